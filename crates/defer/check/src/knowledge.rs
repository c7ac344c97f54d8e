//! What is known on a path: values as terms, and the outcomes of the tests that were added.
//!
//! A test that a caller makes early and the one that its callee makes later have the same term, so the outcome of the
//! first decides the second. Knowledge is joined by intersection.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use needful_llvm::{Block, Instr, Opcode, Type, Value};

use crate::holes::destination;

/// A larger term is given a name instead.
const LARGEST_TERM: usize = 200;

#[derive(Clone, PartialEq)]
pub enum Term {
    Constant(Value),
    /// The value that it last had, this many calls deep.
    Named(Value, usize),
    Applied(Operator, Rc<[Term]>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Equals,
    /// With the last store that named the same address.
    Load(Type, Option<Instr>),
    Like(Instr),
}

/// That an added branch found its term true, or false.
pub type Outcome = (Instr, Term, bool);

#[derive(Clone, Default)]
pub struct Knowledge {
    pub outcomes: Vec<Outcome>,
    pub depth: usize,
    terms: HashMap<Value, Term>,
    last_stores: Vec<(Term, Instr)>,
    /// All that was named on any path of the walk. No term can mention another value.
    named: Rc<RefCell<HashSet<Value>>>,
}

impl PartialEq for Operator {
    fn eq(&self, other: &Self) -> bool {
        match (*self, *other) {
            (Self::Equals, Self::Equals) => true,
            (Self::Load(ty, store), Self::Load(other_ty, other_store)) => (ty, store) == (other_ty, other_store),
            (Self::Like(first), Self::Like(second)) => first.is_same_operation(second),
            _ => false,
        }
    }
}

impl Term {
    fn constant(&self) -> Option<Value> {
        if let Self::Constant(value) = self { Some(*value) } else { None }
    }

    pub fn is_poison(&self) -> bool {
        self.constant().is_some_and(|value| value == value.ty().poison())
    }

    fn size(&self) -> usize {
        if let Self::Applied(_, operands) = self { 1 + operands.iter().map(Self::size).sum::<usize>() } else { 1 }
    }

    fn mentions(&self, name: &Self) -> bool {
        self == name || matches!(self, Self::Applied(_, operands) if operands.iter().any(|it| it.mentions(name)))
    }
}

impl Knowledge {
    pub fn term(&self, value: Value) -> Term {
        let unknown = || if value.is_local() { self.name(value) } else { Term::Constant(value) };
        self.terms.get(&value).cloned().or_else(|| self.field_address(value)).unwrap_or_else(unknown)
    }

    fn name(&self, value: Value) -> Term {
        self.named.borrow_mut().insert(value);
        Term::Named(value, self.depth)
    }

    /// The same wherever it was computed, which may be before the walk began.
    fn field_address(&self, value: Value) -> Option<Term> {
        let is_fixed = |address: &Instr| {
            address.operand(0).made_by(Opcode::Alloca).is_some() && address.operands().skip(1).all(Value::is_constant)
        };
        self.evaluate(value.made_by(Opcode::GetElementPtr).filter(is_fixed)?)
    }

    pub fn truth(&self, value: Value) -> Option<bool> {
        self.truth_of(&self.term(value))
    }

    fn truth_of(&self, term: &Term) -> Option<bool> {
        let constant = term.constant().and_then(Value::as_integer).map(|bit| bit != 0);
        let outcome = || self.outcomes.iter().find(|(_, tested, _)| tested == term).map(|&(.., holds)| holds);
        constant.or_else(outcome).or_else(|| self.truth_by_parts(term))
    }

    fn truth_by_parts(&self, term: &Term) -> Option<bool> {
        let Term::Applied(Operator::Like(instr), parts) = term else { return None };
        let part = |index: usize| self.truth_of(&parts[index]);
        match instr.opcode() {
            _ if !instr.ty().is_bool() => None,
            Opcode::Select => {
                part(0).map_or_else(|| part(1).filter(|&it| part(2) == Some(it)), |it| part(if it { 1 } else { 2 }))
            }
            opcode @ (Opcode::And | Opcode::Or) => {
                let deciding = Some(opcode == Opcode::Or);
                if part(0) == deciding || part(1) == deciding { deciding } else { part(0).and(part(1)) }
            }
            _ => None,
        }
    }

    /// The targets that a switch can still have.
    pub fn targets(&self, switch: Instr) -> Vec<Block> {
        let tested = self.term(switch.operand(0));
        let is_chosen = |case: Value| match tested.constant().filter(|value| value.as_integer().is_some()) {
            Some(value) => Some(value == case),
            None => self.truth_of(&Term::Applied(Operator::Equals, [tested.clone(), Term::Constant(case)].into())),
        };
        if let Some((_, to)) = switch.cases().find(|&(case, _)| is_chosen(case) == Some(true)) {
            return vec![to];
        }
        let open = switch.cases().filter(|&(case, _)| is_chosen(case).is_none()).map(|(_, to)| to);
        switch.block().successors().take(1).chain(open).collect()
    }

    pub fn run(&mut self, instr: Instr) {
        if let Some(address) = destination(instr).map(|pointer| self.term(pointer)) {
            self.last_stores.retain(|(known, _)| *known != address);
            return self.last_stores.push((address, instr));
        }
        if instr.is_used() {
            self.assign(vec![(*instr, self.evaluate(instr))]);
        }
    }

    fn evaluate(&self, instr: Instr) -> Option<Term> {
        let is_simple = !instr.is_call() || (instr.intrinsic().is_some() && !instr.reads_memory());
        let is_unique = matches!(instr.opcode(), Opcode::Alloca | Opcode::LandingPad) || instr.writes_memory();
        (is_simple && !is_unique).then_some(())?;
        let operands: Rc<[Term]> = instr.operands().map(|operand| self.term(operand)).collect();
        let constants: Option<Vec<Value>> = operands.iter().map(Term::constant).collect();
        let operator = match instr.opcode() {
            _ if let Some(folded) = constants.and_then(|constants| instr.fold(&constants)) => {
                return Some(Term::Constant(folded));
            }
            Opcode::Freeze => return Some(operands[0].clone()),
            Opcode::Load => {
                let store = self.last_stores.iter().find(|(address, _)| *address == operands[0]);
                Operator::Load(instr.ty(), store.map(|&(_, store)| store))
            }
            _ if instr.tests_equality() => Operator::Equals,
            _ => Operator::Like(instr),
        };
        Some(Term::Applied(operator, operands)).filter(|term| term.size() <= LARGEST_TERM)
    }

    /// All at once, as phis are. What was known by way of their last values is lost.
    pub fn assign(&mut self, values: Vec<(Value, Option<Term>)>) {
        let named = values.iter().map(|&(value, _)| value).filter(|value| self.named.borrow().contains(value));
        let names: Vec<Term> = named.map(|value| Term::Named(value, self.depth)).collect();
        for (value, term) in values {
            match term {
                Some(term) => self.terms.insert(value, term),
                None => self.terms.remove(&value),
            };
        }
        if names.is_empty() {
            return;
        }
        let is_current = |term: &Term| !names.iter().any(|name| term.mentions(name));
        self.terms.retain(|_, term| is_current(term));
        self.outcomes.retain(|(_, term, _)| is_current(term));
    }

    /// Keeps states small.
    pub fn leave(&mut self, block: Block) {
        let is_used_later = |instr: Instr| instr.uses().any(|at| at.user.block() != block || at.user.is_phi());
        block.instrs().filter(|&instr| !is_used_later(instr)).for_each(|instr| _ = self.terms.remove(&*instr));
    }

    pub fn in_callee(&self, arguments: impl Iterator<Item = (Value, Value)>) -> Self {
        let terms = arguments.map(|(parameter, argument)| (parameter, self.term(argument))).collect();
        let (outcomes, last_stores, named) = (self.outcomes.clone(), self.last_stores.clone(), self.named.clone());
        Self { outcomes, depth: self.depth + 1, terms, last_stores, named }
    }

    /// Returns whether anything was lost. The outcomes must be the same.
    pub fn intersect(&mut self, other: &Self) -> bool {
        let count = self.terms.len() + self.last_stores.len();
        // Poison may be taken for any value.
        let mut is_refined = false;
        for (value, term) in self.terms.iter_mut().filter(|(_, term)| term.is_poison()) {
            if let Some(theirs) = other.terms.get(value).filter(|theirs| !theirs.is_poison()) {
                (*term, is_refined) = (theirs.clone(), true);
            }
        }
        self.terms.retain(|value, term| other.terms.get(value).is_some_and(|it| it == term || it.is_poison()));
        self.last_stores.retain(|store| other.last_stores.contains(store));
        self.terms.len() + self.last_stores.len() < count || is_refined
    }
}
