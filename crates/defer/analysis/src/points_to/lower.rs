//! From instructions to constraints.
//!
//! LLVM copies pointers as integers, vectors and raw bytes, so every value is followed, eight bytes at a time.

use needful_llvm::{Function, Instr, Module, Opcode, Slot, Type, TypeKind, Use, Value, ValueKind};
use needful_points_to::{Extent, LINK_BYTES, Lanes, Member, ObjectId, Offsets, Var};

use super::addresses::{
    is_copied_address, is_identity_assembly, is_typed_as_it_seems, names_no_address, pointee_of, pointers_in,
};
use super::names::{Constraint, Kind, Notes, Solver, Target};
use crate::effects::{effects_of, is_hint, may_round};
use crate::effort::CLOSE_LOOK;
use crate::formats::{assumed_format, callee_given};
use crate::models::{Fact, is_string_length, member_loaded_by, node_searched_by};
use crate::obstacle::Cause;
use crate::program::Callee;
use crate::{Map, Obstacle, Program, map_for};

const LANE: u64 = 8;
/// Larger values and copies are followed as a whole.
const MOST_LANES: u64 = 48;

/// The code being lowered: a whole function, or some paths through one.
pub trait Scope {
    fn contains(&self, instr: Instr) -> bool;
    /// Whether a stack slot holds nothing, and is known to no one, when the code starts.
    fn owns(&self, slot: Instr) -> bool;
    /// Whether the operand can matter on the paths in question.
    fn uses(&self, at: Use) -> bool;
    /// Whether the instruction runs only when something has already failed.
    fn is_unwinding(&self, instr: Instr) -> bool;
}

pub struct Lowering<'a> {
    pub solver: Solver<'a>,
    pub(super) program: &'a Program<'a>,
    pub(super) function: Function,
    /// What the function returns.
    pub(super) result: Lanes,
    values: Map<Value, Lanes>,
    /// Whether it is of a whole function, whose parameters are open.
    pub(super) is_whole: bool,
    pub(super) variable_arguments: Option<Lanes>,
    /// In Rust an integer never serves as a pointer without a cast.
    has_strict_integers: bool,
    copies_only_text: bool,
    casts_dangle: bool,
    pub(super) is_infallible: bool,
}

impl<'a> Lowering<'a> {
    /// For about `size` instructions.
    pub fn new(program: &'a Program, function: Function, size: usize) -> Self {
        let has = |fact: &Fact| program.library_entry(function).is_some_and(|entry| entry.has(fact));
        let mut solver = Solver::new(program);
        solver.lends_deeply = function.has_rust_name();
        let result = solver.new_lanes(lane_count(function.module(), function.result_type()));
        Self {
            solver,
            program,
            function,
            result,
            values: map_for(2 * size),
            is_whole: false,
            variable_arguments: None,
            has_strict_integers: function.has_rust_name(),
            copies_only_text: has(&Fact::Text),
            casts_dangle: has(&Fact::Dangling),
            is_infallible: has(&Fact::Infallible),
        }
    }

    /// Gives each parameter outside objects of its own. Otherwise they point to the world.
    pub(super) fn open_parameters(&mut self) -> Vec<Lanes> {
        let function = self.function;
        let open = |(index, parameter): (usize, Value)| {
            let is_number =
                self.is_plain_integer(parameter, self.function.has_attribute(Slot::Parameter(index), "noundef"));
            let lanes =
                self.solver.new_lanes(if is_number { 0 } else { lane_count(self.function.module(), parameter.ty()) });
            lanes.clone().for_each(|var| self.solver.point(var, Kind::Parameter(var), Offsets::ZERO));
            self.values.insert(parameter, lanes.clone());
            lanes
        };
        let mut parameters = Vec::from_iter(function.parameters().enumerate().map(open));
        parameters.extend(self.open_variable_arguments());
        self.is_whole = true;
        parameters
    }

    /// The objects that a value of the lowered code may point into.
    pub fn pointees(&self, value: Value) -> impl Iterator<Item = (ObjectId, Offsets)> {
        self.values.get(&value).cloned().unwrap_or_default().flat_map(|var| self.solver.pointees(var))
    }

    /// What a load, or a copy, reads.
    pub fn reads(&self, instr: Instr) -> impl Iterator<Item = (ObjectId, Extent)> {
        let access = match (instr.opcode(), instr.intrinsic()) {
            (Opcode::Load, _) => Some((instr.operand(0), self.function.module().size_of(instr.ty()))),
            (_, Some("llvm.memcpy" | "llvm.memmove")) => Some((instr.operand(1), constant_size(instr))),
            _ => None,
        };
        access.into_iter().flat_map(move |(from, size)| {
            self.pointees(from)
                .map(move |(object, at)| (object, self.solver.confine(object, Extent { at, size }, size == Some(1))))
        })
    }

    fn is_plain_integer(&self, value: Value, is_typed: bool) -> bool {
        self.has_strict_integers && is_typed && matches!(value.ty().kind(), TypeKind::Integer | TypeKind::Float)
    }

    pub(super) fn lanes(&mut self, value: Value, scope: &impl Scope) -> Lanes {
        if let Some(lanes) = self.values.get(&value) {
            return lanes.clone();
        }
        let module = self.function.module();
        let is_empty = value.is_constant() && names_no_address(value);
        let lanes = self.solver.new_lanes(if is_empty { 0 } else { lane_count(module, value.ty()) });
        self.values.insert(value, lanes.clone());
        if value.as_instr().is_some_and(|instr| scope.contains(instr) && instr.opcode() != Opcode::Alloca) {
            return lanes;
        }
        let (base, offset) = module.strip_offsets(value);
        let is_number = self.is_plain_integer(value, is_typed_as_it_seems(value, self.function));
        for var in lanes.clone() {
            match value.stack_slot().filter(|&slot| scope.owns(slot)) {
                Some(slot) => self.solver.point(
                    var,
                    Kind::Stack(slot),
                    if base == *slot { Offsets::exactly(offset) } else { Offsets::ANY },
                ),
                None if value.kind() == ValueKind::Aggregate => {
                    pointers_in(module, value)
                        .into_iter()
                        .for_each(|(_, pointer)| self.point_to_constant(var, pointer));
                }
                None if value.is_constant() => self.point_to_constant(var, value),
                None if is_number => {}
                None if value.ty().is_pointer() => self.solver.point(var, Kind::Named(base), Offsets::exactly(offset)),
                None => self.solver.point(var, Kind::World, Offsets::ZERO),
            }
        }
        lanes
    }

    fn point_to_constant(&mut self, var: Var, constant: Value) {
        pointee_of(self.program, constant).into_iter().for_each(|(kind, at)| self.solver.point(var, kind, at));
    }

    pub(super) fn operand(&mut self, user: Instr, index: usize, scope: &impl Scope) -> Lanes {
        if scope.uses(Use { user, index }) { self.lanes(user.operand(index), scope) } else { Lanes::default() }
    }

    pub fn lower(&mut self, instr: Instr, scope: &impl Scope) {
        self.program.effort.spend(CLOSE_LOOK);
        let result = self.lanes(*instr, scope);
        if self.program.watches_floats && may_round(instr) {
            self.solver.note(instr, Notes { opaque: Some(Cause::Unmovable.at(instr)), ..Notes::default() });
        }
        let opcode = instr.opcode();
        match opcode {
            Opcode::Call | Opcode::Invoke => self.lower_call(instr, result, scope),
            Opcode::Return if instr.operand_count() == 1 => self.lower_return(instr, scope),
            Opcode::Load | Opcode::Store if !instr.is_volatile_or_atomic() => self.lower_access(instr, result, scope),
            Opcode::Load | Opcode::Store | Opcode::Atomic => self.give_up(instr, Cause::Synchronises.at(instr), scope),
            Opcode::VaArg | Opcode::Exotic => self.give_up(instr, Cause::Unmovable.at(instr), scope),
            _ if result.is_empty() || instr.ty().is_bool() => {}
            Opcode::GetElementPtr => {
                let base = self.operand(instr, 0, scope);
                let by = self.function.module().displacement(*instr);
                self.mix(instr, result, base, Offsets::new(by.bytes, by.stride, by.ascends));
            }
            Opcode::Phi | Opcode::Select | Opcode::Freeze => {
                for index in usize::from(opcode == Opcode::Select)..instr.operand_count() {
                    let input = self.operand(instr, index, scope);
                    self.copy(instr, result.clone(), input);
                }
            }
            Opcode::ExtractValue | Opcode::InsertValue => self.lower_member(instr, result, scope),
            Opcode::Bits | Opcode::And | Opcode::Or | Opcode::Lanes | Opcode::PtrToInt | Opcode::IntToPtr => {
                for index in 0..instr.operand_count() {
                    let input = self.operand(instr, index, scope);
                    let keeps_address = matches!(opcode, Opcode::PtrToInt | Opcode::IntToPtr | Opcode::Lanes);
                    self.mix(instr, result.clone(), input, if keeps_address { Offsets::ZERO } else { Offsets::ANY });
                }
                // In C, a load of an integer finds all that a load of a pointer would.
                let is_loaded = || !self.has_strict_integers && instr.operand(0).made_by(Opcode::Load).is_some();
                let is_followed = || self.casts_dangle || is_loaded() || is_copied_address(instr.operand(0), 4);
                if opcode == Opcode::IntToPtr && !is_followed() {
                    self.point_to(instr, result, Target::Forged);
                } else if instr.ty().bits().is_some_and(|bits| u64::from(bits) < 8 * LANE) {
                    self.forge(instr, result);
                }
            }
            Opcode::Arithmetic => self.forge(instr, result),
            Opcode::LandingPad => self.point_to(instr, result, Target::World),
            _ => {}
        }
    }

    /// In C, a number may be stored and then loaded as a pointer, or as a part of one.
    pub(super) fn forge(&mut self, instr: Instr, result: Lanes) {
        if !self.has_strict_integers && instr.ty().kind() != TypeKind::Float {
            self.point_to(instr, result, Target::Forged);
        }
    }

    fn lower_access(&mut self, instr: Instr, result: Lanes, scope: &impl Scope) {
        let is_load = instr.opcode() == Opcode::Load;
        let value = if is_load { *instr } else { instr.operand(0) };
        let pointer = self.operand(instr, usize::from(!is_load), scope);
        let size = self.function.module().size_of(value.ty());
        let is_number = self.is_plain_integer(value, instr.has_metadata("noundef"))
            || (self.copies_only_text && !value.ty().is_pointer());
        let is_narrow_number = || {
            let is_narrow = size < Some(LANE) || value.ty().kind() == TypeKind::Float;
            is_narrow && instr.type_tag().is_some_and(|tag| !tag.is_of_pointer())
        };
        if !is_load {
            let stored = if value.ty().is_bool() { Lanes::default() } else { self.operand(instr, 0, scope) };
            // The library's classes set their pointers as pointers, though LLVM may make integers of those.
            let is_pointer = || {
                holds_pointer(self.function.module(), value.ty())
                    || value.made_by(Opcode::PtrToInt).is_some()
                    || instr.type_tag().is_some_and(|tag| tag.is_of_pointer())
            };
            let is_number = !self.has_strict_integers && !is_pointer();
            self.store(instr, pointer, stored, size, size == Some(1) || is_number);
        } else if let Some(node) = node_searched_by(instr) {
            let node = self.lanes(node, scope);
            self.load_links(instr, result, node);
        } else if (size == Some(1) || is_narrow_number()) && !is_number && !self.has_strict_integers {
            self.load_text(instr, result, pointer, size);
        } else {
            self.load_field(
                instr,
                if is_number { Lanes::default() } else { result },
                pointer,
                size,
                member_loaded_by(instr),
            );
        }
    }

    /// Each lane's part of an access: its offset and size. One lane stands for all of a large access.
    fn parts(lanes: Lanes, size: Option<u64>) -> impl Iterator<Item = (Var, Offsets, Option<u64>)> {
        let is_split = lanes.len() > 1;
        lanes.zip(0..).map(move |(var, index): (Var, u64)| {
            (
                var,
                Offsets::exactly((index * LANE) as i64),
                size.map(|size| if is_split { (size - index * LANE).min(LANE) } else { size }),
            )
        })
    }

    pub(super) fn offset(&mut self, instr: Instr, from: Var, by: Offsets) -> Var {
        if by == Offsets::ZERO {
            return from;
        }
        let to = self.solver.new_var();
        self.solver.push(instr, Constraint::Move { to, from, by });
        to
    }

    pub(super) fn load(&mut self, instr: Instr, result: Lanes, pointer: Lanes, size: Option<u64>) {
        self.load_field(instr, result, pointer, size, None);
    }

    /// Any of the links of a tree's node.
    pub(super) fn load_links(&mut self, instr: Instr, result: Lanes, node: Lanes) {
        let Extent { at, size } = Extent::of_range(LINK_BYTES);
        for node in node {
            let links = self.offset(instr, node, at);
            self.load_field(instr, result.clone(), links..links + 1, size, Some(Member::Link));
        }
    }

    pub(super) fn load_field(
        &mut self,
        instr: Instr,
        result: Lanes,
        pointer: Lanes,
        size: Option<u64>,
        member: Option<Member>,
    ) {
        pointer.clone().for_each(|at| self.solver.push(instr, Constraint::Read { at, size }));
        for ((to, by, size), base) in
            Self::parts(result, size).flat_map(|part| pointer.clone().map(move |base| (part, base)))
        {
            let from = self.offset(instr, base, by);
            self.solver.push(instr, Constraint::Load { to, from, size, member });
        }
    }

    pub(super) fn store(&mut self, instr: Instr, pointer: Lanes, value: Lanes, size: Option<u64>, is_text: bool) {
        let line = instr.location();
        for base in pointer {
            if value.is_empty() {
                self.solver.push(instr, Constraint::Store { at: base, value: None, size, is_text, line });
            }
            for (value, by, size) in Self::parts(value.clone(), size) {
                let at = self.offset(instr, base, by);
                self.solver.push(instr, Constraint::Store { at, value: Some(value), size, is_text, line });
            }
        }
    }

    /// Text may spell any pointer. To follow which would give each string an object for every other that went into it.
    fn load_text(&mut self, instr: Instr, result: Lanes, pointer: Lanes, size: Option<u64>) {
        self.load(instr, Lanes::default(), pointer, size);
        self.point_to(instr, result, Target::World);
    }

    /// `memcpy`, by way of lanes.
    pub(super) fn copy_memory(&mut self, instr: Instr, to: Lanes, from: Lanes, size: Option<u64>, is_text: bool) {
        let count = if is_text && self.copies_only_text { 0 } else { size.map_or(1, lanes_for) };
        let bytes = self.solver.new_lanes(count);
        if is_text && size.is_none() {
            self.load_text(instr, bytes.clone(), from, size);
        } else {
            self.load(instr, bytes.clone(), from, size);
        }
        self.store(instr, to, bytes, size, is_text);
    }

    fn lower_member(&mut self, instr: Instr, result: Lanes, scope: &impl Scope) {
        let module = self.function.module();
        let descend = |(offset, ty): (u64, Type), &index: &u32| {
            let (more, member) = module.member(ty, index.into());
            (offset + more, member)
        };
        let (offset, member) = instr.indices().iter().fold((0, instr.operand(0).ty()), descend);
        let size = module.size_of(member).unwrap_or(0);
        let part_of = |whole: Lanes| match whole.len() {
            0 | 1 => whole,
            _ => whole.start + (offset / LANE) as usize..whole.start + (offset + size).div_ceil(LANE) as usize,
        };
        let whole = self.operand(instr, 0, scope);
        if instr.opcode() == Opcode::ExtractValue {
            return self.copy(instr, result, part_of(whole));
        }
        let inserted = self.operand(instr, 1, scope);
        self.copy(instr, result.clone(), whole);
        self.copy(instr, part_of(result), inserted);
    }

    fn lower_return(&mut self, instr: Instr, scope: &impl Scope) {
        if instr.operand(0).ty().is_bool() {
            return self.return_status(instr, scope);
        }
        let returned = self.operand(instr, 0, scope);
        self.copy(instr, self.result.clone(), returned);
    }

    fn lower_call(&mut self, call: Instr, result: Lanes, scope: &impl Scope) {
        if is_hint(call) || call.is_lifetime_marker() {
            return;
        }
        let argument = |(index, value): (usize, Value)| {
            let is_number = self.is_plain_integer(value, call.has_attribute(Slot::Parameter(index), "noundef"));
            if is_number { Lanes::default() } else { self.operand(call, index, scope) }
        };
        let arguments: Vec<Lanes> = call.arguments().enumerate().map(argument).collect();
        if is_identity_assembly(call) {
            return self.copy(call, result, arguments[0].clone());
        }
        if self.lower_list_operation(call, &arguments) {
            return;
        }
        // It hands on its function's variable arguments, which no operand shows.
        if call.is_must_tail_call() && self.function.is_variadic() {
            return self.give_up(call, Cause::Unmovable.at(call), scope);
        }
        let assumed = assumed_format(self.program, self.function).filter(|_| self.is_whole);
        let is_ordinary = !call.calls_assembly() && !call.has_bundles() && !call.is_volatile_or_atomic();
        match callee_given(self.program, call, assumed) {
            Callee::Library(callee, entry) if is_ordinary => {
                self.lower_entry(call, callee, entry, &arguments, result, scope)
            }
            Callee::Promised if is_ordinary => self.lower_promise(call, &arguments, result),
            Callee::Body(_) | Callee::Indirect if is_ordinary => {
                let target = self.lanes(call.called_value(), scope);
                self.expect_success(call, &result);
                let arguments = self.gather_variable_arguments(call, arguments);
                for target in target {
                    let (arguments, result) = (arguments.clone(), result.clone());
                    self.solver.push(call, Constraint::Call { target, arguments, result, line: call.location() });
                }
            }
            _ => self.lower_declared(call, &arguments, result, is_ordinary, scope),
        }
    }

    fn lower_declared(
        &mut self,
        call: Instr,
        arguments: &[Lanes],
        result: Lanes,
        is_ordinary: bool,
        scope: &impl Scope,
    ) {
        let is_bytes =
            || call.argument_alignment(0) == 1 || call.argument_alignment(1) == 1 || is_string_length(call.operand(2));
        match call.intrinsic().filter(|_| is_ordinary) {
            Some("llvm.memcpy" | "llvm.memmove") => {
                return self.copy_memory(
                    call,
                    arguments[0].clone(),
                    arguments[1].clone(),
                    constant_size(call),
                    is_bytes(),
                );
            }
            Some("llvm.memset") => {
                return self.store(call, arguments[0].clone(), Lanes::default(), constant_size(call), true);
            }
            _ => {}
        }
        let effects = effects_of(self.program, call);
        let write = (!effects.writes.is_empty()).then(|| Cause::Writes.at(call));
        let is_identity = call.intrinsic() == Some("llvm.eh.typeid.for");
        if call.intrinsic() == Some("llvm.trap") && scope.is_unwinding(call) {
            return self.solver.note(call, Notes { termination: effects.barrier, ..Notes::default() });
        }
        if let Some(obstacle) = effects.barrier.or(write).or(effects.immovable.filter(|_| !is_identity)) {
            return self.give_up(call, obstacle, scope);
        }
        if effects.may_fail {
            self.fail(call, scope);
        }
        if call.intrinsic().is_some() && !call.ty().is_pointer() && !call.reads_memory() {
            return self.forge(call, result);
        }
        // It may return anything that it can reach.
        let reachable = self.read_all_behind(call, arguments);
        self.mix(call, result.clone(), reachable, Offsets::ANY);
        self.point_to(call, result, Target::World);
    }

    /// For a call that may read anything. Returns all that its arguments lead to.
    pub(super) fn read_all_behind(&mut self, call: Instr, arguments: &[Lanes]) -> Lanes {
        self.solver.note(call, Notes { reads_anything: call.reads_memory(), ..Notes::default() });
        let reachable = self.solver.new_lanes(1);
        arguments.iter().for_each(|argument| self.mix(call, reachable.clone(), argument.clone(), Offsets::ANY));
        self.load(call, reachable.clone(), reachable.clone(), None);
        reachable
    }

    /// Takes a call of which nothing is known to fill its first argument, so that the needs of that can be found.
    pub fn assume_construction(&mut self, call: Instr, scope: &impl Scope) {
        let object = self.operand(call, 0, scope);
        self.store(call, object, Lanes::default(), None, false);
    }

    pub(super) fn give_up(&mut self, instr: Instr, obstacle: Obstacle, scope: &impl Scope) {
        self.solver.note(instr, Notes { opaque: Some(obstacle), ..Notes::default() });
        let result = self.lanes(*instr, scope);
        self.point_to(instr, result, Target::World);
    }

    pub(super) fn point_to(&mut self, instr: Instr, lanes: Lanes, target: Target) {
        lanes.for_each(|to| self.solver.push(instr, Constraint::Point { to, target }));
    }

    /// Lane by lane, if the two have the same shape.
    pub(super) fn copy(&mut self, instr: Instr, to: Lanes, from: Lanes) {
        if to.len() != from.len() {
            return self.mix(instr, to, from, Offsets::ZERO);
        }
        to.zip(from).for_each(|(to, from)| self.solver.push(instr, Constraint::Move { to, from, by: Offsets::ZERO }));
    }

    /// Every lane into every lane.
    pub(super) fn mix(&mut self, instr: Instr, to: Lanes, from: Lanes, by: Offsets) {
        for (to, from) in to.flat_map(|to| from.clone().map(move |from| (to, from))) {
            self.solver.push(instr, Constraint::Move { to, from, by });
        }
    }
}

pub fn lane_count(module: Module, ty: Type) -> usize {
    module.size_of(ty).map_or(usize::from(ty.is_scalable()), lanes_for)
}

fn lanes_for(size: u64) -> usize {
    Some(size.div_ceil(LANE)).filter(|&count| count <= MOST_LANES).unwrap_or(1) as usize
}

fn constant_size(copy: Instr) -> Option<u64> {
    copy.operand(2).as_integer().and_then(|bytes| u64::try_from(bytes).ok())
}

fn holds_pointer(module: Module, ty: Type) -> bool {
    let distinct = if ty.kind() == TypeKind::Struct { ty.member_count() } else { ty.member_count().min(1) };
    ty.is_pointer() || (0..distinct).any(|index| holds_pointer(module, module.member(ty, index).1))
}
