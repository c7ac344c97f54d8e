// What the Rust families other than the general one are made of, besides `prelude.rs`.

use std::alloc::{Layout, alloc, dealloc};

extern "C" {
    fn watchdog();
    fn mmap(address: *mut u8, size: usize, access: i32, flags: i32, file: i32, offset: i64) -> *mut u8;
    fn mprotect(address: *mut u8, size: usize, access: i32) -> i32;
    fn munmap(address: *mut u8, size: usize) -> i32;
}

// Storage.
const MAPPING_BYTES: usize = 4096;
const NO_ACCESS: i32 = 0;
const READ_WRITE: i32 = 3;
const PRIVATE_ANONYMOUS: i32 = 0x22;
#[inline(never)]
unsafe fn map(size: usize) -> *mut u8 {
    let mapping = mmap(std::ptr::null_mut(), size, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0);
    if mapping.addr() == usize::MAX { std::process::abort() }
    mapping
}

// Attributes. A function for a newer processor is called only where `is_modern` holds.
#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{_mm_crc32_u32 as crc, _pext_u32 as extract};
#[cfg(target_arch = "x86_64")]
fn is_modern() -> bool { is_x86_feature_detected!("bmi2") && is_x86_feature_detected!("sse4.2") }
#[cfg(not(target_arch = "x86_64"))]
use std::cmp::{max as crc, min as extract};
#[cfg(not(target_arch = "x86_64"))]
fn is_modern() -> bool { false }

// Samples for loops that can be vectorised. The margin is for filters that look ahead.
const SAMPLES: usize = 512;
const MARGIN: usize = 32;
