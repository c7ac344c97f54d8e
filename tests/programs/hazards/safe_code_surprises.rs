// A swap that is no lock, a read through an address that was a number, and a `join` whose parts grow.
// errors=exact only
// behaviour only
use std::borrow::Borrow;
use std::cell::Cell;
use std::hint::black_box;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed};

#[inline(never)]
fn digest(slots: &mut [AtomicU32]) -> u64 {
    slots.iter_mut().fold(7, |sum, slot| sum.wrapping_mul(31).wrapping_add(u64::from(*slot.get_mut())) ^ (sum >> 13))
}

#[inline(never)]
fn claim(slots: &mut [AtomicU32], index: usize, show: bool) {
    let before = digest(slots);
    if slots[index].compare_exchange(0, 1, Acquire, Relaxed).is_ok() && show {
        println!("before {before}");
    }
}

#[inline(never)]
fn dump(address: usize, index: usize) -> String {
    let values = address as *const u32;
    unsafe { format!("{} {}", *values, *values.add(index)) }
}

#[inline(never)]
fn change(index: usize, other: usize, show: bool) -> u32 {
    let mut values = [5u32; 8];
    let start = values.as_mut_ptr();
    let text = dump(start as usize, index & 7);
    unsafe { *start.add(index & 7) = 99 };
    if show {
        println!("{text}");
    }
    unsafe { *start.add(other & 7) }
}

struct Growing(Cell<usize>);

impl Borrow<str> for Growing {
    fn borrow(&self) -> &str {
        if self.0.replace(self.0.get() + 1) == 0 { "a" } else { "a much longer text" }
    }
}

#[inline(never)]
fn join(count: usize, show: bool) {
    let text = [1, count, count].map(|count| Growing(Cell::new(count))).join(",");
    if show {
        println!("{text}");
    }
}

fn main() {
    let mut slots = Vec::from_iter((0..64).map(|_| AtomicU32::new(0)));
    for show in [true, false] {
        claim(black_box(&mut slots), black_box(3 + usize::from(show)), black_box(show));
        println!("{}", change(black_box(2), black_box(1), black_box(show)));
        join(black_box(usize::from(show)), black_box(show));
    }
    println!("went on");
}
