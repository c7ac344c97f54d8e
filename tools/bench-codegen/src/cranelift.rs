//! Compiles a flow graph with Cranelift. Only what the kernels use is translated: integers, and no calls or switches.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder, MemFlagsData, StackSlotData, StackSlotKind, TrapCode};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use needful_codegen::graph::{Access, Binary, Exit, Graph, Op, Ty, Unary, Value};

pub struct Compiler {
    isa: OwnedTargetIsa,
    function: ir::Function,
    context: Context,
}

struct Translator<'a> {
    graph: &'a Graph,
    cursor: FuncCursor<'a>,
    frame: ir::StackSlot,
    blocks: Vec<ir::Block>,
    values: HashMap<Value, ir::Value>,
}

impl Compiler {
    pub fn new(graph: &Graph) -> Result<Self> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed")?;
        flags.set("enable_verifier", "false")?;
        let isa = isa::lookup_by_name("x86_64-unknown-linux-gnu")?.finish(settings::Flags::new(flags))?;
        let function = translate(graph)?;
        cranelift_codegen::verify_function(&function, &*isa)?;
        Ok(Self { isa, function, context: Context::new() })
    }

    /// Its memory is reused, and making its input is not timed.
    pub fn compile(&mut self) -> Result<Duration> {
        self.context.clear();
        self.context.func = self.function.clone();
        let start = Instant::now();
        self.context.compile(&*self.isa, &mut ControlPlane::default()).map_err(|error| anyhow!("{error:?}"))?;
        Ok(start.elapsed())
    }

    pub fn code(&self) -> &[u8] {
        self.context.compiled_code().expect("it has compiled").code_buffer()
    }
}

fn integer(ty: Ty) -> ir::Type {
    if ty.is_wide() { I64 } else { I32 }
}

fn translate(graph: &Graph) -> Result<ir::Function> {
    let mut function = ir::Function::new();
    function.signature.call_conv = isa::CallConv::SystemV;
    let frame = function.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, graph.frame_bytes, 4));
    let blocks: Vec<ir::Block> = graph.blocks.iter().map(|_| function.dfg.make_block()).collect();
    let mut values = HashMap::new();
    for (block, &made) in graph.blocks.iter().zip(&blocks) {
        for &parameter in &block.parameters {
            let ty = integer(graph.ty(parameter).expect("a parameter has a type"));
            values.insert(parameter, function.dfg.append_block_param(made, ty));
            function.signature.params.extend((made == blocks[0]).then(|| AbiParam::new(ty)));
        }
    }
    let mut translator = Translator { graph, cursor: FuncCursor::new(&mut function), frame, blocks, values };
    for block in crate::reachable(graph) {
        translator.cursor.func.layout.append_block(translator.blocks[block]);
        translator.cursor.goto_bottom(translator.blocks[block]);
        graph.blocks[block].body.iter().try_for_each(|&value| translator.instruction(value))?;
        translator.exit(&graph.blocks[block].exit)?;
    }
    Ok(function)
}

impl Translator<'_> {
    fn operand(&mut self, ty: Ty, value: Value) -> ir::Value {
        let made = match self.graph.op(value) {
            Op::Const(bits) => return self.cursor.ins().iconst(integer(ty), (bits & ty.mask()) as i64),
            Op::Frame => return self.cursor.ins().stack_addr(I64, self.frame, 0),
            _ => self.values[&value],
        };
        self.resize(made, integer(ty))
    }

    fn resize(&mut self, value: ir::Value, to: ir::Type) -> ir::Value {
        match self.cursor.func.dfg.value_type(value).bits().cmp(&to.bits()) {
            Ordering::Less => self.cursor.ins().uextend(to, value),
            Ordering::Equal => value,
            Ordering::Greater => self.cursor.ins().ireduce(to, value),
        }
    }

    /// A comparison is left narrow, so that it can be fused with its user.
    fn condition(&mut self, value: Value) -> ir::Value {
        self.values.get(&value).copied().unwrap_or_else(|| self.operand(Ty::I64, value))
    }

    fn instruction(&mut self, value: Value) -> Result<()> {
        let stored = |access: Access| ir::Type::int_with_byte_size(access.bytes() as u16).expect("it is an integer");
        let made = match self.graph.op(value) {
            Op::Binary(op, ty, left, right) if !ty.is_float() => {
                let [left, right] = [left, right].map(|operand| self.operand(ty, operand));
                self.binary(op, left, right)
            }
            Op::Unary(op, ty, operand) if !ty.is_float() => {
                let operand = self.operand(op.types(ty).0, operand);
                self.unary(op, integer(ty), operand)?
            }
            Op::Select(ty, condition, then, otherwise) => {
                let condition = self.condition(condition);
                let [then, otherwise] = [then, otherwise].map(|arm| self.operand(ty, arm));
                self.cursor.ins().select(condition, then, otherwise)
            }
            Op::Load(access, address) => {
                let address = self.operand(Ty::I64, address);
                self.cursor.ins().load(stored(access), MemFlagsData::trusted(), address, 0)
            }
            Op::Store(access, address, content) => {
                let (address, content) = (self.operand(Ty::I64, address), self.operand(access.ty(), content));
                let content = self.resize(content, stored(access));
                self.cursor.ins().store(MemFlagsData::trusted(), content, address, 0);
                return Ok(());
            }
            op => bail!("{op:?} has no translation to Cranelift"),
        };
        self.values.insert(value, made);
        Ok(())
    }

    fn unary(&mut self, op: Unary, ty: ir::Type, operand: ir::Value) -> Result<ir::Value> {
        let narrow = match op {
            Unary::Sext8 => I8,
            Unary::Sext16 => I16,
            Unary::Sext32 => I32,
            Unary::Trunc => return Ok(operand),
            Unary::Bswap => return Ok(self.cursor.ins().bswap(operand)),
            _ => bail!("{op:?} has no translation to Cranelift"),
        };
        let operand = self.resize(operand, narrow);
        Ok(self.cursor.ins().sextend(ty, operand))
    }

    fn binary(&mut self, op: Binary, left: ir::Value, right: ir::Value) -> ir::Value {
        let make = self.cursor.ins();
        match op {
            Binary::Add => make.iadd(left, right),
            Binary::Sub => make.isub(left, right),
            Binary::Mul => make.imul(left, right),
            Binary::Udiv => make.udiv(left, right),
            Binary::Sdiv => make.sdiv(left, right),
            Binary::Urem => make.urem(left, right),
            Binary::Srem => make.srem(left, right),
            Binary::Mulhu => make.umulhi(left, right),
            Binary::Mulhs => make.smulhi(left, right),
            Binary::Andb => make.band(left, right),
            Binary::Orb => make.bor(left, right),
            Binary::Xorb => make.bxor(left, right),
            Binary::Shl => make.ishl(left, right),
            Binary::Lshr => make.ushr(left, right),
            Binary::Ashr => make.sshr(left, right),
            Binary::Rotl => make.rotl(left, right),
            Binary::Eq => make.icmp(IntCC::Equal, left, right),
            Binary::Ne => make.icmp(IntCC::NotEqual, left, right),
            Binary::Ult => make.icmp(IntCC::UnsignedLessThan, left, right),
            Binary::Ule => make.icmp(IntCC::UnsignedLessThanOrEqual, left, right),
            Binary::Slt => make.icmp(IntCC::SignedLessThan, left, right),
            Binary::Sle => make.icmp(IntCC::SignedLessThanOrEqual, left, right),
            Binary::Divide => unreachable!("it is for floats"),
        }
    }

    fn exit(&mut self, exit: &Exit) -> Result<()> {
        let graph = self.graph;
        match *exit {
            Exit::Jump(to, ref arguments) => {
                let types = graph.blocks[to].parameters.iter().filter_map(|&parameter| graph.ty(parameter));
                let arguments: Vec<ir::BlockArg> =
                    types.zip(arguments).map(|(ty, &argument)| self.operand(ty, argument).into()).collect();
                self.cursor.ins().jump(self.blocks[to], &arguments)
            }
            Exit::Branch(condition, [then, otherwise]) => {
                let condition = self.condition(condition);
                self.cursor.ins().brif(condition, self.blocks[then], &[], self.blocks[otherwise], &[])
            }
            Exit::Return(Some((ty, result))) => {
                self.cursor.func.signature.returns = vec![AbiParam::new(integer(ty))];
                let result = self.operand(ty, result);
                self.cursor.ins().return_(&[result])
            }
            Exit::Trap => self.cursor.ins().trap(TrapCode::unwrap_user(1)),
            Exit::Return(None) | Exit::Switch(..) => bail!("an exit has no translation to Cranelift"),
        };
        Ok(())
    }
}
