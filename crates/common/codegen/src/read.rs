//! From the optimiser's tree to a flow graph. The numbers of constructors here are their places in `Ir`'s datatypes.

use alloc::vec::Vec;
use core::iter::successors;

use crate::graph::{Access, Binary, Block, BlockId, Call, Exit, Graph, Op, Ty, Unary, Value};

/// A value of one of `Ir`'s datatypes.
pub trait Tree: Copy {
    /// Its constructor's place in the datatype.
    fn tag(self) -> usize;
    /// A field that is an integer, or a constructor of a datatype that has no arguments.
    fn number(self, field: usize) -> u64;
    fn child(self, field: usize) -> Self;
}

const CHAIN: usize = 3;

#[derive(Default)]
struct Reader {
    graph: Graph,
    block: BlockId,
    /// What each variable and label means where the reader is.
    variables: Vec<Value>,
    labels: Vec<BlockId>,
}

pub fn read(function: impl Tree) -> Graph {
    let mut reader = Reader::default();
    reader.graph.frame_bytes = function.number(1) as u32;
    let entry = reader.new_block([function.child(0)]);
    reader.enter(entry, [function.child(0)]);
    reader.command(function.child(2));
    reader.graph
}

/// The cells of a list that ends with the datatype's first constructor.
fn list<T: Tree>(first: T, link: usize) -> impl Iterator<Item = T> {
    let cell = |cell: T| (cell.tag() != 0).then_some(cell);
    successors(cell(first), move |previous| cell(previous.child(link)))
}

fn ty(tree: impl Tree, field: usize) -> Ty {
    Ty::ALL[tree.number(field) as usize]
}

fn set<T: Clone + Default>(table: &mut Vec<T>, index: u64, value: T) {
    table.resize(table.len().max(index as usize + 1), T::default());
    table[index as usize] = value;
}

impl Reader {
    fn new_block<T: Tree>(&mut self, lists: impl IntoIterator<Item = T>) -> BlockId {
        let variables = lists.into_iter().flat_map(|variables| list(variables, 2));
        let parameters = variables.map(|variable| self.graph.add(Op::Parameter(ty(variable, 0)))).collect();
        self.graph.blocks.push(Block { parameters, ..Block::default() });
        self.graph.blocks.len() - 1
    }

    fn enter<T: Tree>(&mut self, block: BlockId, lists: impl IntoIterator<Item = T>) {
        self.block = block;
        let variables = lists.into_iter().flat_map(|variables| list(variables, 2));
        for (variable, &parameter) in variables.zip(&self.graph.blocks[block].parameters) {
            set(&mut self.variables, variable.number(1), parameter);
        }
    }

    fn push(&mut self, op: Op) -> Value {
        let value = self.graph.add(op);
        self.graph.blocks[self.block].body.push(value);
        value
    }

    fn expression(&mut self, tree: impl Tree) -> Value {
        let mut operand = |field: usize| self.expression(tree.child(field));
        let op = match tree.tag() {
            0 => return self.variables[tree.number(0) as usize],
            1 => return self.graph.add(Op::Const(tree.number(0))),
            2 => Op::Binary(Binary::Add, Ty::I64, self.graph.add(Op::Frame), self.graph.add(Op::Const(tree.number(0)))),
            3 => Op::Unary(Unary::ALL[tree.number(0) as usize], ty(tree, 1), operand(2)),
            4 => Op::Binary(Binary::ALL[tree.number(0) as usize], ty(tree, 1), operand(2), operand(3)),
            5 => Op::Select(ty(tree, 0), operand(1), operand(2), operand(3)),
            _ => Op::Load(Access::ALL[tree.number(0) as usize], operand(1)),
        };
        self.push(op)
    }

    fn expressions(&mut self, trees: impl Tree) -> Vec<(Ty, Value)> {
        list(trees, 2).map(|cell| (ty(cell, 0), self.expression(cell.child(1)))).collect()
    }

    fn statement(&mut self, tree: impl Tree) {
        match tree.tag() {
            0 => {}
            1 => (0..2).for_each(|field| self.statement(tree.child(field))),
            2 => {
                let value = self.expression(tree.child(1));
                set(&mut self.variables, tree.number(0), value);
            }
            3 => {
                let [address, value] = [1, 2].map(|field| self.expression(tree.child(field)));
                self.push(Op::Store(Access::ALL[tree.number(0) as usize], address, value));
            }
            _ => {
                let (target, arguments) = (self.expression(tree.child(1)), self.expressions(tree.child(2)));
                let result = list(tree.child(0), 2).next();
                self.graph.calls.push(Call { target, arguments, result: result.map(|variable| ty(variable, 0)) });
                let value = self.push(Op::Call(self.graph.calls.len() - 1));
                result.into_iter().for_each(|variable| set(&mut self.variables, variable.number(1), value));
            }
        }
    }

    fn command<T: Tree>(&mut self, tree: T) {
        let exit = match tree.tag() {
            0 => {
                self.statement(tree.child(0));
                return self.command(tree.child(1));
            }
            1 => return self.choice(tree.child(0), [(0, tree.child(2))].into(), tree.child(1)),
            2 => {
                let last = successors(Some(tree.child(1)), |cell| (cell.tag() != 0).then(|| cell.child(2))).last();
                let cases = list(tree.child(1), 2).map(|cell| (cell.number(0), cell.child(1))).collect();
                return self.choice(tree.child(0), cases, last.expect("cases end with a default").child(0));
            }
            3 => return self.label(tree),
            4 => self.jump(tree.number(0), 0, [tree.child(1), tree.child(2)]),
            5 => self.jump(tree.number(0), tree.number(1) as usize, [tree.child(2), tree.child(3)]),
            6 => Exit::Return(self.expressions(tree.child(0)).pop()),
            _ => Exit::Trap,
        };
        self.graph.blocks[self.block].exit = exit;
    }

    fn jump(&mut self, label: u64, body: usize, lists: [impl Tree; 2]) -> Exit {
        let cells = lists.into_iter().flat_map(|arguments| list(arguments, 2));
        let arguments = cells.map(|cell| self.expression(cell.child(1))).collect();
        Exit::Jump(self.labels[label as usize] + body, arguments)
    }

    fn choice<T: Tree>(&mut self, subject: T, cases: Vec<(u64, T)>, default: T) {
        let subject = self.expression(subject);
        if let Some(known) = self.graph.constant(subject) {
            return self.command(cases.iter().find(|&&(value, _)| value == known).map_or(default, |&(_, arm)| arm));
        }
        let targets: Vec<BlockId> = (0..=cases.len()).map(|_| self.new_block::<T>([])).collect();
        self.graph.blocks[self.block].exit = match cases[..] {
            [(0, _)] => Exit::Branch(subject, [targets[1], targets[0]]),
            _ => Exit::Switch(subject, cases.iter().map(|&(value, _)| value).collect(), targets.clone()),
        };
        for (block, arm) in targets.into_iter().zip(cases.into_iter().map(|(_, arm)| arm).chain([default])) {
            self.block = block;
            self.command(arm);
        }
    }

    /// The blocks of its bodies are next to each other.
    fn label(&mut self, tree: impl Tree) {
        let (label, parameters, first) = (tree.number(0), [tree.child(2), tree.child(3)], self.graph.blocks.len());
        list(tree.child(5), 1).for_each(|_| _ = self.new_block(parameters));
        set(&mut self.labels, label, first);
        self.command(tree.child(4));
        for (block, body) in (first..).zip(list(tree.child(5), 1)) {
            set(&mut self.labels, label, if tree.child(1).tag() == CHAIN { block + 1 } else { first });
            self.enter(block, parameters);
            self.command(body.child(0));
        }
    }
}
