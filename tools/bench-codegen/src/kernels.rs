//! The functions that are compiled, with their late values and their other arguments.

pub enum Late {
    Value(i64),
    Data(&'static [i32]),
}

/// The addresses of two buffers of [`BUFFER_WORDS`] each.
#[derive(Clone, Copy)]
pub struct Buffers {
    pub input: u64,
    pub output: u64,
}

pub const BUFFER_WORDS: usize = 1 << 14;

pub struct Kernel {
    pub file: &'static str,
    pub function: &'static str,
    pub late: &'static [Late],
    /// How many calls one timing makes, and the arguments of each. They keep the function within the buffers.
    pub calls: u64,
    pub arguments: fn(Buffers, u64) -> [u64; 3],
}

const MASK: &[i32] = &[0, 0, 1, 0, 0, 0, 0, 2, 0, 0, 1, 2, -12, 2, 1, 0, 0, 2, 0, 0, 0, 0, 1, 0, 0];
const QUERY: &[i32] = &[0, 0, 1, 2, 2, 3, 3, 400, 4, 0, 0, 1, 1, 3, 3, 90, 4, 0, 5, 0];
const WEIGHTS: &[i32] = &[0, 1, 7, 0, 0, 0, 0, 0, 0, -3, 0, 0, 0, 0, 0, 0, 0, 4, 0, 0, 1, 0, 0, 12];
const SCHEMA: &[i32] = &[4, 1, 1, 2, 1, 10, 1, 0, 1, 4, 0, 1000, 2, 0, 1, 1, 0, 4, 4, 1, 60];
const COLLATZ: &[i32] = &[
    1, 0, 0, -1, 3, 7, 37, 1, 0, 6, 7, 22, 1, 0, 0, 3, 4, 0, 1, 3, 8, 25, 1, 0, 5, 2, 0, 1, 1, 0, 1, 3, 2, 1, 8, 0, 9,
    1, 1, 9,
];

pub const KERNELS: &[Kernel] = &[
    Kernel {
        file: "cache_simulator.c",
        function: "simulate",
        late: &[Late::Value(64), Late::Value(64), Late::Value(4), Late::Value(0)],
        calls: 20,
        arguments: |buffers, _| [buffers.input, 8192, buffers.output],
    },
    Kernel {
        file: "dot_product.c",
        function: "dot",
        late: &[Late::Data(WEIGHTS), Late::Value(WEIGHTS.len() as i64)],
        calls: 200_000,
        arguments: |buffers, call| [buffers.input + call % 256 * 96, 0, 0],
    },
    Kernel {
        file: "record_decoder.c",
        function: "decode",
        late: &[Late::Data(SCHEMA), Late::Value(7)],
        calls: 200,
        arguments: |buffers, _| [buffers.input, 512, buffers.output],
    },
    Kernel {
        file: "row_filter.c",
        function: "matches",
        late: &[Late::Data(QUERY)],
        calls: 200_000,
        arguments: |buffers, call| [buffers.input + call % 512 * 16, 0, 0],
    },
    Kernel {
        file: "sparse_convolution.c",
        function: "convolve",
        late: &[Late::Data(MASK), Late::Value(5)],
        calls: 20,
        arguments: |buffers, _| [buffers.input, buffers.output, 128],
    },
    Kernel {
        file: "stack_machine.c",
        function: "run",
        late: &[Late::Data(COLLATZ)],
        calls: 3000,
        arguments: |_, call| [call + 1, 0, 0],
    },
];
