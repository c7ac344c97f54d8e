//! Sets of byte offsets into an object.

use std::ops::{Add, Range};

use serde::{Deserialize, Serialize};

/// `start`, plus any multiple of `stride`: only those that are not negative, if it `ascends`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Offsets {
    start: i64,
    stride: u64,
    ascends: bool,
}

/// The bytes of an access. Without a size, it goes on for any distance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Extent {
    pub at: Offsets,
    pub size: Option<u64>,
}

impl Offsets {
    pub const ZERO: Self = Self::exactly(0);
    pub const FORWARD: Self = Self { start: 0, stride: 1, ascends: true };
    pub const ANY: Self = Self { start: 0, stride: 1, ascends: false };

    pub fn new(start: i64, stride: u64, ascends: bool) -> Self {
        Self { start, stride, ascends: ascends || stride == 0 }
    }

    pub const fn exactly(start: i64) -> Self {
        Self { start, stride: 0, ascends: true }
    }

    pub fn start(self) -> i64 {
        self.start
    }

    /// A set that holds both. One that keeps reaching further back loses its lower bound, so that loops settle.
    pub fn widen(self, other: Self) -> Self {
        if self == other || self == Self::ANY {
            return self;
        }
        let stride = gcd(gcd(self.stride, other.stride), self.start.abs_diff(other.start));
        let ascends = self.ascends && other.ascends && (other.start >= self.start || self.stride == 0);
        Self { start: if ascends { self.start.min(other.start) } else { self.start }, stride, ascends }
    }
}

impl Add for Offsets {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        if other == Self::ZERO {
            return self;
        }
        let sum =
            |start| Self { start, stride: gcd(self.stride, other.stride), ascends: self.ascends && other.ascends };
        self.start.checked_add(other.start).map_or(Self::ANY, sum)
    }
}

impl Extent {
    pub const WHOLE: Self = Self { at: Offsets::ANY, size: None };

    pub fn of_range(range: Range<i64>) -> Self {
        Self { at: Offsets::exactly(range.start), size: Some(range.start.abs_diff(range.end)) }
    }

    pub fn is_bounded(self) -> bool {
        self.at.stride == 0 && self.size.is_some()
    }

    /// Its bytes, if it is one piece.
    pub fn range(self) -> Option<Range<i64>> {
        self.is_bounded().then(|| self.bounds())
    }

    pub fn lies_in(self, bytes: Range<i64>) -> bool {
        self.range().is_some_and(|own| bytes.start <= own.start && own.end <= bytes.end)
    }

    /// An extent that holds both.
    pub fn hull(self, other: Self) -> Self {
        let (mine, theirs) = (self.bounds(), other.bounds());
        match mine.start.min(theirs.start)..mine.end.max(theirs.end) {
            Range { start: i64::MIN, .. } => Self::WHOLE,
            Range { start, end: i64::MAX } => Self { at: Offsets::exactly(start), size: None },
            range => Self::of_range(range),
        }
    }

    pub fn overlaps(self, other: Self) -> bool {
        let (mine, theirs) = (self.bounds(), other.bounds());
        if mine.end <= theirs.start || theirs.end <= mine.start {
            return false;
        }
        match (gcd(self.at.stride, other.at.stride), self.size, other.size) {
            (period @ 1.., Some(my_size), Some(their_size)) => {
                let gap = (i128::from(other.at.start) - i128::from(self.at.start)).rem_euclid(period.into()) as u64;
                gap < my_size || period - gap < their_size
            }
            _ => true,
        }
    }

    fn bounds(self) -> Range<i64> {
        let end = self
            .size
            .filter(|_| self.at.stride == 0)
            .map_or(i64::MAX, |size| self.at.start.saturating_add_unsigned(size));
        if self.at.ascends { self.at.start..end } else { i64::MIN..end }
    }
}

fn gcd(first: u64, second: u64) -> u64 {
    if second == 0 { first } else { gcd(second, first % second) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn members(offsets: Offsets) -> impl Iterator<Item = i64> {
        (if offsets.ascends { 0 } else { -40 }..=40).map(move |step| offsets.start + step * offsets.stride as i64)
    }

    fn holds(offsets: Offsets, offset: i64) -> bool {
        Extent { at: offsets, size: Some(1) }.overlaps(Extent::of_range(offset..offset + 1))
    }

    fn samples() -> impl Iterator<Item = Offsets> + Clone {
        let shapes = [(0, true), (1, true), (8, true), (24, true), (8, false), (16, false)];
        [-8, 0, 3, 16]
            .into_iter()
            .flat_map(move |start| shapes.map(|(stride, ascends)| Offsets { start, stride, ascends }))
    }

    #[test]
    fn no_operation_loses_an_offset() {
        for (first, second) in samples().flat_map(|first| samples().map(move |second| (first, second))) {
            assert!(members(first).chain(members(second)).all(|offset| holds(first.widen(second), offset)));
            assert!(members(first).zip(members(second)).all(|(a, b)| holds(first + second, a + b)));
            let meet = members(first).any(|a| members(second).any(|b| a < b + 4 && b < a + 8));
            assert!(!meet || Extent { at: first, size: Some(8) }.overlaps(Extent { at: second, size: Some(4) }));
        }
    }

    #[test]
    fn the_fields_of_an_array_of_records_stay_apart() {
        let field = |start| Extent { at: Offsets { start, stride: 24, ascends: false }, size: Some(8) };
        assert!(!field(0).overlaps(field(8)) && !field(16).overlaps(field(0)) && field(8).overlaps(field(32)));
    }

    #[test]
    fn a_pointer_that_walks_backwards_settles() {
        let step = |offsets: Offsets| offsets.widen(offsets + Offsets::exactly(-8));
        let settled = step(step(Offsets::ZERO));
        assert_eq!(step(settled), settled);
    }
}
