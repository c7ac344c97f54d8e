//! The solver's types, with LLVM's handles for names.

use needful_llvm::{Function, Instr, SourceLocation, Value};
use needful_points_to::{self as generic, Names, Reason};

use crate::Obstacle;
use crate::obstacle::Cause;

pub type Constraint = generic::Constraint<Llvm>;
pub type Graph = generic::Graph<Llvm>;
pub type Kind = generic::Kind<Llvm>;
pub type Notes = generic::Notes<Obstacle>;
pub type Read = generic::Read<Llvm>;
pub type Solver<'a> = generic::Solver<'a, Llvm>;
pub type Target = generic::Target<Llvm>;
pub type Transfer = generic::Transfer<Llvm>;
pub type Write = generic::Write<Llvm>;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Llvm;

impl Names for Llvm {
    type Instr = Instr;
    type Value = Value;
    type Function = Function;
    type Line = SourceLocation;
    type Obstacle = Obstacle;

    fn obstacle(reason: Reason, at: Option<SourceLocation>) -> Obstacle {
        let cause = match reason {
            Reason::WritesTheWorld => Cause::Writes,
            Reason::UnknownTarget => Cause::IndirectCall,
            Reason::MayFail => Cause::MayFail,
            Reason::TooComplex => Cause::TooComplex,
        };
        Obstacle { at, ..cause.into() }
    }

    fn line_of(obstacle: Obstacle) -> Option<SourceLocation> {
        obstacle.at
    }

    fn seen_from(obstacle: Obstacle, call: Instr) -> Obstacle {
        call.callee().map_or(obstacle, |callee| obstacle.inside(callee))
    }
}
