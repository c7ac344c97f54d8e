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

pub use evidence::{Bypass, Evidence, Gate, Memo, Version};
pub use fault::Fault;

use self::code::Code;
use self::walk::Walk;

pub fn verify(evidence: &Evidence) -> Result<(), Fault> {
    let code = Code::new(evidence);
    for memo in &evidence.memos {
        memo::verify(&code, memo)?;
    }
    for gate in &evidence.gates {
        Walk::through_gate(&code, gate)?;
    }
    if let Some(version) = &evidence.version {
        Walk::through_version(&code, version)?;
        cleanup::verify(version)?;
    }
    Ok(())
}
