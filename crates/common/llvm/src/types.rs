//! Types and their layout.

use crate::ffi::{Bool, Text, handle};
use crate::{Module, Value};

handle!(pub Type);
handle!(Layout);
handle!(pub(crate) Context);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TypeKind {
    Void,
    Integer,
    Float,
    Pointer,
    Struct,
    Array,
    Vector,
    Other,
}

// SAFETY: the signatures are those of llvm-c and the shim; the wrappers check each type's kind.
unsafe extern "C" {
    pub(crate) safe fn LLVMGetTypeKind(ty: Type) -> u32;
    safe fn LLVMIsPackedStruct(ty: Type) -> Bool;
    safe fn LLVMGetPointerAddressSpace(ty: Type) -> u32;
    safe fn LLVMGetIntTypeWidth(ty: Type) -> u32;
    safe fn LLVMGetElementType(ty: Type) -> Type;
    safe fn LLVMGetArrayLength2(ty: Type) -> u64;
    safe fn LLVMGetVectorSize(ty: Type) -> u32;
    safe fn LLVMCountStructElementTypes(ty: Type) -> u32;
    safe fn LLVMStructGetTypeAtIndex(ty: Type, index: u32) -> Type;
    safe fn LLVMGetModuleDataLayout(module: Module) -> Layout;
    safe fn LLVMOffsetOfElement(layout: Layout, ty: Type, index: u32) -> u64;
    safe fn LLVMABISizeOfType(layout: Layout, ty: Type) -> u64;
    pub(crate) safe fn LLVMGetModuleContext(module: Module) -> Context;
    safe fn LLVMIntTypeInContext(context: Context, bits: u32) -> Type;
    safe fn LLVMVoidTypeInContext(context: Context) -> Type;
    safe fn LLVMPointerTypeInContext(context: Context, space: u32) -> Type;
    safe fn LLVMArrayType2(element: Type, count: u64) -> Type;
    safe fn LLVMConstNull(ty: Type) -> Value;
    safe fn LLVMGetPoison(ty: Type) -> Value;
    safe fn LLVMConstInt(ty: Type, value: u64, sign_extend: Bool) -> Value;
    fn LLVMStructTypeInContext(context: Context, fields: *const Type, count: u32, packed: Bool) -> Type;
    fn LLVMFunctionType(result: Type, parameters: *const Type, count: u32, variadic: Bool) -> Type;
    safe fn needful_store_size(module: Module, ty: Type) -> u64;
    safe fn needful_struct_name<'a>(ty: Type) -> Text<'a>;
}

impl Type {
    pub fn kind(self) -> TypeKind {
        match LLVMGetTypeKind(self) {
            0 => TypeKind::Void,
            1..=6 | 18 => TypeKind::Float,
            8 => TypeKind::Integer,
            10 => TypeKind::Struct,
            11 => TypeKind::Array,
            12 => TypeKind::Pointer,
            13 => TypeKind::Vector,
            _ => TypeKind::Other,
        }
    }

    pub fn is_pointer(self) -> bool {
        self.kind() == TypeKind::Pointer
    }

    /// Whether it is a vector whose length the processor decides.
    pub fn is_scalable(self) -> bool {
        LLVMGetTypeKind(self) == 17
    }

    pub fn is_bool(self) -> bool {
        self.bits() == Some(1)
    }

    /// The width of an integer type.
    pub fn bits(self) -> Option<u32> {
        (self.kind() == TypeKind::Integer).then(|| LLVMGetIntTypeWidth(self))
    }

    pub fn is_packed(self) -> bool {
        self.kind() == TypeKind::Struct && LLVMIsPackedStruct(self).holds()
    }

    pub fn struct_name(&self) -> &str {
        if self.kind() == TypeKind::Struct { needful_struct_name(*self).as_str() } else { "" }
    }

    /// How many fields or elements an aggregate or a vector has.
    pub fn member_count(self) -> u64 {
        match self.kind() {
            TypeKind::Struct => LLVMCountStructElementTypes(self).into(),
            TypeKind::Array => LLVMGetArrayLength2(self),
            TypeKind::Vector => LLVMGetVectorSize(self).into(),
            _ => 0,
        }
    }

    pub fn member_types(self) -> impl Iterator<Item = Type> {
        let is_struct = self.kind() == TypeKind::Struct;
        (0..self.member_count()).map(move |index| {
            if is_struct { LLVMStructGetTypeAtIndex(self, index as u32) } else { LLVMGetElementType(self) }
        })
    }

    pub fn is_in_default_space(self) -> bool {
        self.is_pointer() && LLVMGetPointerAddressSpace(self) == 0
    }

    pub fn zero(self) -> Value {
        LLVMConstNull(self)
    }

    pub fn poison(self) -> Value {
        LLVMGetPoison(self)
    }

    pub fn integer(self, value: u64) -> Value {
        assert_eq!(self.kind(), TypeKind::Integer);
        LLVMConstInt(self, value, Bool::FALSE)
    }

    pub fn array_of(self, count: u64) -> Type {
        LLVMArrayType2(self, count)
    }

    /// The type of a function that returns this one.
    pub fn returned_from(self, parameters: &[Type]) -> Type {
        // SAFETY: the pointer and the count come from one slice.
        unsafe { LLVMFunctionType(self, parameters.as_ptr(), parameters.len() as u32, Bool::FALSE) }
    }
}

impl Module {
    pub fn integer_type(self, bits: u32) -> Type {
        LLVMIntTypeInContext(LLVMGetModuleContext(self), bits)
    }

    pub fn void_type(self) -> Type {
        LLVMVoidTypeInContext(LLVMGetModuleContext(self))
    }

    pub fn pointer_type(self) -> Type {
        LLVMPointerTypeInContext(LLVMGetModuleContext(self), 0)
    }

    pub fn struct_type(self, fields: &[Type]) -> Type {
        let context = LLVMGetModuleContext(self);
        // SAFETY: the pointer and the count come from one slice.
        unsafe { LLVMStructTypeInContext(context, fields.as_ptr(), fields.len() as u32, Bool::FALSE) }
    }

    /// How many bytes a store of the type writes, if that is fixed and not zero.
    pub fn size_of(self, ty: Type) -> Option<u64> {
        Some(needful_store_size(self, ty)).filter(|&size| size != 0)
    }

    /// The offset and type of a field or an element.
    pub fn member(self, ty: Type, index: u64) -> (u64, Type) {
        assert!(index < ty.member_count());
        let layout = LLVMGetModuleDataLayout(self);
        if ty.kind() == TypeKind::Struct {
            return (LLVMOffsetOfElement(layout, ty, index as u32), LLVMStructGetTypeAtIndex(ty, index as u32));
        }
        let (stride, element) = self.element(ty);
        (index * stride, element)
    }

    /// The stride and type of the elements of an array or a vector.
    pub fn element(self, ty: Type) -> (u64, Type) {
        assert!(matches!(ty.kind(), TypeKind::Array | TypeKind::Vector));
        let element = LLVMGetElementType(ty);
        (LLVMABISizeOfType(LLVMGetModuleDataLayout(self), element), element)
    }
}
