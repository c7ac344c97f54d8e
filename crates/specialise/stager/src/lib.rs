//! The stager. From a pass and a description of its possible inputs it makes a residual pass, which does only what
//! the description leaves open, and a description of the possible outputs. It knows nothing of particular passes.
//!
//! | Module | Job |
//! |---|---|
//! | [`shape`] | Abstract values: sets of values, and what can be done with them. |
//! | `finiteness` | Which arguments a function can be specialised on without end. |
//! | `evaluate` | The online partial evaluator. |
//! | `stores` | Dead-store elimination. |

mod evaluate;
mod finiteness;
pub mod shape;
mod stores;

use std::collections::BTreeSet;
use std::fmt;

use needful_scf::normal::{Block, End, Normal, Op, Operand, Procedure, Step};
use needful_scf::{Error, FunctionId, Span, Type, Var};

use self::shape::{Shape, Shapes};

/// Both are counts, so that a build does not depend on how fast the machine is.
#[derive(Clone, Copy)]
pub struct Budget {
    /// Steps of a pass that may be evaluated, over all the passes.
    pub effort: usize,
    /// Steps that the residual passes may have.
    pub size: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverBudget {
    Effort,
    Size,
}

/// Stages the passes of one program, one after another, into one residual program.
pub struct Stager<'a> {
    source: &'a Normal,
    pub shapes: Shapes,
    pub residual: Normal,
    /// The places where a pass's style has defeated staging.
    pub warnings: BTreeSet<Error>,
    left: Budget,
}

#[derive(Clone, Copy)]
pub struct Staged {
    /// It takes the same argument as the original, and does not read the parts that were known.
    pub entry: FunctionId,
    pub output: Shape,
}

impl Default for Budget {
    fn default() -> Self {
        Self { effort: 10_000_000, size: 40_000 }
    }
}

impl fmt::Display for OverBudget {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Effort => "staging would take too long",
            Self::Size => "the staged passes would be too large",
        })
    }
}

impl<'a> Stager<'a> {
    pub fn new(source: &'a Normal, budget: Budget) -> Self {
        let declarations = &source.declarations;
        let residual = Normal { declarations: declarations.clone(), procedures: Vec::new() };
        Self { source, shapes: Shapes::new(declarations.clone()), residual, warnings: BTreeSet::new(), left: budget }
    }

    pub fn stage(&mut self, pass: FunctionId, input: Shape) -> Result<Staged, OverBudget> {
        let (staged, keys) = evaluate::evaluate(self, pass, input)?;
        stores::eliminate(&mut self.residual, staged.entry, &keys);
        self.left.size = self.left.size.checked_sub(self.residual.size(&[staged.entry])).ok_or(OverBudget::Size)?;
        Ok(staged)
    }

    /// Stages each pass on the output of the one before. The entry runs them all.
    pub fn stage_pipeline(&mut self, passes: &[FunctionId], input: Shape) -> Result<Staged, OverBudget> {
        let (mut output, mut steps, mut types) = (input, Vec::new(), Vec::<(Type, Type)>::new());
        for (number, &pass) in (0..).zip(passes) {
            let staged = self.stage(pass, output)?;
            let op = Op::Call(staged.entry, vec![Operand::Var(Var(number))]);
            steps.push(Step { binds: vec![Var(number + 1)], op, span: Span::default() });
            types.extend(self.source.procedures[pass.0].signature.clone());
            output = staged.output;
        }
        self.residual.procedures.push(Procedure {
            name: "pipeline".into(),
            span: Span::default(),
            parameters: vec![Var(0)],
            body: Block { steps, end: End::Yield(vec![Operand::Var(Var(passes.len() as u32))]) },
            signature: types.first().zip(types.last()).map(|(first, last)| (first.0.clone(), last.1.clone())),
        });
        Ok(Staged { entry: FunctionId(self.residual.procedures.len() - 1), output })
    }
}
