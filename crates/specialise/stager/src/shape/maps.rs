//! The operations on maps, for sets of maps, keys and values.

use needful_scf::{Constructor, MapId};

use super::{Form, Map, Shape, Shapes};

impl Map {
    /// What `find` gives for a key that the map lists.
    pub fn listed(&self, key: Shape) -> Option<Shape> {
        self.entries.binary_search_by_key(&key, |&(key, _)| key).ok().map(|index| self.entries[index].1)
    }

    /// The entries, with `found` for a known key.
    pub fn with(&self, key: Shape, found: Shape) -> Vec<(Shape, Shape)> {
        self.entries.iter().copied().filter(|&(other, _)| other != key).chain([(key, found)]).collect()
    }
}

impl Shapes {
    /// One map for all that a shape of that type allows.
    pub fn as_map(&mut self, id: MapId, shape: Shape) -> Map {
        let alternatives = self.alternatives(shape);
        let merged = self.join_all(alternatives);
        match self.form(merged) {
            Form::Map(map) => map,
            _ => Map { id, entries: [].into(), rest: Some((Shape::ANY, Shape::ANY)) },
        }
    }

    /// What `find` gives for a known key.
    pub(super) fn entry(&mut self, map: &Map, key: Shape) -> Shape {
        map.listed(key).unwrap_or_else(|| self.unlisted(map, key))
    }

    fn unlisted(&mut self, map: &Map, key: Shape) -> Shape {
        let Some((_, value)) = map.rest.filter(|&(keys, _)| self.may_overlap(keys, key)) else { return Shape::NONE };
        let found = self.some(value);
        self.join(Shape::NONE, found)
    }

    /// Each value that a shape stands for, if they can be listed.
    pub fn members(&mut self, shape: Shape) -> Option<Vec<Shape>> {
        Some(self.alternatives(shape)).filter(|all| all.iter().all(|&member| self.traits(member).is_single))
    }

    pub fn find(&mut self, map: &Map, key: Shape) -> Shape {
        let outcomes: Vec<Shape> = match self.members(key) {
            Some(keys) => keys.into_iter().map(|key| self.entry(map, key)).collect(),
            None => {
                let unlisted = self.unlisted(map, key);
                let listed = map.entries.iter().filter(|&&(listed, _)| self.may_overlap(listed, key));
                listed.map(|&(_, found)| found).chain([unlisted]).collect()
            }
        };
        self.join_all(outcomes)
    }

    /// `insert`, or with no value `remove`.
    pub fn update(&mut self, map: &Map, key: Shape, value: Option<Shape>) -> Shape {
        let found = value.map_or(Shape::NONE, |value| self.some(value));
        if self.traits(key).is_single {
            return self.map(map.id, map.with(key, found), map.rest);
        }
        let (members, mut entries, mut rest) = (self.members(key), map.entries.to_vec(), map.rest);
        match members {
            Some(keys) => {
                let unlisted = keys.into_iter().filter(|&key| map.listed(key).is_none());
                entries.extend(unlisted.map(|key| (key, self.unlisted(map, key))).collect::<Vec<_>>());
            }
            None => rest = self.combine_rests(rest, value.map(|value| (key, value)), &mut Self::join),
        }
        for (listed, before) in &mut entries {
            if self.may_overlap(*listed, key) {
                *before = self.join(*before, found);
            }
        }
        self.map(map.id, entries, rest)
    }

    /// Any value that the map may hold.
    pub fn values(&mut self, map: &Map) -> Shape {
        let listed: Vec<Shape> =
            map.entries.iter().map(|&(_, found)| self.argument(found, Constructor::SOME)).collect();
        self.join_all(listed.into_iter().chain(map.rest.map(|(_, value)| value)))
    }

    /// `map`, by a function whose results are `results`.
    pub fn mapped(&mut self, map: &Map, results: Shape) -> Shape {
        let result = self.some(results);
        let entry = |&(key, found): &(Shape, Shape)| {
            let absent = if self.may_overlap(found, Shape::NONE) { Shape::NONE } else { Shape::NEVER };
            (key, if found == Shape::NONE { found } else { self.join(absent, result) })
        };
        let entries = map.entries.iter().map(entry).collect();
        self.map(map.id, entries, map.rest.map(|(keys, _)| (keys, results)))
    }

    /// `unionWith`, by a function whose results are `results`.
    pub fn united(&mut self, first: &Map, second: &Map, results: Shape) -> Shape {
        let result = self.some(results);
        let pairs = self.pair_entries(first, second);
        let entry = |(key, first, second): (Shape, Shape, Shape)| {
            let mut outcomes = vec![if first == Shape::NONE || second == Shape::NONE { Shape::NEVER } else { result }];
            outcomes.extend(self.may_overlap(first, Shape::NONE).then_some(second));
            outcomes.extend(self.may_overlap(second, Shape::NONE).then_some(first));
            // It is absent only if it is from both.
            let is_sure = !self.may_overlap(first, Shape::NONE) || !self.may_overlap(second, Shape::NONE);
            let all = self.join_all(outcomes);
            let payload = self.argument(all, Constructor::SOME);
            (key, if is_sure { self.some(payload) } else { all })
        };
        let entries = pairs.into_iter().map(entry).collect();
        let rest = self.combine_rests(first.rest, second.rest, &mut Self::join);
        let rest = rest.map(|(keys, values)| (keys, self.join(values, results)));
        self.map(first.id, entries, rest)
    }

    /// Each key that either lists, with what each has for it.
    pub fn pair_entries(&mut self, first: &Map, second: &Map) -> Vec<(Shape, Shape, Shape)> {
        let only_second = second.entries.iter().filter(|&&(key, _)| first.listed(key).is_none());
        let keys = first.entries.iter().chain(only_second);
        keys.map(|&(key, _)| (key, self.entry(first, key), self.entry(second, key))).collect()
    }

    /// A map that allows both, given an operation that does that for other shapes.
    pub(super) fn combine_maps(
        &mut self,
        first: &Map,
        second: &Map,
        combine: &mut dyn FnMut(&mut Self, Shape, Shape) -> Shape,
    ) -> Shape {
        let pairs = self.pair_entries(first, second);
        let entries = pairs.into_iter().map(|(key, first, second)| (key, combine(self, first, second))).collect();
        let rest = self.combine_rests(first.rest, second.rest, combine);
        self.map(first.id, entries, rest)
    }

    fn combine_rests(
        &mut self,
        first: Option<(Shape, Shape)>,
        second: Option<(Shape, Shape)>,
        combine: &mut dyn FnMut(&mut Self, Shape, Shape) -> Shape,
    ) -> Option<(Shape, Shape)> {
        let both = first
            .zip(second)
            .map(|(first, second)| (combine(self, first.0, second.0), combine(self, first.1, second.1)));
        both.or(first).or(second)
    }
}
