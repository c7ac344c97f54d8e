//! Sanitizers say nothing of a sound program, and still find a bug in deferred work.

use crate::sample::{self, WAYS, place_of};

const WITH_SYMBOLIZER: &str = "PATH=$(llvm-config-$LLVM --bindir):$PATH";

fn finds_the_bug_in_each_way(sanitizer: &str, bug: &str, report: &str) {
    let sandbox = sample::sandbox();
    assert_eq!(sample::build_and_compare(&sandbox, &format!("-g -fsanitize={sanitizer}"), ""), WAYS);
    for way in WAYS {
        let [stock, ours] =
            ["stock", "ours"].map(|program| sandbox.run(&format!("{WITH_SYMBOLIZER} ./{program} {way} {bug}")));
        assert!(stock.stderr.contains(report) && stock.status == ours.status, "{stock:#?}\n{ours:#?}");
        assert!(ours.stderr.contains(report) && ours.stderr.contains(&place_of(way)), "{}", ours.stderr);
    }
}

#[test]
fn address() {
    finds_the_bug_in_each_way("address", "freed", "heap-use-after-free");
}

#[test]
fn thread() {
    finds_the_bug_in_each_way("thread", "race", "data race");
}

#[test]
fn undefined_behaviour() {
    let sandbox = sample::sandbox();
    sample::build_and_compare(&sandbox, "-fsanitize=undefined", "");
    let arithmetic = "-fsanitize=signed-integer-overflow,shift,integer-divide-by-zero";
    assert_eq!(sample::build_and_compare(&sandbox, arithmetic, ""), WAYS);

    // A check is an effect, so it is made in turn 0, though the value is not needed then.
    for checks in ["-fsanitize=undefined", arithmetic, "-fsanitize=undefined -fsanitize-trap"] {
        sample::build(&sandbox, &format!("{checks} -DSUM=int"));
        sandbox.succeed(&format!("{} {checks} -DSUM=int strategies.cpp -o stock", sample::STOCK));
        let [stock, ours] = ["stock", "ours"].map(|program| sandbox.run(&format!("exec stdbuf -o0 ./{program}")));
        assert!(stock.stderr.contains("signed integer overflow") || stock.status.is_none(), "{stock:#?}");
        assert_eq!(ours, stock, "{checks}");
    }
}
