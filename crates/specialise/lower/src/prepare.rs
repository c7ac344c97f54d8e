//! The copy of a function that is lowered: its helpers inlined, simplified as far as can be without unrolling or
//! vectorising what the late values decide, and with each value that leaves a loop passing through a phi.

use needful_llvm::{Editor, Function, Instr, Linkage, Slot, Type, TypeKind, Use, Value};

use crate::support;

const MOST_ROUNDS: usize = 16;
/// No more is inlined into a copy that has this many instructions.
const MOST_INLINED: usize = 4_000;

const BETWEEN_ROUNDS: &str = "sroa,early-cse,simplifycfg";
const SIMPLIFY: &str = "lower-expect,lower-constant-intrinsics,sroa,instcombine<no-verify-fixpoint>,simplifycfg,\
    tailcallelim,early-cse<memssa>,loop-mssa(loop-rotate,licm),simplifycfg,instcombine<no-verify-fixpoint>,\
    loop(indvars,loop-deletion,loop-unroll-full),sroa,gvn,instcombine<no-verify-fixpoint>,correlated-propagation,dse,\
    loop-mssa(licm),adce,simplifycfg,instcombine<no-verify-fixpoint>,simplifycfg,lcssa";

pub fn copy(editor: &Editor, original: Function) -> Function {
    let copy = editor.clone_function(original, "late.copy", &[], &[]).function;
    for _ in 0..MOST_ROUNDS {
        let mut size = copy.instrs().count();
        let mut fits = |callee: Function| {
            let grown = size + callee.instrs().count();
            (grown <= MOST_INLINED).then(|| size = grown).is_some()
        };
        let is_wanted = |call: &Instr| {
            let is_forced = support::must_be_inlined(*call);
            call.callee().is_some_and(|it| it != original && (is_forced || is_helper(*call, it)) && fits(it))
        };
        let calls: Vec<Instr> = copy.instrs().filter(is_wanted).collect();
        if calls.into_iter().filter(|&call| editor.inline(call)).count() == 0 {
            break;
        }
        editor.run_passes(copy, BETWEEN_ROUNDS);
    }
    // LLVM makes a loop only of a function's calls to itself.
    redirect_calls(editor, copy, original, copy);
    editor.run_passes(copy, SIMPLIFY);
    redirect_calls(editor, copy, copy, original);
    let rare: Vec<Instr> = copy.instrs().filter(|&instr| support::is_outlined(instr)).collect();
    rare.into_iter().for_each(|instr| outline(editor, instr));
    copy
}

fn redirect_calls(editor: &Editor, within: Function, from: Function, to: Function) {
    for call in within.instrs().filter(|call| call.callee() == Some(from) && !from.is_interposable()) {
        editor.set_operand(Use { user: call, index: call.operand_count() - 1 }, *to);
    }
}

/// Whether the body is the one that runs, and would not keep its caller from being lowered.
fn is_helper(call: Instr, callee: Function) -> bool {
    let is_bound = callee.is_dso_local() || callee.linkage() != Linkage::Other || !callee.is_emitted_here();
    callee.has_body()
        && is_bound
        && !callee.is_interposable()
        && !callee.is_variadic()
        && !["noinline", "cold"].iter().any(|name| call.has_attribute(Slot::Function, name))
        && callee.string_attribute("target-features") == call.function().string_attribute("target-features")
        && support::check_function(callee).is_ok()
        && callee.instrs().all(|instr| instr.callee() != Some(callee) && support::may_become_supported(instr))
}

/// Leaves an operation that the code generator lacks to a function that LLVM compiles now.
fn outline(editor: &Editor, instr: Instr) {
    let (home, module, ty) = (instr.function(), editor.module, instr.ty());
    let mut arguments: Vec<Value> = instr.operands().filter(|operand| !operand.is_constant()).collect();
    // A result of two words comes back through memory.
    let slot = (ty.bits() > Some(64)).then(|| editor.new_slot(home, ty));
    arguments.extend(slot);
    let types: Vec<Type> = arguments.iter().map(|argument| argument.ty()).collect();
    let signature = if slot.is_some() { module.void_type() } else { ty }.returned_from(&types);

    let helper = editor.new_function(home, "late.operation", signature, &["uwtable"]);
    editor.add_attribute(helper, "nounwind");
    let (block, mut parameters) = (editor.new_block(helper), helper.parameters());
    let operands: Vec<Value> =
        instr.operands().filter_map(|it| if it.is_constant() { Some(it) } else { parameters.next() }).collect();
    let result = *editor.before(block.terminator()).copy(instr, &operands);
    parameters.for_each(|slot| editor.before(block.terminator()).store(result, slot));
    editor.end_with_return(block, Some(result).filter(|_| slot.is_none() && ty.kind() != TypeKind::Void));

    let call = *editor.before(instr).call(signature, *helper, &arguments);
    if ty.kind() != TypeKind::Void {
        editor.replace_uses(*instr, slot.map_or(call, |slot| editor.before(instr).load(ty, slot)));
    }
    editor.erase(instr);
}
