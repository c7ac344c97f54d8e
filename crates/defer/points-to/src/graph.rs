//! What a function does to memory that its caller can see, as a set that can be compared and widened.
//!
//! The edges are its reads and writes of outside objects, its result, the calls that it could not resolve, and the
//! contents of the inside objects that any of these lead to.

use std::rc::Rc;

use crate::constraint::{Target, Var};
use crate::names::Names;
use crate::objects::{Field, Loads};
use crate::offsets::{Extent, Offsets};
use crate::{Map, Set};

/// An object, as it is known from one solution to the next.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Name<N: Names> {
    Fixed(Target<N>),
    Parameter(Var),
    Loaded(Rc<Name<N>>, Field),
    Beyond(Rc<Name<N>>, Loads),
    Linked(Rc<Name<N>>),
    Returned(Rc<Name<N>>, usize),
}

/// The unresolved calls of one target that are passed the same inside objects. To merge more would pair one object's
/// data with another's vtable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Callback<N: Names> {
    pub target: Name<N>,
    pub passed: Vec<Name<N>>,
}

/// Something that can hold a pointer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Holder<N: Names> {
    Cell {
        object: Name<N>,
        extent: Extent,
        is_text: bool,
    },
    Result {
        lane: usize,
    },
    Argument {
        call: Callback<N>,
        index: usize,
        lane: usize,
    },
    /// The function fails if this holds the world.
    Status,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Edge<N: Names> {
    Holds(Holder<N>, Option<(Name<N>, Offsets)>),
    Reads(Name<N>, Extent),
    Frees(Name<N>),
    Calls(Callback<N>),
}

#[derive(Clone)]
pub struct Graph<N: Names>(pub(crate) Map<Edge<N>, Option<N::Line>>);

impl<N: Names> Default for Graph<N> {
    fn default() -> Self {
        Self(Map::default())
    }
}

impl<N: Names> Name<N> {
    /// What stands for this object together with all others that are found behind the same one.
    fn beyond(&self) -> Option<Self> {
        let Self::Loaded(parent, field) = self else { return None };
        Some(match parent.beyond() {
            Some(Self::Beyond(root, loads)) => Self::Beyond(root, loads.max(field.loads())),
            _ => Self::Beyond(parent.clone(), field.loads()),
        })
    }

    fn parameter(&self) -> Option<Var> {
        match self {
            Self::Parameter(lane) => Some(*lane),
            Self::Loaded(parent, _) | Self::Beyond(parent, _) | Self::Linked(parent) => parent.parameter(),
            Self::Fixed(_) | Self::Returned(..) => None,
        }
    }

    fn blurred(&self) -> Self {
        self.beyond().unwrap_or_else(|| self.clone())
    }
}

impl<N: Names> Edge<N> {
    /// An edge that implies this one, and of which there are few.
    fn blurred(&self) -> Self {
        match self {
            Self::Holds(holder, pointee) => {
                let holder = match holder {
                    Holder::Cell { object, is_text, .. } => {
                        Holder::Cell { object: object.blurred(), extent: Extent::WHOLE, is_text: *is_text }
                    }
                    other => other.clone(),
                };
                Self::Holds(holder, pointee.as_ref().map(|(object, _)| (object.blurred(), Offsets::ANY)))
            }
            Self::Reads(object, _) => Self::Reads(object.blurred(), Extent::WHOLE),
            Self::Frees(object) => Self::Frees(object.blurred()),
            Self::Calls(_) => self.clone(),
        }
    }

    fn changed_object(&self) -> Option<&Name<N>> {
        match self {
            Self::Holds(Holder::Cell { object, .. }, _) | Self::Frees(object) => Some(object),
            _ => None,
        }
    }
}

impl<N: Names> Graph<N> {
    pub(crate) fn add(&mut self, edge: Edge<N>, line: Option<N::Line>) {
        self.0.entry(edge).or_insert(line);
    }

    /// The lanes of the parameters behind which something is written or freed.
    pub fn changed_parameters(&self) -> impl Iterator<Item = Var> {
        self.0.keys().filter_map(|edge| edge.changed_object()?.parameter())
    }

    /// Adds what is not implied already, blurred if it must `widen`. Returns whether there was any.
    pub fn absorb(&mut self, other: Self, widen: bool) -> bool {
        let count = self.0.len();
        for (edge, line) in other.0 {
            if !self.0.contains_key(&edge) && !self.0.contains_key(&edge.blurred()) {
                self.add(if widen { edge.blurred() } else { edge }, line);
            }
        }
        self.0.len() > count
    }

    /// Fewer edges that imply these. Code that changes all behind a parameter gains little from saying what else.
    pub(crate) fn condensed(&self) -> Self {
        let changed: Set<&Name<N>> = self.0.keys().filter_map(Edge::changed_object).collect();
        let is_swamped =
            |object: &Name<N>| matches!(object.blurred(), beyond @ Name::Beyond(..) if changed.contains(&beyond));
        let mut condensed = Self::default();
        for (edge, &line) in &self.0 {
            let blurred = edge.blurred();
            let blurs = edge.changed_object().is_some_and(is_swamped) || self.0.contains_key(&blurred);
            condensed.add(if blurs { blurred } else { edge.clone() }, line);
        }
        condensed
    }
}
