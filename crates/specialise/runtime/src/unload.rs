//! Giving memory back when the library that holds this copy is unloaded.
//!
//! The same destructor runs when the process exits, and cannot tell that from `dlclose`. Other threads and later
//! destructors may then still call functions with late values, and get the ordinary code.

use core::ffi::c_char;

use crate::sandbox::Sandbox;
use crate::system::{KeptErrno, PAGE, weak};
use crate::{cache, version};

/// The lowest priority that is not reserved runs last, after the library's own destructors.
#[used]
#[unsafe(link_section = ".fini_array.00101")]
static AT_UNLOAD: extern "C" fn() = unload;

extern "C" fn unload() {
    let _errno = KeptErrno::new();
    if is_in_executable() {
        return;
    }
    let Some(mut sandbox) = Sandbox::enter() else { return };
    sandbox.close();
    version::make_no_more(&mut sandbox);
    // At exit, another thread may be in the middle of a version.
    if is_only_thread() {
        cache::drop_all(&mut sandbox);
        // SAFETY: no cache leads to a version now, and this thread, the only one, will not return to any.
        unsafe { version::free_all(&mut sandbox) };
    }
}

/// The executable is never unloaded. Its program headers follow its ELF header, which the linker has a name for.
fn is_in_executable() -> bool {
    // SAFETY: one reads the global offset table, and the other has no conditions.
    let (header, program_headers) = unsafe { (weak!("__ehdr_start"), libc::getauxval(libc::AT_PHDR) as usize) };
    program_headers.wrapping_sub(header) < PAGE
}

/// Whether the process has never started a thread. Only glibc can say so.
fn is_only_thread() -> bool {
    // SAFETY: the global offset table has the variable's address or null, and only this thread could write to it.
    unsafe { (weak!("__libc_single_threaded") as *const c_char).as_ref().is_some_and(|&flag| flag != 0) }
}
