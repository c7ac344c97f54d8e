//! Whether code may move from one function to another.
//!
//! A function's attributes decide how its code is compiled: for which processor, under which sanitizers, with which
//! rules for floating point. Code that moves leaves them behind. So the two functions must agree in every attribute
//! that is not known to be harmless, which covers those that a later compiler adds.

use needful_llvm::Function;
use needful_settings::Rule;

use crate::{PLAIN_SCOPES_ATTRIBUTE, PURE_ATTRIBUTE, Program};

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
    !first.differs_from(second, HARMLESS) || !program.obeys(Rule::AttributesAgree)
}
