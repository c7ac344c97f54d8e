//! How handles, slices and strings cross to C++.

use std::marker::PhantomData;

/// Declares a pointer to an LLVM object as a type of its own.
macro_rules! handle {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[repr(transparent)]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        $visibility struct $name(pub(crate) std::ptr::NonNull<std::ffi::c_void>);
    };
}
pub(crate) use handle;

/// One that LLVM returns is declared for any lifetime, and its wrapper ties that to the handle that it came from.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Slice<'a, T> {
    data: *const T,
    size: usize,
    borrow: PhantomData<&'a [T]>,
}

pub type Text<'a> = Slice<'a, u8>;

impl<'a, T> From<&'a [T]> for Slice<'a, T> {
    fn from(items: &'a [T]) -> Self {
        Self { data: items.as_ptr(), size: items.len(), borrow: PhantomData }
    }
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        text.as_bytes().into()
    }
}

impl<'a, T> Slice<'a, T> {
    pub(crate) fn get(self) -> Option<&'a [T]> {
        // SAFETY: both sides build a slice only from `size` live elements, or from null.
        (!self.data.is_null()).then(|| unsafe { std::slice::from_raw_parts(self.data, self.size) })
    }
}

impl<'a> Text<'a> {
    /// Empty if the text is missing or is not UTF-8.
    pub(crate) fn as_str(self) -> &'a str {
        self.get().and_then(|bytes| str::from_utf8(bytes).ok()).unwrap_or_default()
    }
}

/// The C interface's truth value.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub(crate) struct Bool(i32);

impl Bool {
    pub(crate) const FALSE: Self = Self(0);

    pub(crate) fn holds(self) -> bool {
        self.0 != 0
    }
}

/// The empty name, for values that need none.
#[repr(transparent)]
pub(crate) struct Unnamed(&'static u8);

pub(crate) const UNNAMED: Unnamed = Unnamed(&0);
