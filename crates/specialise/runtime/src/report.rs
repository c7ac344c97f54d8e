//! What the environment asks for, and the lines that are written for it.

use core::ffi::CStr;
use core::fmt::{self, Write};
use core::sync::atomic::AtomicU8;
use core::sync::atomic::Ordering::Relaxed;

use crate::system;

#[derive(Clone, Copy)]
pub struct Switches {
    pub stats: bool,
    pub checks: bool,
    pub perf: bool,
}

/// Written in one piece, so that those of different threads do not mix.
struct Line {
    bytes: [u8; 1024],
    length: usize,
}

/// The contents of a JSON string.
struct Escaped<'a>(&'a str);

pub struct Stats<'a> {
    pub function: &'a str,
    pub optimize_ns: u64,
    pub codegen_ns: u64,
    pub total_ns: u64,
    pub code: &'a [u8],
}

impl Switches {
    /// The environment is read once.
    pub fn get() -> Self {
        static BITS: AtomicU8 = AtomicU8::new(0);
        if BITS.load(Relaxed) == 0 {
            let names = [c"NEEDFUL_LATE_PERF", c"NEEDFUL_LATE_CHECK", c"NEEDFUL_LATE_STATS"];
            BITS.store(
                names.into_iter().fold(1, |bits, name| bits << 1 | u8::from(system::is_switched_on(name))),
                Relaxed,
            );
        }
        let bits = BITS.load(Relaxed);
        Self { stats: bits & 1 != 0, checks: bits & 2 != 0, perf: bits & 4 != 0 }
    }
}

impl Line {
    fn of(text: fmt::Arguments) -> Self {
        let mut line = Self { bytes: [0; _], length: 0 };
        _ = line.write_fmt(text);
        line
    }

    fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }
}

impl Write for Line {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.bytes.get_mut(self.length..self.length + text.len()).ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.length += text.len();
        Ok(())
    }
}

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '"' | '\\' => write!(out, "\\{letter}"),
            _ => out.write_char(if letter.is_control() { ' ' } else { letter }),
        })
    }
}

pub fn complain(text: fmt::Arguments) {
    system::write(libc::STDERR_FILENO, Line::of(format_args!("needful: {text}\n")).bytes());
}

pub fn print_stats(Stats { function, optimize_ns, codegen_ns, total_ns, code }: Stats) {
    let hash = code
        .iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash: u64, &byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3));
    let line = Line::of(format_args!(
        "{{\"function\": \"{}\", \"optimize_ns\": {optimize_ns}, \"codegen_ns\": {codegen_ns}, \"total_ns\": {total_ns}, \
         \"code_bytes\": {}, \"code_hash\": \"{hash:016x}\"}}\n",
        Escaped(function),
        code.len(),
    ));
    system::write(libc::STDERR_FILENO, line.bytes());
}

/// Adds to the file in which `perf` looks for the names of generated code.
pub fn tell_perf(function: &str, code: &[u8]) {
    let path = Line::of(format_args!("/tmp/perf-{}.map\0", system::process()));
    let entry = Line::of(format_args!("{:x} {:x} {function} [late]\n", code.as_ptr() as usize, code.len()));
    CStr::from_bytes_with_nul(path.bytes()).into_iter().for_each(|path| system::append(path, entry.bytes()));
}
