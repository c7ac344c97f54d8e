//! Instructions as the trace shows them.

use needful_llvm::Instr;

use crate::site::users_frame;

pub fn listed(instrs: impl IntoIterator<Item = Instr>) -> String {
    instrs.into_iter().map(|instr| format!("\n    {}{}", *instr, line_of(instr))).collect()
}

/// As a comment, if it is known.
pub fn line_of(instr: Instr) -> String {
    instr.location().and_then(users_frame).map(|at| format!(" ; line {}", at.line())).unwrap_or_default()
}
