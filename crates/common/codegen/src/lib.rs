//! A code generator for x86-64 that takes microseconds, after the Norcroft compilers.
//!
//! | Phase | Makes |
//! |---|---|
//! | [`read`] | A three-address flow [`graph`], from the optimiser's tree. |
//! | `simplify` | The same, with its blocks merged and each available expression computed once. |
//! | `select` | [`machine`] instructions on virtual registers, by way of suspensions. |
//! | `hoist` | The same, with invariants outside their loops. |
//! | `allocate` | A register or a stack slot for each, by colouring. |
//! | `emit` | Bytes. |
#![no_std]

extern crate alloc;

mod allocate;
mod emit;
mod flow;
pub mod graph;
mod hoist;
mod machine;
mod read;
mod select;
mod simplify;

pub use emit::{Code, Frame, warm_up};
pub use read::{Tree, read};
pub use simplify::simplify;

use self::flow::Flow;
use self::graph::Graph;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Whether the allocation is verified. A fault is a panic.
    pub checks: bool,
    /// Whether every operand goes to a register at once. It is for measuring what suspensions save.
    pub is_eager: bool,
}

/// A function with the C calling convention, which may be placed at any multiple of 64.
pub fn generate(mut graph: Graph, options: Options) -> Code {
    simplify(&mut graph);
    let flow = Flow::of(&graph);
    let mut function = select::select(&graph, &flow, options.is_eager);
    hoist::hoist(&mut function, &flow);
    let allocation = allocate::allocate(&function, &flow);
    if options.checks {
        assert!(allocate::check(&function, &flow, &allocation), "the register allocation is wrong");
    }
    emit::emit(&function, &flow, &allocation)
}
