//! The code as it will be once the omissions are made.

use std::collections::{HashMap, HashSet};

use needful_llvm::{Block, Instr};

use crate::Evidence;

pub struct Code {
    omitted: HashSet<Instr>,
    jumps: HashMap<Instr, Block>,
}

impl Code {
    pub fn new(evidence: &Evidence) -> Self {
        let branches = evidence.jumps.iter().map(|&(branch, _)| branch);
        let omitted = evidence.omitted.iter().copied().chain(branches).collect();
        Self { omitted, jumps: evidence.jumps.iter().copied().collect() }
    }

    pub fn omits(&self, instr: Instr) -> bool {
        self.omitted.contains(&instr)
    }

    pub fn successors(&self, block: Block) -> Vec<Block> {
        self.jumps.get(&block.terminator()).map_or_else(|| block.successors().collect(), |&to| vec![to])
    }
}
