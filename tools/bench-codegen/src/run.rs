//! Runs generated code.
#![allow(unsafe_code)]

use std::any::Any;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::Result;
use libloading::Library;
use memmap2::MmapMut;

use crate::kernels::{BUFFER_WORDS, Buffers, Kernel};

const ROUNDS: usize = 200;

/// A kernel that takes fewer arguments ignores the rest.
type Entry = unsafe extern "C" fn(u64, u64, u64) -> u32;

pub struct Executable {
    entry: Entry,
    _memory: Box<dyn Any>,
}

pub struct Outcome {
    /// The sum of what the calls returned, and what they left in the output buffer.
    pub result: (u32, Vec<u32>),
    pub time: Duration,
}

impl Executable {
    pub fn of_bytes(code: &[u8]) -> Result<Self> {
        let mut memory = MmapMut::map_anon(code.len())?;
        memory.copy_from_slice(code);
        let memory = memory.make_exec()?;
        // SAFETY: the bytes are a function with the C convention, and the mapping is kept with the pointer.
        let entry = unsafe { std::mem::transmute::<*const u8, Entry>(memory.as_ptr()) };
        Ok(Self { entry, _memory: Box::new(memory) })
    }

    pub fn of_library(path: &Path, symbol: &str) -> Result<Self> {
        // SAFETY: the library holds nothing but copies of a kernel, and is kept with the pointer.
        unsafe {
            let library = Library::new(path)?;
            Ok(Self { entry: *library.get(symbol.as_bytes())?, _memory: Box::new(library) })
        }
    }

    fn run(&self, kernel: &Kernel, input: &[u32]) -> Outcome {
        let mut output = vec![0; BUFFER_WORDS];
        let buffers = Buffers { input: input.as_ptr() as u64, output: output.as_mut_ptr() as u64 };
        let calls: Vec<[u64; 3]> = (0..kernel.calls).map(|call| (kernel.arguments)(buffers, call)).collect();
        let start = Instant::now();
        // SAFETY: a kernel's arguments keep it within the buffers.
        let sum = calls.iter().fold(0, |sum: u32, &[a, b, c]| sum.wrapping_add(unsafe { (self.entry)(a, b, c) }));
        Outcome { time: start.elapsed(), result: (sum, output) }
    }
}

/// The best run of each. They take turns.
pub fn race<const N: usize>(kernel: &Kernel, executables: &[Executable; N]) -> [Outcome; N] {
    let input: Vec<u32> = (0..BUFFER_WORDS as u32).map(|index| 40 + index * index % 89).collect();
    let mut best = executables.each_ref().map(|executable| executable.run(kernel, &input));
    for _ in 0..ROUNDS {
        for (best, executable) in best.iter_mut().zip(executables) {
            best.time = best.time.min(executable.run(kernel, &input).time);
        }
    }
    best
}
