// Each message is rarely needed, but making it does something more. The panics are kept under errors=exact only.
// memcheck

use std::cell::Cell;
use std::fmt;
use std::hint::black_box;
use std::panic::catch_unwind;

struct Counted(Cell<u32>);

impl fmt::Display for Counted {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.0.replace(self.0.get() + 1))
    }
}

struct Even(u32);

impl fmt::Display for Even {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.0 % 2 == 0 { out.write_str("even") } else { Err(fmt::Error) }
    }
}

#[inline(never)]
fn counts(found: Option<u32>, counted: &Counted) -> Result<u32, String> {
    found.ok_or(format!("shown {counted} times")) // eager
}

#[inline(never)]
fn reports_error(found: Option<u32>, even: &Even) -> Result<u32, String> {
    found.ok_or(format!("it is {even}")) // eager
}

#[inline(never)]
fn indexes(found: Option<u32>, names: &[&str], index: usize) -> Result<u32, String> {
    found.ok_or(format!("no {}", names[index]))
}

#[inline(never)]
fn consumes(found: Option<u32>, name: String) -> Result<u32, String> {
    found.ok_or(name + " is missing from the table")
}

fn main() {
    let counted = Counted(Cell::new(0));
    for turn in 0..8 {
        let found = black_box((turn % 5 != 0).then_some(turn));
        println!("{:?}", counts(found, &counted));
        println!("{:?}", catch_unwind(|| reports_error(found, &Even(turn))).ok());
        println!("{:?}", catch_unwind(|| indexes(found, black_box(&["ash", "elm"]), turn as usize % 3)).ok());
        println!("{:?}", consumes(found, turn.to_string()));
    }
    println!("{}", counted.0.get());
}
