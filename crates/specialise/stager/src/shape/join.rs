//! The union of two sets.
//!
//! Alternatives with one constructor stay apart unless they differ in one field only, so that what goes with what is
//! not lost. Bare tuples and maps are always merged.

use super::{Form, Shape, Shapes};

/// Past this, atoms become any value, and alternatives with one constructor are merged.
const MOST_ALTERNATIVES: usize = 300;

impl Shapes {
    pub fn join(&mut self, first: Shape, second: Shape) -> Shape {
        match (first.min(second), first.max(second)) {
            (Shape::NEVER, other) => other,
            (Shape::ANY, _) => Shape::ANY,
            _ if first == second => first,
            pair => self.joins.get(&pair).copied().unwrap_or_else(|| {
                let both = self.join_anew(pair.0, pair.1);
                self.joins.insert(pair, both);
                both
            }),
        }
    }

    pub fn join_all(&mut self, shapes: impl IntoIterator<Item = Shape>) -> Shape {
        shapes.into_iter().fold(Shape::NEVER, |all, shape| self.join(all, shape))
    }

    fn join_anew(&mut self, first: Shape, second: Shape) -> Shape {
        let (first, second) = (self.without_names(first), self.without_names(second));
        if self.includes(first, second) {
            return first;
        }
        if self.includes(second, first) {
            return second;
        }
        let mut all = self.alternatives(first);
        for new in self.alternatives(second) {
            let is_crowded = all.len() >= MOST_ALTERNATIVES;
            match all.iter().enumerate().find_map(|(index, &old)| Some((index, self.merge(old, new, is_crowded)?))) {
                Some((index, merged)) => all[index] = merged,
                None => all.push(new),
            }
        }
        self.either(all)
    }

    /// One shape for two alternatives, if they should not stay apart.
    fn merge(&mut self, old: Shape, new: Shape, is_crowded: bool) -> Option<Shape> {
        if self.includes(old, new) {
            return Some(old);
        }
        if self.includes(new, old) {
            return Some(new);
        }
        match (self.form(old), self.form(new)) {
            (Form::Atom(_), Form::Atom(_)) => is_crowded.then_some(Shape::ANY),
            (Form::Tuple(old), Form::Tuple(new)) => {
                let parts: Vec<Shape> = old.iter().zip(&*new).map(|(&old, &new)| self.join(old, new)).collect();
                Some(self.tuple(&parts))
            }
            (Form::Tagged(constructor, old), Form::Tagged(other, new)) if constructor == other => {
                let differences =
                    self.fields(old).iter().zip(&*self.fields(new)).filter(|(old, new)| old != new).count();
                let is_recursive = self.traits(old).has_fix && self.traits(new).has_fix;
                (is_crowded || (differences == 1 && !is_recursive)).then(|| {
                    // Two recursive shapes may come back to this very pair.
                    let argument = if is_recursive { Shape::ANY } else { self.join(old, new) };
                    self.tagged(constructor, argument)
                })
            }
            (Form::Map(old), Form::Map(new)) => Some(self.combine_maps(&old, &new, &mut Self::join)),
            _ => None,
        }
    }

    /// The alternatives as they are, but for order and repeats.
    pub fn either(&mut self, alternatives: Vec<Shape>) -> Shape {
        let spread =
            |shape: Shape| if let Form::Either(inner) = self.form(shape) { inner.to_vec() } else { vec![shape] };
        let mut all: Vec<Shape> = alternatives.into_iter().flat_map(spread).filter(|&it| it != Shape::NEVER).collect();
        all.sort();
        all.dedup();
        let shape = match all[..] {
            [] => Shape::NEVER,
            [only] => only,
            [Shape::ANY, ..] => Shape::ANY,
            _ => self.intern(Form::Either(all.into())),
        };
        self.foldings.get(&shape).copied().unwrap_or(shape)
    }
}
