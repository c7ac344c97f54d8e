//! Changing where exceptions go.

use crate::{Editor, Function, Instr, Opcode};

// SAFETY: the signatures are those of the shim, and the wrappers check each opcode.
unsafe extern "C" {
    safe fn needful_copy_personality(to: Function, from: Function);
    safe fn needful_has_personality(function: Function) -> bool;
    safe fn needful_unwind_like(call: Instr, model: Instr) -> Instr;
    safe fn needful_unwind_to_caller(invoke: Instr);
    safe fn needful_trap_on_unwind(call: Instr) -> Instr;
    safe fn needful_catch_nothing(pad: Instr) -> Instr;
}

impl Function {
    /// Whether it names the routine that runs its landing pads.
    pub fn has_personality(self) -> bool {
        needful_has_personality(self)
    }
}

impl Editor {
    pub fn copy_personality(&self, to: Function, from: Function) {
        needful_copy_personality(to, from);
    }

    /// Replaces a call by an invoke with the same landing pad as another.
    pub fn unwind_like(&self, call: Instr, model: Instr) -> Instr {
        assert_eq!((call.opcode(), model.opcode()), (Opcode::Call, Opcode::Invoke));
        needful_unwind_like(call, model)
    }

    /// Replaces an invoke by a call.
    pub fn unwind_to_caller(&self, invoke: Instr) {
        assert_eq!(invoke.opcode(), Opcode::Invoke);
        needful_unwind_to_caller(invoke);
    }

    /// Replaces a call by an invoke whose landing pad ends the program.
    pub fn trap_on_unwind(&self, call: Instr) -> Instr {
        assert!(call.opcode() == Opcode::Call && call.function().has_personality());
        needful_trap_on_unwind(call)
    }

    /// Replaces a `landingpad` instruction by one that only cleans up.
    pub fn catch_nothing(&self, pad: Instr) -> Instr {
        assert_eq!(pad.opcode(), Opcode::LandingPad);
        needful_catch_nothing(pad)
    }
}
