//! Code far larger or deeper than usual. The pass must finish on a small stack, and say where it stops short.

mod sandbox;

use std::fmt::Write;

use sandbox::Sandbox;

const PRELUDE: &str = "
@level = dso_local global i32 0
declare void @out(i32)
declare i64 @strlen(ptr)
define internal void @log0(i32 %rank, i32 %value) noinline {
  %level = load i32, ptr @level
  %is_on = icmp ule i32 %rank, %level
  br i1 %is_on, label %on, label %off
on:
  call void @out(i32 %value)
  br label %off
off:
  ret void
}
";

/// Logs the length of `%text`, under names that end in `number`.
fn log_length(number: usize) -> String {
    format!(
        "  %length{number} = call i64 @strlen(ptr %text)
  %value{number} = trunc i64 %length{number} to i32
  call void @log0(i32 {number}, i32 %value{number})\n"
    )
}

/// The remarks of the pass, run alone on an eighth of the usual stack.
fn remarks(functions: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("big.ll", &format!("target triple = \"x86_64-pc-linux-gnu\"\n{PRELUDE}{functions}"));
    let remarks = sandbox.messages(
        "plugin=$(needful print plugin) && ulimit -s 1024 && opt-$LLVM -load-pass-plugin \"$plugin\" -passes=needful \
         -pass-remarks=needful -pass-remarks-missed=needful -disable-output big.ll",
    );
    assert!(!remarks.contains("warning"), "{remarks}");
    remarks
}

#[test]
fn a_huge_function_is_changed_a_little_and_a_larger_one_not_at_all() {
    for (instructions, deferrals) in [(99_000, 5), (210_000, 0)] {
        let body: String = (0..instructions / 3).map(log_length).collect();
        let remarks = remarks(&format!("define void @huge(ptr %text) {{\n{body}  ret void\n}}"));
        assert_eq!(remarks.matches("deferred by").count(), deferrals);
        assert_eq!(remarks.matches("past the size, time or number of changes").count(), 1);
    }
}

#[test]
fn chains_and_cycles_of_ten_thousand_calls_are_followed() {
    const DEPTH: usize = 10_000;
    for last in [0, DEPTH] {
        let mut functions = String::new();
        for depth in 1..=DEPTH {
            let callee = if depth == 1 { last } else { depth - 1 };
            let _ = write!(
                functions,
                "define internal void @log{depth}(i32 %rank, i32 %value) noinline {{
  tail call void @log{callee}(i32 %rank, i32 %value)
  ret void
}}\n"
            );
        }
        let deep = log_length(1).replace("@log0", &format!("@log{DEPTH}"));
        let _ = write!(functions, "define void @top(ptr %text) {{\n{deep}{}  ret void\n}}", log_length(2));
        assert!(remarks(&functions).contains("deferred by guard"));
    }
}

#[test]
fn a_callee_of_many_blocks_is_followed() {
    let blocks: String = (0..20_000).map(|block| format!("b{block}:\n  br label %b{}\n", block + 1)).collect();
    let callee = format!(
        "define internal void @far(i32 %rank, i32 %value) noinline {{\n{blocks}b20000:
  call void @log0(i32 %rank, i32 %value)
  ret void
}}\n"
    );
    let far = log_length(1).replace("@log0", "@far");
    let remarks = remarks(&format!("{callee}define void @top(ptr %text) {{\n{far}{}  ret void\n}}", log_length(2)));
    assert!(remarks.contains("deferred by guard"));
}
