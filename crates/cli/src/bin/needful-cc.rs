//! `needful cc` as one word; or, like clang, another tool when called by another name.

use std::iter;
use std::path::PathBuf;
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut arguments = std::env::args_os();
    let program = PathBuf::from(arguments.next().unwrap_or_default());
    let name = program.file_name().unwrap_or_default().to_string_lossy();
    match name.strip_prefix("needful-llvm-") {
        Some(tool @ ("ar" | "ranlib")) => needful::archive(tool, arguments),
        _ => needful::main(iter::once(if name.contains("++") { "c++" } else { "cc" }.into()).chain(arguments)),
    }
}
