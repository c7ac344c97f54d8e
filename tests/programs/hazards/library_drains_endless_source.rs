// The library's own loops never end if what they drain does not: a `dyn Iterator` or a reader.
// errors=exact only
// behaviour only
// run: fold
// run: copy
use std::hint::black_box;
use std::io::{self, Read};

/// An even step never brings it to 1.
struct Source(u64, u64);

impl Iterator for Source {
    type Item = u64;

    fn next(&mut self) -> Option<u64> {
        self.0 = self.0.wrapping_mul(5).wrapping_add(self.1);
        (self.0 != 1).then_some(self.0)
    }
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(self.next().map_or(0, |_| buffer.len().min(1)))
    }
}

#[inline(never)]
fn fold(step: u64) -> u64 {
    let source: &mut dyn Iterator<Item = u64> = &mut Source(0, step);
    source.fold(0, |sum, item| sum.rotate_left(3) ^ item)
}

#[inline(never)]
fn copy(step: u64) -> u64 {
    io::copy(&mut Source(0, step), &mut io::sink()).map_err(std::mem::forget).unwrap_or(0)
}

#[inline(never)]
fn show(is_on: bool, value: impl std::fmt::Display) {
    if is_on {
        println!("{value}");
    }
}

fn main() {
    std::thread::spawn(|| {
        std::thread::sleep(std::time::Duration::from_millis(500));
        println!("still running");
        std::process::exit(9)
    });
    match std::env::args().nth(1).as_deref() {
        Some("fold") => show(black_box(false), fold(black_box(2))),
        _ => show(black_box(false), copy(black_box(2))),
    }
    println!("went on");
}
