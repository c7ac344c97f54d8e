//! Questions about sets.

use needful_scf::{Value, Var};
use rustc_hash::FxHashMap;

use super::{Form, Shape, Shapes};

impl Shapes {
    /// Whether the first is sure to hold every value of the second. Names are ignored.
    pub fn includes(&mut self, outer: Shape, inner: Shape) -> bool {
        self.includes_assuming(outer, inner, &mut Vec::new())
    }

    /// A pair of recursive shapes that comes up again holds unless something else is wrong with it.
    fn includes_assuming(&mut self, outer: Shape, inner: Shape, assumed: &mut Vec<(Shape, Shape)>) -> bool {
        self.effort += 1;
        if outer == inner || outer == Shape::ANY || inner == Shape::NEVER || assumed.contains(&(outer, inner)) {
            return true;
        }
        let differ_at_once = self.constructor(outer).zip(self.constructor(inner)).is_some_and(|(a, b)| a != b);
        if differ_at_once || (self.traits(outer).is_single && self.traits(inner).is_single) {
            return false;
        }
        if let Some(&answer) = self.inclusions.get(&(outer, inner)) {
            return answer;
        }
        let (is_final, depth) = (assumed.is_empty() || !self.traits(inner).has_fix, assumed.len());
        assumed.extend(matches!(self.form(inner), Form::Fix(_)).then_some((outer, inner)));
        let candidates = self.alternatives(outer);
        let answer = (self.alternatives(inner).into_iter())
            .all(|inner| candidates.iter().any(|&outer| self.covers(outer, inner, assumed)));
        assumed.truncate(depth);
        if is_final || !answer {
            self.inclusions.insert((outer, inner), answer);
        }
        answer
    }

    fn covers(&mut self, outer: Shape, inner: Shape, assumed: &mut Vec<(Shape, Shape)>) -> bool {
        match (self.form(outer), self.form(inner)) {
            (Form::Tuple(outer), Form::Tuple(inner)) => {
                outer.iter().zip(&*inner).all(|(&outer, &inner)| self.includes_assuming(outer, inner, assumed))
            }
            (Form::Tagged(constructor, outer), Form::Tagged(other, inner)) => {
                constructor == other && self.includes_assuming(outer, inner, assumed)
            }
            (Form::Map(outer), Form::Map(inner)) => {
                let keys = outer.entries.iter().chain(&*inner.entries).map(|&(key, _)| key);
                let mut pairs: Vec<_> = keys.map(|key| (self.entry(&outer, key), self.entry(&inner, key))).collect();
                let [outer, inner] = [outer, inner].map(|map| map.rest.unwrap_or((Shape::NEVER, Shape::NEVER)));
                pairs.extend([(outer.0, inner.0), (outer.1, inner.1)]);
                pairs.into_iter().all(|(outer, inner)| self.includes_assuming(outer, inner, assumed))
            }
            _ => outer == inner || outer == Shape::ANY,
        }
    }

    /// Whether some value may be in both.
    pub fn may_overlap(&mut self, first: Shape, second: Shape) -> bool {
        if self.traits(first).has_fix && self.traits(second).has_fix {
            return true;
        }
        let others = self.alternatives(second);
        self.alternatives(first).into_iter().any(|first| {
            others.iter().any(|&second| match (self.form(first), self.form(second)) {
                (Form::Atom(_), Form::Atom(_)) => first == second,
                (Form::Tuple(first), Form::Tuple(second)) => {
                    first.iter().zip(&*second).all(|(&first, &second)| self.may_overlap(first, second))
                }
                (Form::Tagged(constructor, first), Form::Tagged(other, second)) => {
                    constructor == other && self.may_overlap(first, second)
                }
                (Form::Map(first), Form::Map(second)) => {
                    first.entries.iter().chain(&*second.entries).all(|&(key, _)| {
                        let (first, second) = (self.entry(&first, key), self.entry(&second, key));
                        self.may_overlap(first, second)
                    })
                }
                _ => true,
            })
        })
    }

    /// Whether the value is in the set. This is what a shape means.
    pub fn contains(&mut self, shape: Shape, value: &Value) -> bool {
        self.fits(shape, value, &mut FxHashMap::default())
    }

    fn fits(&mut self, shape: Shape, value: &Value, tags: &mut FxHashMap<Var, Value>) -> bool {
        match (self.form(shape), value) {
            (Form::Any, _) => true,
            (Form::Atom(atom), _) => atom == *value,
            (Form::Named(tag, inner), _) => {
                tags.entry(tag).or_insert_with(|| value.clone()) == value && self.fits(inner, value, tags)
            }
            (Form::Either(_) | Form::Fix(_), _) => {
                self.alternatives(shape).into_iter().any(|alternative| self.fits(alternative, value, tags))
            }
            (Form::Tuple(shapes), Value::Tuple(parts)) => {
                shapes.iter().zip(&**parts).all(|(&shape, part)| self.fits(shape, part, tags))
            }
            (Form::Tagged(constructor, shape), Value::Tagged(found, argument)) => {
                constructor == *found && self.fits(shape, argument, tags)
            }
            (Form::Map(map), Value::Map(_, entries)) => {
                let known = map.entries.iter().filter_map(|&(key, _)| self.value(key));
                let keys: Vec<Value> = known.chain(entries.keys().cloned()).collect();
                keys.iter().all(|key| {
                    let key_shape = self.of_value(key);
                    let found = self.entry(&map, key_shape);
                    self.fits(found, &Value::option(entries.get(key).cloned()), tags)
                })
            }
            _ => false,
        }
    }
}
