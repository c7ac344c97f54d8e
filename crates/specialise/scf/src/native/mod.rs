//! Compilation to LLVM's assembly language.
//!
//! A value is a row of 64-bit words: see [`layout`]. The end of the heap is the first argument and the first result of
//! every procedure, and nothing is freed before the whole run ends. Maps, equality and `Machine` are in the run-time
//! library.

mod data;
mod emitter;
mod layout;
mod maps;
mod procedure;
mod types;

use self::data::Data;
use self::emitter::Emitter;
use self::types::Types;
use crate::normal::Normal;
use crate::{Declarations, FunctionId, Type, Value};

const PRELUDE: &str = include_str!("prelude.ll");

/// One module of LLVM assembly. Its symbols begin with a prefix, and are all internal but those asked for.
pub struct Module<'a> {
    declarations: &'a Declarations,
    prefix: String,
    data: Data,
    text: String,
}

impl<'a> Module<'a> {
    pub fn new(declarations: &'a Declarations, prefix: &str) -> Self {
        Self { declarations, prefix: prefix.into(), data: Data::new(prefix), text: PRELUDE.into() }
    }

    /// Defines the C function `symbol`, which takes the start of the heap and the words of the entry's argument, and
    /// returns the first word of its result.
    pub fn define(&mut self, program: &Normal, entry: FunctionId, symbol: &str) {
        let functions = program.reachable(&[entry]);
        let types = Types::infer(program, &functions);
        for function in functions {
            let mut emitter = Emitter::new(self.declarations, &types, &self.prefix, &mut self.data, function);
            self.text += &emitter.procedure(&program.procedures[function.0]);
        }
        self.text += &Emitter::new(self.declarations, &types, &self.prefix, &mut self.data, entry).entry(symbol);
    }

    /// A constant of type `i64`, for a value of a datatype that holds no maps.
    pub fn constant(&mut self, value: &Value) -> String {
        let Value::Tagged(constructor, _) = value else { panic!("the value is of a datatype") };
        let ty = Type::Data(self.declarations.variant(*constructor).datatype);
        self.data.words(self.declarations, value, &ty).expect("the value holds no maps").remove(0)
    }

    pub fn finish(self) -> String {
        self.text + &self.data.finish()
    }
}
