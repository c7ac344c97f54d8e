//! Changing what exists.

use std::collections::HashMap;
use std::iter::successors;

use crate::ffi::{Bool, Slice, Text, UNNAMED, Unnamed};
use crate::function::{LLVMGetLastBasicBlock, LLVMGetNextBasicBlock};
use crate::{Block, Builder, Function, Instr, Module, RawHost, Slot, Type, Use, Value};

/// The right to change the module.
pub struct Editor {
    host: RawHost,
    pub module: Module,
    #[cfg(feature = "sabotage")]
    edits_until_panic: std::cell::Cell<Option<usize>>,
}

/// From originals to their copies. What was not copied stands for itself.
#[derive(Default)]
pub struct Mapping {
    values: HashMap<Value, Value>,
    blocks: HashMap<Block, Block>,
}

pub struct Cloned {
    pub function: Function,
    /// A dropped parameter maps to a placeholder instruction, which the caller must erase.
    pub mapping: Mapping,
}

const PRIVATE_LINKAGE: u32 = 9;

// SAFETY: the signatures are those of llvm-c and the shim. The erasing functions end the life of a handle, which is
// why only an `Editor` offers them.
unsafe extern "C" {
    safe fn LLVMSetOperand(user: Instr, index: u32, value: Value);
    safe fn LLVMReplaceAllUsesWith(old: Value, new: Value);
    safe fn LLVMAddIncoming(phi: Instr, value: &Value, block: &Block, count: u32);
    safe fn LLVMSetSuccessor(terminator: Instr, index: u32, to: Block);
    safe fn LLVMSetTailCall(call: Instr, is_tail: i32);
    safe fn LLVMDeleteFunction(function: Function);
    safe fn LLVMAddGlobal(module: Module, ty: Type, name: Unnamed) -> Value;
    safe fn LLVMSetInitializer(global: Value, contents: Value);
    safe fn LLVMSetLinkage(global: Value, linkage: u32);
    safe fn LLVMSetAlignment(global: Value, bytes: u32);
    safe fn LLVMSetGlobalConstant(global: Value, is_constant: Bool);
    safe fn needful_erase(instr: Instr);
    safe fn needful_stand_for(kept: Instr, other: Instr);
    safe fn needful_mark(instr: Instr, kind: Text);
    safe fn needful_drop_metadata(instr: Instr, kind: Text);
    safe fn needful_add_loop_property(function: Function, name: Text);
    safe fn needful_split_before(instr: Instr) -> Block;
    safe fn needful_split_edge(from: Block, to: Block) -> Option<Block>;
    safe fn needful_remove_predecessor(block: Block, predecessor: Block);
    safe fn needful_remove_incoming(phi: Instr, from: Block);
    safe fn needful_remove_unreachable_blocks(function: Function);
    safe fn needful_copy_blocks(blocks: Slice<Block>, into: Function, old: Slice<Value>, new: Slice<Value>);
    safe fn needful_repair_uses(instr: Instr, start: Block);
    safe fn needful_replace_body(function: Function, donor: Function);
    safe fn needful_new_function(like: Function, name: Text, signature: Type, inherited: Slice<Text>) -> Function;
    safe fn needful_adopt_locations(function: Function, origin: Function);
    safe fn needful_clone_function(function: Function, name: Text, dropped: Slice<u32>, extra: Slice<Type>)
    -> Function;
    safe fn needful_call_clone(call: Instr, clone: Function, dropped: Slice<u32>, extra: Slice<Value>) -> Instr;
    safe fn needful_remove_attribute(holder: Value, index: u32, name: Text);
    safe fn needful_set_string_attribute(function: Function, name: Text, value: Text);
    safe fn needful_add_attribute(holder: Value, index: u32, name: Text);
    safe fn needful_allow_reads(function: Function);
    safe fn needful_would_inline(host: RawHost, call: Instr) -> bool;
    safe fn needful_inline(call: Instr) -> bool;
    safe fn needful_promote(call: Instr, target: Function) -> Instr;
    safe fn needful_guid(function: Function) -> u64;
    safe fn needful_request_imports(function: Function, wanted: Slice<u64>);
    safe fn needful_forget_analyses(host: RawHost, function: Function);
    safe fn needful_run_passes(host: RawHost, function: Function, pipeline: Text);
}

impl Mapping {
    pub fn value(&self, original: Value) -> Value {
        self.values.get(&original).copied().unwrap_or(original)
    }

    pub fn instr(&self, original: Instr) -> Instr {
        self.value(*original).as_instr().expect("an instruction's copy is an instruction")
    }

    pub fn block(&self, original: Block) -> Block {
        self.blocks.get(&original).copied().unwrap_or(original)
    }

    fn pair(&mut self, original: Block, copy: Block, skipped: usize) {
        self.blocks.insert(original, copy);
        self.values.extend(original.instrs().zip(copy.instrs().skip(skipped)).map(|(old, new)| (*old, *new)));
    }
}

/// Instructions.
impl Editor {
    pub(crate) fn new(host: RawHost, module: Module) -> Self {
        Self {
            host,
            module,
            #[cfg(feature = "sabotage")]
            edits_until_panic: None.into(),
        }
    }

    /// For tests of recovery: panics, once, after this many edits that add or erase an instruction.
    #[cfg(feature = "sabotage")]
    pub fn panic_after(&self, edits: usize) {
        self.edits_until_panic.set(Some(edits));
    }

    pub(crate) fn count_edit(&self) {
        #[cfg(feature = "sabotage")]
        if let Some(left) = self.edits_until_panic.take() {
            self.edits_until_panic.set(Some(left.checked_sub(1).expect("sabotage")));
        }
    }

    pub fn set_operand(&self, at: Use, value: Value) {
        assert_eq!(at.value().ty(), value.ty());
        LLVMSetOperand(at.user, at.index as u32, value);
    }

    pub fn replace_uses(&self, old: Value, new: Value) {
        assert_eq!(old.ty(), new.ty());
        LLVMReplaceAllUsesWith(old, new);
    }

    /// Gives one instruction the uses of another, and leaves it only the flags, attributes and metadata that hold of both.
    pub fn stand_for(&self, kept: Instr, other: Instr) {
        assert!(kept.can_stand_for(other));
        needful_stand_for(kept, other);
    }

    /// Any uses that are left become poison.
    pub fn erase(&self, instr: Instr) {
        self.count_edit();
        needful_erase(instr);
    }

    /// Attaches empty metadata.
    pub fn mark(&self, instr: Instr, kind: &str) {
        needful_mark(instr, kind.into());
    }

    pub fn drop_metadata(&self, instr: Instr, kind: &str) {
        needful_drop_metadata(instr, kind.into());
    }

    pub fn add_incoming(&self, phi: Instr, value: Value, from: Block) {
        assert!(phi.is_phi());
        LLVMAddIncoming(phi, &value, &from, 1);
    }

    pub fn remove_incoming(&self, phi: Instr, from: Block) {
        assert!(phi.is_phi());
        needful_remove_incoming(phi, from);
    }

    pub fn mark_tail_call(&self, call: Instr) {
        assert_eq!(call.opcode(), crate::Opcode::Call);
        LLVMSetTailCall(call, 1);
    }

    pub fn add_call_attribute(&self, call: Instr, name: &str) {
        assert!(call.is_call());
        needful_add_attribute(*call, Slot::Function.index(), name.into());
    }

    pub fn remove_call_attribute(&self, call: Instr, slot: Slot, name: &str) {
        assert!(call.is_call());
        needful_remove_attribute(*call, slot.index(), name.into());
    }

    /// Whether LLVM's inliner would take the call as it stands.
    pub fn would_inline(&self, call: Instr) -> bool {
        call.callee().is_some_and(Function::has_body) && needful_would_inline(self.host, call)
    }

    /// Returns whether LLVM could do it.
    pub fn inline(&self, call: Instr) -> bool {
        call.callee().is_some_and(Function::has_body) && needful_inline(call)
    }

    /// Makes a call through a pointer test for this target, and call it by name.
    pub fn promote(&self, call: Instr, target: Function) -> Instr {
        assert!(call.is_call() && call.callee().is_none());
        needful_promote(call, target)
    }

    /// For an instruction that no longer dominates its uses: they get poison on the paths from `start` that go round it.
    pub fn repair_uses(&self, instr: Instr, start: Block) {
        needful_repair_uses(instr, start);
    }

    /// The address of some writable memory that nothing else uses.
    pub fn new_scratch_global(&self, bytes: u64, alignment: u64) -> Value {
        let ty = self.module.integer_type(8).array_of(bytes);
        let global = LLVMAddGlobal(self.module, ty, UNNAMED);
        LLVMSetInitializer(global, ty.zero());
        LLVMSetLinkage(global, PRIVATE_LINKAGE);
        LLVMSetAlignment(global, alignment as u32);
        LLVMSetGlobalConstant(global, Bool::FALSE);
        global
    }
}

/// Blocks.
impl Editor {
    /// Starts a new block at the instruction, and returns it.
    pub fn split_before(&self, instr: Instr) -> Block {
        assert!(!instr.is_phi());
        needful_split_before(instr)
    }

    /// Puts one new block on all the edges between two. On the way to a landing pad, it is one too.
    pub fn split_edge(&self, from: Block, to: Block) -> Block {
        assert!(from.successors().any(|successor| successor == to));
        needful_split_edge(from, to).expect("an ordinary edge can be split")
    }

    /// Sends the edges between two blocks to a third, which must have no phis.
    pub fn redirect(&self, from: Block, old: Block, new: Block) {
        old.phis().for_each(|phi| self.remove_incoming(phi, from));
        for (index, _) in from.successors().enumerate().filter(|&(_, successor)| successor == old) {
            LLVMSetSuccessor(from.terminator(), index as u32, new);
        }
    }

    /// The target must be a successor already, or have no phis.
    pub fn end_with_jump(&self, block: Block, to: Block) {
        self.replace_terminator(block, Some(to), |builder| builder.jump(to));
    }

    /// The targets must have no phis.
    pub fn end_with_branch(&self, block: Block, test: Value, then: Block, otherwise: Block) {
        self.replace_terminator(block, None, |builder| builder.branch(test, then, otherwise));
    }

    pub fn end_with_return(&self, block: Block, value: Option<Value>) {
        self.replace_terminator(block, None, |builder| builder.ret(value));
    }

    pub fn end_with_resume(&self, block: Block, exception: Value) {
        self.replace_terminator(block, None, |builder| builder.resume(exception));
    }

    pub fn end_with_unreachable(&self, block: Block) {
        self.replace_terminator(block, None, Builder::unreachable);
    }

    fn replace_terminator(&self, block: Block, mut kept_edge: Option<Block>, build: impl FnOnce(&Builder)) {
        let old = block.terminator();
        for successor in old.targets() {
            let is_kept = kept_edge.take_if(|kept| *kept == successor).is_some();
            if !is_kept && successor.phis().next().is_some_and(|phi| phi.incoming_from(block).is_some()) {
                needful_remove_predecessor(successor, block);
            }
        }
        build(&self.before(old));
        self.erase(old);
    }

    pub fn remove_unreachable_blocks(&self, function: Function) {
        needful_remove_unreachable_blocks(function);
    }

    /// Appends copies of the blocks to a function. They refer to each other, and to the given replacements.
    pub fn copy_blocks(&self, blocks: &[Block], into: Function, replacements: &[(Value, Value)]) -> Mapping {
        let (old, new): (Vec<Value>, Vec<Value>) = replacements.iter().copied().unzip();
        let last = LLVMGetLastBasicBlock(into);
        needful_copy_blocks(blocks.into(), into, old.as_slice().into(), new.as_slice().into());
        let first_copy = last.map_or_else(|| into.blocks().next(), |last| LLVMGetNextBasicBlock(last));
        let mut mapping = Mapping { values: replacements.iter().copied().collect(), ..Mapping::default() };
        for (&original, copy) in blocks.iter().zip(successors(first_copy, |&block| LLVMGetNextBasicBlock(block))) {
            mapping.pair(original, copy, 0);
        }
        mapping
    }
}

/// Functions.
impl Editor {
    /// An internal function without a body, for the same target as `like` and with the named attributes of it.
    pub fn new_function(&self, like: Function, name: &str, signature: Type, inherited: &[&str]) -> Function {
        let inherited: Vec<Text> = inherited.iter().map(|&name| name.into()).collect();
        needful_new_function(like, name.into(), signature, inherited.as_slice().into())
    }

    /// Says this of each of the function's loops, in a way that lasts when they are inlined.
    pub fn add_loop_property(&self, function: Function, name: &str) {
        assert!(function.has_body());
        needful_add_loop_property(function, name.into());
    }

    /// Gives code that was copied out of `origin` debug locations and variables that are valid where it now is.
    pub fn adopt_locations(&self, function: Function, origin: Function) {
        needful_adopt_locations(function, origin);
    }

    /// An internal copy without the `dropped` parameters, which must ascend, and with `extra` ones at the end.
    pub fn clone_function(&self, original: Function, name: &str, dropped: &[usize], extra: &[Type]) -> Cloned {
        assert!(original.has_body() && dropped.is_sorted());
        let indices = narrow(dropped);
        let function = needful_clone_function(original, name.into(), indices.as_slice().into(), extra.into());
        let mut mapping = Mapping::default();
        let (mut kept, mut placeholders) = (function.parameters(), function.entry().instrs().map(|instr| *instr));
        for (index, parameter) in original.parameters().enumerate() {
            let copy = if dropped.contains(&index) { placeholders.next() } else { kept.next() };
            mapping.values.extend(copy.map(|copy| (parameter, copy)));
        }
        for (index, (block, copy)) in original.blocks().zip(function.blocks()).enumerate() {
            mapping.pair(block, copy, if index == 0 { dropped.len() } else { 0 });
        }
        Cloned { function, mapping }
    }

    /// Replaces a call by one of its callee's clone.
    pub fn call_clone(&self, call: Instr, clone: Function, dropped: &[usize], extra: &[Value]) -> Instr {
        assert!(call.is_call());
        needful_call_clone(call, clone, narrow(dropped).as_slice().into(), extra.into())
    }

    /// Moves the donor's body into a function of the same type.
    pub fn replace_body(&self, function: Function, donor: Function) {
        assert_eq!(function.signature(), donor.signature());
        needful_replace_body(function, donor);
    }

    pub fn erase_function(&self, function: Function) {
        self.forget_analyses(function);
        self.replace_uses(*function, function.ty().poison());
        LLVMDeleteFunction(function);
    }

    pub fn add_attribute(&self, function: Function, name: &str) {
        needful_add_attribute(*function, Slot::Function.index(), name.into());
    }

    pub fn set_string_attribute(&self, function: Function, name: &str, value: &str) {
        needful_set_string_attribute(function, name.into(), value.into());
    }

    pub fn add_parameter_attribute(&self, function: Function, index: usize, name: &str) {
        assert!(index < function.parameter_count());
        needful_add_attribute(*function, Slot::Parameter(index).index(), name.into());
    }

    pub fn remove_attribute(&self, function: Function, slot: Slot, name: &str) {
        needful_remove_attribute(*function, slot.index(), name.into());
    }

    /// Widens the function's `memory` attribute to reads of anything.
    pub fn allow_reads(&self, function: Function) {
        needful_allow_reads(function);
    }

    /// Asks ThinLTO to bring these bodies into the function's module, large though they may be.
    pub fn request_imports(&self, function: Function, callees: &[Function]) {
        let wanted: Vec<u64> = callees.iter().map(|&callee| needful_guid(callee)).collect();
        needful_request_imports(function, wanted.as_slice().into());
    }

    /// Must follow any change to a function, before LLVM is asked about it again.
    pub fn forget_analyses(&self, function: Function) {
        needful_forget_analyses(self.host, function);
    }

    /// The pipeline is spelled as for `opt -passes`.
    pub fn run_passes(&self, function: Function, pipeline: &str) {
        self.forget_analyses(function);
        needful_run_passes(self.host, function, pipeline.into());
    }
}

fn narrow(indices: &[usize]) -> Vec<u32> {
    indices.iter().map(|&index| index as u32).collect()
}
