//! Normal form as source text, which loads after the sources that declare its types.

use super::{Block, End, Normal, Op, Operand, Test};
use crate::{Combinator, FunctionId, Primitive, Value, Var};

struct Printer<'a> {
    program: &'a Normal,
    hoisted: Vec<Value>,
}

impl Normal {
    /// One structure, with what the roots need. Constant trees are hoisted into functions of their own.
    pub fn print(&self, structure: &str, roots: &[FunctionId]) -> String {
        let mut printer = Printer { program: self, hoisted: Vec::new() };
        let print = |function: FunctionId| {
            let procedure = &self.procedures[function.0];
            let parameters = match (variables(&procedure.parameters), &procedure.signature) {
                // A staged pass does not read all of its argument, so the type could not be inferred.
                (names, Some((argument, _))) if roots.contains(&function) => {
                    format!("({names} : {})", self.declarations.show_type(argument))
                }
                (names, _) => names,
            };
            format!("{} {parameters} =\n    {}", procedure.name, printer.block(&procedure.body, 4))
        };
        let procedures: Vec<String> = self.reachable(roots).into_iter().map(print).collect();
        let constant = |(index, value): (usize, &Value)| {
            format!("  fun constant{index} () = {}\n\n", value.show(&self.declarations))
        };
        let constants: String = printer.hoisted.iter().enumerate().map(constant).collect();
        format!("structure {structure} = struct\n{constants}  fun {}\nend\n", procedures.join("\n\n  and "))
    }
}

impl Printer<'_> {
    fn block(&mut self, block: &Block, indent: usize) -> String {
        let margin = " ".repeat(indent);
        let end = match &block.end {
            End::Yield(results) => self.operands(results),
            End::GiveUp(code) => format!("Machine.giveUp {}", self.operand(code)),
        };
        match &block.steps[..] {
            [] => end,
            [only] if variables(&only.binds) == end && !matches!(only.op, Op::Unwrap(..)) => self.op(&only.op, indent),
            steps => {
                let mut text = String::from("let\n");
                for step in steps {
                    let mut pattern = if step.binds.is_empty() { "_".into() } else { variables(&step.binds) };
                    if let Op::Unwrap(constructor, _) = step.op {
                        pattern = format!("{} {pattern}", self.program.declarations.name(constructor));
                    }
                    text += &format!("{margin}  val {pattern} = {}\n", self.op(&step.op, indent + 2));
                }
                format!("{text}{margin}in {end} end")
            }
        }
    }

    fn op(&mut self, op: &Op, indent: usize) -> String {
        let declarations = &self.program.declarations;
        match op {
            Op::Move(operand) | Op::Unwrap(_, operand) => self.operand(operand),
            Op::Construct(constructor, argument) => {
                format!("{} {}", declarations.name(*constructor), self.operand(argument))
            }
            Op::Call(function, arguments) => {
                format!("{} {}", self.program.procedures[function.0].name, self.operands(arguments))
            }
            Op::Primitive(primitive, operands) => self.primitive(*primitive, operands),
            Op::Case(subject, arms) => {
                let mut text = format!("(case {} of", self.operand(subject));
                for (index, (test, block)) in arms.iter().enumerate() {
                    let pattern = match *test {
                        Test::Literal(ref value) => value.show(declarations),
                        Test::Tagged(it) if declarations.takes_argument(it) => format!("{} _", declarations.name(it)),
                        Test::Tagged(it) => declarations.name(it).into(),
                        Test::Otherwise => "_".into(),
                    };
                    let bar = if index == 0 { ' ' } else { '|' };
                    text += &format!("\n{:indent$}  {bar} {pattern} => {}", "", self.block(block, indent + 4));
                }
                text + ")"
            }
            Op::Combine(combinator, map, parameters, body, maps) => {
                let (map, maps) = (declarations.map(*map), self.operands(maps));
                if map.is_set {
                    return format!("{}.union {maps}", map.name);
                }
                let name = if *combinator == Combinator::Map { "map" } else { "unionWith" };
                format!("{}.{name} (fn {} => {}) {maps}", map.name, variables(parameters), self.block(body, indent + 2))
            }
        }
    }

    fn primitive(&mut self, primitive: Primitive, operands: &[Operand]) -> String {
        let name = match primitive {
            Primitive::Arithmetic(operation) => operation.name(),
            Primitive::Equal => "=",
            Primitive::Peek => "Machine.peek",
            Primitive::GiveUp => "Machine.giveUp",
            Primitive::Insert(map) | Primitive::Find(map) | Primitive::Remove(map) => {
                let map = self.program.declarations.map(map);
                let arguments = self.operands(if map.is_set { &operands[..2] } else { operands });
                let name = match (primitive, map.is_set) {
                    (Primitive::Find(_), true) => {
                        return format!("(if {}.member {arguments} then SOME () else NONE)", map.name);
                    }
                    (Primitive::Find(_), false) => "find",
                    (Primitive::Insert(_), true) => "add",
                    (Primitive::Insert(_), false) => "insert",
                    (_, true) => "delete",
                    (_, false) => "remove",
                };
                return format!("{}.{name} {arguments}", map.name);
            }
        };
        match operands {
            [left, right] if !name.contains('.') => format!("{} {name} {}", self.operand(left), self.operand(right)),
            _ => format!("{name} {}", self.operands(operands)),
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> String {
        list(operands.iter().map(|operand| self.operand(operand)).collect())
    }

    fn operand(&mut self, operand: &Operand) -> String {
        match operand {
            Operand::Var(variable) => variables(&[*variable]),
            Operand::Tuple(parts) => self.operands(parts),
            // An option is not hoisted, since each use of it may have another type.
            Operand::Constant(value @ Value::Tagged(constructor, argument))
                if !constructor.is_of_option() && argument.parts().len() > 1 =>
            {
                let index = self.hoisted.iter().position(|earlier| earlier == value).unwrap_or_else(|| {
                    self.hoisted.push(value.clone());
                    self.hoisted.len() - 1
                });
                format!("(constant{index} ())")
            }
            Operand::Constant(value) => value.show(&self.program.declarations),
        }
    }
}

fn variables(variables: &[Var]) -> String {
    list(variables.iter().map(|variable| format!("v{}", variable.0)).collect())
}

fn list(mut items: Vec<String>) -> String {
    if items.len() == 1 { items.remove(0) } else { format!("({})", items.join(", ")) }
}
