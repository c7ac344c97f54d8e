//! Liveness patterns: which parts of a value may be read.

use std::collections::BTreeMap;

use needful_scf::{Constructor, Value};

/// A pattern nested deeper than this says that everything is read, so that a recursion's patterns stop growing.
const DEEPEST: usize = 4;

#[derive(Clone, Default, PartialEq)]
pub enum Liveness {
    #[default]
    Dead,
    Live,
    Tuple(Vec<Liveness>),
    /// Which constructor it has, and these parts of the arguments.
    Tagged(BTreeMap<Constructor, Liveness>),
    /// Whether a map has these keys, and these parts of their values.
    Keys(BTreeMap<Value, Liveness>),
}

impl Liveness {
    /// Of a list of variables or operands.
    pub fn together(mut parts: Vec<Self>) -> Self {
        match parts.len() {
            1 => parts.remove(0),
            _ if parts.iter().all(Self::is_dead) => Self::Dead,
            _ => Self::Tuple(parts),
        }
    }

    pub fn is_dead(&self) -> bool {
        *self == Self::Dead
    }

    /// Of one part of a tuple.
    pub fn part(&self, index: usize) -> Self {
        if let Self::Tuple(parts) = self { parts[index].clone() } else { self.clone() }
    }

    /// Of a constructor's argument.
    pub fn argument(&self, constructor: Constructor) -> Self {
        if let Self::Tagged(all) = self { all.get(&constructor).cloned().unwrap_or_default() } else { self.clone() }
    }

    pub fn join(&mut self, other: &Self) {
        fn join_all<K: Ord + Clone>(ours: &mut BTreeMap<K, Liveness>, theirs: &BTreeMap<K, Liveness>) {
            theirs.iter().for_each(|(key, theirs)| ours.entry(key.clone()).or_default().join(theirs));
        }
        match (&mut *self, other) {
            (_, Self::Dead) | (Self::Live, _) => {}
            (Self::Dead, _) => *self = other.clone(),
            (Self::Tuple(ours), Self::Tuple(theirs)) => {
                ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| ours.join(theirs))
            }
            (Self::Tagged(ours), Self::Tagged(theirs)) => join_all(ours, theirs),
            (Self::Keys(ours), Self::Keys(theirs)) => join_all(ours, theirs),
            _ => *self = Self::Live,
        }
    }

    pub fn widened(mut self) -> Self {
        self.cut(DEEPEST);
        self
    }

    fn cut(&mut self, depth: usize) {
        match self {
            Self::Dead | Self::Live => {}
            _ if depth == 0 => *self = Self::Live,
            Self::Tuple(parts) => parts.iter_mut().for_each(|part| part.cut(depth - 1)),
            Self::Tagged(all) => all.values_mut().for_each(|part| part.cut(depth - 1)),
            Self::Keys(all) => all.values_mut().for_each(|part| part.cut(depth - 1)),
        }
    }
}
