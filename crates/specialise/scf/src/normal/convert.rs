//! From syntax to normal form.

use std::mem;

use super::{Block, End, Normal, Op, Operand, Procedure, Step, Test};
use crate::syntax::{Expr, ExprKind, Function};
use crate::{Combinator, Declarations, Primitive, Program, Span, Value, Var};

pub(super) struct Converter<'a> {
    pub declarations: &'a Declarations,
    /// What each variable of the source stands for.
    pub meanings: Vec<Operand>,
    pub steps: Vec<Step>,
    variables: u32,
}

impl Normal {
    /// Each function keeps its number.
    pub fn of(program: &Program) -> Self {
        let convert = |(function, signature): (&Function, &_)| {
            let meanings = vec![Operand::Constant(Value::unit()); function.variables];
            let mut converter =
                Converter { declarations: &program.declarations, meanings, steps: Vec::new(), variables: 0 };
            let parameter = converter.new_variable();
            let body = converter.block(|this| {
                this.bind(&function.parameter, Operand::Var(parameter));
                this.expr(&function.body)
            });
            let (name, span, signature) = (function.name.clone(), function.span, Some(Clone::clone(signature)));
            Procedure { name, span, parameters: vec![parameter], body, signature }
        };
        let procedures = program.functions.iter().zip(&program.signatures).map(convert).collect();
        Self { declarations: program.declarations.clone(), procedures }
    }
}

impl Converter<'_> {
    fn new_variable(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables - 1)
    }

    pub fn block(&mut self, fill: impl FnOnce(&mut Self) -> Operand) -> Block {
        let outer = mem::take(&mut self.steps);
        let end = End::Yield(vec![fill(self)]);
        Block { steps: mem::replace(&mut self.steps, outer), end }
    }

    pub fn step(&mut self, op: Op, span: Span) -> Operand {
        let result = self.new_variable();
        self.steps.push(Step { binds: vec![result], op, span });
        Operand::Var(result)
    }

    pub fn parts(&mut self, whole: Operand, count: usize, span: Span) -> Vec<Operand> {
        match whole {
            _ if count == 1 => vec![whole],
            Operand::Tuple(parts) => parts,
            _ => {
                let binds: Vec<Var> = (0..count).map(|_| self.new_variable()).collect();
                self.steps.push(Step { binds: binds.clone(), op: Op::Move(whole), span });
                binds.into_iter().map(Operand::Var).collect()
            }
        }
    }

    pub fn expr(&mut self, expr: &Expr) -> Operand {
        let op = match &expr.kind {
            ExprKind::Var(variable) => return self.meanings[variable.0 as usize].clone(),
            ExprKind::Constant(value) => return Operand::Constant(value.clone()),
            ExprKind::Tuple(parts) => return Operand::Tuple(parts.iter().map(|part| self.expr(part)).collect()),
            ExprKind::Typed(inner, _) => return self.expr(inner),
            ExprKind::Case(subject, arms) => {
                let subject = self.expr(subject);
                return self.case(subject, arms, expr.span);
            }
            ExprKind::Let(bindings, body) => {
                for (pattern, value) in bindings {
                    let value = self.expr(value);
                    self.bind(pattern, value);
                }
                return self.expr(body);
            }
            ExprKind::Construct(constructor, argument) => Op::Construct(*constructor, self.expr(argument)),
            ExprKind::Call(function, argument) => Op::Call(*function, vec![self.expr(argument)]),
            ExprKind::Primitive(Primitive::GiveUp, code) => {
                let block = Block { steps: Vec::new(), end: End::GiveUp(self.expr(code)) };
                Op::Case(Operand::Constant(Value::Int(0)), vec![(Test::Otherwise, block)])
            }
            ExprKind::Primitive(primitive, argument) => {
                let argument = self.expr(argument);
                Op::Primitive(*primitive, self.parts(argument, primitive.arity(), expr.span))
            }
            ExprKind::Combine(combinator, map, parts) => {
                let (pattern, body, argument) = &**parts;
                let count = if *combinator == Combinator::Map { 1 } else { 2 };
                let argument = self.expr(argument);
                let (maps, parameter) = (self.parts(argument, count, expr.span), self.new_variable());
                let body = self.block(|this| {
                    this.bind(pattern, Operand::Var(parameter));
                    this.expr(body)
                });
                Op::Combine(*combinator, *map, vec![parameter], body, maps)
            }
        };
        self.step(op, expr.span)
    }
}
