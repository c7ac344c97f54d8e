//! `needful stage`: for people who write passes. It prints the residual passes, and a description of their outputs.

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::Path;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use anyhow::{Context, Result, anyhow, bail, ensure};
use lexopt::prelude::*;
use needful_scf::normal::Normal;
use needful_scf::{Error, FunctionId, Program, Source};
use needful_settings::closest;
use needful_stager::{Budget, Stager};

pub const USAGE: &str = "usage: needful stage FILE... --input FILE [--pass FUNCTION]...";

/// The function of a structure that is its pass.
const ENTRY: &str = ".optimize";

pub fn run(arguments: &[OsString]) -> Result<()> {
    let (mut sources, mut input, mut passes) = (Vec::new(), None, Vec::new());
    let mut parser = lexopt::Parser::from_args(arguments);
    while let Some(argument) = parser.next()? {
        match argument {
            Value(path) => sources.push(read(path.as_ref())?),
            Long("input") => input = Some(read(parser.value()?.as_ref())?),
            Long("pass") => passes.push(parser.value()?.string()?),
            Long("help") | Short('h') => return Ok(writeln!(io::stdout(), "{USAGE}")?),
            _ => bail!("{}; {USAGE}", argument.unexpected()),
        }
    }
    ensure!(!sources.is_empty(), "name the SCF-ML files, each after those that it uses; {USAGE}");
    sources.push(input.with_context(|| format!("name a file that describes the first pass's input; {USAGE}"))?);
    needful_scf::with_deep_stack(|| stage(&sources, passes))
}

fn read(path: &Path) -> Result<Source> {
    let text = fs::read_to_string(path)
        .with_context(|| format!("cannot read {}; name a file of UTF-8 text", path.display()))?;
    Ok(Source::new(path.display().to_string(), text))
}

/// The last source is the description.
fn stage(sources: &[Source], names: Vec<String>) -> Result<()> {
    let (input, files) = sources.split_last().expect("there is a description");
    let fail = |error: Error| {
        show(sources, Level::ERROR, &error);
        anyhow!("mend {}, and try again", sources[error.span.source as usize].name)
    };
    let program = Program::load(files).map_err(fail)?;
    let (passes, normal) = (passes(&program, names)?, Normal::of(&program));
    let mut stager = Stager::new(&normal, Budget::default());
    let shape = stager.shapes.parse(&input.text, files.len() as u32, &program.signature(passes[0]).0).map_err(fail)?;
    let staged = stager.stage_pipeline(&passes, shape);
    stager.warnings.iter().for_each(|warning| show(sources, Level::WARNING, warning));
    let staged = staged.map_err(|over| anyhow!("{over}; describe a smaller input, or leave more of it as `_`"))?;

    let (residual, output) = (stager.residual.print("Staged", &[staged.entry]), stager.shapes.show(staged.output));
    // In a comment, so that all that is printed can be loaded after the original files.
    let output = output.replace("(*", "(\\042").replace("*)", "\\042)");
    Ok(writeln!(io::stdout(), "{residual}\n(* Output:\n{output}\n*)")?)
}

/// Those named, or else each structure's own. Each must take what the last gives.
fn passes(program: &Program, mut names: Vec<String>) -> Result<Vec<FunctionId>> {
    if names.is_empty() {
        names.extend(program.names().filter(|name| name.ends_with(ENTRY)).map(String::from));
        ensure!(!names.is_empty(), "no structure has a function `optimize`; name one with `--pass Structure.function`");
    }
    let find = |name: &String| {
        let advice = || {
            closest(name, program.names())
                .map_or("write it as `Structure.function`".into(), |near| format!("did you mean `{near}`?"))
        };
        program.function(name).with_context(|| format!("there is no function `{name}`; {}", advice()))
    };
    let passes: Vec<FunctionId> = names.iter().map(find).collect::<Result<_>>()?;
    for (pair, names) in passes.windows(2).zip(names.windows(2)) {
        let [given, taken] = [&program.signature(pair[0]).1, &program.signature(pair[1]).0];
        let [gives, takes] = [given, taken].map(|ty| program.declarations.show_type(ty));
        ensure!(
            given == taken,
            "`{}` gives `{gives}`, but `{}` takes `{takes}`; choose the passes with `--pass`",
            names[0],
            names[1]
        );
    }
    Ok(passes)
}

fn show(sources: &[Source], level: Level, Error { span, message }: &Error) {
    let source = &sources[span.source as usize];
    let snippet =
        Snippet::source(&source.text).path(&source.name).annotation(AnnotationKind::Primary.span(span.bytes()));
    _ = writeln!(
        anstream::stderr(),
        "{}\n",
        Renderer::styled().render(&[level.primary_title(message).element(snippet)])
    );
}
