//! The values of compiled SCF-ML. A cell is never changed once it is made.

use core::ptr::NonNull;

use needful_abi::cell::Header;
use needful_codegen::Tree;

/// Only compiled code and [`Heap::allocate`] make one, so it is always whole, and is read only by its header's leave.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq)]
pub struct Cell(NonNull<u64>);

/// The end of the cells, with room after it.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Heap(pub *mut u64);

impl Heap {
    pub fn allocate<const N: usize>(&mut self, header: Header, fields: [u64; N]) -> Cell {
        // SAFETY: whoever allocates has seen that the heap is below its limit, past which there is slack.
        unsafe {
            let cell = self.0;
            self.0 = cell.add(1 + N);
            cell.write(header.0);
            cell.add(1).cast::<[u64; N]>().write(fields);
            Cell(NonNull::new_unchecked(cell))
        }
    }
}

pub fn word(cell: Option<Cell>) -> u64 {
    cell.map_or(0, |cell| cell.0.as_ptr() as u64)
}

impl Cell {
    pub fn header(self) -> Header {
        // SAFETY: a cell begins with one.
        Header(unsafe { self.0.read() })
    }

    pub fn fields(self) -> &'static [u64] {
        // SAFETY: they follow the header, and outlast the work that reads them.
        unsafe { core::slice::from_raw_parts(self.0.add(1).as_ptr(), self.header().fields()) }
    }

    /// Of a field that is a cell, or null.
    pub fn pointer(self, field: usize) -> Option<Cell> {
        debug_assert!(self.header().is_pointer(field));
        // SAFETY: the caller knows the cell's type, as the compiled code that made it did.
        NonNull::new(unsafe { self.0.add(1 + field).read() } as *mut u64).map(Cell)
    }

    pub fn hash(self) -> u64 {
        let word = |(field, &word): (usize, &u64)| match self.header().is_pointer(field) {
            true => self.pointer(field).map_or(0, Cell::hash),
            false => word,
        };
        let mix = |hash: u64, word: u64| (hash ^ word).wrapping_mul(needful_abi::cache::MULTIPLIER).rotate_left(26);
        self.fields().iter().enumerate().map(word).fold(self.header().0, mix)
    }
}

#[unsafe(export_name = "__needful_equal")]
pub extern "C" fn equal(first: Option<Cell>, second: Option<Cell>) -> bool {
    let Some((first, second)) = first.zip(second).filter(|(first, second)| first != second) else {
        return first == second;
    };
    let is_same = |field: usize| match first.header().is_pointer(field) {
        true => equal(first.pointer(field), second.pointer(field)),
        false => first.fields()[field] == second.fields()[field],
    };
    first.header() == second.header() && (0..first.header().fields()).all(is_same)
}

impl Tree for Cell {
    fn tag(self) -> usize {
        self.header().tag()
    }

    fn number(self, field: usize) -> u64 {
        self.fields()[field]
    }

    fn child(self, field: usize) -> Self {
        self.pointer(field).expect("a datatype is never null")
    }
}
