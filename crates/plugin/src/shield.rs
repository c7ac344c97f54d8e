//! Keeps a panic from unwinding into LLVM.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;

/// Runs `work`, and gives the message if it panics.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    // The plugin has its own copy of the standard library, so this silences no one else.
    static QUIET: Once = Once::new();
    if !explains_failures() {
        QUIET.call_once(|| std::panic::set_hook(Box::new(|_| {})));
    }
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        text.unwrap_or("no message").to_owned()
    })
}

/// Whether an internal error also prints its backtrace, and what LLVM's verifier found.
pub fn explains_failures() -> bool {
    std::env::var_os("RUST_BACKTRACE").is_some_and(|value| value != "0")
}
