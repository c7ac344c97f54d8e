//! Making the expressions of `Ir`, and the words that a value of LLVM's is held in.

use needful_llvm::{Module, Type, TypeKind};
pub use needful_scf::Value as Node;

use super::Lowerer;

/// One of `Ir`'s types.
#[derive(Clone, Copy, PartialEq)]
pub enum Ty {
    I32,
    I64,
    F32,
    F64,
}

/// One word of a value: an integer of up to 64 bits, with zeros above them, or a float.
#[derive(Clone, Copy, PartialEq)]
pub struct Word {
    pub bits: u32,
    pub is_float: bool,
}

impl Word {
    pub const POINTER: Self = Self::integer(64);

    pub const fn integer(bits: u32) -> Self {
        Self { bits, is_float: false }
    }

    pub fn ty(self) -> Ty {
        [[Ty::I32, Ty::I64], [Ty::F32, Ty::F64]][usize::from(self.is_float)][usize::from(self.bits > 32)]
    }

    /// Of its type.
    pub fn width(self) -> u32 {
        if self.bits > 32 { 64 } else { 32 }
    }

    pub fn mask(self) -> u64 {
        u64::MAX >> (64 - self.bits)
    }

    pub fn sign(self) -> u64 {
        1 << (self.bits - 1)
    }
}

/// Each word of a type, lowest first, with its offset in memory.
pub fn layout(module: Module, ty: Type) -> Vec<(u64, Word)> {
    match (ty.kind(), ty.bits()) {
        (TypeKind::Void, _) => Vec::new(),
        (TypeKind::Pointer, _) => vec![(0, Word::POINTER)],
        (_, Some(bits @ ..=64)) => vec![(0, Word::integer(bits))],
        (_, Some(bits)) => vec![(0, Word::integer(64)), (8, Word::integer(bits - 64))],
        _ if let Some(bits) = ty.float_bits() => vec![(0, Word { bits, is_float: true })],
        _ => {
            let members = (0..ty.member_count()).map(|index| module.member(ty, index));
            members
                .flat_map(|(start, ty)| layout(module, ty).into_iter().map(move |(at, word)| (start + at, word)))
                .collect()
        }
    }
}

impl Lowerer<'_> {
    pub(super) fn words(&self, ty: Type) -> Vec<Word> {
        layout(self.module, ty).into_iter().map(|(_, word)| word).collect()
    }

    pub(super) fn node<const N: usize>(&self, constructor: &str, fields: [Node; N]) -> Node {
        self.passes.node(constructor, fields)
    }

    pub(super) fn name(&self, constructor: &str) -> Node {
        self.node(constructor, [])
    }

    pub(super) fn ty(&self, ty: Ty) -> Node {
        self.name(["i32", "i64", "f32", "f64"][ty as usize])
    }

    pub(super) fn constant(&self, bits: u64) -> Node {
        self.node("const", [Node::Int(bits as i64)])
    }

    pub(super) fn unary(&self, op: &str, ty: Ty, operand: &Node) -> Node {
        self.node("unary", [self.name(op), self.ty(ty), operand.clone()])
    }

    pub(super) fn binary(&self, op: &str, ty: Ty, left: &Node, right: &Node) -> Node {
        self.node("binary", [self.name(op), self.ty(ty), left.clone(), right.clone()])
    }

    pub(super) fn by(&self, op: &str, ty: Ty, left: &Node, right: u64) -> Node {
        self.binary(op, ty, left, &self.constant(right))
    }

    pub(super) fn select(&self, ty: Ty, test: &Node, yes: &Node, no: &Node) -> Node {
        self.node("select", [self.ty(ty), test.clone(), yes.clone(), no.clone()])
    }

    pub(super) fn not(&self, test: &Node) -> Node {
        self.by("xorb", Ty::I32, test, 1)
    }

    /// Clears the bits that an operation of the word's type may have left above it.
    pub(super) fn wrap(&self, word: Word, value: &Node) -> Node {
        if word.bits == word.width() { value.clone() } else { self.by("andb", word.ty(), value, word.mask()) }
    }

    /// The same, of any 64 bits.
    pub(super) fn truncate(&self, word: Word, value: &Node) -> Node {
        if word == Word::integer(32) { self.unary("trunc", Ty::I32, value) } else { self.wrap(word, value) }
    }

    /// Extends the word's sign over all of a type.
    pub(super) fn signed(&self, word: Word, value: &Node, ty: Ty) -> Node {
        match (word.bits, if ty == Ty::I32 { 32 } else { 64 } - u64::from(word.bits)) {
            (_, 0) => value.clone(),
            (8 | 16 | 32, _) => self.unary(&format!("sext{}", word.bits), ty, value),
            (_, spare) => self.by("ashr", ty, &self.by("shl", ty, value, spare), spare),
        }
    }

    pub(super) fn expressions(&self, items: Vec<(Word, Node)>) -> Node {
        items
            .into_iter()
            .rfold(self.name("noExprs"), |rest, (word, item)| self.node("exprs", [self.ty(word.ty()), item, rest]))
    }

    pub(super) fn variables(&self, items: &[(Word, i64)]) -> Node {
        items.iter().rfold(self.name("noVars"), |rest, &(word, it)| {
            self.node("vars", [self.ty(word.ty()), Node::Int(it), rest])
        })
    }

    /// Balanced, so that a stretch that the late values do not touch is one subtree.
    pub(super) fn sequence(&self, statements: &[Node]) -> Node {
        match statements {
            [] => self.name("skip"),
            [only] => only.clone(),
            _ => {
                let (first, second) = statements.split_at(statements.len() / 2);
                self.node("seq", [self.sequence(first), self.sequence(second)])
            }
        }
    }
}
