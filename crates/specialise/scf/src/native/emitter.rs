//! Writing the instructions of one function: names, blocks, cells and calls.

use std::fmt::{Display, Write};

use rustc_hash::FxHashMap;

use super::data::Data;
use super::layout::{self, Word};
use super::types::Types;
use crate::{Declarations, FunctionId, Type, Var};

/// Operands of type `i64`.
pub type Words = Vec<String>;

pub struct Emitter<'a> {
    pub declarations: &'a Declarations,
    pub types: &'a Types<'a>,
    pub prefix: &'a str,
    pub data: &'a mut Data,
    pub function: FunctionId,
    pub variables: FxHashMap<Var, Words>,
    pub text: String,
    pub place: Place,
    names: usize,
}

/// Where control is, and what is known there of the heap.
#[derive(Clone)]
pub struct Place {
    pub label: String,
    pub heap: String,
    /// Whether the heap has been compared with its limit since the last call. The limit leaves room for as much as can
    /// be allocated without one.
    pub has_room: bool,
}

impl<'a> Emitter<'a> {
    pub fn new(
        declarations: &'a Declarations,
        types: &'a Types,
        prefix: &'a str,
        data: &'a mut Data,
        function: FunctionId,
    ) -> Self {
        let place = Place { label: "start".into(), heap: "%heap".into(), has_room: false };
        let (variables, text, names) = Default::default();
        Self { declarations, types, prefix, data, function, variables, text, place, names }
    }

    pub fn layout(&self, ty: &Type) -> Vec<Word> {
        layout::words(self.declarations, ty)
    }

    pub fn new_name(&mut self) -> String {
        self.names += 1;
        format!("n{}", self.names)
    }

    pub fn line(&mut self, instruction: impl Display) {
        _ = writeln!(self.text, "  {instruction}");
    }

    pub fn value(&mut self, instruction: impl Display) -> String {
        let name = format!("%{}", self.new_name());
        self.line(format_args!("{name} = {instruction}"));
        name
    }

    pub fn begin(&mut self, label: &str) {
        _ = writeln!(self.text, "{label}:");
        self.place.label = label.into();
    }

    /// Brings paths together. Each has ended with a jump to `label`.
    pub fn join(&mut self, label: &str, arrivals: &[(Place, Words)]) -> Words {
        self.begin(label);
        let phi = |this: &mut Self, ty: &str, of: &dyn Fn(&(Place, Words)) -> &String| {
            let edges: Vec<String> = arrivals.iter().map(|it| format!("[{}, %{}]", of(it), it.0.label)).collect();
            this.value(format_args!("phi {ty} {}", edges.join(", ")))
        };
        self.place.heap = phi(self, "ptr", &|(place, _)| &place.heap);
        self.place.has_room = arrivals.iter().all(|(place, _)| place.has_room);
        (0..arrivals[0].1.len()).map(|index| phi(self, "i64", &|(_, words)| &words[index])).collect()
    }

    /// The header is at index 0.
    pub fn load(&mut self, cell: &str, index: usize) -> String {
        let start = self.value(format_args!("inttoptr i64 {cell} to ptr"));
        let address = self.value(format_args!("getelementptr i64, ptr {start}, i64 {index}"));
        self.value(format_args!("load i64, ptr {address}, align 8"))
    }

    pub fn fields(&mut self, cell: &str, count: usize) -> Words {
        (1..=count).map(|index| self.load(cell, index)).collect()
    }

    pub fn make_room(&mut self) {
        if !std::mem::replace(&mut self.place.has_room, true) {
            let (limit, next) = (self.value("load ptr, ptr @__needful_heap_limit"), self.new_name());
            let is_full = self.value(format!("icmp ugt ptr {}, {limit}", self.place.heap));
            self.line(format_args!("br i1 {is_full}, label %full, label %{next}"));
            self.begin(&next);
        }
    }

    pub fn allocate(&mut self, tag: usize, layout: &[Word], fields: &[String]) -> String {
        self.make_room();
        let cell = self.value(format!("ptrtoint ptr {} to i64", self.place.heap));
        for word in [&layout::header(tag, layout)].into_iter().chain(fields) {
            self.line(format!("store i64 {word}, ptr {}, align 8", self.place.heap));
            self.place.heap = self.value(format!("getelementptr inbounds i64, ptr {}, i64 1", self.place.heap));
        }
        cell
    }

    /// Calls what takes the heap and gives it back, with `count` words. `callee` has a `{}` for that type.
    pub fn call(&mut self, callee: &str, arguments: &[String], count: usize) -> Words {
        let ty = result_type(count);
        let arguments = typed(&self.place.heap, arguments);
        let result = self.value(format_args!("{}({arguments})", callee.replace("{}", &ty)));
        self.place.heap = self.value(format_args!("extractvalue {ty} {result}, 0"));
        self.place.has_room = false;
        (1..=count).map(|index| self.value(format_args!("extractvalue {ty} {result}, {index}"))).collect()
    }

    pub fn library(&mut self, name: &str, arguments: &[String]) -> String {
        self.call(&format!("call {{}} @__needful_{name}"), arguments, 1).remove(0)
    }
}

pub fn result_type(words: usize) -> String {
    format!("{{ptr{}}}", ", i64".repeat(words))
}

/// A list of arguments or parameters.
pub fn typed(heap: &str, words: &[String]) -> String {
    words.iter().fold(format!("ptr {heap}"), |list, word| list + ", i64 " + word)
}
