//! Rewrites bodies so that no name depends on a package or a class: each is a local, a global or a field of `self`.

use super::classes::state_name;
use super::hierarchy::{Class, Hierarchy};
use super::locals::declared;
use super::packages::View;
use crate::syntax::declarations::{Name, ProcedureDeclaration};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::tree::{Expr, ExprKind};
use iconlift_abi::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

pub const SELF: &str = "self";

pub struct Qualifier<'a> {
    pub hierarchy: &'a Hierarchy,
    pub view: &'a View<'a>,
    /// The class whose methods these are.
    pub class: Option<usize>,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

/// What the undeclared names of a body become: a global's name, or `None` for a member of `self`.
type Meanings = FxHashMap<String, Option<String>>;

/// A call that is written twice may have this many parts, which ends the doubling where such calls nest.
const LARGEST_TWO_WAY_CALL: usize = 20_000;

/// What rewriting adds to a procedure.
struct Additions {
    /// The procedure, which takes the blame for them.
    owner: Name,
    called: Vec<String>,
    locals: Vec<String>,
}

/// A method that is named with its class.
struct NamedMethod {
    procedure: String,
    /// The record types for which the class's name is no field; `None` if that holds for every receiver.
    heirs: Option<Vec<String>>,
}

fn callee_of(call: &mut Expr) -> Option<&mut Expr> {
    match &mut call.kind {
        ExprKind::Call(parts) => Some(&mut parts[0]),
        ExprKind::Apply(parts) => Some(&mut parts[0]),
        _ => None,
    }
}

/// The `x` of a call of `x.Class.method` or `x$Class.method`.
fn receiver_of(call: &mut Expr) -> &mut Expr {
    let mut part = callee_of(call).expect("it is a call");
    for _ in 0..if matches!(part.kind, ExprKind::Field(..)) { 2 } else { 1 } {
        let (ExprKind::Method { object, .. } | ExprKind::Field(object, _)) = &mut part.kind else {
            unreachable!("the callee names a class")
        };
        part = object;
    }
    part
}

/// Makes such a call one of the method's procedure.
fn call_directly(call: &mut Expr, procedure: &str) {
    let (at, receiver) = (call.at, receiver_of(call).take());
    match &mut call.kind {
        ExprKind::Call(parts) => _ = parts.splice(..1, [at.name(procedure), receiver]),
        ExprKind::Apply(parts) => {
            let operands = [at.node(ExprKind::List(vec![receiver])), parts[1].take()];
            **parts = [at.name(procedure), at.apply(Builtin::ListConcatenate, operands)];
        }
        _ => {}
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
        let mut added = Additions { owner: procedure.name.clone(), called: Vec::new(), locals: Vec::new() };
        procedure.statements_mut().for_each(|statement| self.rewrite(statement, &meanings, &mut added));
        let name = |text| Name { text, span: added.owner.span };
        procedure.locals.extend(added.locals.into_iter().map(name));
        procedure.mentions.extend(added.called.into_iter().map(name));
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

    fn rewrite(&mut self, expr: &mut Expr, meanings: &Meanings, added: &mut Additions) {
        let at = expr.at;
        if let ExprKind::Name(name) = &expr.kind {
            *expr = match meanings.get(name) {
                Some(Some(global)) => at.name(global),
                Some(None) => at.field(at.name(SELF), name),
                None => return,
            };
            return;
        }
        expr.for_each_child_mut(|child| self.rewrite(child, meanings, added));
        let Some(method) = callee_of(expr).and_then(|callee| self.named_method(callee, &added.owner)) else {
            return;
        };
        match method.heirs {
            None => call_directly(expr, &method.procedure),
            Some(_) if expr.parts() > LARGEST_TWO_WAY_CALL => {
                let error = Diagnostic::error("calls of superclasses' methods are nested too deeply");
                self.diagnostics.push(error.label(added.owner.span, "in this procedure"));
                *expr = at.node(ExprKind::Null);
            }
            Some(heirs) => {
                let local = format!("#receiver{}", added.locals.len());
                let receiver = std::mem::replace(receiver_of(expr), at.name(&local));
                let (mut direct, through_field) = (expr.clone(), Box::new(expr.take()));
                call_directly(&mut direct, &method.procedure);
                let subject = Box::new(at.apply(Builtin::Type, [at.name(&local)]));
                let label = heirs.into_iter().map(|heir| at.string(heir)).collect::<Vec<_>>();
                let label = if let [only] = &label[..] {
                    only.clone()
                } else {
                    at.node(ExprKind::Alternation(label))
                };
                let clauses = vec![[label, direct]];
                let choice = at.node(ExprKind::Case { subject, clauses, default: Some(through_field) });
                expr.kind = ExprKind::Conjunction(vec![at.assign(at.name(&local), receiver), choice]);
                added.locals.push(local);
            }
        }
        added.called.push(method.procedure);
    }

    /// What `x.Class.method` or `x$Class.method` may call.
    fn named_method(&mut self, callee: &Expr, place: &Name) -> Option<NamedMethod> {
        match &callee.kind {
            ExprKind::Method { class: Some(class), name, .. } => {
                let found = self.class_named(class).ok_or_else(|| self.hierarchy.unknown(class));
                let procedure = found.and_then(|found| {
                    let title = format!("the class `{}` has no method `{name}`", class.text);
                    self.hierarchy
                        .procedure(found, name)
                        .ok_or_else(|| Diagnostic::error(title).label(class.span, ""))
                });
                let procedure = procedure.map_err(|error| self.diagnostics.push(error)).ok()?;
                Some(NamedMethod { procedure, heirs: None })
            }
            ExprKind::Field(through, name) => {
                let ExprKind::Field(object, field) = &through.kind else { return None };
                let class = self.class_named(&Name { text: field.clone(), span: place.span })?;
                let procedure = self.hierarchy.procedure(class, name)?;
                let is_heir = |heir: &&Class| heir.ancestors.contains(&class) && !heir.has_field(field);
                let classes = self.hierarchy.classes.iter();
                if let Some(own) = self.class.filter(|_| object.as_name() == Some(SELF))
                    && classes.clone().filter(|heir| heir.lineage.contains(&own)).all(|heir| is_heir(&heir))
                {
                    return Some(NamedMethod { procedure, heirs: None });
                }
                let heirs: Vec<String> =
                    classes.filter(is_heir).map(|heir| state_name(heir.name())).collect();
                (!heirs.is_empty()).then_some(NamedMethod { procedure, heirs: Some(heirs) })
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
