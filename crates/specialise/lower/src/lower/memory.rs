//! Addresses, loads and stores.

use needful_llvm::{Instr, Value};

use super::Lowerer;
use super::nodes::{Node, Ty, Word, layout};

/// The accesses that cover some bytes, largest first: each one's offset and size.
fn pieces(bytes: u64) -> impl Iterator<Item = (u64, u64)> {
    let piece = move |offset: u64| (offset < bytes).then(|| (offset, 1 << (bytes - offset).min(8).ilog2()));
    std::iter::successors(piece(0), move |&(offset, size)| piece(offset + size))
}

impl Lowerer<'_> {
    pub(super) fn slot(&self, slot: Instr) -> Node {
        self.node("slot", [Node::Int(self.frame.offsets[&slot] as i64)])
    }

    pub(super) fn address(&mut self, instr: Instr) -> Node {
        let ((bytes, terms), mut address) = (instr.address_terms(), self.scalar(instr.operand(0)));
        for (index, stride) in terms {
            let (word, index) = self.typed_parts(index).swap_remove(0);
            let index = self.signed(word, &index, Ty::I64);
            let term = match stride {
                1 => index,
                _ if stride.is_power_of_two() => self.by("shl", Ty::I64, &index, stride.ilog2().into()),
                _ => self.by("mul", Ty::I64, &index, stride),
            };
            address = self.binary("add", Ty::I64, &address, &term);
        }
        self.offset(&address, bytes as u64)
    }

    fn access(&self, bytes: u64, is_float: bool) -> Node {
        match is_float {
            true => self.name(if bytes == 4 { "single" } else { "double" }),
            false => self.name(&format!("u{}", 8 * bytes)),
        }
    }

    pub(super) fn load(&mut self, load: Instr) -> Vec<Node> {
        let (address, kind) = (self.scalar(load.operand(0)), if self.timing.is_fixed(load) { "fixed" } else { "load" });
        let load_word = |(start, word): (u64, Word)| {
            let piece = |(offset, bytes): (u64, u64)| {
                let piece = self.node(kind, [self.access(bytes, word.is_float), self.offset(&address, start + offset)]);
                if offset == 0 { piece } else { self.by("shl", word.ty(), &piece, 8 * offset) }
            };
            let whole = pieces(word.bits.div_ceil(8).into())
                .map(piece)
                .reduce(|all, it| self.binary("orb", word.ty(), &all, &it));
            let whole = whole.expect("a word has bits");
            if word.bits.is_multiple_of(8) { whole } else { self.wrap(word, &whole) }
        };
        layout(self.module, load.ty()).into_iter().map(load_word).collect()
    }

    pub(super) fn store(&mut self, value: Value, address: &Node) {
        for ((start, word), part) in layout(self.module, value.ty()).into_iter().zip(self.parts(value)) {
            for (offset, bytes) in pieces(word.bits.div_ceil(8).into()) {
                let piece = if offset == 0 { part.clone() } else { self.by("lshr", word.ty(), &part, 8 * offset) };
                self.store_piece(self.access(bytes, word.is_float), self.offset(address, start + offset), piece);
            }
        }
    }

    fn store_piece(&mut self, access: Node, address: Node, value: Node) {
        self.statements.push(self.node("store", [access, address, value]));
    }

    /// A short `memcpy`, `memmove` or `memset`. All is read before anything is written.
    pub(super) fn block_operation(&mut self, call: Instr) {
        let (to, from) = (self.scalar(call.operand(0)), self.scalar(call.operand(1)));
        let bytes = call.operand(2).as_integer().expect("its length is known") as u64;
        let fill =
            (!call.operand(1).ty().is_pointer()).then(|| self.bind(self.by("mul", Ty::I64, &from, u64::MAX / 0xff)));
        let read = |(offset, size): (u64, u64)| {
            fill.clone()
                .unwrap_or_else(|| self.bind(self.node("load", [self.access(size, false), self.offset(&from, offset)])))
        };
        let values: Vec<Node> = pieces(bytes).map(read).collect();
        for ((offset, size), value) in pieces(bytes).zip(values) {
            self.store_piece(self.access(size, false), self.offset(&to, offset), value);
        }
    }
}
