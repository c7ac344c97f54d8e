use std::process::ExitCode;

fn main() -> ExitCode {
    needful::main(std::env::args_os().skip(1))
}
