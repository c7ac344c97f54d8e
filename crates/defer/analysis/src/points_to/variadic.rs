//! Variable arguments.
//!
//! They are passed as one more parameter, of two lanes: the pointers among them, and the rest. `va_start` makes its
//! list point to a new object that holds both, the second as text, since `printf` follows only the pointers.

use needful_llvm::{Instr, Slot};
use needful_points_to::{Lanes, Offsets};

use super::lower::Lowering;
use super::names::{Kind, Target};

const LANES: usize = 2;

impl Lowering<'_> {
    /// The last parameter of a variadic function. A call through a pointer would not gather its arguments into that.
    pub(super) fn open_variable_arguments(&mut self) -> Option<Lanes> {
        (self.function.is_variadic() && !self.function.has_address_taken()).then_some(())?;
        let lanes = self.solver.new_lanes(LANES);
        lanes.clone().for_each(|var| self.solver.point(var, Kind::Parameter(var), Offsets::ZERO));
        self.variable_arguments = Some(lanes.clone());
        Some(lanes)
    }

    /// The arguments as the callee's summary takes them.
    pub(super) fn gather_variable_arguments(&mut self, call: Instr, mut arguments: Vec<Lanes>) -> Vec<Lanes> {
        let Some(callee) = call.callee().filter(|callee| callee.is_variadic()) else { return arguments };
        let gathered = self.solver.new_lanes(LANES);
        let [pointers, others] = split(&gathered);
        for (argument, index) in
            arguments.split_off(callee.parameter_count()).into_iter().zip(callee.parameter_count()..)
        {
            if call.has_attribute(Slot::Parameter(index), "byval") {
                self.load(call, others.clone(), argument, None);
            } else {
                let to = if call.operand(index).ty().is_pointer() { &pointers } else { &others };
                self.mix(call, to.clone(), argument, Offsets::ZERO);
            }
        }
        arguments.push(gathered);
        arguments
    }

    /// Returns whether the call starts, copies or ends a list. Only a whole function can have that lowered, since
    /// none of those can move to another.
    pub(super) fn lower_list_operation(&mut self, call: Instr, arguments: &[Lanes]) -> bool {
        match (call.intrinsic().filter(|_| self.is_whole), self.variable_arguments.clone()) {
            (Some("llvm.va_start"), Some(given)) => {
                let (area, [pointers, others]) = (self.solver.new_lanes(1), split(&given));
                let site = self.solver.new_site(self.function, call);
                self.point_to(call, area.clone(), Target::Fresh(site));
                self.store(call, area.clone(), pointers, None, false);
                self.store(call, area.clone(), others, None, true);
                self.store(call, arguments[0].clone(), area, None, false);
            }
            (Some("llvm.va_copy"), _) => {
                self.copy_memory(call, arguments[0].clone(), arguments[1].clone(), None, false)
            }
            (Some("llvm.va_end"), _) => {}
            _ => return false,
        }
        true
    }
}

fn split(lanes: &Lanes) -> [Lanes; LANES] {
    [lanes.start..lanes.start + 1, lanes.start + 1..lanes.end]
}
