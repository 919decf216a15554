//! The text of `--emit tree`: declarations, and each statement as a parenthesised prefix expression.

use super::model::{Callable, Procedure, Program};
use crate::syntax::tree::{Augment, Expr, ExprKind, SectionForm, SendForm, Variable};
use std::fmt::{Display, Formatter, Result};

impl Display for Program {
    fn fmt(&self, output: &mut Formatter) -> Result {
        for global in &self.globals {
            let role = match global.initial {
                None => "",
                Some(Callable::Procedure(_)) => " (procedure)",
                Some(Callable::Constructor(_)) => " (record)",
                Some(Callable::Builtin(_)) => " (function)",
            };
            writeln!(output, "global {}{role}", global.name)?;
        }
        for record in &self.records {
            writeln!(output, "record {}({})", record.name, record.fields.join(", "))?;
        }
        self.procedures
            .iter()
            .try_for_each(|procedure| Printer { program: self, procedure, output }.procedure())
    }
}

struct Printer<'a, 'b> {
    program: &'a Program,
    procedure: &'a Procedure,
    output: &'a mut Formatter<'b>,
}

impl Printer<'_, '_> {
    fn procedure(&mut self) -> Result {
        let Procedure { name, at, statics, initial, body, .. } = self.procedure;
        let (parameters, locals) = self.procedure.locals.split_at(self.procedure.parameter_count);
        let rest = if self.procedure.variadic { "[]" } else { "" };
        let file = &self.program.files[at.file as usize];
        writeln!(self.output, "\nprocedure {name}({}{rest})  # {file}:{}", parameters.join(", "), at.line)?;
        for (word, names) in [("local", locals), ("static", statics)] {
            if !names.is_empty() {
                writeln!(self.output, "  {word} {}", names.join(", "))?;
            }
        }
        for (word, statement) in
            initial.iter().map(|clause| ("initial ", clause)).chain(body.iter().map(|part| ("", part)))
        {
            write!(self.output, "  {word}")?;
            self.expression(statement)?;
            writeln!(self.output)?;
        }
        writeln!(self.output, "end")
    }

    fn expression(&mut self, expression: &Expr) -> Result {
        let head = self.head(&expression.kind);
        let mut children = Vec::new();
        expression.for_each_child(|child| children.push(child));
        if children.is_empty() && !matches!(expression.kind, ExprKind::List(_)) {
            return self.output.write_str(&head);
        }
        write!(self.output, "({head}")?;
        for child in children {
            self.output.write_str(" ")?;
            self.expression(child)?;
        }
        self.output.write_str(")")
    }

    fn head(&self, kind: &ExprKind) -> String {
        let fixed = match kind {
            ExprKind::Integer(value) => return value.to_string(),
            ExprKind::Real(value) => return format!("{value:?}"),
            ExprKind::String(bytes) => return format!("\"{}\"", bytes.escape_ascii()),
            ExprKind::Cset(bits) => {
                let members =
                    (0..=u8::MAX).filter(|&member| bits[usize::from(member / 64)] >> (member % 64) & 1 == 1);
                return format!("'{}'", members.collect::<Vec<u8>>().escape_ascii());
            }
            ExprKind::Keyword(keyword) => return format!("&{}", keyword.row().name),
            ExprKind::Augmented(Augment::Operator(operator), _) => {
                return format!("{}:=", operator.row().name);
            }
            ExprKind::Field(_, name) => return format!(".{name}"),
            ExprKind::Send(dispatch, form, _) => {
                let verb = if *form == SendForm::Apply {
                    "apply"
                } else if *form == SendForm::Call {
                    "call"
                } else {
                    ""
                };
                return format!("{verb}${}", self.program.dispatches[*dispatch as usize].name);
            }
            ExprKind::Method { .. } | ExprKind::Callback(..) => unreachable!("linking replaces these"),
            ExprKind::Match { operands, .. } => {
                if operands.len() == 1 {
                    "="
                } else {
                    "??"
                }
            }
            ExprKind::LargeInteger(text) | ExprKind::Name(text) => text,
            ExprKind::Variable(Variable::Local(index)) => &self.procedure.locals[*index as usize],
            ExprKind::Variable(Variable::Static(index)) => &self.procedure.statics[*index as usize],
            ExprKind::Variable(Variable::Global(index)) => &self.program.globals[*index as usize].name,
            ExprKind::Operator(operator, _) => operator.row().name,
            ExprKind::Null => "()",
            ExprKind::Augmented(Augment::Conjunction, _) => "&:=",
            ExprKind::Augmented(Augment::Scan, _) => "?:=",
            ExprKind::Section(SectionForm::Between, _) => "[:]",
            ExprKind::Section(SectionForm::Plus, _) => "[+:]",
            ExprKind::Section(SectionForm::Minus, _) => "[-:]",
            ExprKind::Call(_) => "call",
            ExprKind::Apply(_) => "apply",
            ExprKind::List(_) => "list",
            ExprKind::Conjunction(_) => "&",
            ExprKind::Alternation(_) | ExprKind::RepeatedAlternation(_) => "|",
            ExprKind::Limit(_) => "limit",
            ExprKind::Not(_) => "not",
            ExprKind::Scan(_) => "scan",
            ExprKind::Compound(_) => "{}",
            ExprKind::If { .. } => "if",
            ExprKind::Case { .. } => "case",
            ExprKind::While { .. } => "while",
            ExprKind::Until { .. } => "until",
            ExprKind::Every { .. } => "every",
            ExprKind::Repeat(_) => "repeat",
            ExprKind::Break(_) => "break",
            ExprKind::Next => "next",
            ExprKind::Return(_) => "return",
            ExprKind::Suspend { .. } => "suspend",
            ExprKind::Fail => "fail",
            ExprKind::Create(_) => "create",
        };
        fixed.to_owned()
    }
}
