//! The type of each variable of a program in normal form, which the stager does not keep track of.

use rustc_hash::FxHashMap;

use crate::normal::{Block, End, Normal, Op, Operand, Test};
use crate::unify::Unifier;
use crate::{FunctionId, Type, Var};

pub struct Types<'a> {
    unifier: Unifier<'a>,
    variables: FxHashMap<(FunctionId, Var), Type>,
    signatures: FxHashMap<FunctionId, (Type, Type)>,
    /// The type at which each `=` compares, by the variable that it binds.
    compared: FxHashMap<(FunctionId, Var), Type>,
    current: FunctionId,
}

impl<'a> Types<'a> {
    pub fn infer(program: &'a Normal, functions: &[FunctionId]) -> Self {
        let mut unifier = Unifier::new(&program.declarations);
        let signature = |&function: &FunctionId| {
            let declared = program.procedures[function.0].signature.clone();
            (function, declared.unwrap_or_else(|| (unifier.unknown(), unifier.unknown())))
        };
        let signatures = functions.iter().map(signature).collect();
        let (variables, compared) = Default::default();
        let mut types = Self { unifier, variables, signatures, compared, current: FunctionId(0) };
        for &function in functions {
            let (procedure, (argument, result)) =
                (&program.procedures[function.0], types.signatures[&function].clone());
            types.current = function;
            types.bind(&procedure.parameters, &argument);
            types.block(&procedure.body, &result);
        }
        types
    }

    /// Of a whole list.
    pub fn of(&self, function: FunctionId, variables: &[Var]) -> Type {
        let of = |&variable: &Var| self.resolve(&self.variables[&(function, variable)]);
        if let [only] = variables { of(only) } else { Type::tuple(variables.iter().map(of)) }
    }

    pub fn signature(&self, function: FunctionId) -> (Type, Type) {
        let (argument, result) = &self.signatures[&function];
        (self.resolve(argument), self.resolve(result))
    }

    pub fn compared(&self, function: FunctionId, result: Var) -> Type {
        self.resolve(&self.compared[&(function, result)])
    }

    fn resolve(&self, ty: &Type) -> Type {
        self.unifier.resolve(ty, &Type::Int)
    }

    fn require(&mut self, first: &Type, second: &Type) {
        assert!(self.unifier.unify(first, second), "the program is well typed");
    }

    fn bind(&mut self, variables: &[Var], whole: &Type) {
        let parts: Vec<Type> = variables.iter().map(|_| self.unifier.unknown()).collect();
        self.require(whole, &together(parts.clone()));
        self.variables.extend(variables.iter().map(|&variable| (self.current, variable)).zip(parts));
    }

    fn operands(&mut self, operands: &[Operand]) -> Type {
        let parts = operands.iter().map(|operand| match operand {
            Operand::Var(variable) => self.variables[&(self.current, *variable)].clone(),
            Operand::Constant(value) => self.unifier.of_value(value),
            Operand::Tuple(parts) => self.operands(parts),
        });
        together(parts.collect())
    }

    fn pass(&mut self, operands: &[Operand], (taken, given): (Type, Type)) -> Type {
        let found = self.operands(operands);
        self.require(&found, &taken);
        given
    }

    fn block(&mut self, block: &Block, result: &Type) {
        for step in &block.steps {
            let ty = self.op(&step.op, &step.binds);
            self.bind(&step.binds, &ty);
        }
        match &block.end {
            End::Yield(results) => self.pass(results, (result.clone(), Type::Int)),
            End::GiveUp(code) => self.pass(std::slice::from_ref(code), (Type::Int, Type::Int)),
        };
    }

    fn op(&mut self, op: &Op, binds: &[Var]) -> Type {
        let one = std::slice::from_ref;
        match op {
            Op::Move(operand) => self.operands(one(operand)),
            Op::Construct(constructor, argument) => {
                let signature = self.unifier.of_constructor(*constructor);
                self.pass(one(argument), signature)
            }
            Op::Unwrap(constructor, value) => {
                let (argument, whole) = self.unifier.of_constructor(*constructor);
                self.pass(one(value), (whole, argument))
            }
            Op::Call(function, arguments) => self.pass(arguments, self.signatures[function].clone()),
            Op::Primitive(primitive, operands) => {
                let signature = self.unifier.of_primitive(*primitive);
                if let (Type::Tuple(parts), [result]) = (&signature.0, binds) {
                    self.compared.insert((self.current, *result), parts[0].clone());
                }
                self.pass(operands, signature)
            }
            Op::Case(subject, arms) => {
                let result = self.unifier.unknown();
                for (test, block) in arms {
                    let tested = match test {
                        Test::Literal(value) => self.unifier.of_value(value),
                        Test::Tagged(constructor) => self.unifier.of_constructor(*constructor).1,
                        Test::Otherwise => self.unifier.unknown(),
                    };
                    self.pass(one(subject), (tested, Type::Int));
                    self.block(block, &result);
                }
                result
            }
            Op::Combine(combinator, map, parameters, body, maps) => {
                let [parameter, result, taken] = self.unifier.of_combinator(*combinator, *map);
                self.bind(parameters, &parameter);
                self.block(body, &result);
                self.pass(maps, (taken, Type::Map(*map)))
            }
        }
    }
}

fn together(mut parts: Vec<Type>) -> Type {
    if parts.len() == 1 { parts.remove(0) } else { Type::tuple(parts) }
}
