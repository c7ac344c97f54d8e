//! How often each value is used by code that matters. What has no use is never made.

use alloc::vec;
use alloc::vec::Vec;

use crate::flow::Flow;
use crate::graph::{Exit, Graph, Op, Value};

/// A store or a call counts as used once more.
pub fn count(graph: &Graph, flow: &Flow) -> Vec<u32> {
    let (mut uses, mut places) = (vec![0; graph.ops.len()], vec![(0, 0); graph.ops.len()]);
    let mut pending: Vec<Value> = Vec::new();
    for &id in &flow.order {
        let block = &graph.blocks[id];
        block.parameters.iter().enumerate().for_each(|(index, &parameter)| places[parameter as usize] = (id, index));
        pending.extend(block.body.iter().filter(|&&value| matches!(graph.op(value), Op::Store(..) | Op::Call(_))));
        if let Exit::Branch(value, _) | Exit::Switch(value, ..) | Exit::Return(Some((_, value))) = block.exit {
            pending.push(value);
        }
    }
    while let Some(value) = pending.pop() {
        uses[value as usize] += 1;
        match graph.op(value) {
            _ if uses[value as usize] > 1 => {}
            Op::Parameter(_) => {
                let (block, index) = places[value as usize];
                for &from in &flow.predecessors[block] {
                    if let Exit::Jump(_, arguments) = &graph.blocks[from].exit {
                        pending.push(arguments[index]);
                    }
                }
            }
            Op::Call(index) => {
                let call = &graph.calls[index];
                pending.extend(call.arguments.iter().map(|&(_, argument)| argument).chain([call.target]));
            }
            mut op => pending.extend(op.operands_mut().map(|operand| *operand)),
        }
    }
    uses
}
