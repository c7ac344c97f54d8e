//! Arithmetic and equality.

use needful_scf::normal::Op;
use needful_scf::{Arithmetic, Primitive, Value};

use super::facts::Question;
use super::{Evaluator, Outcome};
use crate::shape::Shape;

/// Operands with more combinations than this give any value.
const MOST_COMBINATIONS: usize = 16;

impl Evaluator<'_> {
    pub(super) fn primitive(&mut self, primitive: Primitive, operands: &[Shape]) -> Outcome {
        let description = match primitive {
            Primitive::Arithmetic(operation) => self.arithmetic(operation, operands),
            Primitive::Equal => self.equality(operands[0], operands[1]),
            Primitive::Find(map) => return self.find(map, operands[0], operands[1]),
            Primitive::Insert(map) | Primitive::Remove(map) => {
                return self.update(map, operands[0], operands[1], operands.get(2).copied());
            }
            Primitive::Peek | Primitive::GiveUp => Shape::ANY,
        };
        self.residual_primitive(primitive, operands, description)
    }

    /// No code is written if the result is known, or has been computed before.
    pub(super) fn residual_primitive(
        &mut self,
        primitive: Primitive,
        operands: &[Shape],
        description: Shape,
    ) -> Outcome {
        if self.shapes.traits(description).is_single {
            return Ok(description);
        }
        let question = Question::Result(primitive, self.shapes.tuple(operands));
        if let Some(result) = self.facts.ask(question) {
            return Ok(result);
        }
        let operands = operands.iter().map(|&operand| self.materialise(operand)).collect();
        let result = self.emit(Op::Primitive(primitive, operands), description)?;
        self.facts.learn(question, result);
        Ok(result)
    }

    fn arithmetic(&mut self, operation: Arithmetic, operands: &[Shape]) -> Shape {
        let mut combinations = vec![Vec::new()];
        for &operand in operands {
            let description = self.describe(operand);
            let members = self.shapes.members(description);
            let Some(members) = members.filter(|all| all.len() * combinations.len() <= MOST_COMBINATIONS) else {
                return Shape::ANY;
            };
            let numbers: Vec<i64> = members.into_iter().filter_map(|it| self.shapes.value(it)?.as_int()).collect();
            let extend =
                |earlier: &Vec<i64>| numbers.iter().map(|&last| [&earlier[..], &[last]].concat()).collect::<Vec<_>>();
            combinations = combinations.iter().flat_map(extend).collect();
        }
        let results = combinations.iter().map(|numbers| self.shapes.of_value(&operation.compute(numbers))).collect();
        self.shapes.either(results)
    }

    /// Values with the same tags in the same places are equal, though neither is known.
    fn equality(&mut self, left: Shape, right: Shape) -> Shape {
        let (left_set, right_set) = (self.describe(left), self.describe(right));
        if self.current(left) == self.current(right)
            || (left_set == right_set && self.shapes.traits(left_set).is_single)
        {
            self.shapes.of_value(&Value::bool(true))
        } else if self.shapes.may_overlap(left_set, right_set) {
            Shape::ANY
        } else {
            self.shapes.of_value(&Value::bool(false))
        }
    }
}
