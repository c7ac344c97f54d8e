//! The objects that the solver tells apart, and what they hold.

use smallvec::SmallVec;

use crate::constraint::{Member, Site, Var};
use crate::names::Names;
use crate::offsets::{Extent, Offsets};

pub type ObjectId = usize;
/// It comes after the world, its text and the forged. Offsets into those four mean nothing.
pub const LENT: ObjectId = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind<N: Names> {
    World,
    /// The part of the world that a global variable, or a pointer from before the code being solved, leads straight to.
    Named(N::Value),
    /// The part of the world that is the text of some string.
    Text,
    /// What a pointer that was made from a number leads to: the world, or any object whose address went into that.
    Forged,
    Lent,
    Constant(N::Value),
    /// A stack slot of the code being solved, which holds nothing when that starts.
    Stack(N::Instr),
    /// Made by an instruction, or by what it calls.
    Fresh(N::Instr, Site<N>),
    /// Outside: what this variable, a lane of a parameter, points to.
    Parameter(Var),
    /// Outside: what another outside object held, or what others put in a shared one.
    Loaded(ObjectId, Field),
    /// Outside: anything that can be reached from another outside object, by these loads.
    Beyond(ObjectId, Loads),
    /// Outside: any node of a tree that links lead to from another. Unlike what is beyond, its fields are told apart.
    Linked(ObjectId),
    /// Outside: a lane of what an unresolved call of this target returns.
    Returned(ObjectId, usize),
}

/// A tree's nodes are reached by their members alone, and so are not confused with what their text may spell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Loads {
    OfMembers,
    Any,
}

/// What a load reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub extent: Extent,
    pub member: Option<Member>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Pointees(pub SmallVec<[(ObjectId, Offsets); 1]>);

pub struct Contents<N: Names> {
    pub cells: Vec<Cell<N>>,
    pub freed_at: Option<Option<N::Line>>,
    /// Whether unknown code may have put anything in it.
    pub has_escaped: bool,
    /// Whether it is an inside object that an unresolved call, or an alias of some parameter, may have written.
    pub is_shared: bool,
    /// For a parameter: how many outside objects have been found behind it.
    pub descendants: usize,
    /// When what a load would find last grew.
    pub changed_at: usize,
}

pub struct Cell<N: Names> {
    pub extent: Extent,
    pub is_text: bool,
    pub pointees: Pointees,
    pub line: Option<N::Line>,
}

impl<N: Names> Default for Contents<N> {
    fn default() -> Self {
        Self { cells: Vec::new(), freed_at: None, has_escaped: false, is_shared: false, descendants: 0, changed_at: 0 }
    }
}

impl Field {
    pub fn loads(self) -> Loads {
        if self.member.is_some() { Loads::OfMembers } else { Loads::Any }
    }
}

impl<N: Names> Kind<N> {
    pub fn is_world(self) -> bool {
        matches!(self, Self::World | Self::Named(_) | Self::Text | Self::Forged)
    }

    pub fn is_outside(self) -> bool {
        matches!(self, Self::Parameter(_) | Self::Loaded(..) | Self::Beyond(..) | Self::Linked(_) | Self::Returned(..))
    }

    pub fn is_owned(self) -> bool {
        matches!(self, Self::Stack(_) | Self::Fresh(..))
    }
}

impl Pointees {
    /// Returns whether the set grew.
    pub fn add(&mut self, object: ObjectId, offsets: Offsets) -> bool {
        let offsets = if object <= LENT { Offsets::ZERO } else { offsets };
        match self.0.binary_search_by_key(&object, |&(known, _)| known) {
            Ok(index) => {
                let wider = self.0[index].1.widen(offsets);
                std::mem::replace(&mut self.0[index].1, wider) != wider
            }
            Err(index) => {
                self.0.insert(index, (object, offsets));
                true
            }
        }
    }

    pub fn objects(&self) -> impl Iterator<Item = ObjectId> {
        self.0.iter().map(|&(object, _)| object)
    }

    pub fn add_all(&mut self, other: &Self, by: Offsets) -> bool {
        let mut grew = false;
        let mut next = 0;
        for &(object, offsets) in &other.0 {
            // Both are in order, and most of what comes is known.
            next += self.0[next..].iter().take_while(|&&(known, _)| known < object).count();
            let offsets = offsets + by;
            grew |= self.0.get(next) != Some(&(object, offsets)) && self.add(object, offsets);
        }
        grew
    }
}
