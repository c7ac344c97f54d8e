//! Verifies a change from the IR itself. It sees no plan, and shares no code with the planner.
//!
//! | Module | What it proves |
//! |---|---|
//! | `memo` | A waiting value is read only once its work has run, and that runs at most once. |
//! | `walk` | On a path that does without some work, nothing needs it or cleans up after it. |
//! | `cleanup` | Cleanup that such a path leaves out is the work's own. |
//!
//! It does not redo alias analysis: it takes the planner's word that work has no effects, and that memory is changed
//! only by stores that name its very address.

mod cleanup;
mod code;
mod evidence;
mod fault;
mod holes;
mod knowledge;
mod memo;
mod walk;

pub use evidence::{Bypass, Evidence, Gate, Memo};
pub use fault::Fault;

use self::code::Code;
use self::walk::Walk;

pub fn verify(evidence: &Evidence) -> Result<(), Fault> {
    let code = Code::new(evidence);
    let fills_memory = evidence.omitted.iter().any(|instr| instr.writes_memory()) || !evidence.under_flag.is_empty();
    let is_walked = fills_memory || !evidence.early_tests.is_empty();
    let mut after_work = Vec::new();
    for memo in &evidence.memos {
        after_work.extend(memo::verify(&code, evidence, memo, is_walked)?);
        if is_walked {
            Walk::while_pending(&code, evidence, memo)?;
        }
    }
    for gate in evidence.gates.iter().filter(|_| !is_walked) {
        Walk::through_gate(&code, gate)?;
    }
    cleanup::verify(evidence, &after_work)
}
