//! Reading late data. The optimiser may read what the program never would, behind a test that only a call can decide,
//! so each page is tried first.

use alloc::vec::Vec;
use core::ptr;
use core::sync::atomic::AtomicPtr;
use core::sync::atomic::Ordering::Relaxed;

use crate::sandbox::{FAILED, give_up};
use crate::system::{self, PAGE};

#[repr(C)]
#[derive(Clone, Copy)]
pub struct Read {
    pub address: usize,
    bytes: usize,
    value: u64,
}

pub struct Reader {
    /// The lowest address read, and the one past the highest.
    pub span: (usize, usize),
    /// Every read, if they are wanted.
    pub log: Option<Vec<Read>>,
    readable_pages: [usize; 4],
}

static CURRENT: AtomicPtr<Reader> = AtomicPtr::new(ptr::null_mut());

impl Reader {
    pub fn new(logs: bool) -> Self {
        Self { span: (usize::MAX, 0), log: logs.then(Vec::new), readable_pages: [usize::MAX; 4] }
    }

    /// The optimiser's reads go to this reader while `optimise` runs.
    pub fn during<T>(&mut self, optimise: impl FnOnce() -> T) -> T {
        CURRENT.store(self, Relaxed);
        optimise()
    }

    fn read(&mut self, address: usize, bytes: usize) -> Option<u64> {
        let end = address.checked_add(bytes)?;
        for page in [address / PAGE, (end - 1) / PAGE] {
            let known = &mut self.readable_pages[page % 4];
            (*known == page || system::is_readable(page * PAGE)).then(|| *known = page)?;
        }
        // SAFETY: the bytes can be read, and the program promises that any that matter do not change.
        let value = unsafe {
            match bytes {
                1 => (address as *const u8).read().into(),
                2 => (address as *const u16).read_unaligned().into(),
                4 => (address as *const u32).read_unaligned().into(),
                8 => (address as *const u64).read_unaligned(),
                _ => return None,
            }
        };
        self.span = (self.span.0.min(address), self.span.1.max(end));
        self.log.iter_mut().for_each(|log| log.push(Read { address, bytes, value }));
        Some(value)
    }
}

/// The first of the reads that would not give the same again.
pub fn first_change(reads: &[Read]) -> Option<&Read> {
    let mut reader = Reader::new(false);
    reads.iter().find(|read| reader.read(read.address, read.bytes) != Some(read.value))
}

#[unsafe(export_name = "__needful_peek")]
extern "C" fn peek(address: usize, bytes: usize) -> u64 {
    // SAFETY: only the optimiser calls this, and it runs in `Reader::during`.
    unsafe { &mut *CURRENT.load(Relaxed) }.read(address, bytes).unwrap_or_else(|| give_up(FAILED))
}
