//! Letting exceptions pass through generated code, by telling the unwinder about its frame.

use alloc::vec;
use alloc::vec::Vec;
use core::ffi::{c_char, c_void};
use core::mem::transmute;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use needful_codegen::Frame;

use crate::system::weak;

/// Version 1, no augmentation, code in bytes, data in words down the stack, the return address in register 16. On entry
/// the frame starts a word above `rsp`, and that word is the return address.
const COMMON_ENTRY: [u8; 24] = [20, 0, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0x78, 16, 0x0c, 7, 8, 0x90, 1, 0, 0, 0, 0, 0, 0];
/// Where a table has the address of its code.
pub const CODE_FIELD: usize = COMMON_ENTRY.len() + 8;

const DEFINE_FRAME_OFFSET: u8 = 0x0e;
const SAVED_AT: u8 = 0x80;

/// A table in the format of `.eh_frame`, without the address. It is right wherever the code makes a call.
pub fn table(frame: Frame, code_bytes: usize) -> Vec<u8> {
    let mut rules = vec![DEFINE_FRAME_OFFSET];
    let mut offset = frame.bytes + 8 * (1 + frame.saved.count_ones());
    while offset >= 0x80 {
        rules.push(offset as u8 | 0x80);
        offset >>= 7;
    }
    rules.push(offset as u8);
    // Of the registers that are saved, only `rbp` has another number in DWARF.
    for (words, reg) in (2..).zip((0..16).filter(|reg| frame.saved >> reg & 1 == 1)) {
        rules.extend([SAVED_AT | if reg == 5 { 6 } else { reg }, words]);
    }
    rules.resize(rules.len().next_multiple_of(8), 0);

    let mut table = COMMON_ENTRY.to_vec();
    table.extend([20 + rules.len() as u32, COMMON_ENTRY.len() as u32 + 4].into_iter().flat_map(u32::to_le_bytes));
    table.extend([0, code_bytes as u64].into_iter().flat_map(u64::to_le_bytes));
    table.extend(rules);
    table.extend([0; 8]);
    table
}

type Register = unsafe extern "C" fn(*const u8);
type Lookup = unsafe extern "C" fn(*mut c_void, *const c_char) -> usize;

/// The unwinder that shared libraries throw with, if it is not the one that was linked, as under `-static-libgcc`.
static SHARED: AtomicUsize = AtomicUsize::new(0);
static SHARED_DEREGISTER: AtomicUsize = AtomicUsize::new(0);

/// It is looked for at load time, because the loader's lock must not be waited for while a version is being made.
#[used]
#[unsafe(link_section = ".init_array.00101")]
static AT_LOAD: extern "C" fn() = find_shared;

fn linked() -> usize {
    // SAFETY: it reads the global offset table.
    unsafe { weak!("__register_frame") }
}

extern "C" fn find_shared() {
    // SAFETY: the global offset table has each function or null, and these are their types.
    unsafe {
        let Some(lookup) = transmute::<usize, Option<Lookup>>(weak!("dlsym")).filter(|_| linked() != 0) else { return };
        match lookup(libc::RTLD_DEFAULT, c"__register_frame".as_ptr()) {
            0 => transmute::<usize, Option<extern "C" fn()>>(weak!("dlerror")).into_iter().for_each(|clear| clear()),
            found if found == linked() => {}
            found => {
                SHARED.store(found, Relaxed);
                SHARED_DEREGISTER.store(lookup(libc::RTLD_DEFAULT, c"__deregister_frame".as_ptr()), Relaxed);
            }
        }
    }
}

pub fn is_possible() -> bool {
    linked() != 0
}

pub fn register(table: &'static [u8]) {
    tell_unwinders([linked(), SHARED.load(Relaxed)], table);
}

/// The functions that would undo a [`register`] now. An unwinder aborts if it is told to forget what it never knew, as
/// the shared one would be for a version that was made before it was found.
pub fn deregistration() -> [usize; 2] {
    // SAFETY: it reads the global offset table.
    [unsafe { weak!("__deregister_frame") }, SHARED_DEREGISTER.load(Relaxed)]
}

/// GCC's unwinder reads on to the table's end, and LLVM's takes the one entry, so both are given the function's own.
pub fn tell_unwinders(functions: [usize; 2], table: &[u8]) {
    for function in functions.into_iter().filter(|&address| address != 0) {
        // SAFETY: the function has this type. The table is well formed, and lasts until it is deregistered.
        unsafe { transmute::<usize, Register>(function)(table[COMMON_ENTRY.len()..].as_ptr()) };
    }
}
