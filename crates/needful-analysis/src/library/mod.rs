//! What library functions do, as data: one table for each library. [`syntax`] has the language.

mod format;
mod layout;
mod syntax;

use std::sync::LazyLock;

pub use format::has_plain_format;
pub use layout::{owns_its_pointers, small_buffers};
use needful_llvm::{Function, Instr, Linkage};
pub use syntax::{Entry, Fact, Failure, Path, Root, Turn};

use self::syntax::Table;

static LIBC: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("libc.facts")));
static LIBSTDCXX: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("libstdcxx.facts")));
static RUST_STD: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("rust_std.facts")));

const STRING: &str = "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char>>";

pub fn entry_for(function: Function) -> Option<&'static Entry> {
    let module = function.module();
    let entry = if function.has_rust_name() {
        let name = function.source_name();
        // An instance of a generic function may have the user's code inlined into it.
        let is_instance = name.contains("::<") && !name.ends_with("::<f32>") && !name.ends_with("::<f64>");
        return RUST_STD
            .find(&name)
            .filter(|entry| !is_instance || !entry.is_refinement() || entry.has(&Fact::Dangling));
    } else if ["_Z", "__cxa_", "__clang_"].iter().any(|prefix| function.name().starts_with(prefix)) {
        // The table gives offsets for 64-bit targets.
        let is_wide = module.size_of(module.pointer_type()) == Some(8);
        is_wide.then(|| LIBSTDCXX.find(&display_name(function)))?
    } else {
        LIBC.find(function.name()).filter(|_| !function.has_body())
    }?;
    // A program may replace `operator new`, and LLVM may rearrange the parameters of a local function.
    let own_body_decides =
        function.is_emitted_here() && function.linkage() != Linkage::OneDefinition && entry.is_positional();
    (!own_body_decides).then_some(entry)
}

/// What the table says of a Rust panic by the place that it reports, which is its last argument.
pub fn entry_for_place(panic: Instr) -> Option<&'static Entry> {
    let file = panic.arguments().last()?.constant_contents()?.operands().next()?;
    let path = str::from_utf8(file.constant_string()?).ok()?.strip_prefix("/rustc/")?;
    RUST_STD.find(&format!("in {}", path.split_once('/')?.1))
}

/// Whether it is one of the Rust library's functions of which the table says more than the body does.
pub fn is_known_by_name(function: Function) -> bool {
    function.has_rust_name() && entry_for(function).is_some_and(|entry| !entry.has(&Fact::Dangling))
}

/// A function's name as tables spell it.
fn display_name(function: Function) -> String {
    function.source_name().replace(STRING, "std::string")
}

/// The same, less the suffixes that tell the compiler's copies from the function that the user wrote.
pub fn users_name(function: Function) -> String {
    let name = without_abi_tags(&display_name(function));
    let is_plain = name == function.name() && function.intrinsic().is_none();
    let end = [" (.", ".pinned", ".lazy", ".llvm."]
        .iter()
        .filter_map(|suffix| name.find(suffix))
        .chain(name.find('.').filter(|_| is_plain));
    name[..end.min().unwrap_or(name.len())].to_owned()
}

pub fn without_abi_tags(name: &str) -> String {
    name.replace("[abi:cxx11]", "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_table_parses() {
        assert!(LIBC.find("strlen").is_some_and(Entry::is_positional));
        assert!(LIBSTDCXX.find("operator new(unsigned long)").is_some());
        assert!(RUST_STD.find("core::panicking::panic_bounds_check").is_some());
        assert!(LIBC.find("strlen_of_my_own").is_none());
    }
}
