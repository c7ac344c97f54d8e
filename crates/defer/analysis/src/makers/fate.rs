//! Whether what a call makes may be dropped unused, in code that still has a call for each destructor.

use std::cell::LazyCell;

use needful_llvm::{Block, Function, Instr, Linkage, Opcode, Slot, Value, ValueKind};

use crate::Set;
use crate::flow::reach_at_most;
use crate::models::is_cleanup;

/// How many calls are followed, into callees or out to callers.
const DEEPEST_CALLS: usize = 3;
/// In values, and in blocks.
const LONGEST_WALK: usize = 200;

pub fn only_call(function: Function) -> Option<Instr> {
    let mut uses = function.uses().filter(|_| function.linkage() == Linkage::Local);
    let call = uses.next().filter(|_| uses.next().is_none())?.user;
    (call.callee() == Some(function) && call.function() != function && !function.has_address_taken()).then_some(call)
}

pub fn may_be_dropped(call: Instr) -> bool {
    is_in_doubt(call, DEEPEST_CALLS, false)
}

fn is_in_doubt(call: Instr, depth: usize, is_part: bool) -> bool {
    let is_filled = |&(index, _): &(usize, Value)| {
        call.has_attribute(Slot::Parameter(index), "sret")
            || !(call.has_attribute(Slot::Parameter(index), "readonly") || call.function().has_rust_name())
    };
    let filled = call.arguments().enumerate().filter(is_filled).filter_map(|(_, argument)| home_of(argument));
    let products = Set::from_iter(filled.chain(call.is_used().then_some(*call)));
    let next = call.following().or_else(|| Some(call.block().successors().next()?.first_ordinary()));
    !products.is_empty() && next.is_some_and(|start| Fate { start, depth, is_part }.may_skip(products))
}

/// The stack slot, or the place for its function's result, that a pointer is into.
fn home_of(pointer: Value) -> Option<Value> {
    let object = pointer.ty().is_pointer().then(|| pointer.underlying_object())??;
    let is_result =
        || object.uses().next().is_some_and(|at| at.user.function().has_attribute(Slot::Parameter(0), "sret"));
    (object.made_by(Opcode::Alloca).is_some() || (object.kind() == ValueKind::Parameter(0) && is_result()))
        .then_some(object)
}

/// What becomes of some values from one instruction on.
struct Fate {
    start: Instr,
    depth: usize,
    /// Whether only a part of them is in question, so that a branch on another part is no need.
    is_part: bool,
}

impl Fate {
    /// Whether the function can return, or come round to the start, without a need of them.
    fn may_skip(&self, mut products: Set<Value>) -> bool {
        let (function, first) = (self.start.function(), self.start.block());
        let is_result = |value: Value| value.kind() == ValueKind::Parameter(0) && home_of(value).is_some();
        let caller_may_skip = LazyCell::new(|| {
            self.depth > 0 && only_call(function).is_some_and(|it| is_in_doubt(it, self.depth - 1, true))
        });
        if products.iter().copied().any(is_result) && !*caller_may_skip {
            return false;
        }
        let (mut needing, mut next) = (Set::<Block>::default(), 0);
        while let Some(&product) = products.get_index(next).filter(|_| next < LONGEST_WALK) {
            next += 1;
            for at in product.uses().filter(|at| at.user.block() != first || !at.user.comes_before(self.start)) {
                let user = at.user;
                let target = match (user.opcode(), user.intrinsic()) {
                    (Opcode::Return, _) if *caller_may_skip => continue,
                    (Opcode::Phi | Opcode::Select, _) => continue,
                    (Opcode::Branch | Opcode::Switch, _) if self.is_part => continue,
                    (Opcode::Store, _) => home_of(user.operand(1)),
                    (_, Some("llvm.memcpy" | "llvm.memmove")) => home_of(user.operand(0)),
                    (_, Some(_)) => Some(*user),
                    _ if user.is_call() && self.may_ignore(user, at.index) => continue,
                    // It is moved or copied into another object, or is added to.
                    _ if user.is_call() => user.arguments().next().and_then(home_of).filter(|_| has_body(user)),
                    _ => Some(*user).filter(|_| !user.is_terminator()),
                };
                match target.filter(|&target| !is_result(target) || *caller_may_skip) {
                    Some(target) => _ = products.insert(target),
                    None => _ = needing.insert(user.block()),
                }
            }
        }
        let is_free = |block: &Block| !needing.contains(block) && !block.is_landing_pad();
        let free = reach_at_most(LONGEST_WALK, Some(first).filter(is_free), |block| block.successors().filter(is_free));
        let leaves =
            |block: &Block| block.terminator().opcode() == Opcode::Return || block.successors().any(|to| to == first);
        free.iter().any(leaves)
    }

    fn may_ignore(&self, call: Instr, index: usize) -> bool {
        let may_skip = |callee: Function| {
            let inside = Self { start: callee.entry().first(), depth: self.depth - 1, ..*self };
            index >= callee.parameter_count() || inside.may_skip(Set::from_iter([callee.parameter(index)]))
        };
        call.callee()
            .is_none_or(|callee| is_cleanup(callee) || (callee.has_body() && self.depth > 0 && may_skip(callee)))
    }
}

fn has_body(call: Instr) -> bool {
    call.callee().is_some_and(Function::has_body)
}
