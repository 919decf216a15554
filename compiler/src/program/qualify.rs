//! Rewrites bodies so that no name depends on a package or a class: each is a local, a global or a field of `self`.

use super::hierarchy::Hierarchy;
use super::locals::declared;
use super::packages::View;
use crate::syntax::declarations::{Name, ProcedureDeclaration};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::tree::{Expr, ExprKind};
use rustc_hash::{FxHashMap, FxHashSet};

pub const SELF: &str = "self";

pub struct Qualifier<'a> {
    pub hierarchy: &'a Hierarchy,
    pub view: &'a View<'a>,
    /// The names of the fields of all records and classes.
    pub fields: &'a FxHashSet<String>,
    /// The class whose methods these are.
    pub class: Option<usize>,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

/// What the undeclared names of a body become: a global's name, or `None` for a member of `self`.
type Meanings = FxHashMap<String, Option<String>>;

fn is_method_table(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Field(_, field) => field == "__m",
        ExprKind::Call(parts) => parts[0].as_name() == Some("oprec"),
        _ => expr.as_name().is_some_and(|name| name.ends_with("__oprec")),
    }
}

impl Qualifier<'_> {
    pub fn procedure(&mut self, procedure: &mut ProcedureDeclaration) {
        let own: FxHashSet<&str> = declared(procedure).map(|name| name.text.as_str()).collect();
        let undeclared = procedure.mentions.iter().filter(|name| !own.contains(name.text.as_str()));
        let meanings: Meanings = undeclared.map(|name| (name.text.clone(), self.meaning(name))).collect();
        for names in [&mut procedure.mentions, &mut procedure.assigned] {
            names.retain_mut(|name| match meanings.get(&name.text) {
                Some(meaning) => meaning.as_ref().map(|global| name.text.clone_from(global)).is_some(),
                None => true,
            });
        }
        let (mut called, place) = (Vec::new(), procedure.name.clone());
        procedure
            .statements_mut()
            .for_each(|statement| self.rewrite(statement, &meanings, &place, &mut called));
        procedure.mentions.extend(called.into_iter().map(|text| Name { text, span: place.span }));
    }

    fn meaning(&mut self, name: &Name) -> Option<String> {
        let class = self.class.map(|class| &self.hierarchy.classes[class]);
        if class.is_some_and(|class| class.has_field(&name.text) || class.method_owner(&name.text).is_some())
        {
            return None;
        }
        if !self.view.knows(&name.text) {
            let warning = Diagnostic::warning(format!("`{}` is not declared", name.text));
            self.diagnostics.push(warning.label(name.span, "this is a local variable, which starts as null"));
        }
        Some(self.view.global(name).unwrap_or_else(|error| {
            self.diagnostics.push(error);
            name.text.clone()
        }))
    }

    fn rewrite(&mut self, expr: &mut Expr, meanings: &Meanings, place: &Name, called: &mut Vec<String>) {
        let at = expr.at;
        if let ExprKind::Name(name) = &expr.kind {
            *expr = match meanings.get(name) {
                Some(Some(global)) => at.name(global),
                Some(None) => at.field(at.name(SELF), name),
                None => return,
            };
            return;
        }
        expr.for_each_child_mut(|child| self.rewrite(child, meanings, place, called));
        let callee = match &mut expr.kind {
            ExprKind::Call(parts) => &mut parts[0],
            ExprKind::Apply(parts) => &mut parts[0],
            _ => return,
        };
        let Some((procedure, receiver)) = self.named_method(callee, place) else { return };
        *callee = at.name(&procedure);
        called.push(procedure);
        match &mut expr.kind {
            ExprKind::Call(parts) => parts.insert(1, receiver),
            ExprKind::Apply(parts) => {
                let operands = [at.node(ExprKind::List(vec![receiver])), parts[1].take()];
                parts[1] = at.apply(iconlift_abi::Builtin::ListConcatenate, operands);
            }
            _ => {}
        }
    }

    /// The procedure and the receiver of `x.Class.method` or `x$Class.method`.
    fn named_method(&mut self, callee: &mut Expr, place: &Name) -> Option<(String, Expr)> {
        match &mut callee.kind {
            ExprKind::Method { object, class: Some(class), name } => {
                let found = self.class_named(class).ok_or_else(|| self.hierarchy.unknown(class));
                let procedure = found.and_then(|found| {
                    let title = format!("the class `{}` has no method `{name}`", class.text);
                    self.hierarchy
                        .procedure(found, name)
                        .ok_or_else(|| Diagnostic::error(title).label(class.span, ""))
                });
                Some((procedure.map_err(|error| self.diagnostics.push(error)).ok()?, object.take()))
            }
            ExprKind::Field(through, name) => {
                let ExprKind::Field(object, class) = &mut through.kind else { return None };
                let is_field = match self.class.filter(|_| object.as_name() == Some(SELF)) {
                    Some(own) => self.hierarchy.classes[own].has_field(class),
                    // A method table has a field for each superclass.
                    None => self.fields.contains(class) || is_method_table(object),
                };
                let class = self
                    .class_named(&Name { text: class.clone(), span: place.span })
                    .filter(|_| !is_field)?;
                Some((self.hierarchy.procedure(class, name)?, object.take()))
            }
            _ => None,
        }
    }

    /// A superclass is known by its plain name even where its package is not imported.
    fn class_named(&self, name: &Name) -> Option<usize> {
        let visible = self.view.class(name).ok().and_then(|global| self.hierarchy.find(&global));
        let ancestors = self.class.map_or(&[][..], |class| &self.hierarchy.classes[class].lineage[1..]);
        let is_meant = |&ancestor: &usize| {
            let package = self.hierarchy.classes[ancestor].name().strip_suffix(name.text.as_str());
            package.is_some_and(|package| package.is_empty() || package.ends_with("__"))
        };
        visible
            .filter(|class| ancestors.contains(class))
            .or(ancestors.iter().copied().find(is_meant))
            .or(visible)
    }
}
