//! Adding a version of some code that does without an object.
//!
//! ```text
//! s = make()                      copy:      if bad: goto original
//! if bad: throw(s)       =>                  count += 1; goto after
//! count += 1                      original:  s = make(); if bad: throw(s)
//! drop(s)                                    count += 1; drop(s)
//! after:                          after:
//! ```

use needful_analysis::{Condition, DEFERRED_MARK, Need, Skip};
use needful_check::{Bypass, Version};
use needful_llvm::{Block, Editor, Function, Instr, Mapping, Opcode, Use, Value};

use crate::Transformer;
use crate::guard::{branch_on, stand_in};

impl Transformer<'_> {
    pub(crate) fn skip(&mut self, home: Function, plan: &Skip) {
        self.pin(&plan.pinned);
        let editor = self.editor;
        let head = plan.start.block();
        let original = editor.split_before(plan.start);
        // The plan's first block now ends where the versions part; an edge into it still goes to the top.
        let moved = |block: Block| if block == head { original } else { block };
        let blocks: Vec<Block> = plan.blocks.iter().map(|&block| moved(block)).collect();
        let mapping = editor.copy_blocks(&blocks, home, &[]);
        let copy_of = |block: Block| mapping.block(moved(block));
        editor.end_with_jump(head, mapping.block(original));
        join_up(editor, &blocks, &mapping);
        plan.work.iter().for_each(|&instr| editor.mark(instr, DEFERRED_MARK));

        let mut bypass = Bypass { start: mapping.block(original), tests: Vec::new(), stand_ins: Vec::new() };
        for &(at, chosen) in &plan.stand_ins {
            let at = Use { user: mapping.instr(at.user), ..at };
            editor.set_operand(at, stand_in(editor, chosen));
            bypass.stand_ins.push(at);
        }
        let nowhere = editor.new_block(home);
        plan.impossible.iter().for_each(|&(from, to)| editor.redirect(copy_of(from), mapping.block(to), nowhere));
        // Edges go first, since a restart before an instruction splits its block.
        let (on_edges, others): (Vec<_>, Vec<_>) =
            plan.restarts.iter().partition(|restart| matches!(restart.at, Need::Edge(..)));
        let branches: Vec<(Instr, Block)> =
            plan.jumps.iter().map(|&(from, to)| (copy_of(from).terminator(), to)).collect();
        let mut edge_blocks = Vec::new();
        for restart in on_edges.into_iter().chain(others) {
            let point = match restart.at {
                Need::Edge(last, to) => {
                    let edge = editor.split_edge(mapping.instr(last).block(), mapping.block(to));
                    edge_blocks.push((mapping.instr(last), to, edge));
                    edge.terminator()
                }
                at => mapping.instr(at.instr()),
            };
            let block = point.block();
            let onward = editor.split_before(point);
            bypass.tests.extend(branch_on(editor, &restart.condition, &mapping, block, original, onward));
        }

        let pairs: Vec<(Instr, Instr)> =
            blocks.iter().flat_map(|block| block.instrs()).map(|instr| (instr, mapping.instr(instr))).collect();
        pairs.into_iter().filter(|(instr, _)| instr.is_used()).for_each(|(instr, copy)| merge(editor, instr, copy));
        plan.reused.iter().for_each(|&instr| reuse(editor, instr, mapping.instr(instr)));

        let evidence = &mut self.draft.evidence;
        evidence.omitted.extend(plan.dropped.iter().map(|&instr| mapping.instr(instr)));
        for (branch, to) in branches {
            let edge = edge_blocks.iter().find(|&&(last, target, _)| (last, target) == (branch, to));
            evidence.jumps.push((branch, edge.map_or(mapping.block(to), |&(.., edge)| edge)));
        }
        let conditional = plan.restarts.iter().filter(|restart| restart.condition != Condition::Always);
        let guarded = conditional.map(|restart| restart.at.instr()).collect();
        let work = plan.work.clone();
        evidence.version = Some(Version { bypass, original, forbidden: nowhere, copied: blocks, work, guarded });
    }
}

/// Makes the phis agree with the copy's edges: those in it lose the ways in that it lacks, and those after it gain some.
fn join_up(editor: &Editor, blocks: &[Block], mapping: &Mapping) {
    let copies: Vec<Block> = blocks.iter().map(|&block| mapping.block(block)).collect();
    for (&block, &copy) in blocks.iter().zip(&copies) {
        for phi in copy.phis() {
            let foreign: Vec<Block> =
                phi.incoming().map(|(_, from)| from).filter(|from| !copies.contains(from)).collect();
            foreign.into_iter().for_each(|from| editor.remove_incoming(phi, from));
        }
        for phi in copy.successors().filter(|to| !copies.contains(to)).flat_map(Block::phis).collect::<Vec<_>>() {
            let input = phi.incoming_from(block).expect("the original has the same edge");
            editor.add_incoming(phi, mapping.value(input), copy);
        }
    }
}

/// The address of a field of a stack slot is the same in both versions. A phi of the two would hide whose it is.
fn merge(editor: &Editor, instr: Instr, copy: Instr) {
    let operands: Vec<Value> = instr.operands().collect();
    let is_fixed = instr.opcode() == Opcode::GetElementPtr
        && operands[0].as_instr().is_some_and(|slot| slot.slot_type().is_some())
        && operands[1..].iter().all(|index| index.is_constant());
    if !is_fixed {
        return editor.merge_versions(instr, copy);
    }
    let shared = editor.before(instr.function().entry().terminator()).copy(instr, &operands);
    [instr, copy].into_iter().for_each(|version| editor.replace_uses(*version, *shared));
}

/// Replaces an instruction by the last value that its copy had, by way of a stack slot that LLVM turns into phis.
fn reuse(editor: &Editor, instr: Instr, copy: Instr) {
    let after = |instr: Instr| instr.following().expect("no invoke is reused");
    let slot = editor.new_slot(instr.function(), instr.ty());
    editor.before(after(copy)).store(*copy, slot);
    editor.replace_uses(*instr, editor.before(after(instr)).load(instr.ty(), slot));
    editor.erase(instr);
}
