//! Random functions with random late values, against clang's build of the same source.
//!
//! `NEEDFUL_LATE_SEEDS=100..200` chooses the files, each of which has several functions.

use std::env;

use fastrand::Rng;

use crate::Run;
use crate::sandbox::Sandbox;

const FUNCTIONS: usize = 12;
const INTEGERS: [&str; 12] = ["u8", "u16", "u32", "u32", "u64", "u64", "i8", "i16", "i32", "i64", "u128", "u37"];
const NUMBERS: &str = "0 1 2 3 5 7 8 10 31 64 255 256 1000 65535 0x7fffffff 0x80000000 0xffffffff 0x100000001 -1 -2 -7 -128 \
    -4096 0x7fffffffffffffff 0x8000000000000000 0xfedcba9876543210";
const PRELUDE: &str = include_str!("../samples/late_prelude.h");
const ROUNDING_MODES: &str = "FE_TONEAREST FE_UPWARD FE_DOWNWARD FE_TOWARDZERO";
/// Each call follows an idle one, which comes in another rounding mode and returns before any arithmetic. The idle call
/// makes the version, and nothing that is folded then may keep its mode.
const IDLE_CALLS: &str = "#include <fenv.h>
#define IDLE 99
#define AFTER_IDLE_CALL(name, memory, halves, bytes, turns, ...) \\
  (fesetround(rounding), name(memory, halves, bytes, IDLE, __VA_ARGS__), \\
   fesetround(FE_TONEAREST), name(memory, halves, bytes, turns, __VA_ARGS__))
";

struct Writer {
    random: Rng,
    integers: usize,
    floats: usize,
    /// The loops around this place, each with a counter `iN`.
    loops: usize,
    labels: usize,
}

impl Writer {
    fn pick(&mut self, words: &'static str) -> &'static str {
        self.random.choice(words.split(' ').collect::<Vec<_>>()).unwrap()
    }

    /// Something that the late values decide.
    fn late(&mut self) -> String {
        match self.random.usize(..6) {
            0 | 1 if self.loops > 0 => format!("data[i{} % 8]", self.random.usize(..self.loops)),
            2 if self.loops > 0 => format!("(u64)i{}", self.random.usize(..self.loops)),
            0 => format!("data[{}]", self.random.usize(..8)),
            _ => self.pick("k0 k0 k1 (u64)k2 (u64)count").into(),
        }
    }

    /// Of type `u64`, and never undefined.
    fn integer(&mut self, depth: usize) -> String {
        if depth == 0 {
            return match self.random.usize(..8) {
                0 => format!("(u64){}", self.pick(NUMBERS)),
                1..=3 => self.late(),
                _ => format!("(u64)v{}", self.random.usize(..self.integers)),
            };
        }
        let (left, right) = (self.random.usize(..depth), self.random.usize(..depth));
        let (a, b, ty) = (self.integer(left), self.integer(right), self.random.choice(INTEGERS).unwrap());
        match self.random.usize(..18) {
            0..=2 => format!("(u64)({ty})({a} {} {b})", self.pick("+ - * & | ^")),
            3 => format!("({a} * {})", self.late()),
            4 | 5 => format!(
                "{}({ty}, {a}, {})",
                self.pick("DIVIDE REMAINDER"),
                if depth.is_multiple_of(2) { b } else { self.late() }
            ),
            6 => format!("{}({ty}, {a}, {b})", self.pick("RIGHT LEFT")),
            7 => format!("(u64)(({ty}){a} {} ({ty}){b})", self.pick("< <= > >= == !=")),
            8 => format!("({} ? {a} : {b})", self.test(depth - 1)),
            9 => format!("{}({ty}, {a}, {b})", self.pick("LEAST MOST")),
            10 => format!(
                "{}({a}, {b})",
                self.pick("rotate32 rotate64 rotate8 funnel high_product wide_mix bits saturate")
            ),
            11 => {
                format!("OVERFLOW({}, {}, {a}, {b})", self.pick("add sub mul"), self.pick("u8 i8 u16 u32 i32 u64 i64"))
            }
            12 => format!("(u64){}[{a} % 8]", self.pick("memory local data halves bytes")),
            13 => format!("(u64)halves[{}]", self.random.usize(..8)),
            14 => format!("{}({})", self.pick("float_bits to_signed to_unsigned"), self.float(depth - 1)),
            15 => format!("(u64)({} {} {})", self.test(depth - 1), self.pick("&& || &"), self.test(0)),
            _ => format!("({a} {} {b})", self.pick("+ + - ^")),
        }
    }

    /// Something that the late values decide, and that usually has to be rounded.
    fn late_float(&mut self) -> String {
        let (ty, operand) = (self.pick("float double"), self.pick("3 0.7 -1e-3 (count+7)"));
        match self.random.usize(..4) {
            0 => format!("({ty}){}", self.late()),
            1 => format!("root(({ty})ratio + {operand})"),
            _ => format!("(({ty})ratio {} ({ty}){operand})", self.pick("+ - * / /")),
        }
    }

    fn float(&mut self, depth: usize) -> String {
        if depth == 0 && self.random.usize(..5) == 0 {
            return self.late_float();
        }
        if depth == 0 {
            let own = format!("x{}", self.random.usize(..self.floats));
            return if self.random.bool() { own } else { self.pick("ratio ratio 1.0 0.5f -3.25 0.0").into() };
        }
        let (a, b, ty) = (self.float(depth - 1), self.float(0), self.pick("float double"));
        match self.random.usize(..7) {
            0 => format!("({ty})({}){}", self.pick("u8 i16 i32 u32 i64 u64"), self.integer(depth - 1)),
            1 => format!("{}({a})", self.pick("- __builtin_fabs root (float) __builtin_floor")),
            2 => format!("({} ? {a} : {b})", self.test(depth - 1)),
            _ => format!("(({ty}){a} {} ({ty}){b})", self.pick("+ - * /")),
        }
    }

    fn test(&mut self, depth: usize) -> String {
        match self.random.usize(..6) {
            0 => format!(
                "({}({} {} {}))",
                self.pick("! !!"),
                self.float(depth),
                self.pick("< <= > == !="),
                self.float(0)
            ),
            1 | 2 => format!("(({} & {}) != 0)", self.late(), self.pick("1 2 6")),
            3 => format!("({} < {})", self.integer(depth), self.integer(0)),
            _ => format!("(({} & {}) != 0)", self.integer(depth), self.pick("1 3 8")),
        }
    }

    fn block(&mut self, depth: usize) -> String {
        format!("{{\n{}}}\n", (0..self.random.usize(1..4)).map(|_| self.statement(depth)).collect::<String>())
    }

    fn statement(&mut self, depth: usize) -> String {
        let variable = self.random.usize(..self.integers);
        match self.random.usize(if depth == 0 { 0..9 } else { 4..18 }) {
            0 => format!("x{} = {};\n", self.random.usize(..self.floats), self.float(2)),
            1 => {
                format!("{}[{} % 8] = {};\n", self.pick("memory local halves bytes"), self.integer(0), self.integer(2))
            }
            2 => format!("{{ u64 old = v0; v0 = v{variable}; v{variable} = old; }}\n"),
            3 if self.loops > 0 => format!("if {} {};\n", self.test(1), self.pick("break continue")),
            4 if self.random.bool() => {
                let integers: Vec<String> = (0..8).map(|_| self.integer(0)).collect();
                format!("v{variable} += outside({}, {});\n", integers.join(", "), self.float(0))
            }
            9 | 10 => format!("if {} {}else {}", self.test(1), self.block(depth - 1), self.block(0)),
            11 => format!("if {} return {};\n", self.test(2), self.integer(1)),
            12..=14 => self.repetition(depth),
            15 => {
                let (step, subject) =
                    (self.pick("1 1 1000"), if self.random.bool() { self.late() } else { self.integer(1) });
                let case = |case| format!("case {case} * {step}: {}{}", self.block(0), self.pick("break; break; ;"));
                format!("switch ({subject} % 7 * {step}) {{\n{}}}\n", (0..6).map(case).collect::<String>())
            }
            16 => {
                self.labels += 1;
                let label = self.labels;
                format!(
                    "if {} {{ {} if {} goto on{label}; }}\n{}on{label}:;\n",
                    self.test(0),
                    self.block(depth - 1),
                    self.test(0),
                    self.block(0)
                )
            }
            _ => format!("v{variable} {} {};\n", self.pick("= ^= ^="), self.integer(3)),
        }
    }

    /// A counted loop, or one that the late data steers as it would an interpreter.
    fn repetition(&mut self, depth: usize) -> String {
        let (counter, bound) = (format!("i{}", self.loops), self.pick("count count count (u8)k0%5 turns 3 data[2]%4"));
        self.loops += 1;
        let (body, test) = (self.block(depth - 1), self.test(0));
        self.loops -= 1;
        match self.random.usize(..5) {
            0 => format!(
                "for (unsigned {counter} = 0; {counter} < 8 && fuel-- > 0; {counter} = {test} ? {counter} + 1 : data[{counter}] % 11) {body}"
            ),
            1 => format!("for (unsigned {counter} = k1 % 64; {counter}; {counter} >>= 1) {body}"),
            _ => format!("for (unsigned {counter} = 0; {counter} < {bound}; {counter}++) {body}"),
        }
    }

    fn function(&mut self, number: usize) -> String {
        (self.integers, self.floats) = *self.random.choice(&[(3, 1), (6, 2), (20, 18)]).unwrap();
        let declare =
            |index| format!("{} v{index} = memory[{index} % 8] + {index};\n", self.random.choice(INTEGERS).unwrap());
        let integers: String = (0..self.integers).map(declare).collect();
        let floats: String = (0..self.floats)
            .map(|index| format!("{} x{index} = bytes[{index} % 8] + turns * {index};\n", self.pick("float double")))
            .collect();
        let body: String = (0..3).map(|_| self.statement(2)).collect();
        let digest: String = (0..self.integers).map(|index| format!("sum = sum * 31 + (u64)v{index};")).collect();
        let more: String = (0..self.floats).map(|index| format!("sum = sum * 31 + float_bits(x{index});")).collect();
        format!(
            "FUNCTION(f{number}) {{\nif (turns == IDLE) return 0;\nLOCALS\n{integers}{floats}{body}{digest}{more}\nreturn sum + local[turns];\n}}\n"
        )
    }
}

fn program(seed: u64) -> String {
    let mut writer = Writer { random: Rng::with_seed(seed), integers: 0, floats: 0, loops: 0, labels: 0 };
    let functions: String = (0..FUNCTIONS).map(|number| writer.function(number)).collect();
    let mut calls = String::new();
    for number in (0..FUNCTIONS).flat_map(|number| [number; 5]) {
        let numbers: Vec<&str> = (0..11).map(|_| writer.pick(NUMBERS)).collect();
        let (ratio, count) = (writer.pick("0 1 -2.5 1e300 0.1"), writer.pick("0 1 2 3 5 40"));
        calls += &format!("rounding = {};\n", writer.pick(ROUNDING_MODES));
        calls += &format!("TRY(f{number}, {ratio}, {count}, {});\n", numbers.join(", "));
    }
    let wrappers: String = (0..FUNCTIONS)
        .map(|number| format!("#define f{number}(...) AFTER_IDLE_CALL(f{number}, __VA_ARGS__)\n"))
        .collect();
    let main = format!("int main(void) {{\n#pragma STDC FENV_ACCESS ON\nint rounding;\n{calls}}}\n");
    format!("{PRELUDE}{IDLE_CALLS}{functions}{wrappers}{main}")
}

#[test]
fn random_functions_do_what_clang_makes_them_do() {
    let seeds = env::var("NEEDFUL_LATE_SEEDS").unwrap_or("0..3".into());
    let (first, end) = seeds.split_once("..").unwrap();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let (sandbox, text) = (Sandbox::new(), program(seed));
        let kept = format!("{}/late-{seed}.c", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&kept, text).unwrap();
        let expected =
            sandbox.succeed(&format!("clang-$LLVM -w -I\"$(needful print include)\" '{kept}' -lm && ./a.out"));
        let [staged, unstaged] = ["on", "off"].map(|staging| {
            let warnings = sandbox
                .messages(&format!("needful --staging={staging} cc -O2 -Wno-everything -Wbackend-plugin '{kept}' -lm"));
            // LLVM's own simplifications can make a loop with two ways in.
            assert!(warnings.lines().all(|line| line.contains("a jump into a loop")), "{kept}\n{warnings}");
            let run = Run::of(&sandbox, "NEEDFUL_LATE_CHECK=1 ./a.out");
            let wrong = run.stdout.lines().zip(expected.lines()).find(|(ours, theirs)| ours != theirs);
            assert!(
                run.stdout == expected && run.messages.is_empty(),
                "{kept}, staging {staging}: {wrong:?} {:?}",
                run.messages
            );
            run
        });
        assert!(staged.versions.len() >= 4 * FUNCTIONS, "{kept}: {} versions", staged.versions.len());
        // The addresses in the code differ from one executable to another.
        assert_eq!(staged.field("code_bytes"), unstaged.field("code_bytes"), "{kept}");
        std::fs::remove_file(kept).unwrap();
    }
}
