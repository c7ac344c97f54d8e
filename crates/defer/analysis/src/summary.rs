//! All that a caller can know of a function without its body.

use std::rc::Rc;

use needful_llvm::Function;
use serde::Serialize;

use crate::effects::{Effects, effects_of_function};
use crate::points_to::{Transfer, transfer_of};
use crate::program::Program;

/// The analyses ask for each half when they need it, since the second costs far more than the first.
#[derive(Serialize)]
pub struct Summary {
    /// What it reads and writes, and whether it may allocate, fail, synchronise or never return.
    effects: Rc<Effects>,
    /// What it allocates, frees and lets escape, in the memory that its parameters lead to.
    transfer: Rc<Transfer>,
}

impl Summary {
    pub fn of(program: &Program, function: Function) -> Self {
        Self { effects: effects_of_function(program, function), transfer: transfer_of(program, function) }
    }
}
