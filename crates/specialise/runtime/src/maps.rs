//! The maps of compiled SCF-ML: persistent tries on a word, three bits at a time from the lowest.
//!
//! An entry sits at the first depth where it is alone. So equal maps have the same cells, and can be compared as any
//! others are.

use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

use needful_abi::cell::{Header, MOST_TAGS};

use crate::cell::{Cell, Heap, equal, word};
use crate::sandbox::require_room;

const BITS: u32 = 3;
const WAYS: usize = 1 << BITS;
const BRANCH: Header = Header::new(MOST_TAGS, WAYS, 0xff);
const ENTRY_TAG: usize = MOST_TAGS + 1;

type Map = Option<Cell>;

#[repr(C)]
struct Made<T>(Heap, T);

/// From numbers to the keys that they stand for.
static INTERNED: AtomicU64 = AtomicU64::new(0);

/// Must come before the cells' heap is used again.
pub fn forget_interned() {
    INTERNED.store(0, Relaxed);
}

fn way(key: u64, depth: u32) -> usize {
    (key >> (BITS * depth)) as usize % WAYS
}

fn ways(branch: Cell) -> [u64; WAYS] {
    core::array::from_fn(|way| word(branch.pointer(way)))
}

/// The cell of the key's entry: its key, then its value.
#[unsafe(export_name = "__needful_map_find")]
extern "C" fn find(map: Map, key: u64) -> Option<Cell> {
    let (mut cell, mut rest) = (map?, key);
    while cell.header() == BRANCH {
        (cell, rest) = (cell.pointer(way(rest, 0))?, rest >> BITS);
    }
    (cell.fields()[0] == key).then_some(cell)
}

#[unsafe(export_name = "__needful_map_insert")]
extern "C" fn insert(mut heap: Heap, map: Map, key: u64, value: u64, value_is_pointer: u64) -> Made<Map> {
    require_room(heap.0);
    let entry = heap.allocate(Header::new(ENTRY_TAG, 2, (value_is_pointer as u16) << 1), [key, value]);
    let map = put(&mut heap, map, entry, key, 0);
    Made(heap, Some(map))
}

fn put(heap: &mut Heap, map: Map, entry: Cell, key: u64, depth: u32) -> Cell {
    let (mut all, below) = match map {
        Some(branch) if branch.header() == BRANCH => (ways(branch), branch.pointer(way(key, depth))),
        Some(other) if other.fields()[0] != key => {
            let (mut all, others_way) = ([0; WAYS], way(other.fields()[0], depth));
            all[others_way] = word(map);
            (all, map.filter(|_| others_way == way(key, depth)))
        }
        _ => return entry,
    };
    all[way(key, depth)] = word(Some(put(heap, below, entry, key, depth + 1)));
    heap.allocate(BRANCH, all)
}

#[unsafe(export_name = "__needful_map_remove")]
extern "C" fn remove(mut heap: Heap, map: Map, key: u64) -> Made<Map> {
    require_room(heap.0);
    let map = if find(map, key).is_some() { take(&mut heap, map, key, 0) } else { map };
    Made(heap, map)
}

/// The key is there.
fn take(heap: &mut Heap, map: Map, key: u64, depth: u32) -> Map {
    let (branch, taken) = (map.filter(|cell| cell.header() == BRANCH)?, way(key, depth));
    let (mut all, below) = (ways(branch), take(heap, branch.pointer(taken), key, depth + 1));
    all[taken] = word(below);
    let mut left = (0..WAYS).filter_map(|way| if way == taken { below } else { branch.pointer(way) });
    match (left.next(), left.next()) {
        (Some(only), None) if only.header() != BRANCH => Some(only),
        _ => Some(heap.allocate(BRANCH, all)),
    }
}

/// A list of cells, each with a key, a value and the next.
#[unsafe(export_name = "__needful_map_entries")]
extern "C" fn entries(mut heap: Heap, map: Map) -> Made<Option<Cell>> {
    fn prepend(heap: &mut Heap, map: Map, rest: Option<Cell>) -> Option<Cell> {
        require_room(heap.0);
        match map {
            None => rest,
            Some(branch) if branch.header() == BRANCH => {
                (0..WAYS).fold(rest, |rest, way| prepend(heap, branch.pointer(way), rest))
            }
            Some(entry) => {
                Some(heap.allocate(Header::new(0, 3, 0b100), [entry.fields()[0], entry.fields()[1], word(rest)]))
            }
        }
    }
    let list = prepend(&mut heap, map, None);
    Made(heap, list)
}

/// A number that stands for this key, and for no unequal one.
#[unsafe(export_name = "__needful_intern")]
extern "C" fn intern(heap: Heap, key: Option<Cell>) -> Made<u64> {
    // SAFETY: the word is null, or a map that this run made.
    let table = unsafe { core::mem::transmute::<u64, Map>(INTERNED.load(Relaxed)) };
    let mut number = key.map_or(0, Cell::hash);
    while let Some(entry) = find(table, number) {
        if equal(entry.pointer(1), key) {
            return Made(heap, number);
        }
        number = number.wrapping_add(1);
    }
    let Made(heap, table) = insert(heap, table, number, word(key), 1);
    INTERNED.store(word(table), Relaxed);
    Made(heap, number)
}
