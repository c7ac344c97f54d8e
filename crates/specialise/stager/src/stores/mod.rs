//! Dead-store elimination. It works backwards from what a pass returns, with a [pattern](liveness) for each variable.
//!
//! ```text
//! val m = insert (m0, 3, f x)         val m = m0              nothing looks for key 3
//! val t = pair (g y, z)         =>    val t = pair (0, z)     nothing reads the first field
//! ```
//!
//! Parameters and results that nothing reads go too. A step that may give up stays.

mod liveness;

use std::collections::BTreeMap;
use std::{mem, slice};

use needful_scf::normal::{Block, End, Normal, Op, Operand, Step, Test};
use needful_scf::{Constructor, Declarations, FunctionId, Primitive, Type, Value, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use self::liveness::Liveness;
use crate::evaluate::PossibleKeys;

#[derive(Clone, PartialEq)]
struct Summary {
    parameters: Vec<Liveness>,
    /// As long as the longest that a call has asked for.
    results: Vec<Liveness>,
    may_give_up: bool,
}

struct Sweep<'a> {
    declarations: &'a Declarations,
    keys: &'a PossibleKeys,
    summaries: FxHashMap<FunctionId, Summary>,
    variables: FxHashMap<Var, Liveness>,
    may_give_up: bool,
}

pub fn eliminate(program: &mut Normal, entry: FunctionId, keys: &PossibleKeys) {
    let functions = program.reachable(&[entry]);
    let summary = |&function: &FunctionId| {
        let liveness = if function == entry { Liveness::Live } else { Liveness::Dead };
        let parameters = vec![liveness.clone(); program.procedures[function.0].parameters.len()];
        (function, Summary { parameters, results: vec![liveness], may_give_up: false })
    };
    let (declarations, summaries) = (program.declarations.clone(), functions.iter().map(summary).collect());
    let mut sweep =
        Sweep { declarations: &declarations, keys, summaries, variables: FxHashMap::default(), may_give_up: false };
    let bodies = loop {
        let before = sweep.summaries.clone();
        let bodies: Vec<Block> = functions.iter().map(|&function| sweep.procedure(program, function)).collect();
        if sweep.summaries == before {
            break bodies;
        }
    };
    for (function, body) in functions.into_iter().zip(bodies) {
        let procedure = &mut program.procedures[function.0];
        procedure.parameters = only_live(&procedure.parameters, &sweep.summaries[&function].parameters);
        procedure.body = body;
    }
}

fn only_live<T: Clone>(items: &[T], liveness: &[Liveness]) -> Vec<T> {
    items.iter().zip(liveness).filter(|(_, liveness)| !liveness.is_dead()).map(|(item, _)| item.clone()).collect()
}

impl Sweep<'_> {
    fn procedure(&mut self, program: &Normal, function: FunctionId) -> Block {
        let procedure = &program.procedures[function.0];
        (self.variables, self.may_give_up) = Default::default();
        let body = self.block(&procedure.body, &self.summaries[&function].results.clone());
        let parameters = self.take(&procedure.parameters);
        let summary = self.summaries.get_mut(&function).expect("it is reachable");
        summary.may_give_up |= self.may_give_up;
        summary.parameters.iter_mut().zip(parameters).for_each(|(old, new)| old.join(&new.widened()));
        body
    }

    fn take(&mut self, variables: &[Var]) -> Vec<Liveness> {
        variables.iter().map(|variable| self.variables.remove(variable).unwrap_or_default()).collect()
    }

    /// A dead part of an operand must still be there, for the sake of its type.
    fn read(&mut self, operand: &Operand, liveness: &Liveness) {
        match operand {
            Operand::Var(variable) => {
                self.variables.entry(*variable).or_default().join(if liveness.is_dead() {
                    &Liveness::Live
                } else {
                    liveness
                });
            }
            Operand::Tuple(parts) => {
                parts.iter().enumerate().for_each(|(index, part)| self.read(part, &liveness.part(index)))
            }
            Operand::Constant(_) => {}
        }
    }

    /// Keeps the operands that are not dead.
    fn read_live(&mut self, operands: &[Operand], liveness: &[Liveness]) -> Vec<Operand> {
        operands.iter().zip(liveness).filter(|(_, it)| !it.is_dead()).for_each(|(operand, it)| self.read(operand, it));
        only_live(operands, liveness)
    }

    /// Where the type is known, a constant takes the place of what is dead.
    fn store(&mut self, operand: &Operand, liveness: &Liveness, ty: Option<&Type>) -> Operand {
        match (operand, ty) {
            (_, Some(ty))
                if liveness.is_dead()
                    && let Some(sample) = self.declarations.sample(ty) =>
            {
                Operand::Constant(sample)
            }
            (Operand::Tuple(parts), Some(Type::Tuple(types))) => {
                let store =
                    |(index, part): (usize, &Operand)| self.store(part, &liveness.part(index), Some(&types[index]));
                Operand::Tuple(parts.iter().enumerate().map(store).collect())
            }
            _ => {
                self.read(operand, liveness);
                operand.clone()
            }
        }
    }

    fn block(&mut self, block: &Block, results: &[Liveness]) -> Block {
        let end = match &block.end {
            End::Yield(operands) => End::Yield(self.read_live(operands, results)),
            End::GiveUp(code) => {
                self.may_give_up = true;
                self.read(code, &Liveness::Live);
                block.end.clone()
            }
        };
        let mut steps: Vec<Step> = block.steps.iter().rev().filter_map(|step| self.step(step)).collect();
        steps.reverse();
        Block { steps, end }
    }

    fn step(&mut self, step: &Step) -> Option<Step> {
        let results = self.take(&step.binds);
        let (whole, mut binds) = (Liveness::together(results.clone()), step.binds.clone());
        let op = match &step.op {
            Op::Call(callee, arguments) => {
                let summary = self.summaries.get_mut(callee).expect("it is reachable");
                (summary.may_give_up || !whole.is_dead()).then_some(())?;
                summary.results.resize(summary.results.len().max(results.len()), Liveness::Dead);
                summary.results.iter_mut().zip(results).for_each(|(old, new)| old.join(&new.widened()));
                let summary = summary.clone();
                self.may_give_up |= summary.may_give_up;
                binds = only_live(&binds, &summary.results);
                Op::Call(*callee, self.read_live(arguments, &summary.parameters))
            }
            Op::Case(subject, arms) => {
                binds = only_live(&binds, &results);
                self.case(subject, arms, &results)?
            }
            Op::Combine(combinator, map, parameters, body, maps) => {
                let outer = mem::take(&mut self.may_give_up);
                let body = self.block(body, &[Liveness::Live]);
                let may_give_up = self.may_give_up;
                self.may_give_up |= outer;
                (may_give_up || !whole.is_dead()).then_some(())?;
                maps.iter().for_each(|map| self.read(map, &Liveness::Live));
                Op::Combine(*combinator, *map, parameters.clone(), body, maps.clone())
            }
            Op::Primitive(Primitive::Peek, operands) => {
                self.may_give_up = true;
                self.primitive(Primitive::Peek, operands, &whole)
            }
            _ if whole.is_dead() => return None,
            Op::Primitive(primitive, operands) => self.primitive(*primitive, operands, &whole),
            Op::Move(operand) => Op::Move(self.store(operand, &whole, None)),
            Op::Construct(constructor, argument) => {
                let ty = self.declarations.argument(*constructor);
                Op::Construct(*constructor, self.store(argument, &whole.argument(*constructor), ty))
            }
            Op::Unwrap(constructor, tree) => {
                self.read(tree, &Liveness::Tagged([(*constructor, whole)].into()).widened());
                step.op.clone()
            }
        };
        Some(Step { binds, op, span: step.span })
    }

    fn case(&mut self, subject: &Operand, arms: &[(Test, Block)], results: &[Liveness]) -> Option<Op> {
        let arms: Vec<(Test, Block)> =
            arms.iter().map(|(test, block)| (test.clone(), self.block(block, results))).collect();
        let is_idle = |block: &Block| block.steps.is_empty() && matches!(&block.end, End::Yield(all) if all.is_empty());
        (!arms.iter().all(|(_, block)| is_idle(block))).then_some(())?;
        let tag_only = matches!(arms[0].0, Test::Tagged(_));
        self.read(subject, &if tag_only { Liveness::Tagged(BTreeMap::new()) } else { Liveness::Live });
        Some(Op::Case(subject.clone(), arms))
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Operand], result: &Liveness) -> Op {
        let mut operands = operands.to_vec();
        let keys: Option<&[Value]> = match operands.get(1) {
            Some(Operand::Constant(key)) => Some(slice::from_ref(key)),
            Some(Operand::Var(variable)) => self.keys.get(variable).map(Vec::as_slice),
            _ => None,
        };
        let keys: Option<FxHashSet<Value>> = keys.map(|keys| keys.iter().cloned().collect());
        let first = match (primitive, result, keys) {
            (Primitive::Find(_), _, Some(keys)) => {
                Liveness::Keys(keys.into_iter().map(|key| (key, result.argument(Constructor::SOME))).collect())
            }
            (Primitive::Insert(map) | Primitive::Remove(map), Liveness::Keys(wanted), keys) => {
                let is_written = |key: &Value| keys.as_ref().is_none_or(|keys| keys.contains(key));
                if !wanted.keys().any(is_written) {
                    return Op::Move(self.store(&operands[0], result, None));
                }
                if let Some(stored) = operands.get_mut(2) {
                    let mut value = Liveness::Dead;
                    wanted.iter().filter(|(key, _)| is_written(key)).for_each(|(_, part)| value.join(part));
                    *stored = self.store(stored, &value, Some(self.declarations.key_and_value(map).1));
                }
                let is_overwritten = |key: &Value| operands[1] == Operand::Constant(key.clone());
                Liveness::Keys(wanted.clone().into_iter().filter(|(key, _)| !is_overwritten(key)).collect())
            }
            _ => {
                operands[1..].iter().for_each(|operand| self.read(operand, &Liveness::Live));
                Liveness::Live
            }
        };
        self.read(&operands[0], &first);
        operands.get(1).into_iter().for_each(|key| self.read(key, &Liveness::Live));
        Op::Primitive(primitive, operands)
    }
}
