// What generated Rust programs are made of. They are in the 2021 edition.
#![allow(warnings, arithmetic_overflow)]

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap};
use std::ffi::c_void;
use std::fmt::{self, Debug, Display, Write};
use std::hint::black_box;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

mod harness {
    extern "C" {
        pub fn isolate(name: *const std::ffi::c_char, body: unsafe extern "C" fn(*mut super::c_void), argument: *mut super::c_void);
        pub fn out(value: u32);
        pub fn out_bytes(bytes: *const u8, size: usize);
        pub fn rearm();
        pub fn toggle_counting();
        pub static port: *mut u32;
    }
}

type Cells = [u32; 16];
type Program = unsafe fn(u32, &World, &mut Cells) -> u32;

/// What every function of a program can reach.
struct World {
    shared: Cell<Cells>,
    /// Points to `shared`.
    raw: Cell<*mut Cells>,
    level: Cell<u32>,
    count: Cell<u32>,
    name: String,
    kept: RefCell<String>,
    titles: RefCell<HashMap<u32, String>>,
    sorted: RefCell<BTreeMap<u32, String>>,
    counted: Rc<u32>,
    hook: fn(&World),
}

static mut GLOBAL: Cells = [3; 16];
static TICKETS: AtomicU32 = AtomicU32::new(0);
thread_local!(static LOCAL: Cell<u32> = const { Cell::new(0) });

fn out(value: u32) { unsafe { harness::out(value) } }
fn out_text(text: &str) { unsafe { harness::out_bytes(text.as_ptr(), text.len()) } }

#[inline(never)]
fn catch(body: &mut dyn FnMut()) {
    if let Err(payload) = panic::catch_unwind(AssertUnwindSafe(body)) { report(payload) }
}
#[inline(never)]
fn report(payload: Box<dyn std::any::Any + Send>) {
    out_text(payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied()).unwrap_or("?"))
}

unsafe extern "C" fn call_with_every_key(program: *mut c_void) {
    let program: Program = std::mem::transmute(program);
    let mut cells: Cells = std::array::from_fn(|i| i as u32 * 7);
    let w = World {
        shared: Cell::new(std::array::from_fn(|i| (i * i + 1) as u32)),
        raw: Cell::new(std::ptr::null_mut()),
        level: Cell::new(0),
        count: Cell::new(0),
        name: "1234567 and more".into(),
        kept: Default::default(),
        titles: Default::default(),
        sorted: Default::default(),
        counted: Rc::new(5),
        hook: |w| w.shared.set(w.shared.get().map(|cell| cell + w.count.get() + 1)),
    };
    w.raw.set(w.shared.as_ptr());
    for key in 0..60 {
        harness::rearm();
        w.level.set(key / 3 % 3);
        harness::toggle_counting();
        catch(&mut || out(program(key, &w, &mut cells)));
        harness::toggle_counting();
        [cells, w.shared.get(), GLOBAL].as_flattened().iter().for_each(|&cell| out(cell));
        [w.level.get(), w.count.get(), TICKETS.load(Ordering::SeqCst), LOCAL.get()].map(out);
        out_text(&w.kept.borrow());
    }
}

#[inline(never)]
fn run(name: &std::ffi::CStr, program: Program) {
    panic::set_hook(Box::new(|_| {}));
    unsafe { harness::isolate(name.as_ptr(), call_with_every_key, program as *mut c_void) }
}

// Objects, and how each is read.

trait Show { fn show(&self); }
impl Show for u32 { fn show(&self) { out(*self) } }
impl Show for str { fn show(&self) { out_text(self) } }
impl Show for String { fn show(&self) { out_text(self) } }
impl Show for Cow<'_, str> { fn show(&self) { out_text(self) } }
impl Show for Cells { fn show(&self) { out(self[0] + self[9]) } }
impl<T: Show> Show for Vec<T> { fn show(&self) { self.iter().for_each(T::show) } }
impl<T: Show + ?Sized> Show for Box<T> { fn show(&self) { T::show(self) } }
impl<T: Show> Show for Rc<T> { fn show(&self) { out(Rc::strong_count(self) as u32); T::show(self) } }
impl<T: Show> Show for Arc<T> { fn show(&self) { T::show(self) } }
impl<T: Show> Show for Option<T> { fn show(&self) { self.as_ref().map_or_else(|| out(0), T::show) } }
impl<A: Show, B: Show> Show for (A, B) { fn show(&self) { self.0.show(); self.1.show() } }
impl Show for Noisy<'_> { fn show(&self) { out_text(&self.1) } }
impl<T: Show> Show for BTreeMap<u32, T> { fn show(&self) { self.values().for_each(T::show) } }
impl<T: Show> Show for RefCell<T> { fn show(&self) { self.borrow().show() } }
impl Show for Owner { fn show(&self) { out(unsafe { *self.0 }) } }
impl Show for Error {
    fn show(&self) {
        match self {
            Error::Code(code) => out(*code),
            Error::Text(text) => out_text(text),
            Error::Nested(inner, codes) => { inner.show(); codes.show() }
        }
    }
}

#[derive(Clone, Debug)]
enum Error { Code(u32), Text(String), Nested(Box<Error>, Vec<u32>) }
struct Noisy<'a>(&'a Cell<u32>, String);
impl Drop for Noisy<'_> { fn drop(&mut self) { self.0.set(self.0.get() + self.1.len() as u32) } }
struct Owner(*mut u32);
impl Drop for Owner { fn drop(&mut self) { drop(unsafe { Box::from_raw(self.0) }) } }

#[derive(Debug)]
struct Point<'a> { x: u32, name: &'a str }
struct Counted<'a>(&'a Cell<u32>);
impl Display for Counted<'_> {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result { write!(to, "{}", self.0.replace(self.0.get() + 1)) }
}
struct Fallible(u32);
impl Display for Fallible {
    fn fmt(&self, to: &mut fmt::Formatter) -> fmt::Result { if self.0 % 5 > 0 { to.write_str("fine") } else { Err(fmt::Error) } }
}

// Costly values.
fn sum(cells: &Cells, key: u32) -> u32 {
    cells.iter().cycle().take(12 + key as usize % 8).fold(key, |key, cell| key * 33 + (key >> 7) + cell)
}
#[inline(never)] fn far_sum(cells: &Cells, key: u32) -> u32 { sum(cells, key) ^ key }
#[inline(never)] fn mix(key: u32) -> u32 { (0..40 + key % 2).fold(key, |key, i| key * key % 1000003 + i) }
#[inline(never)] fn climb(key: u32) -> u32 { if key < 2 { key + 1 } else { climb(key / 2) * 3 + climb(key / 5) } }
#[inline(never)] fn indexed(cells: &[u32], key: u32) -> u32 { mix(cells[key as usize % 18]) }
#[inline(never)] fn apply(function: &dyn Fn(u32) -> u32, key: u32) -> u32 { function(key) + function(key + 1) }
#[inline(never)] fn title(key: u32) -> String { format!("the title of page {key}") }
#[inline(never)] fn shout(text: String) -> String { text + " and a tail that needs more room" }
#[inline(never)] fn found(key: u32) -> Option<u32> { (key % 6 != 2).then_some(key) }
#[inline(never)] fn pure_title(text: &str) -> String { text.to_uppercase() }
#[inline(never)] fn pure_view(text: &str) -> Cow<str> { if text.len() % 2 == 0 { text.into() } else { text.repeat(2).into() } }
#[inline(never)] fn pure_same<T>(place: &T) -> &T { place }

// Rare needs.
#[inline(never)] fn maybe<T: Show>(test: bool, value: T) { if test { value.show() } }
#[inline(never)] fn maybe_lent<T: Show + ?Sized>(test: bool, value: &T) { if test { value.show() } }
#[inline(never)] fn logged<T: Show>(w: &World, rank: u32, value: &T) { if rank <= w.level.get() { value.show() } }
#[inline(never)] fn trace(w: &World, rank: u32, message: fmt::Arguments) { if rank <= w.level.get() { message.to_string().show() } }
#[inline(never)] fn descend(w: &World, depth: u32, value: u32) { if depth > 4 { out(value) } else if depth > 0 { bump(&w.count); descend(w, depth - 1, value) } }
fn keep(w: &World, test: bool, text: String) { if test { *w.kept.borrow_mut() = text } }
fn context<T, C>(result: Option<T>, what: C) -> Result<T, (C, u32)> { result.ok_or((what, 1)) }

// Obstacles.
#[inline(never)] fn bump(cell: &Cell<u32>) { cell.set(cell.get() * 3 + 1) }
#[inline(never)] fn insist(test: bool) { assert!(test) }
#[inline(never)] fn call(callback: &mut dyn FnMut()) { callback() }
fn cell_of(w: &World, index: usize) -> &Cell<u32> { &(&w.shared as &Cell<[u32]>).as_slice_of_cells()[index] }

// Ways for a reference to travel.
#[inline(never)] fn bits_of<T>(place: &T) -> usize { place as *const T as usize }
unsafe fn like<T>(_: &T, bits: usize) -> &T { &*(bits as *const T) }
#[inline(never)] fn padded<T>(value: T) -> (u64, T, u64) { (1, value, 2) }
#[inline(never)] fn erased<'a, T>(place: &'a T) -> Box<dyn Fn() -> &'a T + 'a> { Box::new(move || place) }
#[inline(never)] fn as_bytes<T>(place: &T) -> [u8; 8] { (bits_of(place) as u64).to_be_bytes() }
#[inline(never)] fn pure_bits_of<T>(place: &T) -> usize { bits_of(place) }
#[inline(never)] fn pure_boxed<T>(place: &T) -> Box<&T> { Box::new(place) }
#[inline(never)] fn pure_padded<T>(place: &T) -> (u64, &T, u64) { (1, place, 2) }
