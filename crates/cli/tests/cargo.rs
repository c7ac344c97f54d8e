//! `needful cargo` and `cargo needful`. Only two links here take in `std`, which costs seconds.

mod sandbox;

use std::net::TcpListener;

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
fn the_note_on_level_zero_is_given_only_where_it_is_true() {
    let sandbox = door("'cdylib'");
    let build = |line: &str| sandbox.messages(&format!("export {REMARKS} NEEDFUL_MODE=naive; {line}"));
    let manifest = sandbox.succeed("cat Cargo.toml");
    let profiles = "[profile.tuned]\ninherits = 'dev'\npackage.door.opt-level = 2
        [profile.heir]\ninherits = 'tuned'
        [profile.slow]\ninherits = 'release'\npackage.door.opt-level = 0
        [profile.mixed]\ninherits = 'dev'\npackage.'*'.opt-level = 3
        [profile.my-own]\ninherits = 'dev'";
    sandbox.write("Cargo.toml", &(manifest + profiles));
    for optimised in [
        "needful cargo build --profile tuned",
        "needful cargo build --profile heir",
        "CARGO_PROFILE_MY_OWN_OPT_LEVEL=s needful cargo build --profile my-own",
        "RUSTFLAGS=\"$RUSTFLAGS -O\" needful cargo build",
        "needful cargo rustc -- -Copt-level=2",
    ] {
        let said = build(optimised);
        assert!(said.contains("deferred by") && !said.contains("needful: "), "{optimised}\n{said}");
    }
    for plain in [
        "needful cargo build --profile slow",
        "needful cargo build --profile mixed",
        "CARGO_PROFILE_RELEASE_OPT_LEVEL=0 needful cargo build -r",
    ] {
        assert_eq!(build(plain).matches("nothing is deferred at the opt-level 0").count(), 1, "{plain}");
    }
    assert!(!sandbox.path("target/needful/slow").exists());
}

/// An executable that links in a moment, since it has no `std`. It exits with the number of its arguments.
fn tiny_program(sandbox: &Sandbox, folder: &str) {
    let profiles = "[profile.dev]\npanic = 'abort'\n[profile.release]\npanic = 'abort'";
    sandbox
        .write(&format!("{folder}/Cargo.toml"), &manifest("tiny", &format!("[features]\na = []\nb = []\n{profiles}")));
    let main = r#"#[link(name = "c")] unsafe extern "C" {}
        #[unsafe(no_mangle)] extern "C" fn rust_eh_personality() {}
        #[unsafe(no_mangle)] extern "C" fn main(count: i32) -> i32 { count - 1 }"#;
    let door = include_str!("../samples/door.rs").replace("#![no_std]", "#![no_std]\n#![no_main]");
    sandbox.write(&format!("{folder}/src/main.rs"), &(door + main));
}

#[test]
fn options_and_aliases_mean_what_they_do_to_cargo() {
    let sandbox = Sandbox::new();
    tiny_program(&sandbox, ".");
    sandbox.write(".cargo/more.toml", "alias.included = 'run -r'");
    sandbox.write(
        ".cargo/config.toml",
        "include = ['more.toml']
        [alias]
        chained = 'included -j1'
        open = ['run', '-r', '--']
        configured = 'run --config term.quiet=false'
        check = 'run -r'
        circle = 'circle'",
    );
    let is_served = |line: &str, arguments: i32| {
        let outcome = sandbox.run(line);
        assert_eq!(outcome.status, Some(arguments), "{line}\n{outcome:#?}");
        assert!(outcome.stderr.contains("Running `target/needful/") && !outcome.stderr.contains("needful: "), "{line}");
    };
    is_served("needful cargo run --jobs 2 --release", 0);
    is_served("needful cargo --color never r --jobs -1 -r one --release", 2);
    is_served("needful cargo chained one", 1);
    is_served("needful cargo open --profile dev", 2);
    is_served("CARGO_ALIAS_MY_OWN='run -r' needful cargo my-own", 0);
    is_served("needful cargo --config profile.dev.opt-level=1 configured", 0);
    assert!(sandbox.messages("needful cargo check").contains("`cargo check` runs without Needful"));
    assert_eq!(sandbox.run("needful cargo circle"), sandbox.run("cargo circle"));

    sandbox.write(".cargo/config.toml", "alias.spaced = ['run', '--features', 'a b', '-r']");
    is_served("needful cargo spaced", 0);
}

#[test]
fn install_reads_the_configuration_beside_the_package() {
    let sandbox = Sandbox::new();
    tiny_program(&sandbox, "tiny");
    sandbox.write("here/.cargo/config.toml", "profile.release.opt-level = 0\nbuild.target-dir = 'wrong'");
    sandbox.write("tiny/.cargo/config.toml", "profile.dev.opt-level = 2\nbuild.target-dir = 'right'");
    let install = |variables: &str, options: &str| {
        let line = format!("cd here && {variables} needful cargo install -f --root ../root {options}");
        sandbox.messages(&format!("export {REMARKS} NEEDFUL_MODE=naive PATH=\"$PATH:$PWD/root/bin\"; {line} && tiny"))
    };
    for (options, folder) in [("--path ../tiny", "release"), ("--path ../tiny --debug", "debug")] {
        assert!(!install("", options).contains("needful: "), "{options}");
        assert!(sandbox.path(&format!("tiny/right/needful/{folder}/tiny")).exists(), "{options}");
    }
    install("CARGO_TARGET_DIR=relative", "--path ../tiny");
    assert!(sandbox.path("here/relative/needful/release/tiny").exists() && !sandbox.path("here/wrong").exists());
    assert_eq!(
        sandbox.run("needful cargo install --list --root root"),
        sandbox.run("cargo install --list --root root")
    );
}

#[test]
fn line_tables_are_added_however_the_profile_turns_debug_info_off() {
    let sandbox = door("'cdylib'");
    for level in ["false", "0", "none"] {
        let line = format!("CARGO_PROFILE_RELEASE_DEBUG={level} needful --instrument cargo build -rv");
        let said = sandbox.messages(&format!("rm -rf target && {line}"));
        assert!(said.contains("debuginfo=line-tables-only") && said.contains("strip=debuginfo"), "{said}");
    }
}

/// A workspace of empty libraries without `core`, which need no library for their target. See `ANY_TARGET`.
fn bare_libraries(crate_types: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("Cargo.toml", "[workspace]\nresolver = '3'\nmembers = ['one', 'two']");
    for name in ["one", "two"] {
        sandbox.write(&format!("{name}/Cargo.toml"), &manifest(name, &format!("[lib]\ncrate-type = [{crate_types}]")));
        sandbox.write(&format!("{name}/src/lib.rs"), "#![feature(no_core)]\n#![no_core]\n");
    }
    sandbox
}

/// Lets those two crates use the unstable feature.
const ANY_TARGET: &str = "RUSTC_BOOTSTRAP=one,two";

#[track_caller]
fn says_once(sandbox: &Sandbox, line: &str, reason: &str) {
    // The second build has nothing to do, and cargo then repeats what each compiler said.
    for _ in 0..2 {
        let said = sandbox.messages(&format!("{ANY_TARGET} {line}"));
        assert!(said.matches("needful: ").count() == 1 && said.contains(reason), "{line}\n{said}");
    }
}

#[test]
fn libraries_out_of_reach_are_mentioned_once() {
    for crate_types in ["'staticlib'", "'cdylib', 'rlib'"] {
        says_once(&bare_libraries(crate_types), "cargo needful build -r", "nothing is deferred in `one`, `two`");
    }
    let sandbox = bare_libraries("'cdylib'");
    says_once(
        &sandbox,
        "RUSTFLAGS=-Cprefer-dynamic cargo needful build -r -p two",
        "in `two`: the pass needs the code",
    );
    says_once(
        &sandbox,
        "cargo needful rustc -r -p one --crate-type staticlib",
        "in `one`: the pass runs in the linker",
    );
}

#[test]
fn another_target_or_an_unfit_compiler_gets_the_plain_build() {
    let sandbox = bare_libraries("'cdylib'");
    let wasm = "wasm32-unknown-unknown";
    sandbox.fake("old", "case $1 in -vV) rustc -vV | sed '/^LLVM/s/: .*/: 18.1.7/' ;; *) exec rustc \"$@\" ;; esac");
    for (variables, options, reason) in [
        ("", &*format!("--target {wasm}"), wasm),
        (&*format!("CARGO_BUILD_TARGET={wasm}"), "", wasm),
        ("RUSTC=old", "", "rustup toolchain install"),
    ] {
        says_once(&sandbox, &format!("{variables} cargo needful build -r {options}"), reason);
        let plain = sandbox.messages(&format!("{ANY_TARGET} {variables} cargo build -r {options}"));
        assert!(!plain.contains("Compiling") && !sandbox.path("target/needful").exists(), "{plain}");
    }
    says_once(&sandbox, &format!("cargo needful build -r --target {wasm} --target host-tuple"), wasm);
    sandbox.succeed(&format!("test -f target/needful/{wasm}/release/one.wasm && test -f target/needful/*/*/libone.so"));
}

#[test]
fn clean_removes_only_needfuls_builds() {
    for (config, options) in [
        ("", ""),
        ("build.build-dir = 'between'", ""),
        ("build.build-dir = 'target'", ""),
        ("build.build-dir = '{workspace-root}/between'", "--target-dir own"),
    ] {
        let sandbox = door("'cdylib'");
        sandbox.write(".cargo/config.toml", config);
        let files = || sandbox.succeed("find . -path '*/release/*' -type f | sort");
        sandbox.succeed("cargo build -qr");
        let plain = files();
        sandbox.succeed(&format!("cargo needful build -qr {options}"));
        assert_ne!(files(), plain, "{config}");
        sandbox.succeed(&format!("cargo needful clean -q {options}"));
        assert_eq!(files(), plain, "{config}");
    }
}

/// A server with a port and a cache of its own, which is stopped even if the test fails.
struct Sccache<'a> {
    sandbox: &'a Sandbox,
    exports: String,
}

impl<'a> Sccache<'a> {
    fn start(sandbox: &'a Sandbox) -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let exports =
            format!("export SCCACHE_SERVER_PORT={port} SCCACHE_DIR=\"$PWD/sccache\" SCCACHE_IDLE_TIMEOUT=300");
        sandbox.messages(&format!("{exports}; sccache --start-server"));
        Sccache { sandbox, exports }
    }

    /// Builds from clean. Returns what the build said, and how many compilations came from the cache.
    fn build(&self, line: &str) -> (String, u64) {
        let exports = &self.exports;
        let said = self.sandbox.messages(&format!("{exports}; sccache --zero-stats && rm -rf app/target && {line}"));
        let statistics = self.sandbox.succeed(&format!("{exports}; sccache --show-stats --stats-format=json"));
        let statistics: serde_json::Value = serde_json::from_str(&statistics).unwrap();
        (said, statistics["stats"]["cache_hits"]["counts"]["Rust"].as_u64().unwrap_or(0))
    }
}

impl Drop for Sccache<'_> {
    fn drop(&mut self) {
        self.sandbox.run(&format!("{}; sccache --stop-server", self.exports));
    }
}

#[test]
fn sccache_caches_members_and_dependencies() {
    let sandbox = Sandbox::new();
    let rest = "[lib]\ncrate-type = ['cdylib']\n[profile.release]\npanic = 'abort'\n[workspace]
        [dependencies]\nmember.path = 'member'\noutsider.path = '../outsider'";
    sandbox.write("app/Cargo.toml", &manifest("door", rest));
    sandbox.write("app/src/lib.rs", include_str!("../samples/door.rs"));
    for (folder, name) in [("app/member", "member"), ("outsider", "outsider")] {
        sandbox.write(&format!("{folder}/Cargo.toml"), &manifest(name, ""));
        sandbox.write(&format!("{folder}/src/lib.rs"), "#![no_std]\npub fn one() -> u32 { 1 }");
    }
    let sccache = Sccache::start(&sandbox);
    let hits = |variables: &str, options: &str| {
        let line = format!("cd app && {REMARKS} {variables} needful --mode=naive cargo build -r {options}");
        let (said, hits) = sccache.build(&line);
        assert!(said.contains("deferred by") && !said.contains("needful: "), "{line}\n{said}");
        hits
    };
    assert_eq!([hits("RUSTC_WRAPPER=sccache", ""), hits("RUSTC_WRAPPER=sccache", "")], [0, 2]);
    assert_eq!(hits("RUSTC_WRAPPER=sccache NEEDFUL_PURE=one", ""), 1, "the member is compiled differently");
    assert_eq!(hits("", "--config \"build.rustc-wrapper='sccache'\""), 2);

    sandbox.write("app/.cargo/config.toml", "build.rustc-wrapper = 'sccache'");
    assert_eq!([hits("", ""), hits("RUSTC_WRAPPER=", "")], [2, 0]);
    sandbox.succeed("mv app/.cargo/config.toml app/.cargo/included.toml");
    sandbox.write("app/.cargo/config.toml", "include = ['included.toml']");
    assert!(hits("", "") >= 1);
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
    let unknown = sandbox.run("cargo needful build --profile unknown");
    assert!(unknown.status == Some(101) && unknown.stderr.contains("error: profile `unknown` is not defined"));
    assert!(!sandbox.path("target").exists());
    Sandbox::new().fail("cargo needful build -r", "could not find `Cargo.toml`");
}
