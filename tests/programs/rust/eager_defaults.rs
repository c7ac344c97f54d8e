// Each function builds a value on the heap that only its rare path needs.
// settings: --errors=lazy
// memcheck

use std::collections::BTreeMap;
use std::hint::black_box;

#[inline(never)]
fn ok_or(found: Option<u32>, key: u32) -> Result<u32, String> {
    found.ok_or(format!("no entry for {key}")) // deferred
}

#[inline(never)]
fn unwrap_or(name: Option<String>, seat: u32) -> String {
    name.unwrap_or(format!("guest {seat}")) // deferred
}

#[inline(never)]
fn map_or(name: Option<&str>, fallback: &str) -> String {
    name.map_or(fallback.to_string(), str::to_owned) // deferred
}

#[inline(never)]
fn expect(found: Option<u32>, key: u32) -> u32 {
    found.expect(&format!("no entry for {key}")) // deferred
}

#[inline(never)]
fn or_insert(titles: &mut BTreeMap<u32, String>, page: u32) -> usize {
    titles.entry(page).or_insert(format!("page {page}")).len()
}

fn context(result: Result<u32, u8>, what: String) -> Result<u32, (String, u8)> {
    result.map_err(|code| (what, code))
}

#[inline(never)]
fn with_context(result: Result<u32, u8>, file: u32) -> Result<u32, (String, u8)> {
    context(result, format!("reading file {file}")) // deferred
}

#[inline(never)]
fn boxed(given: Option<Box<[u32; 16]>>, fill: u32) -> Box<[u32; 16]> {
    given.unwrap_or(Box::new([fill; 16])) // deferred
}

#[inline(never)]
fn filled(given: Option<Vec<u32>>, fill: u32) -> Vec<u32> {
    given.unwrap_or(vec![fill; 40]) // deferred
}

#[inline(never)]
fn collected(found: Option<u32>, keys: &[u32]) -> Result<u32, Vec<u32>> {
    found.ok_or(keys.iter().map(|key| key + 1).collect()) // deferred
}

#[inline(never)]
fn cloned(given: Option<String>, fallback: &String) -> String {
    given.unwrap_or(fallback.clone()) // deferred
}

fn main() {
    let mut titles = BTreeMap::new();
    let fallback = black_box(String::from("nobody"));
    for turn in 0..12 {
        let found = black_box((turn % 5 != 0).then_some(turn));
        println!("{:?}", ok_or(found, turn));
        println!("{}", unwrap_or(found.map(|number| number.to_string()), turn));
        println!("{}", map_or(found.map(|_| "Ada"), &fallback));
        let message = |panic: Box<dyn std::any::Any + Send>| panic.downcast::<String>().ok();
        println!("{:?}", std::panic::catch_unwind(|| expect(found, turn)).map_err(message));
        println!("{}", or_insert(&mut titles, turn % 3 * 50));
        println!("{:?}", with_context(found.ok_or(2), turn));
        println!("{:?}", boxed(found.map(|_| Box::new([1; 16])), turn));
        println!("{:?}", filled(found.map(|number| vec![number]), turn));
        println!("{:?}", collected(found, black_box(&[turn, 2, 3])));
        println!("{}", cloned(found.map(|number| number.to_string()), &fallback));
    }
}
