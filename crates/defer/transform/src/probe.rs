//! Counting how often a value is computed and needed, and timing its work.
//!
//! ```text
//! v = work(a)            begin(site, &watch); v = work(a); finish(site, &watch)
//! if p: use(v)     =>    if p: { need(site, &watch); use(v) }
//! ```

use needful_analysis::{Condition, DEFERRED_MARK, Deferral, Need, Needs, PROBE_PREFIX, Probe};
use needful_llvm::{Editor, Function, Instr, Mapping, Slot, Type, Value};

use crate::Transformer;
use crate::diamond::Diamond;
use crate::outline::return_all;

/// Built from `crates/find/profile/runtime/counters.c`, which has the other side of each call.
const COUNTERS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/counters.bc"));

impl Transformer<'_> {
    pub(crate) fn probe(&mut self, home: Function, plan: &Probe) {
        let (editor, module) = (self.editor, self.editor.module);
        let number = |value: usize| module.integer_type(32).integer(value as u64);
        let site = number(self.sites.len());
        self.sites.push(plan.site.clone());
        plan.work.iter().for_each(|&instr| editor.mark(instr, DEFERRED_MARK));

        let watch_type = module.integer_type(64).array_of(2);
        let watch = editor.new_slot(home, watch_type);
        let after_slot = watch.as_instr().and_then(Instr::next).expect("a block ends in a terminator");
        editor.before(after_slot).store(watch_type.zero(), watch);
        // An object counts once it is begun, and a scalar once it is complete: only then can it be needed.
        let [first, last] = plan.timed;
        let begun = if let Needs::Reached { start, .. } = plan.needs { Some(start) } else { None };
        if let Some(start) = begun.filter(|&start| start != first) {
            call(editor, start, "begin", &[site, watch, number(1)]);
        }
        call(editor, first, "begin", &[site, watch, number((begun == Some(first)).into())]);
        call(editor, last, "finish", &[site, watch, number(begun.is_none().into())]);
        match &plan.needs {
            Needs::Reached { needs, .. } => {
                // Edges go first, since the others split blocks.
                let (on_edges, others): (Vec<_>, Vec<_>) =
                    needs.iter().partition(|(need, _)| matches!(need, Need::Edge(..)));
                for (need, condition) in on_edges.into_iter().chain(others) {
                    call(editor, point_of(editor, *need, condition), "need", &[site, watch]);
                }
            }
            Needs::Replayed(relay) => {
                self.pin_guards(relay);
                let work = self.counting_work(home, relay, site);
                self.defer(home, relay, work);
            }
        }
    }

    /// A function that counts a need, and returns its arguments.
    fn counting_work(&mut self, home: Function, relay: &Deferral, site: Value) -> Function {
        let editor = self.editor;
        let work = self.new_work(home, &relay.slice, true);
        let block = editor.new_block(work);
        call(editor, block.terminator(), "need", &[site, editor.module.pointer_type().zero()]);
        return_all(editor, block, work.parameters());
        editor.adopt_locations(work, home);
        work
    }

    pub(crate) fn link_counters(&self) {
        if self.sites.is_empty() {
            return;
        }
        // What LLVM has inferred of any caller, however far up, may no longer hold.
        for function in self.editor.module.functions().filter(|function| function.has_body()) {
            ["memory", "speculatable"]
                .into_iter()
                .for_each(|name| self.editor.remove_attribute(function, Slot::Function, name));
        }
        let descriptions: String = self.sites.iter().map(|site| site.encode() + "\n").collect();
        self.editor.define_text(&format!("{PROBE_PREFIX}sites"), &descriptions);
        self.editor.link_privately(COUNTERS, PROBE_PREFIX);
    }
}

fn call(editor: &Editor, before: Instr, name: &str, arguments: &[Value]) {
    let types: Vec<Type> = arguments.iter().map(|argument| argument.ty()).collect();
    let signature = editor.module.void_type().returned_from(&types);
    let counter = editor.declare(&format!("{PROBE_PREFIX}{name}"), signature);
    editor.add_attribute(counter, "nounwind");
    editor.before(before).call(signature, *counter, arguments);
}

/// An instruction that runs just when the need is reached and its condition holds.
fn point_of(editor: &Editor, need: Need, condition: &Condition) -> Instr {
    match need {
        Need::At(instr) => instr,
        Need::Edge(last, to) => editor.split_edge(last.block(), to).terminator(),
        Need::Arm { test, when } => Diamond::by_arm(editor, test, when).needed.terminator(),
        Need::Call(call) => Diamond::by_condition(editor, call, condition, &Mapping::default()).needed.terminator(),
    }
}
