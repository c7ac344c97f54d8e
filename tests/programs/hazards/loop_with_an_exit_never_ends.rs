// An orbit that never comes to one hangs. That is a failure of the work, so this holds with errors=exact only.
use std::hint::black_box;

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
    let thread = std::thread::spawn(|| orbit(black_box(0), black_box(false)));
    std::thread::sleep(std::time::Duration::from_millis(100));
    println!("{}", thread.is_finished());
}
