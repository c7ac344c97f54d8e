//! Tests a `.ll` file, for what source cannot show: runs the pass alone and hands the result to FileCheck.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Context, Result};

use crate::process::{self, NEEDFUL, run_tool};

pub fn check(path: &Path) -> Result<()> {
    let plugin = run_tool(process::command(NEEDFUL).args(["print", "plugin"]))?.stdout;
    let optimised = tempfile::NamedTempFile::new()?;

    let mut opt = process::llvm_tool("opt");
    opt.arg("-load-pass-plugin").arg(OsStr::from_bytes(plugin.trim_ascii_end()));
    opt.args(["-passes=needful", "-S"]).arg(path).arg("-o").arg(optimised.path());
    let text = fs::read_to_string(path)?;
    for setting in text.lines().filter_map(|line| line.strip_prefix("; settings:")).flat_map(str::split_whitespace) {
        let (name, value) = variable(setting)?;
        opt.env(name, value);
    }
    run_tool(&mut opt)?;

    // FileCheck refuses a script with no check in it.
    run_tool(process::llvm_tool("FileCheck").arg(path).arg("--input-file").arg(optimised.path()))?;
    Ok(())
}

/// `--mode=naive` as the plugin reads it without a driver: `NEEDFUL_MODE` and `naive`.
fn variable(setting: &str) -> Result<(String, &str)> {
    let name_and_value = setting.strip_prefix("--").and_then(|rest| rest.split_once('='));
    let (name, value) = name_and_value.with_context(|| format!("write the setting `{setting}` as `--name=value`"))?;
    Ok((format!("NEEDFUL_{}", name.to_uppercase()), value))
}
