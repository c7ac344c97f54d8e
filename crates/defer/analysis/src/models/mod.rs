//! What library functions do, as data: one table for each library. [`syntax`] has the language.
//!
//! A table is applied whole only to what it was checked against:
//!
//! | Library | Told by | Otherwise |
//! |---|---|---|
//! | Rust's | the release of rustc, which is in the module | only entries that the function's attributes confirm |
//! | C | the target, since the version is chosen when the program is loaded | the same |
//! | C++ | the ABI, which is in each name, for the same reason | nothing |
//!
//! The C++ library's headers do vary, so an entry is also tested against any body of theirs that is in view.

mod confirm;
mod format;
mod layout;
mod rust;
mod scopes;
mod syntax;

use std::sync::LazyLock;

pub use format::{choices_of, has_plain_format, uses_address};
pub use layout::{
    is_of_strings, is_string_length, member_loaded_by, node_searched_by, owns_its_pointers, small_buffers,
};
use needful_llvm::{Function, Instr, Linkage, Module, Value};
pub use rust::{is_rusts_own, path_in_rust};
pub use scopes::{unmarked_temporaries, with_plain_scopes};
pub use syntax::{Entry, Fact, Failure, Path, Root, Turn};

use self::syntax::Table;

static LIBC: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("libc.facts")));
static LIBSTDCXX: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("libstdcxx.facts")));
static RUST_STD: LazyLock<Table> = LazyLock::new(|| Table::parse(include_str!("rust_std.facts")));

const STRING: &str = "std::__cxx11::basic_string<char, std::char_traits<char>, std::allocator<char>>";

/// The entry that can be trusted of a function, if there is one.
pub fn entry_for(function: Function) -> Option<&'static Entry> {
    let (entry, module) = (listed(function)?, function.module());
    let holds = if function.has_rust_name() {
        is_checked_rustc(module) || confirm::by_attributes(entry, function)
    } else if is_cxx(function) {
        !entry.is_positional() || confirm::by_body(entry, function)
    } else {
        LIBC.was_checked_against(c_library(&module)) || confirm::by_attributes(entry, function)
    };
    holds.then_some(entry)
}

/// The entry that has the function's name.
fn listed(function: Function) -> Option<&'static Entry> {
    let module = function.module();
    let entry = if function.has_rust_name() {
        let name = function.source_name();
        // An instance of a generic function may have the user's code inlined into it.
        let is_instance = name.contains("::<") && !name.ends_with("::<f32>") && !name.ends_with("::<f64>");
        let hides_nothing = |entry: &Entry| entry.has(&Fact::Dangling) || entry.has(&Fact::Steady);
        return RUST_STD.find(&name).filter(|entry| !is_instance || !entry.is_refinement() || hides_nothing(entry));
    } else if is_cxx(function) {
        // The table gives offsets for 64-bit targets. It spells the C++11 string as a demangler does the older one.
        let is_wide = module.size_of(module.pointer_type()) == Some(8);
        let name = function.source_name();
        (is_wide && !name.contains("std::string")).then(|| LIBSTDCXX.find(&shorten(&name)))?
    } else {
        LIBC.find(function.name()).filter(|_| !function.has_body())
    }?;
    // A program may replace `operator new`, and LLVM may rearrange the parameters of a local function.
    let own_body_decides =
        function.is_emitted_here() && function.linkage() != Linkage::OneDefinition && entry.is_positional();
    (!own_body_decides).then_some(entry)
}

fn is_cxx(function: Function) -> bool {
    ["_Z", "__cxa_", "__clang_"].iter().any(|prefix| function.name().starts_with(prefix))
}

/// As the target names it. Some distributions name none, and mean glibc.
fn c_library(module: &Module) -> &str {
    match module.triple().split_once("-linux") {
        Some((_, environment)) if environment.is_empty() || environment.starts_with("-gnu") => "glibc",
        _ => module.triple(),
    }
}

fn is_checked_rustc(module: Module) -> bool {
    rust::release(&module).is_some_and(|release| RUST_STD.was_checked_against(release))
}

/// The release of rustc that made the module, if its library is one that the table was not checked against.
pub fn unchecked_rustc(module: &Module) -> Option<&str> {
    rust::release(module).filter(|release| !RUST_STD.was_checked_against(release))
}

/// Whether a call of a function whose entry names the locale really reads that.
pub fn reads_locale(entry: &Entry, call: Instr) -> bool {
    let may_read = |format: Value| format.constant_string().is_none_or(format::is_localised);
    entry.format().is_none_or(|index| choices_of(call.operand(index)).any(may_read))
}

/// What the table says of a Rust panic by the place that it reports, which is its last argument.
pub fn entry_for_place(panic: Instr) -> Option<&'static Entry> {
    let file = panic.arguments().last()?.constant_contents()?.operands().next()?;
    let place = format!("in {}", path_in_rust(str::from_utf8(file.constant_string()?).ok()?)?);
    let entry =
        RUST_STD.find(&place).or_else(|| RUST_STD.find(&format!("{place} by {}", panic.callee()?.source_name())));
    entry.filter(|_| is_checked_rustc(panic.function().module()))
}

/// Whether it is one of the Rust library's functions, and has no loop of its own that may never end.
pub fn has_loops_that_end(function: Function) -> bool {
    rust::has_finite_loops(function) && is_checked_rustc(function.module())
}

/// The traps in one of the Rust library's sorts. They test only the lengths that it has chosen, whatever the order says.
pub fn impossible_traps(function: Function) -> Vec<Instr> {
    let is_sort = function.has_rust_name()
        && function.name().contains("4sort")
        && function.source_name().starts_with("core::slice::sort::");
    let instrs = (is_sort && is_checked_rustc(function.module())).then(|| function.instrs());
    instrs.into_iter().flatten().filter(|instr| instr.intrinsic() == Some("llvm.trap")).collect()
}

/// The entry for such a trap.
pub fn entry_for_impossible() -> &'static Entry {
    static ENTRY: LazyLock<Entry> = LazyLock::new(|| Entry { facts: vec![Fact::Fails(Failure::Impossible)] });
    &ENTRY
}

/// Whether it is one of the Rust library's functions of which the table says more than the body does.
pub fn is_known_by_name(function: Function) -> bool {
    function.has_rust_name() && entry_for(function).is_some_and(|entry| !entry.has(&Fact::Dangling))
}

/// Whether it destroys or frees what it is given.
pub fn is_cleanup(function: Function) -> bool {
    let frees = |entry: &Entry| {
        entry.facts.iter().any(|it| matches!(it, Fact::Free(_))) && entry.paths().all(|it| it.root != Root::New)
    };
    scopes::is_destructor(function)
        || function.name().contains("drop_in_place")
        || entry_for(function).is_some_and(frees)
}

/// A function's name as tables spell it.
fn shorten(name: &str) -> String {
    name.replace(STRING, "std::string")
}

/// A function's name, less the suffixes that tell the compiler's copies from the function that the user wrote.
pub fn users_name(function: Function) -> String {
    let name = without_abi_tags(&shorten(&function.source_name()));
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
