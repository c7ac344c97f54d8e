//! Compiled SCF-ML against the reference interpreter, on every part of the language.

use needful_scf::native::Module;
use needful_scf::normal::Normal;
use needful_scf::{Arithmetic, GaveUp, Interpreter, Program, Source, Value};

use crate::sandbox::Sandbox;

const TOUR: &str = include_str!("../../../specialise/scf/tests/tour.scf");
const NUMBERS: [i64; 9] = [0, 1, -1, 7, -13, 64, i64::MIN, i64::MAX, 0x4059_4000_0000_0000];

/// `source` has a function `Test.main`, from two integers to one.
fn check(source: &str, inputs: &[(i64, i64)]) {
    let program = Program::load(&[Source::new("test", source)]).unwrap();
    let (main, mut module) = (program.function("Test.main").unwrap(), Module::new(&program.declarations, "test"));
    module.define(&Normal::of(&program), main, "entry");
    let interpret = |&(a, b): &(i64, i64)| {
        let result =
            Interpreter::new(&program, &|_, _| Err(GaveUp(0))).call(main, Value::tuple([a, b].map(Value::Int)));
        format!("{}\n", result.unwrap().as_int().unwrap())
    };
    let calls: String = inputs
        .iter()
        .map(|&(a, b)| format!("printf(\"%ld\\n\", entry(next(), {}ul, {}ul));", a as u64, b as u64))
        .collect();

    let sandbox = Sandbox::new();
    sandbox.write("test.ll", &module.finish());
    sandbox.write(
        "main.c",
        &format!(
            "#include <stdio.h>\n#include <stdlib.h>\nextern char *__needful_heap_limit; long entry(char *, long, long);
             char *next(void) {{ char *heap = malloc(1 << 22); __needful_heap_limit = heap + (1 << 21); return heap; }}
             int main(void) {{ {calls} }}"
        ),
    );
    let printed = sandbox.succeed("needful cc -O1 -Wno-override-module main.c test.ll && ./a.out");
    assert_eq!(printed, inputs.iter().map(interpret).collect::<String>());
}

#[test]
fn datatypes_patterns_maps_and_sets() {
    check(TOUR, &Vec::from_iter((0..40).map(|number| (number * 7 % 23, number - 11))));
}

#[test]
fn arithmetic() {
    let term = |operation: Arithmetic| {
        let value = match (operation.name(), operation.arity()) {
            (name, 1) => format!("{name} a"),
            (name, _) if name.contains('.') => format!("{name} (a, b)"),
            (name, _) => format!("a {name} b"),
        };
        match operation.name() {
            _ if operation.is_test() => format!("if {value} then 1 else 0"),
            // Which NaN comes out is for the processor to say.
            "Float.add" | "Float.sub" | "Float.mul" | "Float.divide" | "Float.sqrt" => format!("number ({value})"),
            _ => value,
        }
    };
    let digest =
        Arithmetic::all().fold("0".to_owned(), |rest, operation| format!("({rest}) * 31 + ({})", term(operation)));
    let source = format!(
        "structure Test = struct fun number x = if Float.equal (x, x) then x else 0 fun main (a, b) = {digest} end"
    );
    check(&source, &Vec::from_iter(NUMBERS.iter().flat_map(|&a| NUMBERS.map(|b| (a, b)))));
}
