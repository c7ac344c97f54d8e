//! What memory is known to hold, along a path without joins.

use alloc::vec::Vec;

use crate::graph::{Access, Binary, Graph, Op, Ty, Value};

/// Older ones are forgotten, which also keeps them from taking up registers for long.
const MOST_CELLS: usize = 16;

#[derive(Clone, Copy)]
struct Cell {
    access: Access,
    base: Value,
    offset: u64,
    value: Value,
}

#[derive(Clone, Default)]
pub struct Memory(Vec<Cell>);

impl Cell {
    fn at(graph: &Graph, access: Access, address: Value, value: Value) -> Self {
        match graph.op(address) {
            Op::Binary(Binary::Add, Ty::I64, base, offset) if let Some(offset) = graph.constant(offset) => {
                Self { access, base, offset, value }
            }
            _ => Self { access, base: address, offset: 0, value },
        }
    }

    fn is_apart_from(self, other: Self) -> bool {
        let ends_before =
            |first: Self, second: Self| second.offset.wrapping_sub(first.offset) >= first.access.bytes().into();
        self.base == other.base && ends_before(self, other) && ends_before(other, self)
    }
}

impl Memory {
    /// What the load would give. If that is not known, it is `value` from now on.
    pub fn load(&mut self, graph: &Graph, access: Access, address: Value, value: Value) -> Option<Value> {
        let new = Cell::at(graph, access, address, value);
        let held = self.0.iter().find(|old| (old.access, old.base, old.offset) == (access, new.base, new.offset));
        held.map(|old| old.value).or_else(|| {
            self.remember(new);
            None
        })
    }

    pub fn store(&mut self, graph: &Graph, access: Access, address: Value, value: Value) {
        let new = Cell::at(graph, access, address, value);
        self.0.retain(|old| old.is_apart_from(new));
        if access.bytes() >= 4 {
            self.remember(new);
        }
    }

    fn remember(&mut self, cell: Cell) {
        if self.0.len() == MOST_CELLS {
            self.0.remove(0);
        }
        self.0.push(cell);
    }
}
