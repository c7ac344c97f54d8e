//! Builds that decide from a profile.

mod sandbox;

use sandbox::Sandbox;

const REMARKS: &str = "cc -O2 -Werror -Rpass=needful -Rpass-missed=needful -fno-caret-diagnostics -c";

fn trained_at(percent: u32) -> Sandbox {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.succeed(&format!("needful --instrument cc -O2 orders.c && ./a.out {percent}"));
    sandbox
}

fn defers(sandbox: &Sandbox, settings: &str) -> bool {
    sandbox.messages(&format!("needful {settings} {REMARKS} orders.c")).contains("deferred by guard")
}

#[test]
fn a_value_that_is_always_needed_is_dropped_even_after_edits_and_in_another_folder() {
    let sandbox = trained_at(100);
    assert!(defers(&sandbox, "") && !defers(&sandbox, "--profile=needful-profile"));
    let remapped =
        format!("needful --profile=needful-profile {REMARKS} \"-ffile-prefix-map=$PWD=/build\" \"$PWD/orders.c\"");
    assert!(sandbox.messages(&remapped).contains("needed 100% of the time"));
    sandbox.write("needful.toml", "profile = 'needful-profile'\n");
    sandbox.succeed(
        "mkdir other && sed 's/^  char text.*/\\n\\n&/; s/^  snprintf/\\t&/' orders.c > other/orders.c && rm orders.c",
    );
    let messages = sandbox.messages(&format!("cd other && needful {REMARKS} orders.c"));
    assert!(
        messages.contains("orders.c:21:4: remark: not deferred: waiting does not pay when it is needed 100%"),
        "{messages}"
    );
    assert!(!messages.contains("warning"), "{messages}");
}

#[test]
fn a_profile_changes_nothing_in_the_object_but_the_decisions() {
    let sandbox = trained_at(1);
    sandbox.succeed(
        "needful cc -O2 -c orders.c -o a.o && needful --profile=needful-profile cc -O2 -c orders.c && cmp a.o orders.o",
    );
}

#[test]
fn the_threshold_takes_the_place_of_the_cost_model() {
    let sandbox = trained_at(25);
    assert!(defers(&sandbox, "--profile=needful-profile --threshold=0.4"));
    assert!(!defers(&sandbox, "--profile=needful-profile --threshold=0.1"));
}

const MARGINAL: &str = "#include <stdio.h>
    __attribute__((noinline)) void show(int turn, int sum) { if (__builtin_expect(turn % 100 == 0, 1)) printf(\"%d\\n\", sum); }
    int table[64];
    int main(int argc, char **argv) {
      for (int turn = 0; turn < 9000; turn++) {
        unsigned sum = table[turn % 64] = turn;
        for (int i = 0; i < 64; i++) sum = sum * 33 + table[i];
        show(turn, sum);
      }
    }";

#[test]
fn a_value_that_only_seemed_needed_is_taken() {
    let sandbox = Sandbox::new();
    sandbox.write("orders.c", MARGINAL);
    sandbox.succeed("needful --instrument cc -O2 orders.c && ./a.out");
    assert!(sandbox.sites()[0]["next_step"].as_str().unwrap().contains("--profile"));
    assert!(!defers(&sandbox, "") && defers(&sandbox, "--profile=needful-profile"));
    assert_eq!(
        sandbox.succeed("needful --profile=needful-profile cc -O2 orders.c && ./a.out"),
        sandbox.succeed("clang-$LLVM orders.c && ./a.out")
    );
}

#[test]
fn llvms_own_profile_is_used() {
    let sandbox = Sandbox::new().with("orders.c");
    sandbox.succeed("clang-$LLVM -O2 -fprofile-generate orders.c");
    for (percent, is_deferred) in [(1, true), (100, false)] {
        sandbox.succeed(&format!(
            "LLVM_PROFILE_FILE=run{percent} ./a.out {percent} && llvm-profdata-$LLVM merge run{percent} -o data"
        ));
        let messages = sandbox.messages(&format!("needful {REMARKS} -fprofile-use=data orders.c"));
        assert_eq!(messages.contains("deferred by guard"), is_deferred, "{messages}");
    }
}

#[test]
fn a_bad_file_is_named_with_its_cause_and_fails_no_build() {
    let sandbox = trained_at(100);
    sandbox.succeed(
        "cd needful-profile && mv *.nfprof old.nfprof && head -c 200 old.nfprof > cut.nfprof && echo hello > notes.txt &&
         sed 's/\"version\":1/\"version\":7/' old.nfprof > new.nfprof && sed -i 's/order %d of/job %d of/' ../orders.c",
    );
    let expected = [
        "cut.nfprof is left out: it is truncated",
        "notes.txt is left out: it is not a",
        "new.nfprof is left out: its format is version 7",
        "old.nfprof is stale: ",
    ];
    for command in ["needful --profile=needful-profile cc -O2 -Werror orders.c", "needful report"] {
        let messages = sandbox.messages(command);
        assert!(expected.iter().all(|words| messages.matches(words).count() == 1), "{messages}");
    }
    assert_eq!(sandbox.succeed("./a.out 2"), sandbox.succeed("clang-$LLVM orders.c && ./a.out 2"));
    assert!(sandbox.messages("needful --profile=nowhere cc -O2 -Werror orders.c").contains("there is no profile in"));
}

#[test]
fn a_compiler_cache_can_see_that_the_profile_changed() {
    let sandbox = trained_at(1);
    let identity = || sandbox.succeed("needful --profile=needful-profile print settings");
    let before = identity();
    sandbox.succeed("./a.out 2");
    assert_ne!(before, identity());
}
