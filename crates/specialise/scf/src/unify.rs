//! Unification, and the types of what is built in.

use std::rc::Rc;

use crate::{Combinator, Constructor, Declarations, MapId, Primitive, Type, Value};

pub struct Unifier<'a> {
    pub declarations: &'a Declarations,
    solutions: Vec<Option<Type>>,
}

impl<'a> Unifier<'a> {
    pub fn new(declarations: &'a Declarations) -> Self {
        Self { declarations, solutions: Vec::new() }
    }

    pub fn unknown(&mut self) -> Type {
        self.solutions.push(None);
        Type::Unknown(self.solutions.len() as u32 - 1)
    }

    /// Returns whether the two can be one type.
    pub fn unify(&mut self, first: &Type, second: &Type) -> bool {
        match (self.head(first), self.head(second)) {
            (first, second) if first == second => true,
            (Type::Unknown(unknown), other) | (other, Type::Unknown(unknown)) => {
                let is_finite = !self.occurs(unknown, &other);
                self.solutions[unknown as usize] = is_finite.then_some(other);
                is_finite
            }
            (Type::Option(first), Type::Option(second)) => self.unify(&first, &second),
            (Type::Tuple(first), Type::Tuple(second)) => {
                first.len() == second.len() && first.iter().zip(&*second).all(|(a, b)| self.unify(a, b))
            }
            _ => false,
        }
    }

    pub fn head(&self, ty: &Type) -> Type {
        let mut ty = ty;
        while let Type::Unknown(unknown) = ty
            && let Some(solution) = &self.solutions[*unknown as usize]
        {
            ty = solution;
        }
        ty.clone()
    }

    fn occurs(&self, unknown: u32, ty: &Type) -> bool {
        match self.head(ty) {
            Type::Option(payload) => self.occurs(unknown, &payload),
            Type::Tuple(parts) => parts.iter().any(|part| self.occurs(unknown, part)),
            other => other == Type::Unknown(unknown),
        }
    }

    /// What is still unknown becomes `otherwise`.
    pub fn resolve(&self, ty: &Type, otherwise: &Type) -> Type {
        match self.head(ty) {
            Type::Option(payload) => Type::Option(Rc::new(self.resolve(&payload, otherwise))),
            Type::Tuple(parts) => Type::tuple(parts.iter().map(|part| self.resolve(part, otherwise))),
            Type::Unknown(_) => otherwise.clone(),
            other => other,
        }
    }

    /// Its argument and its result.
    pub fn of_constructor(&mut self, constructor: Constructor) -> (Type, Type) {
        if constructor.is_of_option() {
            let payload = self.unknown();
            let argument = if constructor == Constructor::SOME { payload.clone() } else { Type::unit() };
            return (argument, Type::Option(Rc::new(payload)));
        }
        let variant = self.declarations.variant(constructor);
        (variant.argument.clone().unwrap_or_else(Type::unit), Type::Data(variant.datatype))
    }

    /// Its argument and its result.
    pub fn of_primitive(&mut self, primitive: Primitive) -> (Type, Type) {
        let parts = |map: MapId| (Type::Map(map), self.declarations.map(map));
        let pair = |ty: Type| Type::tuple([ty.clone(), ty]);
        match primitive {
            Primitive::Arithmetic(operation) => (
                if operation.arity() == 1 { Type::Int } else { pair(Type::Int) },
                if operation.is_test() { Type::BOOL } else { Type::Int },
            ),
            Primitive::Insert(map) => {
                let (ty, map) = parts(map);
                (Type::tuple([ty.clone(), map.key.clone(), map.value.clone()]), ty)
            }
            Primitive::Find(map) => {
                let (ty, map) = parts(map);
                (Type::tuple([ty, map.key.clone()]), Type::Option(Rc::new(map.value.clone())))
            }
            Primitive::Remove(map) => {
                let (ty, map) = parts(map);
                (Type::tuple([ty.clone(), map.key.clone()]), ty)
            }
            Primitive::Peek => (pair(Type::Int), Type::Int),
            Primitive::Equal => (pair(self.unknown()), Type::BOOL),
            Primitive::GiveUp => (Type::Int, self.unknown()),
        }
    }

    /// The parameter and result of its function, and its own argument.
    pub fn of_combinator(&self, combinator: Combinator, map: MapId) -> [Type; 3] {
        let value = self.declarations.map(map).value.clone();
        let taken = |ty: Type| if combinator == Combinator::Map { ty } else { Type::tuple([ty.clone(), ty]) };
        [taken(value.clone()), value, taken(Type::Map(map))]
    }

    pub fn of_value(&mut self, value: &Value) -> Type {
        match value {
            Value::Int(_) => Type::Int,
            Value::Char(_) => Type::Char,
            Value::Text(_) => Type::Text,
            Value::Tuple(parts) => Type::tuple(parts.iter().map(|part| self.of_value(part))),
            Value::Tagged(Constructor::SOME, payload) => Type::Option(Rc::new(self.of_value(payload))),
            Value::Tagged(constructor, _) => self.of_constructor(*constructor).1,
            Value::Map(map, _) => Type::Map(*map),
        }
    }
}
