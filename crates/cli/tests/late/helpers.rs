//! Helpers that exist only to be inlined.

use crate::sandbox::Sandbox;
use crate::{Run, compare};

fn program(helper: &str, call: &str) -> String {
    format!(
        "#include <needful.h>\n#include <stdio.h>\n{helper}
         int f(int x, NEEDFUL_LATE int k) {{ return {call} * k; }}
         int main(int argc, char **argv) {{ printf(\"%d\\n\", f(argc, 3)); }}"
    )
}

#[test]
fn one_that_is_defined_nowhere_else_is_inlined() {
    let sandbox = Sandbox::new();
    for kind in ["inline", "inline __attribute__((always_inline))", "extern inline __attribute__((gnu_inline))"] {
        sandbox.write("f.c", &program(&format!("{kind} int twice(int x) {{ return 2 * x; }}"), "twice(x)"));
        assert_eq!(compare(&sandbox, "f.c", "").count("f"), 1);
    }
    sandbox.write("f.cpp", &program("#include <vector>", "std::vector<char>(x + 1, 2)[x]"));
    assert_eq!(compare(&sandbox, "f.cpp", "-std=c++20 -fno-exceptions").count("f"), 1);
}

#[test]
fn one_that_must_be_inlined_and_cannot_be_lowered_keeps_its_caller_ordinary() {
    let sandbox = Sandbox::new();
    let helper = "static inline __attribute__((always_inline)) int rotate(int x, int places) {
                    __asm__(\"roll %1, %0\" : \"+r\"(x) : \"i\"(places) : \"cc\");
                    return x;
                  }";
    sandbox.write("f.c", &program(helper, "rotate(x, 5)"));
    assert!(sandbox.messages("needful cc -O2 f.c").contains("inline assembly"));
    assert_eq!(Run::of(&sandbox, "./a.out").stdout, "96\n");
}
