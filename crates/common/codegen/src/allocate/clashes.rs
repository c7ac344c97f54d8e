//! The clash graph. It is sparse as a whole and dense in places, so each row is a chain of small bitmaps.

use alloc::vec;
use alloc::vec::Vec;
use core::iter::successors;

use crate::machine::{FIRST_VIRTUAL, Mask, Reg};

const END: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Link {
    /// Which 64 registers it is about.
    group: u32,
    bits: u64,
    next: u32,
}

pub struct Clashes {
    /// The real registers that each virtual one clashes with.
    pub real: Vec<Mask>,
    /// The first link of each row, which is the newest: the next clash is most often with a neighbour of the last.
    rows: Vec<u32>,
    links: Vec<Link>,
    /// The register that each has been merged into, or itself.
    leaders: Vec<Reg>,
}

impl Clashes {
    pub fn new(count: usize) -> Self {
        let (links, leaders) = (Vec::with_capacity(2 * count), (0..count as Reg).collect());
        Self { real: vec![0; count], rows: vec![END; count], links, leaders }
    }

    fn chain(&self, reg: Reg) -> impl Iterator<Item = usize> {
        let link = |index: u32| (index != END).then_some(index as usize);
        successors(link(self.rows[reg as usize]), move |&index| link(self.links[index].next))
    }

    fn mark(&mut self, row: Reg, other: Reg) {
        let (group, bits) = (other / 64, 1 << (other % 64));
        let found = self.chain(row).find(|&index| self.links[index].group == group);
        match found {
            Some(index) => self.links[index].bits |= bits,
            None => {
                self.links.push(Link { group, bits, next: self.rows[row as usize] });
                self.rows[row as usize] = self.links.len() as u32 - 1;
            }
        }
    }

    pub fn add(&mut self, first: Reg, second: Reg) {
        let (lower, upper) = (first.min(second), first.max(second));
        if lower < FIRST_VIRTUAL {
            self.real[upper as usize] |= 1 << lower;
        } else if lower != upper {
            self.mark(lower, upper);
            self.mark(upper, lower);
        }
    }

    /// Of two virtual registers that are their own leaders.
    pub fn clash(&self, first: Reg, second: Reg) -> bool {
        let (row, other) = (first.max(second), first.min(second));
        self.chain(row)
            .any(|index| self.links[index].group == other / 64 && self.links[index].bits >> (other % 64) & 1 == 1)
    }

    /// The leaders that a leader clashes with.
    pub fn neighbours(&self, reg: Reg) -> impl Iterator<Item = Reg> {
        let members = |Link { group, bits, .. }: Link| {
            let rests = successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1))).take_while(|&rest| rest != 0);
            rests.map(move |rest| group * 64 + rest.trailing_zeros())
        };
        self.chain(reg)
            .flat_map(move |index| members(self.links[index]))
            .filter(|&other| self.leaders[other as usize] == other)
    }

    pub fn leader(&self, reg: Reg) -> Reg {
        let mut reg = reg;
        while self.leaders[reg as usize] != reg {
            reg = self.leaders[reg as usize];
        }
        reg
    }

    pub fn merge(&mut self, kept: Reg, gone: Reg) {
        for neighbour in self.neighbours(gone).collect::<Vec<_>>() {
            self.add(kept, neighbour);
        }
        self.real[kept as usize] |= self.real[gone as usize];
        self.leaders[gone as usize] = kept;
    }
}
