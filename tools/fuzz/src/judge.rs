//! What counts as a failure: another outcome than the oracle's, or a greater cost than the stock build's.

use std::fmt;

use crate::harness::Run;

/// How many percent more instructions than the stock build a program may run. It is what Needful promises. The counts
/// are exact, so nothing is added for noise.
const EXTRA_INSTRUCTIONS_PERCENT: u64 = 3;

/// The most levels that a recursion has, tail calls aside. The grammar's rule `depth` keeps to it.
const LEVELS: u64 = 250;
/// What waiting may add to each level: six saved registers, and a closure of ten words.
const BYTES_PER_LEVEL: u64 = 128;
/// Work that waits runs on top of its consumer's frame and not beside it, and no frame is larger than this.
const LARGEST_FRAME: u64 = 16 << 10;
/// How many more bytes of stack than the stock build a program may use.
const EXTRA_STACK: u64 = LEVELS * BYTES_PER_LEVEL + LARGEST_FRAME;

#[derive(Debug, PartialEq)]
pub enum Fault {
    Outcome { expected: String, actual: String, is_stocks_too: bool },
    Stack { stock: u64, actual: u64 },
    Instructions { stock: u64, actual: u64 },
}

/// One program's run, and what is asked of it.
pub struct Case<'a> {
    pub expected: &'a Run,
    pub actual: &'a Run,
    /// Whether any clean outcome will do, because an error may have been lost.
    pub may_differ: bool,
    pub is_counted: bool,
}

impl Case<'_> {
    /// If this is false, it passes whatever the stock build does, which saves making that build.
    pub fn needs_stock(&self) -> bool {
        !self.has_right_outcome() || self.actual.stack > EXTRA_STACK || self.is_counted
    }

    /// `stock` is the stock compiler's run, with the same flags.
    pub fn fault(&self, stock: &Run) -> Option<Fault> {
        let Self { expected, actual, .. } = *self;
        if !self.has_right_outcome() {
            let is_stocks_too = stock.outcome == actual.outcome;
            return Some(Fault::Outcome {
                expected: expected.outcome.clone(),
                actual: actual.outcome.clone(),
                is_stocks_too,
            });
        }
        // Runs that did different things have no costs to compare.
        if stock.outcome != actual.outcome {
            return None;
        }
        if actual.stack > stock.stack + EXTRA_STACK {
            return Some(Fault::Stack { stock: stock.stack, actual: actual.stack });
        }
        let (stock, actual) = stock.instructions.zip(actual.instructions).filter(|_| self.is_counted)?;
        (actual * 100 > stock * (100 + EXTRA_INSTRUCTIONS_PERCENT)).then_some(Fault::Instructions { stock, actual })
    }

    fn has_right_outcome(&self) -> bool {
        if self.may_differ { self.actual.is_clean() } else { self.actual.outcome == self.expected.outcome }
    }
}

impl Fault {
    pub fn is_needfuls(&self) -> bool {
        !matches!(self, Self::Outcome { is_stocks_too: true, .. })
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Outcome { expected, actual, is_stocks_too } => {
                let excuse = if *is_stocks_too { ", as the stock compiler's optimised build does" } else { "" };
                write!(out, "should give `{expected}` and gives `{actual}`{excuse}")
            }
            Self::Stack { stock, actual } => write!(out, "uses {actual} bytes of stack, and the stock build {stock}"),
            Self::Instructions { stock, actual } => {
                let percent = (*actual as f64 / *stock as f64 - 1.0) * 100.0;
                write!(out, "runs {actual} instructions, {percent:.1}% more than the stock build's {stock}")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(outcome: &str, stack: u64, instructions: u64) -> Run {
        Run { outcome: outcome.into(), stack, instructions: Some(instructions) }
    }

    fn fault(actual: Run, is_counted: bool) -> Option<Fault> {
        let stock = run("1 clean", 500, 1000);
        let case = Case { expected: &stock, actual: &actual, may_differ: false, is_counted };
        let fault = case.fault(&stock);
        assert!(fault.is_none() || case.needs_stock());
        fault
    }

    #[test]
    fn a_cost_fails_just_past_its_tolerance() {
        let most = 500 + EXTRA_STACK;
        assert_eq!(fault(run("1 clean", most, 1030), true), None);
        assert_eq!(fault(run("1 clean", most + 1, 1000), false), Some(Fault::Stack { stock: 500, actual: most + 1 }));
        assert_eq!(fault(run("1 clean", 0, 1031), true), Some(Fault::Instructions { stock: 1000, actual: 1031 }));
        assert_eq!(fault(run("1 clean", 0, 9000), false), None);
    }

    #[test]
    fn a_wrong_outcome_is_excused_only_if_the_stock_build_has_it() {
        let (right, wrong) = (run("1 clean", 0, 0), run("2 clean", 0, 0));
        let case = Case { expected: &right, actual: &wrong, may_differ: false, is_counted: false };
        assert!(case.fault(&right).unwrap().is_needfuls());
        assert!(!case.fault(&wrong).unwrap().is_needfuls());
    }
}
