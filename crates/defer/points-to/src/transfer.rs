//! What a call does to its caller's memory, as constraints that the caller adds to its own.

use serde::{Deserialize, Serialize};

use crate::Map;
use crate::constraint::{Constraint, LINK_BYTES, Lanes, Member, Notes, Var};
use crate::graph::{Callback, Edge, Graph, Holder, Name};
use crate::names::{Names, Reason, Stored, Written};
use crate::objects::{Field, Loads};
use crate::offsets::{Extent, Offsets};

/// The widest result of a call that can be left unresolved.
pub const RESULT_LANES: usize = 2;

#[derive(Serialize, Deserialize)]
#[serde(bound(serialize = "N: Written", deserialize = "N: Stored"))]
pub struct Transfer<N: Names> {
    pub vars: usize,
    pub parameters: Vec<Lanes>,
    pub result: Lanes,
    pub constraints: Vec<Constraint<N>>,
    pub notes: Notes<N::Obstacle>,
    /// The lanes of the parameters behind which it changes something.
    pub written: Vec<Var>,
}

impl<N: Names> Default for Transfer<N> {
    fn default() -> Self {
        let (vars, parameters, result, constraints, notes, written) = Default::default();
        Self { vars, parameters, result, constraints, notes, written }
    }
}

impl<N: Names> Transfer<N> {
    /// Adds the constraints that make a graph true, to one that has only its parameters, result and notes.
    pub fn with_graph(mut self, graph: &Graph<N>) -> Self {
        self.written = graph.changed_parameters().collect();
        self.written.sort_unstable();
        self.written.dedup();
        Writer::run(&mut self, &graph.condensed());
        self
    }
}

/// Adds the constraints that make some edges come true to a transfer that has its parameters and result.
struct Writer<'a, N: Names> {
    transfer: &'a mut Transfer<N>,
    /// The variable that points to the start of each object named so far.
    objects: Map<Name<N>, Var>,
    holders: Map<Holder<N>, Var>,
    arguments: Map<Callback<N>, Vec<Lanes>>,
    /// By the target of each unresolved call.
    results: Map<Name<N>, Lanes>,
}

impl<'a, N: Names> Writer<'a, N> {
    fn run(transfer: &'a mut Transfer<N>, graph: &Graph<N>) {
        let (objects, holders, arguments, results) = Default::default();
        let mut writer = Self { transfer, objects, holders, arguments, results };
        writer.make_room_for_arguments(graph);
        for (edge, &line) in &graph.0 {
            let constraint = match edge {
                Edge::Holds(holder, pointee) => {
                    let to = writer.holder(holder, line);
                    let Some((object, by)) = pointee else { continue };
                    Constraint::Move { to, from: writer.object(object), by: *by }
                }
                Edge::Reads(object, extent) => {
                    let start = writer.object(object);
                    Constraint::Read { at: writer.moved(start, extent.at), size: extent.size }
                }
                Edge::Frees(object) => Constraint::Free { at: writer.object(object), line },
                Edge::Calls(call) => Constraint::Call {
                    target: writer.object(&call.target),
                    arguments: writer.arguments.get(call).cloned().unwrap_or_default(),
                    result: writer.returned_by(&call.target),
                    line,
                },
            };
            writer.transfer.constraints.push(constraint);
        }
    }

    fn make_room_for_arguments(&mut self, graph: &Graph<N>) {
        let mut widths: Map<&Callback<N>, Vec<usize>> = Map::default();
        for edge in graph.0.keys() {
            if let Edge::Holds(Holder::Argument { call, index, lane }, _) = edge {
                let widths = widths.entry(call).or_default();
                widths.resize(widths.len().max(index + 1), 0);
                widths[*index] = widths[*index].max(lane + 1);
            }
        }
        for (call, widths) in widths {
            let lanes = widths.into_iter().map(|width| self.new_lanes(width)).collect();
            self.arguments.insert(call.clone(), lanes);
        }
    }

    fn holder(&mut self, holder: &Holder<N>, line: Option<N::Line>) -> Var {
        if let Some(&var) = self.holders.get(holder) {
            return var;
        }
        let var = self.new_lanes(1).start;
        let constraint = match *holder {
            Holder::Result { lane } => return self.transfer.result.start + lane,
            Holder::Argument { ref call, index, lane } => return self.arguments[call][index].start + lane,
            Holder::Cell { ref object, extent, is_text } => {
                let start = self.object(object);
                Constraint::Store {
                    at: self.moved(start, extent.at),
                    value: Some(var),
                    size: extent.size,
                    is_text,
                    line,
                }
            }
            Holder::Status => Constraint::FailIf { status: var, failure: N::obstacle(Reason::MayFail, line) },
        };
        self.transfer.constraints.push(constraint);
        *self.holders.entry(holder.clone()).or_insert(var)
    }

    fn object(&mut self, name: &Name<N>) -> Var {
        if let Some(&var) = self.objects.get(name) {
            return var;
        }
        let to = self.new_lanes(1).start;
        match name {
            Name::Parameter(lane) => return *lane,
            Name::Returned(callee, lane) => return self.returned_by(callee).start + lane,
            Name::Fixed(target) => self.transfer.constraints.push(Constraint::Point { to, target: *target }),
            Name::Loaded(parent, Field { extent, member }) => {
                let parent = self.object(parent);
                let from = self.moved(parent, extent.at);
                self.transfer.constraints.push(Constraint::Load { to, from, size: extent.size, member: *member });
            }
            Name::Linked(first) => {
                let Extent { at, size } = Extent::of_range(LINK_BYTES);
                for from in [self.object(first), to].map(|node| self.moved(node, at)) {
                    self.transfer.constraints.push(Constraint::Load { to, from, size, member: Some(Member::Link) });
                }
            }
            Name::Beyond(root, loads) => {
                let member = (*loads == Loads::OfMembers).then_some(Member::Elements);
                let root = self.object(root);
                for from in [root, to].map(|start| self.moved(start, Offsets::ANY)) {
                    self.transfer.constraints.push(Constraint::Load { to, from, size: None, member });
                }
            }
        }
        *self.objects.entry(name.clone()).or_insert(to)
    }

    fn returned_by(&mut self, callee: &Name<N>) -> Lanes {
        let lanes = self.results.get(callee).cloned().unwrap_or_else(|| self.new_lanes(RESULT_LANES));
        self.results.entry(callee.clone()).or_insert(lanes).clone()
    }

    fn moved(&mut self, from: Var, by: Offsets) -> Var {
        if by == Offsets::ZERO {
            return from;
        }
        let to = self.new_lanes(1).start;
        self.transfer.constraints.push(Constraint::Move { to, from, by });
        to
    }

    fn new_lanes(&mut self, count: usize) -> Lanes {
        self.transfer.vars += count;
        self.transfer.vars - count..self.transfer.vars
    }
}
