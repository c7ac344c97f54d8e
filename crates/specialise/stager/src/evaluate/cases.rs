//! Tests. Only the arms that a value's shape allows are kept, and each knows what its test has shown.

use std::mem;

use needful_scf::Constructor;
use needful_scf::normal::{Op, Test};

use super::merge::Arm;
use super::{Evaluator, Outcome, Stop};
use crate::shape::{Form, Shape};

/// Alternatives are told apart only if they differ in a field this large. Smaller ones lose little by being merged.
const LEAST_SIZE_TO_DISCRIMINATE: u32 = 24;

impl Evaluator<'_> {
    /// `arm` evaluates the arm with this number.
    pub(super) fn case(
        &mut self,
        subject: Shape,
        tests: &[Test],
        arm: &mut dyn FnMut(&mut Self, usize) -> Outcome,
    ) -> Outcome {
        let known = self.current(subject);
        if !matches!(self.shapes.form(known), Form::Named(..)) {
            let passed = tests.iter().position(|test| self.passes(known, test)).ok_or_else(Stop::impossible)?;
            return arm(self, passed);
        }

        let (mut left, mut open) = (self.shapes.alternatives(self.range(subject)), Vec::new());
        for (index, test) in tests.iter().enumerate() {
            let passing = match test {
                _ if left != [Shape::ANY] => left.extract_if(.., |&mut it| self.passes(it, test)).collect(),
                Test::Literal(value) => vec![self.shapes.of_value(value)],
                Test::Tagged(it) if self.source.declarations.takes_argument(*it) => {
                    vec![self.shapes.tagged(*it, Shape::ANY)]
                }
                Test::Tagged(it) => vec![self.shapes.tagged(*it, Shape::UNIT)],
                Test::Otherwise => vec![Shape::ANY],
            };
            open.extend((!passing.is_empty()).then(|| (index, self.shapes.either(passing))));
        }
        match open[..] {
            [] => return Err(Stop::impossible()),
            [(only, _)] => return arm(self, only),
            _ => {}
        }

        let (span, mut arms) = (self.span, Vec::new());
        for (index, range) in open {
            let (outer, mark) = (mem::take(&mut self.steps), self.facts.mark());
            self.narrow(subject, range);
            self.chain.tests += 1;
            let outcome = arm(self, index);
            self.chain.tests -= 1;
            let (steps, facts) = (mem::replace(&mut self.steps, outer), self.facts.retract(mark));
            let result = match outcome {
                Ok(value) => Ok(value),
                Err(Stop::GivesUp(code)) => Err(code),
                Err(stop) => return Err(stop),
            };
            arms.push(Arm { test: tests[index].clone(), steps, facts, result });
        }
        self.span = span;
        self.merge(subject, arms)
    }

    fn passes(&mut self, shape: Shape, test: &Test) -> bool {
        match test {
            Test::Literal(value) => self.shapes.of_value(value) == shape,
            Test::Tagged(constructor) => self.shapes.constructor(shape) == Some(*constructor),
            Test::Otherwise => true,
        }
    }

    /// The argument of a tree that has this constructor.
    pub(super) fn unwrap(&mut self, tree: Shape, constructor: Constructor) -> Outcome {
        if let Form::Tagged(_, argument) = self.shapes.form(self.current(tree)) {
            return Ok(argument);
        }
        let description = self.shapes.argument(self.range(tree), constructor);
        let (op, fields) = (Op::Unwrap(constructor, self.materialise(tree)), self.shapes.fields(description));
        let fields = self.emit_parts(op, &fields)?;
        let argument = self.shapes.tuple(&fields);
        let contents = self.shapes.tagged(constructor, argument);
        self.identify(tree, contents);
        Ok(argument)
    }

    /// A field that tells apart the alternatives of a tree, where to merge them would confuse large subtrees.
    pub(super) fn discriminator(&mut self, tree: Shape, constructor: Constructor) -> Option<usize> {
        let rows = self.rows(tree, constructor);
        let width =
            rows.first().filter(|first| rows.len() > 1 && rows.iter().all(|row| row.len() == first.len()))?.len();
        let differs = |field: usize| rows.iter().any(|row| row[field] != rows[0][field]);
        let is_large = |field: usize| {
            rows.iter().filter(|row| self.shapes.traits(row[field]).size >= LEAST_SIZE_TO_DISCRIMINATE).count() > 1
        };
        (0..width).any(|field| differs(field) && is_large(field)).then_some(())?;
        (0..width).find(|&field| {
            let tests: Option<Vec<Vec<Test>>> = rows.iter().map(|row| self.tests_for(row[field])).collect();
            tests.is_some_and(|tests| tests.iter().any(|own| own.iter().all(|test| !tests[0].contains(test))))
        })
    }

    /// Expression specialisation: tests that field, and evaluates `rest` for each outcome, on what goes with it.
    pub(super) fn for_each_alternative(
        &mut self,
        tree: Shape,
        constructor: Constructor,
        field: usize,
        rest: &mut dyn FnMut(&mut Self, Shape) -> Outcome,
    ) -> Outcome {
        let rows = self.rows(tree, constructor);
        let argument = self.unwrap(tree, constructor)?;
        let fields = self.shapes.fields(argument);
        let range = self.describe(fields[field]);
        let tests = self.tests_for(range).unwrap_or(vec![Test::Otherwise]);
        self.case(fields[field], &tests, &mut |this, arm| {
            let is_chosen = |row: &&Vec<Shape>| {
                tests[arm] == Test::Otherwise || this.tests_for(row[field]).is_some_and(|own| own.contains(&tests[arm]))
            };
            let chosen: Vec<&Vec<Shape>> = rows.iter().filter(is_chosen).collect();
            for (index, &value) in fields.iter().enumerate().filter(|&(index, _)| index != field) {
                if matches!(this.shapes.form(this.current(value)), Form::Named(..)) {
                    let range = this.shapes.join_all(chosen.iter().map(|row| row[index]));
                    this.narrow(value, range);
                }
            }
            rest(this, argument)
        })
    }

    /// The fields of each alternative that has the constructor, if the tree is still to be opened.
    fn rows(&mut self, tree: Shape, constructor: Constructor) -> Vec<Vec<Shape>> {
        if !matches!(self.shapes.form(self.current(tree)), Form::Named(..)) {
            return Vec::new();
        }
        let alternatives = self.shapes.alternatives(self.range(tree));
        let row = |alternative: Shape| match self.shapes.form(alternative) {
            Form::Tagged(found, argument) if found == constructor => Some(self.shapes.fields(argument).to_vec()),
            _ => None,
        };
        alternatives.into_iter().filter_map(row).collect()
    }

    /// One test for each atom or constructor that the shape allows, if it allows nothing else.
    pub(super) fn tests_for(&mut self, shape: Shape) -> Option<Vec<Test>> {
        let mut tests = Vec::new();
        for alternative in self.shapes.alternatives(shape) {
            let test = match self.shapes.form(alternative) {
                Form::Atom(value) => Test::Literal(value),
                Form::Tagged(constructor, _) => Test::Tagged(constructor),
                _ => return None,
            };
            tests.extend((!tests.contains(&test)).then_some(test));
        }
        Some(tests)
    }
}
