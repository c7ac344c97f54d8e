//! Which Rust code is the standard library's, and of which release.

use needful_llvm::{Function, Instr, Module};

const CRATES: [&str; 4] = ["core", "alloc", "std", "hashbrown"];

const SOURCE_TRAITS: [&str; 2] = ["core::iter::traits::", "std::io::"];

/// The modules whose iterators go through what is there already, and then stop.
const COLLECTIONS: [&str; 9] = [
    "core::slice::",
    "core::str::",
    "core::array::",
    "core::char::",
    "core::option::",
    "alloc::vec::into_iter::",
    "alloc::collections::btree::map::",
    "hashbrown::",
    "std::collections::",
];

/// Each turn of its loop adds to a vector, so it ends at a size limit if not before.
const GROWS: &str = "::extend_desugared";

/// As `1.95`. The library is always that of the compiler.
pub fn release(module: &Module) -> Option<&str> {
    let version = module.producers().find_map(|producer| producer.strip_prefix("rustc version "))?;
    Some(&version[..version.match_indices('.').nth(1)?.0])
}

/// The path within Rust's own source of a file that lies there. rustc names its copy of that, if one is installed.
pub fn path_in_rust(path: &str) -> Option<&str> {
    let remapped = path.strip_prefix("/rustc/").and_then(|rest| rest.split_once('/'));
    Some(remapped.or_else(|| path.split_once("/lib/rustlib/src/rust/"))?.1)
}

/// Whether each loop that is written in the function ends if what it calls does. That holds of all the library's but
/// those that drain an iterator or a stream, which may be an endless one.
pub fn has_finite_loops(function: Function) -> bool {
    function.has_rust_name() && {
        let name = function.source_name();
        let drains =
            |call: Instr| call.callee().is_none_or(|callee| callee.has_rust_name() && may_go_on(&callee.source_name()));
        is_finite(function.name(), &name)
            && (name.contains(GROWS)
                || name.starts_with("core::fmt::write")
                || !function.instrs().filter(|it| it.is_call() && !it.calls_assembly()).any(drains))
    }
}

/// Whether the function yields the next part of something that need not have a last one.
fn may_go_on(name: &str) -> bool {
    let of_trait = name.strip_prefix('<').and_then(|name| name.rsplit_once(" as "));
    let (source, method) = of_trait.unwrap_or(("", name));
    SOURCE_TRAITS.iter().any(|it| method.starts_with(it)) && !COLLECTIONS.iter().any(|it| source.starts_with(it))
}

/// Whether the function is written in Rust's library.
pub fn is_rusts_own(function: Function) -> bool {
    function.has_rust_name() && is_librarys(function.name(), &function.source_name())
}

fn is_finite(symbol: &str, name: &str) -> bool {
    is_librarys(symbol, name)
        && !name.trim_start_matches(['<', '&']).trim_start_matches("mut ").starts_with("core::iter::")
}

fn is_librarys(symbol: &str, name: &str) -> bool {
    match symbol.strip_prefix("_R") {
        Some(path) => defining_crate(path).is_some_and(|name| CRATES.contains(&name)),
        // An older name shows an impl as its type and its trait, and has none of an instance's arguments.
        None => crates_in(name).next().is_some() && crates_in(name).all(|name| CRATES.contains(&name)),
    }
}

/// The first part of each path in a name.
fn crates_in(name: &str) -> impl Iterator<Item = &str> {
    let paths = name.split(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter));
    paths.filter_map(|path| Some(path.split_once("::")?.0)).filter(|root| !root.is_empty())
}

/// A newer symbol starts with the path to the definition, innermost part last. A trait's provided method starts with
/// the type instead, which says nothing of who wrote it.
fn defining_crate(mut path: &str) -> Option<&str> {
    fn after_disambiguator(text: &str) -> Option<&str> {
        if text.starts_with('s') { Some(text.split_once('_')?.1) } else { Some(text) }
    }
    loop {
        path = match path.split_at_checked(1)? {
            ("I", rest) => rest,
            ("N", rest) => rest.get(1..)?,
            ("M" | "X", rest) => after_disambiguator(rest)?,
            ("C", rest) => {
                let rest = after_disambiguator(rest)?;
                let (length, name) = rest.split_at(rest.find(|letter: char| !letter.is_ascii_digit())?);
                return name.get(..length.parse().ok()?);
            }
            _ => return None,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_older_name_is_the_librarys_if_it_names_no_other_crate() {
        for name in ["core::slice::memchr::memchr_naive", "<alloc::vec::Vec<T,A> as core::ops::drop::Drop>::drop"] {
            assert!(is_finite("_ZN", name), "{name}");
        }
        for name in ["<alloc::vec::Vec<T> as mine::Spin>::spin", "mine::core::spin", "<core::iter::Cycle<I>>::next"] {
            assert!(!is_finite("_ZN", name), "{name}");
        }
    }

    #[test]
    fn a_newer_symbol_names_the_crate_of_its_definition_first() {
        assert_eq!(defining_crate("NvNtCs1a_4core3fmt5write"), Some("core"));
        assert_eq!(defining_crate("INCNvMs3_NtCs1a_5alloc3vec"), Some("alloc"));
        assert_eq!(defining_crate("NvXCs7_4mineINtNtCs1a_5alloc3vec3VechE"), Some("mine"));
        assert_eq!(defining_crate("NvYNtNtCs1a_5alloc6string6StringNtCs7_4mine4Spin4spin"), None);
    }
}
