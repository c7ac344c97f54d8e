//! The cache of one function's versions, as far as the code that looks for a hit must know it.

/// A site begins with this many pointers to versions, or nulls.
pub const SLOTS: usize = 128;
/// The size of a whole site, which starts as zeros.
pub const SITE_WORDS: usize = 2 * SLOTS + 2;
/// A version holds the address of its code, or null, in its first word, and its key from this one.
pub const KEY_WORD: usize = 3;

/// The bits of MXCSR that end the key of a function that computes with floating-point numbers: all but the flags.
pub const ENVIRONMENT_BITS: u32 = 0xffc0;

pub const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
pub const SHIFT: u32 = u64::BITS - SLOTS.ilog2();

/// Where a key is looked for first.
pub fn first_slot(key: &[u64]) -> usize {
    (key.iter().fold(0, |hash: u64, &word| (hash ^ word).wrapping_mul(MULTIPLIER)) >> SHIFT) as usize
}
