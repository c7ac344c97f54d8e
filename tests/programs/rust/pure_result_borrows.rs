// LLVM takes `sret` off a local function. Its result is still written, and may borrow from its argument.
// settings: --mode=naive --errors=lazy --pure=*::pure_*
// behaviour only
use std::cell::Cell;
use std::hint::black_box;

#[inline(never)] fn pure_padded<T>(place: &T) -> (u64, &T, u64) { (1, place, 2) }
#[inline(never)] fn title(key: u32) -> String { format!("page {key}") }
#[inline(never)] fn maybe(test: bool, text: &String) { if test { print!("[{text}] ") } }
#[inline(never)] fn titled(count: &Cell<u32>) -> String { title(count.get()) }

#[inline(never)]
fn writes(key: u32, count: &Cell<u32>) {
    let text = titled(count);
    pure_padded(count).1.set(key + 10);
    maybe(key == 1, &text);
}

#[inline(never)]
fn reads(key: u32) {
    let text = title(key);
    maybe(key % 2 == 0, pure_padded(&text).1);
    maybe(key == 77, &text);
}

fn main() {
    let count = Cell::new(0);
    (0..3).for_each(|key| writes(black_box(key), black_box(&count)));
    println!("{}", count.get());
    (0..3).for_each(|key| reads(black_box(key)));
    println!();
}
