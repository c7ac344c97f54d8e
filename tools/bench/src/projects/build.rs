//! Builds a project as its makefile would: an object for each source file, then one link.

use std::fmt;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;
use walkdir::WalkDir;

use super::catalogue::Recipe;
use crate::process::Compilation;
use crate::{folders, measure};

#[derive(Clone, Copy, ValueEnum)]
pub enum Link {
    PerFile,
    FullLto,
    ThinLto,
}

impl Link {
    fn flag(self) -> &'static str {
        match self {
            Self::PerFile => "-fno-lto",
            Self::FullLto => "-flto=full",
            Self::ThinLto => "-flto=thin",
        }
    }
}

impl fmt::Display for Link {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.to_possible_value().expect("no kind is hidden").get_name())
    }
}

#[derive(Clone, Copy)]
pub enum Compiler<'a> {
    Stock,
    Needful { needful: &'a Path, mode: &'a str, remarks: bool },
}

impl Compiler<'_> {
    fn label(self) -> String {
        match self {
            Self::Stock => "stock".into(),
            Self::Needful { mode, remarks: false, .. } => mode.into(),
            Self::Needful { mode, remarks: true, .. } => format!("{mode}-remarks"),
        }
    }

    fn command(self) -> Command {
        let Self::Needful { needful, mode, remarks } = self else { return Command::new("clang-22") };
        let mut command = Command::new(needful);
        command.arg(format!("--mode={mode}")).arg("cc").args(remarks.then_some("-Rpass=needful"));
        command
    }
}

/// All that the builds in one comparison share.
pub struct Build<'a> {
    pub recipe: &'a Recipe,
    pub sources: &'a Path,
    pub link: Link,
    pub level: &'a str,
}

pub struct Built {
    pub executable: PathBuf,
    pub compilation: Compilation,
}

impl Build<'_> {
    pub fn with(&self, compiler: Compiler) -> Result<Built> {
        let mut compilation = Compilation::default();
        let objects = self.objects(compiler, &mut compilation)?;
        let executable = self.folder(compiler)?.join(self.recipe.name);
        let mut link = self.command(compiler);
        compilation.run(link.args(objects).args(["-fuse-ld=lld", "-lm", "-pthread", "-o"]).arg(&executable))?;
        Ok(Built { executable, compilation })
    }

    pub fn objects(&self, compiler: Compiler, compilation: &mut Compilation) -> Result<Vec<PathBuf>> {
        let compile = |(mut command, object)| compilation.run(&mut command).map(|()| object);
        self.compilations(compiler)?.into_iter().map(compile).collect()
    }

    pub fn instructions_to_compile(&self, compiler: Compiler) -> Result<f64> {
        self.compilations(compiler)?.iter().map(|(command, _)| measure::instructions_of(command)).sum()
    }

    /// Each command, with the object that it makes.
    fn compilations(&self, compiler: Compiler) -> Result<Vec<(Command, PathBuf)>> {
        let folder = self.folder(compiler)?;
        let compilation = |source: PathBuf| {
            let object = folder.join(source.file_name().unwrap_or_default()).with_extension("o");
            let mut command = self.command(compiler);
            command.args(self.recipe.flags).arg("-I").arg(self.sources);
            command.arg("-c").arg(source).arg("-o").arg(&object);
            (command, object)
        };
        Ok(self.source_files()?.into_iter().map(compilation).collect())
    }

    fn command(&self, compiler: Compiler) -> Command {
        let mut command = compiler.command();
        command.arg(format!("-O{}", self.level)).arg(self.link.flag());
        command
    }

    fn folder(&self, compiler: Compiler) -> Result<PathBuf> {
        folders::scratch(&format!("projects/{}/{}/{}", self.recipe.name, self.link, compiler.label()))
    }

    fn source_files(&self) -> Result<Vec<PathBuf>> {
        let mut files = vec![self.recipe.driver()];
        for unit in self.recipe.units {
            for entry in WalkDir::new(self.sources.join(unit)).sort_by_file_name() {
                files.push(entry?.into_path());
            }
        }
        files.retain(|file| file.extension().is_some_and(|extension| extension == "c"));
        Ok(files)
    }
}

impl Built {
    /// Zero unless the compiler was asked for remarks.
    pub fn sites_deferred(&self) -> usize {
        self.compilation.diagnostics.matches(": deferred by ").count()
    }
}
