//! Instructions as the trace shows them.

use needful_llvm::Instr;

pub fn listed(instrs: impl IntoIterator<Item = Instr>) -> String {
    instrs.into_iter().map(|instr| format!("\n    {}", *instr)).collect()
}
