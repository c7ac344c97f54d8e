// A negative reading halts the program while its message is being made, and so does an orbit that never comes to one.
use std::hint::black_box;
use std::time::Duration;

#[inline(never)]
fn describe(reading: i32) -> String {
    if reading < 0 {
        loop {} // obstacle
    }
    format!("reading {reading}")
}
#[inline(never)]
fn sample(reading: i32, verbose: bool) {
    let message = describe(reading); // refused: may never end
    if verbose {
        println!("{message}");
    }
}
#[inline(never)]
fn orbit(mut n: u64, verbose: bool) {
    let mut peak = n;
    while n != 1 {
        n = if n % 2 == 0 { n / 2 } else { n.wrapping_mul(3).wrapping_add(1) };
        peak = peak.max(n); // eager
    }
    if verbose {
        println!("{peak}");
    }
}
fn main() {
    let halted = [
        std::thread::spawn(|| sample(black_box(-1), black_box(false))),
        std::thread::spawn(|| orbit(black_box(0), black_box(false))),
    ];
    std::thread::sleep(Duration::from_millis(100));
    println!("{:?}", halted.map(|thread| thread.is_finished()));
}
