//! Compiles the shim against the headers of the LLVM that `LLVM_CONFIG` names. Nothing links LLVM itself: the program
//! that loads the plugin provides its symbols.

use std::{env, process::Command};

const SOURCES: [&str; 5] = ["shim/analyses.cpp", "shim/edit.cpp", "shim/host.cpp", "shim/inspect.cpp", "shim/link.cpp"];

fn main() {
    println!("cargo::rerun-if-env-changed=LLVM_CONFIG");
    println!("cargo::rerun-if-changed=shim");
    let llvm_config = env::var("LLVM_CONFIG").unwrap_or_else(|_| "llvm-config-22".to_owned());
    let output = Command::new(&llvm_config).arg("--includedir").output().unwrap_or_else(|error| {
        panic!("cannot run {llvm_config} ({error}): install llvm-22-dev, or name an llvm-config in LLVM_CONFIG")
    });
    let headers = String::from_utf8_lossy(&output.stdout);

    cc::Build::new()
        .cpp(true)
        .std("c++17")
        .opt_level(1)
        .debug(false)
        .define("NDEBUG", None)
        // rustc's LLVM has neither run-time type information nor exceptions.
        .flags(["-fno-rtti", "-fno-exceptions", "-fvisibility=hidden", "-isystem", headers.trim()])
        .files(SOURCES)
        .compile("needful_shim");
}
