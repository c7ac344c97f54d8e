//! Safe handles over LLVM. All of the compiler's `unsafe` is in this crate.
//!
//! A handle is a typed, non-null pointer into the module that the host lent to the pass. Only LLVM makes handles, and
//! each foreign function is declared with the handle types that it accepts, so a call needs no further condition; the
//! wrappers check the few that depend on an opcode or an index. A handle lasts until what it names is erased, which
//! takes an [`Editor`]: code that has none cannot change the IR.
#![allow(unsafe_code, reason = "this crate is the boundary with LLVM")]

mod alias;
mod builder;
mod edit;
mod exact;
mod ffi;
mod flow;
mod function;
mod host;
mod instr;
mod link;
mod source;
mod symbol;
mod types;
mod unwind;
mod value;

pub use alias::{Location, TypeTag};
pub use builder::Builder;
pub use edit::{Cloned, Editor, Mapping};
pub use exact::Operation;
pub use flow::{Cycle, Flow};
pub use function::{Block, Function, Linkage, Module, Slot};
pub use host::{Hook, Host, Phase, Plugin, PluginInfo, RawHost};
pub use instr::{Instr, Opcode};
pub use source::SourceLocation;
pub use types::{Type, TypeKind};
pub use value::{Displacement, Use, Value, ValueKind};
