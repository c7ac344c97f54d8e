//! C programs of any size, each in a shape that is hard on some part of the pass.

use std::fmt::Write;

const PRELUDE: &str = "
#include <stdio.h>
#define APART static __attribute__((noinline))
extern unsigned table[64], level, count;
void out(unsigned), out_text(const char *);
APART unsigned sum(unsigned key) { for (int i = 0; i < 64; i++) key = key * 31 + table[i]; return key; }
APART void logged(unsigned rank, unsigned value) { if (rank <= level) out(value); }
APART void said(unsigned rank, const char *text) { if (rank <= level) out_text(text); }
APART void late(unsigned rank, unsigned value) { if (++count % 97 == rank) out(value); }
";

pub struct Shape {
    pub name: &'static str,
    /// What a size counts.
    pub unit: &'static str,
    pub sizes: [usize; 2],
    /// How many units one repeat makes.
    stride: usize,
    /// Text that comes once, then text that is repeated, and so on. `#` is the number of the repeat, from 1, and `@`
    /// is the one before. Elsewhere `#` is the last number.
    parts: &'static [&'static str],
}

const OPEN: &str = "void f(unsigned key, unsigned *cells) {";

const fn function(name: &'static str, stride: usize, parts: &'static [&'static str]) -> Shape {
    Shape { name, unit: "instructions", sizes: [10_000, 100_000], stride, parts }
}

const fn calls(name: &'static str, parts: &'static [&'static str]) -> Shape {
    Shape { name, unit: "functions", sizes: [1_000, 10_000], stride: 1, parts }
}

pub const SHAPES: &[Shape] = &[
    function("log lines", 3, &[OPEN, "logged(# % 5, sum(key + #));", "}"]),
    function(
        "text buffers",
        5,
        &[OPEN, "{ char text[64]; snprintf(text, 64, \"%u#\", key); said(# % 5, text); }", "}"],
    ),
    function("distant needs", 8, &[OPEN, "unsigned v# = sum(key + #);", "", "if (cells[#] == #) late(key, v#);", "}"]),
    function("one long value", 6, &[OPEN, "key = key * 31 + (cells[#] ^ key >> 3);", "logged(1, key); }"]),
    function(
        "interpreter",
        9,
        &[OPEN, "", "for (;;) switch (*cells++) {", "case #: logged(*cells, sum(key)); key += cells[#]; break;", "} }"],
    ),
    calls(
        "call chain",
        &[
            "APART void c0(unsigned rank, unsigned value) { logged(rank, value); }",
            "APART void c#(unsigned rank, unsigned value) { c@(rank, value); logged(rank, sum(rank + #)); }",
            "void f(unsigned key) { c#(key, sum(key)); }",
        ],
    ),
    calls(
        "call cycle",
        &[
            "APART unsigned c0(unsigned turns, unsigned value);",
            "APART unsigned c#(unsigned turns, unsigned value) { return turns ? c@(turns - 1, sum(#)) + 1 : value; }",
            "static unsigned c0(unsigned turns, unsigned value) { return c#(turns, value); }
             void f(unsigned key) { logged(key, c0(key, sum(key))); }",
        ],
    ),
];

impl Shape {
    pub fn source(&self, size: usize) -> String {
        let (mut text, last) = (PRELUDE.to_owned(), size / self.stride);
        for (index, part) in self.parts.iter().enumerate() {
            for number in if index % 2 == 0 { last..=last } else { 1..=last } {
                let line = part.replace('#', &number.to_string()).replace('@', &(number - 1).to_string());
                writeln!(text, "{line}").expect("a string can be written to");
            }
        }
        text
    }
}
