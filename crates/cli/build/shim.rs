//! Compiles the C++ part of the plugin against the headers of one LLVM.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::llvm::Llvm;
use crate::{hash_of, run};

pub fn compiler() -> Result<cc::Tool> {
    Ok(cc::Build::new()
        .cpp(true)
        .std("c++17")
        .opt_level(2)
        .debug(false)
        .define("NDEBUG", None)
        // rustc's LLVM has neither run-time type information nor exceptions.
        .flags(["-fno-rtti", "-fno-exceptions", "-fvisibility=hidden"])
        .try_get_compiler()?)
}

/// Returns the object files. Each takes seconds, so it is kept until something that went into it changes.
pub fn compile(workspace: &Path, llvm: &Llvm, folder: &Path) -> Result<Vec<PathBuf>> {
    let shim = workspace.join("crates/common/llvm/shim");
    let headers = files(&shim, "h")?.iter().map(fs::read).collect::<Result<Vec<_>, _>>()?;
    let compiler = compiler()?;
    fs::create_dir_all(folder)?;

    let mut objects = Vec::new();
    for source in files(&shim, "cpp")? {
        let object = folder.join(source.strip_prefix(&shim)?).with_extension("o");
        let stamp = object.with_extension("inputs");
        let inputs = hash_of((fs::read(&source)?, &headers, &llvm.version, compiler.path(), compiler.args()));
        if !object.exists() || fs::read(&stamp).ok() != Some(inputs.to_le_bytes().into()) {
            fs::write(&stamp, "")?;
            run(compiler.to_command().arg("-isystem").arg(&llvm.headers).arg("-c").arg(source).arg("-o").arg(&object))?;
            fs::write(&stamp, inputs.to_le_bytes())?;
        }
        objects.push(object);
    }
    Ok(objects)
}

/// Sorted, so that the plugin's bytes do not depend on the file system.
fn files(folder: &Path, extension: &str) -> Result<Vec<PathBuf>> {
    let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|found| found == extension));
    paths.sort();
    Ok(paths)
}
