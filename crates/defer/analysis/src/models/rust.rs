//! Which Rust code is the standard library's, and of which release.

use needful_llvm::{Function, Module};

const CRATES: [&str; 4] = ["core", "alloc", "std", "hashbrown"];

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
/// those that drive any iterator, which may be an endless one.
pub fn has_finite_loops(function: Function) -> bool {
    function.has_rust_name() && is_finite(function.name(), &function.source_name())
}

fn is_finite(symbol: &str, name: &str) -> bool {
    let is_librarys = match symbol.strip_prefix("_R") {
        Some(path) => defining_crate(path).is_some_and(|name| CRATES.contains(&name)),
        // An older name shows an impl as its type and its trait, and has none of an instance's arguments.
        None => crates_in(name).next().is_some() && crates_in(name).all(|name| CRATES.contains(&name)),
    };
    is_librarys && !name.trim_start_matches(['<', '&']).trim_start_matches("mut ").starts_with("core::iter::")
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
