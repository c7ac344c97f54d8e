//! Making new instructions.

use crate::ffi::{Slice, UNNAMED, Unnamed, handle};
use crate::types::{Context, LLVMGetModuleContext};
use crate::{Block, Editor, Function, Instr, Type, Value};

handle!(RawBuilder);

/// Puts new instructions before one that exists.
pub struct Builder(RawBuilder);

const EQUAL: u32 = 32;

// SAFETY: the signatures are those of llvm-c and the shim. Ill-typed IR is caught by the verifier.
unsafe extern "C" {
    safe fn LLVMCreateBuilderInContext(context: Context) -> RawBuilder;
    fn LLVMDisposeBuilder(builder: RawBuilder);
    safe fn LLVMPositionBuilderAtEnd(builder: RawBuilder, block: Block);
    safe fn LLVMAppendBasicBlockInContext(context: Context, function: Function, name: Unnamed) -> Block;
    safe fn LLVMBuildAlloca(builder: RawBuilder, ty: Type, name: Unnamed) -> Value;
    safe fn LLVMBuildLoad2(builder: RawBuilder, ty: Type, from: Value, name: Unnamed) -> Value;
    safe fn LLVMBuildStore(builder: RawBuilder, value: Value, to: Value) -> Instr;
    safe fn LLVMBuildStructGEP2(builder: RawBuilder, ty: Type, base: Value, field: u32, name: Unnamed) -> Value;
    safe fn LLVMBuildExtractValue(builder: RawBuilder, from: Value, field: u32, name: Unnamed) -> Value;
    safe fn LLVMBuildInsertValue(builder: RawBuilder, into: Value, value: Value, field: u32, name: Unnamed) -> Value;
    safe fn LLVMBuildFreeze(builder: RawBuilder, value: Value, name: Unnamed) -> Value;
    safe fn LLVMBuildICmp(builder: RawBuilder, predicate: u32, left: Value, right: Value, name: Unnamed) -> Value;
    safe fn LLVMBuildPhi(builder: RawBuilder, ty: Type, name: Unnamed) -> Instr;
    safe fn LLVMBuildBr(builder: RawBuilder, to: Block) -> Instr;
    safe fn LLVMBuildCondBr(builder: RawBuilder, test: Value, then: Block, otherwise: Block) -> Instr;
    safe fn LLVMBuildRet(builder: RawBuilder, value: Option<Value>) -> Instr;
    safe fn LLVMBuildResume(builder: RawBuilder, exception: Value) -> Instr;
    safe fn LLVMBuildUnreachable(builder: RawBuilder) -> Instr;
    fn LLVMBuildCall2(
        builder: RawBuilder,
        signature: Type,
        callee: Value,
        arguments: *const Value,
        count: u32,
        name: Unnamed,
    ) -> Instr;
    safe fn needful_position_before(builder: RawBuilder, instr: Instr);
    safe fn needful_build_forward(builder: RawBuilder, callee: Function, arguments: Slice<Value>) -> Instr;
    safe fn needful_build_offset(builder: RawBuilder, base: Value, bytes: i64) -> Value;
    safe fn needful_build_side_effect(builder: RawBuilder);
    safe fn needful_build_lifetime_start(builder: RawBuilder, slot: Instr);
    safe fn needful_build_copy(builder: RawBuilder, instr: Instr, operands: Slice<Value>) -> Instr;
}

impl Editor {
    pub fn before(&self, instr: Instr) -> Builder {
        self.count_edit();
        let builder = Builder(LLVMCreateBuilderInContext(LLVMGetModuleContext(self.module)));
        needful_position_before(builder.0, instr);
        builder
    }

    /// A block at the end of the function that holds only `unreachable`.
    pub fn new_block(&self, function: Function) -> Block {
        let context = LLVMGetModuleContext(self.module);
        let block = LLVMAppendBasicBlockInContext(context, function, UNNAMED);
        let builder = Builder(LLVMCreateBuilderInContext(context));
        LLVMPositionBuilderAtEnd(builder.0, block);
        builder.unreachable();
        block
    }

    pub fn new_slot(&self, function: Function, ty: Type) -> Value {
        LLVMBuildAlloca(self.before(function.entry().first()).0, ty, UNNAMED)
    }

    pub fn new_phi(&self, block: Block, incoming: &[(Value, Block)]) -> Value {
        let phi = LLVMBuildPhi(self.before(block.first()).0, incoming[0].0.ty(), UNNAMED);
        for &(value, from) in incoming {
            self.add_incoming(phi, value, from);
        }
        *phi
    }
}

impl Builder {
    pub fn load(&self, ty: Type, from: Value) -> Value {
        LLVMBuildLoad2(self.0, ty, from, UNNAMED)
    }

    pub fn store(&self, value: Value, to: Value) {
        LLVMBuildStore(self.0, value, to);
    }

    pub fn field_address(&self, record: Type, base: Value, field: usize) -> Value {
        assert!((field as u64) < record.member_count());
        LLVMBuildStructGEP2(self.0, record, base, field as u32, UNNAMED)
    }

    /// Says that the stack slot holds nothing from here on.
    pub fn start_lifetime(&self, slot: Instr) {
        assert!(slot.slot_type().is_some());
        needful_build_lifetime_start(self.0, slot);
    }

    /// Makes no code, but keeps LLVM from running the block's other instructions ahead of the branch to it.
    pub fn forbid_speculation(&self) {
        needful_build_side_effect(self.0);
    }

    pub fn offset(&self, base: Value, bytes: i64) -> Value {
        needful_build_offset(self.0, base, bytes)
    }

    pub fn extract(&self, from: Value, field: usize) -> Value {
        assert!((field as u64) < from.ty().member_count());
        LLVMBuildExtractValue(self.0, from, field as u32, UNNAMED)
    }

    pub fn insert(&self, into: Value, value: Value, field: usize) -> Value {
        assert!((field as u64) < into.ty().member_count());
        LLVMBuildInsertValue(self.0, into, value, field as u32, UNNAMED)
    }

    pub fn freeze(&self, value: Value) -> Value {
        LLVMBuildFreeze(self.0, value, UNNAMED)
    }

    pub fn equals(&self, left: Value, right: Value) -> Value {
        LLVMBuildICmp(self.0, EQUAL, left, right, UNNAMED)
    }

    pub fn call(&self, signature: Type, callee: Value, arguments: &[Value]) -> Instr {
        // SAFETY: the pointer and the count come from one slice.
        unsafe { LLVMBuildCall2(self.0, signature, callee, arguments.as_ptr(), arguments.len() as u32, UNNAMED) }
    }

    /// A call with the callee's own convention and attributes.
    pub fn forward(&self, callee: Function, arguments: &[Value]) -> Instr {
        assert_eq!(arguments.len(), callee.parameter_count());
        needful_build_forward(self.0, callee, arguments.into())
    }

    /// The same operation on other operands, without the promises that held only where the original stands.
    pub fn copy(&self, instr: Instr, operands: &[Value]) -> Instr {
        assert_eq!(operands.len(), instr.operand_count());
        needful_build_copy(self.0, instr, operands.into())
    }

    pub(crate) fn jump(&self, to: Block) {
        LLVMBuildBr(self.0, to);
    }

    pub(crate) fn branch(&self, test: Value, then: Block, otherwise: Block) {
        LLVMBuildCondBr(self.0, test, then, otherwise);
    }

    pub(crate) fn ret(&self, value: Option<Value>) {
        LLVMBuildRet(self.0, value);
    }

    pub(crate) fn resume(&self, exception: Value) {
        LLVMBuildResume(self.0, exception);
    }

    pub(crate) fn unreachable(&self) {
        LLVMBuildUnreachable(self.0);
    }
}

impl Drop for Builder {
    fn drop(&mut self) {
        // SAFETY: this is the only owner.
        unsafe { LLVMDisposeBuilder(self.0) }
    }
}
