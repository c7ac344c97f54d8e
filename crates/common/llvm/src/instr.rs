//! Instructions.

use std::ops::Deref;

use crate::ffi::{Bool, Slice, Text, handle};
use crate::{Block, Function, Slot, Type, TypeTag, Value, ValueKind};

handle!(pub Instr);
handle!(Metadata);

/// LLVM's opcodes, with those that the pass treats alike under one name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opcode {
    Return,
    Branch,
    Switch,
    Invoke,
    Resume,
    Unreachable,
    Call,
    Phi,
    Select,
    Alloca,
    Load,
    Store,
    GetElementPtr,
    And,
    Or,
    /// Shifts, `xor`, and casts that keep bits.
    Bits,
    /// Any other operation on numbers.
    Arithmetic,
    Compare,
    PtrToInt,
    IntToPtr,
    Freeze,
    ExtractValue,
    InsertValue,
    /// Operations on the lanes of a vector.
    Lanes,
    LandingPad,
    /// Fences and atomic updates.
    Atomic,
    VaArg,
    /// Computed and inline-assembly jumps, funclets, and opcodes newer than this list.
    Exotic,
}

impl Opcode {
    /// By a table, since a jump here would be mispredicted all through the pass.
    pub(crate) fn from_c(opcode: u32) -> Self {
        static TABLE: [Opcode; 128] = {
            let (mut table, mut opcode) = ([Opcode::Exotic; 128], 0);
            while opcode < table.len() {
                table[opcode] = Opcode::numbered(opcode);
                opcode += 1;
            }
            table
        };
        TABLE.get(opcode as usize).copied().unwrap_or(Self::Exotic)
    }

    const fn numbered(opcode: usize) -> Self {
        match opcode {
            1 => Self::Return,
            2 => Self::Branch,
            3 => Self::Switch,
            5 => Self::Invoke,
            7 => Self::Unreachable,
            8..=19 | 33..=38 | 66 => Self::Arithmetic,
            20..=22 | 25 | 30..=32 | 41 | 60 => Self::Bits,
            23 => Self::And,
            24 => Self::Or,
            26 => Self::Alloca,
            27 => Self::Load,
            28 => Self::Store,
            29 => Self::GetElementPtr,
            39 | 69 => Self::PtrToInt,
            40 => Self::IntToPtr,
            42 | 43 => Self::Compare,
            44 => Self::Phi,
            45 => Self::Call,
            46 => Self::Select,
            49 => Self::VaArg,
            50..=52 => Self::Lanes,
            53 => Self::ExtractValue,
            54 => Self::InsertValue,
            55..=57 => Self::Atomic,
            58 => Self::Resume,
            59 => Self::LandingPad,
            68 => Self::Freeze,
            _ => Self::Exotic,
        }
    }
}

// SAFETY: the signatures are those of llvm-c and the shim; the wrappers check each opcode and each index.
unsafe extern "C" {
    safe fn LLVMGetPreviousInstruction(instr: Instr) -> Option<Instr>;
    safe fn LLVMGetIncomingBlock(phi: Instr, index: u32) -> Block;
    safe fn LLVMGetNumArgOperands(call: Instr) -> u32;
    safe fn LLVMGetICmpPredicate(compare: Instr) -> u32;
    safe fn LLVMIsTailCall(call: Instr) -> Bool;
    safe fn LLVMGetAllocatedType(slot: Instr) -> Type;
    safe fn LLVMGetNumIndices(instr: Instr) -> u32;
    safe fn LLVMGetIndices(instr: Instr) -> *const u32;
    pub(crate) safe fn needful_opcode(instr: Instr) -> u32;
    safe fn needful_block_of(instr: Instr) -> Block;
    safe fn needful_next_instruction(instr: Instr) -> Option<Instr>;
    safe fn needful_successor_count(terminator: Instr) -> u32;
    safe fn needful_successor(terminator: Instr, index: u32) -> Block;
    safe fn needful_is_lifetime_marker(instr: Instr) -> bool;
    safe fn needful_assembly_text<'a>(call: Instr) -> Text<'a>;
    safe fn needful_assembly_constraints<'a>(call: Instr) -> Text<'a>;
    safe fn needful_comes_before(first: Instr, second: Instr) -> bool;
    safe fn needful_is_same_operation(first: Instr, second: Instr) -> bool;
    safe fn needful_can_stand_for(first: Instr, second: Instr) -> bool;
    safe fn needful_is_identical(first: Instr, second: Instr) -> bool;
    safe fn needful_case_value(switch: Instr, case: u32) -> Value;
    safe fn needful_reads_memory(instr: Instr) -> bool;
    safe fn needful_writes_memory(instr: Instr) -> bool;
    safe fn needful_never_returns(call: Instr) -> bool;
    safe fn needful_returns_twice(call: Instr) -> bool;
    safe fn needful_may_unwind(call: Instr) -> bool;
    safe fn needful_is_volatile_or_atomic(instr: Instr) -> bool;
    safe fn needful_is_volatile(instr: Instr) -> bool;
    safe fn needful_acquires(instr: Instr) -> bool;
    safe fn needful_releases(instr: Instr) -> bool;
    safe fn needful_is_speculatable(instr: Instr) -> bool;
    safe fn needful_is_signed_arithmetic(instr: Instr) -> bool;
    safe fn needful_never_wraps(instr: Instr) -> bool;
    safe fn needful_can_create_poison(instr: Instr) -> bool;
    safe fn needful_only_accesses_arguments(call: Instr) -> bool;
    safe fn needful_bytes_passed_by_value(call: Instr) -> u64;
    safe fn needful_may_call(call: Instr, target: Function) -> bool;
    safe fn needful_result_slot_type(call: Instr) -> Option<Type>;
    safe fn needful_has_bundles(call: Instr) -> bool;
    safe fn needful_is_must_tail(call: Instr) -> bool;
    safe fn needful_is_static_alloca(slot: Instr) -> bool;
    safe fn needful_callee(instr: Instr) -> Option<Function>;
    safe fn needful_metadata(instr: Instr, kind: Text) -> Option<Metadata>;
    safe fn needful_has_loop_property(latch: Instr, name: Text) -> bool;
    safe fn needful_type_tag(instr: Instr) -> Option<TypeTag>;
    safe fn needful_parameter_alignment(call: Instr, index: u32) -> u64;
    safe fn needful_dereferenceable_bytes(call: Instr, index: u32) -> u64;
    safe fn needful_accepts(call: Instr, index: u32, number: Value) -> bool;
    safe fn needful_simplify_given(instr: Instr, input: Value, given: Value) -> Option<Value>;
    safe fn needful_fold(instr: Instr, operands: Slice<Value>) -> Option<Value>;
}

impl Deref for Instr {
    type Target = Value;

    fn deref(&self) -> &Value {
        // SAFETY: both are transparent over one pointer, and an instruction is a value at the same address.
        unsafe { &*(&raw const *self).cast() }
    }
}

impl Instr {
    pub fn opcode(self) -> Opcode {
        Opcode::from_c(needful_opcode(self))
    }

    pub fn block(self) -> Block {
        needful_block_of(self)
    }

    pub fn function(self) -> Function {
        self.block().function()
    }

    pub fn next(self) -> Option<Instr> {
        needful_next_instruction(self)
    }

    /// The first point in its block at which its value can be used. A terminator has none.
    pub fn following(self) -> Option<Instr> {
        if self.is_phi() { Some(self.block().first_ordinary()) } else { self.next() }
    }

    pub fn previous(self) -> Option<Instr> {
        LLVMGetPreviousInstruction(self)
    }

    /// This instruction and the rest of its block.
    pub fn onwards(self) -> impl Iterator<Item = Instr> {
        std::iter::successors(Some(self), |instr| instr.next())
    }

    /// Whether it stands earlier in the block that both are in.
    pub fn comes_before(self, other: Instr) -> bool {
        assert_eq!(self.block(), other.block());
        needful_comes_before(self, other)
    }

    pub fn is_phi(self) -> bool {
        self.opcode() == Opcode::Phi
    }

    /// Whether it is the `==` of integers or pointers.
    pub fn tests_equality(self) -> bool {
        needful_opcode(self) == 42 && LLVMGetICmpPredicate(self) == 32
    }

    /// Whether the two would compute the same from the same operands. A call's callee is one of those.
    pub fn is_same_operation(self, other: Instr) -> bool {
        (self.is_call() && other.is_call()) || needful_is_same_operation(self, other)
    }

    /// Whether it could do the other's job, given that one's operands. Two calls must pass those in the same way.
    pub fn can_stand_for(self, other: Instr) -> bool {
        needful_can_stand_for(self, other)
    }

    /// Whether it is the same operation on the same operands.
    pub fn is_identical(self, other: Instr) -> bool {
        needful_is_identical(self, other)
    }

    /// Whether it is an integer division or remainder.
    pub fn divides(self) -> bool {
        matches!(needful_opcode(self), 14 | 15 | 17 | 18)
    }

    pub fn is_terminator(self) -> bool {
        self.next().is_none()
    }

    pub(crate) fn targets(self) -> impl DoubleEndedIterator<Item = Block> {
        (0..needful_successor_count(self)).map(move |index| needful_successor(self, index))
    }

    /// What a conditional branch, a switch or a select tests.
    pub fn condition(self) -> Option<Value> {
        let tests = match self.opcode() {
            Opcode::Branch => self.operand_count() == 3,
            opcode => matches!(opcode, Opcode::Switch | Opcode::Select),
        };
        tests.then(|| self.operand(0))
    }

    /// The cases of a switch. Its default is its block's first successor.
    pub fn cases(self) -> impl DoubleEndedIterator<Item = (Value, Block)> {
        assert_eq!(self.opcode(), Opcode::Switch);
        (1..needful_successor_count(self))
            .map(move |at| (needful_case_value(self, at - 1), needful_successor(self, at)))
    }

    /// Where a phi's operand comes from.
    pub fn incoming_block(self, index: usize) -> Block {
        assert!(self.is_phi() && index < self.operand_count());
        LLVMGetIncomingBlock(self, index as u32)
    }

    pub fn incoming(self) -> impl Iterator<Item = (Value, Block)> {
        self.operands().enumerate().map(move |(index, value)| (value, self.incoming_block(index)))
    }

    pub fn incoming_from(self, block: Block) -> Option<Value> {
        self.incoming().find_map(|(value, from)| (from == block).then_some(value))
    }

    /// The path of an `extractvalue` or an `insertvalue`.
    pub fn indices(&self) -> &[u32] {
        assert!(matches!(self.opcode(), Opcode::ExtractValue | Opcode::InsertValue));
        // SAFETY: the instruction holds that many indices.
        unsafe { std::slice::from_raw_parts(LLVMGetIndices(*self), LLVMGetNumIndices(*self) as usize) }
    }

    /// The type of a stack slot that the frame holds from the start.
    pub fn slot_type(self) -> Option<Type> {
        let is_fixed = self.opcode() == Opcode::Alloca && needful_is_static_alloca(self);
        (is_fixed && self.operand(0).as_integer() == Some(1)).then(|| LLVMGetAllocatedType(self))
    }

    pub fn reads_memory(self) -> bool {
        needful_reads_memory(self)
    }

    pub fn writes_memory(self) -> bool {
        needful_writes_memory(self)
    }

    pub fn is_volatile_or_atomic(self) -> bool {
        needful_is_volatile_or_atomic(self)
    }

    pub fn is_volatile(self) -> bool {
        needful_is_volatile(self)
    }

    /// Whether it is an atomic access or a fence that orders later accesses after it.
    pub fn acquires(self) -> bool {
        needful_acquires(self)
    }

    /// Whether it is one that orders earlier accesses before it.
    pub fn releases(self) -> bool {
        needful_releases(self)
    }

    /// Whether it may run where the program would not have run it.
    pub fn is_speculatable(self) -> bool {
        needful_is_speculatable(self)
    }

    /// Whether it is arithmetic, on numbers or addresses, whose result is poison if it wraps past zero.
    pub fn never_wraps(self) -> bool {
        needful_never_wraps(self)
    }

    /// Whether its result is poison if it overflows as a signed number.
    pub fn is_signed_arithmetic(self) -> bool {
        needful_is_signed_arithmetic(self)
    }

    pub fn can_create_poison(self) -> bool {
        needful_can_create_poison(self)
    }

    pub fn has_metadata(self, kind: &str) -> bool {
        needful_metadata(self, kind.into()).is_some()
    }

    /// Whether it closes a loop of which this is said.
    pub fn has_loop_property(self, name: &str) -> bool {
        needful_has_loop_property(self, name.into())
    }

    pub fn type_tag(self) -> Option<TypeTag> {
        needful_type_tag(self)
    }

    /// The constant that it would be if `input` were `given`, whatever its other inputs are.
    pub fn constant_given(self, input: Value, given: Value) -> Option<Value> {
        assert!(input.ty() == given.ty());
        needful_simplify_given(self, input, given).filter(|result| result.is_constant())
    }

    /// What it computes from these operands, if they are constants.
    pub fn fold(self, operands: &[Value]) -> Option<Value> {
        let fits = operands.len() == self.operand_count() && !self.is_phi() && !self.is_terminator();
        (fits && operands.iter().all(|operand| operand.is_constant())).then(|| needful_fold(self, operands.into()))?
    }
}

/// Calls and invokes.
impl Instr {
    pub fn is_call(self) -> bool {
        matches!(self.opcode(), Opcode::Call | Opcode::Invoke)
    }

    /// The function that it calls directly, by that function's own type.
    pub fn callee(self) -> Option<Function> {
        needful_callee(self)
    }

    pub fn called_value(self) -> Value {
        assert!(self.is_call());
        self.operand(self.operand_count() - 1)
    }

    pub fn calls_assembly(self) -> bool {
        self.is_call() && self.called_value().kind() == ValueKind::Other && !self.called_value().is_constant()
    }

    /// The text and the constraints of the assembly that it calls.
    pub fn assembly(&self) -> Option<(&str, &str)> {
        self.calls_assembly()
            .then(|| (needful_assembly_text(*self).as_str(), needful_assembly_constraints(*self).as_str()))
    }

    /// The intrinsic that it calls, named without its types.
    pub fn intrinsic(self) -> Option<&'static str> {
        self.callee()?.intrinsic()
    }

    pub fn is_lifetime_marker(self) -> bool {
        needful_is_lifetime_marker(self)
    }

    pub fn argument_count(self) -> usize {
        if self.is_call() { LLVMGetNumArgOperands(self) as usize } else { 0 }
    }

    pub fn arguments(self) -> impl Iterator<Item = Value> {
        self.operands().take(self.argument_count())
    }

    /// Whether the call or its callee has the attribute.
    pub fn has_attribute(self, slot: Slot, name: &str) -> bool {
        self.is_call() && slot.has(*self, name)
    }

    pub fn never_returns(self) -> bool {
        self.is_call() && needful_never_returns(self)
    }

    pub fn returns_twice(self) -> bool {
        self.is_call() && needful_returns_twice(self)
    }

    pub fn may_unwind(self) -> bool {
        self.is_call() && needful_may_unwind(self)
    }

    pub fn only_accesses_arguments(self) -> bool {
        self.is_call() && needful_only_accesses_arguments(self)
    }

    /// The size of the arguments that it copies onto the stack.
    pub fn bytes_passed_by_value(self) -> u64 {
        if self.is_call() { needful_bytes_passed_by_value(self) } else { 0 }
    }

    /// Whether the function takes just what this call passes.
    pub fn may_call(self, target: Function) -> bool {
        self.is_call() && needful_may_call(self, target)
    }

    /// The size of what it returns through its first argument.
    pub fn result_slot_size(self) -> Option<u64> {
        self.function().module().size_of(self.is_call().then(|| needful_result_slot_type(self))??)
    }

    pub fn has_bundles(self) -> bool {
        self.is_call() && needful_has_bundles(self)
    }

    pub fn is_tail_call(self) -> bool {
        self.opcode() == Opcode::Call && LLVMIsTailCall(self).holds()
    }

    pub fn is_must_tail_call(self) -> bool {
        self.opcode() == Opcode::Call && needful_is_must_tail(self)
    }

    /// Whether a constant number breaks no promise that the call or its callee makes about an argument.
    pub fn accepts(self, index: usize, number: Value) -> bool {
        assert!(index < self.argument_count() && number.is_constant());
        needful_accepts(self, index as u32, number)
    }

    pub fn argument_alignment(self, index: usize) -> u64 {
        assert!(index < self.argument_count());
        needful_parameter_alignment(self, index as u32)
    }

    pub fn argument_dereferenceable_bytes(self, index: usize) -> u64 {
        assert!(index < self.argument_count());
        needful_dereferenceable_bytes(self, index as u32)
    }
}
