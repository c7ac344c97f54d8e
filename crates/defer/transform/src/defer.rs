//! Taking work out of its place, to run where it is needed. Sink, guard and thunk differ only in their steps.

use needful_analysis::{Action, Capture, DEFERRED_MARK, Deferral, ThunkForm};
use needful_llvm::{Editor, Function, Instr, Mapping, Slot, Value};

use crate::Transformer;
use crate::cleanup::Bypasses;
use crate::force::{Forcer, Promise, Record};

impl Transformer<'_> {
    /// `work` is a function from the plan's captures to its outputs.
    pub(crate) fn defer(&mut self, home: Function, plan: &Deferral, work: Function) {
        let (editor, slice) = (self.editor, &plan.slice);
        let clones = self.lazy_clones(plan, work);

        // The instructions there may themselves be replaced or erased, so each point gets a jump of its own.
        let jump_before = |instr: Instr| {
            let head = instr.block();
            editor.split_before(instr);
            head.terminator()
        };
        let start = plan.makes_object.then(|| jump_before(slice.start));
        let end = jump_before(slice.end);
        let bypasses = Bypasses::prepare(editor, &plan.cleanup);
        let captures: Vec<Value> = slice.captures.iter().map(|&capture| value_at(editor, capture, end)).collect();
        let has_closure = plan.thunk == ThunkForm::Closure && !clones.is_empty();
        let record = Record::new(editor, &slice.outputs, if has_closure { &captures } else { &[] });
        let closure_code = has_closure.then(|| self.closure_code(home, record, work));
        let start = start.unwrap_or(end);
        let promise =
            Promise { record, memo: record.allocate(editor, start), work: Some((work, captures)), closure_code };

        let values =
            slice.outputs.iter().copied().zip(0..).filter(|(output, _)| !slice.filled.contains(output)).collect();
        let (mapping, draft) = (&Mapping::default(), &mut self.draft);
        draft.evidence.omitted.extend(&slice.removed);
        draft.evidence.jumps.extend(&slice.remaining_jumps);
        let mut forcer = Forcer {
            editor,
            plan,
            schedule: &plan.schedule,
            mapping,
            values,
            promise,
            clones: &clones,
            draft,
            is_home: true,
        };
        forcer.take_steps();
        bypasses.build(editor, &forcer.promise);
        forcer.finish(home, start.block());
        plan.cleanup.instrs.iter().for_each(|&instr| editor.mark(instr, DEFERRED_MARK));
        self.draft.evidence.under_flag.extend(&plan.cleanup.instrs);
        self.draft.start = Some(start.block());
    }

    /// Must come before any of the code that the plan names is copied.
    pub(crate) fn pin_guards(&mut self, plan: &Deferral) {
        let schedules = plan.clones.iter().map(|clone| &clone.schedule).chain([&plan.schedule]);
        for step in schedules.flat_map(|schedule| &schedule.steps) {
            if let Action::Guard(guard) = &step.action {
                self.pin(&guard.pinned);
            }
        }
    }

    /// The function that a closure points to: it runs the work on the captures beside it.
    fn closure_code(&mut self, home: Function, record: Record, work: Function) -> Function {
        let editor = self.editor;
        let signature = editor.module.void_type().returned_from(&[editor.module.pointer_type()]);
        let code = self.new_helper(home, "force", signature, work.has_attribute(Slot::Function, "nounwind"));
        let (block, closure) = (editor.new_block(code), code.parameter(0));
        editor.end_with_return(block, None);
        let captures = record.captures(editor, block.terminator(), closure);
        let call = record.fill(editor, block.terminator(), closure, work, &captures);
        editor.adopt_locations(code, home);
        editor.inline(call);
        code
    }
}

/// A value that only some paths define comes by way of a stack slot, which LLVM turns into phis.
fn value_at(editor: &Editor, capture: Capture, point: Instr) -> Value {
    let Some(instr) = capture.value.as_instr().filter(|_| capture.is_conditional) else { return capture.value };
    let block = instr.block();
    let after = instr.following().unwrap_or_else(|| {
        editor.split_edge(block, block.successors().next().expect("an invoke may return")).terminator()
    });
    let slot = editor.new_slot(instr.function(), instr.ty());
    editor.before(after).store(*instr, slot);
    editor.before(point).load(instr.ty(), slot)
}
