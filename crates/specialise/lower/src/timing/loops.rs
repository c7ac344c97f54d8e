//! Which loops to unroll. One must have a way out that its static phis decide, and something to gain:
//!
//! - It is *rich* if those phis also choose late data or branches. It may then be long.
//! - Otherwise it saves only its own test, and is unrolled if it is innermost, short, and ended by a late value.

use needful_llvm::{Block, Cycle, Instr, Opcode, Value};
use rustc_hash::FxHashSet;

use super::Timing;

const MOST_RICH_TURNS: i64 = 1024;
const MOST_PLAIN_TURNS: i64 = 32;
const LAST_BIT: usize = 62;

#[derive(Clone, Copy)]
pub struct Unrolling {
    /// Its own among the loops that can be turned off.
    pub bit: i64,
    pub most_turns: i64,
    pub weight: i64,
    /// Whether each turn has one next, which is new. If not, its turns are looked up by their keys.
    pub is_linear: bool,
}

type Values = FxHashSet<Value>;

impl Timing {
    /// Returns the static phis and forks that no unrolled loop has a use for.
    pub(super) fn choose_loops(&mut self) -> Vec<Value> {
        let (mut unrolled, mut wanted, mut hopeless) = (Vec::new(), Values::default(), Vec::new());
        for &header in &self.blocks {
            let Some(cycle) = self.flow.cycles(header).next().filter(|cycle| cycle.header() == header) else {
                continue;
            };
            let choice = self.choose(cycle, 1 << unrolled.len().min(LAST_BIT));
            let keys = choice.as_ref().map(|(_, keys)| keys);
            let is_spare = |phi: &Value| self.is_static(*phi) && !keys.is_some_and(|keys| keys.contains(phi));
            hopeless.extend(header.phis().map(|phi| *phi).filter(is_spare));
            if let Some((unrolling, keys)) = choice {
                let carried = self.slice(header.phis().map(|phi| *phi).filter(|phi| keys.contains(phi)), Some(cycle));
                let may_fork =
                    |value: &Value| carried.contains(value) || !value.as_instr().is_some_and(|it| self.starts_fork(it));
                wanted.extend(keys.into_iter().filter(|value| !unrolling.is_linear && may_fork(value)));
                unrolled.push((header, unrolling));
            }
        }
        let chooses = |instr: &Instr| self.is_forked(*instr) && (instr.is_phi() || self.starts_fork(*instr));
        hopeless.extend(self.instrs().filter(chooses).map(|instr| *instr).filter(|value| !wanted.contains(value)));
        self.unrolled = unrolled.into_iter().collect();
        hopeless
    }

    /// With the static values in the loop that are worth knowing.
    fn choose(&self, cycle: Cycle, bit: i64) -> Option<(Unrolling, Values)> {
        let instrs = || cycle.blocks().iter().flat_map(|block| block.instrs());
        let leaves = |block: Block| block.successors().any(|next| !cycle.contains(next));
        let is_exit = |instr: &Instr| instr.is_terminator() && leaves(instr.block());
        let varies = |values: &Values| cycle.header().phis().any(|phi| values.contains(&*phi));
        let is_late = |roots: &Values| !self.slice(roots.iter().copied(), None).is_disjoint(&self.late);

        let exits = self.slice(instrs().filter(is_exit).filter_map(Instr::condition), Some(cycle));
        let is_choice = |instr: &Instr| instr.opcode() == Opcode::Switch || !is_exit(instr);
        let addresses = instrs().filter(|&instr| self.is_fixed(instr)).map(|load| load.operand(0));
        let choices = self.slice(instrs().filter(is_choice).filter_map(Instr::condition).chain(addresses), Some(cycle));
        let steering: Values = exits.union(&choices).copied().collect();
        let is_innermost = cycle.blocks().iter().all(|&block| self.flow.cycles(block).next() == Some(cycle));
        let is_rich = varies(&choices) && is_late(&steering);
        (varies(&exits) && (is_rich || (is_innermost && is_late(&exits)))).then_some(())?;

        let keys = || cycle.header().phis().filter(|phi| steering.contains(&**phi));
        let is_linear = keys().all(|phi| !self.is_forked(phi)) && keys().any(|phi| self.counts(phi, cycle));
        // A key that never repeats would keep an interpreted loop from closing, so there only places in the frame count.
        let gains = |user: &Instr| match user.opcode() {
            _ if self.is_static(**user) && user.is_used() => false,
            Opcode::GetElementPtr if user.operand(0).stack_slot().is_some() => true,
            opcode => is_linear && !matches!(opcode, Opcode::Phi | Opcode::Compare | Opcode::Branch | Opcode::Switch),
        };
        let useful = instrs().filter(gains).flat_map(|user| user.operands());
        let mut keys = self.slice(useful, Some(cycle));
        keys.retain(|value| !is_linear || !value.as_instr().is_some_and(|instr| self.is_forked(instr)));
        keys.extend(steering);

        let own = cycle.blocks().iter().filter(|&&block| self.flow.cycles(block).next() == Some(cycle));
        // One turn of an interpreter runs one of its cases.
        let ways = instrs()
            .filter(|it| it.opcode() == Opcode::Switch && self.is_static(it.operand(0)))
            .map(|it| it.cases().count());
        let weight = 2 + own.flat_map(|block| block.instrs()).count() / ways.max().unwrap_or(1).clamp(1, 16);
        let most_turns = if is_rich { MOST_RICH_TURNS } else { MOST_PLAIN_TURNS };
        Some((Unrolling { bit, most_turns, weight: weight as i64, is_linear }, keys))
    }

    /// Whether each turn takes the phi one step on, by the same operation.
    fn counts(&self, phi: Instr, cycle: Cycle) -> bool {
        let is_outside = |value: Value| !value.as_instr().is_some_and(|instr| cycle.contains(instr.block()));
        let is_step = |next: Instr| {
            let is_simple = matches!(next.opcode(), Opcode::Arithmetic | Opcode::Bits | Opcode::GetElementPtr);
            is_simple && next.operands().any(|it| it == *phi) && next.operands().all(|it| it == *phi || is_outside(it))
        };
        phi.incoming().filter(|&(_, from)| cycle.contains(from)).all(|(next, _)| next.as_instr().is_some_and(is_step))
    }

    /// The static roots, and the static values that they are made from, by instructions within the loop if one is given.
    fn slice(&self, roots: impl Iterator<Item = Value>, within: Option<Cycle>) -> Values {
        let (mut found, mut pending) = (Values::default(), Vec::from_iter(roots));
        while let Some(value) = pending.pop() {
            if value.is_local() && self.is_static(value) && found.insert(value) {
                let inside = value.as_instr().filter(|instr| within.is_none_or(|cycle| cycle.contains(instr.block())));
                pending.extend(inside.into_iter().flat_map(|instr| instr.operands()));
            }
        }
        found
    }
}
