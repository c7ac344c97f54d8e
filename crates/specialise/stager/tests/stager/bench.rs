//! Stages a pipeline, and tries what it prints against the original.

use needful_scf::normal::Normal;
use needful_scf::{GaveUp, Interpreter, Program, Source, Type, Value, with_deep_stack};
use needful_stager::shape::{Shape, Shapes};
use needful_stager::{Budget, OverBudget, Stager};

use crate::sample::Sampler;

pub struct Bench {
    /// The original, and then the residual program as it was printed.
    program: Program,
    passes: Vec<String>,
    shapes: Shapes,
    input: (Shape, Type),
    output: (Shape, Type),
    pub residual: String,
    pub warnings: Vec<String>,
}

impl Bench {
    pub fn new(source: &str, passes: &[&str], input: &str) -> Self {
        Self::within(source, passes, input, Budget::default()).unwrap()
    }

    pub fn within(source: &str, passes: &[&str], input: &str, budget: Budget) -> Result<Self, OverBudget> {
        with_deep_stack(|| {
            let original = Program::load(&[Source::new("passes", source)]).unwrap();
            let (normal, functions) =
                (Normal::of(&original), Vec::from_iter(passes.iter().map(|it| original.function(it).unwrap())));
            let (taken, given) =
                (original.signature(functions[0]).0.clone(), original.signature(functions[passes.len() - 1]).1.clone());
            let mut stager = Stager::new(&normal, budget);
            let input = stager.shapes.parse(input, 1, &taken).unwrap();
            let staged = stager.stage_pipeline(&functions, input)?;
            let residual = stager.residual.print("Staged", &[staged.entry]);
            let program = Program::load(&[Source::new("passes", source), Source::new("residual", residual.clone())]);
            Ok(Self {
                program: program.unwrap_or_else(|error| panic!("{error:?}\n{residual}")),
                passes: passes.iter().map(|&pass| pass.into()).collect(),
                input: (input, taken),
                output: (staged.output, given),
                warnings: stager.warnings.into_iter().map(|warning| warning.message).collect(),
                shapes: stager.shapes,
                residual,
            })
        })
    }

    fn run(&self, passes: &[String], argument: Value) -> (Result<Value, GaveUp>, u64) {
        let mut interpreter = Interpreter::new(&self.program, &|address, _| Ok(address % 5));
        let result = passes
            .iter()
            .try_fold(argument, |value, pass| interpreter.call(self.program.function(pass).unwrap(), value));
        (result, interpreter.operations)
    }

    /// Both programs must give the same on inputs that fit, and that must fit the output. Returns the work of each.
    pub fn try_samples(&mut self, count: u64) -> (u64, u64) {
        let (mut unstaged, mut staged) = (0, 0);
        for seed in 0..count {
            let input = Sampler::new(seed).value(&mut self.shapes, self.input.0, &self.input.1);
            assert!(self.shapes.contains(self.input.0, &input));
            let (expected, work) = with_deep_stack(|| self.run(&self.passes, input.clone()));
            let (found, less) = with_deep_stack(|| self.run(&["Staged.pipeline".into()], input.clone()));
            let story = |this: &mut Self| {
                format!("{} in {}", input.show(&this.program.declarations), this.shapes.show(this.input.0))
            };
            assert!(found == expected, "{}\n{}", story(self), self.residual);
            assert!(found.iter().all(|output| self.shapes.contains(self.output.0, output)), "{}", story(self));
            (unstaged, staged) = (unstaged + work, staged + less);
        }
        (unstaged, staged)
    }

    pub fn shown_output(&mut self) -> String {
        self.shapes.show(self.output.0)
    }

    pub fn output_is_within(&mut self, description: &str) -> bool {
        let bound = self.shapes.parse(description, 0, &self.output.1).unwrap();
        self.shapes.includes(bound, self.output.0)
    }
}
