//! The cost model, in instructions.
//!
//! Without a profile, nothing says that a value is rarely needed. So work waits only if waiting costs next to nothing
//! when it is needed after all. With one, what it saves on average is weighed against what it adds.

use std::cell::Cell;

use needful_llvm::{Block, Function, Instr, Opcode, SourceLocation};
use needful_settings::Mode;

use crate::effects::is_hint;
use crate::obstacle::Cause;
use crate::profile::counts_at;
use crate::program::{Callee, Query};
use crate::{Cache, Program};

/// Cheaper work is left to LLVM: moving it changes register pressure by as much as it saves.
pub const LEAST_WORK: f64 = 30.0;
/// The work must cost this many times what waiting adds.
const LEAST_RATIO: f64 = 8.0;
/// Work that is expected to be needed more often than this stays eager.
const GREATEST_CHANCE: f64 = 0.9;
/// Turns measured times into the model's unit.
const INSTRUCTIONS_PER_NS: f64 = 5.0;
/// A branch in place of a select may be mispredicted.
pub const NEW_BRANCH: f64 = 6.0;
pub const MEMO_TEST: f64 = 2.0;
/// A loop of any length pays for a test of the memo on each turn, so it may have one only beside this much else.
pub const LEAST_TURN: f64 = 25.0 * MEMO_TEST;
pub const CALL: f64 = 5.0;
/// For each call that shares a scalar's memo with its caller: both sides then keep a frame, and save registers in it.
pub const SHARED_MEMO: f64 = 32.0;
/// What a function is taken to cost if its body cannot be seen, or is being summed up.
const UNKNOWN_CALL: f64 = 50.0;
/// What a loop in a Rust callee is taken to make at least.
const FEWEST_TURNS: f64 = 4.0;
const DEEPEST_CALLS: usize = 6;

/// What deferring some work is expected to bring.
#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub work: f64,
    /// That the work has to run after all.
    pub chance: f64,
    /// What waiting adds when it does.
    pub overhead: f64,
    /// What the code around the work costs more, needed or not, for no longer being vectorised.
    pub lost_lanes: f64,
    /// How many instructions the module grows by.
    pub growth: usize,
}

impl Estimate {
    pub fn gain(self) -> f64 {
        self.work * (1.0 - self.chance) - self.overhead - self.lost_lanes
    }

    /// For the value at `site` in `host`.
    pub fn judge(self, program: &Program, host: Function, site: Option<SourceLocation>) -> Result<(), Cause> {
        let measured = self.measured(program, host, site);
        match (program.settings.threshold, measured) {
            _ if self.growth > growth_left(program) => Err(Cause::GrowthBudget),
            _ if program.is_naive() => Ok(()),
            (Some(threshold), Some(measured)) => measured.unless_needed(measured.chance < threshold),
            (Some(threshold), None) => (self.chance < threshold).then_some(()).ok_or(Cause::UsuallyNeeded),
            (None, Some(measured)) => measured.unless_needed(measured.gain() > MEMO_TEST),
            (None, None) if self.work < LEAST_WORK.max(LEAST_RATIO * self.overhead) => Err(Cause::TooCheap),
            (None, None) if self.lost_lanes > 0.0 => Err(Cause::StopsVectoriser),
            (None, None) if self.chance > GREATEST_CHANCE => Err(Cause::UsuallyNeeded),
            (None, None) if self.growth as f64 > 2.0 * self.work => Err(Cause::TooBulky),
            (None, None) => Ok(()),
        }
    }

    /// The same, with what a profile knows.
    fn measured(self, program: &Program, host: Function, site: Option<SourceLocation>) -> Option<Self> {
        if let Some(counts) = counts_at(program, host, site) {
            // A clock is blunt for short work, so it may only lower the estimate so far.
            let work =
                counts.cost_ns().map_or(self.work, |ns| (ns * INSTRUCTIONS_PER_NS).max(self.work.min(LEAST_WORK)));
            return Some(Self { work, chance: counts.usage_ratio(), ..self });
        }
        // LLVM's profile is in the frequencies and branch weights that the estimate came from.
        host.entry_count().filter(|&calls| calls > 0).map(|_| self)
    }

    fn unless_needed(self, pays: bool) -> Result<(), Cause> {
        pays.then_some(()).ok_or(Cause::MeasuredNeed((100.0 * self.chance).round() as u8))
    }

    pub fn spend(self, program: &Program) {
        program.cache::<Growth>().0.update(|spent| spent + self.growth);
    }
}

/// Whether work in `host` stays eager at this estimated chance of need, whatever it costs.
pub fn rules_out(program: &Program, host: Function, chance: f64) -> bool {
    let may_be_measured = program.profile.is_some() || program.settings.instrument || host.entry_count().is_some();
    chance > GREATEST_CHANCE && !may_be_measured && !program.is_naive() && program.settings.threshold.is_none()
}

/// How many instructions copies have added to the module.
#[derive(Default)]
struct Growth(Cell<usize>);

impl Query for Growth {}

/// How many more they may add.
pub fn growth_left(program: &Program) -> usize {
    let budget = if program.settings.mode == Mode::Naive { 20_000 + program.size } else { 2_000 + program.size / 20 };
    budget.saturating_sub(program.cache::<Growth>().0.get())
}

/// What it costs to run the instruction once, with all that it calls.
pub fn cost_of(program: &Program, instr: Instr) -> f64 {
    cost_within(program, instr, DEEPEST_CALLS)
}

/// Whether running each once costs enough to defer. A callee's frequencies are slow to find, so it stops when it knows.
pub fn comes_to_work(program: &Program, instrs: impl IntoIterator<Item = Instr>) -> bool {
    let mut sum = 0.0;
    instrs.into_iter().any(|instr| {
        sum += cost_of(program, instr);
        sum >= LEAST_WORK
    })
}

fn cost_within(program: &Program, instr: Instr, depth: usize) -> f64 {
    match instr.opcode() {
        Opcode::Phi | Opcode::GetElementPtr => 0.0,
        _ if is_hint(instr) => 0.0,
        Opcode::Call | Opcode::Invoke => match (program.callee(instr), instr.intrinsic()) {
            (_, Some("llvm.memcpy" | "llvm.memmove" | "llvm.memset")) => {
                instr.operand(2).as_integer().map_or(20.0, |bytes| 1.0 + bytes as f64 / 16.0)
            }
            (_, Some(_)) => program.host.instruction_cost(instr),
            (Callee::Body(callee), _) if depth > 0 => CALL + function_cost(program, callee, depth - 1),
            (Callee::Library(_, entry), _) => entry.cost().unwrap_or(UNKNOWN_CALL),
            (Callee::Promised, _) => 10.0 * UNKNOWN_CALL,
            _ => UNKNOWN_CALL,
        },
        Opcode::Arithmetic => program.host.instruction_cost(instr).max(1.0),
        _ => 1.0,
    }
}

#[derive(Clone)]
struct FunctionCost(f64);

fn function_cost(program: &Program, function: Function, depth: usize) -> f64 {
    let costs = program.cache::<Cache<Function, FunctionCost>>();
    let find = || {
        // A recursive call finds this.
        costs.set(function, FunctionCost(4.0 * UNKNOWN_CALL));
        let body = program.body(function);
        // A library marks the first growth of each container as unlikely, and LLVM may put a whole loop behind that.
        let least = |block: Block| {
            let cycle = body.cycles(block).next().filter(|_| function.entry_count().is_none());
            cycle.map_or(0.0, |cycle| FEWEST_TURNS * body.frequency(block) / body.frequency(cycle.header()))
        };
        let block_cost = |block: Block| {
            body.frequency(block).max(if function.has_rust_name() { least(block) } else { 0.0 })
                * block.instrs().map(|instr| cost_within(program, instr, depth)).sum::<f64>()
        };
        FunctionCost(body.blocks().map(block_cost).sum())
    };
    costs.get_or(function, find).0
}
