//! `needful cargo` and `cargo needful`. Only two links here take in `std`, which costs seconds.

mod sandbox;

use sandbox::Sandbox;

const REMARKS: &str = "RUSTFLAGS='-Cremark=needful -Cdebuginfo=1'";

fn manifest(name: &str, rest: &str) -> String {
    format!("[package]\nname = '{name}'\nversion = '0.1.0'\nedition = '2024'\n{rest}\n")
}

/// A package with waste in it and no `std`.
fn door(crate_types: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    let profiles = "[profile.dev]\npanic = 'abort'\n[profile.release]\npanic = 'abort'\nlto = 'fat'";
    sandbox.write("Cargo.toml", &manifest("door", &format!("[lib]\ncrate-type = [{crate_types}]\n{profiles}")));
    sandbox.write("src/lib.rs", include_str!("../samples/door.rs"));
    sandbox
}

/// An executable and its tests, with a library, a macro, a build script and C.
fn workspace() -> Sandbox {
    let sandbox = Sandbox::new();
    let dependencies = "[dependencies]\nhall.path = 'hall'\nanswer.path = 'answer'\n[workspace]";
    sandbox.write("Cargo.toml", &manifest("app", dependencies));
    sandbox.write(
        "src/main.rs",
        r#"unsafe extern "C" { safe fn seven() -> u32; }
        fn main() {
            let age = std::env::args().nth(1).unwrap().parse().unwrap();
            let ages: Vec<u32> = (0..age * 9).collect();
            println!("{} {} {} {}", hall::door(&ages, age), answer::answer!(), seven(), cfg!(configured));
        }
        #[test]
        fn calls_c() { assert_eq!(seven(), 7); }"#,
    );
    sandbox.write("seven.c", "unsigned seven(void) { return 7; }\n");
    sandbox.write(
        "build.rs",
        r#"fn main() {
            let script = "cc -c seven.c -o \"$OUT_DIR/c.o\" && ar rc \"$OUT_DIR/libseven.a\" \"$OUT_DIR/c.o\"";
            assert!(std::process::Command::new("sh").args(["-c", script]).status().unwrap().success());
            println!("cargo::rustc-link-search={}", std::env::var("OUT_DIR").unwrap());
            println!("cargo::rustc-link-lib=static=seven\ncargo::rustc-check-cfg=cfg(configured)");
        }"#,
    );
    sandbox.write("answer/Cargo.toml", &manifest("answer", "[lib]\nproc-macro = true"));
    sandbox.write(
        "answer/src/lib.rs",
        r#"use proc_macro::TokenStream;
        #[proc_macro]
        pub fn answer(_: TokenStream) -> TokenStream { "42".parse().unwrap() }"#,
    );
    sandbox.write("hall/Cargo.toml", &manifest("hall", ""));
    sandbox.write(
        "hall/src/lib.rs",
        "#[inline(never)]
        fn admit(age: u32, guests: u32) -> u32 { if age < 18 { 1000 / (guests | 1) } else { age } }
        #[inline(never)]
        pub fn door(ages: &[u32], age: u32) -> u32 { admit(age, ages.iter().fold(0, |sum, age| sum ^ age * 3)) }",
    );
    sandbox
}

#[test]
fn a_workspace_builds_under_the_users_configuration() {
    let sandbox = workspace();
    sandbox.fake("outer", "echo outer \"$@\" >> \"$HOME/log\"; exec \"$@\"");
    sandbox.fake("inner", "echo inner \"$@\" >> \"$HOME/log\"; exec \"$@\"");
    sandbox.fake("linker", "echo linker \"$@\" >> \"$HOME/log\"; exec cc \"$@\"");
    sandbox.write(
        ".cargo/config.toml",
        "alias.go = 'run --release'
        build = { rustc-wrapper = 'outer', rustc-workspace-wrapper = 'bin/inner' }
        profile.release.build-override.opt-level = 1
        [target.'cfg(unix)']
        linker = 'linker'
        rustflags = ['--cfg=configured', '-Cremark=needful', '-Cdebuginfo=1']",
    );
    let run = sandbox.run("cargo needful --mode=naive go 30");
    assert!(run.stdout == "30 42 7 true\n" && !run.stderr.contains("needful: "), "{run:#?}");
    let is_in_hall = |line: &str| line.contains("hall/src/lib.rs:4:") && line.contains("deferred by");
    assert!(run.stderr.lines().any(is_in_hall), "{}", run.stderr);
    assert!(sandbox.path("target/needful/release/app").exists() && !sandbox.path("target/release").exists());

    sandbox.succeed("grep -q '^outer.*--crate-name app' log");
    assert_eq!(sandbox.succeed("grep -c '^inner.*--load-pass-plugin' log"), "1\n");
    assert_eq!(sandbox.succeed("grep -c '^linker.*--load-pass-plugin' log"), "1\n");

    let tests = sandbox.run("cargo needful --mode=naive test --release");
    assert!(tests.stdout.contains("calls_c ... ok") && tests.stderr.contains("deferred by"), "{tests:#?}");
    assert_eq!(tests.stderr.matches("nothing is deferred in doctests").count(), 1, "{}", tests.stderr);
}

#[test]
fn a_shared_target_folder_follows_the_settings_and_spoils_nothing() {
    let sandbox = door("'cdylib'");
    let build = |cargo: &str| {
        let messages = sandbox.messages(&format!("{REMARKS} {cargo} build --release --target-dir shared"));
        (messages.contains("Compiling"), sandbox.succeed("cksum shared/release/libdoor.so"))
    };
    let (_, plain) = build("cargo");
    let (rebuilt, lazy) = build("needful --mode=naive cargo");
    assert!(rebuilt && lazy != plain);
    assert_eq!(build("NEEDFUL_MODE=naive needful cargo"), (false, lazy.clone()));

    sandbox.write("needful.toml", "mode = 'off'");
    let (rebuilt, eager) = build("needful cargo");
    assert!(rebuilt && eager != lazy);
    assert_eq!(build("cargo").1, plain);
}

#[test]
fn the_profile_decides_whether_the_pass_runs() {
    let sandbox = door("'cdylib'");
    let build = |arguments: &str| sandbox.messages(&format!("{REMARKS} NEEDFUL_MODE=naive {arguments}"));
    assert!(build("needful cargo build").contains("try `--release`"));
    assert!(!build("cargo build").contains("Compiling"), "level 0 is the plain build");

    sandbox.write(".cargo/config.toml", "include = ['small.toml']");
    sandbox.write(".cargo/small.toml", "[profile.small]\ninherits = 'dev'\nopt-level = 's'");
    for optimised in [
        "needful cargo build --profile small",
        "needful cargo --config profile.dev.opt-level=2 b",
        "CARGO_PROFILE_DEV_OPT_LEVEL=1 needful cargo build",
    ] {
        assert!(build(optimised).contains("deferred by"), "{optimised}");
    }
}

#[test]
fn a_library_out_of_reach_is_mentioned_once() {
    for crate_types in ["'staticlib'", "'cdylib', 'rlib'"] {
        let messages = door(crate_types).messages("cargo needful build -r");
        assert_eq!(messages.matches("nothing is deferred in `door`").count(), 1, "{messages}");
    }
}

#[test]
fn clean_removes_only_needfuls_builds() {
    let sandbox = door("'cdylib'");
    sandbox.succeed("cargo build -qr && cargo needful build -qr && test -d target/needful && cargo needful clean -q");
    assert!(sandbox.path("target/release/libdoor.so").exists() && !sandbox.path("target/needful").exists());
}

#[test]
fn other_subcommands_are_cargos_own() {
    let sandbox = door("'cdylib'");
    let located = sandbox.run("cargo needful locate-project");
    assert_eq!(located.stdout, sandbox.succeed("cargo locate-project"));
    assert!(located.stderr.contains("runs without Needful"), "{located:#?}");
    assert_eq!(sandbox.succeed("cargo needful build --help"), sandbox.succeed("cargo build --help"));
}

#[test]
fn what_cannot_work_stops_before_anything_is_built() {
    let sandbox = door("'cdylib'");
    sandbox.fail("cargo needful --mdoe=off build", "mode");
    sandbox.fail("CARGO_BUILD_TARGET=x86_64-pc-windows-gnu cargo needful build -r", "only for Linux");
    sandbox.fake("old", "echo 'release: 1.80.0'; echo 'LLVM version: 18.1.7'");
    sandbox.fail("RUSTC=old cargo needful build -r", "rustup toolchain install");
    assert!(!sandbox.path("target").exists());
    Sandbox::new().fail("cargo needful build -r", "could not find `Cargo.toml`");
}
