//! Values of any kind: their operands, their uses, and what constants hold.

use std::ffi::{CStr, c_char};
use std::fmt;
use std::iter::successors;

use crate::ffi::{Bool, Text, handle};
use crate::{Block, Function, Instr, Module, Opcode, Type, symbol};

handle!(pub Value);
handle!(RawUse);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueKind {
    Instr(Instr),
    /// The parameter with this number.
    Parameter(usize),
    Function(Function),
    Variable,
    Alias,
    /// A constant expression.
    Expression(Opcode),
    /// A constant struct, array or vector whose members are operands.
    Aggregate,
    Integer,
    /// Null, undef, floats and plain data: a constant that names no address.
    Data,
    Other,
}

/// One operand of one instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Use {
    pub user: Instr,
    pub index: usize,
}

/// What a `getelementptr` adds: `bytes`, plus some multiple of `stride`, which is not negative if it `ascends`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct Displacement {
    pub bytes: i64,
    pub stride: u64,
    pub ascends: bool,
}

// SAFETY: the signatures are those of llvm-c and the shim; the wrappers check each value's kind and each index.
unsafe extern "C" {
    safe fn LLVMGetValueKind(value: Value) -> u32;
    safe fn LLVMPrintValueToString(value: Value) -> *mut c_char;
    fn LLVMDisposeMessage(text: *mut c_char);
    safe fn LLVMIsConstant(value: Value) -> Bool;
    safe fn LLVMGetConstOpcode(value: Value) -> u32;
    safe fn LLVMConstIntGetSExtValue(value: Value) -> i64;
    safe fn LLVMGetInitializer(global: Value) -> Option<Value>;
    safe fn LLVMConstIntToPtr(value: Value, ty: Type) -> Value;
    safe fn needful_as_instruction(value: Value) -> Option<Instr>;
    safe fn needful_type_of(value: Value) -> Type;
    safe fn needful_operand_count(value: Value) -> u32;
    safe fn needful_operand(value: Value, index: usize) -> Option<Value>;
    safe fn needful_first_use(value: Value) -> Option<RawUse>;
    safe fn needful_next_use(at: RawUse) -> Option<RawUse>;
    safe fn needful_user(at: RawUse) -> Option<Instr>;
    safe fn needful_name<'a>(value: Value) -> Text<'a>;
    safe fn needful_operand_number(at: RawUse) -> u32;
    safe fn needful_argument_number(parameter: Value) -> u32;
    safe fn needful_has_constant_contents(global: Value) -> bool;
    safe fn needful_constant_string<'a>(pointer: Value) -> Text<'a>;
    safe fn needful_underlying_object(pointer: Value) -> Option<Value>;
    safe fn needful_strip_offsets(module: Module, pointer: Value, bytes: &mut i64) -> Value;
    safe fn needful_displacement(module: Module, address: Value) -> Displacement;
}

impl Value {
    pub fn kind(self) -> ValueKind {
        match LLVMGetValueKind(self) {
            0 => ValueKind::Parameter(needful_argument_number(self) as usize),
            5 => ValueKind::Function(Function(self.0)),
            6 => ValueKind::Alias,
            8 => ValueKind::Variable,
            10 => ValueKind::Expression(Opcode::from_c(LLVMGetConstOpcode(self))),
            11..=13 => ValueKind::Aggregate,
            14..=17 | 19 | 20 | 25 => ValueKind::Data,
            18 => ValueKind::Integer,
            24 => ValueKind::Instr(Instr(self.0)),
            _ => ValueKind::Other,
        }
    }

    pub fn as_instr(self) -> Option<Instr> {
        needful_as_instruction(self)
    }

    /// This value, if it is an instruction with the given opcode.
    pub fn made_by(self, opcode: Opcode) -> Option<Instr> {
        self.as_instr().filter(|instr| instr.opcode() == opcode)
    }

    pub fn as_integer(self) -> Option<i64> {
        let fits = self.kind() == ValueKind::Integer && self.ty().bits().is_some_and(|bits| bits <= 64);
        fits.then(|| LLVMConstIntGetSExtValue(self))
    }

    pub fn is_constant(self) -> bool {
        LLVMIsConstant(self).holds()
    }

    /// Whether only one function can refer to it.
    pub fn is_local(self) -> bool {
        matches!(self.kind(), ValueKind::Instr(_) | ValueKind::Parameter(_))
    }

    pub fn ty(self) -> Type {
        needful_type_of(self)
    }

    /// The symbol, as the linker sees it. The text lasts as long as the handle.
    pub fn name(&self) -> &str {
        needful_name(*self).as_str()
    }

    /// Quicker than asking its [`name`](Self::name), which checks all of the text.
    pub fn has_prefix(self, prefix: &str) -> bool {
        needful_name(self).get().is_some_and(|name| name.starts_with(prefix.as_bytes()))
    }

    /// The name as a programmer wrote it.
    pub fn source_name(self) -> String {
        symbol::demangle(self.name())
    }

    pub fn has_rust_name(self) -> bool {
        symbol::as_rust(self.name()).is_some()
    }

    /// Of an instruction, an expression, an aggregate or an alias. Anything else has none.
    pub fn operand_count(self) -> usize {
        needful_operand_count(self) as usize
    }

    pub fn operand(self, index: usize) -> Value {
        needful_operand(self, index).expect("it has that many operands")
    }

    pub fn operands(self) -> impl Iterator<Item = Value> {
        (0..self.operand_count()).map(move |index| self.operand(index))
    }

    /// Its uses by instructions, in an order that depends on how the module was made.
    pub fn uses(self) -> impl Iterator<Item = Use> {
        successors(needful_first_use(self), |&at| needful_next_use(at))
            .filter_map(|at| Some(Use { user: needful_user(at)?, index: needful_operand_number(at) as usize }))
    }

    pub fn is_used(self) -> bool {
        needful_first_use(self).is_some()
    }

    /// What an alias stands for, if no other definition can take its place.
    pub fn aliasee(self) -> Option<Value> {
        let as_global = Function(self.0);
        (self.kind() == ValueKind::Alias && as_global.is_dso_local() && !as_global.is_interposable())
            .then(|| self.operand(0))
    }

    /// What a global variable starts with.
    pub fn initializer(self) -> Option<Value> {
        (self.kind() == ValueKind::Variable).then(|| LLVMGetInitializer(self))?
    }

    /// What a global variable holds, if that never changes.
    pub fn constant_contents(self) -> Option<Value> {
        self.initializer().filter(|_| needful_has_constant_contents(self))
    }

    /// The C string that a pointer to constant memory points to.
    pub fn constant_string(&self) -> Option<&[u8]> {
        self.ty().is_pointer().then(|| needful_constant_string(*self).get())?
    }

    /// The one object that a pointer is based on.
    pub fn underlying_object(self) -> Option<Value> {
        self.ty().is_pointer().then(|| needful_underlying_object(self))?
    }

    /// The stack slot that a pointer is based on.
    pub fn stack_slot(self) -> Option<Instr> {
        self.underlying_object()?.made_by(Opcode::Alloca)
    }
}

/// As in a file of IR.
impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let text = LLVMPrintValueToString(*self);
        // SAFETY: LLVM returns a terminated string, which is ours to free, and is freed only once it has been read.
        unsafe {
            let result = out.write_str(CStr::from_ptr(text).to_string_lossy().trim());
            LLVMDisposeMessage(text);
            result
        }
    }
}

impl Use {
    pub fn value(self) -> Value {
        self.user.operand(self.index)
    }

    /// A phi uses its operand at the end of the block that it comes from.
    pub fn block(self) -> Block {
        if self.user.is_phi() { self.user.incoming_block(self.index) } else { self.user.block() }
    }
}

impl Module {
    /// A pointer as a base and a constant number of bytes.
    pub fn strip_offsets(self, pointer: Value) -> (Value, i64) {
        let mut bytes = 0;
        (if pointer.ty().is_pointer() { needful_strip_offsets(self, pointer, &mut bytes) } else { pointer }, bytes)
    }

    pub fn displacement(self, address: Value) -> Displacement {
        let is_expression = address.kind() == ValueKind::Expression(Opcode::GetElementPtr);
        assert!(is_expression || address.made_by(Opcode::GetElementPtr).is_some());
        needful_displacement(self, address)
    }

    /// A pointer to no object.
    pub fn dangling_pointer(self, address: u64, ty: Type) -> Value {
        LLVMConstIntToPtr(self.integer_type(64).integer(address), ty)
    }
}
