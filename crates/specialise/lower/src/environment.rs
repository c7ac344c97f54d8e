//! The floating-point environment: the rounding mode, flush-to-zero, and which exceptions trap.
//!
//! A version holds results that were computed when it was made. They are right only for calls that begin in the same
//! environment, so that is part of its key, and only if the function does not change the environment as it runs.

use needful_llvm::{Function, Instr, Value};
use rustc_hash::FxHashSet;

/// What changes the environment, or reads the exception flags that folded operations do not raise.
const ACCESSORS: &str = "fedisableexcept feenableexcept fegetenv fegetexceptflag feholdexcept fesetenv fesetmode \
    fesetround fetestexcept feupdateenv llvm.set.rounding llvm.x86.sse.ldmxcsr llvm.x86.sse.stmxcsr";

/// Whether the function computes with floating-point numbers, rather than only moving them.
pub fn matters_to(function: Function) -> bool {
    let is_float = |value: Value| value.ty().float_bits().is_some();
    let computes = |instr: &Instr| instr.operation().is_some() || instr.intrinsic().is_some();
    function.instrs().filter(computes).any(|instr| instr.operands().chain([*instr]).any(is_float))
}

/// Whether the function calls an accessor, itself or through others in this file.
pub fn is_accessed_by(function: Function) -> bool {
    let (mut seen, mut pending) = (FxHashSet::default(), vec![function]);
    while let Some(caller) = pending.pop() {
        for callee in caller.instrs().filter_map(Instr::callee).filter(|&callee| seen.insert(callee)) {
            if ACCESSORS.split(' ').any(|name| name == callee.name()) {
                return true;
            }
            pending.push(callee);
        }
    }
    false
}
