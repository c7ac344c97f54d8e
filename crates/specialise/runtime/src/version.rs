//! A version of a function, in pages of its own: a record, its code, and a table for unwinding.
//!
//! The pages are written, and only then made executable and read-only. They are kept until the library is
//! unloaded, since a thread may still be running the code after its version has been forgotten.

use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicPtr, AtomicUsize};
use core::{ptr, slice};

use needful_abi::cache::KEY_WORD;
use needful_codegen::Code;

use crate::late_data::{Read, Reader};
use crate::sandbox::Sandbox;
use crate::system::{self, PAGE};
use crate::unwind;

/// For all the versions that a program ever makes.
const MOST_BYTES: usize = 32 << 20;
const CODE_ALIGNMENT: usize = 64;

static BYTES_LEFT: AtomicUsize = AtomicUsize::new(MOST_BYTES);
static LATEST: AtomicPtr<Pages> = AtomicPtr::new(ptr::null_mut());

/// The last thing in each version's pages. The list of these has the forgotten versions too.
#[derive(Clone, Copy)]
struct Pages {
    start: usize,
    bytes: usize,
    unwind_table: Option<&'static [u8]>,
    deregistration: [usize; 2],
    earlier: *mut Pages,
}

/// Its key comes next, then how many reads it logged, then those.
#[repr(C)]
pub struct Version {
    /// Null if the ordinary code is to run.
    pub code: *const u8,
    /// Of the late data that was read.
    span: (usize, usize),
}

const _: () = assert!(size_of::<Version>() == 8 * KEY_WORD);

#[derive(Clone, Copy)]
pub struct Installed {
    pub version: &'static Version,
    pub code: &'static [u8],
    pub unwind_table: Option<&'static [u8]>,
}

pub fn has_room() -> bool {
    BYTES_LEFT.load(Relaxed) >= PAGE
}

/// Nothing if there is no room, or the system refuses. No more is asked of it then.
pub fn install(key: &[u64], code: Option<&Code>, reader: &Reader) -> Option<Installed> {
    let (reads, machine_code) = (reader.log.as_deref().unwrap_or_default(), code.map_or(&[][..], |code| &code.bytes));
    let table = code.and_then(|code| Some(unwind::table(code.frame?, code.bytes.len())));
    let table_bytes = table.as_deref().unwrap_or_default();
    let reads_at = size_of::<Version>() + size_of_val(key) + size_of::<usize>();
    let code_at = (reads_at + size_of_val(reads)).next_multiple_of(CODE_ALIGNMENT);
    let table_at = (code_at + machine_code.len()).next_multiple_of(8);
    let bytes = (table_at + table_bytes.len() + size_of::<Pages>()).next_multiple_of(PAGE);

    let left = BYTES_LEFT.swap(0, Relaxed).checked_sub(bytes)?;
    let start = system::map(bytes)?.as_ptr();
    // SAFETY: each part is written at its own aligned place in the new pages, which last until `free_all`.
    let installed = unsafe {
        let entry = if code.is_some() { start.add(code_at).cast_const() } else { ptr::null() };
        start.cast::<Version>().write(Version { code: entry, span: reader.span });
        start.cast::<u64>().add(KEY_WORD).copy_from(key.as_ptr(), key.len());
        start.cast::<usize>().add(KEY_WORD + key.len()).write(reads.len());
        start.add(reads_at).cast::<Read>().copy_from(reads.as_ptr(), reads.len());
        start.add(code_at).copy_from(machine_code.as_ptr(), machine_code.len());
        start.add(table_at).copy_from(table_bytes.as_ptr(), table_bytes.len());
        if table.is_some() {
            start.add(table_at + unwind::CODE_FIELD).cast::<*const u8>().write(entry);
        }
        let unwind_table = table.is_some().then(|| slice::from_raw_parts(start.add(table_at), table_bytes.len()));
        let pages = start.add(bytes).cast::<Pages>().sub(1);
        let (deregistration, earlier) = (unwind::deregistration(), LATEST.load(Relaxed));
        pages.write(Pages { start: start as usize, bytes, unwind_table, deregistration, earlier });
        if libc::mprotect(start.cast(), bytes, libc::PROT_READ | libc::PROT_EXEC) != 0 {
            system::unmap(start as usize, bytes);
            return None;
        }
        LATEST.store(pages, Relaxed);
        Installed {
            version: &*start.cast(),
            code: slice::from_raw_parts(start.add(code_at), machine_code.len()),
            unwind_table,
        }
    };
    BYTES_LEFT.store(left, Relaxed);
    Some(installed)
}

pub fn make_no_more(_: &mut Sandbox) {
    BYTES_LEFT.store(0, Relaxed);
}

/// # Safety
/// No version is running, or will be used again.
pub unsafe fn free_all(_: &mut Sandbox) {
    let mut next = LATEST.swap(ptr::null_mut(), Relaxed);
    // SAFETY: `install` wrote each record, which is copied before its pages go.
    unsafe {
        while let Some(Pages { start, bytes, unwind_table, deregistration, earlier }) = next.as_ref().copied() {
            unwind_table.into_iter().for_each(|table| unwind::tell_unwinders(deregistration, table));
            system::unmap(start, bytes);
            next = earlier;
        }
    }
}

impl Version {
    fn words(&self) -> *const u64 {
        // The record is part of a mapping, all of which may be read.
        ptr::with_exposed_provenance::<u64>(ptr::from_ref(self).addr()).wrapping_add(KEY_WORD)
    }

    /// `length` is that of its function's keys.
    pub fn key(&self, length: usize) -> &[u64] {
        // SAFETY: `install` put it there.
        unsafe { slice::from_raw_parts(self.words(), length) }
    }

    pub fn reads(&self, key_length: usize) -> &[Read] {
        // SAFETY: `install` put them there.
        unsafe {
            slice::from_raw_parts(self.words().add(key_length + 1).cast(), self.words().add(key_length).read() as usize)
        }
    }

    pub fn has_read(&self, address: usize) -> bool {
        (self.span.0..self.span.1).contains(&address)
    }
}
