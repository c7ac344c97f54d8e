//! Patterns. Each brings its variables into scope as it is read.

use super::{Meaning, Parser, Token};
use crate::syntax::{Pattern, PatternKind};
use crate::{Constructor, Error};

impl Parser {
    pub(super) fn pattern(&mut self) -> Result<Pattern, Error> {
        self.tokens.enter()?;
        let start = self.tokens.span();
        let mut pattern = match self.constructor_ahead().filter(|&it| self.declarations.takes_argument(it)) {
            Some(constructor) => {
                self.tokens.take();
                PatternKind::Construct(constructor, Box::new(self.atomic_pattern()?)).at(self.tokens.since(start))
            }
            None => self.atomic_pattern()?,
        };
        if let PatternKind::As(variable, _) = pattern.kind
            && self.tokens.accept("as")
        {
            pattern = PatternKind::As(variable, Box::new(self.pattern()?)).at(self.tokens.since(start));
        }
        if self.tokens.accept(":") {
            pattern = PatternKind::Typed(Box::new(pattern), self.ty()?).at(self.tokens.since(start));
        }
        self.tokens.leave();
        Ok(pattern)
    }

    pub(super) fn atomic_pattern(&mut self) -> Result<Pattern, Error> {
        let start = self.tokens.span();
        let anything = || Box::new(PatternKind::Any.at(start));
        let kind = if let Some(constructor) = self.constructor_ahead() {
            if self.declarations.takes_argument(constructor) {
                return Err(start.error("this constructor has an argument; bracket the two together"));
            }
            self.tokens.take();
            PatternKind::Construct(constructor, anything())
        } else if self.tokens.accept("_") {
            PatternKind::Any
        } else if self.tokens.accept("(") {
            let mut parts = self.bracketed(Self::pattern)?;
            if parts.len() == 1 { parts.remove(0).kind } else { PatternKind::Tuple(parts) }
        } else {
            match self.tokens.peek().clone() {
                Token::Literal(value) => {
                    self.tokens.take();
                    PatternKind::Literal(value)
                }
                Token::Name(name) => {
                    self.tokens.take();
                    if name.contains('.') || matches!(self.tokens.peek(), Token::Fixed("(" | "_") | Token::Name(_)) {
                        return Err(start.error(format!("there is no constructor `{name}`")));
                    }
                    let variable = self.new_variable();
                    self.locals.push((name, variable));
                    PatternKind::As(variable, anything())
                }
                _ => return Err(self.tokens.expected("a pattern")),
            }
        };
        Ok(kind.at(self.tokens.since(start)))
    }

    fn constructor_ahead(&self) -> Option<Constructor> {
        let Token::Name(name) = self.tokens.peek() else { return None };
        if let Meaning::Constructor(it) = self.find(name, |scope| &scope.values)? { Some(it) } else { None }
    }
}
