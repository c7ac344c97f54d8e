//! The language that code, library facts and summaries are all written in.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::names::{Names, Stored, Written};
use crate::offsets::Offsets;

/// A set of places that something may point to.
pub type Var = usize;

/// A value, as one variable for each eight bytes of it. One that can hold no pointer has none.
pub type Lanes = Range<Var>;

/// An object that a constraint can name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(bound(serialize = "N: Written", deserialize = "N: Stored"))]
pub enum Target<N: Names> {
    /// Any memory that existed before.
    World,
    /// The part of that which a global variable names.
    Named(N::Value),
    /// The part of it that is the text of some string.
    Text,
    /// Any memory at all, a private object too: the pointer was made from a number.
    Forged,
    /// Part of the result of a function that the user promises is pure. It may be freed, but may not be the work's own.
    Lent,
    /// A function, or a global that never changes.
    Constant(N::Value),
    /// Memory that is made right here.
    Fresh(Site<N>),
}

/// Where in a node of the library's trees the links are.
pub const LINK_BYTES: Range<i64> = 8..32;

/// What a member of one of the library's classes points to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Member {
    Text,
    Elements,
    /// A tree's node points to its parent and its children.
    Link,
}

/// Tells apart the objects that one call makes.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(bound(serialize = "N: Written", deserialize = "N: Stored"))]
pub struct Site<N: Names> {
    pub function: N::Function,
    pub number: usize,
    /// Whether the library knows that it gives a callback no new place to put a pointer.
    pub is_sealed: bool,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(bound(serialize = "N: Written", deserialize = "N: Stored"))]
pub enum Constraint<N: Names> {
    Point {
        to: Var,
        target: Target<N>,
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
        /// If it is of a member of one of the library's classes, which is never written as text.
        member: Option<Member>,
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
        #[serde(skip)]
        line: Option<N::Line>,
    },
    Free {
        at: Var,
        #[serde(skip)]
        line: Option<N::Line>,
    },
    Call {
        target: Var,
        arguments: Vec<Lanes>,
        result: Lanes,
        #[serde(skip)]
        line: Option<N::Line>,
    },
    /// Fails if the variable holds anything.
    FailIf {
        status: Var,
        failure: N::Obstacle,
    },
}

/// What code does besides touching memory.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Notes<O> {
    /// Why nothing more can be said of it.
    pub opaque: Option<O>,
    /// It may throw or panic, other than by exhaustion.
    pub failure: Option<O>,
    pub errno: Option<O>,
    /// It ends the program, or the exception, if one gets to some point in it.
    pub termination: Option<O>,
    /// It may read more than its constraints show: any variable at all.
    pub reads_anything: bool,
    /// It reads the C library's state.
    pub reads_locale: bool,
}

impl<N: Names> Constraint<N> {
    /// The lanes that a call passes.
    pub fn arguments(&self) -> impl Iterator<Item = Var> {
        let arguments = if let Self::Call { arguments, .. } = self { &arguments[..] } else { &[] };
        arguments.iter().cloned().flatten()
    }

    /// The same constraint, with `base` added to its variables.
    pub fn shifted(&self, base: Var) -> Self {
        let mut constraint = self.clone();
        match &mut constraint {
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
        constraint
    }
}

pub fn shift(lanes: &Lanes, base: Var) -> Lanes {
    lanes.start + base..lanes.end + base
}

impl<O> Default for Notes<O> {
    fn default() -> Self {
        Self { opaque: None, failure: None, errno: None, termination: None, reads_anything: false, reads_locale: false }
    }
}

impl<O: Copy> Notes<O> {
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

    pub fn map<P>(self, mut change: impl FnMut(O) -> P) -> Notes<P> {
        let Self { opaque, failure, errno, termination, reads_anything, reads_locale } = self;
        let [opaque, failure, errno, termination] = [opaque, failure, errno, termination].map(|it| it.map(&mut change));
        Notes { opaque, failure, errno, termination, reads_anything, reads_locale }
    }

    /// Why the code must run whatever the settings. A failure that it deals with is no mere error.
    pub fn barrier(self) -> Option<O> {
        self.opaque.or(self.failure.and(self.termination))
    }
}
