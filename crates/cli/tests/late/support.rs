//! What keeps its ordinary code, and builds in which the marks mean nothing.

use crate::sandbox::Sandbox;
use crate::{Run, compare};

fn program(body: &str) -> String {
    format!(
        "#include <needful.h>\n#include <setjmp.h>\n#include <stdio.h>\njmp_buf place; long shared;
         __attribute__((noinline)) long f(long x, NEEDFUL_LATE int k) {{ {body} }}
         int main(int argc, char **argv) {{ printf(\"%ld\\n\", f(argc, 3)); needful_forget(argv); }}"
    )
}

#[test]
fn a_warning_names_what_cannot_be_lowered() {
    let sandbox = Sandbox::new();
    for (body, construct) in [
        ("__asm__ volatile(\"\" : \"+r\"(x)); return x * k;", "inline assembly"),
        ("return (long double)x / k * 7.5L;", "`long double`"),
        ("return __atomic_add_fetch(&shared, k, __ATOMIC_SEQ_CST);", "atomic"),
        ("char text[k + x]; snprintf(text, k + x, \"%ld\", x); return *text;", "variable-length arrays"),
        ("if (setjmp(place)) return 1; return x * k;", "`setjmp`"),
        (
            "if (x & 2) goto in; do { puts(\"a\"); in: printf(\"%ld\", x); } while (x++ < k); return x;",
            "a jump into a loop",
        ),
        ("void *to[] = {&&a, &&b}; goto *to[x & 1]; a: return k; b: return x;", "computed `goto`"),
    ] {
        sandbox.write("f.c", &program(body));
        let warning = sandbox.messages("needful cc -O2 -Werror f.c");
        assert!(warning.contains("warning: `f` keeps its ordinary code") && warning.contains(construct), "{warning}");
        let run = Run::of(&sandbox, "./a.out");
        assert_eq!(run.stdout, sandbox.succeed("clang-$LLVM -I\"$(needful print include)\" f.c && ./a.out"));
        assert!(run.versions.is_empty());
    }
}

#[test]
fn other_targets_and_sanitizers_keep_the_ordinary_code() {
    let sandbox = Sandbox::new();
    sandbox
        .write("f.c", "#include <needful.h>\nlong f(long x, NEEDFUL_LATE int k) { needful_forget(0); return x * k; }");
    for (flags, construct) in
        [("--target=aarch64-linux-gnu", "any target but x86-64"), ("-fsanitize=address", "sanitizers")]
    {
        let warning = sandbox.messages(&format!("needful cc -O2 {flags} -S f.c"));
        assert!(warning.contains(construct), "{warning}");
        assert!(!sandbox.succeed("cat f.s").contains("__needful_find"));
    }
}

#[test]
fn what_is_asked_of_the_machine_code_is_not_left_behind() {
    let sandbox = Sandbox::new();
    let (scalar, array) = ("return x * k;", "char text[5000]; return sprintf(text, \"%ld\", x * k) + *text;");
    for (flags, body, construct) in [
        ("-mgeneral-regs-only", scalar, "the SSE registers"),
        ("-mretpoline", scalar, "retpolines"),
        ("-fzero-call-used-regs=used", scalar, "hardening"),
        ("-fsplit-stack", scalar, "split or realigned stacks"),
        ("-fstack-protector-strong", array, "a stack protector"),
        ("-fstack-clash-protection", array, "-fstack-clash-protection"),
    ] {
        sandbox.write("f.c", &program(body));
        let warning = sandbox.messages(&format!("needful cc -O2 {flags} -c f.c"));
        assert!(warning.contains("`f` keeps its ordinary code") && warning.contains(construct), "{flags}: {warning}");
    }
    // A function with no locals in memory has nothing for those two to guard.
    sandbox.write("f.c", &program(scalar));
    assert_eq!(compare(&sandbox, "f.c", "-fstack-protector-strong -fstack-clash-protection").count("f"), 1);
}

#[test]
fn a_function_that_a_sanitizer_does_not_check_still_tells_it_what_it_stores() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "f.c",
        "#include <needful.h>\n#include <stdlib.h>
         __attribute__((noinline, no_sanitize(\"memory\"))) void f(int *out, NEEDFUL_LATE int k) { *out = k; }
         int main(void) { int *out = malloc(4); f(out, 3); if (*out != 3) abort(); }",
    );
    let warning = sandbox.messages("needful cc -O2 -fsanitize=memory -S f.c");
    assert!(warning.contains("`f` keeps its ordinary code") && warning.contains("sanitizers"), "{warning}");
    assert!(!sandbox.succeed("cat f.s").contains("__needful_find"));
}

#[test]
fn a_mark_that_is_not_on_a_parameter_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write("f.c", "#include <needful.h>\nint g(void); int f(int x) { NEEDFUL_LATE int k = g(); return x * k; }");
    assert!(sandbox.messages("needful cc -O2 -c f.c").contains("a mark in `f` is ignored"));
}

#[test]
fn marks_mean_nothing_without_optimisation_or_with_needful_off() {
    let sandbox = Sandbox::new();
    sandbox.write("f.c", &program("return x * k;"));
    for build in ["needful cc", "needful --mode=off cc -O2"] {
        let run = Run::of(&sandbox, &format!("{build} -Wall -Werror f.c && ./a.out"));
        assert_eq!((run.stdout.as_str(), run.versions.len()), ("3\n", 0));
    }
    assert_eq!(compare(&sandbox, "f.c", "-Wall -Werror").count("f"), 1);
}

#[test]
fn the_library_is_small_and_is_linked_only_where_it_is_used() {
    let sandbox = Sandbox::new();
    sandbox.write("f.c", &program("for (int i = 0; i < k; i++) x = x * x + i; return x;"));
    sandbox.succeed("needful cc -O2 -s hello.c -o ours && clang-$LLVM -O2 -s hello.c -o stock && cmp ours stock");
    let size = |file: &str| sandbox.path(file).metadata().unwrap().len();
    sandbox.succeed("needful cc -O2 -s f.c -o late");
    assert!(size("late") - size("stock") < 1_000_000);
    assert_eq!(sandbox.succeed("readelf -d late | grep -c NEEDED"), "1\n");
    // Another compiler can do the link, if it is given the library.
    let run = Run::of(&sandbox, "needful cc -O2 -c f.c && gcc f.o \"$(needful print runtime)\" && ./a.out");
    assert_eq!(run.count("f"), 1);
}
