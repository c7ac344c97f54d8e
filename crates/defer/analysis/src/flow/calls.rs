//! The call graph, bottom-up by strongly connected component.

use std::rc::Rc;

use needful_llvm::Function;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use super::Survey;
use crate::Set;

/// The components that hold the roots and whatever they call among the `included` functions, callees first.
pub fn callees_first(roots: impl IntoIterator<Item = Function>, included: impl Fn(Function) -> bool) -> Vec<Component> {
    components(roots, included, |function| Rc::new(Survey::of(function)))
}

pub fn components(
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
