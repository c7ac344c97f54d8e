//! Running a command that must succeed.

use std::process::{Command, Output};

use anyhow::{Context, Result, ensure};

pub fn succeed(command: &mut Command) -> Result<Output> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot run {program}"))?;
    let messages = String::from_utf8_lossy(&output.stderr);
    let complaints: Vec<&str> = messages.lines().filter(|line| !line.contains("deferred")).take(40).collect();
    ensure!(output.status.success(), "{program} failed:\n{}", complaints.join("\n"));
    Ok(output)
}

/// As one would type it.
pub fn spelled(command: &Command) -> String {
    let variables =
        command.get_envs().filter_map(|(name, value)| Some(format!("{}={}", name.display(), value?.display())));
    let words = [command.get_program()].into_iter().chain(command.get_args()).map(|word| word.display().to_string());
    let quoted = words.map(|word| if word.contains([' ', '*']) { format!("'{word}'") } else { word });
    variables.chain(quoted).collect::<Vec<_>>().join(" ")
}
