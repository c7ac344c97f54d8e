// A negative reading halts the program while its message is being made, and so does a fault that nothing mends. Neither
// loop has a test that changes, so even `errors=lazy` keeps them.
// settings: --errors=lazy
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
fn wait_for_repair(faults: &[u8], verbose: bool) {
    let mut noise = 1u64;
    while faults[0] != 0 {
        noise = noise.wrapping_mul(6364136223846793005) ^ (noise >> 7); // eager
    }
    if verbose {
        println!("{noise}");
    }
}
fn main() {
    let halted = [
        std::thread::spawn(|| sample(black_box(-1), black_box(false))),
        std::thread::spawn(|| wait_for_repair(black_box(&[1]), black_box(false))),
    ];
    std::thread::sleep(Duration::from_millis(100));
    println!("{:?}", halted.map(|thread| thread.is_finished()));
}
