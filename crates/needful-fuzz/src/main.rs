//! Builds random programs with clang and with needful, under every strategy, and compares what they do.

mod batch;
mod generate;

use std::path::{self, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::{fs, iter, thread};

use anyhow::{Result, ensure};
use clap::Parser;

use self::batch::{Batch, Difference, Tools};

/// Builds random programs with clang and with needful, and compares what they do.
#[derive(Parser)]
struct Options {
    /// The executable to test
    needful: PathBuf,
    /// The seed of the first program
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many to try
    #[arg(long, default_value_t = 2000)]
    programs: u64,
    /// Where to keep those that differ
    #[arg(long, default_value = "target/fuzz")]
    keep: PathBuf,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let folder = tempfile::tempdir()?;
    let tools = Tools::new(path::absolute(&options.needful)?, folder.path())?;
    let (first, end) = (options.seed / batch::SIZE, (options.seed + options.programs).div_ceil(batch::SIZE));
    let next = AtomicU64::new(first);
    let work = || -> Result<Vec<(usize, usize)>> {
        let numbers = iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&number| number < end);
        numbers.map(|number| try_batch(&Batch::number(number), &tools, &options)).collect()
    };
    let results = thread::scope(|scope| {
        let threads: Vec<_> =
            (0..thread::available_parallelism().map_or(1, usize::from)).map(|_| scope.spawn(work)).collect();
        threads.into_iter().map(|thread| thread.join().expect("a batch does not panic")).collect::<Result<Vec<_>>>()
    })?;

    let (deferring, differences) = results.iter().flatten().fold((0, 0), |sum, more| (sum.0 + more.0, sum.1 + more.1));
    let programs = (end - first) * batch::SIZE;
    println!("{programs} programs, {deferring} with something deferred, {differences} differences");
    ensure!(differences == 0, "needful changed what a program does; link it with support/harness.cpp to see");
    ensure!(2 * deferring as u64 >= programs, "too little was deferred for the run to show anything");
    Ok(())
}

/// Returns how many programs had something deferred, and how many builds of them differ.
fn try_batch(batch: &Batch, tools: &Tools, options: &Options) -> Result<(usize, usize)> {
    let outcome = batch.check(tools)?;
    for Difference { seed, settings, detail } in &outcome.differences {
        fs::create_dir_all(&options.keep)?;
        let path = |name: String| options.keep.join(name).with_extension(batch.extension());
        let alone = path(format!("program-{seed}"));
        fs::write(&alone, batch.source(*seed..seed + 1).0)?;
        // Some faults show only in company, since callees are shared.
        fs::write(path(format!("batch-{}", batch.seeds.start)), batch.source(batch.seeds.clone()).0)?;
        eprintln!("{} with {settings}: {detail}", alone.display());
    }
    Ok((outcome.deferring, outcome.differences.len()))
}
