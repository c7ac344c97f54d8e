//! What must be known of an instruction to compute it, where the rest of the pass need only know its kind.

use crate::ffi::Text;
use crate::instr::needful_opcode;
use crate::types::LLVMGetTypeKind;
use crate::{Function, Instr, Module, Opcode, Type, TypeKind, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Add,
    Sub,
    Mul,
    UnsignedDiv,
    SignedDiv,
    UnsignedRem,
    SignedRem,
    Shl,
    LogicalShr,
    ArithmeticShr,
    And,
    Or,
    Xor,
    FloatNeg,
    FloatAdd,
    FloatSub,
    FloatMul,
    FloatDiv,
    FloatRem,
    /// `trunc`, `zext`, and the casts between integers and pointers.
    Resize,
    SignExtend,
    FloatToUnsigned,
    FloatToSigned,
    UnsignedToFloat,
    SignedToFloat,
    FloatResize,
    BitCast,
    /// With LLVM's number for the predicate.
    Compare(u32),
    FloatCompare(u32),
}

// SAFETY: the signatures are those of llvm-c and the shim; the wrappers check each opcode and each index.
unsafe extern "C" {
    safe fn LLVMGetICmpPredicate(compare: Instr) -> u32;
    safe fn LLVMGetFCmpPredicate(compare: Instr) -> u32;
    safe fn LLVMGetAlignment(slot: Instr) -> u32;
    safe fn LLVMGetInstructionCallConv(call: Instr) -> u32;
    safe fn LLVMGetGEPSourceElementType(address: Instr) -> Type;
    safe fn LLVMGetAggregateElement(constant: Value, index: u32) -> Option<Value>;
    safe fn needful_constant_bits(constant: Value, words: &mut [u64; 2]) -> bool;
    safe fn needful_is_thread_dependent(constant: Value) -> bool;
    safe fn needful_producer<'a>(module: Module, index: u32) -> Text<'a>;
    safe fn needful_triple<'a>(module: Module) -> Text<'a>;
}

impl Instr {
    pub fn operation(self) -> Option<Operation> {
        use Operation::*;
        const ARITHMETIC: [Operation; 18] = [
            Add,
            FloatAdd,
            Sub,
            FloatSub,
            Mul,
            FloatMul,
            UnsignedDiv,
            SignedDiv,
            FloatDiv,
            UnsignedRem,
            SignedRem,
            FloatRem,
            Shl,
            LogicalShr,
            ArithmeticShr,
            And,
            Or,
            Xor,
        ];
        Some(match needful_opcode(self) {
            opcode @ 8..=25 => ARITHMETIC[opcode as usize - 8],
            30 | 31 | 39 | 40 | 69 => Resize,
            32 => SignExtend,
            opcode @ 33..=36 => [FloatToUnsigned, FloatToSigned, UnsignedToFloat, SignedToFloat][opcode as usize - 33],
            37 | 38 => FloatResize,
            41 => BitCast,
            42 => Compare(LLVMGetICmpPredicate(self)),
            43 => FloatCompare(LLVMGetFCmpPredicate(self)),
            66 => FloatNeg,
            _ => return None,
        })
    }

    pub fn slot_alignment(self) -> u64 {
        assert_eq!(self.opcode(), Opcode::Alloca);
        LLVMGetAlignment(self).into()
    }

    pub fn has_c_convention(self) -> bool {
        self.is_call() && LLVMGetInstructionCallConv(self) == 0
    }

    /// What a `getelementptr` adds to its base: some bytes, and each unknown index times its stride.
    pub fn address_terms(self) -> (i64, Vec<(Value, u64)>) {
        assert_eq!(self.opcode(), Opcode::GetElementPtr);
        let module = self.function().module();
        let (mut ty, mut bytes, mut terms) = (LLVMGetGEPSourceElementType(self).array_of(0), 0_i64, Vec::new());
        for index in self.operands().skip(1) {
            let (step, inner) = match (ty.kind(), index.as_integer()) {
                (TypeKind::Struct, field) => module.member(ty, field.expect("a field is a constant") as u64),
                _ => module.element(ty),
            };
            match (ty.kind(), index.as_integer()) {
                (TypeKind::Struct, _) => bytes = bytes.wrapping_add_unsigned(step),
                (_, Some(count)) => bytes = bytes.wrapping_add(count.wrapping_mul(step as i64)),
                (_, None) => terms.push((index, step)),
            }
            ty = inner;
        }
        (bytes, terms)
    }
}

impl Type {
    /// Of a `float` or a `double`.
    pub fn float_bits(self) -> Option<u32> {
        Some(LLVMGetTypeKind(self)).filter(|kind| matches!(kind, 2 | 3)).map(|kind| 8 << kind)
    }
}

impl Value {
    /// Of a number of up to 128 bits, or a null. What is undefined is zero.
    pub fn constant_bits(self) -> Option<u128> {
        let mut words = [0; 2];
        (self.is_constant() && needful_constant_bits(self, &mut words))
            .then(|| u128::from(words[1]) << 64 | u128::from(words[0]))
    }

    pub fn constant_member(self, index: u32) -> Option<Value> {
        (self.is_constant() && u64::from(index) < self.ty().member_count())
            .then(|| LLVMGetAggregateElement(self, index))?
    }

    /// Whether it is a constant that differs from thread to thread.
    pub fn is_thread_dependent(self) -> bool {
        self.is_constant() && needful_is_thread_dependent(self)
    }
}

impl Function {
    pub fn has_target_feature(self, name: &str) -> bool {
        self.string_attribute("target-features").split(',').any(|feature| feature.strip_prefix('+') == Some(name))
    }
}

impl Module {
    /// What the compilers that made it call themselves, with their versions.
    pub fn producers(&self) -> impl Iterator<Item = &str> {
        (0..).map(|index| needful_producer(*self, index)).take_while(|text| text.get().is_some()).map(Text::as_str)
    }

    pub fn triple(&self) -> &str {
        needful_triple(*self).as_str()
    }
}
