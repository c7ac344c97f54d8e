//! `needful_forget`. The executable and each shared library has its own copy of this library, and all must hear of it.
//!
//! Each copy leaves an ELF note that leads to its own `forget`. So they find each other whatever was exported, and a
//! library that is unloaded leaves nothing behind.

use core::arch::global_asm;
use core::ffi::{c_int, c_void};
use core::slice;

use crate::cache;
use crate::system::KeptErrno;

/// The sizes of the name and of the contents, the type, and the name. The contents are the distance to the function.
const NOTE_HEAD: &[u8; 20] = b"\x08\0\0\0\x04\0\0\0\x01\0\0\0Needful\0";

global_asm!(
    ".pushsection .note.needful, \"aR\", @note", ".balign 4", ".long 8, 4, 1", ".asciz \"Needful\"", ".long {} - .",
    ".popsection",
    sym forget_here,
);

extern "C" fn forget_here(pointer: usize) {
    cache::forget(pointer);
}

#[unsafe(no_mangle)]
extern "C" fn __needful_forget(pointer: *mut c_void) {
    let _errno = KeptErrno::new();
    // A linker script may have dropped the note.
    forget_here(pointer as usize);
    // SAFETY: the callback has the type that is asked for.
    unsafe { libc::dl_iterate_phdr(Some(forget_in), pointer) };
}

unsafe extern "C" fn forget_in(object: *mut libc::dl_phdr_info, _: usize, pointer: *mut c_void) -> c_int {
    // SAFETY: the loader describes an object that stays loaded meanwhile, and a note of ours leads to a `forget_here`.
    unsafe {
        let headers = slice::from_raw_parts((*object).dlpi_phdr, (*object).dlpi_phnum.into());
        for header in headers.iter().filter(|header| header.p_type == libc::PT_NOTE) {
            let notes =
                slice::from_raw_parts(((*object).dlpi_addr + header.p_vaddr) as *const u8, header.p_memsz as usize);
            for note in notes.windows(NOTE_HEAD.len() + 4).step_by(4).filter(|note| note.starts_with(NOTE_HEAD)) {
                let field = note[NOTE_HEAD.len()..].as_ptr();
                let forget = field.wrapping_offset(field.cast::<i32>().read_unaligned() as isize);
                if forget != forget_here as *const u8 {
                    core::mem::transmute::<*const u8, extern "C" fn(usize)>(forget)(pointer as usize);
                }
            }
        }
    }
    0
}
