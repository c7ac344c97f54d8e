//! The calls to keep from LLVM's inliner until the pass has seen them.
//!
//! LLVM inlines a function of any size into its only caller. As a call, a maker is one instruction with one summary.
//! Inlined, it is hundreds, and its branches, checks and addresses get mixed up with those of its caller. This is asked
//! before anything is inlined, and only saves the search its trouble: a wrong answer makes no program wrong.

mod fate;
mod traits;

use needful_llvm::{Function, Instr, Module, Slot};

use self::fate::{may_be_dropped, only_call};
use self::traits::Traits;
use crate::models::{entry_for, is_rusts_own};

/// The only calls of functions that take long to make something, where that may then go unused.
pub fn doubtful_makings(module: Module) -> Vec<Instr> {
    let is_decided =
        |it: &Function| ["noinline", "alwaysinline"].iter().any(|name| it.has_attribute(Slot::Function, name));
    let calls = module.functions().filter(|it| it.has_body() && !is_decided(it)).filter_map(only_call);
    let mut traits = Traits::default();
    let is_maker = |call: &Instr| call.callee().is_some_and(|it| entry_for(it).is_none() && traits.is_maker(it));
    calls.filter(|&call| !is_rusts_own(call.function()) && may_be_dropped(call)).filter(is_maker).collect()
}
