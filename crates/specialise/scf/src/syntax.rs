//! Programs as they were written, with each name resolved and `if`, `andalso` and sets spelled out.

use std::rc::Rc;

use crate::{Constructor, Declarations, MapId, Primitive, Span, Type, Value};

/// Numbered within one function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionId(pub usize);

pub struct Program {
    pub declarations: Rc<Declarations>,
    pub(crate) functions: Vec<Function>,
    /// The argument and result of each function.
    pub(crate) signatures: Vec<(Type, Type)>,
}

pub(crate) struct Function {
    pub name: String,
    pub span: Span,
    pub variables: usize,
    pub parameter: Pattern,
    pub body: Expr,
}

pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

pub(crate) enum ExprKind {
    Var(Var),
    Constant(Value),
    Tuple(Vec<Expr>),
    Construct(Constructor, Box<Expr>),
    Call(FunctionId, Box<Expr>),
    Primitive(Primitive, Box<Expr>),
    Case(Box<Expr>, Vec<(Pattern, Expr)>),
    Let(Vec<(Pattern, Expr)>, Box<Expr>),
    /// `combinator (fn pattern => body) argument`
    Combine(Combinator, MapId, Box<(Pattern, Expr, Expr)>),
    Typed(Box<Expr>, Type),
}

/// The operations on maps that take a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Combinator {
    Map,
    UnionWith,
}

pub(crate) struct Pattern {
    pub kind: PatternKind,
    pub span: Span,
}

pub(crate) enum PatternKind {
    Any,
    /// A plain variable is `x as _`.
    As(Var, Box<Pattern>),
    Literal(Value),
    Tuple(Vec<Pattern>),
    Construct(Constructor, Box<Pattern>),
    Typed(Box<Pattern>, Type),
}

impl Program {
    /// By its qualified name.
    pub fn function(&self, name: &str) -> Option<FunctionId> {
        self.functions.iter().rposition(|function| function.name == name).map(FunctionId)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.functions.iter().map(|function| function.name.as_str())
    }

    pub fn signature(&self, function: FunctionId) -> &(Type, Type) {
        &self.signatures[function.0]
    }
}

impl ExprKind {
    pub fn at(self, span: Span) -> Expr {
        Expr { kind: self, span }
    }
}

impl PatternKind {
    pub fn at(self, span: Span) -> Pattern {
        Pattern { kind: self, span }
    }
}
