//! The .deb and the tarball work wherever they are unpacked.
//!
//! `PACKAGES` names a folder that `make dist` filled. Without it, the executables under test are packed.

mod sandbox;

use std::env;
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use sandbox::{Sandbox, llvm};

static PACKAGES: LazyLock<PathBuf> = LazyLock::new(|| env::var_os("PACKAGES").map_or_else(pack, in_workspace));

fn in_workspace(name: impl AsRef<Path>) -> PathBuf {
    path::absolute(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(name)).unwrap()
}

fn pack() -> PathBuf {
    let output = Path::new(env!("CARGO_TARGET_TMPDIR")).join("packages");
    let mut dist = Command::new(in_workspace("scripts/dist"));
    dist.arg(Path::new(env!("CARGO_BIN_EXE_needful")).parent().unwrap()).arg(&output).args(llvm::built());
    let outcome = dist.env("DPKG_DEB_COMPRESSOR_TYPE", "none").output().unwrap();
    assert!(outcome.status.success(), "{}", String::from_utf8_lossy(&outcome.stderr));
    output
}

fn with_packages() -> Sandbox {
    let sandbox = Sandbox::new();
    std::os::unix::fs::symlink(&*PACKAGES, sandbox.path("packages")).unwrap();
    sandbox
}

/// Uses the installation in `prefix/`, which is read-only, with nothing of the checkout on `PATH`.
fn check_installation(sandbox: &Sandbox) {
    let run = |line: &str| sandbox.succeed(&format!("PATH=$PWD/prefix/bin:/usr/bin:/bin; {line}"));
    // Permissions do not stop root, so also look for changes.
    let listing = || run("find prefix/ -printf '%p %T@\\n' | sort");
    run("chmod -R a-w prefix/");
    let before = listing();

    assert_eq!(run("command -v needful").trim_end(), sandbox.path("prefix/bin/needful").to_str().unwrap());
    sandbox.write("hello.cpp", "#include <iostream>\nint main() { std::cout << \"hello\\n\"; }\n");
    assert_eq!(run("needful-c++ -O2 hello.cpp && ./a.out"), "hello\n");
    assert!(run("cargo-needful needful --version").starts_with("needful "));
    for version in llvm::built() {
        let printed = run(&format!("needful --llvm={version} demo"));
        assert!(printed.contains("remark: deferred by") && printed.contains("outputs agree"), "{printed}");
    }
    run("zcat prefix/share/man/man1/needful-c++.1.gz | mandoc -Tlint -Wwarning");
    run("cd prefix/share && ls bash-completion/completions/needful zsh/*/_needful fish/*/needful.fish");
    run("cd prefix/share/doc/needful && ls LICENSE-MIT LICENSE-APACHE README.md docs/user/usage.md");
    run("grep -A5 '^==== anyhow' prefix/share/doc/needful/THIRD-PARTY | grep -q License");

    let after = listing();
    run("chmod -R u+w prefix/");
    assert_eq!(before, after);
}

#[test]
fn the_tarball_works_from_any_folder() {
    let sandbox = with_packages();
    sandbox.succeed("tar xf packages/needful-*.tar.gz && mv needful-*-linux prefix");
    check_installation(&sandbox);
}

#[test]
fn the_deb_works_and_names_what_it_needs() {
    let sandbox = with_packages();
    sandbox.succeed("dpkg-deb --raw-extract packages/needful_*.deb root && ln -s root/usr prefix");
    sandbox.succeed("cd root && md5sum --quiet --check DEBIAN/md5sums && test -s usr/share/doc/needful/copyright");
    check_installation(&sandbox);

    let field = |name| sandbox.succeed(&format!("dpkg-deb --field packages/needful_*.deb {name}"));
    let any = |package| llvm::built().map(|version| format!("{package}-{version}")).collect::<Vec<_>>().join(" | ");
    let depends = field("Depends");
    for package in [&any("clang"), "libc6 (>= ", "libstdc++6 (>= "] {
        assert!(depends.contains(package), "{depends}");
    }
    assert_eq!(field("Recommends").trim_end(), format!("{}, {}", any("lld"), any("llvm")));
    sandbox.succeed(&format!("touch control && dpkg-checkbuilddeps -I -d '{}' control", depends.trim_end()));
}

/// The executables under test have the feature, which shows that the search would find it.
#[test]
fn only_a_build_for_tests_can_be_sabotaged() {
    let sandbox = with_packages();
    sandbox.succeed("tar xf packages/needful-*.tar.gz");
    let holders = sandbox.succeed("grep -rl NEEDFUL_SABOTAGE needful-*-linux --exclude='*.md' || true");
    assert_eq!(holders.is_empty(), env::var_os("PACKAGES").is_some(), "{holders}");
}
