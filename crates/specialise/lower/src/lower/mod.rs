//! From LLVM's form of a function to a tree of `Ir`.

mod arithmetic;
mod control;
mod frame;
mod intrinsics;
mod memory;
mod nodes;
mod wide;

use needful_llvm::{Function, Instr, Module, Opcode, Slot, Type, Value};
use needful_passes::{LateFunction, Passes};
use rustc_hash::FxHashMap;

use self::control::Nesting;
use self::frame::Frame;
use self::nodes::{Node, Ty, Word};
use crate::timing::Timing;
use crate::{Marked, environment, support};

pub struct Lowered {
    pub function: LateFunction,
    /// The constants whose values only the running program knows. They are late values, after the parameters.
    pub symbols: Vec<Value>,
    pub unrolls: bool,
    pub may_unwind: bool,
    /// Whether each floating-point environment needs versions of its own.
    pub depends_on_environment: bool,
}

struct Lowerer<'a> {
    passes: &'a Passes,
    timing: &'a Timing,
    module: Module,
    nesting: Nesting,
    /// A variable or a constant for each word of each value.
    values: FxHashMap<Value, Vec<Node>>,
    variables: i64,
    late: Vec<i64>,
    symbols: Vec<Value>,
    /// Those of the block being lowered.
    statements: Vec<Node>,
    frame: Frame,
    result_address: Option<Node>,
}

/// Whether generated code stores a result of this type where its last parameter points, and does not return it.
pub fn is_stored(module: Module, result: Type) -> bool {
    nodes::layout(module, result).len() > 1 || result.member_count() > 0
}

pub fn lower(passes: &Passes, function: Function, marked: &Marked, timing: &Timing) -> Lowered {
    let (module, nesting, (values, late, symbols, statements)) =
        (function.module(), Nesting::of(timing), Default::default());
    let mut lowerer = Lowerer {
        passes,
        timing,
        module,
        nesting,
        values,
        variables: 0,
        late,
        symbols,
        statements,
        frame: Frame::of(function),
        result_address: None,
    };
    marked.late_parameters(function).for_each(|parameter| lowerer.define_late(parameter));
    let mut parameters = Vec::new();
    for parameter in marked.other_parameters(function) {
        let (word, variable) = (lowerer.words(parameter.ty())[0], lowerer.new_variable());
        let value = lowerer.received(word, variable);
        lowerer.values.insert(parameter, vec![value]);
        parameters.push((word, variable));
    }
    if is_stored(module, function.result_type()) {
        parameters.push((Word::POINTER, lowerer.new_variable()));
        lowerer.result_address = Some(lowerer.variable(lowerer.variables - 1));
    }
    let body = lowerer.block(function.entry());
    let tree = lowerer.node("func", [lowerer.variables(&parameters), Node::Int(lowerer.frame.bytes as i64), body]);
    Lowered {
        function: LateFunction { tree, late: lowerer.late },
        symbols: lowerer.symbols,
        unrolls: !timing.unrolled.is_empty(),
        may_unwind: function.instrs().any(Instr::may_unwind),
        depends_on_environment: environment::matters_to(function),
    }
}

impl Lowerer<'_> {
    fn new_variable(&mut self) -> i64 {
        self.variables += 1;
        self.variables - 1
    }

    fn variable(&self, number: i64) -> Node {
        self.node("var", [Node::Int(number)])
    }

    fn define_late(&mut self, value: Value) {
        let variable = self.new_variable();
        self.late.push(variable);
        self.values.insert(value, vec![self.variable(variable)]);
    }

    /// Gives an expression a variable, unless it is one or is a constant.
    fn bind(&mut self, expression: Node) -> Node {
        if matches!(&expression, Node::Tagged(_, argument) if argument.as_int().is_some()) {
            return expression;
        }
        let variable = self.new_variable();
        self.statements.push(self.node("assign", [Node::Int(variable), expression]));
        self.variable(variable)
    }

    /// What comes from other code may have anything above its bits.
    fn received(&mut self, word: Word, variable: i64) -> Node {
        self.bind(self.truncate(word, &self.variable(variable)))
    }

    fn parts(&mut self, value: Value) -> Vec<Node> {
        if let Some(parts) = self.values.get(&value) {
            return parts.clone();
        }
        if value.ty().member_count() > 0 {
            let members = (0..value.ty().member_count() as u32).filter_map(|index| value.constant_member(index));
            return members.flat_map(|member| self.parts(member)).collect();
        }
        let Some(bits) = value.constant_bits() else {
            assert!(value.is_constant(), "a value is lowered before its uses");
            self.symbols.push(value);
            self.define_late(value);
            return self.parts(value);
        };
        (0..self.words(value.ty()).len()).map(|index| self.constant((bits >> (64 * index)) as u64)).collect()
    }

    fn scalar(&mut self, value: Value) -> Node {
        self.parts(value).swap_remove(0)
    }

    fn typed_parts(&mut self, value: Value) -> Vec<(Word, Node)> {
        self.words(value.ty()).into_iter().zip(self.parts(value)).collect()
    }

    fn instruction(&mut self, instr: Instr) {
        let parts = match instr.opcode() {
            _ if let Some(operation) = instr.operation() => self.operation(instr, operation),
            Opcode::Freeze => self.parts(instr.operand(0)),
            Opcode::Select => {
                let (test, yes, no) =
                    (self.scalar(instr.operand(0)), self.typed_parts(instr.operand(1)), self.parts(instr.operand(2)));
                yes.iter().zip(&no).map(|((word, yes), no)| self.select(word.ty(), &test, yes, no)).collect()
            }
            Opcode::ExtractValue | Opcode::InsertValue => self.member(instr),
            Opcode::Alloca => vec![self.slot(instr)],
            Opcode::GetElementPtr => vec![self.address(instr)],
            Opcode::Load => self.load(instr),
            Opcode::Store => {
                let address = self.scalar(instr.operand(1));
                return self.store(instr.operand(0), &address);
            }
            Opcode::Call if support::is_ignored(instr) => return,
            Opcode::Call if support::is_small_block_operation(instr) => return self.block_operation(instr),
            Opcode::Call if support::is_expanded(instr) => self.intrinsic(instr),
            Opcode::Call => self.call(instr),
            other => unreachable!("{other:?} is not supported"),
        };
        let parts = parts.into_iter().map(|part| self.bind(part)).collect();
        self.values.insert(*instr, parts);
    }

    fn member(&mut self, instr: Instr) -> Vec<Node> {
        let (mut parts, mut ty, mut start) = (self.parts(instr.operand(0)), instr.operand(0).ty(), 0);
        for &index in instr.indices() {
            start += ty.member_types().take(index as usize).map(|earlier| self.words(earlier).len()).sum::<usize>();
            ty = self.module.member(ty, index.into()).1;
        }
        let range = start..start + self.words(ty).len();
        if instr.opcode() == Opcode::ExtractValue {
            return parts[range].to_vec();
        }
        parts.splice(range, self.parts(instr.operand(1)));
        parts
    }

    fn call(&mut self, call: Instr) -> Vec<Node> {
        let mut arguments = Vec::new();
        for (index, argument) in call.arguments().enumerate() {
            let is_signed = call.has_attribute(Slot::Parameter(index), "signext");
            let parts = self.typed_parts(argument).into_iter();
            arguments.extend(
                parts.map(|(word, part)| (word, if is_signed { self.signed(word, &part, word.ty()) } else { part })),
            );
        }
        let results: Vec<(Word, i64)> =
            self.words(call.ty()).into_iter().map(|word| (word, self.new_variable())).collect();
        let target = self.scalar(call.called_value());
        self.statements.push(self.node("call", [self.variables(&results), target, self.expressions(arguments)]));
        results.into_iter().map(|(word, variable)| self.received(word, variable)).collect()
    }

    fn offset(&self, address: &Node, bytes: u64) -> Node {
        if bytes == 0 { address.clone() } else { self.by("add", Ty::I64, address, bytes) }
    }
}
