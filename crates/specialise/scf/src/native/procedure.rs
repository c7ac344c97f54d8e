//! Procedures, blocks and steps.

use std::slice;

use needful_abi::cell::Header;

use super::emitter::{Emitter, Words, result_type, typed};
use super::layout::{self, Word};
use crate::normal::{Block, End, Op, Operand, Procedure, Step, Test};
use crate::{Constructor, FunctionId, Primitive, Type, Value, Var};

impl Emitter<'_> {
    pub fn procedure(&mut self, procedure: &Procedure) -> String {
        let (argument, result) = self.types.signature(self.function);
        let parameters = self.parameters(&argument);
        self.bind(&procedure.parameters, parameters.clone());
        self.block(&procedure.body, &result, true);
        format!(
            "\n; {}\ndefine internal fastcc {} {}({}) #0 {{\nstart:\n{}\
             full:\n  call void @__needful_heap_is_full()\n  unreachable\n}}\n",
            procedure.name,
            result_type(self.layout(&result).len()),
            self.symbol(self.function),
            typed("%heap", &parameters),
            self.text,
        )
    }

    pub fn entry(&mut self, symbol: &str) -> String {
        let parameters = self.parameters(&self.types.signature(self.function).0);
        let result = self.call_procedure(self.function, &parameters).remove(0);
        let parameters = typed("%heap", &parameters);
        format!("\ndefine hidden i64 @{symbol}({parameters}) #0 {{\n{}  ret i64 {result}\n}}\n", self.text)
    }

    fn symbol(&self, function: FunctionId) -> String {
        format!("@{}.{}", self.prefix, function.0)
    }

    fn parameters(&mut self, ty: &Type) -> Words {
        self.layout(ty).iter().map(|_| format!("%{}", self.new_name())).collect()
    }

    fn call_procedure(&mut self, function: FunctionId, arguments: &[String]) -> Words {
        let count = self.layout(&self.types.signature(function).1).len();
        self.call(&format!("call fastcc {{}} {}", self.symbol(function)), arguments, count)
    }

    pub fn bind(&mut self, variables: &[Var], mut words: Words) {
        for &variable in variables.iter().rev() {
            let count = self.layout(&self.types.of(self.function, &[variable])).len();
            self.variables.insert(variable, words.split_off(words.len() - count));
        }
    }

    pub fn operands(&mut self, operands: &[Operand], ty: &Type) -> Words {
        match (operands, ty) {
            ([Operand::Var(variable)], _) => self.variables[variable].clone(),
            ([Operand::Constant(value)], _) => self.constant(value, ty),
            ([Operand::Tuple(parts)], _) => self.operands(parts, ty),
            (_, Type::Tuple(types)) => {
                operands.iter().zip(&**types).flat_map(|(part, ty)| self.operands(slice::from_ref(part), ty)).collect()
            }
            _ => unreachable!("the program is well typed"),
        }
    }

    pub fn constant(&mut self, value: &Value, ty: &Type) -> Words {
        self.data.words(self.declarations, value, ty).unwrap_or_else(|| match value {
            Value::Map(map, entries) => vec![self.constant_map(*map, entries)],
            Value::Tagged(constructor, argument) => {
                self.construct(*constructor, &Operand::Constant((**argument).clone()), ty)
            }
            _ => self.operands(&value.parts().iter().cloned().map(Operand::Constant).collect::<Vec<_>>(), ty),
        })
    }

    /// Nothing if control does not go on from it. A block that `returns` is the last thing that its procedure does.
    pub fn block(&mut self, block: &Block, ty: &Type, returns: bool) -> Option<Words> {
        let passes_on = |step: &Step| {
            let binds = step.binds.iter().map(|&variable| Operand::Var(variable));
            matches!(&block.end, End::Yield(results) if results.iter().cloned().eq(binds))
        };
        for (index, step) in block.steps.iter().enumerate() {
            let words = self.step(step, returns && index + 1 == block.steps.len() && passes_on(step))?;
            self.bind(&step.binds, words);
        }
        match &block.end {
            End::Yield(results) if !returns => return Some(self.operands(results, ty)),
            End::Yield(results) => {
                let words = self.operands(results, ty);
                let ty = result_type(words.len());
                let mut whole = self.value(format!("insertvalue {ty} poison, ptr {}, 0", self.place.heap));
                for (index, word) in (1..).zip(words) {
                    whole = self.value(format_args!("insertvalue {ty} {whole}, i64 {word}, {index}"));
                }
                self.line(format_args!("ret {ty} {whole}"));
            }
            End::GiveUp(code) => {
                let code = self.operands(slice::from_ref(code), &Type::Int).remove(0);
                self.line(format_args!("call void @__needful_give_up(i64 {code})\n  unreachable"));
            }
        }
        None
    }

    fn step(&mut self, step: &Step, returns: bool) -> Option<Words> {
        let ty = self.types.of(self.function, &step.binds);
        Some(match &step.op {
            Op::Move(operand) => self.operands(slice::from_ref(operand), &ty),
            Op::Construct(constructor, argument) => self.construct(*constructor, argument, &ty),
            Op::Unwrap(constructor, _) if !self.declarations.takes_argument(*constructor) => Vec::new(),
            Op::Unwrap(Constructor::SOME, value) => {
                self.operands(slice::from_ref(value), &Type::Option(ty.into())).split_off(1)
            }
            Op::Unwrap(constructor, value) => {
                let whole = Type::Data(self.declarations.variant(*constructor).datatype);
                let cell = self.operands(slice::from_ref(value), &whole).remove(0);
                self.fields(&cell, self.layout(&ty).len())
            }
            Op::Call(function, arguments) => {
                let arguments = self.operands(arguments, &self.types.signature(*function).0);
                self.call_procedure(*function, &arguments)
            }
            Op::Primitive(primitive, operands) => self.primitive(*primitive, operands, step.binds[0]),
            Op::Case(subject, arms) => self.case(subject, arms, &ty, returns)?,
            Op::Combine(combinator, map, parameters, body, maps) => {
                vec![self.combine(*combinator, *map, parameters, body, maps)]
            }
        })
    }

    fn construct(&mut self, constructor: Constructor, argument: &Operand, ty: &Type) -> Words {
        let (declarations, argument) = (self.declarations, slice::from_ref(argument));
        if let Type::Option(payload) = ty {
            return [vec!["1".into()], self.operands(argument, payload)].concat();
        }
        let fields = self.operands(argument, declarations.argument(constructor).expect("it is applied to one"));
        vec![self.allocate(declarations.tag(constructor), &layout::fields(declarations, constructor), &fields)]
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Operand], result: Var) -> Words {
        let numbers = |this: &mut Self| this.operands(operands, &Type::tuple([Type::Int, Type::Int]));
        vec![match primitive {
            Primitive::Arithmetic(operation) => {
                let (operands, mut results) = (numbers(self), Vec::<String>::new());
                for template in operation.native().split("; ") {
                    let fill = |text: String, (index, earlier): (usize, &String)| {
                        text.replace(&format!("${}", index + 1), earlier)
                    };
                    let text = results.iter().enumerate().rfold(template.into(), fill);
                    results.push(
                        self.value(text.replace("$a", &operands[0]).replace("$b", &operands[operands.len() - 1])),
                    );
                }
                let last = results.pop().expect("an operation has instructions");
                if operation.is_test() { self.value(format_args!("zext i1 {last} to i64")) } else { last }
            }
            Primitive::Equal => {
                let ty = self.types.compared(self.function, result);
                let [left, right] = [0, 1].map(|side| self.operands(&operands[side..=side], &ty));
                let mut all = String::from("true");
                for ((word, left), right) in self.layout(&ty).into_iter().zip(left).zip(right) {
                    let same = self.equal(word, &left, &right);
                    all = self.value(format_args!("and i1 {all}, {same}"));
                }
                self.value(format_args!("zext i1 {all} to i64"))
            }
            Primitive::Peek => {
                let words = numbers(self);
                self.value(format_args!("call i64 @__needful_peek(i64 {}, i64 {})", words[0], words[1]))
            }
            Primitive::Insert(map) | Primitive::Find(map) | Primitive::Remove(map) => {
                return self.map_primitive(primitive, map, operands);
            }
            Primitive::GiveUp => unreachable!("it ends a block"),
        }]
    }

    fn equal(&mut self, word: Word, left: &str, right: &str) -> String {
        match word {
            Word::Number => self.value(format_args!("icmp eq i64 {left}, {right}")),
            Word::Pointer => self.value(format_args!("call zeroext i1 @__needful_equal(i64 {left}, i64 {right})")),
        }
    }

    fn case(&mut self, subject: &Operand, arms: &[(Test, Block)], ty: &Type, returns: bool) -> Option<Words> {
        let labels: Vec<String> = arms.iter().map(|_| self.new_name()).collect();
        let (last, tests) = (&labels[arms.len() - 1], &arms[..arms.len() - 1]);
        if tests.is_empty() {
            self.line(format_args!("br label %{last}"));
        } else {
            let chooser = self.chooser(subject, tests);
            let case = |(index, ((test, _), label)): (usize, (&(Test, Block), &String))| {
                let number = match *test {
                    Test::Literal(Value::Int(number)) => number,
                    Test::Literal(Value::Char(byte)) => byte.into(),
                    Test::Tagged(constructor) => self.declarations.tag(constructor) as i64,
                    _ => index as i64,
                };
                format!(" i64 {number}, label %{label}")
            };
            let cases: String = tests.iter().zip(&labels).enumerate().map(case).collect();
            self.line(format_args!("switch i64 {chooser}, label %{last} [{cases} ]"));
        }

        let (before, after, mut arrivals) = (self.place.clone(), self.new_name(), Vec::new());
        for ((_, block), label) in arms.iter().zip(&labels) {
            self.place = before.clone();
            self.begin(label);
            if let Some(words) = self.block(block, ty, returns) {
                self.line(format_args!("br label %{after}"));
                arrivals.push((self.place.clone(), words));
            }
        }
        (!arrivals.is_empty()).then(|| self.join(&after, &arrivals))
    }

    /// The number to switch on: the subject's own, its tag, or the place of the string that it equals.
    fn chooser(&mut self, subject: &Operand, tests: &[(Test, Block)]) -> String {
        if let Operand::Constant(Value::Tagged(constructor, _)) = subject {
            return self.declarations.tag(*constructor).to_string();
        }
        let word = self.operands(slice::from_ref(subject), &Type::Int).remove(0);
        match tests[0].0 {
            Test::Tagged(constructor) if layout::is_boxed(self.declarations, constructor) => {
                let header = self.load(&word, 0);
                self.value(format_args!("and i64 {header}, {}", Header::TAG_MASK))
            }
            Test::Literal(Value::Text(_)) => {
                tests.iter().enumerate().fold("-1".into(), |earlier, (index, (test, _))| {
                    let Test::Literal(literal) = test else { unreachable!("the program is well typed") };
                    let literal = self.constant(literal, &Type::Text).remove(0);
                    let same = self.equal(Word::Pointer, &word, &literal);
                    self.value(format_args!("select i1 {same}, i64 {index}, i64 {earlier}"))
                })
            }
            _ => word,
        }
    }
}
