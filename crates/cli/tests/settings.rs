//! The three spellings of a setting, and mistakes in them.

mod sandbox;

use sandbox::{Sandbox, llvm};

#[test]
fn flags_beat_the_environment_which_beats_the_nearest_file() {
    let sandbox = Sandbox::new();
    sandbox.write("needful.toml", "pure = 'too_far'\n");
    sandbox.write("project/needful.toml", "mode = 'off'\nerrors = 'exact'\nstrategies = ['thunk']\n");
    sandbox.write("project/src/empty.c", "");
    let printed = sandbox.succeed(
        "cd project/src && NEEDFUL_MODE=auto NEEDFUL_ERRORS=lazy NEEDFUL_STRATEGIES= needful --mode=naive print settings",
    );
    let expected = ["mode = \"naive\"", "errors = \"lazy\"", "strategies = \"thunk\"", "instrument = \"off\""];
    assert_eq!(printed.lines().take(expected.len()).collect::<Vec<_>>(), expected);
}

const TWO_WASTES: &str = r#"#include <stdio.h>
void first(int n) { char text[32]; snprintf(text, sizeof text, "%d", n); if (n > 9) puts(text); }
void second(int n) { char text[32]; snprintf(text, sizeof text, "%x", n); if (n > 9) puts(text); }
"#;

#[test]
fn the_pass_can_be_traced_counted_and_bisected() {
    let sandbox = Sandbox::new();
    sandbox.write("two.c", TWO_WASTES);
    let said = |settings: &str| sandbox.messages(&format!("needful {settings} cc -O2 -Rpass=needful -c two.c"));

    let trace = said("--trace=sec*");
    assert!(trace.contains("@second(") && trace.contains("it is needed at") && !trace.contains("@first("), "{trace}");
    assert!(said("--statistics=on").contains("2 objects deferred by sink"));
    for count in 0..3 {
        let messages = said(&format!("--bisect={count}"));
        assert_eq!(messages.matches("remark: deferred").count(), count, "{messages}");
        assert_eq!(messages.matches("needful: deferral").count(), count, "{messages}");
    }
}

#[test]
fn the_trace_ends_with_a_functions_summary() {
    let sandbox = Sandbox::new();
    let source = "void *malloc(unsigned long); int made;\nvoid grow(void **slot) { *slot = malloc(8); }\n\
                  void count(void) { made++; for (;;); }\n";
    sandbox.write("two.c", source);
    let summary = |name: &str| {
        let trace = sandbox.messages(&format!("needful --trace={name} cc -O2 -c two.c"));
        let (_, json) = trace.split_once(&format!("summary of {name}: ")).expect(&trace);
        serde_json::from_str::<serde_json::Value>(json).expect(json)
    };

    let grow = summary("grow");
    assert_eq!(grow["effects"]["writes"][0]["base"]["Pointer"], 0, "{grow}");
    assert!(grow["effects"]["runs_allocator"] == true && grow["effects"]["endless"].is_null(), "{grow}");
    assert!(grow["transfer"]["written"][0] == 0 && grow["transfer"].to_string().contains("Fresh"), "{grow}");
    let count = summary("count");
    assert_eq!(count["effects"]["writes"][0]["base"]["Pointer"], "made", "{count}");
    assert_eq!(count["effects"]["endless"]["cause"], "MayNotEnd", "{count}");
}

#[test]
fn clang_inherits_the_resolved_settings() {
    let sandbox = Sandbox::new();
    sandbox.write("needful.toml", "errors = 'lazy'\npure = ['Table<int, 2>::find', 'hash_*']\n");
    sandbox.fake(
        &format!("clang-{}", llvm::version()),
        "[ \"$1\" = -dumpversion ] && echo $LLVM.1.0 || { cd / && needful print settings; }",
    );
    let resolved = sandbox.succeed("needful --mode=naive print settings");
    assert!(resolved.contains("Table<int, 2>::find"));
    assert_eq!(sandbox.succeed("needful --mode=naive cc"), resolved);
}

#[test]
fn mistakes_stop_the_build_with_advice() {
    let sandbox = Sandbox::new();
    for (line, advice) in [
        ("needful --mdoe=off cc hello.c", "on the command line; did you mean `--mode`?"),
        ("needful --mode=niave cc hello.c", "did you mean `naive`?"),
        ("needful --mode naive cc hello.c", "write `--mode=VALUE`"),
        ("NEEDFUL_ERROR=lazy needful-cc hello.c", "in the environment; did you mean `NEEDFUL_ERRORS`?"),
        ("needful --llvm=7 cc hello.c", "no plugin for LLVM 7; set `llvm` to "),
        ("needful -O2 cc hello.c", "as in `needful cc -O2`"),
        ("needful docter", "did you mean `doctor`?"),
        ("needful demo --mode=off", "settings go before it"),
    ] {
        sandbox.fail(line, advice);
    }
    for (text, advice) in [
        ("strategy = 'sink'", "needful.toml; did you mean `strategies`?"),
        ("mode = naive", "line 1"),
        ("[needful]\nmode = 'off'", "under no [heading]"),
    ] {
        sandbox.write("needful.toml", text);
        sandbox.fail("needful-cc hello.c", advice);
    }
    assert!(!sandbox.path("a.out").exists());
}

#[test]
fn variables_meant_for_compiled_programs_are_not_settings() {
    let build = "NEEDFUL_PROFILE_DIR=counts NEEDFUL_LATE_STATS=1 needful-cc -O2 hello.c && ./a.out";
    assert_eq!(Sandbox::new().succeed(build), "hello\n");
}
