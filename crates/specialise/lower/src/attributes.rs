//! What a function's attributes ask of its machine code. Versions are plain code for any x86-64, so a function that asks
//! for more keeps its ordinary code.

use needful_llvm::{Function, Slot};

use crate::verdict::{Verdict, require};

const SANITIZERS: &str = "sanitize_address sanitize_hwaddress sanitize_memory sanitize_numerical_stability \
    sanitize_realtime sanitize_thread sanitize_type";
const HARDENING: &str = "fn_ret_thunk_extern speculative_load_hardening zero-call-used-regs";
const HARDENING_FEATURES: &str = "harden-sls-ijmp harden-sls-ret lvi-cfi lvi-load-hardening \
    retpoline-indirect-branches retpoline-indirect-calls seses";
/// These guard only the locals that are in memory.
const STACK_GUARDS: &str = "safestack ssp sspreq sspstrong";
/// A frame below this size cannot step over the page that guards the stack.
const PAGE_BYTES: u64 = 4096;

fn has_any(function: Function, names: &str) -> bool {
    names.split(' ').any(|name| function.has_attribute(Slot::Function, name))
}

/// For a marked function, and for each helper that is inlined into it.
pub fn check(function: Function) -> Verdict {
    let has = |names| has_any(function, names);
    require(!has(SANITIZERS), "sanitizers")?;
    require(!has("optnone"), "functions that are not to be optimised")?;
    require(!has("strictfp"), "access to the floating-point environment")?;
    require(!has("presplitcoroutine"), "coroutines")?;
    require(!has("split-stack stackrealign"), "split or realigned stacks")?;
    let is_hardened = has(HARDENING) || HARDENING_FEATURES.split(' ').any(|name| function.has_target_feature(name));
    require(!is_hardened, "retpolines and other hardening of the machine code")?;
    let lacks_sse =
        function.string_attribute("target-features").split(',').any(|it| it == "-sse2" || it == "+soft-float");
    require(!lacks_sse && !has("noimplicitfloat"), "code that must not use the SSE registers")
}

/// A function with `no_sanitize` has no attribute to show for it, but its neighbours do. The sanitizer still adds code
/// to it: MemorySanitizer, for one, marks what it stores as initialised.
pub fn check_neighbours(function: Function) -> Verdict {
    require(!function.module().functions().any(|neighbour| has_any(neighbour, SANITIZERS)), "sanitizers")
}

/// For a function whose locals in memory take `bytes`.
pub fn check_frame(function: Function, bytes: u64) -> Verdict {
    require(bytes == 0 || !has_any(function, STACK_GUARDS), "local arrays and the like under a stack protector")?;
    require(
        bytes < PAGE_BYTES || !has_any(function, "probe-stack"),
        "local variables of 4 kB or more under -fstack-clash-protection",
    )
}
