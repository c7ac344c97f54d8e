//! The stager, on passes that it has not been made for.

mod bench;
mod properties;
mod sample;
mod shapes;

use bench::Bench;
use needful_stager::{Budget, OverBudget};

const THESIS: &str = include_str!("thesis.scf");
const PIPELINE: [&str; 3] = ["Constants.optimize", "Copies.optimize", "Assignments.optimize"];

/// `u = x * a; v = u + y; return v`, with each part described.
fn mul_add(u: &str, v: &str, result: &str) -> String {
    format!("seq (assign (\"u\", {u}, 1), seq (assign (\"v\", {v}, 2), return ({result})))")
}

fn mul_add_input(a: &str) -> String {
    let (u, v) =
        ("apply (times, var (\"x\", 3), var (\"a\", 4), 5)", "apply (plus, var (\"u\", 6), var (\"y\", 7), 8)");
    format!("({}, formal (\"a\", is {a}, none))", mul_add(u, v, "var (\"v\", 9)"))
}

#[test]
fn mul_add_has_the_descriptions_of_the_thesis() {
    // Figure 3.13, (b)(i) and (c)(i). A variable that a copy replaces keeps the label of its place.
    let u = "const 0 | var (\"x\", 3) | apply (times, var (\"x\", 3), const _, 5)";
    let after_constants =
        mul_add(u, "var (\"y\", 7) | apply (plus, var (\"u\", 6), var (\"y\", 7), 8)", "var (\"v\", 9)");
    let v = "var (\"y\", 7) | apply (plus, var (\"u\" | \"x\", 6), var (\"y\", 7), 8)";
    for (passes, expected) in [(1, after_constants), (2, mul_add(u, v, "var (\"v\" | \"y\", 9)"))] {
        let mut bench = Bench::new(THESIS, &PIPELINE[..passes], &mul_add_input("_"));
        bench.try_samples(50);
        assert!(bench.output_is_within(&expected), "{}", bench.shown_output());
    }
}

#[test]
fn the_staged_mul_add_pipeline_does_a_fraction_of_the_work_and_has_no_maps() {
    for (a, least_gain) in [("_", 4), ("(0 | 1)", 4), ("(1 | 3)", 5), ("7", 5)] {
        let mut bench = Bench::new(THESIS, &PIPELINE, &mul_add_input(a));
        let (unstaged, staged) = bench.try_samples(50);
        assert!(unstaged >= least_gain * staged, "{a}: {unstaged} against {staged}\n{}", bench.residual);
        assert!(!bench.residual.contains(".insert") && !bench.residual.contains(".add"), "{}", bench.residual);
        assert_eq!(bench.warnings, [""; 0]);
    }
}

#[test]
fn identity_tags_let_an_analysis_of_a_loop_end_while_staging() {
    let body = "seq (loop (var (\"n\", 1), assign (\"n\", apply (plus, var (\"n\", 2), var (\"a\", 3), 4), 5)), return (var (\"a\", 6)))";
    let mut bench =
        Bench::new(THESIS, &PIPELINE[..1], &format!("({body}, formal (\"a\", is _, formal (\"n\", varies, none)))"));
    bench.try_samples(30);
    assert!(!bench.residual.contains("iterate"), "{}", bench.residual);

    let same = "structure T = struct fun f (a : int, b) = (a = b, a + 1, b + 1) end";
    let mut bench = Bench::new(same, &["T.f"], "(_#1, _#1)");
    bench.try_samples(5);
    let output = bench.shown_output();
    assert!(
        matches!(output.split(", ").collect::<Vec<_>>()[..], ["(true", first, second] if second == format!("{first})")),
        "{output}"
    );
}

#[test]
fn a_recursive_input_is_widened_without_losing_the_rest() {
    // Figure 6.28: any number of increments.
    let increments = "fix (skip | seq (assign (\"x\", apply (plus, var (\"x\", 2), const 1, 3), 4), rec))";
    let body = |end: &str| format!("seq (assign (\"x\", const 0, 1), seq ({increments}, return ({end})))");
    let mut bench =
        Bench::new(THESIS, &PIPELINE[..1], &format!("({}, formal (\"y\", is 5, none))", body("var (\"y\", 5)")));
    bench.try_samples(50);
    let expected =
        "seq (assign (\"x\", const 0, 1), seq (fix (skip | seq (assign (\"x\", _, 4), rec)), return (const 5)))";
    assert!(bench.output_is_within(expected), "{}", bench.shown_output());
}

#[test]
fn expression_specialisation_keeps_alternatives_apart() {
    // Figure 6.19: `x` is read either way, though from another side.
    let sum = |leaf: &str, label: usize| {
        (0..8).fold(leaf.to_owned(), |rest, more| format!("apply (plus, {rest}, const {more}, {label})"))
    };
    let (x, one) = (sum("var (\"x\", 2)", 3), sum("const 1", 4));
    let either = format!("apply (plus, {x}, {one}, 5) | apply (times, {one}, {x}, 6)");
    let mut bench = Bench::new(THESIS, &PIPELINE[2..], &format!("seq (assign (\"x\", const 1, 1), return ({either}))"));
    bench.try_samples(10);
    assert!(bench.output_is_within("seq (assign (\"x\", const 1, 1), return _)"), "{}", bench.shown_output());
}

#[test]
fn dead_insertions_fields_and_parameters_go() {
    let source = "structure T = struct
        structure M = MapFn (type key = int type value = int)
        datatype pair = pair of int * int | other
        fun spin (n, unread) = if n <= 0 then n else spin (n - 1, unread * 77)
        fun f (m, a) =
          let val m = M.insert (M.insert (M.insert (m, 1, a * 55), if a < 0 then 2 else 4, a * 44), 3, a * 33)
              val p = if a = 3 then other else pair (a * 66, spin (a mod 4, a))
          in (case M.find (M.insert (m, a, 0), 3) of SOME x => x | NONE => 0) + (case p of pair (_, y) => y | other => 0) end
        end";
    let mut bench = Bench::new(source, &["T.f"], "_");
    bench.try_samples(50);
    assert!(
        bench.residual.contains("* 33")
            && !["* 44", "* 55", "* 66", "* 77"].iter().any(|it| bench.residual.contains(it)),
        "{}",
        bench.residual
    );
}

#[test]
fn styles_that_defeat_staging_are_reported() {
    let source = "structure T = struct
        datatype list = nil | cons of int * list
        structure M = MapFn (type key = int type value = int)
        fun gather (n, all) = if n <= 0 then all else gather (n - 1, cons (n, all))
        fun f n = (gather (n mod 5, nil), M.find (M.insert (M.insert (M.empty, 1, 1), n, 2), 1))
        end";
    let mut bench = Bench::new(source, &["T.f"], "_");
    bench.try_samples(20);
    assert!(
        matches!(&bench.warnings[..], [tree, key] if tree.contains("`T.gather` grows a tree") && key.contains("this key is not known"))
    );
}

#[test]
fn staging_ends_even_where_the_pass_does_not() {
    let source = "structure T = struct
        datatype list = nil | cons of int * list
        fun forever (n, l) = if n < 0 then l else forever (n + 1, cons (n, l))
        fun tree (n, x) = if n = 0 then x * x else tree (n - 1, x + 1) + tree (n - 1, x * 3)
        fun f (n : int) = forever (0, nil)
        fun g x = tree (40, x)
        end";
    assert!(Bench::within(source, &["T.f"], "_", Budget::default()).is_ok());
    let stage = |pass, budget| Bench::within(source, &[pass], "_", budget).err();
    assert_eq!(stage("T.g", Budget { effort: 50_000, ..Budget::default() }), Some(OverBudget::Effort));
    assert_eq!(stage("T.f", Budget { size: 0, ..Budget::default() }), Some(OverBudget::Size));
}

#[test]
fn every_part_of_the_language_can_be_staged() {
    for input in ["(0 | 7 | 12, _)", "(5, 3 | ~4)", "(9, 9)"] {
        let mut bench = Bench::new(include_str!("../../../scf/tests/tour.scf"), &["Test.main"], input);
        bench.try_samples(10);
        assert_eq!(bench.residual.contains("case"), input != "(9, 9)");
    }
}
