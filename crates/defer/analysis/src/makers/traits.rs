//! What a function and its callees do, at a glance.

use needful_llvm::{Function, Instr, Opcode, Slot, TypeKind, ValueKind};

use crate::models::{Fact, Root, entry_for};
use crate::{Map, Set};

const DEEPEST_CALLS: usize = 24;

#[derive(Default)]
pub struct Traits(Map<Function, Glance>);

#[derive(Clone, Copy, Default)]
struct Glance {
    /// It has a loop, or formats.
    takes_long: bool,
    /// It allocates, formats, or has an array to work in.
    builds: bool,
    /// It has an effect, so that no call of it can wait.
    acts: bool,
}

impl Traits {
    pub fn is_maker(&mut self, function: Function) -> bool {
        let Glance { takes_long, builds, acts } = self.of_body(function, DEEPEST_CALLS);
        takes_long && (builds || function.entry().instrs().any(is_array)) && !acts
    }

    fn of_body(&mut self, function: Function, depth: usize) -> Glance {
        if let Some(&known) = self.0.get(&function) {
            return known;
        }
        // A recursive call finds this.
        self.0.insert(function, Glance { takes_long: true, ..Glance::default() });
        let (mut glance, mut earlier) = (Glance::default(), Set::default());
        for block in function.reverse_postorder() {
            earlier.insert(block);
            glance.takes_long |= block.successors().any(|to| earlier.contains(&to));
            // What ends in a failure is judged later.
            let goes_on = !block.is_landing_pad() && block.terminator().opcode() != Opcode::Unreachable;
            for instr in block.instrs().filter(|_| goes_on) {
                if !glance.acts {
                    let Glance { takes_long, builds, acts } = self.of_instr(instr, depth);
                    glance =
                        Glance { takes_long: glance.takes_long || takes_long, builds: glance.builds || builds, acts };
                }
            }
        }
        self.0.insert(function, glance);
        glance
    }

    fn of_instr(&mut self, instr: Instr, depth: usize) -> Glance {
        let acting = |acts: bool| Glance { acts, ..Glance::default() };
        if !instr.is_call() {
            let is_global = || instr.operand(1).underlying_object().is_some_and(|it| it.kind() == ValueKind::Variable);
            return acting(instr.is_volatile_or_atomic() || (instr.opcode() == Opcode::Store && is_global()));
        }
        let Some(callee) = instr.callee() else { return acting(!instr.function().has_rust_name()) };
        match entry_for(callee) {
            _ if callee.intrinsic().is_some() || callee.has_attribute(Slot::Function, "noreturn") => Glance::default(),
            Some(entry) if entry.has(&Fact::Infallible) || entry.format().is_some() => {
                Glance { takes_long: true, builds: true, acts: false }
            }
            Some(entry) if !entry.is_refinement() => {
                Glance { builds: entry.paths().any(|path| path.root == Root::New), ..acting(entry.has(&Fact::Io)) }
            }
            _ if callee.has_body() && depth > 0 => self.of_body(callee, depth - 1),
            _ => acting(instr.writes_memory()),
        }
    }
}

/// In Rust every slot is an array of bytes.
fn is_array(slot: Instr) -> bool {
    slot.slot_type().is_some_and(|ty| ty.kind() == TypeKind::Array) && !slot.function().has_rust_name()
}
