//! A test, taken out of the code that makes it, that tells in advance whether a value will be needed.

use std::rc::Rc;

use needful_llvm::{Instr, Opcode, Value, ValueKind};

use crate::effects::Place;

/// True at least whenever the value is needed. Its terms are evaluated in order, and only when they are reached.
#[derive(Clone, PartialEq)]
pub enum Condition {
    Never,
    Always,
    If(Rc<Choice>),
    Either(Rc<[Condition; 2]>),
}

pub struct Choice {
    pub test: Term,
    pub then: Condition,
    pub otherwise: Condition,
    /// That the test holds.
    pub(crate) probability: f64,
}

#[derive(Clone)]
pub enum Term {
    /// A value that exists where the condition is evaluated.
    Known(Value),
    /// The same operation as an instruction's, on other operands.
    Like(Rc<Operation>),
    Equals(Rc<Term>, Value),
}

pub struct Operation {
    pub model: Instr,
    pub operands: Vec<Term>,
    /// What a load reads, in the terms of the function that the condition belongs to.
    pub(crate) reads: Option<Place>,
}

impl PartialEq for Choice {
    fn eq(&self, other: &Self) -> bool {
        self.test == other.test && self.then == other.then && self.otherwise == other.otherwise
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Known(first), Self::Known(second)) => first == second,
            (Self::Like(first), Self::Like(second)) => {
                let is_same = first.model == second.model
                    || (first.reads.is_none() && first.model.is_same_operation(second.model));
                is_same && first.operands == second.operands
            }
            (Self::Equals(first, a), Self::Equals(second, b)) => first == second && a == b,
            _ => false,
        }
    }
}

impl Condition {
    pub(crate) fn choose(test: Term, probability: f64, then: Self, otherwise: Self) -> Self {
        match test {
            _ if then == otherwise => then,
            Term::Known(value) if let Some(known) = value.as_integer() => {
                if known != 0 {
                    then
                } else {
                    otherwise
                }
            }
            test => Self::If(Rc::new(Choice { test, then, otherwise, probability })),
        }
    }

    pub(crate) fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Always, _) | (_, Self::Always) => Self::Always,
            (Self::Never, only) | (only, Self::Never) => only,
            (first, second) if first == second => first,
            (first, second) => Self::Either(Rc::new([first, second])),
        }
    }

    /// Whether its form shows that the other holds whenever it does.
    pub(crate) fn implies(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Never, _) | (_, Self::Always) => true,
            (Self::Either(both), _) => both.iter().all(|side| side.implies(other)),
            (Self::If(mine), Self::If(theirs)) if mine.test == theirs.test => {
                mine.then.implies(&theirs.then) && mine.otherwise.implies(&theirs.otherwise)
            }
            _ => false,
        }
    }

    /// How likely it is to hold.
    pub(crate) fn chance(&self) -> f64 {
        match self {
            Self::Never => 0.0,
            Self::Always => 1.0,
            Self::If(choice) => {
                choice.probability * choice.then.chance() + (1.0 - choice.probability) * choice.otherwise.chance()
            }
            Self::Either(both) => 1.0 - (1.0 - both[0].chance()) * (1.0 - both[1].chance()),
        }
    }

    /// How many instructions it takes on its longest path.
    pub(crate) fn cost(&self) -> usize {
        match self {
            Self::Never | Self::Always => 0,
            Self::If(choice) => 1 + choice.test.size() + choice.then.cost().max(choice.otherwise.cost()),
            Self::Either(both) => both[0].cost() + both[1].cost(),
        }
    }

    pub(crate) fn test_count(&self) -> usize {
        match self {
            Self::Never | Self::Always => 0,
            Self::If(choice) => 1 + choice.then.test_count() + choice.otherwise.test_count(),
            Self::Either(both) => both.iter().map(Self::test_count).sum(),
        }
    }

    /// The same condition with other tests. Where there is none to be had, the value counts as needed.
    pub(crate) fn map_tests(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Self {
        match self {
            Self::Never | Self::Always => self.clone(),
            Self::If(choice) => replace(&choice.test).map_or(Self::Always, |test| {
                Self::choose(
                    test,
                    choice.probability,
                    choice.then.map_tests(replace),
                    choice.otherwise.map_tests(replace),
                )
            }),
            Self::Either(both) => both[0].map_tests(replace).or(both[1].map_tests(replace)),
        }
    }
}

impl Term {
    pub(crate) fn like(model: Instr, operands: Vec<Term>, reads: Option<Place>) -> Self {
        let known: Option<Vec<Value>> =
            operands.iter().map(|term| if let Self::Known(value) = term { Some(*value) } else { None }).collect();
        let folded = known.and_then(|known| model.fold(&known));
        folded.map_or_else(|| Self::Like(Rc::new(Operation { model, operands, reads })), Self::Known)
    }

    pub(crate) fn equals(self, constant: Value) -> Self {
        match self {
            Self::Known(value) if let Some(known) = value.as_integer() => {
                Self::Known(value.ty().integer(u64::from(Some(known) == constant.as_integer())))
            }
            term => Self::Equals(Rc::new(term), constant),
        }
    }

    pub(crate) fn size(&self) -> usize {
        match self {
            Self::Known(_) => 0,
            Self::Like(operation) => {
                // An address folds into the load that uses it.
                let own = usize::from(operation.model.opcode() != Opcode::GetElementPtr);
                own + operation.operands.iter().map(Self::size).sum::<usize>()
            }
            Self::Equals(term, _) => 1 + term.size(),
        }
    }

    /// A callee's term in the terms of the function that makes the call, unless that `lacks` an argument.
    pub(crate) fn through(&self, call: Instr, lacks: &impl Fn(Value) -> bool) -> Option<Self> {
        let argument = |value: Value| match value.kind() {
            ValueKind::Parameter(index) => Some(call.operand(index)).filter(|&passed| !lacks(passed)).map(Self::Known),
            _ => Some(Self::Known(value)),
        };
        self.rebuild(&argument, &|operation| {
            let reads = operation.reads.map_or(Some(None), |place| Some(Some(place.outside()?.through(call))))?;
            Some(Operation { reads, ..operation })
        })
    }

    /// The same term with each known value and each operation replaced, if all of them can be.
    pub(crate) fn rebuild(
        &self,
        known: &impl Fn(Value) -> Option<Term>,
        change: &impl Fn(Operation) -> Option<Operation>,
    ) -> Option<Self> {
        match self {
            Self::Known(value) => known(*value),
            Self::Equals(term, constant) => Some(term.rebuild(known, change)?.equals(*constant)),
            Self::Like(operation) => {
                let operands =
                    operation.operands.iter().map(|term| term.rebuild(known, change)).collect::<Option<_>>()?;
                let Operation { model, operands, reads } = change(Operation { operands, ..**operation })?;
                Some(Self::like(model, operands, reads))
            }
        }
    }
}

impl Operation {
    /// Whether it is safe even if the program would never have got to it.
    pub(crate) fn is_harmless(&self) -> bool {
        // LLVM may have judged by what is promised of the model's own operands, which holds only where it stands.
        let on_constant = |index: usize| self.model.operand(index).is_constant();
        self.model.is_speculatable()
            && (self.reads.is_none() || on_constant(0))
            && (!self.model.divides() || on_constant(1))
    }
}
