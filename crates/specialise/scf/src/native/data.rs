//! Constants, built into the program so that making them costs nothing when it runs.

use rustc_hash::FxHashMap;

use super::layout::{self, Word};
use crate::{Declarations, Type, Value};

pub struct Data {
    symbol: String,
    words: Vec<String>,
    /// Equal cells are shared.
    offsets: FxHashMap<Vec<String>, usize>,
}

impl Data {
    pub fn new(prefix: &str) -> Self {
        Self { symbol: format!("@{prefix}.data"), words: Vec::new(), offsets: FxHashMap::default() }
    }

    /// Nothing if the value holds a map with entries, which only the library can make.
    pub fn words(&mut self, declarations: &Declarations, value: &Value, ty: &Type) -> Option<Vec<String>> {
        let word = match (value, ty) {
            (Value::Int(number), _) => number.to_string(),
            (Value::Char(byte), _) => byte.to_string(),
            (Value::Map(_, entries), _) => entries.is_empty().then(|| "0".into())?,
            (Value::Text(text), _) => text.bytes().rfold("0".into(), |rest, byte| {
                self.cell(vec![layout::header(0, &[Word::Number, Word::Pointer]), byte.to_string(), rest])
            }),
            (Value::Tuple(parts), Type::Tuple(types)) => {
                let parts = parts.iter().zip(&**types).map(|(part, ty)| self.words(declarations, part, ty));
                return Some(parts.collect::<Option<Vec<_>>>()?.concat());
            }
            (Value::Tagged(constructor, payload), Type::Option(inner)) => {
                return Some(match declarations.takes_argument(*constructor) {
                    true => [vec!["1".into()], self.words(declarations, payload, inner)?].concat(),
                    false => vec!["0".into(); layout::words(declarations, ty).len()],
                });
            }
            (&Value::Tagged(constructor, ref argument), _) if layout::is_boxed(declarations, constructor) => {
                let header = layout::header(declarations.tag(constructor), &layout::fields(declarations, constructor));
                let ty = declarations.argument(constructor).cloned().unwrap_or_else(Type::unit);
                let fields = self.words(declarations, argument, &ty)?;
                self.cell([vec![header], fields].concat())
            }
            (Value::Tagged(constructor, _), _) => declarations.tag(*constructor).to_string(),
            (Value::Tuple(_), _) => unreachable!("the program is well typed"),
        };
        Some(vec![word])
    }

    fn cell(&mut self, words: Vec<String>) -> String {
        let offset = *self.offsets.entry(words).or_insert_with_key(|words| {
            self.words.extend_from_slice(words);
            self.words.len() - words.len()
        });
        format!("ptrtoint (ptr getelementptr (i64, ptr {}, i64 {offset}) to i64)", self.symbol)
    }

    pub fn finish(self) -> String {
        let words: Vec<String> = self.words.iter().map(|word| format!("i64 {word}")).collect();
        let (symbol, count) = (self.symbol, words.len());
        format!("{symbol} = internal constant [{count} x i64] [{}], no_sanitize_address\n", words.join(", "))
    }
}
