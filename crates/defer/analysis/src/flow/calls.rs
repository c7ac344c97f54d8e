//! The call graph, bottom-up by strongly connected component.

use std::cell::RefCell;
use std::rc::Rc;

use needful_llvm::Function;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Survey;
use crate::{Map, Program, Set};

/// The components that hold the roots and whatever they call among the `included` functions, callees first.
pub fn callees_first(roots: impl IntoIterator<Item = Function>, included: impl Fn(Function) -> bool) -> Vec<Component> {
    components(roots, included, |function| Rc::new(Survey::of(function)))
}

impl Program<'_> {
    /// Those with bodies.
    pub fn callees_of(&self, function: Function) -> Vec<Function> {
        self.survey(function).callees.iter().copied().collect()
    }

    /// As [`callees_first`], without walking any function again.
    pub fn callees_first(
        &self,
        roots: impl IntoIterator<Item = Function>,
        included: impl Fn(Function) -> bool,
    ) -> Vec<Component> {
        components(roots, included, |function| self.survey(function))
    }
}

fn components(
    roots: impl IntoIterator<Item = Function>,
    included: impl Fn(Function) -> bool,
    survey: impl Fn(Function) -> Rc<Survey>,
) -> Vec<Component> {
    let mut functions: Set<Function> = roots.into_iter().collect();
    let mut graph = DiGraph::<(), ()>::new();
    let mut edges = Vec::new();
    while let Some(&caller) = functions.get_index(graph.node_count()) {
        let from = graph.add_node(());
        for &callee in survey(caller).callees.iter().filter(|&&callee| included(callee)) {
            edges.push((from, NodeIndex::new(functions.insert_full(callee).0)));
        }
    }
    graph.extend_with_edges(edges);
    // Unlike Tarjan's, this search keeps its own stack, so deep call chains are safe.
    let component = |nodes: Vec<NodeIndex>| Component {
        is_recursive: nodes.len() > 1 || graph.contains_edge(nodes[0], nodes[0]),
        functions: nodes.iter().map(|node| functions[node.index()]).collect(),
    };
    kosaraju_scc(&graph).into_iter().map(component).collect()
}

pub struct Component {
    pub functions: Vec<Function>,
    pub(crate) is_recursive: bool,
}

/// What is known of a function, in a lattice whose least element is the default.
pub trait Summary: Default + PartialEq {
    /// What is safe to assume of any function.
    fn greatest(function: Function) -> Self;
}

/// Least fixed points, found on demand.
pub struct Summaries<T>(RefCell<Map<Function, Rc<T>>>);

/// A component that has not settled by then gets the greatest summary.
const MOST_ROUNDS: usize = 12;

impl<T> Default for Summaries<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T: Summary> Summaries<T> {
    /// `improve` is given a function's summary so far, and may ask for those of its callees.
    pub fn get(&self, program: &Program, function: Function, improve: impl Fn(Function, &T) -> T) -> Rc<T> {
        if let Some(known) = self.known(function) {
            return known;
        }
        for component in program.callees_first([function], |callee| self.known(callee).is_none()) {
            self.solve(&component, &improve);
        }
        self.known(function).expect("the function is in the last component")
    }

    pub fn forget(&self, function: Function) {
        self.0.borrow_mut().swap_remove(&function);
    }

    fn solve(&self, component: &Component, improve: impl Fn(Function, &T) -> T) {
        component.functions.iter().for_each(|&function| self.set(function, T::default()));
        for _ in 0..MOST_ROUNDS {
            let mut changed = false;
            for &function in &component.functions {
                let old = self.known(function).unwrap_or_default();
                let new = improve(function, &old);
                changed |= new != *old;
                self.set(function, new);
            }
            if !changed || !component.is_recursive {
                return;
            }
        }
        component.functions.iter().for_each(|&function| self.set(function, T::greatest(function)));
    }

    fn known(&self, function: Function) -> Option<Rc<T>> {
        self.0.borrow().get(&function).cloned()
    }

    fn set(&self, function: Function, summary: T) {
        self.0.borrow_mut().insert(function, Rc::new(summary));
    }
}
