//! The forms that stand for others.

use super::{Meaning, Parser};
use crate::syntax::{Expr, ExprKind, Pattern, PatternKind};
use crate::{Combinator, Constructor, Primitive, Span, Type, Value};

pub fn truth(holds: bool, span: Span) -> Expr {
    ExprKind::Constant(Value::bool(holds)).at(span)
}

pub fn conditional(test: Expr, then: Expr, otherwise: Expr) -> ExprKind {
    let span = test.span;
    let test = ExprKind::Typed(Box::new(test), Type::BOOL).at(span);
    choice(test, [(Constructor::TRUE, then), (Constructor::FALSE, otherwise)])
}

pub fn not(test: Expr) -> ExprKind {
    let span = test.span;
    conditional(test, truth(false, span), truth(true, span))
}

fn choice(subject: Expr, arms: [(Constructor, Expr); 2]) -> ExprKind {
    let span = subject.span;
    let pattern = |constructor| PatternKind::Construct(constructor, Box::new(PatternKind::Any.at(span))).at(span);
    ExprKind::Case(Box::new(subject), arms.map(|(constructor, body)| (pattern(constructor), body)).into())
}

impl Parser {
    pub(super) fn apply(&mut self, meaning: Meaning, argument: Expr) -> ExprKind {
        let span = argument.span;
        let unit = || ExprKind::Constant(Value::unit()).at(span);
        let primitive = |primitive: Primitive, argument: Expr| ExprKind::Primitive(primitive, Box::new(argument));
        match meaning {
            Meaning::Constructor(constructor) => ExprKind::Construct(constructor, Box::new(argument)),
            Meaning::Function(function) => ExprKind::Call(function, Box::new(argument)),
            Meaning::Primitive(it) => primitive(it, argument),
            Meaning::Not => not(argument),
            Meaning::Add(map) => {
                let [(set_pattern, set), (member_pattern, member)] = [(); 2].map(|()| self.temporary(span));
                let both = PatternKind::Tuple(vec![set_pattern, member_pattern]).at(span);
                let insertion = primitive(Primitive::Insert(map), ExprKind::Tuple(vec![set, member, unit()]).at(span));
                ExprKind::Let(vec![(both, argument)], Box::new(insertion.at(span)))
            }
            Meaning::Member(map) => {
                let arms = [(Constructor::SOME, truth(true, span)), (Constructor::NONE, truth(false, span))];
                choice(primitive(Primitive::Find(map), argument).at(span), arms)
            }
            Meaning::Union(map) => {
                ExprKind::Combine(Combinator::UnionWith, map, Box::new((PatternKind::Any.at(span), unit(), argument)))
            }
            Meaning::EqualMaps(map) => {
                let both = Type::tuple([Type::Map(map), Type::Map(map)]);
                primitive(Primitive::Equal, ExprKind::Typed(Box::new(argument), both).at(span))
            }
            Meaning::Empty(_) | Meaning::Combinator(..) => unreachable!("these are not applied to a value"),
        }
    }

    fn temporary(&mut self, span: Span) -> (Pattern, Expr) {
        let variable = self.new_variable();
        (PatternKind::As(variable, Box::new(PatternKind::Any.at(span))).at(span), ExprKind::Var(variable).at(span))
    }
}
