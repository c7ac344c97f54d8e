//! Whether a buffer is only ever used as a C string, so that what lies beyond its first zero byte cannot matter.

use needful_llvm::{Block, Function, Instr, Opcode, Operation, Slot, Use, Value, ValueKind};

use crate::flow::{Body, reach};
use crate::models::{Entry, Fact, Root, uses_address};
use crate::program::Callee;
use crate::{Program, Set};

const DEEPEST_CALLS: usize = 4;
/// In steps from a position back to the start of the text, or to a loop's variable.
const LONGEST_PROOF: usize = 8;

/// A place in the text: what a phi holds, be that a pointer or an index, plus some bytes.
type Position = (Option<Instr>, i64);

pub struct Text<'a> {
    program: &'a Program<'a>,
    body: &'a Body,
    start: Value,
    depth: usize,
}

/// What one use of a pointer into the text does.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// It reads no further than the terminator, and leaves one if it writes.
    Scans,
    /// It puts a whole new text there.
    Replaces,
}

impl<'a> Text<'a> {
    pub fn new(program: &'a Program, body: &'a Body, start: Value) -> Self {
        Self { program, body, start, depth: 0 }
    }

    /// Nothing if any use may see past the terminator, overwrite it, or keep the pointer.
    pub fn accesses(&self) -> Option<Vec<(Instr, Access)>> {
        let mut accesses: Vec<_> =
            self.uses().into_iter().map(|at| Some((at.user, self.access(at)?))).collect::<Option<_>>()?;
        let entries =
            Vec::from_iter(accesses.iter().filter_map(|&(call, _)| self.entry_that_replaces(call, &accesses)));
        accesses.extend(entries.into_iter().map(|entry| (entry, Access::Replaces)));
        Some(accesses)
    }

    fn uses(&self) -> Vec<Use> {
        let derives = |user: &Instr| matches!(user.opcode(), Opcode::GetElementPtr | Opcode::Phi);
        let pointers = reach([self.start], |pointer| pointer.uses().map(|at| at.user).filter(derives).map(|it| *it));
        let is_access =
            |at: &Use| !derives(&at.user) && at.user.opcode() != Opcode::Compare && !at.user.is_lifetime_marker();
        pointers.iter().flat_map(|pointer| pointer.uses()).filter(is_access).collect()
    }

    /// Whether the text is the same at `reader` as at the cursors and the loads that showed a place to be inside it.
    fn is_steady(&self, reader: Instr, cursors: &Set<Instr>) -> bool {
        let (body, uses) = (self.body, self.uses());
        self.program.effort.spend(uses.len());
        let writes = |at: &&Use| match at.user.is_call().then(|| self.program.callee(at.user)) {
            Some(Callee::Library(_, entry)) => at.index == 0 && entry.has(&Fact::Spells),
            _ => at.user.writes_memory() && !at.user.has_attribute(Slot::Parameter(at.index), "readonly"),
        };
        let writers = Vec::from_iter(uses.iter().filter(writes).map(|at| at.user).filter(|&it| it != reader));
        let loads = uses
            .iter()
            .map(|at| at.user)
            .filter(|&it| it.opcode() == Opcode::Load && it != reader && body.precedes(it, reader));
        loads.chain(cursors.iter().copied()).all(|proof| {
            let (blocks, cycle) = (body.between(proof.block(), [reader.block()]), body.cycles(proof.block()).next());
            let is_carried_past = |it: Instr| {
                proof.is_phi()
                    && cycle.is_some_and(|cycle| cycle.header() == proof.block() && cycle.contains(it.block()))
            };
            let is_between =
                |it: Instr| blocks.contains(&it.block()) && (it.block() != proof.block() || proof.comes_before(it));
            !writers.iter().any(|&writer| is_between(writer) || is_carried_past(writer))
        })
    }

    /// The jump into a loop of `snprintf(text + used, size - used, ...)`, if its first turn is sure to begin a new text.
    fn entry_that_replaces(&self, call: Instr, accesses: &[(Instr, Access)]) -> Option<Instr> {
        let Callee::Library(_, entry) = call.is_call().then(|| self.program.callee(call))? else { return None };
        let header = self.body.cycles(call.block()).next()?.header();
        let is_first = accesses.iter().filter(|(it, _)| it.block() == header).count() == 1;
        let outside = self.body.predecessors(header).iter().filter(|&&from| !self.body.dominates(header, from));
        let [&from] = Vec::from_iter(outside)[..] else { return None };
        let address = call.operand(0).made_by(Opcode::GetElementPtr).filter(|it| it.operand(0) == self.start)?;
        let (0, terms) = address.address_terms() else { return None };
        let [(used, 1)] = terms[..] else { return None };
        let has_room = call.operand(1).ty().is_pointer()
            || on_entry(call.operand(1), from, header, LONGEST_PROOF)?.as_integer()? > 0;
        let begins = on_entry(used, from, header, LONGEST_PROOF)?.as_integer()? == 0;
        let is_sure = call.block() == header && from.successors().count() == 1;
        (entry.has(&Fact::Spells) && is_first && is_sure && has_room && begins).then(|| from.terminator())
    }

    fn access(&self, at: Use) -> Option<Access> {
        let (user, position) = (at.user, self.position(at.value()));
        let is_inside = || {
            let mut cursors = Set::default();
            position.is_some_and(|it| self.is_inside(it, user.block(), None, &mut cursors))
                && (position == Some((None, 0)) || self.is_steady(user, &cursors))
        };
        let terminates = || if position == Some((None, 0)) { Access::Replaces } else { Access::Scans };
        let is_zero = |value: Value| value.as_integer() == Some(0);
        match user.opcode() {
            _ if user.is_volatile_or_atomic() => None,
            Opcode::Load => (user.ty().bits() == Some(8) && is_inside()).then_some(Access::Scans),
            Opcode::Store => (at.index == 1 && is_zero(user.operand(0))).then(terminates),
            _ if user.intrinsic() == Some("llvm.memset") => {
                (is_zero(user.operand(1)) && user.operand(2).as_integer() > Some(0)).then(terminates)
            }
            Opcode::Call | Opcode::Invoke => match self.program.callee(user) {
                Callee::Library(..) if returns_pointer(user) || may_use_address(at) => None,
                Callee::Library(_, entry) if scans(entry, at.index) => is_inside().then_some(Access::Scans),
                Callee::Library(_, entry) if at.index == 0 && entry.has(&Fact::Spells) => {
                    // A size of zero would leave the old text.
                    let has_room = user.operand(1).ty().is_pointer() || user.operand(1).as_integer() > Some(0);
                    Some(if has_room { terminates() } else { Access::Scans })
                }
                Callee::Body(callee) if is_inside() => {
                    self.access_by(callee, at).map(|it| if position == Some((None, 0)) { it } else { Access::Scans })
                }
                _ => None,
            },
            _ => None,
        }
    }

    fn access_by(&self, callee: Function, at: Use) -> Option<Access> {
        let (program, body) = (self.program, self.program.body(callee));
        (self.depth < DEEPEST_CALLS).then_some(())?;
        program.effort.spend(body.size);
        if at.index >= callee.parameter_count() {
            return only_prints_arguments(program, at.user, callee).then_some(Access::Scans);
        }
        let accesses =
            Text { program, body: &body, start: callee.parameter(at.index), depth: self.depth + 1 }.accesses()?;
        let ends = || body.blocks().map(Block::terminator).filter(|last| last.opcode() == Opcode::Return);
        let comes_first =
            |first: Instr| accesses.iter().map(|&(it, _)| it).chain(ends()).all(|it| body.precedes(first, it));
        let replaces = accesses.iter().any(|&(instr, access)| access == Access::Replaces && comes_first(instr));
        let is_only_argument =
            at.user.arguments().filter(|it| it.underlying_object() == at.value().underlying_object()).count() == 1;
        Some(if replaces && is_only_argument && at.user.opcode() == Opcode::Call {
            Access::Replaces
        } else {
            Access::Scans
        })
    }

    fn position(&self, pointer: Value) -> Option<Position> {
        let (base, bytes) = self.body.function.module().strip_offsets(pointer);
        let Some(instr) = base.as_instr().filter(|_| base != self.start) else {
            return (base == self.start).then_some((None, bytes));
        };
        if instr.is_phi() {
            return Some((Some(instr), bytes));
        }
        let (offset, terms) = (instr.opcode() == Opcode::GetElementPtr && instr.operand(0) == self.start)
            .then(|| instr.address_terms())?;
        let [(index, 1)] = terms[..] else { return None };
        let (phi, more) = index_position(index)?;
        Some((phi, bytes + offset + more))
    }

    /// What the phi is given on each way in.
    fn inputs(&self, phi: Instr) -> impl Iterator<Item = (Option<Position>, Block)> {
        phi.incoming()
            .map(|(it, from)| (if it.ty().is_pointer() { self.position(it) } else { index_position(it) }, from))
    }

    /// Whether no zero byte lies before the position, in the block or on its edge `to` another.
    fn is_inside(&self, position: Position, block: Block, to: Option<Block>, assumed: &mut Set<Instr>) -> bool {
        match position {
            (None, 0) => true,
            (Some(phi), 0) => {
                !assumed.insert(phi)
                    || self
                        .inputs(phi)
                        .all(|(it, from)| it.is_some_and(|it| self.is_inside(it, from, Some(phi.block()), assumed)))
            }
            // Every load is shown to be inside, so the one that found a byte there was.
            (phi, bytes) => bytes > 0 && self.is_nonzero((phi, bytes - 1), block, to, LONGEST_PROOF),
        }
    }

    fn is_nonzero(&self, position: Position, block: Block, to: Option<Block>, depth: usize) -> bool {
        let shows = |from: Block, to: Block| {
            let test = from.terminator().condition().and_then(Value::as_instr).filter(|it| it.tests_equality());
            let byte = test.filter(|it| it.operand(1).as_integer() == Some(0)).map(|it| it.operand(0));
            from.terminator().opcode() == Opcode::Branch
                && from.successors().nth(1) == Some(to)
                && from.successors().next() != Some(to)
                && byte
                    .and_then(|it| it.made_by(Opcode::Load))
                    .is_some_and(|it| self.position(it.operand(0)) == Some(position))
        };
        let is_shown_above = |above: Block| matches!(self.body.predecessors(above), &[from] if shows(from, above));
        let on_every_way_in = |phi: Instr| {
            self.inputs(phi).all(|(it, from)| {
                it.is_some_and(|(base, bytes)| {
                    self.is_nonzero((base, bytes + position.1), from, Some(phi.block()), depth - 1)
                })
            })
        };
        to.is_some_and(|to| shows(block, to))
            || self.body.dominators(block).take(LONGEST_PROOF).any(is_shown_above)
            || (depth > 0 && position.0.is_some_and(on_every_way_in))
    }
}

/// The constant that a value is in the first turn of a loop.
fn on_entry(value: Value, from: Block, header: Block, depth: usize) -> Option<Value> {
    let Some(instr) = value.as_instr() else { return value.is_constant().then_some(value) };
    (instr.block() == header && depth > 0).then_some(())?;
    if instr.is_phi() {
        return instr.incoming_from(from).filter(|first| first.is_constant());
    }
    instr.fold(&instr.operands().map(|it| on_entry(it, from, header, depth - 1)).collect::<Option<Vec<_>>>()?)
}

fn index_position(index: Value) -> Option<Position> {
    let Some(instr) = index.as_instr() else { return Some((None, index.as_integer()?)) };
    if instr.is_phi() {
        return Some((Some(instr), 0));
    }
    let (phi, bytes) = index_position(Some(instr).filter(|it| it.operation() == Some(Operation::Add))?.operand(0))?;
    Some((phi, bytes.checked_add(instr.operand(1).as_integer()?)?))
}

/// Whether it is a variable argument, and the format that comes before those is not known to have only plain text there.
fn may_use_address(at: Use) -> bool {
    let named = at.user.callee().map_or(0, Function::parameter_count);
    let format = || Some(at.user.operand(named.checked_sub(1)?));
    at.index >= named && format().is_none_or(|format| format.constant_string().is_none_or(uses_address))
}

fn returns_pointer(call: Instr) -> bool {
    call.ty().is_pointer() && call.is_used() && !call.has_attribute(Slot::Result, "noalias")
}

fn scans(entry: &Entry, index: usize) -> bool {
    entry.has(&Fact::Scans(Root::Argument(index)))
        || (0..=index).any(|first| entry.has(&Fact::Scans(Root::ArgumentsFrom(first))))
}

/// Whether the call's variadic callee does nothing with its arguments but have the C library format them, as text.
fn only_prints_arguments(program: &Program, call: Instr, function: Function) -> bool {
    let lists = function.instrs().filter(|instr| instr.intrinsic() == Some("llvm.va_start")).map(|it| it.operand(0));
    lists.flat_map(|list| list.uses().map(move |at| (list, at))).all(|(list, at)| {
        let is_printer = || {
            // The format comes just before the list.
            let Some(own) = at.index.checked_sub(1).map(|index| at.user.operand(index)) else { return false };
            let format = if let ValueKind::Parameter(index) = own.kind() { call.operand(index) } else { own };
            let assumed = Some(own).filter(|_| program.is_plain_format(format, None));
            format.constant_string().is_some_and(|format| !uses_address(format))
                && matches!(program.callee_given(at.user, assumed), Callee::Library(_, entry) if scans(entry, at.index))
        };
        let is_bookkeeping =
            at.user.is_lifetime_marker() || matches!(at.user.intrinsic(), Some("llvm.va_start" | "llvm.va_end"));
        list.made_by(Opcode::Alloca).is_some() && at.user.is_call() && (is_bookkeeping || is_printer())
    })
}
