//! Gets the flow graph that a kernel has at run time, by interpreting the optimiser.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, anyhow, bail, ensure};
use needful_codegen::Tree;
use needful_codegen::graph::{Exit, Graph, Op, Ty};
use needful_passes::Passes;
use needful_scf::{Declarations, GaveUp, Interpreter, Value};
use needful_stager::shape::{Form, Shapes};

use crate::kernels::{Kernel, Late};

pub fn graph(passes: &Passes, kernel: &Kernel) -> Result<Graph> {
    let (program, description) = (&passes.program, describe(kernel)?);
    let mut shapes = Shapes::new(program.declarations.clone());
    let input = shapes.parse(&description, 0, &program.signature(passes.pipeline()).0);
    let Form::Tuple(parts) = shapes.form(input.map_err(|error| anyhow!(error.message))?) else {
        bail!("the description of {} is no tuple", kernel.function)
    };
    let known: Option<Vec<Value>> = parts[..3].iter().map(|&part| shapes.value(part)).collect();
    let known = known.context("only the late values should be unknown")?;
    let word = |late: &Late| match *late {
        Late::Value(value) => value,
        Late::Data(data) => data.as_ptr() as i64,
    };
    let values = passes.ints(&kernel.late.iter().map(word).collect::<Vec<_>>());
    let memory = |address: i64, bytes: i64| read(kernel, address).filter(|_| bytes == 4).ok_or(GaveUp(0));
    let tree = Interpreter::new(program, &memory).call(passes.pipeline(), Value::tuple([known, vec![values]].concat()));
    let tree = tree.map_err(|GaveUp(code)| anyhow!("the optimiser gave up on {} ({code})", kernel.function))?;
    Ok(with_result(needful_codegen::read(Node(&tree, &program.declarations))))
}

/// A function that has no result is made to return 0, so that all can be called alike.
fn with_result(mut graph: Graph) -> Graph {
    let zero = graph.add(Op::Const(0));
    for block in &mut graph.blocks {
        if let Exit::Return(result @ None) = &mut block.exit {
            *result = Some((Ty::I32, zero));
        }
    }
    graph
}

fn describe(kernel: &Kernel) -> Result<String> {
    let (folder, needful) = (tempfile::tempdir()?, env::var_os("NEEDFUL").unwrap_or("needful".into()));
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../bench/late").join(kernel.file);
    let mut compiler = Command::new(needful);
    compiler.args(["--staging=off", "cc", "-O3", "-c", "-o"]).arg(folder.path().join("kernel.o")).arg(source);
    let status = compiler.env("NEEDFUL_LATE_DESCRIPTIONS", folder.path()).status();
    ensure!(status.context("needful does not run: use `make bench`")?.success(), "{} does not compile", kernel.file);
    Ok(fs::read_to_string(folder.path().join(format!("{}.input", kernel.function)))?)
}

/// An element of the kernel's late data.
fn read(kernel: &Kernel, address: i64) -> Option<i64> {
    kernel.late.iter().find_map(|late| {
        let Late::Data(data) = late else { return None };
        let offset = (address as usize).checked_sub(data.as_ptr() as usize)?;
        data.get(offset / 4).map(|&element| i64::from(element as u32))
    })
}

#[derive(Clone, Copy)]
struct Node<'a>(&'a Value, &'a Declarations);

impl Tree for Node<'_> {
    fn tag(self) -> usize {
        let Value::Tagged(constructor, _) = self.0 else { panic!("only a datatype has a tag") };
        self.1.tag(*constructor)
    }

    fn number(self, field: usize) -> u64 {
        let field = self.child(field);
        field.0.as_int().map_or_else(|| field.tag() as u64, |number| number as u64)
    }

    fn child(self, field: usize) -> Self {
        let Value::Tagged(_, argument) = self.0 else { panic!("only a datatype has fields") };
        Self(if let Value::Tuple(parts) = &**argument { &parts[field] } else { argument }, self.1)
    }
}
