//! The floating-point environment: a version gives what the ordinary code gives in the environment of each call.

use crate::sandbox::Sandbox;
use crate::{Run, compare};

fn program(rest: &str) -> Sandbox {
    let headers =
        ["fenv", "needful", "signal", "stdio", "unistd", "xmmintrin"].map(|name| format!("#include <{name}.h>\n"));
    let sandbox = Sandbox::new();
    sandbox.write("f.c", &format!("#define _GNU_SOURCE\n{}{rest}", headers.concat()));
    sandbox
}

#[test]
fn each_rounding_mode_has_its_own_versions() {
    let sandbox = program(
        r#"__attribute__((noinline)) void scale(double *out, NEEDFUL_LATE double by, NEEDFUL_LATE long whole) {
             out[0] *= 1 / by, out[1] = (float)whole, out[2] = (float)by / 7, out[3] = by - out[3], puts("scaled");
           }
           __attribute__((noinline)) long twice(long x, NEEDFUL_LATE long by) { return x * by; }
           int main(void) {
             #pragma STDC FENV_ACCESS ON
             volatile double by = 3;
             volatile long whole = 16777217;
             int modes[] = {FE_UPWARD, FE_TONEAREST, FE_DOWNWARD, FE_TOWARDZERO};
             for (int i = 0; i < 8; i++) {
               double out[] = {1, 0, 0, 3};
               fesetround(modes[i % 4]), scale(out, by, whole), fesetround(FE_TONEAREST);
               printf("%a %a %a %a\n", out[0], out[1], out[2], out[3]);
               fesetround(modes[i % 4]), printf("%ld\n", twice(i, whole));
             }
           }"#,
    );
    let run = compare(&sandbox, "f.c", "-lm");
    assert_eq!((run.count("scale"), run.count("twice")), (4, 1));
}

#[test]
fn flush_to_zero_holds_for_what_is_folded() {
    let sandbox = program(
        r#"__attribute__((noinline)) void shrink(double *out, NEEDFUL_LATE double tiny, NEEDFUL_LATE double one) {
             out[0] = tiny / 4, out[1] = tiny > 0, out[2] *= one;
           }
           int main(void) {
             volatile double tiny = 0x1p-1030, one = 1;
             unsigned usual = _mm_getcsr(), modes[] = {0, 0x8000, 0x40, 0x8040, 0};
             for (int i = 0; i < 5; i++) {
               double out[] = {0, 0, tiny};
               _mm_setcsr(usual | modes[i]), shrink(out, tiny, one), _mm_setcsr(usual);
               printf("%a %a %a\n", out[0], out[1], out[2]);
             }
           }"#,
    );
    assert_eq!(compare(&sandbox, "f.c", "").count("shrink"), 4);
}

#[test]
fn an_exception_that_is_to_trap_does() {
    let sandbox = program(
        r#"__attribute__((noinline)) double ratio(double x, NEEDFUL_LATE double by) { return x + 1 / by; }
           void trapped(int signal) { write(1, "trapped\n", 8), _exit(0); }
           int main(void) {
             volatile double x = 1, by = 0;
             printf("%f\n", ratio(x, by)), fflush(stdout);
             signal(SIGFPE, trapped), feclearexcept(FE_ALL_EXCEPT), feenableexcept(FE_DIVBYZERO);
             printf("%f\n", ratio(x, by));
           }"#,
    );
    let run = compare(&sandbox, "f.c", "-lm");
    assert_eq!((run.stdout.as_str(), run.count("ratio")), ("inf\ntrapped\n", 1));
}

#[test]
fn a_function_that_works_on_the_environment_keeps_its_ordinary_code() {
    let helpers = r#"__attribute__((noinline)) void up(void) { fesetround(FE_UPWARD); }
        __attribute__((always_inline)) static double strict(double by) { _Pragma("STDC FENV_ACCESS ON") return 1 / by; }"#;
    for (flags, body) in [
        ("-frounding-math", "return 1 / by;"),
        ("-ffp-exception-behavior=strict", "return 1 / by;"),
        ("", "_Pragma(\"STDC FENV_ACCESS ON\") return 1 / by;"),
        ("", "return strict(by);"),
        ("", "fesetround(FE_UPWARD); return 1 / by;"),
        ("", "up(); return 1 / by;"),
    ] {
        let sandbox = program(&format!(
            r#"{helpers}
               __attribute__((noinline)) double f(NEEDFUL_LATE double by) {{ {body} }}
               int main(void) {{ volatile double by = 3, result = f(by); printf("%a %d\n", result, fetestexcept(FE_INEXACT)); }}"#
        ));
        let warning = sandbox.messages(&format!("needful cc -O2 {flags} f.c -lm"));
        assert!(warning.contains("`f` keeps its ordinary code"), "{flags} {body}: {warning}");
        let run = Run::of(&sandbox, "./a.out");
        let stock = format!("clang-$LLVM -O2 {flags} -I\"$(needful print include)\" f.c -lm && ./a.out");
        assert_eq!((run.stdout, run.versions.len()), (sandbox.succeed(&stock), 0), "{flags} {body}");
    }
}
