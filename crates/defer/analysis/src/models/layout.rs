//! What the types of libstdc++'s classes tell of the objects that hold them.

use std::ops::Range;

use needful_llvm::{Instr, Module, Opcode, Operation, Type, TypeKind, TypeTag, Value};
use needful_points_to::Member;

const STRING: &str = "class.std::__cxx11::basic_string";
const SMALL_BUFFER: Range<i64> = 16..32;
/// Larger types are not looked into.
const MOST_MEMBERS: u64 = 256;

/// The bytes that hold the small buffers of a type's strings, if text at this offset can be nowhere else.
///
/// LLVM folds `array[n - 1]` into an offset that lies before the array. So the offset proves nothing in a type that
/// has any other array, and does not tell one string from another.
pub fn small_buffers(module: Module, ty: Type, offset: i64) -> Option<Range<i64>> {
    let mut buffers = Vec::new();
    find_buffers(module, ty, 0, &mut buffers)?;
    buffers.iter().any(|buffer| buffer.contains(&offset)).then_some(buffers.first()?.start..buffers.last()?.end)
}

fn find_buffers(module: Module, ty: Type, start: i64, buffers: &mut Vec<Range<i64>>) -> Option<()> {
    let name = ty.struct_name();
    if is_named(ty, STRING) && module.size_of(ty) == Some(32) {
        buffers.push(start + SMALL_BUFFER.start..start + SMALL_BUFFER.end);
        return Some(());
    }
    // A union's type shows only one of its members.
    let is_union = name.starts_with("union.") && !name.starts_with("union.std::_Optional_payload_base");
    (!is_union && ty.kind() != TypeKind::Array && ty.member_count() <= MOST_MEMBERS).then_some(())?;
    members(module, ty).try_for_each(|(offset, member)| find_buffers(module, member, start + offset as i64, buffers))
}

/// The classes that are never copied as bytes, so that no text is written over their members.
const CLASSES_OF_POINTERS: [&str; 6] = [
    STRING_TAG,
    "_ZTSNSt12_Vector_base",
    NODE_TAG,
    "_ZTSSt15_Rb_tree_header",
    "_ZTSNSt8__detail15_Hash_node_base",
    "_ZTSSt10_Hashtable",
];
const NODE_TAG: &str = "_ZTSSt18_Rb_tree_node_base";
const STRING_TAG: &str = "_ZTSNSt7__cxx1112basic_string";
const NARROW_STRING_TAG: &str = "_ZTSNSt7__cxx1112basic_stringIc";

/// If it loads a member of one of the library's strings or containers.
pub fn member_loaded_by(load: Instr) -> Option<Member> {
    let is_member = |tag: &TypeTag| CLASSES_OF_POINTERS.iter().any(|class| tag.owner().starts_with(class));
    let tag = load.type_tag().filter(is_member)?;
    Some(match tag.owner() {
        class if class.starts_with(NARROW_STRING_TAG) && load.ty().is_pointer() => Member::Text,
        NODE_TAG if load.ty().is_pointer() => Member::Link,
        _ => Member::Elements,
    })
}

/// The node, if a loop goes on from that to its left or right child by this load. It then has only the type of a link,
/// as the copy of an iterator has too.
pub fn node_searched_by(load: Instr) -> Option<Value> {
    let address = load.operand(0).made_by(Opcode::GetElementPtr).filter(|it| it.operand_count() == 2)?;
    let (0, terms) = address.address_terms() else { return None };
    let [(side, 1)] = terms[..] else { return None };
    let is_child = |offset: Value| matches!(offset.as_integer(), Some(16 | 24));
    let chooses_child = side.made_by(Opcode::Select)?.operands().skip(1).all(is_child);
    let goes_on = address.operand(0).made_by(Opcode::Phi)?.operands().any(|next| next == *load);
    (chooses_child && goes_on && load.type_tag()?.accessed().ends_with(NODE_TAG)).then(|| address.operand(0))
}

/// Whether it calls a method of `std::string`.
pub fn is_of_strings(call: Instr) -> bool {
    let prefixes = ["_ZNSt7__cxx1112basic_stringIc", "_ZNKSt7__cxx1112basic_stringIc"];
    call.callee().is_some_and(|callee| prefixes.iter().any(|prefix| callee.has_prefix(prefix)))
}

/// Whether a number of bytes is a string's length, with its terminator or without.
pub fn is_string_length(size: Value) -> bool {
    let with_terminator =
        size.as_instr().filter(|it| it.operation() == Some(Operation::Add) && it.operand(1).as_integer() == Some(1));
    let load = with_terminator.map_or(size, |sum| sum.operand(0)).made_by(Opcode::Load);
    load.and_then(Instr::type_tag).is_some_and(|tag| tag.owner().starts_with(STRING_TAG))
}

/// Whether each pointer in an object of the type is to memory that it frees itself.
pub fn owns_its_pointers(module: Module, ty: Type) -> bool {
    match ty.kind() {
        TypeKind::Struct if is_named(ty, STRING) || is_named(ty, "class.std::vector") => true,
        TypeKind::Struct => members(module, ty).all(|(_, member)| owns_its_pointers(module, member)),
        kind => matches!(kind, TypeKind::Integer | TypeKind::Float),
    }
}

/// LLVM numbers the instances of a template.
fn is_named(ty: Type, name: &str) -> bool {
    ty.struct_name().strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// Less the padding, with which clang ends a packed type.
fn members(module: Module, ty: Type) -> impl Iterator<Item = (u64, Type)> {
    let is_padding = move |index: u64, member: Type| {
        ty.is_packed()
            && index + 1 == ty.member_count()
            && member.kind() == TypeKind::Array
            && module.size_of(member) < Some(8)
    };
    (0..ty.member_count())
        .filter_map(move |index| Some(module.member(ty, index)).filter(|&(_, member)| !is_padding(index, member)))
}
