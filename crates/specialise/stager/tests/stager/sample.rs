//! Random members of shapes, and random shapes of types.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;
use needful_scf::{Constructor, Declarations, Type, Value, Var};
use needful_stager::shape::{Form, Shape, Shapes};

pub struct Sampler {
    pub random: Rng,
    tags: HashMap<Var, Value>,
    /// When this runs out, trees end as soon as they can.
    fuel: i32,
}

fn argument_type(declarations: &Declarations, constructor: Constructor, ty: &Type) -> Type {
    match ty {
        Type::Option(payload) if constructor == Constructor::SOME => (**payload).clone(),
        _ => declarations.argument(constructor).cloned().unwrap_or_else(Type::unit),
    }
}

impl Sampler {
    pub fn new(seed: u64) -> Self {
        Self { random: Rng::with_seed(seed), tags: HashMap::new(), fuel: 25 }
    }

    pub fn value(&mut self, shapes: &mut Shapes, shape: Shape, ty: &Type) -> Value {
        let declarations = shapes.declarations.clone();
        match (shapes.form(shape), ty) {
            (Form::Atom(value), _) => value,
            (Form::Named(tag, inner), _) => {
                let value = self.value(shapes, inner, ty);
                self.tags.entry(tag).or_insert(value).clone()
            }
            (Form::Tuple(parts), Type::Tuple(types)) => {
                Value::tuple(parts.iter().zip(&**types).map(|(&part, ty)| self.value(shapes, part, ty)))
            }
            (Form::Tagged(it, argument), _) => {
                Value::tagged(it, self.value(shapes, argument, &argument_type(&declarations, it, ty)))
            }
            (Form::Map(map), _) => {
                let ((key_type, value_type), mut entries) = (declarations.key_and_value(map.id), BTreeMap::new());
                for (keys, values) in map.rest.into_iter().cycle().take(self.random.usize(..3)) {
                    entries.insert(self.value(shapes, keys, key_type), self.value(shapes, values, value_type));
                }
                for &(key, found) in &*map.entries {
                    match self.value(shapes, found, &Type::Option(value_type.clone().into())) {
                        Value::Tagged(Constructor::SOME, value) => {
                            entries.insert(shapes.value(key).unwrap(), (*value).clone())
                        }
                        _ => entries.remove(&shapes.value(key).unwrap()),
                    };
                }
                Value::Map(map.id, entries.into())
            }
            _ => {
                let all = if shape == Shape::ANY { self.outlines(shapes, ty) } else { shapes.alternatives(shape) };
                self.fuel -= 1;
                let smallest = all.iter().min_by_key(|&&it| shapes.traits(it).size).filter(|_| self.fuel < 0);
                let chosen = *smallest.or_else(|| self.random.choice(&all)).unwrap();
                self.value(shapes, chosen, ty)
            }
        }
    }

    /// Shapes that have any value of the type one level down. Atoms are few, so that they often join.
    fn outlines(&mut self, shapes: &mut Shapes, ty: &Type) -> Vec<Shape> {
        let declarations = shapes.declarations.clone();
        let constructors = match ty {
            Type::Int => return [-1, 0, 0, 1, 2, 3, 7].map(|number| shapes.of_value(&Value::Int(number))).into(),
            Type::Text => return ["x", "y", "z"].map(|text| shapes.of_value(&Value::Text(text.into()))).into(),
            Type::Tuple(parts) => return vec![shapes.tuple(&vec![Shape::ANY; parts.len()])],
            Type::Map(id) => return vec![shapes.map(*id, Vec::new(), Some((Shape::ANY, Shape::ANY)))],
            Type::Option(_) => &[Constructor::NONE, Constructor::SOME],
            Type::Data(datatype) => declarations.constructors(*datatype),
            _ => unreachable!(),
        };
        let outline = |&it: &Constructor| {
            let argument = match argument_type(&declarations, it, ty) {
                Type::Tuple(parts) => shapes.tuple(&vec![Shape::ANY; parts.len()]),
                _ => Shape::ANY,
            };
            shapes.tagged(it, argument)
        };
        constructors.iter().map(outline).collect()
    }

    /// Never empty. `can_recur` is the type that `rec` has here.
    pub fn shape(&mut self, shapes: &mut Shapes, ty: &Type, depth: usize, can_recur: Option<&Type>) -> Shape {
        let (declarations, outlines) = (shapes.declarations.clone(), self.outlines(shapes, ty));
        let smallest = *outlines.iter().min_by_key(|&&it| shapes.traits(it).size).unwrap();
        match (self.random.usize(..14), ty) {
            (_, Type::Tuple(parts)) => {
                let parts: Vec<Shape> = parts.iter().map(|part| self.shape(shapes, part, depth, can_recur)).collect();
                shapes.tuple(&parts)
            }
            (0..=7, _) if can_recur == Some(ty) => Shape::REC,
            (0, _) | (1, Type::Int) => Shape::ANY,
            (_, Type::Map(id)) => {
                let ((key_type, value_type), mut entries) = (declarations.key_and_value(*id), BTreeMap::new());
                for _ in 0..self.random.usize(..3) {
                    let key = self.value(shapes, Shape::ANY, key_type);
                    entries.insert(
                        shapes.of_value(&key),
                        self.shape(shapes, &Type::Option(value_type.clone().into()), 2, None),
                    );
                }
                let rest = self
                    .random
                    .bool()
                    .then(|| (self.shape(shapes, key_type, 1, None), self.shape(shapes, value_type, 1, None)));
                shapes.map(*id, entries.into_iter().collect(), rest)
            }
            (_, Type::Data(_) | Type::Option(_)) if depth == 0 => smallest,
            (2, Type::Data(_)) => {
                let step = self.tree(shapes, ty, &outlines, depth, Some(ty));
                let body = shapes.either(vec![smallest, step]);
                shapes.fix(body)
            }
            (3 | 4, _) => {
                let both = [(); 2].map(|()| self.tree(shapes, ty, &outlines, depth, can_recur));
                shapes.either(both.into())
            }
            _ => self.tree(shapes, ty, &outlines, depth, can_recur),
        }
    }

    fn tree(
        &mut self,
        shapes: &mut Shapes,
        ty: &Type,
        outlines: &[Shape],
        depth: usize,
        can_recur: Option<&Type>,
    ) -> Shape {
        let outline = *self.random.choice(outlines).unwrap();
        let Some(constructor) = shapes.constructor(outline) else { return outline };
        let argument = self.shape(shapes, &argument_type(&shapes.declarations, constructor, ty), depth - 1, can_recur);
        shapes.tagged(constructor, argument)
    }
}
