// The callee that takes the message has a large frame, which is live only while it runs. Inlined into the
// recursive caller to show that the message is rarely needed, it is paid for at every level and the stack overflows.
use std::hint::black_box;
use std::io::Write;

#[inline(never)]
fn emit(page: &[u8]) {
    std::io::stdout().write_all(page.trim_ascii_end()).unwrap();
}
#[inline(never)]
fn note(wanted: bool, message: String) {
    if wanted {
        let mut page = [b' '; 32768];
        let length = message.len().min(page.len());
        page[..length].copy_from_slice(&message.as_bytes()[..length]);
        emit(&page);
    }
}
#[inline(never)]
fn descend(depth: u32) -> u32 {
    if depth == 0 {
        return 1;
    }
    note(depth % 1000 == 0, format!("{depth} levels to go;")); // eager
    let below = descend(depth - 1);
    (below ^ below >> 3).wrapping_mul(5) ^ depth
}
fn main() {
    let worker = std::thread::Builder::new().stack_size(4 << 20).spawn(|| descend(black_box(3000)));
    println!("{}", worker.unwrap().join().unwrap());
}
