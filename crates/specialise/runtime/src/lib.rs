//! The library that is linked into programs with late values. It uses no `malloc`, and leaves `errno` alone.
//!
//! | Module | Job |
//! |---|---|
//! | `cache` | Finds a function's version for some late values, or has one made. |
//! | `forget` | `needful_forget`, across every copy of the library in the process. |
//! | `specialise` | Runs the optimiser and the code generator. |
//! | `version` | The pages that hold a version. |
//! | `sandbox` | The lock, stack and heaps that specialising uses, and the way out of them. |
//! | `unload` | Gives the memory back when a shared library is unloaded. |
//! | `cell`, `maps`, `late_data` | What compiled SCF-ML calls. |
//!
//! Whatever goes wrong here, the function's ordinary code runs instead.
#![no_std]
#![cfg(all(target_arch = "x86_64", target_os = "linux"))]
#![allow(unsafe_code, reason = "this crate makes code, and reads what compiled code wrote")]

extern crate alloc;

mod cache;
mod cell;
mod forget;
mod function;
mod late_data;
mod maps;
mod report;
mod sandbox;
mod specialise;
mod system;
mod unload;
mod unwind;
mod version;

#[cfg(panic = "abort")]
#[global_allocator]
static ALLOCATOR: sandbox::Allocator = sandbox::Allocator;

/// Only specialising can panic.
#[cfg(panic = "abort")]
#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    if report::Switches::get().checks {
        report::complain(format_args!("internal error ({}); please report this", info));
    }
    sandbox::give_up(sandbox::FAILED)
}

// Rust's own prebuilt code has landing pads that name these. Nothing ever unwinds into one.
#[cfg(panic = "abort")]
core::arch::global_asm!(
    ".pushsection .text.needful_never,\"ax\",@progbits",
    ".globl rust_eh_personality, _Unwind_Resume",
    "rust_eh_personality: _Unwind_Resume: ud2",
    ".popsection",
);
