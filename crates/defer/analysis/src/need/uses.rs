//! The places in one function that need some values.

use needful_llvm::{Block, Instr, Opcode, Slot, Use, Value};

use super::spill::point_of_need;
use crate::Set;
use crate::effects::is_hint;
use crate::flow::Body;

/// LLVM hoists cheap operations above the tests that guard them. This many are looked through.
const MOST_REMATERIALISED: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    /// Just before an instruction.
    At(Instr),
    /// On the way from a terminator to a block.
    Edge(Instr, Block),
    /// At a select, `and` or `or`, only if its operand `test` is `when`.
    Arm { test: Use, when: bool },
    /// At a call, only if the callee needs them.
    Call(Instr),
}

/// What stands where a value that is not needed would be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Absent {
    /// Nothing: every use is rewritten.
    Rewritten,
    /// Some other value, which the code as it is must survive.
    StandIn,
    /// The pointer is real, but what it points to was never written.
    Unwritten,
}

#[derive(Default)]
pub struct Uses {
    /// The values, then the cheap operations on them that are needed only where their own results are.
    pub lazy: Set<Value>,
    pub rematerialised: Vec<Instr>,
    pub hints: Vec<Instr>,
    /// The [stores](super::spill) of the values that can wait too, each with the point to which it moves.
    pub spills: Vec<(Instr, Instr)>,
    pub needs: Set<Need>,
    /// The arguments that point to memory which the work fills.
    pub unwritten: Set<Use>,
}

impl Need {
    /// The instruction that it is at, or that it follows if it is on an edge.
    pub fn instr(self) -> Instr {
        match self {
            Self::At(instr)
            | Self::Edge(instr, _)
            | Self::Call(instr)
            | Self::Arm { test: Use { user: instr, .. }, .. } => instr,
        }
    }

    /// The need for a phi's operand. An edge to a landing pad cannot be split, so it is needed before the invoke.
    pub(crate) fn on_edge(from: Block, to: Block) -> Self {
        if to.is_landing_pad() { Self::At(from.terminator()) } else { Self::Edge(from.terminator(), to) }
    }

    /// The need at a select, `and` or `or` whose other operand can make this one irrelevant.
    pub(crate) fn on_arm(at: Use) -> Option<Self> {
        let (index, when) = match at.user.opcode() {
            Opcode::Select if at.index != 0 => (0, at.index == 1),
            Opcode::And => (1 - at.index, true),
            Opcode::Or => (1 - at.index, false),
            _ => return None,
        };
        let test = Use { user: at.user, index };
        test.value().ty().is_bool().then_some(Self::Arm { test, when })
    }
}

impl Uses {
    /// Looks at the uses that `counts` accepts.
    pub fn of(body: &Body, values: &[Value], absent: Absent, counts: impl Fn(Use) -> bool) -> Self {
        let mut uses = Self { lazy: values.iter().copied().collect(), ..Self::default() };
        let mut others = Vec::new();
        let mut next = 0;
        while let Some(&value) = uses.lazy.get_index(next) {
            for at in value.uses().filter(|&at| counts(at)) {
                if uses.rematerialised.len() < MOST_REMATERIALISED
                    && can_rematerialise(at, absent)
                    && uses.lazy.insert(*at.user)
                {
                    uses.rematerialised.push(at.user);
                } else {
                    others.push(at);
                }
            }
            next += 1;
        }
        others.retain(|at| !uses.rematerialised.contains(&at.user));
        for at in others {
            if absent == Absent::Rewritten && is_hint(at.user) {
                uses.hints.push(at.user);
            } else if let Some(point) = point_of_need(body, at).filter(|_| absent != Absent::Unwritten) {
                uses.spills.push((at.user, point));
                uses.needs.insert(Need::At(point));
            } else {
                uses.needs.insert(uses.need_at(at, absent));
            }
        }
        uses.hints = uses.hints.iter().copied().collect::<Set<_>>().into_iter().collect();
        // An instruction that needs the values outright needs them in no other way.
        let outright = uses.needs.clone();
        uses.needs
            .retain(|need| matches!(need, Need::At(_) | Need::Edge(..)) || !outright.contains(&Need::At(need.instr())));
        uses
    }

    /// The positions at which a call is passed any of the lazy values.
    pub fn positions(&self, call: Instr) -> Vec<usize> {
        call.arguments()
            .enumerate()
            .filter(|(_, argument)| self.lazy.contains(argument))
            .map(|(index, _)| index)
            .collect()
    }

    /// The same, and those at which it is passed memory that is not filled, each with what it may be given instead.
    pub fn absences(&self, call: Instr) -> Vec<(usize, Absent)> {
        let absence = |index: usize| match (Use { user: call, index }) {
            at if self.unwritten.contains(&at) => Some((index, Absent::Unwritten)),
            at => self.lazy.contains(&at.value()).then_some((index, Absent::StandIn)),
        };
        (0..call.argument_count()).filter_map(absence).collect()
    }

    pub fn is_rematerialised(&self, value: Value) -> bool {
        value.as_instr().is_some_and(|instr| self.rematerialised.contains(&instr))
    }

    fn need_at(&self, at: Use, absent: Absent) -> Need {
        let user = at.user;
        if user.is_phi() {
            return Need::on_edge(user.incoming_block(at.index), user.block());
        }
        let is_only_lazy_operand = user.operands().filter(|operand| self.lazy.contains(operand)).count() == 1;
        // Unlike a select, `and` and `or` let poison through from the operand that does not matter.
        let may_be_poison =
            absent != Absent::Rewritten && self.rematerialised.iter().any(|operation| operation.can_create_poison());
        if let Some(arm) = Need::on_arm(at)
            && is_only_lazy_operand
            && (user.opcode() == Opcode::Select || !may_be_poison)
        {
            return arm;
        }
        let stays_valid = match absent {
            Absent::Rewritten => true,
            Absent::StandIn => !self.is_rematerialised(at.value()),
            Absent::Unwritten => !self.is_rematerialised(at.value()) || self.is_offset_of_root(at.value()),
        };
        if stays_valid && is_plain_argument(at, absent) { Need::Call(user) } else { Need::At(user) }
    }

    fn is_offset_of_root(&self, value: Value) -> bool {
        let base = value.made_by(Opcode::GetElementPtr).map(|address| address.operand(0));
        base.is_some_and(|base| self.lazy.contains(&base) && !self.is_rematerialised(base))
            && value.operands().skip(1).all(Value::is_constant)
    }
}

/// Whether the user is cheap, and harmless whatever this operand is.
fn can_rematerialise(at: Use, absent: Absent) -> bool {
    let user = at.user;
    let is_harmless_load =
        absent != Absent::Rewritten && user.opcode() == Opcode::Load && !user.has_metadata("noundef");
    let is_costly = user.is_call() && user.intrinsic().is_none();
    !user.is_phi()
        && !is_costly
        && Need::on_arm(at).is_none()
        && user.is_speculatable()
        && (is_harmless_load || !user.reads_memory())
}

/// Whether the call does nothing with the argument but hand it to a function with a body.
pub fn is_plain_argument(at: Use, absent: Absent) -> bool {
    let has = |name: &str| at.user.has_attribute(Slot::Parameter(at.index), name);
    at.index < at.user.argument_count()
        && at.user.callee().is_some_and(|callee| callee.has_body())
        && !["inalloca", "preallocated", "swifterror", "nest", "returned"].into_iter().any(has)
        && (absent == Absent::Unwritten || !(has("byval") || has("sret")))
}

pub fn arguments_of(calls: &[Instr]) -> impl Iterator<Item = Use> {
    calls.iter().flat_map(|&user| (0..user.argument_count()).map(move |index| Use { user, index }))
}
