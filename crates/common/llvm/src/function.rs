//! Modules, functions and blocks.

use std::iter::successors;
use std::ops::Deref;

use rustc_hash::FxHashSet;

use crate::ffi::{Bool, Slice, Text, handle};
use crate::{Instr, Type, Value};

handle!(pub Module);
handle!(pub Function);
handle!(pub Block);

/// What an attribute is attached to.
#[derive(Clone, Copy, Debug)]
pub enum Slot {
    Function,
    Result,
    Parameter(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linkage {
    Local,
    /// Any copy that the linker may choose comes from the same source.
    OneDefinition,
    Other,
}

// SAFETY: the signatures are those of llvm-c and the shim; the wrappers check each index.
unsafe extern "C" {
    safe fn LLVMGetFirstFunction(module: Module) -> Option<Function>;
    safe fn LLVMGetNextFunction(function: Function) -> Option<Function>;
    safe fn LLVMGetFirstGlobal(module: Module) -> Option<Value>;
    safe fn LLVMGetNextGlobal(global: Value) -> Option<Value>;
    safe fn LLVMGetGlobalParent(function: Function) -> Module;
    safe fn LLVMGlobalGetValueType(function: Function) -> Type;
    safe fn LLVMGetReturnType(signature: Type) -> Type;
    safe fn LLVMIsFunctionVarArg(signature: Type) -> Bool;
    safe fn LLVMGetLinkage(function: Function) -> u32;
    safe fn LLVMCountParams(function: Function) -> u32;
    safe fn LLVMGetParam(function: Function, index: u32) -> Value;
    safe fn LLVMGetFirstBasicBlock(function: Function) -> Option<Block>;
    pub(crate) safe fn LLVMGetLastBasicBlock(function: Function) -> Option<Block>;
    pub(crate) safe fn LLVMGetNextBasicBlock(block: Block) -> Option<Block>;
    safe fn LLVMGetBasicBlockParent(block: Block) -> Function;
    safe fn needful_first_instruction(block: Block) -> Option<Instr>;
    safe fn needful_terminator(block: Block) -> Option<Instr>;
    safe fn needful_is_landing_pad(block: Block) -> bool;
    safe fn needful_has_attribute(holder: Value, index: u32, name: Text) -> bool;
    safe fn needful_string_attribute<'a>(function: Function, name: Text) -> Text<'a>;
    safe fn needful_attributes_differ(first: Function, second: Function, ignored: Slice<Text>) -> bool;
    safe fn needful_is_inline_compatible(caller: Function, callee: Function) -> bool;
    safe fn needful_intrinsic_name(function: Function) -> Text<'static>;
    safe fn needful_range_start(function: Function, index: u32) -> Option<Value>;
    safe fn needful_entry_count(function: Function) -> i64;
    safe fn needful_is_named_as_value(function: Function) -> bool;
    safe fn needful_is_interposable(function: Function) -> bool;
    safe fn needful_is_dso_local(function: Function) -> bool;
    safe fn needful_has_exact_definition(function: Function) -> bool;
    safe fn needful_same_body(first: Function, second: Function) -> bool;
    safe fn needful_fingerprint(function: Function) -> u64;
    safe fn needful_is_valid(function: Function, explain: bool) -> bool;
    safe fn needful_has_address_taken(block: Block) -> bool;
    safe fn needful_first_insertion_point(block: Block) -> Instr;
}

impl Slot {
    pub(crate) fn index(self) -> u32 {
        match self {
            Self::Function => u32::MAX,
            Self::Result => 0,
            Self::Parameter(index) => index as u32 + 1,
        }
    }

    pub(crate) fn has(self, holder: Value, name: &str) -> bool {
        needful_has_attribute(holder, self.index(), name.into())
    }
}

impl Module {
    pub fn functions(self) -> impl Iterator<Item = Function> {
        successors(LLVMGetFirstFunction(self), |&function| LLVMGetNextFunction(function))
    }

    pub fn variables(self) -> impl Iterator<Item = Value> {
        successors(LLVMGetFirstGlobal(self), |&global| LLVMGetNextGlobal(global))
    }
}

impl Deref for Function {
    type Target = Value;

    fn deref(&self) -> &Value {
        // SAFETY: both are transparent over one pointer, and a function is a value at the same address.
        unsafe { &*(&raw const *self).cast() }
    }
}

impl Function {
    pub fn module(self) -> Module {
        LLVMGetGlobalParent(self)
    }

    pub fn signature(self) -> Type {
        LLVMGlobalGetValueType(self)
    }

    pub fn result_type(self) -> Type {
        LLVMGetReturnType(self.signature())
    }

    pub fn is_variadic(self) -> bool {
        LLVMIsFunctionVarArg(self.signature()).holds()
    }

    pub fn parameter_count(self) -> usize {
        LLVMCountParams(self) as usize
    }

    pub fn parameter(self, index: usize) -> Value {
        assert!(index < self.parameter_count());
        LLVMGetParam(self, index as u32)
    }

    pub fn parameters(self) -> impl Iterator<Item = Value> {
        (0..LLVMCountParams(self)).map(move |index| LLVMGetParam(self, index))
    }

    /// The least value in the range that a parameter is declared to have.
    pub fn range_start(self, index: usize) -> Option<Value> {
        (index < self.parameter_count()).then(|| needful_range_start(self, index as u32))?
    }

    pub fn has_body(self) -> bool {
        LLVMGetFirstBasicBlock(self).is_some()
    }

    /// Whether it has a body that is more than a view of one in another module.
    pub fn is_emitted_here(self) -> bool {
        self.has_body() && LLVMGetLinkage(self) != 1
    }

    /// The blocks that can be reached.
    pub fn reverse_postorder(self) -> Vec<Block> {
        let entry = self.entry();
        let mut seen: FxHashSet<Block> = [entry].into_iter().collect();
        // Later successors are searched first, so that the order follows the source where it is free to.
        let mut stack = vec![(entry, entry.successors().rev())];
        let mut order = Vec::new();
        while let Some((block, successors)) = stack.last_mut() {
            match successors.find(|&successor| seen.insert(successor)) {
                Some(successor) => stack.push((successor, successor.successors().rev())),
                None => {
                    order.push(*block);
                    stack.pop();
                }
            }
        }
        order.reverse();
        order
    }

    pub fn entry(self) -> Block {
        LLVMGetFirstBasicBlock(self).expect("the function has a body")
    }

    pub fn blocks(self) -> impl Iterator<Item = Block> {
        successors(LLVMGetFirstBasicBlock(self), |&block| LLVMGetNextBasicBlock(block))
    }

    pub fn instrs(self) -> impl Iterator<Item = Instr> {
        self.blocks().flat_map(Block::instrs)
    }

    /// The intrinsic that it is, named without its types. The name is a constant of LLVM's.
    pub fn intrinsic(self) -> Option<&'static str> {
        // SAFETY: the name comes from LLVM's own table, which is ASCII.
        needful_intrinsic_name(self).get().map(|name| unsafe { str::from_utf8_unchecked(name) })
    }

    pub fn has_attribute(self, slot: Slot, name: &str) -> bool {
        slot.has(*self, name)
    }

    /// Whether the two lie in different sections, or differ in any attribute but the `ignored`.
    pub fn differs_from(self, other: Function, ignored: &[&str]) -> bool {
        let ignored: Vec<Text> = ignored.iter().map(|&name| name.into()).collect();
        needful_attributes_differ(self, other, ignored.as_slice().into())
    }

    /// Whether their attributes would let LLVM's inliner put the callee into this function.
    pub fn is_inline_compatible(self, callee: Function) -> bool {
        needful_is_inline_compatible(self, callee)
    }

    pub fn string_attribute(&self, name: &str) -> &str {
        needful_string_attribute(*self, name.into()).as_str()
    }

    /// How often it was called in LLVM's own profile, if there is one.
    pub fn entry_count(self) -> Option<u64> {
        needful_entry_count(self).try_into().ok()
    }

    pub fn linkage(self) -> Linkage {
        match LLVMGetLinkage(self) {
            8 | 9 => Linkage::Local,
            3 | 6 => Linkage::OneDefinition,
            _ => Linkage::Other,
        }
    }

    /// Whether anything refers to it but its calls.
    pub fn has_address_taken(self) -> bool {
        needful_is_named_as_value(self)
    }

    /// Whether the static linker may choose an unrelated definition.
    pub fn is_interposable(self) -> bool {
        needful_is_interposable(self)
    }

    /// Whether the dynamic linker is sure to choose the definition in this executable or library.
    pub fn is_dso_local(self) -> bool {
        needful_is_dso_local(self)
    }

    /// Whether calls run this very body, and not a copy that may be optimised differently.
    pub fn has_exact_definition(self) -> bool {
        needful_has_exact_definition(self)
    }

    /// The same for functions with the same body.
    pub fn fingerprint(self) -> u64 {
        needful_fingerprint(self)
    }

    pub fn has_same_body_as(self, other: Function) -> bool {
        // LLVM's comparison takes a pointer and an integer of its width for the same.
        self.signature() == other.signature() && self.has_body() && other.has_body() && needful_same_body(self, other)
    }

    /// Runs LLVM's verifier, which prints its findings if asked to explain.
    pub fn is_valid(self, explain: bool) -> bool {
        needful_is_valid(self, explain)
    }
}

impl Block {
    pub fn function(self) -> Function {
        LLVMGetBasicBlockParent(self)
    }

    pub fn instrs(self) -> impl Iterator<Item = Instr> {
        successors(needful_first_instruction(self), |instr| instr.next())
    }

    pub fn phis(self) -> impl Iterator<Item = Instr> {
        self.instrs().take_while(|instr| instr.is_phi())
    }

    pub fn first(self) -> Instr {
        needful_first_instruction(self).expect("a block is never empty")
    }

    /// The first instruction that others may be put before.
    pub fn first_ordinary(self) -> Instr {
        needful_first_insertion_point(self)
    }

    pub fn terminator(self) -> Instr {
        needful_terminator(self).expect("a block ends in a terminator")
    }

    /// One for each edge, so a block may come twice.
    pub fn successors(self) -> impl DoubleEndedIterator<Item = Block> {
        self.terminator().targets()
    }

    pub fn is_landing_pad(self) -> bool {
        needful_is_landing_pad(self)
    }

    pub fn has_address_taken(self) -> bool {
        needful_has_address_taken(self)
    }
}
