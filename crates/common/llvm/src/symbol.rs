//! From symbols to the names that programmers wrote.

use std::ffi::c_void;

use crate::ffi::Text;

// SAFETY: the signature is that of the shim.
unsafe extern "C" {
    fn needful_demangle(name: Text, out: *mut c_void, receive: unsafe extern "C" fn(*mut c_void, Text));
}

pub fn demangle(symbol: &str) -> String {
    unsafe extern "C" fn receive(out: *mut c_void, name: Text) {
        // SAFETY: `out` is the string below, which nothing else borrows.
        unsafe { &mut *out.cast::<String>() }.push_str(name.as_str());
    }
    if let Some(name) = as_rust(symbol) {
        return format!("{name:#}");
    }
    let mut name = String::new();
    // SAFETY: the shim hands `out` to `receive` once, before it returns.
    unsafe { needful_demangle(symbol.into(), (&raw mut name).cast(), receive) };
    name
}

pub fn as_rust(symbol: &str) -> Option<rustc_demangle::Demangle<'_>> {
    // Merging modules numbers the copies that they each have.
    let is_numbered = |(_, suffix): &(&str, &str)| suffix.parse::<u32>().is_ok();
    let symbol = symbol.rsplit_once('.').filter(is_numbered).map_or(symbol, |(symbol, _)| symbol);
    // Rust's older names are valid C++ names too, but for the hash that ends them.
    rustc_demangle::try_demangle(symbol).ok().filter(|_| symbol.starts_with("_R") || symbol.contains("17h"))
}
