//! Types, and the datatypes and maps that a program declares.

use std::rc::Rc;

use crate::Value;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Constructor(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DatatypeId(pub(crate) u32);

/// One application of `MapFn` or `SetFn`. A set is a map to `()`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MapId(pub(crate) u32);

#[derive(Clone, Debug, PartialEq)]
pub enum Type {
    Int,
    Char,
    Text,
    Tuple(Rc<[Type]>),
    Option(Rc<Type>),
    Data(DatatypeId),
    Map(MapId),
    /// Only during inference.
    Unknown(u32),
}

pub(crate) struct Datatype {
    pub name: String,
    pub constructors: Vec<Constructor>,
}

pub(crate) struct Variant {
    pub name: String,
    pub datatype: DatatypeId,
    pub argument: Option<Type>,
}

pub(crate) struct MapType {
    pub name: String,
    pub key: Type,
    pub value: Type,
    pub is_set: bool,
}

/// Every name in here is qualified by its structure.
pub struct Declarations {
    pub(crate) datatypes: Vec<Datatype>,
    pub(crate) variants: Vec<Variant>,
    pub(crate) maps: Vec<MapType>,
}

impl Constructor {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
    pub const NONE: Self = Self(2);
    pub const SOME: Self = Self(3);

    pub fn is_of_option(self) -> bool {
        matches!(self, Self::NONE | Self::SOME)
    }
}

impl Type {
    pub const BOOL: Self = Self::Data(DatatypeId(0));

    pub fn tuple(parts: impl IntoIterator<Item = Type>) -> Self {
        Self::Tuple(parts.into_iter().collect())
    }

    pub fn unit() -> Self {
        Self::tuple([])
    }
}

impl Declarations {
    pub(crate) fn built_in() -> Self {
        let mut declarations = Self { datatypes: Vec::new(), variants: Vec::new(), maps: Vec::new() };
        // The argument of `SOME` is whatever its use makes it.
        let of_option = [("NONE", None), ("SOME", Some(Type::Unknown(0)))];
        for (name, variants) in [("bool", [("false", None), ("true", None)]), ("option", of_option)] {
            let datatype = declarations.add_datatype(name.into());
            for (name, argument) in variants {
                declarations.add_variant(Variant { name: name.into(), datatype, argument });
            }
        }
        declarations
    }

    pub(crate) fn add_datatype(&mut self, name: String) -> DatatypeId {
        self.datatypes.push(Datatype { name, constructors: Vec::new() });
        DatatypeId(self.datatypes.len() as u32 - 1)
    }

    pub(crate) fn add_variant(&mut self, variant: Variant) -> Constructor {
        let constructor = Constructor(self.variants.len() as u32);
        self.datatypes[variant.datatype.0 as usize].constructors.push(constructor);
        self.variants.push(variant);
        constructor
    }

    pub(crate) fn variant(&self, constructor: Constructor) -> &Variant {
        &self.variants[constructor.0 as usize]
    }

    pub(crate) fn map(&self, map: MapId) -> &MapType {
        &self.maps[map.0 as usize]
    }

    pub fn constructors(&self, datatype: DatatypeId) -> &[Constructor] {
        &self.datatypes[datatype.0 as usize].constructors
    }

    /// All the constructors of its datatype, itself included.
    pub fn siblings(&self, constructor: Constructor) -> &[Constructor] {
        self.constructors(self.variant(constructor).datatype)
    }

    /// Its place among its siblings.
    pub fn tag(&self, constructor: Constructor) -> usize {
        (constructor.0 - self.siblings(constructor)[0].0) as usize
    }

    pub fn name(&self, constructor: Constructor) -> &str {
        &self.variant(constructor).name
    }

    pub fn bare_name(&self, constructor: Constructor) -> &str {
        self.name(constructor).rsplit('.').next().unwrap_or_default()
    }

    pub fn takes_argument(&self, constructor: Constructor) -> bool {
        self.variant(constructor).argument.is_some()
    }

    /// Nothing for `SOME`, which is polymorphic.
    pub fn argument(&self, constructor: Constructor) -> Option<&Type> {
        self.variant(constructor).argument.as_ref().filter(|_| !constructor.is_of_option())
    }

    pub fn key_and_value(&self, map: MapId) -> (&Type, &Type) {
        (&self.map(map).key, &self.map(map).value)
    }

    /// By its qualified name.
    pub fn constructor(&self, name: &str) -> Option<Constructor> {
        self.variants.iter().rposition(|variant| variant.name == name).map(|index| Constructor(index as u32))
    }

    /// A small value of a type, if one is near at hand.
    pub fn sample(&self, ty: &Type) -> Option<Value> {
        match ty {
            Type::Int => Some(Value::Int(0)),
            Type::Char => Some(Value::Char(0)),
            Type::Text => Some(Value::Text("".into())),
            Type::Tuple(parts) => parts.iter().map(|part| self.sample(part)).collect::<Option<_>>().map(Value::Tuple),
            Type::Option(_) => Some(Value::bare(Constructor::NONE)),
            Type::Map(map) => Some(Value::Map(*map, Rc::default())),
            Type::Data(datatype) => {
                self.constructors(*datatype).iter().copied().find(|&it| !self.takes_argument(it)).map(Value::bare)
            }
            Type::Unknown(_) => None,
        }
    }

    pub fn show_type(&self, ty: &Type) -> String {
        let inner = |ty: &Type| match ty {
            Type::Tuple(parts) if !parts.is_empty() => format!("({})", self.show_type(ty)),
            _ => self.show_type(ty),
        };
        match ty {
            Type::Int => "int".into(),
            Type::Char => "char".into(),
            Type::Text => "string".into(),
            Type::Tuple(parts) if parts.is_empty() => "unit".into(),
            Type::Tuple(parts) => parts.iter().map(inner).collect::<Vec<_>>().join(" * "),
            Type::Option(payload) => format!("{} option", inner(payload)),
            Type::Data(datatype) => self.datatypes[datatype.0 as usize].name.clone(),
            Type::Map(map) => format!("{}.{}", self.map(*map).name, if self.map(*map).is_set { "set" } else { "map" }),
            Type::Unknown(_) => "_".into(),
        }
    }
}
