// Texts that wait past a counter and a lock, through calls that own them, and behind `dyn`; and a spilled number.
// memcheck
use std::hint::black_box;
use std::sync::Mutex;

struct Relay {
    stored: Vec<u32>,
    bounces: Vec<String>,
}

impl Relay {
    #[inline(never)]
    fn accept(&mut self, size: u32, notice: String) {
        self.stored[0] += 1;
        self.store(size + 3, notice);
    }

    #[inline(never)]
    fn store(&mut self, size: u32, notice: String) {
        if size > 36 { self.bounces.push(notice) } else { self.stored[1] += size }
    }
}

#[inline(never)]
fn send(relay: &mut Relay, size: u32) {
    relay.accept(size, format!("{size} bytes were too many")); // deferred
}

trait Sink {
    fn take(&mut self, level: u32, text: &str);
}

struct Quiet(u32);

impl Sink for Quiet {
    fn take(&mut self, level: u32, text: &str) {
        self.0 += 1;
        if level % 13 == 0 {
            println!("{text}");
        }
    }
}

#[inline(never)]
fn report(sink: &mut dyn Sink, level: u32) {
    sink.take(level, &format!("at level {level}")); // deferred
}

#[inline(never)]
fn trace(threshold: &Mutex<u32>, level: u32) {
    let text = format!("tracing level {level}"); // deferred
    if level > *threshold.lock().unwrap() {
        println!("{text}");
    }
}

#[inline(never)]
fn digest(values: &[u32], level: u32) {
    let value = values.iter().fold(1u32, |sum, value| sum.wrapping_mul(31) ^ value); // deferred
    if level > 37 {
        println!("{value}");
    }
}

fn main() {
    let mut relay = Relay { stored: vec![0; 2], bounces: Vec::new() };
    let (mut quiet, threshold) = (Quiet(0), Mutex::new(36));
    for turn in 0..black_box(40) {
        send(&mut relay, turn);
        report(black_box(&mut quiet), turn);
        trace(&threshold, turn);
        digest(black_box(&relay.stored), turn);
    }
    println!("{:?} {:?} {}", relay.stored, relay.bounces, quiet.0);
}
