//! Late values, at build time. Each function with marked parameters gets what the run-time library needs to specialise
//! it, and a way in that looks for a version first.
//!
//! | Module | Job |
//! |---|---|
//! | `marks` | Finds the marked parameters. |
//! | `prepare` | Makes a copy of the function, with its helpers inlined. |
//! | `support` | Says what, if anything, cannot be lowered. |
//! | `attributes` | The same for what the function's attributes ask of its machine code. |
//! | `environment` | Whether its versions depend on the floating-point environment. |
//! | `timing` | Which values the late ones decide, and so which loops to unroll. |
//! | `lower` | The copy, as a tree of the optimiser's `Ir`. |
//! | `glue` | The passes, the cache and its lookup, as LLVM assembly. |
//! | `dispatch` | The function's new body. |

mod attributes;
mod dispatch;
mod environment;
mod glue;
mod lower;
mod marks;
mod prepare;
mod support;
mod timing;
mod verdict;

use std::fmt;

use needful_llvm::{Editor, Function, SourceLocation};
use needful_passes::Passes;

pub use self::marks::{Marked, Misplaced, take_marks};

/// On the functions that hold compiled passes, which no other part of Needful should work on.
pub const GENERATED_ATTRIBUTE: &str = "needful-generated";
const PREFIX: &str = "__needful_late.";

/// Why a function keeps its ordinary code.
pub struct Unsupported {
    pub construct: &'static str,
    pub at: Option<SourceLocation>,
}

#[derive(Clone, Copy)]
pub struct Options {
    pub stages: bool,
    /// Whether LLVM says what is wrong with generated code that it refuses.
    pub explains: bool,
}

/// A function that is ready for its new body. Nothing that the program does has changed yet.
pub struct Prepared {
    marked: Marked,
    name: String,
    symbols: Vec<needful_llvm::Value>,
    pub description: String,
    /// Why its passes are not staged, though they were to be.
    pub unstaged: Option<String>,
}

pub struct Specialiser<'a> {
    editor: &'a Editor,
    passes: Passes,
    options: Options,
    count: usize,
}

impl fmt::Display for Unsupported {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "late values do not support {}", self.construct)?;
        self.at.iter().try_for_each(|at| write!(out, " ({at})"))
    }
}

impl<'a> Specialiser<'a> {
    pub fn new(editor: &'a Editor, options: Options) -> Self {
        Self { editor, passes: Passes::load(), options, count: 0 }
    }

    /// Every function should be prepared before any is finished, so that one can be another's helper.
    pub fn prepare(&mut self, marked: Marked, describes: bool) -> Result<Prepared, Unsupported> {
        support::check_signature(&marked)?;
        let copy = prepare::copy(self.editor, marked.function);
        self.count += 1;
        let prepared =
            support::check_body(copy).map(|()| needful_scf::with_deep_stack(|| self.compile(marked, copy, describes)));
        self.editor.erase_function(copy);
        prepared
    }

    fn compile(&self, marked: Marked, copy: Function, describes: bool) -> Prepared {
        let name = format!("{PREFIX}{}", self.count);
        let timing = timing::Timing::settle(self.editor, copy, &marked);
        let lowered = lower::lower(&self.passes, copy, &marked, &timing);
        let staged = self.options.stages.then(|| self.passes.stage(&lowered.function));
        let unstaged = staged.as_ref().and_then(|staged| staged.as_ref().err()).map(ToString::to_string);
        let assembly = glue::assembly(&name, &self.passes, &marked, &lowered, staged.and_then(Result::ok));
        self.editor.link_assembly(&assembly, self.options.explains);
        let description = if describes { self.passes.description(&lowered.function) } else { String::new() };
        Prepared { marked, name, symbols: lowered.symbols, description, unstaged }
    }

    pub fn finish(self, functions: Vec<Prepared>) {
        functions.iter().for_each(|prepared| dispatch::install(self.editor, prepared));
        self.editor.hide(PREFIX);
    }
}
