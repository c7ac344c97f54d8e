//! Whether code may move from one function to another.
//!
//! A function's attributes decide how its code is compiled: for which processor, under which sanitizers, with which
//! rules for floating point. Code that moves leaves them behind. So the two functions must agree in every attribute
//! that is not known to be harmless, which covers those that a later compiler adds.

use needful_llvm::Function;
use needful_settings::Rule;

use crate::{PLAIN_SCOPES_ATTRIBUTE, PURE_ATTRIBUTE, Program};

/// The widest vector that a function passes or is passed, in bits. Clang sets it for a struct of two floats too.
const VECTOR_WIDTH: &str = "min-legal-vector-width";
const ALWAYS_LEGAL_WIDTH: u32 = 128;

const HARMLESS: &[&str] = &[
    // What the function does, which a transformation keeps up to date.
    "alloc-family",
    "allockind",
    "allocsize",
    "memory",
    "mustprogress",
    "nocallback",
    "nocreateundeforpoison",
    "nofree",
    "norecurse",
    "noreturn",
    "nosync",
    "nounwind",
    "speculatable",
    "willreturn",
    PLAIN_SCOPES_ATTRIBUTE,
    PURE_ATTRIBUTE,
    // Advice to the optimiser.
    "alwaysinline",
    "cold",
    "hot",
    "inlinehint",
    "minsize",
    "noinline",
    "optsize",
    // It is compared apart.
    VECTOR_WIDTH,
    // How it is called, and how its frame is made.
    "frame-pointer",
    "nobuiltin",
    "nonlazybind",
    "probe-stack",
    "ssp",
    "sspreq",
    "sspstrong",
    "uwtable",
];

pub fn are_compiled_alike(program: &Program, first: Function, second: Function) -> bool {
    let width =
        |it: Function| it.string_attribute(VECTOR_WIDTH).parse().ok().map(|bits: u32| bits.max(ALWAYS_LEGAL_WIDTH));
    (!first.differs_from(second, HARMLESS) && width(first) == width(second)) || !program.obeys(Rule::AttributesAgree)
}
