//! What is taken never to happen, in order to see what is then dead: the edges to some needs, and some uses.

use needful_llvm::{Block, Instr, Use};

use crate::flow::Body;
use crate::need::Absent;
use crate::{Map, Need, Set};

#[derive(Clone, Default, PartialEq)]
pub struct Pruning {
    pub edges: Set<(Block, Block)>,
    /// The operands of selects and calls that are not needed, with what stands in for each.
    pub operands: Map<Use, Absent>,
    /// The branches that cannot be decided without the object. LLVM may have copied the test for a need into each arm.
    pub undecided: Set<Instr>,
}

impl Pruning {
    pub fn severs(&self, from: Block, to: Block) -> bool {
        self.edges.contains(&(from, to))
    }

    pub fn withholds(&self, at: Use) -> bool {
        self.operands.contains_key(&at)
    }

    /// Whether the operand itself goes, and not only what it points to.
    pub fn replaces(&self, at: Use) -> bool {
        self.operands.get(&at).is_some_and(|&absent| absent != Absent::Unwritten)
    }

    pub fn needs(&self) -> Set<Need> {
        let on_operand = |&at: &Use| if at.user.is_call() { Some(Need::Call(at.user)) } else { Need::on_arm(at) };
        self.edges
            .iter()
            .map(|&(from, to)| Need::Edge(from.terminator(), to))
            .chain(self.operands.keys().filter_map(on_operand))
            .collect()
    }

    /// An instruction that shows where the object is needed.
    pub fn first_need(&self, body: &Body) -> Option<Instr> {
        let on_edge = self.edges.iter().map(|(from, _)| from.terminator()).min_by_key(|last| body.rank(last.block()));
        self.operands.keys().map(|at| at.user).next().or(on_edge)
    }
}
