//! How compiled SCF-ML lays out a value in memory: a header, then one word for each field.

/// Tags from here up belong to the library's maps.
pub const MOST_TAGS: usize = 1022;
pub const MOST_FIELDS: usize = 16;

/// It fits the immediate of one store, and says enough to compare two cells without knowing their type.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Header(pub u64);

impl Header {
    pub const TAG_MASK: u64 = 0x3ff;

    /// `pointers` has a bit for each field that is a cell, or null.
    pub const fn new(tag: usize, fields: usize, pointers: u16) -> Self {
        Self(tag as u64 | (fields as u64) << 10 | (pointers as u64) << 15)
    }

    pub const fn tag(self) -> usize {
        (self.0 & Self::TAG_MASK) as usize
    }

    pub const fn fields(self) -> usize {
        (self.0 >> 10 & 0x1f) as usize
    }

    pub const fn is_pointer(self, field: usize) -> bool {
        self.0 >> (15 + field) & 1 == 1
    }
}
