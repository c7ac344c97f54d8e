//! Maps. While its keys are known a map is only a table in the stager; an unknown key makes it a real one.

use needful_scf::normal::{Op, Operand, Test};
use needful_scf::{Combinator, Constructor, MapId, Primitive};

use super::{Evaluator, Outcome, Stop};
use crate::shape::{Form, Map, Shape};

/// A key that is one of this many is tested, so that the map can stay in the stager.
const MOST_KEYS_TO_TEST: usize = 24;

/// A combinator's function.
type Apply<'a, E> = &'a mut dyn FnMut(&mut E, Shape) -> Outcome;

impl Evaluator<'_> {
    pub(super) fn find(&mut self, id: MapId, map: Shape, key: Shape) -> Outcome {
        if let Some(table) = self.table(map) {
            if table.entries.is_empty() {
                return Ok(Shape::NONE);
            }
            if let Some(found) = self.with_known_key(key, &mut |_, key| Ok(table.listed(key).unwrap_or(Shape::NONE))) {
                return found;
            }
        }
        let (maps, keys) = (self.as_map(id, map), self.note_key(map, key));
        let found = self.shapes.find(&maps, keys);
        self.residual_primitive(Primitive::Find(id), &[map, key], found)
    }

    /// `insert`, or with no value `remove`.
    pub(super) fn update(&mut self, id: MapId, map: Shape, key: Shape, value: Option<Shape>) -> Outcome {
        if let Some(table) = self.table(map) {
            let found = value.map_or(Shape::NONE, |value| self.shapes.some(value));
            if let Some(map) =
                self.with_known_key(key, &mut |this, key| Ok(this.shapes.map(id, table.with(key, found), None)))
            {
                return map;
            }
        }
        let (maps, keys, values) = (self.as_map(id, map), self.note_key(map, key), value.map(|it| self.describe(it)));
        let description = self.shapes.update(&maps, keys, values);
        match value {
            Some(value) => self.residual_primitive(Primitive::Insert(id), &[map, key, value], description),
            None => self.residual_primitive(Primitive::Remove(id), &[map, key], description),
        }
    }

    pub(super) fn combine(&mut self, combinator: Combinator, id: MapId, maps: &[Shape], apply: Apply<Self>) -> Outcome {
        let Some(tables) = maps.iter().map(|&map| self.table(map)).collect::<Option<Vec<Map>>>() else {
            return self.residual_combine(combinator, id, maps, apply);
        };
        let mut entries = Vec::new();
        for (key, first, second) in self.shapes.pair_entries(&tables[0], &tables[tables.len() - 1]) {
            let found = match combinator {
                Combinator::Map => self.if_present(first, Shape::NONE, apply)?,
                Combinator::UnionWith => self.if_present(first, second, &mut |this, first| {
                    let otherwise = this.shapes.some(first);
                    let found = this.if_present(second, otherwise, &mut |this, second| {
                        let both = this.shapes.tuple(&[first, second]);
                        apply(this, both)
                    })?;
                    this.unwrap(found, Constructor::SOME)
                })?,
            };
            entries.push((key, found));
        }
        Ok(self.shapes.map(id, entries, None))
    }

    /// `SOME` of what `apply` makes of an option's payload, or else `otherwise`.
    fn if_present(&mut self, option: Shape, otherwise: Shape, apply: Apply<Self>) -> Outcome {
        self.case(option, &[Test::Tagged(Constructor::NONE), Test::Tagged(Constructor::SOME)], &mut |this, arm| {
            if arm == 0 {
                return Ok(otherwise);
            }
            let payload = this.unwrap(option, Constructor::SOME)?;
            let result = apply(this, payload)?;
            let found = this.shapes.some(result);
            Ok(this.prefer_existing(found))
        })
    }

    fn residual_combine(&mut self, combinator: Combinator, id: MapId, maps: &[Shape], apply: Apply<Self>) -> Outcome {
        let sets: Vec<Map> = maps.iter().map(|&map| self.as_map(id, map)).collect();
        let values: Vec<Shape> = sets.iter().map(|set| self.shapes.values(set)).collect();
        let operands: Vec<Operand> = maps.iter().map(|&map| self.materialise(map)).collect();
        let (parameters, mut results): (Vec<_>, _) =
            (values.iter().map(|_| self.new_variable()).collect(), Shape::NEVER);
        self.chain.tests += 1;
        let body = self.residual_block(|this| {
            let introduce = |(&parameter, &range)| this.introduce(parameter, range);
            let arguments = parameters.iter().zip(&values).map(introduce).collect::<Result<Vec<_>, Stop>>()?;
            let argument = this.shapes.tuple(&arguments);
            let result = apply(this, argument)?;
            results = this.describe(result);
            Ok(vec![this.materialise(result)])
        });
        self.chain.tests -= 1;
        // A function that never returns leaves nothing to describe, and is no reason to think that the maps do not exist.
        let results = if results == Shape::NEVER { Shape::ANY } else { results };
        let description = match combinator {
            Combinator::Map => self.shapes.mapped(&sets[0], results),
            Combinator::UnionWith => self.shapes.united(&sets[0], &sets[1], results),
        };
        self.emit(Op::Combine(combinator, id, parameters, body?, operands), description)
    }

    fn table(&self, map: Shape) -> Option<Map> {
        if let Form::Map(table) = self.shapes.form(self.current(map)) { Some(table) } else { None }
    }

    fn as_map(&mut self, id: MapId, map: Shape) -> Map {
        let description = self.describe(map);
        self.shapes.as_map(id, description)
    }

    /// Evaluates `then` for each value that the key may have. Nothing if there are too many.
    fn with_known_key(&mut self, key: Shape, then: Apply<Self>) -> Option<Outcome> {
        let description = self.describe(key);
        let members = self.shapes.members(description).filter(|members| members.len() <= MOST_KEYS_TO_TEST)?;
        if let [only] = members[..] {
            return Some(then(self, only));
        }
        let tests = self.tests_for(description).filter(|tests| tests.len() == members.len())?;
        Some(self.case(key, &tests, &mut |this, arm| then(this, members[arm])))
    }

    /// Returns the key's set, and records it for dead-store elimination.
    fn note_key(&mut self, map: Shape, key: Shape) -> Shape {
        let keys = self.describe(key);
        match (self.shapes.form(key), self.shapes.members(keys)) {
            (Form::Named(variable, declared), Some(_)) => {
                // The variable may be a key on other paths too, where less is known of it.
                let members = self.shapes.members(declared).into_iter().flatten();
                let values: Vec<_> = members.filter_map(|member| self.shapes.value(member)).collect();
                self.keys.extend((!values.is_empty()).then_some((variable, values)));
            }
            (_, None) if self.table(map).is_some() => {
                let message = "this key is not known while staging, so the map is built and searched at run time; \
                    key it by a part of the input that the description gives";
                self.warn(self.span, message.into());
            }
            _ => {}
        }
        keys
    }
}
