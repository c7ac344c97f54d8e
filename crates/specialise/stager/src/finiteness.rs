//! Which parts of each function's argument can take only finitely many shapes.
//!
//! A constant is finite, and so is any part of the pass's input, since an input has only so many. Whatever the pass
//! builds or computes is not. The answer for a function is the join over all its calls, found by iteration from the
//! hopeful side.

use needful_scf::normal::{Block, End, Normal, Op, Operand};
use needful_scf::{FunctionId, Var};
use rustc_hash::FxHashMap;

#[derive(Clone, PartialEq)]
pub enum Finiteness {
    Finite,
    Infinite,
    Tuple(Vec<Finiteness>),
}

struct Analysis {
    arguments: Vec<Finiteness>,
    results: Vec<Finiteness>,
    variables: FxHashMap<Var, Finiteness>,
}

/// For each function of the program.
pub fn analyse(program: &Normal, pass: FunctionId) -> Vec<Finiteness> {
    let hopeful = vec![Finiteness::Finite; program.procedures.len()];
    let mut analysis = Analysis { arguments: hopeful.clone(), results: hopeful, variables: FxHashMap::default() };
    let functions = program.reachable(&[pass]);
    loop {
        let before = (analysis.arguments.clone(), analysis.results.clone());
        for &FunctionId(index) in &functions {
            analysis.bind(&program.procedures[index].parameters, analysis.arguments[index].clone());
            let result = analysis.block(&program.procedures[index].body);
            analysis.results[index] = analysis.results[index].join(&result);
        }
        if (&before.0, &before.1) == (&analysis.arguments, &analysis.results) {
            return analysis.arguments;
        }
    }
}

impl Finiteness {
    fn join(&self, other: &Self) -> Self {
        match (self, other) {
            (Self::Finite, other) | (other, Self::Finite) => other.clone(),
            (Self::Tuple(ours), Self::Tuple(theirs)) => {
                Self::Tuple(ours.iter().zip(theirs).map(|(ours, theirs)| ours.join(theirs)).collect())
            }
            _ => Self::Infinite,
        }
    }
}

impl Analysis {
    fn bind(&mut self, variables: &[Var], whole: Finiteness) {
        match whole {
            Finiteness::Tuple(parts) if variables.len() != 1 => {
                self.variables.extend(variables.iter().copied().zip(parts))
            }
            _ => self.variables.extend(variables.iter().map(|&variable| (variable, whole.clone()))),
        }
    }

    fn operands(&self, operands: &[Operand]) -> Finiteness {
        match operands {
            [Operand::Var(variable)] => self.variables[variable].clone(),
            [Operand::Constant(_)] => Finiteness::Finite,
            [Operand::Tuple(parts)] => self.operands(parts),
            _ => Finiteness::Tuple(operands.chunks(1).map(|operand| self.operands(operand)).collect()),
        }
    }

    fn block(&mut self, block: &Block) -> Finiteness {
        for step in &block.steps {
            let result = match &step.op {
                Op::Move(operand) | Op::Unwrap(_, operand) => self.operands(std::slice::from_ref(operand)),
                Op::Construct(..) | Op::Primitive(..) => Finiteness::Infinite,
                Op::Call(FunctionId(index), arguments) => {
                    self.arguments[*index] = self.arguments[*index].join(&self.operands(arguments));
                    self.results[*index].clone()
                }
                Op::Case(_, arms) => arms.iter().fold(Finiteness::Finite, |all, (_, arm)| all.join(&self.block(arm))),
                Op::Combine(_, _, parameters, body, _) => {
                    self.bind(parameters, Finiteness::Infinite);
                    self.block(body);
                    Finiteness::Infinite
                }
            };
            self.bind(&step.binds, result);
        }
        if let End::Yield(results) = &block.end { self.operands(results) } else { Finiteness::Finite }
    }
}
