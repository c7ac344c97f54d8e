//! The values that programs compute.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::{Constructor, Declarations, MapId};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Value {
    Int(i64),
    Char(u8),
    Text(Rc<str>),
    Tuple(Rc<[Value]>),
    /// A constructor without an argument holds `()`.
    Tagged(Constructor, Rc<Value>),
    Map(MapId, Rc<BTreeMap<Value, Value>>),
}

impl Value {
    /// A tuple of one part is that part.
    pub fn tuple(parts: impl IntoIterator<Item = Value>) -> Self {
        let parts: Rc<[Value]> = parts.into_iter().collect();
        if let [only] = &*parts { only.clone() } else { Self::Tuple(parts) }
    }

    pub fn unit() -> Self {
        Self::tuple([])
    }

    pub fn tagged(constructor: Constructor, argument: Value) -> Self {
        Self::Tagged(constructor, Rc::new(argument))
    }

    pub fn bare(constructor: Constructor) -> Self {
        Self::tagged(constructor, Self::unit())
    }

    pub fn bool(holds: bool) -> Self {
        Self::bare(if holds { Constructor::TRUE } else { Constructor::FALSE })
    }

    pub fn option(payload: Option<Value>) -> Self {
        payload.map_or(Self::bare(Constructor::NONE), |payload| Self::tagged(Constructor::SOME, payload))
    }

    /// The parts of a tuple, or else the value alone.
    pub fn parts(&self) -> &[Value] {
        if let Self::Tuple(parts) = self { parts } else { std::slice::from_ref(self) }
    }

    pub fn as_int(&self) -> Option<i64> {
        if let Self::Int(number) = *self { Some(number) } else { None }
    }

    /// As an expression, bracketed if it is an application.
    pub fn show(&self, declarations: &Declarations) -> String {
        let show = |value: &Value| value.show(declarations);
        match self {
            Self::Int(number) => number.to_string().replace('-', "~"),
            Self::Char(letter) => format!("#{}", quote(&[*letter])),
            Self::Text(text) => quote(text.as_bytes()),
            Self::Tuple(parts) => format!("({})", parts.iter().map(show).collect::<Vec<_>>().join(", ")),
            Self::Tagged(tag, _) if !declarations.takes_argument(*tag) => declarations.name(*tag).into(),
            Self::Tagged(tag, argument) => format!("({} {})", declarations.name(*tag), show(argument)),
            Self::Map(map, entries) => {
                let map = declarations.map(*map);
                entries.iter().fold(format!("{}.empty", map.name), |rest, (key, value)| match map.is_set {
                    true => format!("({}.add ({rest}, {}))", map.name, show(key)),
                    false => format!("({}.insert ({rest}, {}, {}))", map.name, show(key), show(value)),
                })
            }
        }
    }
}

fn quote(bytes: &[u8]) -> String {
    let escape = |&byte: &u8| match byte {
        b'"' | b'\\' => format!("\\{}", byte as char),
        b' '..=b'~' => (byte as char).into(),
        _ => format!("\\{byte:03}"),
    };
    format!("\"{}\"", bytes.iter().map(escape).collect::<String>())
}
