//! Merges blocks, and computes each available expression once.
//!
//! A value is made once, so nothing kills an expression but a store: it is available wherever its block dominates.

mod algebra;
mod memory;

use alloc::vec;
use alloc::vec::Vec;
use core::mem;

use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use self::memory::Memory;
use crate::flow::{Flow, reverse_postorder};
use crate::graph::{Access, BlockId, Exit, Graph, Op, Ty, Unary, Value};

struct Simplifier<'a> {
    graph: &'a mut Graph,
    flow: Flow,
    /// What each value of the original graph has become.
    replacements: Vec<Value>,
    available: HashMap<Op, (Value, BlockId), FxBuildHasher>,
    block: BlockId,
    body: Vec<Value>,
}

pub fn simplify(graph: &mut Graph) {
    let (replacements, capacity) = (merge_blocks(graph), graph.ops.len());
    let available = HashMap::with_capacity_and_hasher(capacity, FxBuildHasher);
    let (flow, count) = (Flow::of(graph), graph.blocks.len());
    let mut simplifier = Simplifier { graph, flow, replacements, available, block: 0, body: Vec::new() };
    let mut memories: Vec<Option<Memory>> = vec![None; count];
    for block in simplifier.flow.order.clone() {
        simplifier.block = block;
        let mut memory = match simplifier.flow.predecessors[block][..] {
            [only] => memories[only].clone().unwrap_or_default(),
            _ => {
                simplifier.drop_idle_parameters(|from| memories[from].is_some());
                Memory::default()
            }
        };
        for value in mem::take(&mut simplifier.graph.blocks[block].body) {
            simplifier.replacements[value as usize] = simplifier.instruction(value, &mut memory);
        }
        simplifier.graph.blocks[block].body = mem::take(&mut simplifier.body);
        simplifier.exit();
        memories[block] = Some(memory);
    }
}

/// Appends each block that has one way in to the one that jumps to it. Returns what each value is then replaced by.
fn merge_blocks(graph: &mut Graph) -> Vec<Value> {
    let (order, mut ways_in) = (reverse_postorder(graph, |_| 0), vec![0; graph.blocks.len()]);
    order.iter().flat_map(|&block| graph.blocks[block].exit.targets()).for_each(|&to| ways_in[to] += 1);
    let mut replacements: Vec<Value> = (0..graph.ops.len() as Value).collect();
    for block in order {
        while let Exit::Jump(to, _) = graph.blocks[block].exit
            && ways_in[to] == 1
        {
            let next = mem::take(&mut graph.blocks[to]);
            graph.blocks[block].body.extend(next.body);
            if let Exit::Jump(_, arguments) = mem::replace(&mut graph.blocks[block].exit, next.exit) {
                for (parameter, argument) in next.parameters.into_iter().zip(arguments) {
                    replacements[parameter as usize] = replacements[argument as usize];
                }
            }
        }
    }
    replacements
}

impl Simplifier<'_> {
    /// Of a value of the original graph.
    fn resolve(&mut self, value: Value) -> Value {
        let mut value = value;
        while let Some(&next) = self.replacements.get(value as usize)
            && next != value
        {
            value = next;
        }
        match self.graph.op(value) {
            op @ (Op::Const(_) | Op::Frame) => self.available.entry(op).or_insert((value, 0)).0,
            _ => value,
        }
    }

    /// A parameter that is only ever given one value, or itself, is that value.
    fn drop_idle_parameters(&mut self, is_done: impl Fn(BlockId) -> bool) {
        for index in 0..self.graph.blocks[self.block].parameters.len() {
            let (parameter, mut only) = (self.graph.blocks[self.block].parameters[index], None);
            let is_idle = (0..self.flow.predecessors[self.block].len()).all(|way| {
                let from = self.flow.predecessors[self.block][way];
                let Exit::Jump(_, arguments) = &self.graph.blocks[from].exit else { return false };
                let argument = self.resolve(arguments[index]);
                argument == parameter || (is_done(from) && *only.get_or_insert(argument) == argument)
            });
            if let Some(only) = only.filter(|_| is_idle) {
                self.replacements[parameter as usize] = only;
            }
        }
    }

    fn instruction(&mut self, value: Value, memory: &mut Memory) -> Value {
        let mut op = self.graph.op(value);
        op.operands_mut().for_each(|operand| *operand = self.resolve(*operand));
        match op {
            Op::Load(access, address) => match memory.load(self.graph, access, address, value) {
                // A store may have been of the lower half of its value.
                Some(held) if access == Access::U32 => return self.compute(Op::Unary(Unary::Trunc, Ty::I32, held)),
                Some(held) => return held,
                None => {}
            },
            Op::Store(access, address, stored) => memory.store(self.graph, access, address, stored),
            Op::Call(index) => {
                let mut call = self.graph.calls[index].clone();
                call.target = self.resolve(call.target);
                call.arguments.iter_mut().for_each(|(_, argument)| *argument = self.resolve(*argument));
                (self.graph.calls[index], *memory) = (call, Memory::default());
            }
            _ => return self.compute(op),
        }
        self.graph.ops[value as usize] = op;
        self.body.push(value);
        value
    }

    /// The value of a pure operation, in its simplest form.
    fn compute(&mut self, op: Op) -> Value {
        let op = match self.rewrite(op) {
            Ok(value) => return value,
            Err(op) => op,
        };
        if let Some(&(value, block)) = self.available.get(&op)
            && self.flow.dominates(block, self.block)
        {
            return value;
        }
        let value = self.graph.add(op);
        self.available.insert(op, (value, self.block));
        self.body.push(value);
        value
    }

    fn constant(&mut self, bits: u64) -> Value {
        self.available.entry(Op::Const(bits)).or_insert_with(|| (self.graph.add(Op::Const(bits)), 0)).0
    }

    fn exit(&mut self) {
        let mut exit = mem::take(&mut self.graph.blocks[self.block].exit);
        match &mut exit {
            Exit::Jump(_, arguments) => arguments.iter_mut().for_each(|argument| *argument = self.resolve(*argument)),
            Exit::Return(Some((_, value))) | Exit::Switch(value, ..) => *value = self.resolve(*value),
            Exit::Branch(test, targets) => {
                *test = self.resolve(*test);
                if let Some(opposite) = self.opposite(*test) {
                    (*test, *targets) = (opposite, [targets[1], targets[0]]);
                }
                if let Some(known) = self.graph.constant(*test) {
                    exit = Exit::Jump(targets[usize::from(known == 0)], Vec::new());
                }
            }
            Exit::Return(None) | Exit::Trap => {}
        }
        self.graph.blocks[self.block].exit = exit;
    }
}
