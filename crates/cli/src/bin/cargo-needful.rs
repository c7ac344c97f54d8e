//! `cargo needful [SETTINGS] ARGUMENTS...`, which is `needful [SETTINGS] cargo ARGUMENTS...`.

use std::ffi::OsString;
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1).peekable();
    // Cargo repeats the name of the subcommand.
    arguments.next_if(|first| first == "needful");
    let mut arguments: Vec<OsString> = arguments.collect();
    let settings = arguments.iter().take_while(|word| word.as_encoded_bytes().starts_with(b"-")).count();
    if settings < arguments.len() {
        arguments.insert(settings, "cargo".into());
    }
    needful::main(arguments.into_iter())
}
