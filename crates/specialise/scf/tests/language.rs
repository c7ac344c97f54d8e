//! The parser, the type checker, the interpreter and the printer.

use needful_scf::normal::Normal;
use needful_scf::{GaveUp, Interpreter, NO_MATCH, Program, Source, Value};

const TOUR: &str = include_str!("tour.scf");

fn run(program: &Program, function: &str, argument: Value) -> Result<Value, GaveUp> {
    Interpreter::new(program, &|address, bytes| Ok(address + bytes)).call(program.function(function).unwrap(), argument)
}

fn evaluate(expression: &str) -> Result<String, GaveUp> {
    let text = format!(
        "structure T = struct
           datatype list = nil | cons of int * list
           structure M = MapFn (type key = int type value = int)
           fun reverse (l, done) = case l of nil => done | cons (x, rest) => reverse (rest, cons (x, done))
           fun main () = {expression}
         end"
    );
    let program = Program::load(&[Source::new("t", text)]).unwrap();
    run(&program, "T.main", Value::unit()).map(|value| value.show(&program.declarations))
}

#[test]
fn expressions_mean_what_they_do_in_ml() {
    for (expression, value) in [
        ("1 + 2 * 3 - 4 - 1", "2"),
        ("(~7 div 2, ~7 mod 2, 7 mod ~2, ~ (1 + 1))", "(~4, 1, ~1, ~2)"),
        ("1 < 2 andalso 2 <> 2 orelse not false", "true"),
        ("let val x = 1 val (x, y as SOME z) = (x + 1, SOME x) in (x, y, z) end", "(2, (SOME 1), 1)"),
        ("reverse (cons (1, cons (2, nil)), nil)", "(T.cons (2, (T.cons (1, T.nil))))"),
        ("(* a (* nested *) comment *) (\"a\\n\", #\"b\")", "(\"a\\010\", #\"b\")"),
        ("M.find (M.map (fn x => x * x) (M.insert (M.empty, 1, 19)), 1)", "(SOME 361)"),
        (
            "M.find (M.unionWith (fn (x, y) => x - y) (M.insert (M.empty, 1, 5), M.insert (M.empty, 1, 3)), 1)",
            "(SOME 2)",
        ),
        ("Machine.peek (0x10, 4)", "20"),
    ] {
        assert_eq!(evaluate(expression).as_deref(), Ok(value), "{expression}");
    }
    assert_eq!(evaluate("1 + Machine.giveUp 5"), Err(GaveUp(5)));
    assert_eq!(evaluate("case 3 of 1 => 2"), Err(GaveUp(NO_MATCH)));
}

#[test]
fn errors_point_at_what_is_wrong() {
    for (definitions, culprit, message) in [
        ("fun f x = x + \"one\"", "\"one\"", "expected `int`, found `string`"),
        ("fun f x = if 1 then x else x", "1", "expected `bool`, found `int`"),
        ("fun f x = case x of 1 => 2 | _ => NONE", "NONE", "expected `int`, found `_ option`"),
        ("fun f (x, y) = x + y fun g z = f (z, z, z)", "(z, z, z)", "expected `int * int`, found `_ * _ * _`"),
        ("fun f x = f (x, x)", "x", "expected"),
        ("fun f x : bool = y", "y", "`y` is not defined here"),
        ("fun f x = x fun g y = (y, f)", ")", "expected an expression"),
        ("fun f x = case x of Some y => y", "Some", "there is no constructor `Some`"),
        ("datatype t = a of thing", "thing", "there is no type `thing`"),
        ("open Missing", "Missing", "there is no structure `Missing`"),
        ("fun f x = 99999999999999999999", "9", "not an integer of 64 bits"),
        ("fun f x = (* never closed", "(", "this comment never ends"),
        ("fun f x = x @ x", "@", "no use for this character"),
    ] {
        let text = format!("structure T = struct {definitions} end");
        let error = Program::load(&[Source::new("t", text.clone())]).err().unwrap();
        assert!(error.message.contains(message), "{definitions}: {}", error.message);
        assert_eq!(&text[error.span.bytes()], culprit, "{definitions}");
    }
}

#[test]
fn no_damaged_source_is_more_than_an_error() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut words: Vec<&str> = TOUR.split_inclusive([' ', '(', ')', ',']).collect();
    let mut errors = 0;
    for _ in 0..400 {
        let (first, second) = (random.usize(..words.len()), random.usize(..words.len()));
        words.swap(first, second);
        let loaded = Program::load(&[Source::new("t", words.concat())]);
        errors += usize::from(loaded.map(|program| Normal::of(&program)).is_err());
        words.swap(first, second);
    }
    assert!(errors > 100);
}

#[test]
fn normal_form_prints_as_a_program_that_does_the_same() {
    let original = Program::load(&[Source::new("tour", TOUR)]).unwrap();
    let mut normal = Normal::of(&original);
    normal.procedures.iter_mut().for_each(|procedure| procedure.name = procedure.name.replace('.', "_"));
    let printed = normal.print("Printed", &[original.function("Test.main").unwrap()]);
    let both = Program::load(&[Source::new("tour", TOUR), Source::new("printed", printed)]).unwrap();
    for number in 0..30 {
        let argument = Value::tuple([number, 9 - number].map(Value::Int));
        assert_eq!(
            run(&both, "Printed.Test_main", argument.clone()).unwrap(),
            run(&both, "Test.main", argument).unwrap()
        );
    }
}
