//! From what a table or the user says of a function to constraints.

use needful_llvm::{Block, Function, Instr, Opcode, Slot};
use needful_points_to::{Lanes, Member, Offsets};

use super::lower::{Lowering, Scope};
use super::names::{Constraint, Notes, Target};
use crate::RESULT_ATTRIBUTE;
use crate::flow::reach;
use crate::models::{Entry, Fact, Failure, Path, Root, Turn, is_of_strings, owns_its_pointers, reads_locale};
use crate::obstacle::Cause;

const POINTER: Option<u64> = Some(8);

impl Lowering<'_> {
    pub(super) fn lower_entry(
        &mut self,
        call: Instr,
        callee: Function,
        entry: &Entry,
        arguments: &[Lanes],
        result: Lanes,
        scope: &impl Scope,
    ) {
        let new = self.solver.new_lanes(usize::from(entry.paths().any(|path| path.root == Root::New)));
        if !new.is_empty() {
            let site = self.solver.new_site(self.function, call);
            self.point_to(call, new.clone(), Target::Fresh(site));
        }
        let follow = |this: &mut Self, path: &Path| this.follow(call, path, arguments, &new);
        for fact in &entry.facts {
            match fact {
                Fact::Read(path, size) => {
                    let at = follow(self, path);
                    self.load(call, Lanes::default(), at, *size);
                }
                Fact::Locale if reads_locale(entry, call) => {
                    self.solver.note(call, Notes { reads_locale: true, ..Notes::default() })
                }
                Fact::Write(path, size) => {
                    let at = follow(self, path);
                    let bytes = self.solver.new_lanes(usize::from(size.is_none()));
                    self.point_to(call, bytes.clone(), Target::World);
                    self.store(call, at, bytes, *size, true);
                }
                Fact::Store { at, pointer } => {
                    let (at, pointer) = (follow(self, at), follow(self, pointer));
                    self.store(call, at, pointer, POINTER, false);
                }
                Fact::Copy { to, from } => {
                    let (to, from) = (follow(self, to), follow(self, from));
                    self.copy_memory(call, to, from, None, true);
                }
                Fact::Free(path) => follow(self, path)
                    .for_each(|at| self.solver.push(call, Constraint::Free { at, line: call.location() })),
                Fact::Return(path) => {
                    let returned = follow(self, path);
                    self.copy(call, result.clone(), returned);
                }
                Fact::Errno => {
                    self.solver.note(call, Notes { errno: Some(Cause::SetsErrno(callee).at(call)), ..Notes::default() })
                }
                Fact::Fails(Failure::Check | Failure::Raised) => self.fail(call, scope),
                Fact::Terminates if scope.is_unwinding(call) => {
                    self.solver.note(call, Notes { termination: Some(Cause::Io(callee).at(call)), ..Notes::default() });
                }
                Fact::Locks | Fact::Unlocks => self.give_up(call, Cause::Synchronises.at(call), scope),
                Fact::Io | Fact::Terminates => self.give_up(call, Cause::Io(callee).at(call), scope),
                Fact::Catches if !scope.is_unwinding(call) => self.give_up(call, Cause::Catches.at(call), scope),
                Fact::Catches => {
                    // A handler that lets the program go on destroys the exception, which may do anything.
                    let returns = |block: &Block| block.terminator().opcode() == Opcode::Return;
                    let termination =
                        reach([call.block()], Block::successors).iter().any(returns).then(|| Cause::Catches.at(call));
                    self.solver.note(call, Notes { termination, ..Notes::default() });
                    self.point_to(call, result.clone(), Target::World);
                }
                _ => {}
            }
        }
        // As a status, it may be true.
        if call.ty().is_bool() {
            self.point_to(call, result, Target::World);
        } else if call.ty().bits().is_some() {
            self.forge(call, result);
        }
    }

    /// An object that it returns may hold new memory or part of an argument's: that may be freed with the object, and
    /// never written. A bare pointer, in a struct or not, may be anyone's.
    pub(super) fn lower_promise(&mut self, call: Instr, arguments: &[Lanes], result: Lanes) {
        let fills_slot = !arguments.is_empty() && call.has_attribute(Slot::Parameter(0), RESULT_ATTRIBUTE);
        let is_owner = || {
            let slot = call.operand(0).as_instr().and_then(Instr::slot_type);
            self.function.has_rust_name() || slot.is_some_and(|ty| owns_its_pointers(self.function.module(), ty))
        };
        let is_object = (fills_slot && is_owner()) || call.has_attribute(Slot::Result, "noalias");
        self.read_all_behind(call, &arguments[usize::from(fills_slot)..]);
        let held = self.solver.new_lanes(1);
        self.point_to(call, held.clone(), if is_object { Target::Lent } else { Target::World });
        self.mix(call, result, held.clone(), Offsets::ZERO);
        if fills_slot {
            self.store(call, arguments[0].clone(), held, None, false);
        }
    }

    fn follow(&mut self, call: Instr, path: &Path, arguments: &[Lanes], new: &Lanes) -> Lanes {
        let mut here = self.solver.new_lanes(1);
        let is_pointer = |index: &usize| call.operand(*index).ty().is_pointer();
        let roots = match path.root {
            Root::Argument(index) => vec![&arguments[index]],
            Root::ArgumentsFrom(first) => {
                (first..arguments.len()).filter(is_pointer).map(|it| &arguments[it]).collect()
            }
            Root::New => vec![new],
            Root::Old => {
                self.point_to(call, here.clone(), Target::World);
                Vec::new()
            }
        };
        roots.into_iter().for_each(|root| self.copy(call, here.clone(), root.clone()));
        let member = if path.turns == [Turn::Load(0)] && is_of_strings(call) { Member::Text } else { Member::Elements };
        for turn in &path.turns {
            let by = match *turn {
                Turn::Links => {
                    self.load_links(call, here.clone(), here.clone());
                    continue;
                }
                Turn::Offset(bytes) | Turn::Load(bytes) => Offsets::exactly(bytes),
                Turn::Forward => Offsets::FORWARD,
            };
            let moved = self.offset(call, here.start, by);
            here = moved..moved + 1;
            if matches!(turn, Turn::Load(_)) {
                let loaded = self.solver.new_lanes(1);
                self.load_field(call, loaded.clone(), here, POINTER, Some(member));
                here = loaded;
            }
        }
        here
    }
}
