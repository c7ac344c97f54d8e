//! `needful cc` as one word; or, like clang, `needful c++` when called by a name with `++` in it.

use std::iter;
use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut arguments = std::env::args_os();
    let program = PathBuf::from(arguments.next().unwrap_or_default());
    let is_cxx = program.file_name().is_some_and(|name| name.to_string_lossy().contains("++"));
    needful::main(iter::once(if is_cxx { "c++" } else { "cc" }.into()).chain(arguments))
}
