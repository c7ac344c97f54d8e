//! Mycroft's strictness analysis: which parameters a function needs on every way of finishing.
//!
//! Each value and each point of the function is a [`Monotone`] function of the parameters. An operation needs all of
//! its operands, a select its test and one arm, a phi one of its inputs, and a call what its callee does. Effects and
//! branches need their operands in order to get past them. Recursion and loops take the least fixed point.

use std::rc::Rc;

use needful_llvm::{Block, Function, Instr, Opcode, Use, Value, ValueKind};

use super::monotone::Monotone;
use super::spill::point_of_need;
use crate::effects::is_hint;
use crate::fixpoint::{FixedPoints, Lattice};
use crate::program::Callee;
use crate::{Map, Program};

/// A body that has not settled by then is not known to need anything.
const MOST_SWEEPS: usize = 16;
/// Nor is a larger one. The scheduler finds its needs all the same, for the few values that are passed to it.
const LARGEST_FUNCTION: usize = 300;

#[derive(Default, PartialEq)]
struct Strictness(Monotone);

impl Lattice for Strictness {
    /// Deferral changes no need.
    const IS_FORGOTTEN: bool = false;

    fn greatest(_: Function) -> Self {
        Self(Monotone::always())
    }
}

/// Whether the function cannot finish without one of these parameters.
pub fn always_needs(program: &Program, function: Function, parameters: &[usize]) -> bool {
    strictness_of(program, function).0.needs_one_of(parameters)
}

fn strictness_of(program: &Program, function: Function) -> Rc<Strictness> {
    program.cache::<FixedPoints<Strictness>>().get(program, function, |function, so_far| {
        if program.survey(function).size > LARGEST_FUNCTION {
            return Strictness::greatest(function);
        }
        let mut state = State { program, values: Map::default(), after: Map::default(), finish: so_far.0.clone() };
        let settled = (0..MOST_SWEEPS).any(|_| !state.sweep(function));
        if settled { Strictness(state.finish) } else { Strictness::greatest(function) }
    })
}

struct State<'a> {
    program: &'a Program<'a>,
    values: Map<Instr, Monotone>,
    /// What it takes to get to the end of each block.
    after: Map<Block, Monotone>,
    finish: Monotone,
}

impl State<'_> {
    /// Returns whether another sweep could learn more.
    fn sweep(&mut self, function: Function) -> bool {
        let body = self.program.body(function);
        let (mut changed, mut has_loop) = (false, false);
        for block in body.blocks() {
            let predecessors = body.predecessors(block);
            has_loop |= predecessors.iter().any(|&from| body.rank(from) >= body.rank(block));
            let start = if predecessors.is_empty() { Monotone::always() } else { Monotone::default() };
            let mut here =
                predecessors.iter().filter_map(|from| self.after.get(from)).fold(start, |sum, path| sum.or(path));
            for instr in block.instrs().filter(|&instr| !is_hint(instr)) {
                let needs = self.needs(instr);
                let is_spill =
                    || instr.operand_count() > 0 && point_of_need(&body, Use { user: instr, index: 0 }).is_some();
                if instr.is_terminator()
                    || (instr.writes_memory() && !is_spill())
                    || instr.callee().is_some_and(Function::has_body)
                {
                    here = here.and(&needs);
                }
                changed |= raise(self.values.entry(instr).or_default(), &needs);
            }
            // A path that ends the program finishes too. It is rare, but no proof of need.
            let ends_program =
                || block.terminator().previous().is_some_and(Instr::is_call) || block.first().is_terminator();
            match block.terminator().opcode() {
                Opcode::Return | Opcode::Resume => self.finish = self.finish.or(&here),
                Opcode::Unreachable if ends_program() => self.finish = self.finish.or(&here),
                _ => {}
            }
            changed |= raise(self.after.entry(block).or_default(), &here);
        }
        changed && has_loop
    }

    fn needs(&self, instr: Instr) -> Monotone {
        let operand = |index: usize| self.value(instr.operand(index));
        let operands = instr.operands().map(|operand| self.value(operand));
        match instr.opcode() {
            Opcode::Phi => operands.fold(Monotone::default(), |sum, input| sum.or(&input)),
            Opcode::Select => operand(0).and(&operand(1).or(&operand(2))),
            Opcode::And | Opcode::Or if instr.ty().is_bool() => operand(0).or(&operand(1)),
            Opcode::Call | Opcode::Invoke if let Callee::Body(callee) = self.program.callee(instr) => {
                strictness_of(self.program, callee).0.of(&Vec::from_iter(operands.take(callee.parameter_count())))
            }
            _ => operands.fold(Monotone::always(), |product, operand| product.and(&operand)),
        }
    }

    fn value(&self, value: Value) -> Monotone {
        match value.kind() {
            ValueKind::Parameter(index) => Monotone::parameter(index),
            ValueKind::Instr(instr) => self.values.get(&instr).cloned().unwrap_or_default(),
            _ => Monotone::always(),
        }
    }
}

fn raise(known: &mut Monotone, more: &Monotone) -> bool {
    let joined = known.or(more);
    std::mem::replace(known, joined) != *known
}
