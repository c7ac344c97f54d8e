//! `needful demo` and `needful doctor` on a sound installation.

mod sandbox;

use sandbox::{Sandbox, llvm};

#[test]
fn the_demo_defers_agrees_and_leaves_nothing_behind() {
    let sandbox = Sandbox::new();
    let printed = sandbox.succeed("needful demo");
    for part in ["remark: deferred by", "outputs agree", "speed-up"] {
        assert!(printed.contains(part), "{printed}");
    }
    assert_eq!(sandbox.succeed("ls -A"), ".cache\nhello.c\n");
}

#[test]
fn the_demo_admits_when_nothing_was_deferred() {
    assert!(Sandbox::new().succeed("needful --mode=off demo").contains("(nothing was deferred)"));
}

#[test]
fn the_doctor_tries_every_kind_of_build_whatever_the_mode() {
    let printed = Sandbox::new().succeed("NEEDFUL_MODE=off NEEDFUL_LLVM=newest needful doctor");
    assert!(printed.contains("off, in the environment"), "{printed}");
    assert!(llvm::built().all(|version| printed.contains(&format!("llvm{version}.so"))), "{printed}");
    let rust = usize::from(llvm::has_rust());
    assert_eq!(printed.matches("builds and defers").count(), 4 * llvm::built().count() + rust, "{printed}");
}
