//! Finding the needs of an object: the places that, if never reached, leave its making dead.
//!
//! A sweep shows why the seed is live, as a chain of instructions that ends in an effect. Any link that the program
//! may avoid is a candidate. Pruning it also prunes the paths that can only lead to it, and the branches towards it
//! that could not be decided without the object.

use needful_llvm::{Block, Function, Instr, Opcode, Use, Value};
use tracing::debug;

use super::dead::Dead;
use super::exposure::{is_vain, may_only_clean_up};
use super::listing::listed;
use super::lookahead::may_be_ignored_by;
use super::marker::Rules;
use super::plain::destination;
use super::pruning::Pruning;
use super::region::Region;
use super::sweep::Sweep;
use crate::deferral::{can_take_thunk, is_fixed_address};
use crate::flow::{reach, reach_at_most};
use crate::need::{Absent, guard_for, is_plain_argument};
use crate::points_to::{Kind, ObjectId, Write};
use crate::targets::{is_indirect, promotion};
use crate::{Exposure, Need, Set, cost};

const MOST_SWEEPS: usize = 20;
/// Of the links in a long chain, those next to the seed and those next to the effect are tried.
const NEAR_CHOICES: usize = 2;
const FAR_CHOICES: usize = 3;
/// In instructions, from a use of an address back to a choice of it.
const LONGEST_ADDRESS: usize = 8;
/// A pruning further from the seed must save this many times as much.
const LEAST_IMPROVEMENT: f64 = 1.2;

/// Why no pruning lets the seed die.
pub struct Live {
    pub chain: Vec<Instr>,
    /// Whether, with some pruning, it was live only for what may use it after the region.
    pub outlives_region: bool,
    /// What leads from it to an effect whatever is pruned, and so is live too.
    pub unavoidable: Vec<Instr>,
    /// Whether the search stopped with choices left.
    pub has_run_out: bool,
}

pub struct Search<'a> {
    region: &'a Region<'a>,
    whole: &'a Sweep<'a>,
    rules: Rules<'a>,
    /// What cannot be had without the seed.
    tainted: Set<Instr>,
    tainted_objects: Set<ObjectId>,
}

impl<'a> Search<'a> {
    pub fn new(region: &'a Region, whole: &'a Sweep, rules: Rules<'a>) -> Self {
        let mut search = Self { region, whole, rules, tainted: Set::default(), tainted_objects: Set::default() };
        // Pruning comes between two links of the chain.
        if whole.chain(region.seed).len() > 1 {
            search.spread_taint();
        }
        search
    }

    pub fn run(&self) -> Result<Pruning, Live> {
        let Region { seed, body, .. } = *self.region;
        let first_chain = self.whole.chain(seed);
        let undecided = self.tainted.iter().copied().filter(|instr| instr.condition().is_some()).collect();
        let (mut pruning, mut chain, mut sweeps) =
            (Pruning { undecided, ..Pruning::default() }, first_chain.clone(), 0);
        if !self.whole.is_live(seed) {
            return Ok(pruning);
        }
        let mut outlives_region = self.whole.obstacle_for(seed).is_none();
        let mut best: Option<(Pruning, f64)> = None;
        let mut unavoidable = Vec::new();
        while sweeps < MOST_SWEEPS {
            let mut choices: Vec<Pruning> = Vec::new();
            let links = chain.windows(2).flat_map(|link| self.choices_of_address(link[1]).chain([(*link[0], link[1])]));
            for choice in links.filter_map(|(used, user)| self.prune(&pruning, used, user)) {
                if choice != pruning && !choices.contains(&choice) {
                    choices.push(choice);
                }
            }
            if choices.is_empty() {
                choices.extend(self.ways_out().filter_map(|store| self.prune(&pruning, store.operand(0), store)));
                choices.retain(|choice| *choice != pruning);
            }
            // Pruning near the seed is the simplest, but may only go round a part of the making, such as its loop.
            let mut next = None;
            if choices.len() > NEAR_CHOICES + FAR_CHOICES {
                choices.drain(NEAR_CHOICES..choices.len() - FAR_CHOICES);
            }
            for choice in choices {
                let Some(sweep) = Sweep::run(self.region, &choice, self.rules) else { continue };
                sweeps += 1;
                // A seed that is never reached is dead for no good reason.
                if !sweep.contains(seed) {
                    continue;
                }
                debug!(
                    "  it is {} if these do not need it:{}",
                    if sweep.is_live(seed) { "still live" } else { "dead" },
                    listed(choice.needs().iter().map(|need| need.instr()))
                );
                if sweep.is_live(seed) {
                    outlives_region |= sweep.obstacle_for(seed).is_none();
                    // Either edge from the end of a loop around the object leads the search astray.
                    let is_latch =
                        |from: Block| from.successors().any(|to| body.dominates(to, self.region.start.block()));
                    if !choice.edges.iter().any(|&(from, _)| is_latch(from)) {
                        next = Some((choice, sweep.chain(seed)));
                    }
                    continue;
                }
                let saved = Dead::new(&sweep, &choice).cost(self.whole);
                next = None;
                if best.as_ref().is_none_or(|(_, most)| saved > LEAST_IMPROVEMENT * most) {
                    best = Some((choice, saved));
                }
            }
            let Some(next) = next else {
                unavoidable = if outlives_region { Vec::new() } else { chain };
                break;
            };
            (pruning, chain) = next;
        }
        let has_run_out = sweeps >= MOST_SWEEPS && unavoidable.is_empty();
        best.map(|(pruning, _)| pruning).ok_or(Live { chain: first_chain, outlives_region, unavoidable, has_run_out })
    }

    fn spread_taint(&mut self) {
        let whole = self.whole;
        self.tainted.insert(self.region.seed);
        let mut written = Vec::new();
        let mut count = 0;
        while std::mem::replace(&mut count, self.tainted.len()) != count {
            for instr in whole.instrs() {
                let is_direct = instr.opcode() == Opcode::Load || destination(instr).is_some();
                let hands_on = |value: Value| {
                    self.points_to_taint(value)
                        && ((instr.is_call() && !is_direct)
                            || (instr.opcode() == Opcode::Store && value == instr.operand(0)))
                };
                let reads = || {
                    whole.heap.reads(instr).any(|(object, read)| {
                        written.iter().any(|&(other, extent)| other == object && read.overlaps(extent))
                    })
                };
                // It only remembers which way a branch went.
                let is_flag = || {
                    let fork = self.region.body.immediate_dominator(instr.block());
                    instr.operands().all(Value::is_constant) && fork.is_some_and(|it| self.is_tainted(*it.terminator()))
                };
                let is_tainted = instr == self.region.seed
                    || (instr.is_phi() && is_flag())
                    || instr.operands().any(|value| self.is_tainted(value) || hands_on(value))
                    || reads();
                if is_tainted && (self.tainted.insert(instr) || written.is_empty()) {
                    let owned =
                        whole.writes_of(instr).iter().filter(|write| !whole.heap.solver.kind(write.object).is_world());
                    written.extend(owned.clone().map(|write| (write.object, write.extent)));
                    self.tainted_objects.extend(owned.map(|write| write.object));
                }
            }
        }
    }

    fn is_tainted(&self, value: Value) -> bool {
        value.as_instr().is_some_and(|instr| self.tainted.contains(&instr))
    }

    fn points_to_taint(&self, value: Value) -> bool {
        self.whole.heap.pointees(value).any(|(object, _)| self.tainted_objects.contains(&object))
    }

    /// The phis and selects by which the object's address, and not another, may come to an operand of `user`.
    fn choices_of_address(&self, user: Instr) -> impl Iterator<Item = (Value, Instr)> {
        let is_link = |it: &Instr| matches!(it.opcode(), Opcode::GetElementPtr | Opcode::Phi | Opcode::Select);
        let pointers = |instr: Instr| instr.operands().filter(|&it| it.ty().is_pointer() && self.points_to_taint(it));
        let links =
            reach_at_most(LONGEST_ADDRESS, [user], |it| pointers(it).filter_map(Value::as_instr).filter(is_link));
        let choices = links.into_iter().filter(move |it| is_link(it) && it.opcode() != Opcode::GetElementPtr);
        let inputs = choices.flat_map(move |choice| pointers(choice).map(move |input| (input, choice)));
        inputs.filter(|&(input, choice)| is_fixed_address(input) && self.whole.contains(choice))
    }

    /// The stores that put the address of what the seed allocates on the heap. A chain that leads straight from the
    /// seed to a later reader of that block does not show them.
    fn ways_out(&self) -> impl Iterator<Item = Instr> {
        let kind = |object: ObjectId| self.whole.heap.solver.kind(object);
        let points_to =
            move |value: Value, is: &dyn Fn(Kind) -> bool| self.whole.heap.pointees(value).any(|it| is(kind(it.0)));
        self.tainted.iter().copied().filter(move |store| {
            store.opcode() == Opcode::Store
                && points_to(store.operand(0), &|it| matches!(it, Kind::Fresh(maker, _) if maker == self.region.seed))
                && points_to(store.operand(1), &|it| !matches!(it, Kind::Stack(_)))
        })
    }

    /// The pruning that also keeps `user` from depending on `used`.
    fn prune(&self, pruning: &Pruning, used: Value, user: Instr) -> Option<Pruning> {
        let mut pruning = pruning.clone();
        let operands = (0..user.operand_count()).map(|index| Use { user, index });
        let mut uses = operands.filter(|at| at.value() == used);
        if user.is_phi() && user.operands().any(|operand| operand == used) {
            pruning.edges.extend(uses.map(|at| (user.incoming_block(at.index), user.block())));
        } else if let Some((at, Need::Arm { test, .. })) = uses.next().and_then(|at| Some((at, Need::on_arm(at)?)))
            && !self.is_tainted(test.value())
            && !pruning.operands.keys().any(|other| other.user == user)
        {
            // The other selects on the same test pick the object's other fields.
            let siblings =
                test.value().uses().filter(|other| other.index == test.index && other.user.opcode() == user.opcode());
            let arms = siblings.map(|other| Use { user: other.user, ..at });
            let is_lazy = |arm: &Use| {
                *arm == at
                    || (self.whole.contains(arm.user)
                        && (self.is_tainted(arm.value()) || self.points_to_taint(arm.value())))
            };
            pruning.operands.extend(arms.filter(is_lazy).map(|arm| (arm, Absent::StandIn)));
            return Some(pruning);
        } else if let Some(withheld) =
            self.withheld(user).filter(|_| !pruning.operands.keys().any(|at| at.user == user))
        {
            pruning.operands.extend(withheld.into_iter().map(|(index, absent)| (Use { user, index }, absent)));
            return Some(pruning);
        } else {
            let block = user.block();
            (self.region.continues_in(block) && block != self.region.seed.block()).then_some(())?;
            pruning.edges.extend(self.region.body.predecessors(block).iter().map(|&from| (from, block)));
        }
        self.close(pruning)
    }

    /// The arguments that come from the object and that the callee may not need, with any others that it treats alike.
    fn withheld(&self, call: Instr) -> Option<Vec<(usize, Absent)>> {
        let program = self.region.program;
        let absent =
            |argument: Value| if argument.stack_slot().is_some() { Absent::Unwritten } else { Absent::StandIn };
        let is_lazy = |argument: Value| self.is_tainted(argument) || self.points_to_taint(argument);
        let is_ours = |argument: Value| {
            argument.stack_slot().map_or(argument.as_instr().is_some_and(|instr| self.whole.contains(instr)), |slot| {
                self.region.owns(slot)
            })
        };
        let positions = call.arguments().enumerate().map(|(index, argument)| (index, absent(argument)));
        let is_plain = |&(index, absent): &(usize, Absent)| is_plain_argument(Use { user: call, index }, absent);
        // What the call itself writes, such as its result, seems to come from the object too.
        let is_output = |index: usize| call.has_attribute(needful_llvm::Slot::Parameter(index), "sret");
        let (mut withheld, others): (Vec<_>, Vec<_>) =
            positions.filter(|&(index, _)| !is_output(index)).partition(|&(index, _)| is_lazy(call.operand(index)));
        let guard_of =
            |positions: &[(usize, Absent)]| guard_for(program, call, positions, |value| self.is_tainted(value));
        let allows_guard = program.settings.strategies.allows(needful_settings::Strategy::Guard);
        let is_optional = |position: &(usize, Absent)| {
            (allows_guard && guard_of(&[*position]).is_some())
                || can_take_thunk(program, Use { user: call, index: position.0 })
        };
        withheld.retain(|position| is_plain(position) && is_optional(position));
        (!withheld.is_empty()).then_some(())?;
        if let Some(first) = guard_of(&withheld).filter(|_| allows_guard) {
            let is_alike = |position: &(usize, Absent)| {
                is_ours(call.operand(position.0))
                    && is_plain(position)
                    && guard_of(&[*position]).is_some_and(|guard| {
                        guard.condition == first.condition || first.condition.implies(&guard.condition)
                    })
            };
            withheld.extend(others.into_iter().filter(is_alike));
        }
        Some(withheld)
    }

    /// Moves the pruned edges up to the branches that really choose. Nothing if the seed's own block is then cut off.
    fn close(&self, mut pruning: Pruning) -> Option<Pruning> {
        let (region, paths) = (self.region, &self.whole.paths);
        loop {
            let free = self.free_blocks(&pruning);
            if !free.contains(&region.seed.block()) || !free.contains(&region.start.block()) {
                return None;
            }
            let is_doomed =
                |block: Block| !free.contains(&block) && block.successors().any(|to| pruning.severs(block, to));
            let doomed: Vec<Block> = paths.blocks().iter().copied().filter(|&block| is_doomed(block)).collect();
            let before = pruning.edges.len();
            pruning.edges.extend(
                doomed.iter().flat_map(|&block| region.body.predecessors(block).iter().map(move |&from| (from, block))),
            );
            if pruning.edges.len() == before {
                // An exception cannot be taken back.
                let is_real = |&(from, _): &(Block, Block)| paths.blocks().contains(&from) && !doomed.contains(&from);
                pruning.edges.retain(is_real);
                return pruning.edges.iter().all(|(_, to)| !to.is_landing_pad()).then_some(pruning);
            }
        }
    }

    /// The blocks from which the region can be left, or the function return, by edges that are not pruned.
    fn free_blocks(&self, pruning: &Pruning) -> Set<Block> {
        let (region, paths) = (self.region, &self.whole.paths);
        let is_stuck = |block: Block| {
            self.tainted.contains(&block.terminator())
                && block.terminator().condition().is_some()
                && block.successors().any(|to| pruning.severs(block, to))
        };
        let is_way_on = |from: Block, to: Block| {
            paths.successors(from).contains(&to) && !pruning.severs(from, to) && !region.body.is_dead_end(to)
        };
        let leaves = |&block: &Block| {
            block.terminator().opcode() == Opcode::Return
                || paths.successors(block).iter().any(|&to| !region.continues_in(to) && is_way_on(block, to))
        };
        reach(paths.blocks().iter().copied().filter(|block| leaves(block) && !is_stuck(*block)), |to| {
            region.body.predecessors(to).iter().copied().filter(move |&from| is_way_on(from, to) && !is_stuck(from))
        })
    }
}

/// The change to this call, a link in the chain, that might show a path on which the object that it is given is not needed.
pub fn exposure_of(sweep: &Sweep, chain: &[Instr], call: Instr) -> Option<Exposure> {
    let program = sweep.region.program;
    let is_owned =
        |argument: Value| sweep.heap.pointees(argument).any(|(object, _)| sweep.heap.solver.kind(object).is_owned());
    let given = || (0..call.argument_count()).filter(|&index| is_owned(call.operand(index)));
    if is_indirect(call) {
        let is_rare_enough = |chance: f64| !cost::rules_out(program, call.function(), chance);
        let may_ignore = |target: Function, index: usize| {
            !is_vain(program, call.function(), target) && may_be_ignored_by(program, target, index, is_rare_enough)
        };
        return promotion(program, call, &Vec::from_iter(given()), may_ignore);
    }
    // Without a heap there is no cleanup to hide, and a guard does as well.
    let allocates = |write: &Write| matches!(sweep.heap.solver.kind(write.object), Kind::Fresh(..) | Kind::Lent);
    let may_help =
        chain.iter().take_while(|&&link| link != call).any(|&link| sweep.writes_of(link).iter().any(allocates))
            && given().any(|index| may_only_clean_up(program, Use { user: call, index }));
    may_help.then_some(Exposure::Inline(call))
}
