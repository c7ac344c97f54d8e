//! Expressions.

use std::rc::Rc;

use super::{Meaning, Parser, Token, sugar};
use crate::syntax::{Expr, ExprKind, Pattern};
use crate::{Error, Primitive, Span, Value};

/// Loosest first. All group to the left.
const OPERATORS: [&[&str]; 5] =
    [&["orelse"], &["andalso"], &["=", "<>", "<", "<=", ">", ">="], &["+", "-"], &["*", "div", "mod"]];

impl Parser {
    pub(super) fn expression(&mut self) -> Result<Expr, Error> {
        self.tokens.enter()?;
        let start = self.tokens.span();
        let kind = if self.tokens.accept("case") {
            let subject = self.expression()?;
            self.tokens.expect("of")?;
            ExprKind::Case(Box::new(subject), self.separated("|", Self::arm)?)
        } else if self.tokens.accept("if") {
            let test = self.expression()?;
            self.tokens.expect("then")?;
            let then = self.expression()?;
            self.tokens.expect("else")?;
            sugar::conditional(test, then, self.expression()?)
        } else {
            let expr = self.operation(0)?;
            if self.tokens.accept(":") { ExprKind::Typed(Box::new(expr), self.ty()?) } else { expr.kind }
        };
        self.tokens.leave();
        Ok(kind.at(self.tokens.since(start)))
    }

    fn arm(&mut self) -> Result<(Pattern, Expr), Error> {
        let outer = self.locals.len();
        let pattern = self.pattern()?;
        self.tokens.expect("=>")?;
        let body = self.expression()?;
        self.locals.truncate(outer);
        Ok((pattern, body))
    }

    fn operation(&mut self, level: usize) -> Result<Expr, Error> {
        let Some(operators) = OPERATORS.get(level) else { return self.application() };
        let mut left = self.operation(level + 1)?;
        while let Some(&operator) = operators.iter().find(|operator| self.tokens.accept(operator)) {
            let right = self.operation(level + 1)?;
            let span = left.span.to(right.span);
            let both = |left: Expr, right: Expr| ExprKind::Tuple(vec![left, right]).at(span);
            let equal = |left: Expr, right: Expr| ExprKind::Primitive(Primitive::Equal, Box::new(both(left, right)));
            let kind = match operator {
                "orelse" => sugar::conditional(left, sugar::truth(true, span), right),
                "andalso" => sugar::conditional(left, right, sugar::truth(false, span)),
                "=" => equal(left, right),
                "<>" => sugar::not(equal(left, right).at(span)),
                _ => {
                    let meaning = self.meaning(operator, span)?;
                    self.apply(meaning, both(left, right))
                }
            };
            left = kind.at(span);
        }
        Ok(left)
    }

    fn application(&mut self) -> Result<Expr, Error> {
        let start = self.tokens.span();
        let name = match self.tokens.peek() {
            Token::Name(name) if self.locals.iter().all(|(local, _)| local != name) => name,
            Token::Fixed("~") => "~",
            _ => return self.atom(),
        };
        let meaning = self.meaning(name, start)?;
        if self.constant(meaning).is_some() {
            return self.atom();
        }
        self.tokens.take();
        let kind = if let Meaning::Combinator(combinator, map) = meaning {
            self.tokens.expect("(")?;
            self.tokens.expect("fn")?;
            let (pattern, body) = self.arm()?;
            self.tokens.expect(")")?;
            ExprKind::Combine(combinator, map, Box::new((pattern, body, self.atom()?)))
        } else {
            let argument = self.atom()?;
            self.apply(meaning, argument)
        };
        Ok(kind.at(self.tokens.since(start)))
    }

    fn atom(&mut self) -> Result<Expr, Error> {
        let start = self.tokens.span();
        if !matches!(self.tokens.peek(), Token::Literal(_) | Token::Name(_) | Token::Fixed("(" | "let")) {
            return Err(self.tokens.expected("an expression"));
        }
        let kind = match self.tokens.take() {
            Token::Literal(value) => ExprKind::Constant(value),
            Token::Name(name) => match self.locals.iter().rfind(|(local, _)| *local == name) {
                Some(&(_, variable)) => ExprKind::Var(variable),
                None => ExprKind::Constant(self.constant(self.meaning(&name, start)?).ok_or_else(|| {
                    start.error(format!("functions are not values; give `{name}` its argument, in brackets"))
                })?),
            },
            Token::Fixed("let") => self.bindings()?,
            _ => {
                let mut parts = self.bracketed(Self::expression)?;
                if parts.len() == 1 { parts.remove(0).kind } else { ExprKind::Tuple(parts) }
            }
        };
        Ok(kind.at(self.tokens.since(start)))
    }

    fn bindings(&mut self) -> Result<ExprKind, Error> {
        let (outer, mut bindings) = (self.locals.len(), Vec::new());
        while self.tokens.accept("val") {
            let earlier = self.locals.len();
            let pattern = self.pattern()?;
            // A binding does not see its own variables.
            let bound = self.locals.split_off(earlier);
            self.tokens.expect("=")?;
            bindings.push((pattern, self.expression()?));
            self.locals.extend(bound);
        }
        self.tokens.expect("in")?;
        let body = self.expression()?;
        self.tokens.expect("end")?;
        self.locals.truncate(outer);
        Ok(ExprKind::Let(bindings, Box::new(body)))
    }

    fn meaning(&self, name: &str, span: Span) -> Result<Meaning, Error> {
        self.find(name, |scope| &scope.values).ok_or_else(|| span.error(format!("`{name}` is not defined here")))
    }

    fn constant(&self, meaning: Meaning) -> Option<Value> {
        match meaning {
            Meaning::Constructor(it) if !self.declarations.takes_argument(it) => Some(Value::bare(it)),
            Meaning::Empty(map) => Some(Value::Map(map, Rc::default())),
            _ => None,
        }
    }
}
