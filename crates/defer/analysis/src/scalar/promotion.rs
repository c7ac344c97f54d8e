//! Calls through pointers that are handed a costly value.

use std::cell::LazyCell;

use needful_llvm::{Function, Instr, Opcode};

use super::candidates::Finder;
use crate::deferral::chance_of_use;
use crate::effects::movement_obstacle;
use crate::flow::Body;
use crate::need::arguments_of;
use crate::targets::{is_indirect, promotion};
use crate::{Exposure, Program, cost};

/// The first of them, from `position` on, whose likely targets may not need that.
pub fn next_promotion(program: &Program, body: &Body, position: &mut usize) -> Option<Exposure> {
    let finder = LazyCell::new(|| Finder::new(program, body, false));
    Vec::from_iter(body.instrs().filter(|&call| is_indirect(call)).skip(*position)).into_iter().find_map(|call| {
        *position += 1;
        let may_be_work = |value: Instr| {
            !matches!(value.opcode(), Opcode::Load | Opcode::GetElementPtr)
                && value.uses().all(|it| it.user == call)
                && movement_obstacle(program, value).is_none()
                && finder.may_be_costly(value)
        };
        let handed = Vec::from_iter(
            arguments_of(&[call]).filter(|at| at.value().as_instr().is_some_and(may_be_work)).map(|at| at.index),
        );
        let may_ignore = |target: Function, index: usize| {
            let is_rare = |chance: f64| !cost::rules_out(program, body.function, chance);
            index >= target.parameter_count() || chance_of_use(program, target, index).is_some_and(is_rare)
        };
        promotion(program, call, &handed, may_ignore)
    })
}
