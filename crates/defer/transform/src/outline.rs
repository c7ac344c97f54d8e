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

use needful_analysis::{DEFERRED_MARK, Deferral, ERRNO_LOCATION, FailurePaths, PURE_ATTRIBUTE, Slice, Unwinding};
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
    pub(crate) fn outline(&mut self, home: Function, plan: &Deferral) -> Function {
        let (editor, slice) = (self.editor, &plan.slice);
        // With its types, LLVM could move a read past a callee's store that gives the same bytes another.
        let meets_stores = plan.clones.iter().any(|clone| clone.may_clobber);
        let work = self.new_work(home, slice, slice.failure.unwinding == Unwinding::Never);
        editor.copy_personality(work, home);
        let entry = editor.new_block(work);
        let (mapping, inputs) = copy_work(editor, slice, work, entry);
        let last = mapping.block(slice.end.block());
        let input = |value: Value| inputs.iter().find(|(input, _)| *input == value).map(|&(_, copy)| copy);
        let output = |&value: &Value| match value.as_instr().filter(|load| slice.hoisted.contains(load)) {
            Some(load) => *editor.before(last.terminator()).copy(load, &Vec::from_iter(input(load.operand(0)))),
            None => input(value).unwrap_or(mapping.value(value)),
        };
        return_all(editor, last, Vec::from_iter(slice.outputs.iter().map(output)).into_iter());
        remove_the_rest(editor, slice, &mapping);
        editor.end_with_jump(entry, mapping.block(slice.blocks[0]));
        if plan.keeps_errno {
            keep_errno(editor, entry.terminator(), last.terminator());
        }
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

        // Those that are known have been tidied since, which merged their blocks.
        editor.run_passes(work, "simplifycfg<no-speculate-blocks;bonus-inst-threshold=0>");
        let alike = self.works.entry(work.fingerprint()).or_default();
        let twin = alike.iter().rev().take(MOST_COMPARISONS).copied().find(|known| known.has_same_body_as(work));
        alike.extend(twin.is_none().then_some(work));
        let work = twin.unwrap_or(work);
        if slice.failure.unwinding == Unwinding::Aborts { self.aborting(home, slice, work) } else { work }
    }

    /// The same work, which ends the program if it would unwind.
    fn aborting(&mut self, home: Function, slice: &Slice, work: Function) -> Function {
        let (editor, outer) = (self.editor, self.new_work(home, slice, true));
        let is_model = |function: &Function| function.has_rust_name() && function.has_personality();
        let model = [home].into_iter().chain(editor.module.functions()).find(is_model);
        editor.copy_personality(outer, model.expect("a program that can unwind has a landing pad"));
        let block = editor.new_block(outer);
        let call = editor.before(block.terminator()).call(work.signature(), *work, &Vec::from_iter(outer.parameters()));
        editor.end_with_return(block, Some(*call));
        editor.adopt_locations(outer, home);
        editor.inline(editor.trap_on_unwind(call));
        outer
    }

    /// The same, without a body.
    pub(crate) fn new_work(&mut self, home: Function, slice: &Slice, never_unwinds: bool) -> Function {
        let outputs: Vec<Type> = slice.outputs.iter().map(|output| output.ty()).collect();
        let inputs: Vec<Type> = slice.captures.iter().map(|capture| capture.value.ty()).collect();
        self.new_helper(home, "work", self.editor.module.struct_type(&outputs).returned_from(&inputs), never_unwinds)
    }

    /// A function for code that is taken out of `home`.
    pub(crate) fn new_helper(
        &mut self,
        home: Function,
        suffix: &str,
        signature: Type,
        never_unwinds: bool,
    ) -> Function {
        let helper = self.editor.new_function(home, &format!("{}.{suffix}", home.name()), signature, INHERITED);
        self.add(helper);
        if never_unwinds {
            self.editor.add_attribute(helper, "nounwind");
        }
        NOT_INHERITED.iter().for_each(|name| self.editor.remove_attribute(helper, Slot::Function, name));
        helper
    }
}

fn keep_errno(editor: &Editor, first: Instr, last: Instr) {
    let signature = editor.module.pointer_type().returned_from(&[]);
    let (location, builder) = (editor.declare(ERRNO_LOCATION, signature), editor.before(first));
    let address = builder.call(signature, *location, &[]);
    ["nounwind", "willreturn"].into_iter().for_each(|name| editor.add_call_attribute(address, name));
    editor.before(last).store(builder.load(editor.module.integer_type(32), *address), *address);
}

/// Ends the block by returning the values as a struct.
pub fn return_all(editor: &Editor, block: Block, values: impl Iterator<Item = Value>) {
    let builder = editor.before(block.terminator());
    let empty = block.function().result_type().poison();
    let result = values.enumerate().fold(empty, |all, (index, value)| builder.insert(all, value, index));
    editor.end_with_return(block, Some(result));
}

/// The work's locals, and the addresses that it uses, are made in `entry`. Also returns what each input has become.
fn copy_work(editor: &Editor, slice: &Slice, work: Function, entry: Block) -> (Mapping, Vec<(Value, Value)>) {
    let builder = editor.before(entry.terminator());
    let mut inputs: Vec<(Value, Value)> = slice.captures.iter().map(|it| it.value).zip(work.parameters()).collect();
    for &slot in &slice.locals {
        let local = builder.copy(slot, &[slot.operand(0)]);
        editor.drop_metadata(local, "DIAssignID");
        inputs.push((*slot, *local));
    }
    for &address in &slice.addresses {
        let (base, bytes) = editor.module.strip_offsets(address);
        let &(_, base) = inputs.iter().find(|(input, _)| *input == base).expect("its base is a capture or a local");
        inputs.push((address, builder.offset(base, bytes)));
    }
    let mapping = editor.copy_blocks(&[slice.blocks.as_slice(), &slice.failure.blocks].concat(), work, &inputs);
    for &(value, input) in inputs.iter().filter(|&&(value, input)| mapping.value(value) != input) {
        editor.replace_uses(mapping.value(value), input);
    }
    (mapping, inputs)
}

fn remove_the_rest(editor: &Editor, slice: &Slice, mapping: &Mapping) {
    let entry = mapping.block(slice.blocks[0]);
    let (work, nowhere) = (entry.function(), editor.new_block(entry.function()));
    let kept: HashSet<Instr> = slice.work.iter().copied().collect();
    let all = slice.blocks.iter().chain(&slice.failure.blocks).flat_map(|block| block.instrs());
    all.filter(|it| !kept.contains(it) && !it.is_terminator()).for_each(|instr| editor.erase(mapping.instr(instr)));
    for &(from, to) in &slice.replay_jumps {
        editor.end_with_jump(mapping.block(from), mapping.block(to));
    }
    resume_after_cleanup(editor, &slice.failure, mapping, work);

    // The replay runs only once the end has been reached, so it never takes a side exit.
    for block in work.blocks() {
        for exit in block.successors().filter(|&to| to == entry || to.function() != work).collect::<Vec<_>>() {
            if exit.is_landing_pad() {
                editor.unwind_to_caller(block.terminator());
            } else {
                editor.redirect(block, exit, nowhere);
            }
        }
    }
    let edges: HashSet<(Block, Block)> =
        work.blocks().flat_map(|from| from.successors().map(move |to| (from, to))).collect();
    for phi in work.blocks().flat_map(Block::phis) {
        let gone: Vec<_> =
            phi.incoming().map(|(_, from)| from).filter(|&from| !edges.contains(&(from, phi.block()))).collect();
        gone.into_iter().for_each(|from| editor.remove_incoming(phi, from));
    }
}

/// Makes the work's landing pads catch nothing, and hand their exception on.
fn resume_after_cleanup(editor: &Editor, failure: &FailurePaths, mapping: &Mapping, work: Function) {
    let pads = failure.blocks.iter().filter(|block| block.is_landing_pad() && !failure.fatal_pads.contains(block));
    let landing = |&pad: &Block| mapping.block(pad).instrs().find(|instr| !instr.is_phi());
    let exceptions: Vec<Instr> = pads.filter_map(landing).map(|pad| editor.catch_nothing(pad)).collect();
    let resume = editor.new_block(work);
    if let Some(ty) = exceptions.first().map(|exception| exception.ty()) {
        let slot = editor.new_slot(work, ty);
        exceptions.iter().for_each(|&it| editor.before(it.block().first_ordinary()).store(*it, slot));
        editor.end_with_resume(resume, editor.before(resume.terminator()).load(ty, slot));
    }
    for &(from, to) in &failure.resumes {
        match to {
            Some(to) => editor.redirect(mapping.block(from), to, resume),
            None => editor.end_with_jump(mapping.block(from), resume),
        }
    }
}
