//! Structures and what they define. Names are resolved as they are read.

mod expression;
mod pattern;
mod scope;
mod sugar;
mod tokens;

use std::rc::Rc;

use needful_abi::cell::MOST_TAGS;
use rustc_hash::FxHashMap;

use self::scope::{Meaning, Scope};
pub use self::tokens::{Token, Tokens};
use crate::declarations::{MapType, Variant};
use crate::syntax::{ExprKind, Function};
use crate::{Declarations, Error, FunctionId, MapId, Program, Source, Type, Var};

struct Parser {
    tokens: Tokens,
    declarations: Declarations,
    functions: Vec<Function>,
    outside: Scope,
    /// The structure being read.
    structure: String,
    inside: Scope,
    /// The variables in scope, innermost last, and how many the function has had.
    locals: Vec<(String, Var)>,
    variables: u32,
}

pub fn parse(sources: &[Source]) -> Result<Program, Error> {
    let mut parser = Parser {
        tokens: Tokens::of("", 0)?,
        declarations: Declarations::built_in(),
        functions: Vec::new(),
        outside: Scope::built_in(),
        structure: String::new(),
        inside: Scope::default(),
        locals: Vec::new(),
        variables: 0,
    };
    for (number, source) in (0..).zip(sources) {
        parser.tokens = Tokens::of(&source.text, number)?;
        while *parser.tokens.peek() != Token::End {
            parser.structure()?;
        }
    }
    Ok(Program { declarations: Rc::new(parser.declarations), functions: parser.functions, signatures: Vec::new() })
}

impl Parser {
    fn structure(&mut self) -> Result<(), Error> {
        self.tokens.expect("structure")?;
        self.structure = self.new_name()?;
        self.tokens.expect("=")?;
        self.tokens.expect("struct")?;
        while !self.tokens.accept("end") {
            let define = match self.tokens.peek() {
                Token::Fixed("datatype") => Self::datatypes,
                Token::Fixed("type") => Self::synonym,
                Token::Fixed("structure") => Self::map,
                Token::Fixed("open") => Self::open,
                Token::Fixed("fun") => Self::functions,
                _ => return Err(self.tokens.expected("`datatype`, `type`, `structure`, `open`, `fun` or `end`")),
            };
            self.tokens.take();
            define(self)?;
        }
        self.outside.structures.insert(self.structure.clone(), Rc::new(std::mem::take(&mut self.inside)));
        Ok(())
    }

    fn new_name(&mut self) -> Result<String, Error> {
        let span = self.tokens.span();
        let name = self.tokens.name("a name")?;
        if name.contains('.') { Err(span.error("a new name cannot have a `.` in it")) } else { Ok(name) }
    }

    fn qualified(&self, name: &str) -> String {
        format!("{}.{name}", self.structure)
    }

    fn find<T: Clone>(&self, path: &str, table: fn(&Scope) -> &FxHashMap<String, T>) -> Option<T> {
        self.inside.find(path, table).or_else(|| self.outside.find(path, table))
    }

    /// The names that a group joined by `and` defines, which may all refer to each other.
    fn names_in_group(&self) -> Vec<String> {
        let is_in_group = |token: &&Token| !matches!(token, Token::Fixed("datatype" | "type" | "structure" | "fun"));
        let group = self.tokens.ahead().take_while(is_in_group);
        let previous = [&Token::Fixed("and")].into_iter().chain(group.clone());
        let name = |pair: (&Token, &Token)| match pair {
            (Token::Fixed("and"), Token::Name(name)) => Some(name.clone()),
            _ => None,
        };
        previous.zip(group).filter_map(name).collect()
    }

    fn datatypes(&mut self) -> Result<(), Error> {
        let mut declared = Vec::new();
        for name in self.names_in_group() {
            let datatype = self.declarations.add_datatype(self.qualified(&name));
            self.inside.types.insert(name, Type::Data(datatype));
            declared.push(datatype);
        }
        let mut declared = declared.into_iter();
        self.separated("and", |this| {
            let span = this.tokens.span();
            this.new_name()?;
            let datatype = declared.next().expect("each name in the group is declared");
            this.tokens.expect("=")?;
            let variants = this.separated("|", |this| {
                let name = this.new_name()?;
                let argument = this.tokens.accept("of").then(|| this.ty()).transpose()?;
                let variant = Variant { name: this.qualified(&name), datatype, argument };
                this.inside.values.insert(name, Meaning::Constructor(this.declarations.add_variant(variant)));
                Ok(())
            })?;
            let too_many = || span.error(format!("a datatype can have {MOST_TAGS} constructors; split this one"));
            (variants.len() <= MOST_TAGS).then_some(()).ok_or_else(too_many)
        })?;
        Ok(())
    }

    fn synonym(&mut self) -> Result<(), Error> {
        let name = self.new_name()?;
        self.tokens.expect("=")?;
        let ty = self.ty()?;
        self.inside.types.insert(name, ty);
        Ok(())
    }

    fn map(&mut self) -> Result<(), Error> {
        let name = self.new_name()?;
        self.tokens.expect("=")?;
        let is_set = self.tokens.accept_name("SetFn");
        if !is_set && !self.tokens.accept_name("MapFn") {
            return Err(self.tokens.expected("`MapFn` or `SetFn`"));
        }
        self.tokens.expect("(")?;
        let key = self.functor_argument(if is_set { "value" } else { "key" })?;
        let value = if is_set { Type::unit() } else { self.functor_argument("value")? };
        self.tokens.expect(")")?;
        let map = MapId(self.declarations.maps.len() as u32);
        self.declarations.maps.push(MapType { name: self.qualified(&name), key, value, is_set });
        self.inside.structures.insert(name, Rc::new(Scope::of_map(map, is_set)));
        Ok(())
    }

    fn functor_argument(&mut self, name: &str) -> Result<Type, Error> {
        if !(self.tokens.accept("type") && self.tokens.accept_name(name)) {
            return Err(self.tokens.expected(&format!("`type {name}`")));
        }
        self.tokens.expect("=")?;
        self.ty()
    }

    fn open(&mut self) -> Result<(), Error> {
        let (span, name) = (self.tokens.span(), self.tokens.name("a structure")?);
        let unknown = || span.error(format!("there is no structure `{name}`; its file must come before this one"));
        let structure = self.find(&name, |scope| &scope.structures).ok_or_else(unknown)?;
        self.inside.open(&structure);
        Ok(())
    }

    fn functions(&mut self) -> Result<(), Error> {
        for (index, name) in self.names_in_group().into_iter().enumerate() {
            self.inside.values.insert(name, Meaning::Function(FunctionId(self.functions.len() + index)));
        }
        let group = self.separated("and", Self::function)?;
        self.functions.extend(group);
        Ok(())
    }

    fn function(&mut self) -> Result<Function, Error> {
        let (span, name) = (self.tokens.span(), self.new_name()?);
        (self.locals, self.variables) = (Vec::new(), 0);
        let parameter = self.atomic_pattern()?;
        let result = self.tokens.accept(":").then(|| self.ty()).transpose()?;
        self.tokens.expect("=")?;
        let mut body = self.expression()?;
        if let Some(result) = result {
            let span = body.span;
            body = ExprKind::Typed(Box::new(body), result).at(span);
        }
        Ok(Function { name: self.qualified(&name), span, variables: self.variables as usize, parameter, body })
    }

    fn ty(&mut self) -> Result<Type, Error> {
        self.tokens.enter()?;
        let mut parts = self.separated("*", |this| {
            let mut ty = this.atomic_type()?;
            while this.tokens.accept_name("option") {
                ty = Type::Option(Rc::new(ty));
            }
            Ok(ty)
        })?;
        self.tokens.leave();
        Ok(if parts.len() == 1 { parts.remove(0) } else { Type::tuple(parts) })
    }

    fn atomic_type(&mut self) -> Result<Type, Error> {
        if self.tokens.accept("(") {
            let ty = self.ty()?;
            return self.tokens.expect(")").map(|()| ty);
        }
        let (span, name) = (self.tokens.span(), self.tokens.name("a type")?);
        self.find(&name, |scope| &scope.types).ok_or_else(|| span.error(format!("there is no type `{name}`")))
    }

    /// One or more.
    fn separated<T>(&mut self, by: &str, mut item: impl FnMut(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let mut items = vec![item(self)?];
        while self.tokens.accept(by) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// What stands between commas, after an opening bracket.
    fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let items = if self.tokens.is_at(")") { Vec::new() } else { self.separated(",", item)? };
        self.tokens.expect(")").map(|()| items)
    }

    fn new_variable(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables - 1)
    }
}
