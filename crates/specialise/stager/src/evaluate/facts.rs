//! What is known of the residual variables on the path being evaluated, and the way from a value back to code.

use needful_scf::normal::{Op, Operand, Step, Test};
use needful_scf::{Constructor, NO_MATCH, Primitive, Value, Var};
use rustc_hash::FxHashMap;

use super::{Evaluator, Outcome, Stop};
use crate::shape::{Form, Map, Shape};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Question {
    /// The smaller set that tests have shown a variable to be in.
    Narrowed(Shape),
    /// The value that a variable has been found to be, or was built from.
    Contents(Shape),
    /// The inverse: a variable that holds this value already.
    Holder(Shape),
    /// The value that a tag of the input's description is on.
    Tag(Var),
    Result(Primitive, Shape),
}

pub type Fact = (Question, Shape);

#[derive(Default)]
pub struct Facts {
    answers: FxHashMap<Question, Shape>,
    /// Each fact in order, with the answer that it hid.
    trail: Vec<(Fact, Option<Shape>)>,
}

impl Facts {
    pub fn ask(&self, question: Question) -> Option<Shape> {
        self.answers.get(&question).copied()
    }

    pub fn learn(&mut self, question: Question, answer: Shape) {
        self.trail.push(((question, answer), self.answers.insert(question, answer)));
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Forgets what was learnt since the mark, and returns it.
    pub fn retract(&mut self, mark: usize) -> Vec<Fact> {
        let retracted = self.trail.split_off(mark);
        for &((question, _), hidden) in retracted.iter().rev() {
            match hidden {
                Some(answer) => self.answers.insert(question, answer),
                None => self.answers.remove(&question),
            };
        }
        retracted.into_iter().map(|(fact, _)| fact).collect()
    }
}

impl Stop {
    /// For a path that no input takes.
    pub fn impossible() -> Self {
        Self::GivesUp(Operand::Constant(Value::Int(NO_MATCH)))
    }
}

impl Evaluator<'_> {
    pub(super) fn new_variable(&mut self) -> Var {
        self.variables.push(Shape::NEVER);
        Var(self.variables.len() as u32 - 1)
    }

    /// The value of a variable that has just been bound to something that fits a description.
    pub(super) fn introduce(&mut self, variable: Var, description: Shape) -> Outcome {
        let value = match self.shapes.form(description) {
            Form::Never => return Err(Stop::impossible()),
            _ if self.shapes.traits(description).is_single => description,
            Form::Named(tag, inner) => match self.facts.ask(Question::Tag(tag)) {
                Some(value) => value,
                None => {
                    let value = self.introduce(variable, inner)?;
                    self.facts.learn(Question::Tag(tag), value);
                    value
                }
            },
            Form::Tuple(parts) => {
                let parts = self.emit_parts(Op::Move(Operand::Var(variable)), &parts)?;
                self.shapes.tuple(&parts)
            }
            Form::Either(all) if matches!(self.shapes.form(all[0]), Form::Tuple(_)) => {
                let merged = self.shapes.join_all(all.iter().copied());
                self.introduce(variable, merged)?
            }
            _ => self.shapes.named(variable, description),
        };
        self.variables[variable.0 as usize] = value;
        Ok(value)
    }

    pub(super) fn emit(&mut self, op: Op, description: Shape) -> Outcome {
        self.emit_parts(op, &[description]).map(|parts| parts[0])
    }

    pub(super) fn emit_parts(&mut self, op: Op, descriptions: &[Shape]) -> Result<Vec<Shape>, Stop> {
        let binds: Vec<Var> = descriptions.iter().map(|_| self.new_variable()).collect();
        self.steps.push(Step { binds: binds.clone(), op, span: self.span });
        binds.into_iter().zip(descriptions).map(|(variable, &shape)| self.introduce(variable, shape)).collect()
    }

    /// A variable's contents if they are known, and otherwise the value as it is.
    pub(super) fn current(&self, value: Shape) -> Shape {
        self.facts.ask(Question::Contents(value)).unwrap_or(value)
    }

    pub(super) fn identify(&mut self, variable: Shape, contents: Shape) {
        self.facts.learn(Question::Contents(variable), contents);
        self.facts.learn(Question::Holder(contents), variable);
    }

    pub(super) fn narrow(&mut self, variable: Shape, description: Shape) {
        if self.shapes.traits(description).is_single {
            self.identify(variable, description);
        } else {
            self.facts.learn(Question::Narrowed(variable), description);
        }
    }

    /// The set that a variable is in, with the tags of the input's description.
    pub(super) fn range(&self, variable: Shape) -> Shape {
        let Form::Named(_, declared) = self.shapes.form(variable) else { unreachable!("it is a variable") };
        self.facts.ask(Question::Narrowed(variable)).unwrap_or(declared)
    }

    /// A tree that is put together from its own fields is the one that they came from.
    pub(super) fn prefer_existing(&self, value: Shape) -> Shape {
        let holder = self.facts.ask(Question::Holder(value));
        holder.filter(|_| !self.shapes.traits(value).is_single).unwrap_or(value)
    }

    /// The set that a value is in.
    pub(super) fn describe(&mut self, value: Shape) -> Shape {
        let value = self.current(value);
        match self.shapes.form(value) {
            _ if !self.shapes.traits(value).has_names => value,
            Form::Named(..) => self.shapes.without_names(self.range(value)),
            _ => {
                let parts: Vec<Shape> = self.shapes.parts(value).into_iter().map(|part| self.describe(part)).collect();
                self.shapes.with_parts(value, &parts)
            }
        }
    }

    /// Writes the code that builds a value. A constant needs none, since the compiler hoists it.
    pub(super) fn materialise(&mut self, value: Shape) -> Operand {
        if let Some(constant) = self.shapes.value(value) {
            return Operand::Constant(constant);
        }
        let built = match self.shapes.form(self.prefer_existing(value)) {
            Form::Named(variable, _) => return Operand::Var(variable),
            Form::Tuple(parts) => return Operand::Tuple(parts.iter().map(|&part| self.materialise(part)).collect()),
            Form::Tagged(constructor, argument) => Op::Construct(constructor, self.materialise(argument)),
            Form::Map(map) => Op::Move(self.materialise_map(&map)),
            _ => unreachable!("every unknown part of a value has a name"),
        };
        let (variable, description) = (self.push(built), self.describe(value));
        let holder = self.shapes.named(variable, description);
        if !self.shapes.traits(holder).is_single {
            self.variables[variable.0 as usize] = holder;
            self.identify(holder, value);
        }
        Operand::Var(variable)
    }

    fn push(&mut self, op: Op) -> Var {
        let variable = self.new_variable();
        self.steps.push(Step { binds: vec![variable], op, span: self.span });
        variable
    }

    fn materialise_map(&mut self, map: &Map) -> Operand {
        let mut built = Operand::Constant(Value::Map(map.id, Default::default()));
        for &(key, found) in &*map.entries {
            let key = self.materialise(key);
            let insert =
                |value: Operand| Op::Primitive(Primitive::Insert(map.id), vec![built.clone(), key.clone(), value]);
            let op = match self.shapes.form(self.current(found)) {
                Form::Tagged(Constructor::NONE, _) => continue,
                Form::Tagged(_, value) => insert(self.materialise(value)),
                _ => {
                    let option = self.materialise(found);
                    let present = self.residual_block(|this| {
                        let value = this.push(Op::Unwrap(Constructor::SOME, option.clone()));
                        Ok(vec![Operand::Var(this.push(insert(Operand::Var(value))))])
                    });
                    let arms = [present, self.residual_block(|_| Ok(vec![built.clone()]))];
                    let tests = [Test::Tagged(Constructor::SOME), Test::Otherwise];
                    Op::Case(option, tests.into_iter().zip(arms.into_iter().flatten()).collect())
                }
            };
            built = Operand::Var(self.push(op));
        }
        built
    }
}
