//! Nested patterns become a tree of simple tests, none of which is made twice on a path.

use super::convert::Converter;
use super::{Block, Op, Operand, Test};
use crate::syntax::{Expr, Pattern, PatternKind};
use crate::{NO_MATCH, Span, Value, Var};

/// One arm: what remains to be matched, and what has been bound.
#[derive(Clone)]
struct Row<'a> {
    waiting: Vec<(Operand, &'a Pattern)>,
    bound: Vec<(Var, Operand)>,
    body: &'a Expr,
}

impl Converter<'_> {
    /// Matches a pattern that has no alternative.
    pub(super) fn bind(&mut self, pattern: &Pattern, value: Operand) {
        if let Some(test) = test_of(pattern).filter(|test| !self.is_exhaustive(std::slice::from_ref(test))) {
            let passed = self.block(|_| Operand::Constant(Value::unit()));
            let arms = vec![(test, passed), (Test::Otherwise, Block::giving_up(NO_MATCH))];
            self.step(Op::Case(value.clone(), arms), pattern.span);
        }
        match &pattern.kind {
            PatternKind::Any | PatternKind::Literal(_) => {}
            PatternKind::Typed(inner, _) => self.bind(inner, value),
            PatternKind::As(variable, inner) => {
                self.meanings[variable.0 as usize] = value.clone();
                self.bind(inner, value);
            }
            PatternKind::Tuple(patterns) => {
                let parts = self.parts(value, patterns.len(), pattern.span);
                patterns.iter().zip(parts).for_each(|(pattern, part)| self.bind(pattern, part));
            }
            PatternKind::Construct(constructor, inner) => {
                let argument = self.step(Op::Unwrap(*constructor, value), pattern.span);
                self.bind(inner, argument);
            }
        }
    }

    pub(super) fn case(&mut self, subject: Operand, arms: &[(Pattern, Expr)], span: Span) -> Operand {
        let rows = arms.iter().map(|(pattern, body)| Row {
            waiting: vec![(subject.clone(), pattern)],
            bound: Vec::new(),
            body,
        });
        self.decide(rows.collect(), span)
    }

    fn decide(&mut self, mut rows: Vec<Row>, span: Span) -> Operand {
        let mut splits = Vec::new();
        rows.iter_mut().for_each(|row| self.reduce_to_tests(row, &mut splits));
        let Some((subject, _)) = rows[0].waiting.first().cloned() else {
            let Row { bound, body, .. } = rows.swap_remove(0);
            bound.into_iter().for_each(|(variable, value)| self.meanings[variable.0 as usize] = value);
            return self.expr(body);
        };

        let mut tests = Vec::new();
        for (_, pattern) in rows.iter().flat_map(|row| &row.waiting).filter(|(operand, _)| *operand == subject) {
            tests.extend(test_of(pattern).filter(|test| !tests.contains(test)));
        }
        tests.extend((!self.is_exhaustive(&tests)).then_some(Test::Otherwise));
        let arm = |test: Test| {
            let passing: Vec<&Row> = rows.iter().filter(|row| row.allows(&subject, &test)).collect();
            if passing.is_empty() {
                return (test, Block::giving_up(NO_MATCH));
            }
            let block = self.block(|this| {
                let argument = match test {
                    Test::Tagged(it) if this.declarations.takes_argument(it) => {
                        Some(this.step(Op::Unwrap(it, subject.clone()), span))
                    }
                    _ => None,
                };
                this.decide(passing.into_iter().map(|row| row.after(&subject, argument.as_ref())).collect(), span)
            });
            (test, block)
        };
        let arms = tests.into_iter().map(arm).collect();
        self.step(Op::Case(subject, arms), span)
    }

    /// Takes a row's tuples apart, once for all the rows, and notes its variables.
    fn reduce_to_tests(&mut self, row: &mut Row, splits: &mut Vec<(Operand, Vec<Operand>)>) {
        let mut pending: Vec<_> = row.waiting.drain(..).rev().collect();
        while let Some((value, pattern)) = pending.pop() {
            match &pattern.kind {
                PatternKind::Any => {}
                PatternKind::Typed(inner, _) => pending.push((value, inner)),
                PatternKind::As(variable, inner) => {
                    row.bound.push((*variable, value.clone()));
                    pending.push((value, inner));
                }
                PatternKind::Tuple(patterns) => {
                    let index = splits.iter().position(|(whole, _)| *whole == value).unwrap_or_else(|| {
                        splits.push((value.clone(), self.parts(value, patterns.len(), pattern.span)));
                        splits.len() - 1
                    });
                    pending.extend(splits[index].1.iter().cloned().zip(patterns).rev());
                }
                PatternKind::Literal(_) | PatternKind::Construct(..) => row.waiting.push((value, pattern)),
            }
        }
    }

    fn is_exhaustive(&self, tests: &[Test]) -> bool {
        matches!(tests[0], Test::Tagged(first) if self.declarations.siblings(first).len() == tests.len())
    }
}

impl Row<'_> {
    fn allows(&self, subject: &Operand, test: &Test) -> bool {
        self.waiting.iter().all(|(value, pattern)| value != subject || test_of(pattern).as_ref() == Some(test))
    }

    /// What is left once the subject has passed its test.
    fn after(&self, subject: &Operand, argument: Option<&Operand>) -> Self {
        let waiting = self.waiting.iter().filter_map(|(value, pattern)| match &pattern.kind {
            _ if value != subject => Some((value.clone(), *pattern)),
            PatternKind::Construct(_, inner) => Some((argument?.clone(), &**inner)),
            _ => None,
        });
        Self { waiting: waiting.collect(), ..self.clone() }
    }
}

fn test_of(pattern: &Pattern) -> Option<Test> {
    match &pattern.kind {
        PatternKind::Literal(value) => Some(Test::Literal(value.clone())),
        PatternKind::Construct(constructor, _) => Some(Test::Tagged(*constructor)),
        _ => None,
    }
}
