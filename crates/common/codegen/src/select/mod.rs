//! Choosing instructions, by Hanson's lazy evaluation.
//!
//! A constant, a sum, a load or a comparison makes no code where it stands. It becomes a [`Suspension`], and the
//! instruction that uses it takes it as an immediate, an address, a memory operand or flags if it can. Otherwise the
//! suspension is forced into a register, and remembers which.

mod calls;
mod conditions;
mod operations;
mod suspension;
mod uses;

use alloc::vec;
use alloc::vec::Vec;

use self::suspension::Suspension;
use crate::flow::Flow;
use crate::graph::{self, BlockId, Graph, Op, Value};
use crate::machine::{Address, Block, Exit, FIRST_VIRTUAL, Function, Inst, RAX, Reg, Register, XMM0};

struct Selector<'a> {
    graph: &'a Graph,
    flow: &'a Flow,
    is_eager: bool,
    /// How often each value is used by what is live.
    uses: Vec<u32>,
    suspensions: Vec<Suspension>,
    /// The register that a suspension was last forced into.
    held: Vec<Option<Reg>>,
    /// Loads that are still suspended. They must be made before memory changes, or the block ends.
    loads: Vec<Value>,
    function: Function,
    block: BlockId,
}

pub fn select(graph: &Graph, flow: &Flow, is_eager: bool) -> Function {
    let outgoing = calls::outgoing_bytes(graph);
    let function = Function {
        blocks: vec![Block::default(); graph.blocks.len()],
        registers: (0..FIRST_VIRTUAL)
            .map(|reg| Register { is_float: reg >= XMM0, home: 0, is_parameter: false })
            .collect(),
        arguments: 0,
        frame_bytes: outgoing + graph.frame_bytes,
        has_calls: false,
    };
    let suspend = |op: &Op| match *op {
        Op::Const(bits) => Suspension::Constant(bits),
        Op::Frame => Suspension::Sum(Address::on_stack(outgoing as i32)),
        _ => Suspension::Forced,
    };
    let (uses, suspensions, held) =
        (uses::count(graph, flow), graph.ops.iter().map(suspend).collect(), vec![None; graph.ops.len()]);
    let mut selector =
        Selector { graph, flow, is_eager, uses, suspensions, held, loads: Vec::new(), function, block: 0 };
    for &block in &flow.order {
        selector.block = block;
        for &parameter in &graph.blocks[block].parameters {
            if selector.uses[parameter as usize] > 0 {
                let reg = selector.result(parameter);
                selector.function.registers[reg as usize].is_parameter = true;
            }
        }
    }
    selector.block = 0;
    selector.receive_arguments();
    for &block in &flow.order {
        selector.block = block;
        selector.function.blocks[block].insts.reserve(graph.blocks[block].body.len() + 4);
        graph.blocks[block].body.iter().for_each(|&value| selector.operation(value));
        selector.function.blocks[block].exit = selector.exit(&graph.blocks[block].exit);
    }
    selector.function
}

impl Selector<'_> {
    fn push(&mut self, inst: Inst) {
        self.function.blocks[self.block].insts.push(inst);
    }

    fn new_register(&mut self, is_float: bool) -> Reg {
        self.function.registers.push(Register { is_float, home: self.block, is_parameter: false });
        self.function.registers.len() as Reg - 1
    }

    fn is_float(&self, reg: Reg) -> bool {
        self.function.registers[reg as usize].is_float
    }

    /// A new register, which the caller is about to put the value in.
    fn result(&mut self, value: Value) -> Reg {
        let reg = self.new_register(self.graph.ty(value).is_some_and(|ty| ty.is_float()));
        (self.held[value as usize], self.suspensions[value as usize]) = (Some(reg), Suspension::Forced);
        reg
    }

    fn exit(&mut self, exit: &graph::Exit) -> Exit {
        let exit = match *exit {
            graph::Exit::Jump(to, ref arguments) => {
                self.make_loads();
                let pairs = self.graph.blocks[to].parameters.iter().zip(arguments);
                let moves: Vec<_> =
                    pairs.filter_map(|(&it, &argument)| Some((self.held[it as usize]?, argument))).collect();
                self.move_all(&moves);
                Exit::Jump(to)
            }
            graph::Exit::Branch(test, targets) => Exit::Branch(self.test(test), targets),
            graph::Exit::Switch(subject, ref values, ref targets) => {
                let mut cases: Vec<_> = values.iter().copied().zip(targets.iter().copied()).collect();
                cases.sort_unstable();
                Exit::Switch(self.register(subject, false), cases, targets[values.len()])
            }
            graph::Exit::Return(Some((ty, value))) => {
                let reg = if ty.is_float() { XMM0 } else { RAX };
                self.move_all(&[(reg, value)]);
                Exit::Return(1 << reg)
            }
            graph::Exit::Return(None) => Exit::Return(0),
            graph::Exit::Trap => Exit::Trap,
        };
        self.make_loads();
        exit
    }

    /// As if all at once.
    fn move_all(&mut self, moves: &[(Reg, Value)]) {
        let (mut pending, mut constants) = (Vec::new(), Vec::new());
        for &(to, value) in moves {
            match self.graph.constant(value) {
                Some(bits) if !self.is_float(to) || bits == 0 => constants.push(Inst::Constant { to, bits }),
                _ => pending.push((to, self.register(value, self.is_float(to)))),
            }
        }
        pending.retain(|(to, from)| to != from);
        while !pending.is_empty() {
            let is_free = |&(to, _): &(Reg, Reg)| pending.iter().all(|&(_, from)| from != to);
            let (to, from) = match pending.iter().position(is_free) {
                Some(index) => pending.swap_remove(index),
                None => {
                    let (saved, copy) = (pending[0].0, self.new_register(self.is_float(pending[0].0)));
                    pending.iter_mut().filter(|(_, from)| *from == saved).for_each(|(_, from)| *from = copy);
                    (copy, saved)
                }
            };
            self.push(Inst::Move { to, from });
        }
        constants.into_iter().for_each(|inst| self.push(inst));
    }
}
