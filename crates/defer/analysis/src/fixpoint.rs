//! Facts about functions, found bottom-up over the call graph.

use std::cell::RefCell;
use std::rc::Rc;

use needful_llvm::Function;

use crate::flow::Component;
use crate::program::Query;
use crate::{Map, Program};

/// What is known of a function, in a lattice whose least element is the default.
pub trait Lattice: Default + PartialEq + 'static {
    /// Whether it must be found again when its function changes.
    const IS_FORGOTTEN: bool;

    /// What is safe to assume of any function.
    fn greatest(function: Function) -> Self;
}

/// Least fixed points, found on demand.
pub struct FixedPoints<T>(RefCell<Map<Function, Rc<T>>>);

/// A component that has not settled by then gets the greatest summary.
const MOST_ROUNDS: usize = 12;

impl<T> Default for FixedPoints<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T: Lattice> FixedPoints<T> {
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

impl<T: Lattice> Query for FixedPoints<T> {
    fn forget(&self, function: Function) {
        if T::IS_FORGOTTEN {
            self.0.borrow_mut().swap_remove(&function);
        }
    }
}
