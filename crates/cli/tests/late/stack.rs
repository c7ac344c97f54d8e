//! Generated code fits in a stack that the ordinary code fits in.

use crate::compare;
use crate::sandbox::Sandbox;

#[track_caller]
fn specialises(functions: &str, call: &str) {
    let sandbox = Sandbox::new();
    let main = format!("int main(int argc, char **argv) {{ printf(\"%ld\\n\", {call}); }}");
    sandbox.write("f.c", &format!("#include <needful.h>\n#include <stdio.h>\n{functions}\n{main}"));
    assert_eq!(compare(&sandbox, "f.c", "").count("f"), 1);
}

#[test]
fn locals_of_different_scopes_share_their_bytes_and_no_others_do() {
    let arm = |arm| format!("case {arm}: {{ char text[4096]; r = show(text, n + {arm}) + *text; break; }}\n");
    let functions = format!(
        "__attribute__((noinline)) int show(char *text, long x) {{ return snprintf(text, 20, \"%ld\", x); }}
         long f(long n, NEEDFUL_LATE int k) {{
           char outer[20];
           long r = show(outer, 7 * n);
           if (!n) return 0;
           switch (n * k & 7) {{ {} }}
           return f(n - 1, k) * 3 % 1000 + r + *outer;
         }}",
        (0..8).map(arm).collect::<String>()
    );
    specialises(&functions, "f(argc * 500, 3)");
}

#[test]
fn recursion_that_llvm_makes_a_loop_is_a_loop() {
    specialises(
        "long f(long n, NEEDFUL_LATE long k) { return n ? (n ^ k) + f(n - 1, k) : 0; }",
        "f(argc * 3000000, 3)",
    );
}

#[test]
fn a_call_in_tail_position_is_a_jump() {
    specialises(
        "long g(long n, long sum, long k);
         __attribute__((noinline)) long f(long n, long sum, NEEDFUL_LATE long k) { return n ? g(n - 1, sum ^ n * k, k) : sum; }
         __attribute__((noinline)) long g(long n, long sum, long k) { return n ? f(n - 1, sum + 1, k) : sum; }",
        "f(argc * 3000000, 0, 3)",
    );
}
