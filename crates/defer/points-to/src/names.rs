//! How the client names the parts of its program. The solver only stores and compares these.

use std::hash::Hash;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// A marker type for one set of names: LLVM's handles in the compiler, and numbers in the tests.
pub trait Names: Copy + Eq + Hash + 'static {
    /// An instruction of the code being solved.
    type Instr: Copy + Eq + Hash;
    /// A global, or a pointer from before that code.
    type Value: Copy + Eq + Hash;
    type Function: Copy + Eq + Hash;
    type Line: Copy;
    /// Why some code must run where it stands.
    type Obstacle: Copy;

    fn obstacle(reason: Reason, line: Option<Self::Line>) -> Self::Obstacle;
    fn line_of(obstacle: Self::Obstacle) -> Option<Self::Line>;
    /// The same obstacle, as this call of the code that has it meets it.
    fn seen_from(obstacle: Self::Obstacle, call: Self::Instr) -> Self::Obstacle;
}

/// Names that can be written to a file.
pub trait Written: Names<Value: Serialize, Function: Serialize, Obstacle: Serialize> {}
impl<N: Names<Value: Serialize, Function: Serialize, Obstacle: Serialize>> Written for N {}

/// Names that can be read from one.
pub trait Stored: Names<Value: DeserializeOwned, Function: DeserializeOwned, Obstacle: DeserializeOwned> {}
impl<N: Names<Value: DeserializeOwned, Function: DeserializeOwned, Obstacle: DeserializeOwned>> Stored for N {}

/// The obstacles that the solver finds by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    WritesTheWorld,
    UnknownTarget,
    MayFail,
    TooComplex,
}
