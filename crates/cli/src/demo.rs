//! `needful demo`: the example built both ways, compared and timed.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use needful_settings::Settings;

use crate::driver::Driver;
use crate::example::{self, Example};
use crate::toolchain::Language;

const RUNS: usize = 3;

pub fn run(settings: Settings) -> Result<()> {
    let driver = Driver::new(settings)?;
    let example = Example::new()?;
    let mut out = io::stdout();
    writeln!(out, "{}", example::SOURCE)?;

    let advice = "the example did not build; try `needful doctor`";
    example.build_with_clang(&driver, "eager").context(advice)?;
    let remarks = example.build_with_needful(&driver, Language::C, &[], "lazy").context(advice)?;
    writeln!(out, "$ needful cc -O3 -Rpass=needful door.c")?;
    writeln!(out, "{}\n", if remarks.is_empty() { "(nothing was deferred)" } else { remarks.trim_end() })?;

    let (expected, eager) = best_run(&example, "eager")?;
    let (printed, lazy) = best_run(&example, "lazy")?;
    ensure!(printed == expected, "Needful's build printed `{printed}`, not `{expected}`; please report this bug");
    writeln!(out, "outputs agree:  {printed}")?;
    writeln!(out, "clang -O3:      {eager:.1?}")?;
    writeln!(out, "needful cc -O3: {lazy:.1?}")?;
    writeln!(out, "speed-up:       {:.1}x (best of {RUNS} runs each)", eager.div_duration_f64(lazy))?;
    Ok(())
}

/// The program's output, and its shortest time: noise only ever adds.
fn best_run(example: &Example, program: &str) -> Result<(String, Duration)> {
    let (mut output, mut best) = (String::new(), Duration::MAX);
    for _ in 0..RUNS {
        let start = Instant::now();
        output = example.run(program)?;
        best = best.min(start.elapsed());
    }
    Ok((output, best))
}
