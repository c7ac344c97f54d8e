//! The language that code, library facts and summaries are all written in.

use std::ops::Range;

use needful_llvm::{Function, SourceLocation, Value};

use super::offsets::Offsets;
use crate::Obstacle;

/// A set of places that something may point to.
pub type Var = usize;

/// A value, as one variable for each eight bytes of it. One that can hold no pointer has none.
pub type Lanes = Range<Var>;

/// An object that a step can name.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Target {
    /// Any memory that existed before.
    World,
    /// The part of that which a global variable names.
    Named(Value),
    /// Part of the result of a function that the user promises is pure. It may be freed, but may not be the work's own.
    Lent,
    /// A function, or a global that never changes.
    Constant(Value),
    /// Memory that is made right here.
    Fresh(Site),
}

/// Tells apart the objects that one call makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub function: Function,
    pub number: usize,
    /// Whether the library knows that it gives a callback no new place to put a pointer.
    pub is_sealed: bool,
}

#[derive(Clone)]
pub enum Step {
    Point {
        to: Var,
        target: Target,
    },
    Move {
        to: Var,
        from: Var,
        by: Offsets,
    },
    Load {
        to: Var,
        from: Var,
        size: Option<u64>,
        /// Whether it is of a member of one of the library's classes, which is never written as text.
        is_member: bool,
    },
    /// Like a load, whose result holds no pointer.
    Read {
        at: Var,
        size: Option<u64>,
    },
    Store {
        at: Var,
        value: Option<Var>,
        size: Option<u64>,
        is_text: bool,
        line: Option<SourceLocation>,
    },
    Free {
        at: Var,
        line: Option<SourceLocation>,
    },
    Call {
        target: Var,
        arguments: Vec<Lanes>,
        result: Lanes,
        line: Option<SourceLocation>,
    },
    /// Fails if the variable holds anything; see [`status`](super::status).
    FailIf {
        status: Var,
        failure: Obstacle,
    },
}

/// What code does besides touching memory.
#[derive(Clone, Copy, Default)]
pub struct Notes {
    /// Why nothing more can be said of it.
    pub opaque: Option<Obstacle>,
    /// It may throw or panic, other than by exhaustion.
    pub failure: Option<Obstacle>,
    pub errno: Option<Obstacle>,
    /// It ends the program, or the exception, if one gets to some point in it.
    pub termination: Option<Obstacle>,
    /// It may read more than its steps show: any variable at all.
    pub reads_anything: bool,
    /// It reads the C library's state.
    pub reads_locale: bool,
}

impl Step {
    /// The lanes that a call passes.
    pub fn arguments(&self) -> impl Iterator<Item = Var> {
        let arguments = if let Self::Call { arguments, .. } = self { &arguments[..] } else { &[] };
        arguments.iter().cloned().flatten()
    }

    /// The same step, with `base` added to its variables.
    pub fn shifted(&self, base: Var) -> Self {
        let mut step = self.clone();
        match &mut step {
            Self::Point { to: var, .. }
            | Self::Read { at: var, .. }
            | Self::Free { at: var, .. }
            | Self::FailIf { status: var, .. } => *var += base,
            Self::Move { to, from, .. } | Self::Load { to, from, .. } => (*to, *from) = (*to + base, *from + base),
            Self::Store { at, value, .. } => (*at, *value) = (*at + base, value.map(|value| value + base)),
            Self::Call { target, arguments, result, .. } => {
                *target += base;
                arguments.iter_mut().chain([result]).for_each(|lanes| *lanes = shift(lanes, base));
            }
        }
        step
    }
}

pub fn shift(lanes: &Lanes, base: Var) -> Lanes {
    lanes.start + base..lanes.end + base
}

impl Notes {
    pub fn add(&mut self, other: Self) {
        self.opaque = self.opaque.or(other.opaque);
        self.failure = self.failure.or(other.failure);
        self.errno = self.errno.or(other.errno);
        self.termination = self.termination.or(other.termination);
        self.reads_anything |= other.reads_anything;
        self.reads_locale |= other.reads_locale;
    }

    pub fn count(self) -> usize {
        [self.opaque, self.failure, self.errno, self.termination].iter().flatten().count()
            + usize::from(self.reads_anything)
            + usize::from(self.reads_locale)
    }

    pub fn map(self, change: impl Fn(Obstacle) -> Obstacle) -> Self {
        let Self { opaque, failure, errno, termination, .. } = self;
        let [opaque, failure, errno, termination] = [opaque, failure, errno, termination].map(|note| note.map(&change));
        Self { opaque, failure, errno, termination, ..self }
    }

    /// Why the code must run whatever the settings. A failure that it deals with is no mere error.
    pub fn barrier(self) -> Option<Obstacle> {
        self.opaque.or(self.failure.and(self.termination))
    }
}
