//! The run-time optimiser. Its passes are the SCF-ML files in `passes/`; this loads, stages and compiles them.

use needful_scf::native::Module;
use needful_scf::normal::Normal;
use needful_scf::{FunctionId, Program, Source, Value};
use needful_stager::shape::{Shape, Shapes};
use needful_stager::{Budget, OverBudget, Stager};

const FILES: [(&str, &str); 6] = [
    ("ir.scf", include_str!("../passes/ir.scf")),
    ("fold.scf", include_str!("../passes/fold.scf")),
    ("reduce.scf", include_str!("../passes/reduce.scf")),
    ("constants.scf", include_str!("../passes/constants.scf")),
    ("copies.scf", include_str!("../passes/copies.scf")),
    ("assignments.scf", include_str!("../passes/assignments.scf")),
];

/// In the order that they run.
pub const PASSES: [&str; 3] = ["Constants.optimize", "Copies.optimize", "Assignments.optimize"];

/// The symbol of the unstaged passes. Like a staged pipeline, it takes the heap and the four parts of
/// `Constants.optimize`'s argument.
pub const GENERAL: &str = "__needful_optimize";

pub struct Passes {
    pub program: Program,
    normal: Normal,
}

/// A function in the form of `Ir`, and the variables that stand for its late values.
pub struct LateFunction {
    pub tree: Value,
    pub late: Vec<i64>,
}

pub fn sources() -> Vec<Source> {
    FILES.iter().map(|&(name, text)| Source::new(name, text)).collect()
}

impl Passes {
    pub fn load() -> Self {
        let mut sources = sources();
        let pipeline = PASSES.iter().fold("input".into(), |inner: String, pass| format!("{pass} ({inner})"));
        sources.push(Source::new("", format!("structure Pipeline = struct fun optimize input = {pipeline} end")));
        let program = Program::load(&sources).unwrap_or_else(|error| {
            let source = &sources[error.span.source as usize];
            panic!("{}:{}: {}", source.name, source.text[..error.span.bytes().end].lines().count(), error.message)
        });
        Self { normal: Normal::of(&program), program }
    }

    /// All the passes in one.
    pub fn pipeline(&self) -> FunctionId {
        self.function("Pipeline.optimize")
    }

    fn function(&self, name: &str) -> FunctionId {
        self.program.function(name).expect("the passes define it")
    }

    /// A value of one of `Ir`'s datatypes.
    pub fn node(&self, constructor: &str, fields: impl IntoIterator<Item = Value>) -> Value {
        let found = self.program.declarations.constructor(&format!("Ir.{constructor}"));
        Value::tagged(found.unwrap_or_else(|| panic!("`Ir` has no `{constructor}`")), Value::tuple(fields))
    }

    pub fn ints(&self, numbers: &[i64]) -> Value {
        numbers.iter().rfold(self.node("noInts", []), |rest, &first| self.node("ints", [Value::Int(first), rest]))
    }

    /// The inputs of a function's first run: any late values, with no loop yet known to be too long.
    pub fn describe(&self, function: &LateFunction, shapes: &mut Shapes) -> Shape {
        let cons = self.program.declarations.constructor("Ir.ints").expect("`Ir` has it");
        let known = [function.tree.clone(), self.ints(&function.late), Value::Int(0), self.ints(&[])];
        let mut parts = known.map(|value| shapes.of_value(&value));
        for _ in &function.late {
            let pair = shapes.tuple(&[Shape::ANY, parts[3]]);
            parts[3] = shapes.tagged(cons, pair);
        }
        shapes.tuple(&parts)
    }

    /// The same, as `needful stage` reads it.
    pub fn description(&self, function: &LateFunction) -> String {
        let mut shapes = Shapes::new(self.program.declarations.clone());
        let input = self.describe(function, &mut shapes);
        shapes.show(input)
    }

    /// The passes, specialised to those inputs, and their entry.
    pub fn stage(&self, function: &LateFunction) -> Result<(Normal, FunctionId), OverBudget> {
        let mut stager = Stager::new(&self.normal, Budget::default());
        let input = self.describe(function, &mut stager.shapes);
        let staged = stager.stage_pipeline(&PASSES.map(|pass| self.function(pass)), input)?;
        Ok((stager.residual, staged.entry))
    }

    /// LLVM assembly that defines [`GENERAL`].
    pub fn compile_general(&self) -> String {
        let mut module = Module::new(&self.program.declarations, GENERAL);
        module.define(&self.normal, self.pipeline(), GENERAL);
        module.finish()
    }
}
