//! Making a function of a slice.
//!
//! ```text
//! f:    n = load p            work(n, t):
//!       count += 1                for i in 0..n: s += t[i]
//!       for i in 0..n:            return { s }
//!           s += t[i]
//! ```
//!
//! The slice's blocks are copied whole, and all that is not the work is then taken out of the copy.

use std::collections::HashSet;

use needful_analysis::{DEFERRED_MARK, PURE_ATTRIBUTE, Replay, Slice};
use needful_llvm::{Block, Editor, Function, Instr, Mapping, Slot, Type, Value};

use crate::Transformer;

/// What the work keeps of its function's attributes: how it is to be compiled, not what it does.
const INHERITED: &[&str] = &[
    "uwtable",
    "optsize",
    "minsize",
    "mustprogress",
    "noredzone",
    "noimplicitfloat",
    "null_pointer_is_valid",
    "sanitize_address",
    "sanitize_hwaddress",
    "sanitize_memory",
    "sanitize_memtag",
    "sanitize_numerical_stability",
    "sanitize_thread",
    "sanitize_type",
    "disable_sanitizer_instrumentation",
    "nosanitize_bounds",
    "nosanitize_coverage",
    "noprofile",
    "skipprofile",
    "fn_ret_thunk_extern",
    "safestack",
    "shadowcallstack",
    "speculative_load_hardening",
    "ssp",
    "sspreq",
    "sspstrong",
    "vscale_range",
];

/// A helper gets its function's string attributes, which are mostly the target's. These say how that very function is
/// entered and left.
const NOT_INHERITED: &[&str] = &[
    "alloc-family",
    "cmse_nonsecure_entry",
    "dontcall-error",
    "dontcall-warn",
    "function-instrument",
    "instrument-function-entry-inlined",
    "instrument-function-exit-inlined",
    "interrupt",
    "no_callee_saved_registers",
    "no_caller_saved_registers",
    "signal",
    "wasm-export-name",
    PURE_ATTRIBUTE,
];

const MOST_COMPARISONS: usize = 16;

impl Transformer<'_> {
    /// A function from the captures to a struct of the outputs.
    pub(crate) fn outline(&mut self, home: Function, plan: &Replay) -> Function {
        let (editor, slice) = (self.editor, &plan.slice);
        // With its types, LLVM could move a read past a callee's store that gives the same bytes another.
        let meets_stores = plan.clones.iter().any(|clone| clone.may_clobber);
        let work = self.new_work(home, slice);
        let mapping = copy_work(editor, slice, work);
        return_all(editor, mapping.block(slice.end.block()), slice.outputs.iter().map(|&output| mapping.value(output)));
        remove_the_rest(editor, slice, &mapping);
        editor.remove_unreachable_blocks(work);
        editor.adopt_locations(work, home);
        for instr in work.instrs() {
            // Scopes tell of other accesses in the function that the work is leaving.
            ["alias.scope", "noalias", "llvm.access.group"]
                .into_iter()
                .chain(meets_stores.then_some("tbaa"))
                .for_each(|kind| editor.drop_metadata(instr, kind));
            if plan.is_final {
                editor.mark(instr, DEFERRED_MARK);
            }
        }

        let alike = self.works.entry(work.fingerprint()).or_default();
        let twin = alike.iter().rev().take(MOST_COMPARISONS).copied().find(|known| known.has_same_body_as(work));
        alike.extend(twin.is_none().then_some(work));
        twin.unwrap_or(work)
    }

    /// The same, without a body.
    pub(crate) fn new_work(&mut self, home: Function, slice: &Slice) -> Function {
        let outputs: Vec<Type> = slice.outputs.iter().map(|output| output.ty()).collect();
        let inputs: Vec<Type> = slice.captures.iter().map(|capture| capture.value.ty()).collect();
        self.new_helper(home, "work", self.editor.module.struct_type(&outputs).returned_from(&inputs))
    }

    /// A function for code that is taken out of `home`, and that cannot throw.
    pub(crate) fn new_helper(&mut self, home: Function, suffix: &str, signature: Type) -> Function {
        let helper = self.editor.new_function(home, &format!("{}.{suffix}", home.name()), signature, INHERITED);
        self.add(helper);
        self.editor.add_attribute(helper, "nounwind");
        NOT_INHERITED.iter().for_each(|name| self.editor.remove_attribute(helper, Slot::Function, name));
        helper
    }
}

/// Ends the block by returning the values as a struct.
pub fn return_all(editor: &Editor, block: Block, values: impl Iterator<Item = Value>) {
    let builder = editor.before(block.terminator());
    let empty = block.function().result_type().poison();
    let result = values.enumerate().fold(empty, |all, (index, value)| builder.insert(all, value, index));
    editor.end_with_return(block, Some(result));
}

fn copy_work(editor: &Editor, slice: &Slice, work: Function) -> Mapping {
    let captures: Vec<(Value, Value)> =
        slice.captures.iter().map(|capture| capture.value).zip(work.parameters()).collect();
    let mapping = editor.copy_blocks(&slice.blocks, work, &captures);
    for &(value, parameter) in captures.iter().filter(|&&(value, parameter)| mapping.value(value) != parameter) {
        editor.replace_uses(mapping.value(value), parameter);
    }
    mapping
}

fn remove_the_rest(editor: &Editor, slice: &Slice, mapping: &Mapping) {
    let kept: HashSet<Instr> = slice.work.iter().copied().collect();
    let others = slice
        .blocks
        .iter()
        .flat_map(|block| block.instrs())
        .filter(|instr| !kept.contains(instr) && !instr.is_terminator());
    others.for_each(|instr| editor.erase(mapping.instr(instr)));
    for &(from, to) in &slice.replay_jumps {
        editor.end_with_jump(mapping.block(from), mapping.block(to));
    }

    // The replay runs only once the end has been reached, so it never takes a side exit.
    let entry = mapping.block(slice.blocks[0]);
    let (work, nowhere) = (entry.function(), editor.new_block(entry.function()));
    for block in work.blocks() {
        for exit in block.successors().filter(|&to| to == entry || to.function() != work).collect::<Vec<_>>() {
            editor.redirect(block, exit, nowhere);
        }
        for phi in block.phis() {
            let foreign: Vec<_> = phi.incoming().map(|(_, from)| from).filter(|from| from.function() != work).collect();
            foreign.into_iter().for_each(|from| editor.remove_incoming(phi, from));
        }
    }
}
