//! Compares the code generator with Cranelift and with LLVM at -O2.
//!
//! All three get the same flow graphs: those that the run-time optimiser makes of the kernels under `tools/bench/late/`.
//! The environment variable NEEDFUL names the executable that lowers the kernels.

mod cranelift;
mod kernels;
mod llvm;
mod optimise;
mod run;

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use needful_codegen::graph::{BlockId, Graph};
use needful_codegen::{Options, generate};
use needful_passes::Passes;

use self::kernels::{KERNELS, Kernel};
use self::run::Executable;

const COMPILATIONS: usize = 200;

const HEADINGS: &str = "\
Times to compile are in microseconds. Times to run are needful's, as a ratio to the other's.

| kernel | compile, needful | compile, Cranelift | compile, LLVM | run, to Cranelift | run, to LLVM | bytes | saved by suspensions |
| ------ | ---: | ---: | ---: | ---: | ---: | ---: | ---: |";

fn main() -> Result<()> {
    needful_scf::with_deep_stack(|| {
        let passes = Passes::load();
        println!("{HEADINGS}");
        let mut products = [1.0; 7];
        for kernel in KERNELS {
            let figures = measure(kernel, &optimise::graph(&passes, kernel)?)?;
            products.iter_mut().zip(figures).for_each(|(product, figure)| *product *= figure);
            print_row(kernel.file, figures);
        }
        print_row("geometric mean", products.map(|product| product.powf(1.0 / KERNELS.len() as f64)));
        Ok(())
    })
}

fn print_row(name: &str, [ours, cranelift, llvm, to_cranelift, to_llvm, bytes, to_eager]: [f64; 7]) {
    let saved = 100.0 * (1.0 - to_eager);
    println!(
        "| {name} | {ours:.0} | {cranelift:.0} | {llvm:.0} | {to_cranelift:.2} | {to_llvm:.2} | {bytes:.0} | {saved:.0}% |"
    );
}

fn measure(kernel: &Kernel, graph: &Graph) -> Result<[f64; 7]> {
    let mut cranelift = cranelift::Compiler::new(graph)?;
    let mut best = [Duration::MAX; 2];
    // They take turns, so that a slow spell falls on both.
    for _ in 0..COMPILATIONS {
        let (input, start) = (graph.clone(), Instant::now());
        std::hint::black_box(generate(input, Options::default()));
        best[0] = best[0].min(start.elapsed());
        best[1] = best[1].min(cranelift.compile()?);
    }
    let (library, llvm_time) = llvm::compile(graph)?;
    let [code, eager] = [false, true].map(|is_eager| generate(graph.clone(), Options { is_eager, checks: true }).bytes);

    let executables = [Executable::of_bytes(&code)?, Executable::of_bytes(cranelift.code())?, library];
    let [ours, by_cranelift, by_llvm] = run::race(kernel, &executables);
    ensure!(ours.result == by_cranelift.result && ours.result == by_llvm.result, "{}: results differ", kernel.file);
    let [compile, compile_cranelift, compile_llvm] = [best[0], best[1], llvm_time].map(|time| time.as_secs_f64() * 1e6);
    let [to_cranelift, to_llvm] = [by_cranelift, by_llvm].map(|other| ours.time.div_duration_f64(other.time));
    let bytes = code.len() as f64;
    Ok([compile, compile_cranelift, compile_llvm, to_cranelift, to_llvm, bytes, bytes / eager.len() as f64])
}

/// The blocks that can be reached, each after those that dominate it.
fn reachable(graph: &Graph) -> Vec<BlockId> {
    let (mut order, mut pending) = (Vec::new(), vec![0]);
    while let Some(block) = pending.pop() {
        if !order.contains(&block) {
            order.push(block);
            pending.extend(graph.blocks[block].exit.targets().iter().rev());
        }
    }
    order
}
