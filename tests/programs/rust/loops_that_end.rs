// Rust lets no loop be assumed to end, so each of these waits only because it is shown to.
use std::collections::{BTreeMap, HashMap};
use std::hint::black_box;

macro_rules! show {
    ($id:ident, $value:ident) => {
        if $id % 16 == 0 {
            println!("{}", { $value });
        }
    };
}
#[inline(never)]
fn digits(mut n: u64, id: u32) {
    let mut sum = 0u64;
    while n > 0 {
        sum = sum * 7 + n % 10; // deferred
        n /= 10;
    }
    show!(id, sum);
}
#[inline(never)]
fn divisor(mut a: u64, mut b: u64, id: u32) {
    while b != 0 { // deferred
        (a, b) = (b, a % b);
    }
    show!(id, a);
}
#[inline(never)]
fn bits(mut set: u64, id: u32) {
    let mut hash = 0u32;
    while set != 0 {
        hash = hash.wrapping_mul(31) ^ set.trailing_zeros(); // deferred
        set &= set - 1;
    }
    show!(id, hash);
}
#[inline(never)]
fn letters(text: &str, id: u32) {
    let mut hash = 0u32;
    for letter in text.chars() {
        hash = hash.wrapping_mul(31) ^ letter as u32; // deferred
    }
    show!(id, hash);
}
#[inline(never)]
fn position(sorted: &[u32], id: u32) {
    let index = sorted.partition_point(|&it| it < id); // deferred
    show!(id, index);
}
#[inline(never)]
fn total(map: &HashMap<u32, u32>, id: u32) {
    let mut sum = 0u32;
    for (key, value) in map {
        sum = sum.wrapping_add(key ^ value); // deferred
    }
    show!(id, sum);
}
#[inline(never)]
fn stepped(data: &[u32], id: u32) {
    let value = data.iter().step_by(3).fold(0u32, |a, b| a.wrapping_mul(31) ^ b); // deferred
    show!(id, value);
}
#[inline(never)]
fn chunks(data: &[u32], id: u32) {
    let value = data.chunks(3).fold(0u32, |a, b| a.wrapping_mul(31) ^ b[0]); // deferred
    show!(id, value);
}
#[inline(never)]
fn inclusive(n: u32, id: u32) {
    let mut value = 1u32;
    for i in 1..=n {
        value = value.wrapping_mul(31) ^ i; // deferred
    }
    show!(id, value);
}
#[inline(never)]
fn back(text: &str, id: u32) {
    let value = text.trim().chars().rev().fold(0u32, |a, b| a.wrapping_mul(31) ^ b as u32); // deferred
    show!(id, value);
}
#[inline(never)]
fn stride(n: usize, id: u32) {
    // The counter wraps round if `n` is the greatest there is.
    let (mut i, mut hash) = (0, 1u32);
    while i < n {
        hash = hash.wrapping_mul(31) ^ i as u32; // eager
        i += 2;
    }
    show!(id, hash);
}
fn main() {
    let (hashed, sorted) = ((0..50).map(|key| (key, key * key)).collect(), Vec::from_iter(0..50));
    for id in 0..40 {
        let (n, sorted, text) = black_box((u64::from(id) * 987_654_321, &sorted, " aé€"));
        digits(n, id);
        divisor(n, black_box(3600), id);
        bits(n, id);
        letters(text, id);
        position(sorted, id);
        total(&hashed, id);
        stepped(sorted, id);
        chunks(sorted, id);
        inclusive(black_box(id), id);
        back(text, id);
        stride(black_box(40), id);
    }
}
