// The message's slot outlives the loop that fills it, and one maker's loop lies behind an unlikely first growth.
// settings: --errors=lazy
use std::hint::black_box;

struct Debugger {
    breakpoints: Vec<bool>,
    transcript: Vec<String>,
}

impl Debugger {
    fn on_step(&mut self, step: usize, state: String) {
        if self.breakpoints[step] {
            self.transcript.push(state);
        }
    }
}

fn run(code: &[i64], debugger: &mut Debugger) -> Option<i64> {
    let mut stack = vec![1];
    for (step, number) in code.iter().enumerate() {
        debugger.on_step(step, format!("{step:04} {number} {stack:?}")); // deferred
        let top = stack.pop()?;
        stack.extend([top ^ number, *number]);
    }
    stack.pop()
}

#[inline(never)]
fn reversed(text: &str) -> String {
    text.chars().rev().map(|letter| if letter == 'a' { 'b' } else { 'c' }).collect()
}

#[inline(never)]
fn classify(text: &str) {
    let flipped = reversed(text); // deferred
    if !text.starts_with('a') {
        println!("{flipped}");
    }
}

fn main() {
    let mut debugger = Debugger { breakpoints: black_box(vec![false, true, false]), transcript: Vec::new() };
    for _ in 0..black_box(2) {
        println!("{:?}", run(black_box(&[3, 5, 8]), &mut debugger));
    }
    println!("{:?}", debugger.transcript);
    ["abc", "cab"].map(black_box).map(classify);
}
