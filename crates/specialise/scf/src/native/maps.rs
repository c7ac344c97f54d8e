//! Maps. The library's go from one word to one word, so a larger key is interned and a larger value is boxed.

use std::collections::BTreeMap;
use std::slice;

use super::emitter::{Emitter, Words};
use super::layout::Word;
use crate::normal::{Block, Operand};
use crate::{Combinator, MapId, Primitive, Type, Value, Var};

/// In the library's cell for an entry. `NEXT` is there only in a list of entries.
const KEY: usize = 1;
const VALUE: usize = 2;
const NEXT: usize = 3;

impl Emitter<'_> {
    pub fn map_primitive(&mut self, primitive: Primitive, id: MapId, operands: &[Operand]) -> Words {
        let map = self.operands(&operands[..1], &Type::Map(id)).remove(0);
        let key = self.key(id, &operands[1]);
        match primitive {
            Primitive::Insert(_) => {
                let value = self.operands(&operands[2..], &self.declarations.map(id).value);
                vec![self.insert(id, map, key, value)]
            }
            Primitive::Remove(_) => vec![self.library("map_remove", &[map, key])],
            _ => {
                let count = self.value_layout(id).len();
                let found = |_: &mut Self, value: Words| Some([vec!["1".into()], value].concat());
                self.find(id, &map, &key, found, vec!["0".into(); count + 1])
            }
        }
    }

    pub fn constant_map(&mut self, id: MapId, entries: &BTreeMap<Value, Value>) -> String {
        entries.iter().fold("0".into(), |map, (key, value)| {
            let key = self.key(id, &Operand::Constant(key.clone()));
            let value = self.constant(value, &self.declarations.map(id).value);
            self.insert(id, map, key, value)
        })
    }

    /// A loop over the entries of the last map, each of which goes into the result.
    pub fn combine(
        &mut self,
        how: Combinator,
        id: MapId,
        parameters: &[Var],
        body: &Block,
        maps: &[Operand],
    ) -> String {
        let mut maps: Words = maps.iter().flat_map(|map| self.operands(slice::from_ref(map), &Type::Map(id))).collect();
        let entries = self.library("map_entries", &maps.split_off(maps.len() - 1));
        let initial = maps.pop().unwrap_or("0".into());
        let [head, turn, latch, done] = [(); 4].map(|()| self.new_name());
        let before = self.place.clone();
        self.line(format_args!("br label %{head}"));

        self.begin(&head);
        let mut phi = |ty: &str, first: &str, name: &str| {
            self.value(format_args!("phi {ty} [{first}, %{}], [%{latch}.{name}, %{latch}]", before.label))
        };
        let (heap, entry) = (phi("ptr", &before.heap, "heap"), phi("i64", &entries, "entry"));
        let result = phi("i64", &initial, "map");
        self.place.heap.clone_from(&heap);
        let is_over = self.value(format_args!("icmp eq i64 {entry}, 0"));
        self.line(format_args!("br i1 {is_over}, label %{done}, label %{turn}"));

        self.begin(&turn);
        let (key, value) = (self.load(&entry, KEY), self.value_in(id, &entry));
        let apply = |this: &mut Self, earlier: Words| {
            this.bind(parameters, [earlier, value.clone()].concat());
            this.block(body, &this.declarations.map(id).value, false)
        };
        let combined = match how {
            Combinator::UnionWith => Some(self.find(id, &result, &key, apply, value.clone())),
            Combinator::Map => apply(self, Vec::new()),
        };
        let combined = combined.unwrap_or_else(|| {
            let unreachable = self.new_name();
            self.begin(&unreachable);
            value.clone()
        });
        let (grown, next) = (self.insert(id, result.clone(), key, combined), self.load(&entry, NEXT));
        self.line(format_args!("br label %{latch}"));

        self.begin(&latch);
        self.line(format!("%{latch}.heap = freeze ptr {}", self.place.heap));
        self.line(format_args!("%{latch}.entry = freeze i64 {next}\n  %{latch}.map = freeze i64 {grown}"));
        self.line(format_args!("br label %{head}"));
        self.begin(&done);
        self.place.heap = heap;
        result
    }

    fn value_layout(&self, id: MapId) -> Vec<Word> {
        self.layout(&self.declarations.map(id).value)
    }

    fn key(&mut self, id: MapId, key: &Operand) -> String {
        let ty = &self.declarations.map(id).key;
        let words = self.operands(slice::from_ref(key), ty);
        match self.pack(&self.layout(ty), words) {
            (number, Word::Number) => number,
            (cell, Word::Pointer) => self.library("intern", &[cell]),
        }
    }

    fn pack(&mut self, layout: &[Word], mut words: Words) -> (String, Word) {
        match *layout {
            [] => ("0".into(), Word::Number),
            [only] => (words.remove(0), only),
            _ => (self.allocate(0, layout, &words), Word::Pointer),
        }
    }

    fn value_in(&mut self, id: MapId, entry: &str) -> Words {
        let word = self.load(entry, VALUE);
        match self.value_layout(id).len() {
            1 => vec![word],
            count => self.fields(&word, count),
        }
    }

    fn insert(&mut self, id: MapId, map: String, key: String, value: Words) -> String {
        let (value, kind) = self.pack(&self.value_layout(id), value);
        self.library("map_insert", &[map, key, value, u8::from(kind == Word::Pointer).to_string()])
    }

    /// What `found` makes of the key's value, or else `missing`.
    fn find(
        &mut self,
        id: MapId,
        map: &str,
        key: &str,
        found: impl FnOnce(&mut Self, Words) -> Option<Words>,
        missing: Words,
    ) -> Words {
        let entry = self.value(format_args!("call i64 @__needful_map_find(i64 {map}, i64 {key})"));
        let (is_missing, [there, after]) =
            (self.value(format_args!("icmp eq i64 {entry}, 0")), [(); 2].map(|()| self.new_name()));
        self.line(format_args!("br i1 {is_missing}, label %{after}, label %{there}"));
        let mut arrivals = vec![(self.place.clone(), missing)];
        self.begin(&there);
        let value = self.value_in(id, &entry);
        if let Some(words) = found(self, value) {
            self.line(format_args!("br label %{after}"));
            arrivals.push((self.place.clone(), words));
        }
        self.join(&after, &arrivals)
    }
}
