//! Class declarations.

use super::procedures::Parameter;
use super::{Body, Parsed, Parser};
use crate::syntax::declarations::{
    ClassDeclaration, Construction, Declaration, Field, Name, ProcedureDeclaration, Unit,
};
use crate::syntax::token::{Mark, Token, TokenKind, Word};
use crate::syntax::tree::ExprKind;
use iconlift_abi::Builtin;

impl Parser<'_> {
    pub(super) fn sees_member(&self) -> bool {
        matches!(self.peek().kind, TokenKind::Word(Word::Method | Word::Abstract | Word::Initially))
    }

    /// The globals and records that a class declares go to the unit.
    pub(super) fn class(&mut self, opener: &Token, unit: &mut Unit) -> Parsed<ClassDeclaration> {
        self.body = Body::default();
        let at = self.here();
        let name = self.name("the class's name")?;
        let mut parents = Vec::new();
        while self.accept(Mark::Colon) {
            parents.push(self.qualified_name("a superclass's name")?);
        }
        let (fields, variadic) = self.parameters(Self::class_field)?;
        let mut fields: Vec<Field> =
            fields.into_iter().map(|field| Field { name: field.name, default: field.default }).collect();
        let collector = variadic.then(|| fields.len().saturating_sub(1));

        let mut initially = ProcedureDeclaration::new(Name { text: "initially".into(), span: name.span }, at);
        while self.accept_semicolon() || self.sees(Word::Local) {
            if self.accept(Word::Local) {
                let names = self.variables(&mut initially.body)?;
                names.iter().for_each(|name| self.mention(name.clone()));
                fields.extend(names.into_iter().map(|name| Field { name, default: None }));
            }
        }
        self.finish_body(&mut initially);
        self.drop_repeats(&mut fields, |field| &field.name);

        let mut methods = self.members(unit)?;
        let mut construction = Construction::Inherited;
        if self.sees(Word::Initially) {
            construction = self.initially(&mut initially)?;
        }
        if construction != Construction::Inherited || !initially.body.is_empty() {
            methods.push(initially);
        }
        if !self.accept(Word::End) {
            let error = self.unexpected("`method`, `initially` or `end`");
            return Err(self.reject(error.label(self.input.span(opener.range.clone()), "in this class")));
        }
        Ok(ClassDeclaration { name, parents, fields, collector, methods, construction, at })
    }

    /// Unicon accepts `+` and `-` for public and private, and enforces neither.
    fn class_field(&mut self) -> Parsed<Parameter> {
        if self.peek().kind.is_operator("+") || self.peek().kind.is_operator("-") {
            self.advance();
        }
        self.parameter("a field's name")
    }

    fn members(&mut self, unit: &mut Unit) -> Parsed<Vec<ProcedureDeclaration>> {
        let mut methods = Vec::new();
        loop {
            let opener = self.peek();
            if self.accept(Word::Method) {
                let mut method = self.heading("the method's name")?;
                self.procedure_body(&mut method, opener)?;
                self.advance();
                methods.push(method);
            } else if self.accept(Word::Abstract) {
                self.expect_word(Word::Method, opener)?;
                let mut method = self.heading("the method's name")?;
                let (at, text) = (method.at, format!("method {}()", method.name.text));
                method.body = vec![at.apply(Builtin::Runerr, [at.integer(700), at.string(text)])];
                methods.push(method);
            } else if self.accept(Word::Record) {
                unit.declarations.push(Declaration::Record(self.record()?));
            } else if self.accept(Word::Global) {
                unit.declarations
                    .extend(self.names("a variable's name")?.into_iter().map(Declaration::Global));
            } else if !self.accept_semicolon() {
                return Ok(methods);
            }
        }
    }

    /// `section` begins with the initialisers of the class's `local` declarations.
    fn initially(&mut self, section: &mut ProcedureDeclaration) -> Parsed<Construction> {
        self.body = Body::default();
        let opener = self.advance();
        (section.at, section.name.span) = (opener.at, self.input.span(opener.range.clone()));
        let initialisers = std::mem::take(&mut section.body);
        let has_parameters = self.sees(Mark::OpenParenthesis);
        if has_parameters {
            self.declare_parameters(section)?;
        }
        section.body.extend(initialisers);
        self.procedure_body(section, opener)?;
        section.body.push(section.end.returning(section.end.node(ExprKind::Null)));
        Ok(if has_parameters { Construction::FromParameters } else { Construction::FromFields })
    }
}
