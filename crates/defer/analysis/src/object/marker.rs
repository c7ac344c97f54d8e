//! One round of a [sweep](super::sweep): marking what is live, given what may point where.

use std::collections::VecDeque;

use needful_llvm::{Block, Instr, Opcode, Use, Value};
use needful_settings::Rule;

use super::plain::destination;
use super::pruning::Pruning;
use super::raising::ends_program_on_failure;
use super::region::Region;
use crate::deferral::is_fixed_address;
use crate::effects::is_hint;
use crate::flow::{Liveness, Paths, reach};
use crate::obstacle::Cause;
use crate::points_to::{Extent, Kind, Lowering, ObjectId, Scope, Write, written_arguments};
use crate::termination::may_loop_for_ever;
use crate::{Map, Obstacle, Set};

#[derive(Clone, Copy)]
pub struct Rules<'a> {
    /// What must stay in place, whether or not anything uses it. A branch among them keeps its edge to a failure.
    pub kept: &'a Set<Instr>,
    /// Whether an instruction helps to compute some value, when nothing is pruned. Without this the rules are
    /// hopeful: they find where the needs are, and prove nothing.
    pub useful: Option<&'a dyn Fn(Instr) -> bool>,
    /// Whether to take in the cleanups that would run if the work failed. No edge of the paths leads to those.
    pub with_cleanups: bool,
}

/// The paths that are not pruned. For a proof, they have every failure that could happen on them.
pub struct Unpruned<'a, 'b> {
    pub region: &'a Region<'a>,
    pub pruning: &'b Pruning,
    pub blocks: Set<Block>,
}

impl Scope for Unpruned<'_, '_> {
    fn contains(&self, instr: Instr) -> bool {
        let start = self.region.start;
        self.blocks.contains(&instr.block()) && (instr.block() != start.block() || !instr.comes_before(start))
    }

    fn owns(&self, slot: Instr) -> bool {
        self.region.owns(slot)
    }

    fn uses(&self, at: Use) -> bool {
        let arrives = |from: Block| self.blocks.contains(&from) && !self.pruning.severs(from, at.user.block());
        if at.user.is_phi() { arrives(at.user.incoming_block(at.index)) } else { !self.pruning.withholds(at) }
    }

    fn is_unwinding(&self, _: Instr) -> bool {
        false
    }
}

pub struct Marks {
    /// Each live instruction, with the one that first depended on it.
    pub reasons: Map<Instr, Option<Instr>>,
    pub obstacles: Map<Instr, Obstacle>,
    pub exposed: Set<ObjectId>,
}

pub struct Marker<'a> {
    scope: &'a Unpruned<'a, 'a>,
    heap: &'a Lowering<'a>,
    writes: &'a Map<Instr, Vec<Write>>,
    paths: &'a Paths,
    rules: Rules<'a>,
    liveness: Liveness<'a>,
    writers: Map<ObjectId, Vec<(Instr, Extent)>>,
    obstacles: Map<Instr, Obstacle>,
    exposed: Set<ObjectId>,
    /// What is live without the branches that lead to it.
    lone_tests: Vec<Instr>,
    /// Dependences through pointers. They wait their turn, so that a chain shows how the pointer got there.
    indirect: VecDeque<(ObjectId, Extent, Instr)>,
}

impl<'a> Marker<'a> {
    pub fn new(
        scope: &'a Unpruned,
        heap: &'a Lowering,
        writes: &'a Map<Instr, Vec<Write>>,
        paths: &'a Paths,
        rules: Rules<'a>,
    ) -> Self {
        let mut writers: Map<ObjectId, Vec<(Instr, Extent)>> = Map::default();
        for (&instr, list) in writes.iter().filter(|(instr, _)| paths.blocks().contains(&instr.block())) {
            list.iter().for_each(|write| writers.entry(write.object).or_default().push((instr, write.extent)));
        }
        let (obstacles, exposed, indirect) = Default::default();
        Self {
            scope,
            heap,
            writes,
            paths,
            rules,
            liveness: Liveness::new(paths),
            writers,
            obstacles,
            exposed,
            indirect,
            lone_tests: Vec::new(),
        }
    }

    /// The work's failures leave the region to the landing pads `beyond`.
    pub fn run(mut self, beyond: &Set<Block>) -> Marks {
        self.mark_effects();
        self.mark_exits(beyond);
        let (scope, paths) = (self.scope, self.paths);
        let is_inside = |instr: Instr| scope.contains(instr) && paths.blocks().contains(&instr.block());
        loop {
            while let Some(instr) =
                self.liveness.advance(|at, operand| is_inside(operand) && !scope.pruning.replaces(at))
            {
                self.mark_memory(instr);
            }
            let Some((object, extent, user)) = self.indirect.pop_front() else { break };
            self.keep_writers(object, extent, Some(user));
        }
        let mut reasons = self.liveness.into_reasons();
        self.lone_tests.into_iter().for_each(|instr| _ = reasons.entry(instr).or_insert(None));
        Marks { reasons, obstacles: self.obstacles, exposed: self.exposed }
    }

    fn mark_effects(&mut self) {
        let region = self.scope.region;
        for instr in self.paths.blocks().iter().flat_map(|&block| region.instrs_in(block)) {
            let block = instr.block();
            let decides_need =
                instr.is_terminator() && block.successors().any(|to| self.scope.pruning.severs(block, to));
            // What is withheld from an instruction may be all that it writes, so its test must be made even if it seems dead.
            let is_pinned = self.scope.pruning.operands.keys().any(|at| at.user == instr)
                || self.rules.kept.contains(&instr)
                || (instr.is_terminator() && !self.paths.can_leave(block));
            let obstacle = self.effect_of(instr).filter(|_| self.rules.useful.is_some() || instr != region.seed);
            self.obstacles.extend(obstacle.map(|obstacle| (instr, obstacle)));
            if obstacle.is_some()
                || (decides_need && !self.mark_test_alone(instr))
                || is_pinned
                || matches!(instr.opcode(), Opcode::Return | Opcode::Resume)
            {
                self.liveness.mark(instr, None);
            }
        }
    }

    /// Marks a test for a need without the branches on the object that lead to it, if there are any and it is harmless
    /// whichever way they would have gone. Returns whether it did.
    fn mark_test_alone(&mut self, test: Instr) -> bool {
        let (paths, undecided) = (self.paths, &self.scope.pruning.undecided);
        let is_undecided = |block: &Block| undecided.contains(&block.terminator());
        let above = reach(paths.controllers(test.block()), |block| {
            paths.controllers(block).filter(move |_| is_undecided(&block))
        });
        let is_own = |it: &Instr| {
            it.block() == test.block() && it.is_speculatable() && !it.reads_memory() && !it.can_create_poison()
        };
        let own = reach([test], |instr| instr.operands().filter_map(Value::as_instr).filter(is_own));
        let inputs =
            own.iter().flat_map(|instr| instr.operands()).filter_map(Value::as_instr).filter(|it| !own.contains(it));
        let is_alone =
            above.iter().any(is_undecided) && !undecided.contains(&test) && paths.successors(test.block()).len() == 1;
        if is_alone {
            let branches = above.iter().filter(|block| !is_undecided(block)).map(|block| block.terminator());
            let marked = inputs.filter(|&input| self.scope.contains(input)).chain(branches);
            marked.for_each(|instr| self.liveness.mark(instr, Some(test)));
            self.lone_tests.extend(&own);
        }
        is_alone
    }

    /// Why the instruction must run even if nothing uses what it makes.
    fn effect_of(&self, instr: Instr) -> Option<Obstacle> {
        let program = self.scope.region.program;
        // The search for needs does without this, so that the loop can be named as what keeps the work.
        if self.rules.useful.is_some() && may_loop_for_ever(program, instr) && program.obeys(Rule::WorkEnds) {
            return Some(Cause::MayNotEnd.at(instr));
        }
        let writes = self.writes.get(&instr).map_or(&[][..], Vec::as_slice);
        if writes.is_empty() && !instr.is_call() && !self.heap.solver.has_notes(instr) {
            return None;
        }
        let notes = self.heap.solver.notes(instr);
        let kind = |write: &Write| self.heap.solver.kind(write.object);
        let is_visible = |write: &&Write| kind(write).is_world() || (kind(write) == Kind::Lent && !write.is_free);
        let write = writes.iter().find(is_visible).map(|write| Obstacle {
            at: write.line,
            inside: instr.callee().filter(|callee| callee.has_body()),
            ..Cause::Writes.into()
        });
        let never_returns = instr.never_returns().then(|| Cause::MayFail.at(instr));
        // A call that makes nothing and may fail is there to fail.
        let is_private = |write: &Write| matches!(kind(write), Kind::Fresh(maker, _) if maker == instr);
        let check = notes.failure.filter(|_| !instr.is_used() && writes.iter().all(is_private));
        let Some(useful) = self.rules.useful else {
            // On the paths to a need, pointers get mixed up with the world's in ways that pruning will undo.
            let is_foreign =
                |it: Value| self.heap.pointees(it).all(|(object, _)| self.heap.solver.kind(object).is_world());
            let is_sure = || written_arguments(program, instr).into_iter().any(|it| it.is_local() && is_foreign(it));
            let write =
                write.filter(|_| !writes.iter().any(|write| kind(write).is_owned()) || (instr.is_call() && is_sure()));
            let known = program.first_obstacle([(Rule::ObjectIsKnown, notes.opaque)]);
            return known.or(never_returns).or(check).or(program.first_obstacle([(Rule::ObjectOwnsWrites, write)]));
        };
        // An error may wait only if it comes from computing some value, and is not what the code is there for.
        let may_wait = program.errors_may_wait() && useful(instr) && !ends_program_on_failure(program, instr);
        let errno = notes.errno.filter(|_| !may_wait || program.survey(instr.function()).reads_errno);
        let effect = program.first_obstacle([(Rule::ObjectIsKnown, notes.barrier()), (Rule::ObjectOwnsWrites, write)]);
        let error = [(Rule::FailureStays, notes.failure.filter(|_| !may_wait)), (Rule::ErrnoStays, errno)];
        effect.or(never_returns).or(check).or(program.first_obstacle(error))
    }

    /// Marks what decides how the region is left, and what the code after it may use.
    fn mark_exits(&mut self, beyond: &Set<Block>) {
        let (region, paths) = (self.scope.region, self.paths);
        paths.exit_controllers().for_each(|block| self.liveness.mark(block.terminator(), None));
        let exits: Set<Block> = paths.exits().chain(beyond.iter().copied()).collect();
        for phi in paths.exits().flat_map(|exit| exit.phis()) {
            self.liveness.mark(phi, None);
            let arrives = |(_, from): &(_, Block)| paths.successors(*from).contains(&phi.block());
            phi.incoming().filter(arrives).for_each(|(value, _)| self.expose_pointees(value, phi));
        }

        let afterwards = blocks_after(region, &exits);
        let is_afterwards = |at: Use| afterwards.contains(&at.block());
        for instr in paths.blocks().iter().flat_map(|&block| region.instrs_in(block)).filter(|_| !afterwards.is_empty())
        {
            if instr.uses().any(is_afterwards) {
                self.liveness.mark(instr, None);
                // Whatever uses an address in a slot is among the users of that slot, which are seen to below.
                if !is_fixed_address(*instr) {
                    self.expose_pointees(*instr, instr);
                }
            }
        }
        for object in self.writers.keys().copied().collect::<Vec<_>>() {
            if let Kind::Stack(slot) = self.heap.solver.kind(object)
                && region.program.obeys(Rule::ObjectOutlivesRegion)
                && exits.iter().any(|&exit| region.slots.outlives(slot, exit))
            {
                // It is not exposed: what happens after the region cannot change what happens in it.
                self.keep_writers(object, Extent::WHOLE, None);
            }
        }
    }

    fn mark_memory(&mut self, instr: Instr) {
        if is_hint(instr) || instr.is_lifetime_marker() {
            return;
        }
        for (object, extent) in self.heap.reads(instr) {
            self.depend_on(object, extent, instr);
        }
        for write in self.writes.get(&instr).into_iter().flatten() {
            let kind = self.heap.solver.kind(write.object);
            if !matches!(kind, Kind::Stack(_)) {
                self.depend_on(write.object, Extent::WHOLE, instr);
            }
            // A call may publish what it makes.
            self.exposed.extend(matches!(kind, Kind::Fresh(maker, _) if maker == instr).then_some(write.object));
        }
        let only_derives = matches!(
            instr.opcode(),
            Opcode::GetElementPtr | Opcode::Phi | Opcode::Select | Opcode::Compare | Opcode::Freeze
        );
        let is_direct =
            !instr.is_volatile_or_atomic() && (instr.opcode() == Opcode::Load || destination(instr).is_some());
        for (index, operand) in instr.operands().enumerate().filter(|_| !only_derives) {
            let is_address = is_direct && (instr.opcode(), index) != (Opcode::Store, 0);
            if !is_address && !self.scope.pruning.withholds(Use { user: instr, index }) {
                self.expose_pointees(operand, instr);
            }
        }
    }

    fn expose_pointees(&mut self, value: Value, user: Instr) {
        for (object, _) in self.heap.pointees(value).filter(|_| self.scope.region.program.obeys(Rule::ObjectEscapes)) {
            self.exposed.extend(self.heap.solver.kind(object).is_owned().then_some(object));
            self.depend_on(object, Extent::WHOLE, user);
        }
    }

    fn depend_on(&mut self, object: ObjectId, extent: Extent, user: Instr) {
        match self.heap.solver.kind(object) {
            Kind::Stack(slot) if user.operands().any(|operand| operand.stack_slot() == Some(slot)) => {
                self.keep_writers(object, extent, Some(user));
            }
            Kind::Stack(_) => self.indirect.push_back((object, extent, user)),
            Kind::Fresh(..) | Kind::Lent => self.indirect.push_back((object, Extent::WHOLE, user)),
            _ => {}
        }
    }

    fn keep_writers(&mut self, object: ObjectId, read: Extent, reader: Option<Instr>) {
        for &(writer, extent) in self.writers.get(&object).into_iter().flatten() {
            if extent.overlaps(read) {
                self.liveness.mark(writer, reader);
            }
        }
    }
}

/// The blocks that may run after the exits while the region's values are still the same ones.
fn blocks_after(region: &Region, exits: &Set<Block>) -> Set<Block> {
    let is_ahead = |block: &Block| !region.body.dominates(*block, region.start.block());
    let blocks = reach(exits.iter().copied().filter(is_ahead), |block| block.successors().filter(is_ahead));
    region.program.effort.spend(blocks.len());
    blocks
}
