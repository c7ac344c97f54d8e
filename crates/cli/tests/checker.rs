//! The checker must catch what a sabotaged planner gets wrong, and a panic at any point must lose nothing.

mod sandbox;

use std::path::Path;

use sandbox::Sandbox;

const UNCHANGED: &str = "is compiled unchanged after an internal error";

/// A program of `tests/programs/`, and what it prints when clang builds it.
struct Subject {
    sandbox: Sandbox,
    arguments: String,
    expected: String,
}

impl Subject {
    fn new(program: &str) -> Self {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/programs").join(program);
        let sandbox = Sandbox::new();
        // Compiled once, which leaves the builds that follow only the optimiser's time.
        sandbox.succeed(&format!(
            "clang-$LLVM -O2 -g -Xclang -disable-llvm-passes -c -emit-llvm '{}' -o p.bc",
            source.display()
        ));
        let arguments = "-O2 -fverify-intermediate-code p.bc -lstdc++".to_owned();
        let expected = sandbox.succeed(&format!("clang-$LLVM {arguments} && ./a.out"));
        Self { sandbox, arguments, expected }
    }

    /// What the compiler says. The program must come out right all the same.
    fn sabotaged(&self, sabotage: &str, settings: &str) -> String {
        let build = format!("NEEDFUL_SABOTAGE={sabotage} needful --mode=naive {settings} cc {}", self.arguments);
        let messages = self.sandbox.messages(&build);
        assert_eq!(self.sandbox.succeed("./a.out"), self.expected, "{build}\n{messages}");
        assert!(messages.contains("NEEDFUL_SABOTAGE is set"));
        messages
    }
}

#[test]
fn the_checker_catches_each_kind_of_fault() {
    for (rule, program, fault) in [
        ("force-when-unsure", "thunk/caller_uses_it_too.c", "a need can be reached without its work"),
        ("force-when-unsure", "thunk/callee_loops.c", "a need can be reached without its work"),
        ("run-once", "thunk/callee_loops.c", "work may run twice"),
        ("unknown-test-holds", "thunk/default_of_lookup.c", "a need can be reached without its work"),
        ("unknown-test-holds", "hazards/buffers_take_turns.c", "a need can be reached without its work"),
        ("object-escapes", "hazards/aliased_parameters.c", "a need can be reached without its work"),
        ("object-outlives-region", "hazards/cleanup_past_the_horizon.c", "cleanup may run for work that did not"),
        ("object-owns-writes", "hazards/input_freed_with_the_object.c", "cleanup is left out"),
    ] {
        let messages = Subject::new(program).sabotaged(rule, "--check");
        assert!(messages.contains(UNCHANGED) && messages.contains(fault), "{rule} in {program}:\n{messages}");
    }
}

#[test]
fn a_panic_at_any_edit_leaves_the_program_right() {
    for program in ["thunk/caller_uses_it_too.c", "guard/switch_and_invoke.cpp", "objects/freed_after_call.c"] {
        let subject = Subject::new(program);
        // Every early edit, and then ever fewer, until the pass finishes first.
        let edits = std::iter::successors(Some(0), |edits| Some(edits + 1 + edits / 8));
        let panics = edits.take_while(|edits| subject.sabotaged(&format!("panic-{edits}"), "").contains(UNCHANGED));
        assert!(panics.count() >= 8, "{program} is hardly changed");
    }
}
