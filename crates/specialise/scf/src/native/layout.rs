//! How values become words.
//!
//! | Type | Words |
//! |---|---|
//! | `int`, `char`, a datatype whose constructors have no arguments | the number |
//! | a tuple | those of its parts |
//! | an option | 1 and those of its payload, or all zeros |
//! | any other datatype | a pointer to a cell, with the words of the constructor's argument |
//! | `string` | a list of cells, with a byte in each |
//! | a map | a pointer to the library's cells, or null |

use needful_abi::cell::{Header, MOST_FIELDS};

use crate::{Constructor, Declarations, Type};

#[derive(Clone, Copy, PartialEq)]
pub enum Word {
    Number,
    Pointer,
}

pub fn words(declarations: &Declarations, ty: &Type) -> Vec<Word> {
    match ty {
        Type::Int | Type::Char | Type::Unknown(_) => vec![Word::Number],
        Type::Text | Type::Map(_) => vec![Word::Pointer],
        Type::Tuple(parts) => parts.iter().flat_map(|part| words(declarations, part)).collect(),
        Type::Option(payload) => [vec![Word::Number], words(declarations, payload)].concat(),
        Type::Data(datatype) if is_boxed(declarations, declarations.constructors(*datatype)[0]) => vec![Word::Pointer],
        Type::Data(_) => vec![Word::Number],
    }
}

/// Whether the values of its datatype are cells.
pub fn is_boxed(declarations: &Declarations, constructor: Constructor) -> bool {
    declarations.siblings(constructor).iter().any(|&sibling| declarations.argument(sibling).is_some())
}

/// The fields of its cells.
pub fn fields(declarations: &Declarations, constructor: Constructor) -> Vec<Word> {
    declarations.argument(constructor).map(|ty| words(declarations, ty)).unwrap_or_default()
}

pub fn header(tag: usize, fields: &[Word]) -> String {
    assert!(fields.len() <= MOST_FIELDS, "a constructor or a map holds more than {MOST_FIELDS} words");
    let pointers = fields.iter().rfold(0, |mask, &word| mask << 1 | u16::from(word == Word::Pointer));
    Header::new(tag, fields.len(), pointers).0.to_string()
}
