//! The online partial evaluator: it runs a pass on shapes, and writes down the steps that must wait for values.
//!
//! Here a value is a shape whose every unknown part is `Named`, and the tag is the residual variable that will hold
//! that part. The tuples, trees and maps around those parts exist only while staging. They are built when something
//! at run time needs them, and a map whose keys are known then costs no more than its entries in variables.
//!
//! | Module | Job |
//! |---|---|
//! | `facts` | What is known of the variables on one path, and turning a value into code. |
//! | `cases` | Tests, and the specialisation of what follows to each alternative. |
//! | `merge` | The one value that comes out of several arms. |
//! | `calls` | Contour chains: which calls are unfolded. |
//! | `loops` | Residual procedures for the rest, by iteration and widening. |
//! | `primitives`, `maps` | The built-in operations. |

mod calls;
mod cases;
mod facts;
mod loops;
mod maps;
mod merge;
mod primitives;

use std::collections::BTreeSet;
use std::mem;

use needful_scf::normal::{Block, End, Normal, Op, Operand, Procedure, Step};
use needful_scf::{Error, FunctionId, Span, Value, Var};
use rustc_hash::FxHashMap;

use self::calls::Chain;
use self::facts::Facts;
use crate::finiteness::{self, Finiteness};
use crate::shape::{Form, Shape, Shapes};
use crate::{OverBudget, Staged, Stager};

/// For each variable that is the key of an operation on a map: the values that it may have, if they can be listed.
pub type PossibleKeys = FxHashMap<Var, Vec<Value>>;

struct Evaluator<'a> {
    source: &'a Normal,
    finiteness: Vec<Finiteness>,
    shapes: &'a mut Shapes,
    residual: &'a mut Normal,
    warnings: &'a mut BTreeSet<Error>,
    most_effort: usize,
    /// The value that each residual variable is.
    variables: Vec<Shape>,
    facts: Facts,
    chain: Chain,
    keys: PossibleKeys,
    /// The residual block so far, and the place in the source that is being evaluated.
    steps: Vec<Step>,
    span: Span,
}

/// Why evaluation has no value to go on with.
enum Stop {
    /// The residual block ends here.
    GivesUp(Operand),
    /// The call at this depth of the chain is a loop, and must be evaluated again as one.
    Restart(usize),
    OverBudget,
}

type Outcome = Result<Shape, Stop>;

/// The values of one source function's variables.
#[derive(Default)]
struct Frame(Vec<Shape>);

pub fn evaluate(stager: &mut Stager, pass: FunctionId, input: Shape) -> Result<(Staged, PossibleKeys), OverBudget> {
    let original = &stager.source.procedures[pass.0];
    let mut evaluator = Evaluator {
        source: stager.source,
        finiteness: finiteness::analyse(stager.source, pass),
        shapes: &mut stager.shapes,
        residual: &mut stager.residual,
        warnings: &mut stager.warnings,
        most_effort: stager.left.effort,
        variables: Vec::new(),
        facts: Facts::default(),
        chain: Chain::default(),
        keys: PossibleKeys::default(),
        steps: Vec::new(),
        span: original.span,
    };
    let (parameter, mut output) = (evaluator.new_variable(), Shape::NEVER);
    let body = evaluator.residual_block(|this| {
        let argument = this.introduce(parameter, input)?;
        let result = this.call(pass, argument)?;
        output = this.describe_output(result);
        Ok(vec![this.materialise(result)])
    });
    let (body, keys) = (body.map_err(|_| OverBudget::Effort)?, evaluator.keys);
    let (entry, signature) = (FunctionId(stager.residual.procedures.len()), original.signature.clone());
    let name = original.name.replace('.', "_");
    stager.residual.procedures.push(Procedure {
        name,
        span: original.span,
        parameters: vec![parameter],
        body,
        signature,
    });
    Ok((Staged { entry, output }, keys))
}

impl Frame {
    fn set(&mut self, variable: Var, value: Shape) {
        let index = variable.0 as usize;
        self.0.resize(self.0.len().max(index + 1), Shape::NEVER);
        self.0[index] = value;
    }
}

impl Evaluator<'_> {
    fn warn(&mut self, span: Span, message: String) {
        self.warnings.insert(span.error(message));
    }

    /// A block of its own for the code that `fill` writes, which forgets what it learns.
    fn residual_block(&mut self, fill: impl FnOnce(&mut Self) -> Result<Vec<Operand>, Stop>) -> Result<Block, Stop> {
        let (outer, mark) = (mem::take(&mut self.steps), self.facts.mark());
        let results = fill(self);
        let steps = mem::replace(&mut self.steps, outer);
        self.facts.retract(mark);
        match results {
            Ok(results) => Ok(Block { steps, end: End::Yield(results) }),
            Err(Stop::GivesUp(code)) => Ok(Block { steps, end: End::GiveUp(code) }),
            Err(stop) => Err(stop),
        }
    }

    fn block(&mut self, block: &Block, frame: &mut Frame) -> Outcome {
        self.steps_from(&block.steps, &block.end, frame)
    }

    fn steps_from(&mut self, steps: &[Step], end: &End, frame: &mut Frame) -> Outcome {
        for (index, step) in steps.iter().enumerate() {
            self.span = step.span;
            self.shapes.effort += 1;
            if self.shapes.effort > self.most_effort {
                return Err(Stop::OverBudget);
            }
            let value = match &step.op {
                Op::Move(operand) => self.operand(operand, frame),
                Op::Construct(constructor, argument) => {
                    let argument = self.operand(argument, frame);
                    let tree = self.shapes.tagged(*constructor, argument);
                    self.prefer_existing(tree)
                }
                Op::Unwrap(constructor, tree) => {
                    let tree = self.operand(tree, frame);
                    if let Some(field) = self.discriminator(tree, *constructor) {
                        return self.for_each_alternative(tree, *constructor, field, &mut |this, argument| {
                            this.bind(&step.binds, argument, frame)?;
                            this.steps_from(&steps[index + 1..], end, frame)
                        });
                    }
                    self.unwrap(tree, *constructor)?
                }
                Op::Call(function, arguments) => {
                    let argument = self.operands(arguments, frame);
                    self.call(*function, argument)?
                }
                Op::Primitive(primitive, operands) => {
                    let operands: Vec<Shape> = operands.iter().map(|operand| self.operand(operand, frame)).collect();
                    self.primitive(*primitive, &operands)?
                }
                Op::Case(subject, arms) => {
                    let subject = self.operand(subject, frame);
                    let tests: Vec<_> = arms.iter().map(|(test, _)| test.clone()).collect();
                    self.case(subject, &tests, &mut |this, arm| this.block(&arms[arm].1, frame))?
                }
                Op::Combine(combinator, map, parameters, body, maps) => {
                    let maps: Vec<Shape> = maps.iter().map(|map| self.operand(map, frame)).collect();
                    self.combine(*combinator, *map, &maps, &mut |this, argument| {
                        this.bind(parameters, argument, frame)?;
                        this.block(body, frame)
                    })?
                }
            };
            self.bind(&step.binds, value, frame)?;
        }
        match end {
            End::Yield(results) => Ok(self.operands(results, frame)),
            End::GiveUp(code) => {
                let code = self.operand(code, frame);
                Err(Stop::GivesUp(self.materialise(code)))
            }
        }
    }

    fn operand(&mut self, operand: &Operand, frame: &Frame) -> Shape {
        match operand {
            Operand::Var(variable) => frame.0[variable.0 as usize],
            Operand::Constant(value) => self.shapes.of_value(value),
            Operand::Tuple(parts) => self.operands(parts, frame),
        }
    }

    fn operands(&mut self, operands: &[Operand], frame: &Frame) -> Shape {
        let parts: Vec<Shape> = operands.iter().map(|operand| self.operand(operand, frame)).collect();
        self.shapes.tuple(&parts)
    }

    fn bind(&mut self, variables: &[Var], whole: Shape, frame: &mut Frame) -> Result<(), Stop> {
        if let [only] = variables {
            frame.set(*only, whole);
            return Ok(());
        }
        let mut tuple = self.current(whole);
        if let Form::Named(..) = self.shapes.form(tuple) {
            let (op, unknown) = (Op::Move(self.materialise(whole)), vec![Shape::ANY; variables.len()]);
            let parts = self.emit_parts(op, &unknown)?;
            tuple = self.shapes.tuple(&parts);
            self.identify(whole, tuple);
        }
        variables.iter().zip(&*self.shapes.fields(tuple)).for_each(|(&variable, &part)| frame.set(variable, part));
        Ok(())
    }

    /// Unknown parts that are one value keep a tag that says so.
    fn describe_output(&mut self, result: Shape) -> Shape {
        let mut counts = FxHashMap::<Shape, usize>::default();
        let mut pending = vec![result];
        while let Some(value) = pending.pop() {
            match self.shapes.form(value) {
                Form::Named(..) => *counts.entry(value).or_default() += 1,
                Form::Tuple(_) | Form::Tagged(..) if self.shapes.traits(value).has_names => {
                    pending.extend(self.shapes.parts(value));
                }
                _ => {}
            }
        }
        self.describe_keeping(result, &|value| counts.get(&value) > Some(&1))
    }

    fn describe_keeping(&mut self, value: Shape, keeps_tag: &dyn Fn(Shape) -> bool) -> Shape {
        match self.shapes.form(value) {
            Form::Named(tag, _) if keeps_tag(value) => {
                let description = self.describe(value);
                self.shapes.named(tag, description)
            }
            Form::Tuple(_) | Form::Tagged(..) if self.shapes.traits(value).has_names => {
                let parts = self.shapes.parts(value).into_iter().map(|part| self.describe_keeping(part, keeps_tag));
                let parts: Vec<Shape> = parts.collect();
                self.shapes.with_parts(value, &parts)
            }
            _ => self.describe(value),
        }
    }
}
