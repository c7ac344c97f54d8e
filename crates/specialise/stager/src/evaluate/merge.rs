//! The one value that comes out of a residual `case`.
//!
//! What the arms agree on stays known. Each part on which they differ is a result of the `case`:
//!
//! ```text
//! a => (pair (1, x), {k -> 2})        val (v, w) = case .. of a => (x, SOME 2) | b => (y, NONE)
//! b => (pair (1, y), {})        =>    (pair (1, v), {k -> w})
//! ```

use std::mem;

use needful_scf::Var;
use needful_scf::normal::{Block, End, Op, Operand, Step, Test};

use super::facts::{Fact, Question};
use super::{Evaluator, Outcome, Stop};
use crate::shape::{Form, Map, Shape};

/// A tree this small is merged field by field, so that it need not be built just to be taken apart.
const SMALL_TREE: u32 = 10;

pub struct Arm {
    pub test: Test,
    pub steps: Vec<Step>,
    pub facts: Vec<Fact>,
    /// Its value, or the code that it gives up with.
    pub result: Result<Shape, Operand>,
}

struct Merger {
    /// Those that have a value.
    arms: Vec<Arm>,
    /// For each result of the `case`: its variable, its value, and what each arm has for it.
    results: Vec<(Var, Shape, Vec<Shape>)>,
    operands: Vec<Vec<Operand>>,
}

impl Evaluator<'_> {
    pub(super) fn merge(&mut self, subject: Shape, arms: Vec<Arm>) -> Outcome {
        let subject = self.materialise(subject);
        let order: Vec<Test> = arms.iter().map(|arm| arm.test.clone()).collect();
        let (mut going_on, giving_up): (Vec<Arm>, Vec<Arm>) = arms.into_iter().partition(|arm| arm.result.is_ok());
        let values: Vec<Shape> = going_on.iter().flat_map(|arm| arm.result.as_ref().ok().copied()).collect();

        // If only one arm goes on, the `case` is a mere check, and that arm follows it with all that it knows.
        let only = if let [only] = &mut going_on[..] {
            Some((mem::take(&mut only.steps), mem::take(&mut only.facts)))
        } else {
            None
        };
        let mut merger = Merger { operands: vec![Vec::new(); going_on.len()], arms: going_on, results: Vec::new() };
        let value = (!values.is_empty()).then(|| self.common(&values, &mut merger));

        let yielding = merger.arms.into_iter().zip(merger.operands.into_iter().map(End::Yield));
        let ending = giving_up.into_iter().map(|arm| {
            let code = arm.result.clone().expect_err("it gives up");
            (arm, End::GiveUp(code))
        });
        let mut blocks: Vec<_> =
            yielding.chain(ending).map(|(arm, end)| (arm.test, Block { steps: arm.steps, end })).collect();
        blocks.sort_by_key(|(test, _)| order.iter().position(|other| other == test));
        let binds = merger.results.iter().map(|&(variable, ..)| variable).collect();
        self.steps.push(Step { binds, op: Op::Case(subject, blocks), span: self.span });
        if let Some((steps, facts)) = only {
            self.steps.extend(steps);
            facts.into_iter().for_each(|(question, answer)| self.facts.learn(question, answer));
        }
        value.ok_or_else(Stop::impossible)
    }

    /// `values` has one for each arm.
    fn common(&mut self, values: &[Shape], merger: &mut Merger) -> Shape {
        if values.iter().all(|&value| value == values[0]) {
            return values[0];
        }
        // Each arm may have spelled out what its test showed of one older value.
        let holders: Vec<Shape> =
            values.iter().zip(&merger.arms).map(|(&value, arm)| self.holder(value, arm)).collect();
        if holders.iter().all(|&holder| holder == holders[0]) {
            return holders[0];
        }

        let forms: Vec<Form> = values.iter().map(|&value| self.shapes.form(value)).collect();
        let maps: Option<Vec<&Map>> =
            forms.iter().map(|form| if let Form::Map(map) = form { Some(map) } else { None }).collect();
        if let Some(maps) = maps {
            return self.common_map(&maps, merger);
        }
        let rows: Vec<Vec<Shape>> = values.iter().map(|&value| self.shapes.parts(value)).collect();
        let are_alike = match forms[0] {
            Form::Tuple(_) => forms.iter().all(|form| matches!(form, Form::Tuple(_))),
            Form::Tagged(constructor, _) => {
                values.iter().all(|&value| self.shapes.constructor(value) == Some(constructor))
                    && (constructor.is_of_option() || self.loses_little(&rows.concat()))
            }
            _ => false,
        };
        if !are_alike {
            return self.result(values, merger);
        }
        let column = |index: usize| self.common(&rows.iter().map(|row| row[index]).collect::<Vec<_>>(), merger);
        let parts: Vec<Shape> = (0..rows[0].len()).map(column).collect();
        self.shapes.with_parts(values[0], &parts)
    }

    fn holder(&self, value: Shape, arm: &Arm) -> Shape {
        let is_known_tree = self.shapes.traits(value).is_single;
        let mut facts = arm.facts.iter().filter(|_| is_known_tree);
        facts.find(|(question, _)| *question == Question::Holder(value)).map_or(value, |&(_, holder)| holder)
    }

    /// Whether the arguments of one constructor can be merged field by field, with little confusion of what goes with what.
    fn loses_little(&self, arguments: &[Shape]) -> bool {
        let rows: Vec<_> = arguments.iter().map(|&argument| self.shapes.fields(argument)).collect();
        let differences =
            (0..rows[0].len()).filter(|&index| rows.iter().any(|row| row.get(index) != rows[0].get(index)));
        differences.count() == 1 || arguments.iter().all(|&argument| self.shapes.traits(argument).size <= SMALL_TREE)
    }

    fn common_map(&mut self, maps: &[&Map], merger: &mut Merger) -> Shape {
        let mut keys: Vec<Shape> = maps.iter().flat_map(|map| map.entries.iter().map(|&(key, _)| key)).collect();
        keys.sort();
        keys.dedup();
        let entry = |key: Shape| {
            let found: Vec<Shape> = maps.iter().map(|map| map.listed(key).unwrap_or(Shape::NONE)).collect();
            (key, self.common(&found, merger))
        };
        let entries = keys.into_iter().map(entry).collect();
        self.shapes.map(maps[0].id, entries, None)
    }

    fn result(&mut self, values: &[Shape], merger: &mut Merger) -> Shape {
        if let Some(&(_, earlier, _)) = merger.results.iter().find(|(.., others)| others == values) {
            return earlier;
        }
        let (mut description, mut operands) = (Shape::NEVER, Vec::new());
        for (arm, &value) in merger.arms.iter_mut().zip(values) {
            let mark = self.facts.mark();
            self.shapes.effort += arm.facts.len() / 4;
            arm.facts.iter().for_each(|&(question, answer)| self.facts.learn(question, answer));
            mem::swap(&mut self.steps, &mut arm.steps);
            let own = self.describe(value);
            description = self.shapes.join(description, own);
            operands.push(self.materialise(value));
            mem::swap(&mut self.steps, &mut arm.steps);
            arm.facts = self.facts.retract(mark);
        }
        let variable = self.new_variable();
        let value = self.shapes.named(variable, description);
        self.variables[variable.0 as usize] = value;
        merger.operands.iter_mut().zip(operands).for_each(|(all, operand)| all.push(operand));
        merger.results.push((variable, value, values.to_vec()));
        value
    }
}
