//! Compiles the counters to bitcode, with the clang that goes with the LLVM that `LLVM_CONFIG` names.

use std::env;
use std::path::Path;
use std::process::Command;

const SOURCE: &str = "../../find/profile/runtime/counters.c";

fn main() {
    println!("cargo::rerun-if-env-changed=LLVM_CONFIG");
    println!("cargo::rerun-if-changed={SOURCE}");
    let named = env::var("LLVM_CONFIG").unwrap_or_default();
    let programs = [named.as_str(), "llvm-config-22", "llvm-config-19", "llvm-config"]
        .into_iter()
        .find_map(|llvm_config| Command::new(llvm_config).arg("--bindir").output().ok())
        .expect("llvm-config runs: install llvm-22-dev");
    let clang = Path::new(String::from_utf8_lossy(&programs.stdout).trim()).join("clang");
    let bitcode = Path::new(&env::var_os("OUT_DIR").expect("cargo sets it")).join("counters.bc");
    let status = Command::new(&clang).args(["-O2", "-fPIC", "-emit-llvm", "-c", SOURCE, "-o"]).arg(bitcode).status();
    assert!(
        status.is_ok_and(|status| status.success()),
        "{} did not compile {SOURCE}: install clang-22",
        clang.display()
    );
}
