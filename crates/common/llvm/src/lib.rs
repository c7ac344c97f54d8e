//! Safe handles over LLVM. All of the compiler's `unsafe` is in this crate.
//!
//! A handle is a typed, non-null pointer into the module that the host lent to the pass. Only LLVM makes handles, and
//! each foreign function is declared with the handle types that it accepts, so a call needs no further condition; the
//! wrappers check the few that depend on an opcode or an index.
//!
//! A handle cannot outlive its module. A [`Plugin`] has no state and returns none, a handle cannot be sent to another
//! thread or be kept in a static, and the project's lints forbid thread-local storage:
//!
//! ```compile_fail,E0277
//! static KEPT: std::sync::Mutex<Option<needful_llvm::Function>> = std::sync::Mutex::new(None);
//! ```
//!
//! Text is borrowed from the handle that it came from:
//!
//! ```compile_fail,E0515
//! fn name_of(function: needful_llvm::Function) -> &'static str {
//!     function.name()
//! }
//! ```
//!
//! Within a run, a handle lasts until what it names is erased. That takes an [`Editor`], so no analysis can do it.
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
mod names;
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
