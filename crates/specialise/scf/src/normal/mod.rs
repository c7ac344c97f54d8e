//! The normal form that the stager and the compiler work on: one operation to a step, one test to a `case`.
//!
//! Wherever it has a list of variables or operands, a list of one stands for a whole value, and any other for the parts
//! of a tuple.

mod convert;
mod matching;
mod print;

use std::rc::Rc;

use crate::{Combinator, Constructor, Declarations, FunctionId, MapId, Primitive, Span, Type, Value, Var};

pub struct Normal {
    pub declarations: Rc<Declarations>,
    pub procedures: Vec<Procedure>,
}

pub struct Procedure {
    pub name: String,
    pub span: Span,
    pub parameters: Vec<Var>,
    pub body: Block,
    /// Its argument and result, if others than this program may call it.
    pub signature: Option<(Type, Type)>,
}

#[derive(Clone)]
pub struct Block {
    pub steps: Vec<Step>,
    pub end: End,
}

#[derive(Clone)]
pub enum End {
    Yield(Vec<Operand>),
    GiveUp(Operand),
}

/// No variable is bound twice in a procedure.
#[derive(Clone)]
pub struct Step {
    pub binds: Vec<Var>,
    pub op: Op,
    pub span: Span,
}

#[derive(Clone)]
pub enum Op {
    Move(Operand),
    Construct(Constructor, Operand),
    /// The argument of a value that is known to have this constructor.
    Unwrap(Constructor, Operand),
    Call(FunctionId, Vec<Operand>),
    /// Never `GiveUp`.
    Primitive(Primitive, Vec<Operand>),
    /// The first test that passes chooses the block. The last is sure to pass if it is reached.
    Case(Operand, Vec<(Test, Block)>),
    /// The function's parameters and body, then the maps.
    Combine(Combinator, MapId, Vec<Var>, Block, Vec<Operand>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    Literal(Value),
    Tagged(Constructor),
    Otherwise,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operand {
    Var(Var),
    Constant(Value),
    Tuple(Vec<Operand>),
}

impl Block {
    pub fn giving_up(code: i64) -> Self {
        Self { steps: Vec::new(), end: End::GiveUp(Operand::Constant(Value::Int(code))) }
    }

    /// Each step, with those inside it.
    pub fn visit(&self, visit: &mut impl FnMut(&Step)) {
        for step in &self.steps {
            visit(step);
            step.op.blocks().for_each(|block| block.visit(visit));
        }
    }
}

impl Op {
    pub fn blocks(&self) -> impl Iterator<Item = &Block> {
        let (arms, body) = match self {
            Self::Case(_, arms) => (&arms[..], None),
            Self::Combine(_, _, _, body, _) => (&[][..], Some(body)),
            _ => (&[][..], None),
        };
        arms.iter().map(|(_, block)| block).chain(body)
    }
}

impl Normal {
    /// The procedures that the roots may come to call, themselves included.
    pub fn reachable(&self, roots: &[FunctionId]) -> Vec<FunctionId> {
        let mut is_found = vec![false; self.procedures.len()];
        let (mut found, mut waiting) = (Vec::new(), roots.to_vec());
        while let Some(function) = waiting.pop() {
            if !std::mem::replace(&mut is_found[function.0], true) {
                found.push(function);
                self.procedures[function.0].body.visit(&mut |step| {
                    if let Op::Call(callee, _) = step.op {
                        waiting.push(callee);
                    }
                });
            }
        }
        found
    }

    /// How many steps those have.
    pub fn size(&self, roots: &[FunctionId]) -> usize {
        let mut size = 0;
        for function in self.reachable(roots) {
            self.procedures[function.0].body.visit(&mut |_| size += 1);
        }
        size
    }
}
