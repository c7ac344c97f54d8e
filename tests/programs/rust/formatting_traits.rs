// Formatting reaches these implementations only through pointers that the work itself sets up.
// settings: --errors=lazy
// memcheck

use std::collections::BTreeMap;
use std::fmt;
use std::hint::black_box;

#[derive(Debug)]
#[allow(dead_code)]
struct Point {
    x: i32,
    name: String,
}

#[derive(Debug)]
#[allow(dead_code)]
enum Value {
    Number(i64),
    List(Vec<Value>),
}

struct Version(u32, u32);

impl fmt::Display for Version {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "v{}.{:02}", self.0, self.1)
    }
}

#[inline(never)]
fn derived(found: Option<u32>, point: &Point) -> Result<u32, String> {
    found.ok_or(format!("nothing at {point:?}")) // deferred
}

#[inline(never)]
fn recursive(found: Option<u32>, value: &Value) -> Result<u32, String> {
    found.ok_or(format!("no number in {value:?}")) // deferred
}

#[inline(never)]
fn mapped(found: Option<u32>, stock: &BTreeMap<String, u32>) -> Result<u32, String> {
    found.ok_or(format!("not among {stock:?}")) // deferred
}

#[inline(never)]
fn displayed(found: Option<u32>, version: &Version) -> Result<u32, String> {
    found.ok_or(format!("not in {version}")) // deferred
}

fn main() {
    let value = Value::List(vec![Value::Number(1), Value::List(vec![Value::Number(2)])]);
    let stock = BTreeMap::from([("ash".into(), 3), ("elm".into(), 0)]);
    for turn in 0..8 {
        let found = black_box((turn % 5 != 0).then_some(turn));
        println!("{:?}", derived(found, &Point { x: turn as i32, name: "corner".into() }));
        println!("{:?}", recursive(found, black_box(&value)));
        println!("{:?}", mapped(found, black_box(&stock)));
        println!("{:?}", displayed(found, &Version(1, turn)));
    }
}
