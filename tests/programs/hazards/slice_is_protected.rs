// A slice keeps its memory alive and unchanged, but its owner may still take away access for a while.
// So the test for its need is made early, and the work runs before that.
use std::hint::black_box;

unsafe extern "C" {
    fn mmap(address: *mut u8, size: usize, access: i32, flags: i32, file: i32, offset: i64) -> *mut u8;
    fn mprotect(address: *mut u8, size: usize, access: i32) -> i32;
}

#[inline(never)]
fn report(mut key: u32, sum: u32) {
    while key > 9 {
        key = key / 10 + key % 10;
    }
    if key == 4 {
        println!("{sum}");
    }
}

#[inline(never)]
fn seal(data: &[u8], page: *mut u8, key: u32) {
    let sum = data.iter().fold(key, |sum, &byte| (sum ^ u32::from(byte)).wrapping_mul(16777619)); // deferred
    unsafe { mprotect(page, 4096, 0) };
    report(key, sum);
    unsafe { mprotect(page, 4096, 3) };
}

fn main() {
    let page = unsafe { mmap(std::ptr::null_mut(), 4096, 3, 0x22, -1, 0) };
    for key in 0..40 {
        seal(black_box(unsafe { std::slice::from_raw_parts(page, 200) }), page, key);
    }
}
