//! Guessing where a growing shape will end, so that a recursion is evaluated only a few times.
//!
//! | Round | What gives way |
//! |---|---|
//! | from the first | Atoms that differ become any value. A tree that holds its own last shape becomes recursive. |
//! | from [`FOLDING`] | A tree's children of its own type become recursive, whatever they are. |
//! | from [`SURRENDER`] | Whatever still grows becomes any value. |

use needful_scf::Constructor;

use super::{Form, Shape, Shapes};

const FOLDING: usize = 4;
const SURRENDER: usize = 8;

impl Shapes {
    /// A shape that holds both. It is `old` if that does.
    pub fn widen(&mut self, old: Shape, new: Shape, round: usize) -> Shape {
        if self.includes(old, new) {
            return old;
        }
        if old == Shape::NEVER {
            return new;
        }
        if round >= SURRENDER {
            return Shape::ANY;
        }
        let mut widen = |shapes: &mut Self, old: Shape, new: Shape| shapes.widen(old, new, round);
        let (olds, news) = (self.alternatives(old), self.alternatives(new));
        match (&olds[..], &news[..], self.form(olds[0]), self.form(news[0])) {
            (_, _, Form::Tagged(..), Form::Tagged(..)) => self.widen_trees(old, &olds, &news, round),
            ([_], [_], Form::Map(old), Form::Map(new)) => self.combine_maps(&old, &new, &mut widen),
            ([_], [_], Form::Tuple(old), Form::Tuple(new)) => {
                let parts: Vec<Shape> = old.iter().zip(&*new).map(|(&old, &new)| widen(self, old, new)).collect();
                self.tuple(&parts)
            }
            _ => Shape::ANY,
        }
    }

    /// Whether a recursion has grown for so long that only [`Shape::ANY`] is left for it.
    pub fn has_surrendered(round: usize) -> bool {
        round >= SURRENDER
    }

    fn widen_trees(&mut self, old: Shape, olds: &[Shape], news: &[Shape], round: usize) -> Shape {
        let mut pending = [olds, news].concat();
        let (mut seen, mut folded) = (Vec::new(), Vec::new());
        while let Some(tree) = pending.pop() {
            let Form::Tagged(constructor, argument) = self.form(tree) else { return Shape::ANY };
            if seen.contains(&tree) {
                continue;
            }
            seen.push(tree);
            let fields = self.fields(argument);
            let fold = |&field: &Shape| {
                let is_folded = self.is_of_type(field, constructor) && (round >= FOLDING || self.includes(old, field));
                pending.extend(if is_folded { self.alternatives(field) } else { Vec::new() });
                if is_folded { Shape::REC } else { field }
            };
            let fields: Vec<Shape> = fields.iter().map(fold).collect();
            folded.push((constructor, fields));
        }
        if folded.iter().any(|(_, fields)| fields.contains(&Shape::REC)) {
            return self.recursive(folded, round);
        }

        let mut all = olds.to_vec();
        for &new in news {
            let alike: Vec<usize> =
                (0..all.len()).filter(|&at| self.constructor(all[at]) == self.constructor(new)).collect();
            match (&alike[..], self.form(new)) {
                _ if all.iter().any(|&old| self.includes(old, new)) => {}
                (&[at], Form::Tagged(constructor, argument)) if at < olds.len() && !self.traits(all[at]).has_fix => {
                    let before = self.argument(all[at], constructor);
                    let argument = self.widen(before, argument, round);
                    all[at] = self.tagged(constructor, argument);
                }
                _ => all.push(new),
            }
        }
        self.either(all)
    }

    /// In later rounds, the alternatives that have one constructor and recur in the same fields become one.
    fn recursive(&mut self, trees: Vec<(Constructor, Vec<Shape>)>, round: usize) -> Shape {
        let mut kept: Vec<(Constructor, Vec<Shape>)> = Vec::new();
        for (constructor, fields) in trees {
            let recurs_alike = |other: &[Shape]| {
                other.len() == fields.len()
                    && other.iter().zip(&fields).all(|(&a, &b)| (a == Shape::REC) == (b == Shape::REC))
            };
            match kept.iter_mut().find(|(it, other)| round >= FOLDING && *it == constructor && recurs_alike(other)) {
                Some((_, other)) => {
                    other.iter_mut().zip(&fields).for_each(|(old, &new)| *old = self.widen(*old, new, round))
                }
                None => kept.push((constructor, fields)),
            }
        }
        let build = |(constructor, fields): (Constructor, Vec<Shape>)| {
            let argument = self.tuple(&fields);
            self.tagged(constructor, argument)
        };
        let alternatives = kept.into_iter().map(build).collect();
        let body = self.either(alternatives);
        self.fix(body)
    }

    /// Whether it is known to be of the constructor's own datatype. An option never holds its own.
    fn is_of_type(&mut self, shape: Shape, constructor: Constructor) -> bool {
        let first = self.alternatives(shape).first().and_then(|&first| self.constructor(first));
        !constructor.is_of_option() && first.is_some_and(|it| self.declarations.siblings(constructor).contains(&it))
    }
}
