//! What the compiler lays out for each function with late parameters.

use core::ops::Range;
use core::slice;
use core::sync::atomic::{AtomicPtr, AtomicUsize};

use needful_abi::cache::{SITE_WORDS, SLOTS};

use crate::cell::{Cell, Heap};
use crate::version::Version;

/// The passes: from the function, its late variables, the loops not to unroll, and the late values.
pub type Optimiser = extern "C" fn(Heap, Option<Cell>, Option<Cell>, u64, Cell) -> Cell;

/// What the compiler says of a function with late parameters. `needful-late` writes it.
#[repr(C)]
pub struct Function {
    pub site: &'static Site,
    name: *const u8,
    name_length: usize,
    /// These two are there if `general` is.
    pub tree: Option<Cell>,
    pub late_variables: Option<Cell>,
    /// For a first attempt, in which every loop is to be unrolled.
    pub staged: Option<Optimiser>,
    pub general: Option<Optimiser>,
    /// Its values are its key, and then the addresses of what it names.
    pub key_length: usize,
    pub value_count: usize,
    /// A bit for each word of the key that points to late data.
    pub data: u64,
    pub may_unwind: usize,
    /// 1 if the key ends with the floating-point environment, and otherwise 0.
    environment_words: usize,
}

#[repr(C)]
pub struct Site {
    /// The second is used in checking mode, so that every call comes here.
    pub tables: [[AtomicPtr<Version>; SLOTS]; 2],
    pub versions: AtomicUsize,
    /// The function that was first called before this one. The earliest has itself.
    pub earlier: AtomicPtr<Function>,
}

const _: () = assert!(size_of::<Site>() == 8 * SITE_WORDS);

impl Function {
    pub fn name(&self) -> &str {
        // SAFETY: the compiler wrote both, from a string.
        unsafe { str::from_utf8_unchecked(slice::from_raw_parts(self.name, self.name_length)) }
    }

    /// Where the floating-point environment is among its values.
    pub fn environment(&self) -> Range<usize> {
        self.key_length - self.environment_words..self.key_length
    }
}
