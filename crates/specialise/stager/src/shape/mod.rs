//! Abstract values: regular tree expressions, with identity tags and maps. A [`Shape`] stands for a set of values.
//!
//! Shapes are interned, so that equal ones have one number. Every operation may answer with a larger set than the exact
//! one, and never with a smaller.

mod compare;
mod join;
mod maps;
mod notation;
mod widen;

use std::collections::BTreeMap;
use std::rc::Rc;

use indexmap::IndexMap;
use needful_scf::{Constructor, Declarations, MapId, Value, Var};
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Shape(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    Never,
    Any,
    /// A number, a character or a string.
    Atom(Value),
    Tuple(Rc<[Shape]>),
    Tagged(Constructor, Shape),
    Either(Rc<[Shape]>),
    /// `Rec` inside it, outside any inner `Fix`, stands for the whole.
    Fix(Shape),
    Rec,
    Map(Map),
    /// Everywhere that a tag appears the value is the same one.
    Named(Var, Shape),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Map {
    pub id: MapId,
    /// Known keys in order, each with what `find` gives for it: a *must* entry if that is never `NONE`.
    pub entries: Rc<[(Shape, Shape)]>,
    /// What any other key may be, and its value.
    pub rest: Option<(Shape, Shape)>,
}

#[derive(Clone, Copy)]
pub struct Traits {
    /// Whether it stands for one value.
    pub is_single: bool,
    pub has_names: bool,
    pub has_fix: bool,
    is_open: bool,
    /// Of the tree that spells it.
    pub size: u32,
}

pub struct Shapes {
    pub declarations: Rc<Declarations>,
    forms: IndexMap<Form, Traits, FxBuildHasher>,
    values: FxHashMap<Shape, Value>,
    nameless: FxHashMap<Shape, Shape>,
    unfoldings: FxHashMap<Shape, Shape>,
    /// The inverse, so that unfolding a recursive shape does not make another of it.
    foldings: FxHashMap<Shape, Shape>,
    joins: FxHashMap<(Shape, Shape), Shape>,
    inclusions: FxHashMap<(Shape, Shape), bool>,
    /// How many shapes have been made or compared, counting their parts.
    pub(crate) effort: usize,
}

impl Shape {
    pub const NEVER: Self = Self(0);
    pub const ANY: Self = Self(1);
    pub const UNIT: Self = Self(2);
    pub const NONE: Self = Self(3);
    pub const REC: Self = Self(4);
}

impl Form {
    fn parts(&self) -> Vec<Shape> {
        match self {
            Self::Never | Self::Any | Self::Atom(_) | Self::Rec => Vec::new(),
            Self::Tuple(parts) | Self::Either(parts) => parts.to_vec(),
            Self::Tagged(_, part) | Self::Fix(part) | Self::Named(_, part) => vec![*part],
            Self::Map(map) => map.entries.iter().chain(&map.rest).flat_map(|&(key, value)| [key, value]).collect(),
        }
    }
}

impl Shapes {
    pub fn new(declarations: Rc<Declarations>) -> Self {
        let (forms, values, nameless, unfoldings, foldings, joins, inclusions) = Default::default();
        let mut shapes =
            Self { declarations, forms, values, nameless, unfoldings, foldings, joins, inclusions, effort: 0 };
        let none = Form::Tagged(Constructor::NONE, Shape::UNIT);
        for form in [Form::Never, Form::Any, Form::Tuple([].into()), none, Form::Rec] {
            shapes.intern(form);
        }
        shapes
    }

    pub fn form(&self, shape: Shape) -> Form {
        self.forms.get_index(shape.0 as usize).expect("the shape is from here").0.clone()
    }

    pub fn traits(&self, shape: Shape) -> Traits {
        self.forms[shape.0 as usize]
    }

    fn intern(&mut self, form: Form) -> Shape {
        self.effort += 1 + if let Form::Map(map) = &form { map.entries.len() / 16 } else { 0 };
        if let Some(index) = self.forms.get_index_of(&form) {
            return Shape(index as u32);
        }
        let parts: Vec<Traits> = form.parts().into_iter().map(|part| self.traits(part)).collect();
        let is_plain =
            matches!(form, Form::Atom(_) | Form::Tuple(_) | Form::Tagged(..) | Form::Map(Map { rest: None, .. }));
        let is_fix = matches!(form, Form::Fix(_));
        let traits = Traits {
            is_single: is_plain && parts.iter().all(|part| part.is_single),
            has_names: matches!(form, Form::Named(..)) || parts.iter().any(|part| part.has_names),
            has_fix: is_fix || parts.iter().any(|part| part.has_fix),
            is_open: form == Form::Rec || (!is_fix && parts.iter().any(|part| part.is_open)),
            size: parts.iter().fold(1, |size: u32, part| size.saturating_add(part.size)),
        };
        Shape(self.forms.insert_full(form, traits).0 as u32)
    }

    /// A tuple of one part is that part.
    pub fn tuple(&mut self, parts: &[Shape]) -> Shape {
        match parts {
            [only] => *only,
            _ if parts.contains(&Shape::NEVER) => Shape::NEVER,
            _ => self.intern(Form::Tuple(parts.into())),
        }
    }

    pub fn tagged(&mut self, constructor: Constructor, argument: Shape) -> Shape {
        if argument == Shape::NEVER { Shape::NEVER } else { self.intern(Form::Tagged(constructor, argument)) }
    }

    pub fn some(&mut self, payload: Shape) -> Shape {
        self.tagged(Constructor::SOME, payload)
    }

    pub fn named(&mut self, tag: Var, shape: Shape) -> Shape {
        let needs_none = shape == Shape::NEVER || self.traits(shape).is_single;
        if needs_none { shape } else { self.intern(Form::Named(tag, shape)) }
    }

    /// `Rec` must stand under a constructor.
    pub fn fix(&mut self, body: Shape) -> Shape {
        if self.traits(body).is_open { self.intern(Form::Fix(body)) } else { body }
    }

    pub fn map(&mut self, id: MapId, mut entries: Vec<(Shape, Shape)>, rest: Option<(Shape, Shape)>) -> Shape {
        let rest = rest.filter(|&(key, value)| key != Shape::NEVER && value != Shape::NEVER);
        // What it says of other keys is idle if there are none.
        let rest = rest.filter(|&(keys, _)| entries.iter().all(|&(key, _)| key != keys));
        entries.retain(|&(_, found)| found != Shape::NONE || rest.is_some());
        entries.sort();
        self.intern(Form::Map(Map { id, entries: entries.into(), rest }))
    }

    pub fn of_value(&mut self, value: &Value) -> Shape {
        match value {
            Value::Int(_) | Value::Char(_) | Value::Text(_) => self.intern(Form::Atom(value.clone())),
            Value::Tuple(parts) => {
                let parts: Vec<Shape> = parts.iter().map(|part| self.of_value(part)).collect();
                self.tuple(&parts)
            }
            Value::Tagged(constructor, argument) => {
                let argument = self.of_value(argument);
                self.tagged(*constructor, argument)
            }
            Value::Map(id, entries) => {
                let entry = |(key, value): (&Value, &Value)| {
                    (self.of_value(key), self.of_value(&Value::option(Some(value.clone()))))
                };
                let entries = entries.iter().map(entry).collect();
                self.map(*id, entries, None)
            }
        }
    }

    /// The one value that it stands for, if there is only one.
    pub fn value(&mut self, shape: Shape) -> Option<Value> {
        self.traits(shape).is_single.then_some(())?;
        if let Some(value) = self.values.get(&shape) {
            return Some(value.clone());
        }
        let value = match self.form(shape) {
            Form::Atom(value) => value,
            Form::Tuple(parts) => Value::Tuple(parts.iter().map(|&part| self.value(part)).collect::<Option<_>>()?),
            Form::Tagged(constructor, argument) => Value::tagged(constructor, self.value(argument)?),
            Form::Map(map) => {
                let entry = |&(key, found): &(Shape, Shape)| {
                    let payload = self.argument(found, Constructor::SOME);
                    self.value(key).zip(self.value(payload))
                };
                Value::Map(map.id, Rc::new(map.entries.iter().map(entry).collect::<Option<BTreeMap<_, _>>>()?))
            }
            _ => return None,
        };
        self.values.insert(shape, value.clone());
        Some(value)
    }

    /// The same form, with each of its immediate parts changed.
    pub fn rebuild(&mut self, shape: Shape, change: &mut impl FnMut(&mut Self, Shape) -> Shape) -> Shape {
        let form = self.form(shape);
        let parts: Vec<Shape> = form.parts().into_iter().map(|part| change(self, part)).collect();
        self.with_parts(shape, &parts)
    }

    pub(crate) fn parts(&self, shape: Shape) -> Vec<Shape> {
        self.form(shape).parts()
    }

    pub(crate) fn with_parts(&mut self, shape: Shape, parts: &[Shape]) -> Shape {
        match self.form(shape) {
            Form::Never | Form::Any | Form::Atom(_) | Form::Rec => shape,
            Form::Tuple(_) => self.tuple(parts),
            Form::Tagged(constructor, _) => self.tagged(constructor, parts[0]),
            Form::Either(_) => self.either(parts.to_vec()),
            Form::Fix(_) => self.fix(parts[0]),
            Form::Named(tag, _) => self.named(tag, parts[0]),
            Form::Map(map) => {
                let mut entries: Vec<(Shape, Shape)> = parts.chunks(2).map(|pair| (pair[0], pair[1])).collect();
                let rest = map.rest.and_then(|_| entries.pop());
                self.map(map.id, entries, rest)
            }
        }
    }

    pub fn without_names(&mut self, shape: Shape) -> Shape {
        if !self.traits(shape).has_names {
            return shape;
        }
        if let Some(&plain) = self.nameless.get(&shape) {
            return plain;
        }
        let plain = match self.form(shape) {
            Form::Named(_, inner) => self.without_names(inner),
            _ => self.rebuild(shape, &mut Self::without_names),
        };
        self.nameless.insert(shape, plain);
        plain
    }

    fn unfold(&mut self, fix: Shape, body: Shape) -> Shape {
        fn substitute(shapes: &mut Shapes, shape: Shape, fix: Shape) -> Shape {
            match shape {
                Shape::REC => fix,
                _ if shapes.traits(shape).is_open => {
                    shapes.rebuild(shape, &mut |shapes, part| substitute(shapes, part, fix))
                }
                _ => shape,
            }
        }
        if let Some(&unfolded) = self.unfoldings.get(&fix) {
            return unfolded;
        }
        let unfolded = substitute(self, body, fix);
        self.unfoldings.insert(fix, unfolded);
        self.foldings.insert(unfolded, fix);
        unfolded
    }

    /// The same set as a list of shapes, none of which is `Either`, `Fix` or `Named` at the top.
    pub fn alternatives(&mut self, shape: Shape) -> Vec<Shape> {
        match self.form(shape) {
            Form::Never => Vec::new(),
            Form::Either(parts) => parts.iter().flat_map(|&part| self.alternatives(part)).collect(),
            Form::Named(_, inner) => self.alternatives(inner),
            Form::Fix(body) => {
                let unfolded = self.unfold(shape, body);
                self.alternatives(unfolded)
            }
            _ => vec![shape],
        }
    }

    pub fn constructor(&self, shape: Shape) -> Option<Constructor> {
        if let Form::Tagged(constructor, _) = self.form(shape) { Some(constructor) } else { None }
    }

    /// What the constructor is applied to, in those values that have it.
    pub fn argument(&mut self, shape: Shape, constructor: Constructor) -> Shape {
        self.alternatives(shape).into_iter().fold(Shape::NEVER, |all, alternative| match self.form(alternative) {
            Form::Tagged(found, argument) if found == constructor => self.join(all, argument),
            Form::Any => Shape::ANY,
            _ => all,
        })
    }

    /// The parts of a tuple, or else the shape alone.
    pub fn fields(&self, shape: Shape) -> Rc<[Shape]> {
        if let Form::Tuple(parts) = self.form(shape) { parts } else { [shape].into() }
    }
}
