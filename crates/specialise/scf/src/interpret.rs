//! The reference interpreter: what a program means. It shares nothing with the compiler but the syntax.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::syntax::{Expr, ExprKind, Pattern, PatternKind};
use crate::{Combinator, FunctionId, NO_MATCH, Primitive, Program, Value};

/// The code that a run ended with, in place of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GaveUp(pub i64);

pub struct Interpreter<'a> {
    program: &'a Program,
    memory: &'a dyn Fn(i64, i64) -> Result<i64, GaveUp>,
    /// How many expressions have been evaluated, other than variables, constants and tuples.
    pub operations: u64,
}

impl<'a> Interpreter<'a> {
    /// `memory` answers `Machine.peek`.
    pub fn new(program: &'a Program, memory: &'a dyn Fn(i64, i64) -> Result<i64, GaveUp>) -> Self {
        Self { program, memory, operations: 0 }
    }

    pub fn call(&mut self, function: FunctionId, argument: Value) -> Result<Value, GaveUp> {
        let function = &self.program.functions[function.0];
        let mut frame = vec![Value::Int(0); function.variables];
        bind(&function.parameter, &argument, &mut frame)?;
        self.evaluate(&function.body, &mut frame)
    }

    fn evaluate(&mut self, expr: &Expr, frame: &mut [Value]) -> Result<Value, GaveUp> {
        let is_free = matches!(expr.kind, ExprKind::Var(_) | ExprKind::Constant(_) | ExprKind::Tuple(_));
        self.operations += u64::from(!is_free);
        match &expr.kind {
            ExprKind::Var(variable) => Ok(frame[variable.0 as usize].clone()),
            ExprKind::Constant(value) => Ok(value.clone()),
            ExprKind::Typed(inner, _) => self.evaluate(inner, frame),
            ExprKind::Tuple(parts) => {
                parts.iter().map(|part| self.evaluate(part, frame)).collect::<Result<_, _>>().map(Value::Tuple)
            }
            ExprKind::Construct(constructor, argument) => {
                Ok(Value::tagged(*constructor, self.evaluate(argument, frame)?))
            }
            ExprKind::Call(function, argument) => {
                let argument = self.evaluate(argument, frame)?;
                self.call(*function, argument)
            }
            ExprKind::Primitive(primitive, argument) => {
                let argument = self.evaluate(argument, frame)?;
                self.primitive(*primitive, argument.parts())
            }
            ExprKind::Case(subject, arms) => {
                let subject = self.evaluate(subject, frame)?;
                let arm = arms.iter().find(|(pattern, _)| bind(pattern, &subject, frame).is_ok());
                self.evaluate(&arm.ok_or(GaveUp(NO_MATCH))?.1, frame)
            }
            ExprKind::Let(bindings, body) => {
                for (pattern, value) in bindings {
                    bind(pattern, &self.evaluate(value, frame)?, frame)?;
                }
                self.evaluate(body, frame)
            }
            ExprKind::Combine(combinator, map, parts) => {
                let (pattern, body, argument) = &**parts;
                let maps = self.evaluate(argument, frame)?;
                let mut apply = |value: Value| bind(pattern, &value, frame).and_then(|()| self.evaluate(body, frame));
                Ok(Value::Map(*map, Rc::new(combine(*combinator, maps.parts(), &mut apply)?)))
            }
        }
    }

    fn primitive(&self, primitive: Primitive, operands: &[Value]) -> Result<Value, GaveUp> {
        let numbers: Vec<i64> = operands.iter().filter_map(Value::as_int).collect();
        Ok(match primitive {
            Primitive::Arithmetic(operation) => operation.compute(&numbers),
            Primitive::Equal => Value::bool(operands[0] == operands[1]),
            Primitive::Find(_) => Value::option(entries(&operands[0]).get(&operands[1]).cloned()),
            Primitive::Insert(map) | Primitive::Remove(map) => {
                let mut changed = entries(&operands[0]).clone();
                match operands.get(2) {
                    Some(value) => changed.insert(operands[1].clone(), value.clone()),
                    None => changed.remove(&operands[1]),
                };
                Value::Map(map, Rc::new(changed))
            }
            Primitive::Peek => Value::Int((self.memory)(numbers[0], numbers[1])?),
            Primitive::GiveUp => return Err(GaveUp(numbers[0])),
        })
    }
}

fn entries(map: &Value) -> &BTreeMap<Value, Value> {
    let Value::Map(_, entries) = map else { unreachable!("the program is well typed") };
    entries
}

fn combine(
    combinator: Combinator,
    maps: &[Value],
    apply: &mut dyn FnMut(Value) -> Result<Value, GaveUp>,
) -> Result<BTreeMap<Value, Value>, GaveUp> {
    if combinator == Combinator::Map {
        return entries(&maps[0]).iter().map(|(key, value)| Ok((key.clone(), apply(value.clone())?))).collect();
    }
    let mut union = entries(&maps[0]).clone();
    for (key, second) in entries(&maps[1]).clone() {
        let value = match union.remove(&key) {
            Some(first) => apply(Value::tuple([first, second]))?,
            None => second,
        };
        union.insert(key, value);
    }
    Ok(union)
}

fn bind(pattern: &Pattern, value: &Value, frame: &mut [Value]) -> Result<(), GaveUp> {
    match (&pattern.kind, value) {
        (PatternKind::Any, _) => Ok(()),
        (PatternKind::As(variable, inner), _) => {
            frame[variable.0 as usize] = value.clone();
            bind(inner, value, frame)
        }
        (PatternKind::Typed(inner, _), _) => bind(inner, value, frame),
        (PatternKind::Literal(literal), _) if literal == value => Ok(()),
        (PatternKind::Tuple(patterns), Value::Tuple(parts)) => {
            patterns.iter().zip(&**parts).try_for_each(|(pattern, part)| bind(pattern, part, frame))
        }
        (PatternKind::Construct(wanted, inner), Value::Tagged(found, argument)) if wanted == found => {
            bind(inner, argument, frame)
        }
        _ => Err(GaveUp(NO_MATCH)),
    }
}
