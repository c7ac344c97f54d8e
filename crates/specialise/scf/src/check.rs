//! The type checker. Every function has one type, which is inferred.
//!
//! What the context expects is pushed down into each expression, so that an error points at the smallest one at fault.

use crate::syntax::{Expr, ExprKind, Pattern, PatternKind};
use crate::unify::Unifier;
use crate::{Error, Program, Span, Type};

struct Checker<'a> {
    unifier: Unifier<'a>,
    signatures: Vec<(Type, Type)>,
    variables: Vec<Type>,
}

/// The argument and result of each function. What nothing decides is `int`.
pub fn check(program: &Program) -> Result<Vec<(Type, Type)>, Error> {
    let mut unifier = Unifier::new(&program.declarations);
    let signatures = program.functions.iter().map(|_| (unifier.unknown(), unifier.unknown())).collect();
    let mut checker = Checker { unifier, signatures, variables: Vec::new() };
    for (index, function) in program.functions.iter().enumerate() {
        let (argument, result) = checker.signatures[index].clone();
        checker.variables = vec![Type::Int; function.variables];
        checker.pattern(&function.parameter, &argument)?;
        checker.expr(&function.body, &result)?;
    }
    let resolve = |ty: &Type| checker.unifier.resolve(ty, &Type::Int);
    Ok(checker.signatures.iter().map(|(argument, result)| (resolve(argument), resolve(result))).collect())
}

impl Checker<'_> {
    fn expr(&mut self, expr: &Expr, expected: &Type) -> Result<(), Error> {
        let (argument, (taken, given)) = match &expr.kind {
            ExprKind::Construct(constructor, argument) => (argument, self.unifier.of_constructor(*constructor)),
            ExprKind::Call(function, argument) => (argument, self.signatures[function.0].clone()),
            ExprKind::Primitive(primitive, argument) => (argument, self.unifier.of_primitive(*primitive)),
            ExprKind::Typed(inner, ty) => (inner, (ty.clone(), ty.clone())),
            ExprKind::Var(variable) => {
                return self.require(expr.span, &self.variables[variable.0 as usize].clone(), expected);
            }
            ExprKind::Constant(value) => {
                let found = self.unifier.of_value(value);
                return self.require(expr.span, &found, expected);
            }
            ExprKind::Tuple(parts) => {
                let types = self.parts(expr.span, parts.len(), expected)?;
                return parts.iter().zip(&types).try_for_each(|(part, ty)| self.expr(part, ty));
            }
            ExprKind::Case(subject, arms) => {
                let ty = self.infer(subject)?;
                for (pattern, body) in arms {
                    self.pattern(pattern, &ty)?;
                    self.expr(body, expected)?;
                }
                return Ok(());
            }
            ExprKind::Let(bindings, body) => {
                for (pattern, value) in bindings {
                    let ty = self.infer(value)?;
                    self.pattern(pattern, &ty)?;
                }
                return self.expr(body, expected);
            }
            ExprKind::Combine(combinator, map, parts) => {
                let ((pattern, body, argument), [parameter, result, taken]) =
                    (&**parts, self.unifier.of_combinator(*combinator, *map));
                self.pattern(pattern, &parameter)?;
                self.expr(body, &result)?;
                self.expr(argument, &taken)?;
                return self.require(expr.span, &Type::Map(*map), expected);
            }
        };
        self.require(expr.span, &given, expected)?;
        self.expr(argument, &taken)
    }

    fn infer(&mut self, expr: &Expr) -> Result<Type, Error> {
        let ty = self.unifier.unknown();
        self.expr(expr, &ty).map(|()| ty)
    }

    fn pattern(&mut self, pattern: &Pattern, expected: &Type) -> Result<(), Error> {
        match &pattern.kind {
            PatternKind::Any => Ok(()),
            PatternKind::As(variable, inner) => {
                self.variables[variable.0 as usize] = expected.clone();
                self.pattern(inner, expected)
            }
            PatternKind::Literal(value) => {
                let found = self.unifier.of_value(value);
                self.require(pattern.span, &found, expected)
            }
            PatternKind::Tuple(parts) => {
                let types = self.parts(pattern.span, parts.len(), expected)?;
                parts.iter().zip(&types).try_for_each(|(part, ty)| self.pattern(part, ty))
            }
            PatternKind::Construct(constructor, inner) => {
                let (taken, given) = self.unifier.of_constructor(*constructor);
                self.require(pattern.span, &given, expected)?;
                self.pattern(inner, &taken)
            }
            PatternKind::Typed(inner, ty) => {
                self.require(pattern.span, ty, expected)?;
                self.pattern(inner, ty)
            }
        }
    }

    fn parts(&mut self, span: Span, count: usize, expected: &Type) -> Result<Vec<Type>, Error> {
        let types: Vec<Type> = (0..count).map(|_| self.unifier.unknown()).collect();
        self.require(span, &Type::tuple(types.clone()), expected).map(|()| types)
    }

    fn require(&mut self, span: Span, found: &Type, expected: &Type) -> Result<(), Error> {
        if self.unifier.unify(found, expected) {
            return Ok(());
        }
        let show = |ty: &Type| self.unifier.declarations.show_type(&self.unifier.resolve(ty, &Type::Unknown(0)));
        Err(span.error(format!("expected `{}`, found `{}`", show(expected), show(found))))
    }
}
