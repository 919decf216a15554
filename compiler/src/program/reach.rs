//! Which globals `main` and the `invocable` declarations can reach. A method is reached if its class is, and
//! something that is reached uses a method of that name, spells its procedure's name, or can look methods up.

use super::classes::{initialiser_name, state_name, table_name};
use super::locals::undeclared;
use super::spelling::Spellings;
use crate::syntax::declarations::{ClassMembers, ProcedureDeclaration, Unit};
use crate::syntax::tree::{Expr, ExprKind};
use rustc_hash::{FxHashMap, FxHashSet};

/// The functions that look methods up.
const REFLECTING: [&str; 3] = ["methodnames", "methods", "oprec"];

pub struct Reached {
    pub names: FxHashSet<String>,
    /// The procedures that fill the method tables.
    pub initialisers: Vec<String>,
    pub spellings: Spellings,
}

#[derive(Default)]
struct Search<'a> {
    procedures: FxHashMap<&'a str, &'a ProcedureDeclaration>,
    /// By the name of their objects' record.
    classes: FxHashMap<String, &'a ClassMembers>,
    pending: Vec<String>,
    reached: FxHashSet<String>,
    selectors: FxHashSet<&'a str>,
    /// For each method's name that is not yet a selector, its procedures in the classes that are made.
    waiting: FxHashMap<&'a str, Vec<&'a str>>,
    spellings: Spellings,
    reflects: bool,
}

/// `operators` are the names of the methods that operators may call.
pub fn reach<'a>(units: &'a [Unit], operators: impl Iterator<Item = &'a str>, is_loadable: bool) -> Reached {
    let records = || units.iter().flat_map(Unit::records);
    let classes: Vec<&ClassMembers> = records().filter_map(|record| record.class.as_ref()).collect();
    let for_reflection: FxHashSet<String> = (classes.iter().map(|class| &class.name))
        .flat_map(|class| [initialiser_name(class), table_name(class), format!("{class}__methods")])
        .collect();
    let mut search = Search {
        procedures: units
            .iter()
            .flat_map(Unit::procedures)
            .map(|body| (body.name.text.as_str(), body))
            .collect(),
        classes: classes.iter().map(|&class| (state_name(&class.name), class)).collect(),
        pending: units.iter().flat_map(|unit| &unit.invocable).cloned().chain(["main".into()]).collect(),
        selectors: operators.collect(),
        reflects: is_loadable,
        ..Search::default()
    };
    units.iter().flat_map(|unit| &unit.invocable).for_each(|name| search.spellings.declare(name));
    search.spellings.all_invocable = units.iter().any(|unit| unit.all_invocable);
    if search.spellings.all_invocable {
        search.reflects = true;
        let names =
            units.iter().flat_map(|unit| &unit.declarations).map(|declaration| &declaration.name().text);
        search.pending.extend(names.filter(|name| !for_reflection.contains(*name)).cloned());
    }
    while !search.pending.is_empty() {
        while let Some(name) = search.pending.pop() {
            search.visit(name);
        }
        search.reflects |= REFLECTING.iter().any(|name| search.spellings.spell(name));
        classes.iter().for_each(|class| search.reflect_on(class));
        search.keep_spelled_methods(&classes);
    }
    let initialisers = classes.iter().map(|class| initialiser_name(&class.name));
    Reached {
        initialisers: initialisers.filter(|name| search.reached.contains(name)).collect(),
        names: search.reached,
        spellings: search.spellings,
    }
}

impl<'a> Search<'a> {
    fn visit(&mut self, name: String) {
        let procedure = self.procedures.get(name.as_str()).copied();
        // A loaded program may call any method.
        self.reflects |= procedure.is_none() && (REFLECTING.contains(&name.as_str()) || name == "load");
        let class = self.classes.get(&name).copied();
        if !self.reached.insert(name) {
            return;
        }
        for (selector, method) in class.iter().flat_map(|class| &class.methods) {
            match self.selectors.contains(selector.as_str()) {
                true => self.pending.push(method.clone()),
                false => self.waiting.entry(selector).or_default().push(method),
            }
        }
        if let Some(procedure) = procedure {
            self.pending
                .extend(undeclared(procedure).filter(|name| !self.reached.contains(*name)).map(String::from));
            procedure.statements().for_each(|statement| statement.walk(&mut |part| self.note(part)));
        }
    }

    fn note(&mut self, expr: &'a Expr) {
        self.spellings.note(expr);
        match &expr.kind {
            ExprKind::String(text) => self.reflects |= text == b"__m",
            ExprKind::Field(_, name) | ExprKind::Method { name, .. } => {
                self.reflects |= name == "__m";
                if name == "__s" {
                    self.spellings.declare(name);
                }
                self.selectors.insert(name);
                let methods = self.waiting.remove(name.as_str()).into_iter().flatten();
                self.pending.extend(methods.map(String::from));
            }
            _ => {}
        }
    }

    /// Unicon links every method of a class that is made and of its superclasses, so a string can invoke any.
    fn keep_spelled_methods(&mut self, classes: &[&ClassMembers]) {
        let made = classes.iter().filter(|class| self.reached.contains(&state_name(&class.name)));
        let linked: FxHashSet<&String> = made.flat_map(|class| &class.lineage).collect();
        let spellings = &self.spellings;
        let is_spelled = |(selector, method): &&(String, String)| {
            spellings.spell(method) || spellings.suggest(method) || spellings.spell(&format!("_{selector}"))
        };
        let methods =
            classes.iter().filter(|class| linked.contains(&class.name)).flat_map(|class| &class.methods);
        let wanted = methods.filter(|(_, method)| !self.reached.contains(method)).filter(is_spelled);
        self.pending.extend(wanted.map(|(_, method)| method.clone()));
    }

    fn reflect_on(&mut self, class: &ClassMembers) {
        let (state, is_named) = (state_name(&class.name), self.spellings.has_literal(&class.name));
        let is_made = self.reached.contains(&state);
        let mut wanted = Vec::new();
        if self.reflects && (is_made || is_named) || self.reached.contains(&table_name(&class.name)) {
            wanted.push(initialiser_name(&class.name));
        }
        if is_named && (self.reached.contains("membernames") || self.spellings.spell("membernames")) {
            wanted.push(state);
        }
        self.pending.extend(wanted.into_iter().filter(|name| !self.reached.contains(name)));
    }
}
