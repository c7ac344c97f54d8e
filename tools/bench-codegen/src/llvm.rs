//! Compiles a flow graph with LLVM at -O2, by way of its assembly language. It covers what the kernels use.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use needful_codegen::graph::{Binary, Exit, Graph, Op, Ty, Unary, Value};

use crate::run::Executable;

const COPIES: u32 = 50;

/// The time is that of one more copy of the function in a module, so that starting clang does not count.
pub fn compile(graph: &Graph) -> Result<(Executable, Duration)> {
    let (folder, (result, rest)) = (tempfile::tempdir()?, translate(graph)?);
    let time = |copies: u32| {
        let module: String = (0..copies).map(|copy| format!("define {result} @kernel{copy}{rest}")).collect();
        fs::write(folder.path().join("kernel.ll"), module)?;
        let times = (0..3).map(|_| clang(folder.path(), &["-O2", "-fPIC", "-c", "kernel.ll"]));
        anyhow::Ok(times.collect::<Result<Vec<_>>>()?.into_iter().min().unwrap_or_default())
    };
    let each = time(1 + COPIES)?.saturating_sub(time(1)?) / COPIES;
    clang(folder.path(), &["-shared", "kernel.o", "-o", "kernel.so"])?;
    Ok((Executable::of_library(&folder.path().join("kernel.so"), "kernel0")?, each))
}

fn clang(folder: &Path, arguments: &[&str]) -> Result<Duration> {
    let start = Instant::now();
    let status = Command::new("clang-22").arg("-w").args(arguments).current_dir(folder).status()?;
    ensure!(status.success(), "clang {arguments:?} failed");
    Ok(start.elapsed())
}

/// A parameter of a block is a stack slot, which LLVM promotes first of all.
struct Translator<'a> {
    graph: &'a Graph,
    lines: Vec<String>,
    result: String,
}

/// The type of the function's result, and what follows its name.
fn translate(graph: &Graph) -> Result<(String, String)> {
    let mut translator = Translator { graph, lines: Vec::new(), result: String::new() };
    let bits = |value: Value| graph.ty(value).map_or(64, Ty::bits);
    let (order, entry) = (crate::reachable(graph), &graph.blocks[0].parameters);
    translator.lines.push(format!("%slots = alloca [{} x i8], align 16", graph.frame_bytes));
    translator.lines.push("%frame = ptrtoint ptr %slots to i64".into());
    for &parameter in order[1..].iter().flat_map(|&block| &graph.blocks[block].parameters) {
        translator.lines.push(format!("%s{parameter} = alloca i{}", bits(parameter)));
    }
    translator.lines.push("br label %b0".into());
    for block in order {
        translator.lines.push(format!("b{block}:"));
        for &parameter in graph.blocks[block].parameters.iter().filter(|_| block > 0) {
            translator.lines.push(format!("%v{parameter} = load i{}, ptr %s{parameter}", bits(parameter)));
        }
        graph.blocks[block].body.iter().try_for_each(|&value| translator.instruction(value))?;
        translator.exit(&graph.blocks[block].exit)?;
    }
    let parameters: Vec<String> = entry.iter().map(|&value| format!("i{} %v{value}", bits(value))).collect();
    Ok((translator.result, format!("({}) nounwind {{\n{}\n}}\n", parameters.join(", "), translator.lines.join("\n"))))
}

impl Translator<'_> {
    fn temporary(&mut self, text: String) -> String {
        let name = format!("%t{}", self.lines.len());
        self.lines.push(format!("{name} = {text}"));
        name
    }

    fn operand(&mut self, bits: u32, value: Value) -> String {
        match (self.graph.op(value), self.graph.ty(value).map_or(bits, Ty::bits)) {
            (Op::Const(number), _) => ((number << (64 - bits)) as i64 >> (64 - bits)).to_string(),
            (Op::Frame, _) => "%frame".into(),
            (_, own) => self.temporary(resize(&format!("%v{value}"), own, bits)),
        }
    }

    fn pointer(&mut self, address: Value) -> String {
        let address = self.operand(64, address);
        self.temporary(format!("inttoptr i64 {address} to ptr"))
    }

    fn condition(&mut self, value: Value) -> String {
        let value = self.operand(64, value);
        self.temporary(format!("icmp ne i64 {value}, 0"))
    }

    fn instruction(&mut self, value: Value) -> Result<()> {
        let text = match self.graph.op(value) {
            Op::Binary(op, ty, left, right) if !ty.is_float() => self.binary(op, ty.bits(), left, right)?,
            Op::Unary(op @ (Unary::Sext8 | Unary::Sext16 | Unary::Sext32), ty, operand) => {
                let narrow = 8 << op as u32;
                format!("sext i{narrow} {} to i{}", self.operand(narrow, operand), ty.bits())
            }
            Op::Unary(Unary::Trunc, ty, operand) => resize(&self.operand(32, operand), 32, ty.bits()),
            Op::Unary(Unary::Bswap, ty, operand) => {
                format!("call i{0} @llvm.bswap.i{0}(i{0} {1})", ty.bits(), self.operand(ty.bits(), operand))
            }
            Op::Select(ty, condition, then, otherwise) => {
                let (bits, condition) = (ty.bits(), self.condition(condition));
                let [then, otherwise] = [then, otherwise].map(|arm| self.operand(bits, arm));
                format!("select i1 {condition}, i{bits} {then}, i{bits} {otherwise}")
            }
            Op::Load(access, address) => {
                let (bits, pointer) = (8 * access.bytes(), self.pointer(address));
                resize(&self.temporary(format!("load i{bits}, ptr {pointer}, align 1")), bits, access.ty().bits())
            }
            Op::Store(access, address, content) => {
                let (bits, pointer) = (8 * access.bytes(), self.pointer(address));
                let content = self.operand(bits, content);
                self.lines.push(format!("store i{bits} {content}, ptr {pointer}, align 1"));
                return Ok(());
            }
            op => bail!("{op:?} has no translation to LLVM"),
        };
        self.lines.push(format!("%v{value} = {text}"));
        Ok(())
    }

    fn binary(&mut self, op: Binary, bits: u32, left: Value, right: Value) -> Result<String> {
        let [left, mut right] = [left, right].map(|operand| self.operand(bits, operand));
        if op.shifts() {
            right = self.temporary(format!("and i{bits} {right}, {}", bits - 1));
        }
        let name = format!("{op:?}").to_lowercase();
        Ok(match op {
            Binary::Mulhs | Binary::Rotl => bail!("{op:?} has no translation to LLVM"),
            Binary::Mulhu => {
                let [left, right] = [left, right].map(|operand| self.temporary(resize(&operand, bits, 128)));
                let product = self.temporary(format!("mul i128 {left}, {right}"));
                resize(&self.temporary(format!("lshr i128 {product}, {bits}")), 128, bits)
            }
            Binary::Andb | Binary::Orb | Binary::Xorb => {
                format!("{} i{bits} {left}, {right}", name.trim_end_matches('b'))
            }
            _ if op.compares() => resize(&self.temporary(format!("icmp {name} i{bits} {left}, {right}")), 1, 32),
            _ => format!("{name} i{bits} {left}, {right}"),
        })
    }

    fn exit(&mut self, exit: &Exit) -> Result<()> {
        let graph = self.graph;
        let text = match *exit {
            Exit::Jump(to, ref arguments) => {
                for (&parameter, &argument) in graph.blocks[to].parameters.iter().zip(arguments) {
                    let bits = graph.ty(parameter).map_or(64, Ty::bits);
                    let argument = self.operand(bits, argument);
                    self.lines.push(format!("store i{bits} {argument}, ptr %s{parameter}"));
                }
                format!("br label %b{to}")
            }
            Exit::Branch(condition, [then, otherwise]) => {
                format!("br i1 {}, label %b{then}, label %b{otherwise}", self.condition(condition))
            }
            Exit::Return(Some((ty, result))) => {
                self.result = format!("i{}", ty.bits());
                format!("ret i{} {}", ty.bits(), self.operand(ty.bits(), result))
            }
            Exit::Trap => "unreachable".into(),
            Exit::Return(None) | Exit::Switch(..) => bail!("an exit has no translation to LLVM"),
        };
        self.lines.push(text);
        Ok(())
    }
}

fn resize(name: &str, from: u32, to: u32) -> String {
    let cast = ["zext", "bitcast", "trunc"][(from.cmp(&to) as i8 + 1) as usize];
    format!("{cast} i{from} {name} to i{to}")
}
