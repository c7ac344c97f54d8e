//! What names mean.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::{Arithmetic, Combinator, Constructor, FunctionId, MapId, Primitive, Type};

#[derive(Clone, Copy)]
pub enum Meaning {
    Constructor(Constructor),
    Function(FunctionId),
    Primitive(Primitive),
    Combinator(Combinator, MapId),
    Empty(MapId),
    /// The rest stand for short expressions.
    Not,
    Add(MapId),
    Member(MapId),
    Union(MapId),
    EqualMaps(MapId),
}

#[derive(Clone, Default)]
pub struct Scope {
    pub types: FxHashMap<String, Type>,
    pub values: FxHashMap<String, Meaning>,
    pub structures: FxHashMap<String, Rc<Scope>>,
}

impl Scope {
    pub fn built_in() -> Self {
        let mut scope = Self::default();
        let types = [("int", Type::Int), ("char", Type::Char), ("string", Type::Text), ("bool", Type::BOOL)];
        scope.types.extend(types.into_iter().chain([("unit", Type::unit())]).map(|(name, ty)| (name.into(), ty)));
        let others = [
            ("false", Meaning::Constructor(Constructor::FALSE)),
            ("true", Meaning::Constructor(Constructor::TRUE)),
            ("NONE", Meaning::Constructor(Constructor::NONE)),
            ("SOME", Meaning::Constructor(Constructor::SOME)),
            ("not", Meaning::Not),
            ("Machine.peek", Meaning::Primitive(Primitive::Peek)),
            ("Machine.giveUp", Meaning::Primitive(Primitive::GiveUp)),
        ];
        let arithmetic = Arithmetic::all().map(|it| (it.name(), Meaning::Primitive(Primitive::Arithmetic(it))));
        for (path, meaning) in arithmetic.chain(others) {
            let (home, name) = match path.split_once('.') {
                Some((structure, name)) => (Rc::make_mut(scope.structures.entry(structure.into()).or_default()), name),
                None => (&mut scope, path),
            };
            home.values.insert(name.into(), meaning);
        }
        scope
    }

    pub fn of_map(map: MapId, is_set: bool) -> Self {
        let for_both = [("empty", Meaning::Empty(map)), ("equal", Meaning::EqualMaps(map))];
        let remove = Meaning::Primitive(Primitive::Remove(map));
        let for_sets = [
            ("add", Meaning::Add(map)),
            ("delete", remove),
            ("member", Meaning::Member(map)),
            ("union", Meaning::Union(map)),
        ];
        let for_maps = [
            ("insert", Meaning::Primitive(Primitive::Insert(map))),
            ("remove", remove),
            ("find", Meaning::Primitive(Primitive::Find(map))),
            ("map", Meaning::Combinator(Combinator::Map, map)),
            ("unionWith", Meaning::Combinator(Combinator::UnionWith, map)),
        ];
        let (name, own) = if is_set { ("set", &for_sets[..]) } else { ("map", &for_maps[..]) };
        Self {
            types: [(name.into(), Type::Map(map))].into_iter().collect(),
            values: for_both.iter().chain(own).map(|&(name, meaning)| (name.into(), meaning)).collect(),
            structures: FxHashMap::default(),
        }
    }

    pub fn open(&mut self, other: &Scope) {
        self.types.extend(other.types.clone());
        self.values.extend(other.values.clone());
        self.structures.extend(other.structures.clone());
    }

    /// Looks a qualified name up in one of the three tables.
    pub fn find<T: Clone>(&self, path: &str, table: fn(&Scope) -> &FxHashMap<String, T>) -> Option<T> {
        match path.split_once('.') {
            Some((structure, rest)) => self.structures.get(structure)?.find(rest, table),
            None => table(self).get(path).cloned(),
        }
    }
}
