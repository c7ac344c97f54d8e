//! SCF-ML: the first-order, purely functional part of ML in which the run-time optimiser's passes are written.
//!
//! ```text
//! text -> parse -> Program -> check -+-> interpret                  the reference
//!                                    `-> normal -> (stager) -> native, or print
//! ```

mod check;
mod declarations;
mod interpret;
pub mod native;
pub mod normal;
mod parse;
mod primitive;
mod source;
mod syntax;
mod unify;
mod value;

pub use declarations::{Constructor, Declarations, MapId, Type};
pub use interpret::{GaveUp, Interpreter};
pub use parse::{Token, Tokens};
pub use primitive::{Arithmetic, Primitive};
pub use source::{Error, Source, Span};
pub use syntax::{Combinator, FunctionId, Program, Var};
pub use value::Value;

/// What a program gives up with when no pattern matches.
pub const NO_MATCH: i64 = -1;

impl Program {
    /// Later sources see the structures of earlier ones.
    pub fn load(sources: &[Source]) -> Result<Self, Error> {
        let mut program = parse::parse(sources)?;
        program.signatures = check::check(&program)?;
        Ok(program)
    }
}

/// Programs and values are trees, and everything here recurses on them. The stack is reserved, not committed.
pub fn with_deep_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(1 << 29, work)
}
