//! Contour chains. A call is unfolded in place, so that a pass is unrolled over the tree that it will be given.
//!
//! A *contour* is a function with the finite parts of its argument, and the chain is those of the calls under way. A
//! contour that comes up again in the chain is unfolded again only if that is sure to end: nothing unknown has been
//! tested since, as when an analysis reaches its fixed point while staging, or the argument has shrunk. Otherwise it is
//! a loop, and its outermost call starts again as a [residual procedure](super::loops).

use needful_scf::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::loops::{Contour, Finished, Loop};
use super::{Evaluator, Frame, Outcome, Stop};
use crate::finiteness::Finiteness;
use crate::shape::{Form, Shape};

const MOST_REPEATS: usize = 200;

#[derive(Default)]
pub struct Chain {
    links: Vec<Link>,
    /// Where each contour is in the chain.
    depths: FxHashMap<Contour, Vec<usize>>,
    /// Those that have turned out to be loops before.
    known_loops: FxHashSet<Contour>,
    pub finished: FxHashMap<(FunctionId, Shape), Finished>,
    /// How many residual tests are open.
    pub tests: usize,
}

struct Link {
    tests: usize,
    size: u32,
    as_loop: Option<Loop>,
}

impl Chain {
    pub fn depth(&self) -> usize {
        self.links.len()
    }

    pub fn push(&mut self, contour: Contour, size: u32, as_loop: Option<Loop>) {
        self.depths.entry(contour).or_default().push(self.links.len());
        self.links.push(Link { tests: self.tests, size, as_loop });
    }

    pub fn pop(&mut self, contour: Contour) -> Option<Loop> {
        self.depths.get_mut(&contour)?.pop();
        self.links.pop()?.as_loop
    }

    /// The loops from this depth inwards.
    pub fn loops_from(&mut self, depth: usize) -> impl Iterator<Item = &mut Loop> {
        self.links[depth..].iter_mut().filter_map(|link| link.as_loop.as_mut())
    }
}

impl Evaluator<'_> {
    pub(super) fn call(&mut self, function: FunctionId, argument: Shape) -> Outcome {
        let finite = self.finite_parts(argument, &self.finiteness[function.0].clone());
        let (contour, traits) = ((function, finite), self.shapes.traits(argument));
        match self.chain.depths.get(&contour).map_or(&[][..], Vec::as_slice) {
            [] if self.chain.known_loops.contains(&contour) => return self.enter_loop(contour, argument),
            [] => {}
            &[.., last] if self.chain.links[last].as_loop.is_some() => return self.repeat_loop(last, argument),
            earlier @ &[.., last] => {
                let link = &self.chain.links[last];
                let will_end = link.tests == self.chain.tests || traits.size < link.size;
                if !will_end || earlier.len() >= MOST_REPEATS {
                    return Err(Stop::Restart(earlier[0]));
                }
            }
        }

        let (depth, steps, mark) = (self.chain.depth(), self.steps.len(), self.facts.mark());
        self.chain.push(contour, traits.size, None);
        let outcome = self.unfold(function, argument);
        self.chain.pop(contour);
        if !matches!(outcome, Err(Stop::Restart(target)) if target == depth) {
            return outcome;
        }
        self.steps.truncate(steps);
        self.facts.retract(mark);
        // A helper without finite parts has one contour for all its calls, which need not all be loops.
        if self.shapes.parts(finite).iter().any(|&part| self.shapes.traits(part).size > 1) {
            self.chain.known_loops.insert(contour);
        }
        self.enter_loop(contour, argument)
    }

    pub(super) fn unfold(&mut self, function: FunctionId, argument: Shape) -> Outcome {
        let (procedure, mut frame) = (&self.source.procedures[function.0], Frame::default());
        self.bind(&procedure.parameters, argument, &mut frame)?;
        self.block(&procedure.body, &mut frame)
    }

    fn finite_parts(&mut self, value: Shape, finiteness: &Finiteness) -> Shape {
        match (finiteness, self.shapes.form(self.current(value))) {
            (Finiteness::Finite, _) => self.describe(value),
            (Finiteness::Tuple(patterns), Form::Tuple(parts)) => {
                let parts: Vec<Shape> =
                    parts.iter().zip(patterns).map(|(&part, it)| self.finite_parts(part, it)).collect();
                self.shapes.tuple(&parts)
            }
            _ => Shape::ANY,
        }
    }
}
