//! Residual procedures, for recursion that only the late values can end.
//!
//! A procedure's argument and its result each have a *skeleton*: a value with holes where its calls differ. Only what
//! fills the holes is passed. The body is evaluated again, with the skeletons widened, until every call fits.

use std::mem;

use needful_scf::normal::{Block, Op, Operand, Procedure};
use needful_scf::{FunctionId, NO_MATCH, Var};
use rustc_hash::FxHashMap;

use super::{Evaluator, Outcome, Stop};
use crate::shape::{Form, Shape, Shapes};

pub type Contour = (FunctionId, Shape);

/// The tag of a hole.
const HOLE: Var = Var(u32::MAX);
/// In a result, tags from here up stand for the parameters: what is handed back unchanged need not be returned.
const FIRST_PARAMETER: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub struct Finished {
    procedure: FunctionId,
    argument: Shape,
    result: Shape,
}

pub struct Loop {
    assumed: Finished,
    /// The skeleton that the calls so far need.
    wanted: Shape,
    round: usize,
    /// Whether it calls a loop around it, and so is good only for this round of that.
    is_provisional: bool,
}

/// The parameters of the procedure whose result is being widened.
struct Widening<'a> {
    round: usize,
    parameters: &'a [Shape],
    positions: FxHashMap<Shape, u32>,
}

impl Evaluator<'_> {
    pub(super) fn enter_loop(&mut self, contour: Contour, argument: Shape) -> Outcome {
        let first = self.generalise(Shape::NEVER, argument, &Widening::of(0, &[]));
        let finished = match self.chain.finished.get(&(contour.0, first)) {
            Some(&finished) => finished,
            None => {
                // A procedure sees none of its caller's variables.
                let (facts, span) = (mem::take(&mut self.facts), self.span);
                let made = self.make_procedure(contour, first);
                (self.facts, self.span) = (facts, span);
                made?
            }
        };
        self.call_procedure(finished, argument)
    }

    pub(super) fn repeat_loop(&mut self, depth: usize, argument: Shape) -> Outcome {
        self.chain.loops_from(depth + 1).for_each(|inner| inner.is_provisional = true);
        let &mut Loop { assumed, wanted, round, .. } = self.chain.loops_from(depth).next().expect("it is a loop");
        let wanted = self.generalise(wanted, argument, &Widening::of(round, &[]));
        self.chain.loops_from(depth).next().expect("it is a loop").wanted = wanted;
        // If the call does not fit, this round is thrown away.
        if wanted == assumed.argument { self.call_procedure(assumed, argument) } else { Err(Stop::impossible()) }
    }

    fn make_procedure(&mut self, contour: Contour, first: Shape) -> Result<Finished, Stop> {
        let (original, procedure) = (&self.source.procedures[contour.0.0], FunctionId(self.residual.procedures.len()));
        self.residual.procedures.push(Procedure {
            name: format!("{}_{}", original.name.replace('.', "_"), procedure.0),
            span: original.span,
            parameters: Vec::new(),
            body: Block::giving_up(NO_MATCH),
            signature: None,
        });
        let mut assumed = Finished { procedure, argument: first, result: Shape::NEVER };
        let (mut argument_round, mut result_round) = (0, 0);
        loop {
            let holes = self.holes(assumed.argument);
            let variables: Vec<Var> = holes.iter().map(|_| self.new_variable()).collect();
            let mut result = assumed.result;
            let state = Loop { assumed, wanted: assumed.argument, round: argument_round, is_provisional: false };
            self.chain.push(contour, 0, Some(state));
            let body = self.residual_block(|this| {
                let introduce = |(&variable, &hole): (&Var, &Shape)| this.introduce(variable, hole);
                let parameters: Vec<Shape> = variables.iter().zip(&holes).map(introduce).collect::<Result<_, _>>()?;
                let argument = this.fill(assumed.argument, &mut parameters.iter().copied(), &[]);
                let value = this.unfold(contour.0, argument)?;
                result = this.generalise(result, value, &Widening::of(result_round, &parameters));
                Ok(this.operands_for(result, value).1)
            });
            let Loop { wanted, is_provisional, .. } = self.chain.pop(contour).expect("it is a loop");
            let body = body?;
            if wanted != assumed.argument {
                (assumed.argument, assumed.result) = (wanted, Shape::NEVER);
                (argument_round, result_round) = (argument_round + 1, 0);
            } else if result != assumed.result {
                (assumed.result, result_round) = (result, result_round + 1);
            } else {
                self.judge_style(contour.0, first, assumed);
                let procedure = &mut self.residual.procedures[procedure.0];
                (procedure.parameters, procedure.body) = (variables, body);
                self.chain.finished.extend((!is_provisional).then_some(((contour.0, first), assumed)));
                return Ok(assumed);
            }
        }
    }

    fn call_procedure(&mut self, callee: Finished, argument: Shape) -> Outcome {
        let (parameters, operands) = self.operands_for(callee.argument, argument);
        let holes = self.holes(callee.result);
        let results = self.emit_parts(Op::Call(callee.procedure, operands), &holes)?;
        if callee.result == Shape::NEVER {
            return Err(Stop::impossible());
        }
        Ok(self.fill(callee.result, &mut results.into_iter(), &parameters))
    }

    /// A skeleton that both the old one's values and this value fit.
    fn generalise(&mut self, skeleton: Shape, value: Shape, widening: &Widening) -> Shape {
        if let Some(&position) = widening.positions.get(&value) {
            let parameter = self.shapes.named(Var(FIRST_PARAMETER + position), Shape::ANY);
            if skeleton == Shape::NEVER || skeleton == parameter {
                return parameter;
            }
        }
        let current = self.current(value);
        let pairs = match (self.shapes.form(skeleton), self.shapes.form(current)) {
            _ if skeleton == current && self.shapes.traits(skeleton).is_single => return skeleton,
            (Form::Never, _) if self.shapes.traits(current).is_single => return current,
            // A tree that exists already is passed whole.
            (Form::Never, _) if current == value && !matches!(self.shapes.form(value), Form::Named(..)) => {
                self.shapes.parts(value).into_iter().map(|part| (Shape::NEVER, part)).collect()
            }
            (Form::Map(old), Form::Map(new)) if !Shapes::has_surrendered(widening.round) => {
                let pairs = self.shapes.pair_entries(&old, &new);
                let entries =
                    pairs.into_iter().map(|(key, old, new)| (key, self.generalise(old, new, widening))).collect();
                return self.shapes.map(old.id, entries, None);
            }
            (Form::Tuple(old), Form::Tuple(new)) => old.iter().copied().zip(new.iter().copied()).collect(),
            (Form::Tagged(constructor, old), Form::Tagged(other, new)) if constructor == other => vec![(old, new)],
            _ => {
                let (old, new) = (self.extent(skeleton, widening), self.describe(value));
                let both = self.shapes.widen(old, new, widening.round);
                return self.shapes.named(HOLE, both);
            }
        };
        let parts: Vec<Shape> = pairs.into_iter().map(|(old, new)| self.generalise(old, new, widening)).collect();
        self.shapes.with_parts(current, &parts)
    }

    /// The set of the values that fit a skeleton.
    fn extent(&mut self, skeleton: Shape, widening: &Widening) -> Shape {
        match self.shapes.form(skeleton) {
            _ if !self.shapes.traits(skeleton).has_names => skeleton,
            Form::Named(HOLE, range) => range,
            Form::Named(tag, _) => self.shapes.without_names(widening.parameters[(tag.0 - FIRST_PARAMETER) as usize]),
            _ => {
                let parts: Vec<Shape> =
                    self.shapes.parts(skeleton).into_iter().map(|it| self.extent(it, widening)).collect();
                self.shapes.with_parts(skeleton, &parts)
            }
        }
    }

    /// The set for each hole, in order.
    fn holes(&self, skeleton: Shape) -> Vec<Shape> {
        match self.shapes.form(skeleton) {
            Form::Named(tag, range) => Vec::from_iter((tag == HOLE).then_some(range)),
            _ if !self.shapes.traits(skeleton).has_names => Vec::new(),
            _ => self.shapes.parts(skeleton).into_iter().flat_map(|part| self.holes(part)).collect(),
        }
    }

    fn fill(&mut self, skeleton: Shape, contents: &mut dyn Iterator<Item = Shape>, parameters: &[Shape]) -> Shape {
        match self.shapes.form(skeleton) {
            Form::Named(HOLE, _) => contents.next().expect("there is a value for each hole"),
            Form::Named(tag, _) => parameters[(tag.0 - FIRST_PARAMETER) as usize],
            _ if !self.shapes.traits(skeleton).has_names => skeleton,
            _ => {
                let parts = self.shapes.parts(skeleton).into_iter().map(|part| self.fill(part, contents, parameters));
                let parts: Vec<Shape> = parts.collect();
                self.shapes.with_parts(skeleton, &parts)
            }
        }
    }

    /// What a value that fits has in each hole, and the code for it.
    fn operands_for(&mut self, skeleton: Shape, value: Shape) -> (Vec<Shape>, Vec<Operand>) {
        let (mut contents, mut pending) = (Vec::new(), vec![(skeleton, value)]);
        while let Some((skeleton, value)) = pending.pop() {
            match (self.shapes.form(skeleton), self.shapes.form(self.current(value))) {
                _ if !self.shapes.traits(skeleton).has_names => {}
                (Form::Named(tag, _), _) => contents.extend((tag == HOLE).then_some(value)),
                (Form::Map(holes), Form::Map(map)) => {
                    pending.extend(
                        holes.entries.iter().rev().map(|&(key, hole)| (hole, map.listed(key).unwrap_or(Shape::NONE))),
                    );
                }
                _ => pending
                    .extend(self.shapes.parts(skeleton).into_iter().zip(self.shapes.parts(self.current(value))).rev()),
            }
        }
        let operands = contents.iter().map(|&value| self.materialise(value)).collect();
        (contents, operands)
    }

    /// Warns if widening has cost a loop what was known of its data.
    fn judge_style(&mut self, function: FunctionId, first: Shape, finished: Finished) {
        let (procedure, none) = (&self.source.procedures[function.0], Widening::of(0, &[]));
        let mut pending = vec![(self.extent(first, &none), self.extent(finished.argument, &none))];
        while let Some((before, after)) = pending.pop() {
            let was_tree = self.shapes.alternatives(before).iter().any(|&it| self.shapes.constructor(it).is_some());
            if was_tree
                && !self.shapes.traits(before).has_fix
                && (after == Shape::ANY || self.shapes.traits(after).has_fix)
            {
                let message = format!(
                    "`{}` grows a tree in its argument as it recurs, so what is in that tree is not known while staging; \
                     keep such facts in a `MapFn` or `SetFn`, keyed by parts of the input",
                    procedure.name
                );
                return self.warn(procedure.span, message);
            }
            if let (Form::Tuple(before), Form::Tuple(after)) = (self.shapes.form(before), self.shapes.form(after)) {
                pending.extend(before.iter().copied().zip(after.iter().copied()));
            }
        }
    }
}

impl<'a> Widening<'a> {
    fn of(round: usize, parameters: &'a [Shape]) -> Self {
        Self { round, parameters, positions: parameters.iter().copied().zip(0..).collect() }
    }
}
