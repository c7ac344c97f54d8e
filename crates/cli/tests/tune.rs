//! `needful tune`.

mod sandbox;

use std::fs;

use sandbox::Sandbox;

const SETTINGS: &str = "\u{feff}# mine\r\nerrors = 'lazy'\r\n";

/// With settings and an older profile, which must survive any failure.
fn project() -> Sandbox {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.write("Makefile", "CFLAGS = -O2\norders: orders.c\n");
    sandbox.write("needful.toml", SETTINGS);
    sandbox.write("needful-profile/old.nfprof", "old");
    sandbox
}

fn is_untouched(sandbox: &Sandbox) -> bool {
    fs::read_to_string(sandbox.path("needful.toml")).unwrap() == SETTINGS
        && sandbox.succeed("ls -A needful-profile") == "old.nfprof\n"
}

#[test]
fn it_leaves_a_profile_that_later_builds_use() {
    let sandbox = project();
    for _ in 0..2 {
        let outcome = sandbox.run("needful tune --build 'make -B' --run './orders 100' --runs 2");
        assert!(
            outcome.stdout.contains("The outputs agree.") && outcome.stdout.contains("95% interval"),
            "{outcome:#?}"
        );
        assert!(outcome.stderr.contains("[4/6] training") && outcome.status == Some(0), "{outcome:#?}");
    }
    assert_eq!(
        fs::read_to_string(sandbox.path("needful.toml")).unwrap(),
        format!("{SETTINGS}profile = \"needful-profile\"\r\n")
    );
    assert_eq!(sandbox.sites()[0]["computed"], 20_000);
    assert!(sandbox.messages("needful-cc -O2 -Rpass-missed=needful -c orders.c").contains("needed 100% of the time"));
}

#[test]
fn each_failure_has_its_mend_and_loses_nothing() {
    for (build, run, message) in [
        ("make", "./orders 1", "rebuilt nothing"),
        ("make -B CC=clang-$LLVM", "./orders 1", "CC=needful-cc"),
        ("make -B CFLAGS=", "./orders 1", "add `-O2`"),
        ("make -B missing", "./orders 1", "the build ended with"),
        ("make -B", "./orders 1; false", "it must succeed"),
        ("make -B", "./orders 1; echo $NEEDFUL_PROFILE", "the tuned build prints something else"),
    ] {
        let sandbox = project();
        sandbox.fail(&format!("needful tune --build '{build}' --run '{run}' --runs 2"), message);
        assert!(is_untouched(&sandbox), "{build}, {run}");
    }
    project().fail("needful tune --build make", "give both commands");
}

#[test]
fn being_killed_after_training_loses_nothing() {
    let sandbox = project();
    let outcome = sandbox.run(
        "needful tune --runs 2 --run './orders 1' --build 'make -B; [ $NEEDFUL_PROFILE = none ] || kill -9 $PPID'",
    );
    assert!(outcome.stderr.contains("[5/6]") && outcome.status != Some(0) && is_untouched(&sandbox), "{outcome:#?}");
}

#[test]
fn cargo_needs_only_the_programs_arguments() {
    let sandbox = Sandbox::new();
    sandbox.write("Cargo.toml", "[package]\nname = 'app'\nedition = '2021'\n");
    sandbox.write(
        "src/main.rs",
        "#[inline(never)]
         fn find(id: u32) -> Result<u32, String> { std::hint::black_box(id % 50).checked_sub(1).ok_or(format!(\"no {id}\")) }
         fn main() { println!(\"{}\", (0..std::env::args().nth(1).unwrap().parse().unwrap()).flat_map(find).count()) }",
    );
    let outcome = sandbox.run("cargo needful tune --runs=2 -q -- 5000");
    assert!(outcome.stdout.contains("The outputs agree.") && outcome.status == Some(0), "{outcome:#?}");
    let site = &sandbox.sites()[0];
    assert_eq!((&site["computed"], &site["needed"], &site["status"]), (&5000.into(), &100.into(), &"deferred".into()));
}
