//! Builds the program from the declarations that are kept, replacing each name with its variable.

use super::classes::{initialiser_name, state_name};
use super::dispatch;
use super::globals::{Globals, Meaning};
use super::model::{Callable, Global, Procedure, Program, Record};
use crate::syntax::declarations::{Declaration, Name, ProcedureDeclaration, Unit};
use crate::syntax::tree::{Expr, ExprKind, Variable};
use iconlift_abi::{Builtin, Dialect};
use rustc_hash::{FxHashMap, FxHashSet};

pub fn resolve(
    units: Vec<Unit>,
    globals: &Globals,
    initialisers: &[String],
    overloads: &[(Builtin, &str)],
    dialect: Dialect,
    files: Vec<String>,
) -> Program {
    let global = |(name, meaning): &(String, Meaning)| Global {
        name: name.clone(),
        initial: if let Meaning::Function(function) = *meaning {
            Some(Callable::Builtin(function))
        } else {
            None
        },
    };
    let mut program = Program {
        dialect,
        files,
        source_paths: Vec::new(),
        globals: globals.entries.iter().map(global).collect(),
        procedures: Vec::new(),
        records: Vec::new(),
        main: None,
        initialisers: Vec::new(),
        dispatches: Vec::new(),
        overloads: Vec::new(),
        class_outlines: class_outlines(&units, globals),
        spellings: Default::default(),
        left_out: Default::default(),
        unused: Vec::new(),
        surroundings: Default::default(),
    };
    let mut classes = Vec::new();
    for declaration in units.into_iter().flat_map(|unit| unit.declarations) {
        let Some(index) = globals.index(&declaration.name().text) else {
            let (name, parts) = match declaration {
                Declaration::Global(_) => continue,
                Declaration::Record(record) => (record.name, record.fields),
                Declaration::Procedure(procedure) => (procedure.name, procedure.mentions),
            };
            program.unused.push(name.text);
            program.left_out.extend(texts(parts));
            continue;
        };
        let callable = match declaration {
            Declaration::Global(_) => continue,
            Declaration::Record(record) => {
                let (number, is_class) = (program.records.len() as u32, record.class.is_some());
                classes.extend(record.class.map(|class| (number, class.methods)));
                program.records.push(Record {
                    name: record.name.text,
                    fields: texts(record.fields).collect(),
                    is_class,
                });
                Callable::Constructor(number)
            }
            Declaration::Procedure(procedure) => {
                program.procedures.push(resolve_procedure(*procedure, globals));
                Callable::Procedure(program.procedures.len() as u32 - 1)
            }
        };
        program.globals[index as usize].initial = Some(callable);
    }
    program.main = globals.index("main").filter(|&main| program.globals[main as usize].initial.is_some());
    let procedure = |name: &str| match program.globals[globals.index(name)? as usize].initial? {
        Callable::Procedure(procedure) => Some(procedure),
        _ => None,
    };
    let kept = |methods: Vec<(String, String)>| {
        methods.into_iter().filter_map(|(name, global)| Some((name, procedure(&global)?))).collect()
    };
    let classes: Vec<_> = classes.into_iter().map(|(record, methods)| (record, kept(methods))).collect();
    program.initialisers = initialisers.iter().filter_map(|name| procedure(name)).collect();
    dispatch::rewrite(&mut program, &classes, overloads);
    program
}

/// Describes the classes that are made but have no table of methods, and their superclasses.
fn class_outlines(units: &[Unit], globals: &Globals) -> String {
    let classes = || units.iter().flat_map(Unit::records).filter_map(|record| record.class.as_ref());
    let is_kept = |name: String| globals.index(&name).is_some();
    let bare =
        classes().filter(|class| is_kept(state_name(&class.name)) && !is_kept(initialiser_name(&class.name)));
    let wanted: FxHashSet<&String> = bare.flat_map(|class| &class.lineage).collect();
    let mut outlines = String::new();
    for class in classes().filter(|class| wanted.contains(&class.name)) {
        let methods = class.methods.iter().map(|(method, procedure)| format!(" {method}:{procedure}"));
        outlines += &class.name;
        outlines.extend(methods.chain(class.lineage[1..].iter().map(|ancestor| format!(" {ancestor}"))));
        outlines.push('\n');
    }
    outlines
}

fn texts(names: Vec<Name>) -> impl Iterator<Item = String> {
    names.into_iter().map(|name| name.text)
}

fn resolve_procedure(declaration: ProcedureDeclaration, globals: &Globals) -> Procedure {
    let ProcedureDeclaration {
        name,
        parameters,
        variadic,
        locals,
        statics,
        mentions,
        is_icon,
        mut initial,
        mut body,
        at,
        end,
        ..
    } = declaration;
    let parameter_count = parameters.len();
    let mut locals: Vec<String> = texts(parameters).chain(texts(locals)).collect();
    let declared_count = locals.len();
    let statics: Vec<String> = texts(statics).collect();

    let mut scope = FxHashMap::default();
    scope.extend(locals.iter().cloned().zip((0..).map(Variable::Local)));
    scope.extend(statics.iter().cloned().zip((0..).map(Variable::Static)));
    for mention in texts(mentions) {
        scope.entry(mention).or_insert_with_key(|name| {
            globals.index(name).map(Variable::Global).unwrap_or_else(|| {
                locals.push(name.clone());
                Variable::Local(locals.len() as u32 - 1)
            })
        });
    }
    for expression in initial.iter_mut().chain(&mut body) {
        replace_names(expression, &scope);
    }
    Procedure {
        name: name.text,
        locals,
        parameter_count,
        declared_count,
        variadic,
        statics,
        is_icon,
        initial,
        body,
        at,
        end,
    }
}

fn replace_names(expression: &mut Expr, scope: &FxHashMap<String, Variable>) {
    if let ExprKind::Name(name) = &expression.kind {
        expression.kind = ExprKind::Variable(scope[name]);
    }
    expression.for_each_child_mut(|child| replace_names(child, scope));
}
