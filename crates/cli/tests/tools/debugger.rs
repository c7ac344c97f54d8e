//! `-g`, and gdb.

use crate::sample::{self, WAYS, place_of};

const GDB: &str = "gdb -nx -batch -iex 'set debuginfod enabled off' -iex 'set disable-randomization off'";

#[test]
fn debug_information_does_not_change_the_code() {
    let sandbox = sample::sandbox();
    for link in ["", "-flto", "-flto=thin"] {
        let [plain, debuggable] = ["", "-g"].map(|debug| {
            let build = format!("{} -fuse-ld=lld {link} {debug} strategies.cpp", sample::NEEDFUL);
            sandbox.succeed(&format!("{build} && llvm-objcopy-$LLVM -O binary -j .text a.out text && md5sum text"))
        });
        assert_eq!(plain, debuggable, "{link}");
        sandbox.succeed("llvm-dwarfdump-$LLVM --verify --quiet a.out");
    }
}

#[test]
fn gdb_steps_through_deferred_work_with_its_source_and_variables() {
    let sandbox = sample::sandbox();
    assert_eq!(sample::build(&sandbox, "-g -fno-unroll-loops"), WAYS);

    // The first stop is at the first need: in turn 99, or for the thunk in the callee.
    for (way, need, factor) in
        [("sink", "turn@entry=99", 31), ("guard", "turn@entry=99", 33), ("thunk", "remember (", 37)]
    {
        let place = place_of(way);
        let steps = "-ex run -ex backtrace -ex next -ex next -ex 'print i' -ex 'print sum'";
        let session = sandbox.run(&format!("{GDB} -ex 'break {place}' {steps} ./ours")).stdout;
        for part in [&place, &format!("; // {way}"), need, "for (unsigned i = 0;", "$1 = 1\n"] {
            assert!(session.contains(part), "no `{part}` in:\n{session}");
        }
        // Two steps end in the loop's second turn, before its sum or after.
        let before = if way == "thunk" { 0 } else { 99 * factor } + u32::from(b'a');
        let after = before * factor + u32::from(b'b');
        assert!([before, after].iter().any(|sum| session.contains(&format!("$2 = {sum}\n"))), "{session}");
    }

    // The object's line has no code but the library's.
    let steps = "-ex 'break of_object' -ex run -ex 'delete' -ex 'break operator new' -ex continue -ex backtrace";
    let session = sandbox.run(&format!("{GDB} {steps} ./ours")).stdout;
    let mut frames = session.lines().skip_while(|frame| !frame.ends_with(&place_of("object")));
    assert!(frames.nth(1).is_some_and(|caller| caller.contains("of_object (turn=turn@entry=99")), "{session}");
}
