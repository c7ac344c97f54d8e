//! `needful rustc`. The sample has no `std`, which would take seconds to optimise at each link.

mod sandbox;

use sandbox::{Sandbox, llvm};

const LIBRARY: &str = "--crate-type=cdylib -Cpanic=abort door.rs";

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("door.rs", include_str!("../samples/door.rs"));
    sandbox
}

#[test]
fn remarks_come_on_request_with_their_place() {
    let sandbox = sandbox();
    let build = format!("needful --mode=naive rustc -O {LIBRARY}");
    sandbox.succeed(&build);
    for lints in ["-Awarnings", "-Dwarnings"] {
        let remarks = sandbox.messages(&format!("{build} {lints} -Cdebuginfo=1 -C remark=needful"));
        assert!(remarks.lines().any(|line| line.contains("door.rs:11:") && line.contains("deferred by")), "{remarks}");
    }
    sandbox.succeed(&format!("needful --mode=off rustc -O -g -Cremark=needful {LIBRARY}"));
}

#[test]
fn the_pass_runs_however_the_level_is_spelled() {
    let sandbox = sandbox();
    for options in ["-gO", "-Og", "-gCopt-level=2", "-gC opt-level=2", "-g --O"] {
        let remarks = sandbox.messages(&format!("needful --mode=naive rustc {options} -Cremark=needful {LIBRARY}"));
        assert!(remarks.contains("door.rs:11:") && remarks.contains("deferred by"), "{options}: {remarks}");
    }
}

#[test]
fn warnings_made_in_the_linker_reach_the_user() {
    let messages = sandbox().messages(&format!("needful rustc -O {LIBRARY} -Clink-arg=-Wl,-z,nonsense"));
    assert!(messages.contains("lld: unknown -z value: nonsense"), "{messages}");
}

#[test]
fn level_zero_is_the_plain_build() {
    let plain = format!("rustc {LIBRARY} && mv libdoor.so plain");
    sandbox().succeed(&format!("{plain} && needful rustc -O -Copt-level=0 {LIBRARY} && cmp plain libdoor.so"));
}

#[test]
#[cfg(target_arch = "x86_64")]
fn code_generation_options_hold() {
    let sandbox = sandbox();
    let dump = |options: &str| {
        sandbox.succeed(&format!("needful --mode=off rustc {options} {LIBRARY} && objdump -dh libdoor.so"))
    };
    let tuned = dump("-O -g -Ctarget-cpu=haswell");
    assert!(tuned.contains("%ymm") && tuned.contains(".debug_info") && tuned.contains("admit"), "{tuned}");
    let small = dump("-g -Copt-level=z -Cstrip=symbols");
    assert!(!small.contains("%xmm") && !small.contains(".debug_info") && !small.contains("admit"), "{small}");
}

#[test]
fn the_documented_dump_shows_code_that_is_not_yet_vectorised() {
    let sandbox = sandbox();
    let print = "-Clink-arg=-Wl,-mllvm=-print-after=recompute-globalsaa,-mllvm=-ir-dump-directory=ir";
    let dump = sandbox.succeed(&format!("needful rustc -O {LIBRARY} {print} && cat ir/*-module-*.ll"));
    assert!(dump.contains("@door") && !dump.contains("x i32>"), "{dump}");
}

#[test]
fn another_linker_gives_way_to_lld() {
    let sandbox = sandbox();
    for linker in ["-Clink-arg=-fuse-ld=bfd", "-Clinker=clang-$LLVM -Clink-arg=--ld-path=/bin/false"] {
        let build = format!("needful --mode=naive rustc -O -g -Cremark=needful {linker} {LIBRARY}");
        assert!(sandbox.messages(&build).contains("deferred by"), "{linker}");
    }
}

#[test]
fn what_the_pass_cannot_reach_is_built_with_a_warning() {
    let sandbox = sandbox();
    for (options, advice) in [("--crate-type=staticlib", "build a cdylib"), ("--crate-type=cdylib --emit=asm", "link")]
    {
        let messages = sandbox.messages(&format!("needful rustc -O -Cpanic=abort {options} door.rs"));
        assert!(messages.contains("nothing is deferred") && messages.contains(advice), "{messages}");
    }
    assert!(sandbox.path("libdoor.a").exists() && sandbox.path("door.s").exists());
}

#[test]
fn a_library_is_the_plain_build() {
    let sandbox = Sandbox::new();
    sandbox.write("part.rs", "#![crate_type = \"lib\"]\npub fn one() -> u32 { 1 }\n");
    sandbox.succeed("rustc -O part.rs && mv libpart.rlib plain && needful rustc -O part.rs && cmp plain libpart.rlib");
}

/// Requires the build to be rustc's own, with one warning that has `reason` in it.
#[track_caller]
fn builds_as_rustc_does(sandbox: &Sandbox, variables: &str, arguments: &str, reason: &str) {
    let build = |rustc: &str| format!("{variables} {rustc} -O {arguments} -o out");
    sandbox.succeed(&format!("{} && mv out plain", build("rustc")));
    let said = sandbox.messages(&format!("{} && cmp out plain", build("needful rustc")));
    assert!(said.lines().count() == 1 && said.contains("nothing is deferred") && said.contains(reason), "{said}");
}

#[test]
fn a_crate_with_a_name_of_the_standard_librarys_is_built_as_rustc_builds_it() {
    let sandbox = sandbox();
    sandbox.write("main.rs", "fn main() {}\n");
    builds_as_rustc_does(&sandbox, "", "-Cpanic=abort --crate-name alloc main.rs", "rename it");
    sandbox.write("alloc.rs", "#![crate_type = \"lib\"]\n");
    sandbox.succeed("mkdir deps && rustc alloc.rs --out-dir deps");
    builds_as_rustc_does(&sandbox, "", "-L dependency=deps main.rs", "rename it");
}

/// A crate without `core` needs no library for its target, but only a nightly rustc, or one that poses as it, takes it.
#[test]
fn another_target_is_built_as_rustc_builds_it() {
    let sandbox = Sandbox::new();
    sandbox.write("bare.rs", "#![feature(no_core)]\n#![no_core]\n#![crate_type = \"cdylib\"]\n");
    let wasm = "--target wasm32-unknown-unknown bare.rs";
    builds_as_rustc_does(&sandbox, "RUSTC_BOOTSTRAP=1", wasm, "wasm32-unknown-unknown is built as without Needful");

    // The output of this linker is its own options, without the paths of rustc's temporary files.
    sandbox.fake("linker", "for word; do case $word in */*) ;; *) echo \"$word\" ;; esac; done > out");
    for target in ["x86_64-pc-windows-gnu", "wasm32-wali-linux-musl"] {
        let arguments = format!("--target {target} -Clinker=linker -Ctarget-feature=-crt-static bare.rs");
        builds_as_rustc_does(&sandbox, "RUSTC_BOOTSTRAP=1", &arguments, target);
    }
    assert_eq!(sandbox.run("needful rustc -O --target none bare.rs"), sandbox.run("rustc -O --target none bare.rs"));
}

#[test]
fn an_unfit_compiler_or_linker_builds_as_usual_and_is_told_the_mend() {
    let sandbox = sandbox();
    builds_as_rustc_does(&sandbox, "", &format!("-Clinker=ld.bfd {LIBRARY}"), "set the linker to `cc`");
    sandbox.fail("PATH=$PWD/bin $NEEDFUL rustc -O door.rs", "install Rust with rustup");
    let (real, version) = (sandbox.succeed("command -v rustc"), "echo 'release: 1.80.0'; echo 'LLVM version: 18.1.7'");
    sandbox.fake("rustc", &format!("case $1 in -vV) {version} ;; *) exec '{}' \"$@\" ;; esac", real.trim_end()));
    builds_as_rustc_does(&sandbox, "", LIBRARY, "rustc 1.80.0 has LLVM 18");
    let doctor = sandbox.run("PATH=$PWD/bin $NEEDFUL doctor");
    assert!(doctor.stdout.contains("rustup toolchain install"), "{doctor:#?}");
}

#[test]
fn rust_gets_the_plugin_for_its_own_llvm_whatever_the_setting() {
    let sandbox = Sandbox::new();
    let version = "echo 'release: 1.95.0'; echo \"LLVM version: $OWN.1.0\"";
    sandbox.fake("rustc", &format!("case $1 in -vV) {version} ;; *) echo \"$@\" ;; esac"));
    for (own, setting) in llvm::built().flat_map(|own| llvm::built().map(move |setting| (own, setting))) {
        let arguments = sandbox.succeed(&format!("OWN={own} needful --llvm={setting} rustc -O door.rs"));
        assert!(arguments.contains(&format!("needful-llvm{own}.so")), "{arguments}");
    }
}
