//! Functions that hand a `printf` format on.
//!
//! ```text
//! char *describe(const char *format, ...) { ...; vsnprintf(text, size, format, arguments); ... }
//! ```
//!
//! What such a function does depends on its format: with a `%n` it writes through an argument. So it is summed up on
//! the assumption that the format is plain, and that summary serves only the calls which pass such a one.

use needful_llvm::{Function, Instr, Use, Value};

use crate::program::{Callee, Query};
use crate::{Cache, Program};

/// A summary outlasts changes to its function, and so must the assumption that it rests on.
#[derive(Default)]
struct FormatParameters(Cache<Function, Option<usize>>);

impl Query for FormatParameters {}

/// The parameter that the function's summary takes for a plain format.
pub fn assumed_format(program: &Program, function: Function) -> Option<Value> {
    format_position(program, function).map(|index| function.parameter(index))
}

/// Where the facts about a call's effects come from, if `assumed` is a plain format.
pub fn callee_given(program: &Program, call: Instr, assumed: Option<Value>) -> Callee {
    let is_unmet = |index: usize| !program.is_plain_format(call.operand(index), assumed);
    match program.callee_given(call, assumed) {
        Callee::Body(callee) if format_position(program, callee).is_some_and(is_unmet) => Callee::Declared(callee),
        callee => callee,
    }
}

/// Which of the function's arguments is a format, by its table or by its body.
pub fn format_position(program: &Program, function: Function) -> Option<usize> {
    if let Some(index) = program.library_entry(function).and_then(|entry| entry.format()) {
        return Some(index);
    }
    let known = program.cache::<FormatParameters>();
    let is_format = |at: Use| at.user.callee().is_some_and(|callee| format_position(program, callee) == Some(at.index));
    let takes_list = |at: &Use| at.user.is_call() && at.index + 1 < at.user.argument_count();
    let find = || {
        // A recursive call finds this.
        known.0.set(function, None);
        let is_handed_on = |it: Value| it.ty().is_pointer() && it.uses().filter(takes_list).any(is_format);
        // No one would check the format of a call through a pointer.
        function.parameters().position(is_handed_on).filter(|_| !function.has_address_taken())
    };
    (function.has_body() && !function.has_rust_name()).then(|| known.0.get_or(function, find))?
}
