//! Finds the uses of methods, and for each name the procedures that it may stand for.

use super::model::{Dispatch, Program, Record, Target};
use crate::syntax::tree::{Expr, ExprKind, SendForm};
use iconlift_abi::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

/// The record type of a class, and its methods that the program has kept, by name and procedure.
pub type Methods = (u32, Vec<(String, u32)>);

struct Rewriter<'a> {
    records: &'a [Record],
    /// The record types that have each method, with its procedure in each.
    implementations: FxHashMap<&'a str, Vec<(u32, u32)>>,
    fields: FxHashSet<&'a str>,
    /// Those that are not only in the tables of methods.
    declared_fields: FxHashSet<&'a str>,
    has_classes: bool,
    dispatches: Vec<Dispatch>,
    /// By name, and whether a field hides a method.
    numbers: FxHashMap<(String, bool), Option<u32>>,
}

pub fn rewrite(program: &mut Program, classes: &[Methods], overloads: &[(Builtin, &str)]) {
    let mut implementations: FxHashMap<&str, Vec<_>> = FxHashMap::default();
    for (record, methods) in classes {
        for (name, procedure) in methods {
            implementations.entry(name).or_default().push((*record, *procedure));
        }
    }
    let class_names: FxHashSet<&str> = (program.records.iter().filter(|record| record.is_class))
        .filter_map(|record| record.name.strip_suffix("__state"))
        .collect();
    let is_table = |record: &Record| {
        record.name.strip_suffix("__methods").is_some_and(|class| class_names.contains(class))
    };
    let declared = program.records.iter().filter(|record| !is_table(record));
    let mut rewriter = Rewriter {
        records: &program.records,
        implementations,
        fields: program.records.iter().flat_map(|record| &record.fields).map(String::as_str).collect(),
        declared_fields: declared.flat_map(|record| &record.fields).map(String::as_str).collect(),
        has_classes: !classes.is_empty(),
        dispatches: Vec::new(),
        numbers: FxHashMap::default(),
    };
    for procedure in &mut program.procedures {
        procedure
            .initial
            .iter_mut()
            .chain(&mut procedure.body)
            .for_each(|statement| rewriter.visit(statement));
    }
    let overloaded = |&(operator, name)| Some((operator, rewriter.dispatch(name, false)?));
    program.overloads = overloads.iter().filter_map(overloaded).collect();
    program.dispatches = rewriter.dispatches;
}

/// Makes `x.__s := y` assign through a subscript, which has a variable for the hidden field.
fn assign_to_hidden_field(expr: &mut Expr) {
    if let ExprKind::Operator(Builtin::Assign, operands) = &mut expr.kind
        && let target @ Expr { kind: ExprKind::Field(..), .. } = &mut operands[0]
        && let (at, ExprKind::Field(object, name)) = (target.at, &mut target.kind)
        && name == "__s"
    {
        *target = at.apply(Builtin::Subscript, [object.take(), at.string("__s")]);
    }
}

impl Rewriter<'_> {
    fn visit(&mut self, expr: &mut Expr) {
        let at = expr.at;
        if self.has_classes {
            assign_to_hidden_field(expr);
        }
        match &mut expr.kind {
            ExprKind::Call(parts) => {
                if let Some(dispatch) = self.take_method(&mut parts[0]) {
                    expr.kind = ExprKind::Send(dispatch, SendForm::Call, std::mem::take(parts));
                }
            }
            ExprKind::Apply(parts) => {
                if let Some(dispatch) = self.take_method(&mut parts[0]) {
                    expr.kind =
                        ExprKind::Send(dispatch, SendForm::Apply, parts.iter_mut().map(Expr::take).collect());
                }
            }
            ExprKind::Field(object, name) if let Some(dispatch) = self.dispatch(name, true) => {
                expr.kind = ExprKind::Send(dispatch, SendForm::Value, vec![object.take()]);
            }
            ExprKind::Field(_, name) if self.fields.contains(name.as_str()) => {}
            // Unicon's objects have these two fields, which its libraries use.
            ExprKind::Field(object, name) if self.has_classes && name == "__m" => {
                *expr = at.apply(Builtin::Oprec, [object.take()])
            }
            ExprKind::Field(object, name) if self.has_classes && name == "__s" => {
                *expr = at.apply(Builtin::Dereference, [object.take()])
            }
            _ => {}
        }
        expr.for_each_child_mut(|child| self.visit(child));
    }

    /// If a callee may be a method, leaves only its receiver.
    fn take_method(&mut self, callee: &mut Expr) -> Option<u32> {
        let is_field = matches!(callee.kind, ExprKind::Field(..));
        let (ExprKind::Field(object, name) | ExprKind::Method { object, name, .. }) = &mut callee.kind else {
            return None;
        };
        let dispatch = self.dispatch(name, is_field);
        if dispatch.is_some() {
            *callee = object.take();
        } else if !is_field {
            *callee = callee.at.field(object.take(), name);
        }
        dispatch
    }

    fn dispatch(&mut self, name: &str, fields_hide: bool) -> Option<u32> {
        let implementations = self.implementations.get(name)?;
        *self.numbers.entry((name.to_owned(), fields_hide)).or_insert_with(|| {
            let mut targets: Vec<Target> = Vec::new();
            let mut indices = FxHashMap::default();
            for &(record, procedure) in implementations {
                if fields_hide && self.records[record as usize].fields.iter().any(|field| field == name) {
                    continue;
                }
                let index = *indices.entry(procedure).or_insert_with(|| {
                    targets.push(Target { procedure, records: Vec::new() });
                    targets.len() - 1
                });
                targets[index].records.push(record);
            }
            let (is_also_field, is_in_table) =
                (self.declared_fields.contains(name), self.fields.contains(name));
            (!targets.is_empty()).then(|| {
                self.dispatches.push(Dispatch {
                    name: name.to_owned(),
                    targets,
                    fields_hide,
                    is_also_field,
                    is_in_table,
                });
                self.dispatches.len() as u32 - 1
            })
        })
    }
}
