//! What a function does to memory that its caller can see, as a set that can be compared and widened.
//!
//! The claims are its reads and writes of outside objects, its result, the calls that it could not resolve, and the
//! contents of the inside objects that any of these lead to.

use std::rc::Rc;

use needful_llvm::SourceLocation;

use super::objects::Field;
use super::offsets::{Extent, Offsets};
use super::step::{Target, Var};
use crate::{Map, Set};

/// An object, as it is known from one solution to the next.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Name {
    Fixed(Target),
    Parameter(Var),
    Loaded(Rc<Name>, Field),
    Beyond(Rc<Name>),
    Returned(Rc<Name>, usize),
}

/// The unresolved calls of one target that are passed the same inside objects. To merge more would pair one object's
/// data with another's vtable.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Callback {
    pub target: Name,
    pub passed: Vec<Name>,
}

/// Something that can hold a pointer.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Holder {
    Cell {
        object: Name,
        extent: Extent,
        is_text: bool,
    },
    Result {
        lane: usize,
    },
    Argument {
        call: Callback,
        index: usize,
        lane: usize,
    },
    /// The function fails if this holds the world.
    Status,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Claim {
    Holds(Holder, Option<(Name, Offsets)>),
    Reads(Name, Extent),
    Frees(Name),
    Calls(Callback),
}

#[derive(Clone, Default)]
pub struct Claims(pub Map<Claim, Option<SourceLocation>>);

impl Name {
    /// What stands for this object together with all others that are found behind the same one.
    fn beyond(&self) -> Option<Self> {
        let Self::Loaded(parent, _) = self else { return None };
        parent.beyond().or_else(|| Some(Self::Beyond(parent.clone())))
    }

    fn parameter(&self) -> Option<Var> {
        match self {
            Self::Parameter(lane) => Some(*lane),
            Self::Loaded(parent, _) | Self::Beyond(parent) => parent.parameter(),
            Self::Fixed(_) | Self::Returned(..) => None,
        }
    }

    fn blurred(&self) -> Self {
        self.beyond().unwrap_or_else(|| self.clone())
    }
}

impl Claim {
    /// A claim that implies this one, and of which there are few.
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

    fn changed_object(&self) -> Option<&Name> {
        match self {
            Self::Holds(Holder::Cell { object, .. }, _) | Self::Frees(object) => Some(object),
            _ => None,
        }
    }
}

impl Claims {
    pub fn add(&mut self, claim: Claim, line: Option<SourceLocation>) {
        self.0.entry(claim).or_insert(line);
    }

    pub fn changed_parameters(&self) -> impl Iterator<Item = Var> {
        self.0.keys().filter_map(|claim| claim.changed_object()?.parameter())
    }

    /// Adds what is not implied already, blurred if it must `widen`. Returns whether there was any.
    pub fn absorb(&mut self, other: Self, widen: bool) -> bool {
        let count = self.0.len();
        for (claim, line) in other.0 {
            if !self.0.contains_key(&claim) && !self.0.contains_key(&claim.blurred()) {
                self.add(if widen { claim.blurred() } else { claim }, line);
            }
        }
        self.0.len() > count
    }

    /// Fewer claims that imply these. Code that changes all behind a parameter gains little from saying what else.
    pub fn condensed(&self) -> Self {
        let changed: Set<&Name> = self.0.keys().filter_map(Claim::changed_object).collect();
        let is_swamped =
            |object: &Name| matches!(object.blurred(), beyond @ Name::Beyond(_) if changed.contains(&beyond));
        let mut condensed = Self::default();
        for (claim, &line) in &self.0 {
            let blurred = claim.blurred();
            let blurs = claim.changed_object().is_some_and(is_swamped) || self.0.contains_key(&blurred);
            condensed.add(if blurs { blurred } else { claim.clone() }, line);
        }
        condensed
    }
}
