//! Shapes as text.
//!
//! | Text | The values |
//! |---|---|
//! | `3`, `"x"`, `(a, b)`, `assign (a, b)` | as in SCF-ML |
//! | `_`, `never` | all, and none |
//! | `a \| b` | those of either |
//! | `fix (a)` | those of `a`, where `rec` stands for the whole |
//! | `a#1` | those of `a`; wherever `#1` appears the value is the same |
//! | `map [must k -> v, may k -> v]` | maps that have each *must* key, and no others but *may* keys |
//!
//! A description is read against the type that it must have, so constructors need no structure's name.

use needful_scf::{Constructor, Error, Token, Tokens, Type, Value, Var};

use super::{Form, Shape, Shapes};

struct Reader<'a> {
    shapes: &'a mut Shapes,
    tokens: Tokens,
    /// The type of the nearest `fix`.
    recursive: Option<Type>,
    tags: Vec<(Var, Type)>,
}

impl Shapes {
    /// The spans of errors are in the source with this number.
    pub fn parse(&mut self, text: &str, source: u32, ty: &Type) -> Result<Shape, Error> {
        let mut reader = Reader { shapes: self, tokens: Tokens::of(text, source)?, recursive: None, tags: Vec::new() };
        let shape = reader.alternatives(ty)?;
        if *reader.tokens.peek() == Token::End { Ok(shape) } else { Err(reader.tokens.expected("the end of the text")) }
    }

    /// On one line.
    pub fn show(&mut self, shape: Shape) -> String {
        let form = self.form(shape);
        let mut list = |parts: &[Shape], between: &str| {
            format!("({})", parts.iter().map(|&part| self.show(part)).collect::<Vec<_>>().join(between))
        };
        match form {
            Form::Never => "never".into(),
            Form::Any => "_".into(),
            Form::Rec => "rec".into(),
            Form::Tuple(parts) => list(&parts, ", "),
            Form::Either(parts) => list(&parts, " | "),
            Form::Atom(value) => value.show(&self.declarations),
            Form::Fix(body) => format!("fix {}", self.show_argument(body)),
            Form::Named(tag, inner) => format!("{}#{}", self.show_argument(inner), tag.0),
            Form::Tagged(it, _) if !self.declarations.takes_argument(it) => self.declarations.bare_name(it).into(),
            Form::Tagged(constructor, argument) => {
                let argument = self.show_argument(argument);
                format!("{} {argument}", self.declarations.bare_name(constructor))
            }
            Form::Map(map) => {
                let mut entries = Vec::new();
                for &(key, found) in &*map.entries {
                    let mood = if self.may_overlap(found, Shape::NONE) { "may" } else { "must" };
                    entries.push((mood, key, self.argument(found, Constructor::SOME)));
                }
                entries.extend(map.rest.map(|(keys, values)| ("may", keys, values)));
                let show = |(mood, key, value)| format!("{mood} {} -> {}", self.show(key), self.show(value));
                format!("map [{}]", entries.into_iter().map(show).collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn show_argument(&mut self, shape: Shape) -> String {
        let text = self.show(shape);
        let is_bracketed = matches!(self.form(shape), Form::Tuple(_) | Form::Either(_));
        if is_bracketed || !text.contains([' ', '#']) { text } else { format!("({text})") }
    }
}

impl Reader<'_> {
    fn alternatives(&mut self, ty: &Type) -> Result<Shape, Error> {
        self.tokens.enter()?;
        let mut all = vec![self.application(ty)?];
        while self.tokens.accept("|") {
            all.push(self.application(ty)?);
        }
        self.tokens.leave();
        Ok(self.one_of(all))
    }

    /// A tag says nothing of a value that may be any other, so it is dropped from an alternative.
    fn one_of(&mut self, all: Vec<Shape>) -> Shape {
        if let [only] = all[..] {
            return only;
        }
        let all = all.into_iter().map(|shape| self.shapes.without_names(shape)).collect();
        self.shapes.either(all)
    }

    fn application(&mut self, ty: &Type) -> Result<Shape, Error> {
        let span = self.tokens.span();
        if self.tokens.accept_name("fix") {
            let outer = self.recursive.replace(ty.clone());
            let body = self.atom(ty)?;
            self.recursive = outer;
            if body == Shape::REC || matches!(self.shapes.form(body), Form::Either(all) if all.contains(&Shape::REC)) {
                return Err(span.error("`rec` must be inside a constructor"));
            }
            let body = self.shapes.without_names(body);
            return Ok(self.shapes.fix(body));
        }
        let Some((constructor, Some(argument))) = self.constructor_ahead(ty) else { return self.atom(ty) };
        self.tokens.take();
        let argument = self.atom(&argument)?;
        Ok(self.shapes.tagged(constructor, argument))
    }

    fn atom(&mut self, ty: &Type) -> Result<Shape, Error> {
        let shape = self.untagged_atom(ty)?;
        if !self.tokens.accept("#") {
            return Ok(shape);
        }
        let span = self.tokens.span();
        let Token::Literal(Value::Int(tag @ 0..=0xffff_ffff)) = self.tokens.take() else {
            return Err(span.error("a tag is a number, such as `#1`"));
        };
        let tag = Var(tag as u32);
        if self.tags.iter().any(|(other, other_type)| *other == tag && other_type != ty) {
            return Err(span.error("this tag is already on a value of another type; choose another number"));
        }
        self.tags.push((tag, ty.clone()));
        Ok(self.shapes.named(tag, shape))
    }

    fn untagged_atom(&mut self, ty: &Type) -> Result<Shape, Error> {
        if let Some((constructor, None)) = self.constructor_ahead(ty) {
            self.tokens.take();
            return Ok(self.shapes.tagged(constructor, Shape::UNIT));
        }
        match (self.tokens.peek().clone(), ty) {
            (Token::Literal(value @ Value::Int(_)), Type::Int)
            | (Token::Literal(value @ Value::Char(_)), Type::Char)
            | (Token::Literal(value @ Value::Text(_)), Type::Text) => {
                self.tokens.take();
                Ok(self.shapes.of_value(&value))
            }
            _ if self.tokens.accept("_") => Ok(Shape::ANY),
            _ if self.tokens.accept_name("never") => Ok(Shape::NEVER),
            _ if self.recursive.as_ref() == Some(ty) && self.tokens.accept_name("rec") => Ok(Shape::REC),
            (_, Type::Map(_)) if self.tokens.accept_name("map") => self.map(ty),
            (Token::Fixed("("), Type::Tuple(types)) if self.tokens.is_at_tuple() => self.tuple(types),
            _ if self.tokens.accept("(") => {
                let shape = self.alternatives(ty)?;
                self.tokens.expect(")").map(|()| shape)
            }
            _ => Err(self.tokens.expected(&format!("a description of `{}`", self.shapes.declarations.show_type(ty)))),
        }
    }

    fn tuple(&mut self, types: &[Type]) -> Result<Shape, Error> {
        let mut parts = Vec::new();
        self.tokens.expect("(")?;
        for ty in types {
            if !parts.is_empty() {
                self.tokens.expect(",")?;
            }
            parts.push(self.alternatives(ty)?);
        }
        self.tokens.expect(")").map(|()| self.shapes.tuple(&parts))
    }

    fn map(&mut self, ty: &Type) -> Result<Shape, Error> {
        let (Type::Map(id), declarations) = (ty, self.shapes.declarations.clone()) else { unreachable!("it is a map") };
        let (key_type, value_type) = declarations.key_and_value(*id);
        let (mut entries, mut rest) = (Vec::<(Shape, Shape)>::new(), None);
        // A map's contents are compared and merged apart from what is around it.
        let outer = self.recursive.take();
        self.tokens.expect("[")?;
        while !self.tokens.accept("]") {
            let is_sure = self.tokens.accept_name("must");
            if !is_sure && !self.tokens.accept_name("may") {
                return Err(self.tokens.expected("`must`, `may` or `]`"));
            }
            let (span, key) = (self.tokens.span(), self.alternatives(key_type)?);
            self.tokens.expect("->")?;
            let value = self.alternatives(value_type)?;
            let [key, value] = [key, value].map(|shape| self.shapes.without_names(shape));
            let found = self.shapes.some(value);
            match (self.shapes.traits(key).is_single, is_sure) {
                _ if entries.iter().any(|&(earlier, _)| earlier == key) => {
                    return Err(span.error("this key is here twice"));
                }
                (true, true) => entries.push((key, found)),
                (true, false) => entries.push((key, self.shapes.join(Shape::NONE, found))),
                (false, true) => return Err(span.error("a `must` key is one value; make this entry `may`")),
                (false, false) => {
                    let (keys, values) = rest.unwrap_or((key, value));
                    rest = Some((self.shapes.join(keys, key), self.shapes.join(values, value)));
                }
            }
            self.tokens.accept(",");
        }
        self.recursive = outer;
        Ok(self.shapes.map(*id, entries, rest))
    }

    /// With the type of its argument, if it has one.
    fn constructor_ahead(&self, ty: &Type) -> Option<(Constructor, Option<Type>)> {
        let (Token::Name(name), declarations) = (self.tokens.peek(), &self.shapes.declarations) else { return None };
        match ty {
            Type::Option(_) if name == "NONE" => Some((Constructor::NONE, None)),
            Type::Option(payload) if name == "SOME" => Some((Constructor::SOME, Some((**payload).clone()))),
            Type::Data(datatype) => {
                let is_it = |&it: &Constructor| declarations.bare_name(it) == name || declarations.name(it) == name;
                let constructor = declarations.constructors(*datatype).iter().copied().find(is_it)?;
                Some((constructor, declarations.argument(constructor).cloned()))
            }
            _ => None,
        }
    }
}
