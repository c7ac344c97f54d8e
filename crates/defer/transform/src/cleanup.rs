//! Putting cleanup under the drop flag.
//!
//! ```text
//! p = load s.text                     if made:
//! if p != s.buffer: free(p)     =>        p = load s.text
//!                                         if p != s.buffer: free(p)
//! ```
//!
//! Where the flag is known, jump threading then removes its test.

use needful_analysis::{Cleanup, Need};
use needful_llvm::{Block, Editor, Instr};

use crate::force::Promise;

pub struct Bypasses<'a> {
    cleanup: &'a Cleanup,
    /// For each bypass, a block without phis where it ends.
    targets: Vec<Block>,
    /// Those of the side entries, whose terminators a step may replace.
    side_entries: Vec<Instr>,
}

impl<'a> Bypasses<'a> {
    /// Must come before the forces are made, so that no bypass ends beyond one.
    pub fn prepare(editor: &Editor, cleanup: &'a Cleanup) -> Self {
        let mut made: Vec<(Need, Block)> = Vec::new();
        let target = |to: Need| {
            let known = made.iter().find(|(other, _)| *other == to).map(|&(_, block)| block);
            let block = known.unwrap_or_else(|| match to {
                Need::Edge(last, to) => editor.split_edge(last.block(), to),
                _ => editor.split_before(to.instr()),
            });
            made.push((to, block));
            block
        };
        let targets = cleanup.bypasses.iter().map(|bypass| bypass.to).map(target).collect();
        let jump_before = |&last: &Instr| {
            let head = last.block();
            editor.split_before(last);
            head.terminator()
        };
        let has_bypasses = |_: &&Instr| !cleanup.bypasses.is_empty();
        Self {
            cleanup,
            targets,
            side_entries: cleanup.side_entries.iter().filter(has_bypasses).map(jump_before).collect(),
        }
    }

    pub fn build(self, editor: &Editor, promise: &Promise) {
        // Whatever comes by these has made what the code there cleans up.
        self.side_entries.into_iter().for_each(|point| promise.set_flag(editor, point));
        for (bypass, target) in self.cleanup.bypasses.iter().zip(self.targets) {
            let head = bypass.from.block();
            let guarded = editor.split_before(bypass.from);
            editor.end_with_branch(head, promise.flag(editor, head.terminator()), guarded, target);
        }
    }
}
