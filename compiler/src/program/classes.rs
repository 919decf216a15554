//! Turns classes and packages into Icon's declarations, under the names that Unicon gives them, which programs can
//! see. A class `C` with a method `m` becomes:
//!
//! - the record `C__state`, whose records are the objects, and the procedure `C`, which makes one;
//! - the procedure `C_m`, whose first parameter is `self`;
//! - for reflection alone, the record `C__methods`, the global `C__oprec`, and `Cinitialize`, which fills it.

use super::hierarchy::{Class, Hierarchy};
use super::locals::note_mentions;
use super::packages::Packages;
use super::qualify::{Qualifier, SELF};
use crate::syntax::declarations::{
    ClassMembers, Construction, Declaration, Name, ProcedureDeclaration, RecordDeclaration, Unit,
};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::tree::{Expr, ExprKind, Location};
use iconlift_abi::Builtin;
use rustc_hash::{FxHashMap, FxHashSet};

const INITIALLY: &str = "initially";

pub fn state_name(class: &str) -> String {
    format!("{class}__state")
}

pub fn table_name(class: &str) -> String {
    format!("{class}__oprec")
}

pub fn initialiser_name(class: &str) -> String {
    format!("{class}initialize")
}

pub fn expand(units: &mut [Unit], diagnostics: &mut Vec<Diagnostic>) {
    let packages = Packages::declare(units);
    let views: Vec<_> = units.iter().map(|unit| packages.view(unit)).collect();
    let mut hierarchy = Hierarchy::new(units, &views, diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return;
    }
    for (unit, view) in units.iter_mut().zip(&views) {
        let mut qualifier = Qualifier { hierarchy: &hierarchy, view, class: None, diagnostics };
        unit.procedures_mut().for_each(|procedure| qualifier.procedure(procedure));
    }
    for index in 0..hierarchy.classes.len() {
        let mut methods = std::mem::take(&mut hierarchy.classes[index].declaration.methods);
        let view = &views[hierarchy.classes[index].unit];
        for method in &mut methods {
            method.parameters.insert(0, Name { text: SELF.into(), span: method.name.span });
            Qualifier { hierarchy: &hierarchy, view, class: Some(index), diagnostics }.procedure(method);
        }
        hierarchy.classes[index].declaration.methods = methods;
    }
    (0..hierarchy.classes.len()).for_each(|index| forward_initially(&mut hierarchy, index));
    let made: Vec<_> =
        hierarchy.classes.iter().map(|class| Expansion { hierarchy: &hierarchy, class }.all()).collect();
    for (class, made) in hierarchy.classes.into_iter().zip(made) {
        let declarations = &mut units[class.unit].declarations;
        for mut method in class.declaration.methods {
            method.name.text = format!("{}_{}", class.declaration.name.text, method.name.text);
            declarations.push(Declaration::Procedure(Box::new(method)));
        }
        declarations.extend(made);
    }
}

/// The nearest class with an `initially` section, and the section if the constructor takes its parameters. Unicon
/// forgets the parameters of one that comes from another file, and programs rely on that.
fn initially<'a>(
    hierarchy: &'a Hierarchy,
    class: &Class,
) -> Option<(&'a Class, Option<&'a ProcedureDeclaration>)> {
    let mut lineage = class.lineage.iter().map(|&ancestor| &hierarchy.classes[ancestor]);
    let owner = lineage.find(|ancestor| ancestor.declaration.construction != Construction::Inherited)?;
    let has_parameters =
        owner.declaration.construction == Construction::FromParameters && owner.unit == class.unit;
    Some((owner, owner.declaration.methods.last().filter(|_| has_parameters)))
}

/// Calls a procedure with the parameters that it declares.
fn pass_on(callee: &str, parameters: &[Name], variadic: bool, at: Location) -> Expr {
    let mut arguments: Vec<Expr> = parameters.iter().map(|name| at.name(&name.text)).collect();
    let Some(rest) = arguments.pop_if(|_| variadic) else { return at.call(callee, arguments) };
    let all = at.apply(Builtin::ListConcatenate, [at.node(ExprKind::List(arguments)), rest]);
    at.node(ExprKind::Apply(Box::new([at.name(callee), all])))
}

/// Completes an `initially` that only initialises `local` fields, with a call of the one that it hides.
fn forward_initially(hierarchy: &mut Hierarchy, index: usize) {
    let class = &hierarchy.classes[index];
    if class.declaration.construction != Construction::Inherited
        || class.method_owner(INITIALLY) != Some(index)
    {
        return;
    }
    let hidden = initially(hierarchy, class).map(|(owner, section)| {
        (
            format!("{}_{INITIALLY}", owner.name()),
            section.map(|section| (section.parameters.clone(), section.variadic)),
        )
    });
    let Some(method) = hierarchy.classes[index].declaration.methods.last_mut() else { return };
    let mut result = method.at.node(ExprKind::Null);
    if let Some((callee, signature)) = hidden {
        if let Some(signature) = signature {
            (method.parameters, method.variadic) = signature;
        }
        result = pass_on(&callee, &method.parameters, method.variadic, method.at);
    }
    method.body.push(method.at.returning(result));
    note_mentions(method);
}

/// The fields that an `initially` section sets to a parameter or a literal before anything can look at the object.
/// They can be made with those values, and then inference never sees them null.
fn early_values(section: &ProcedureDeclaration) -> FxHashMap<&str, &Expr> {
    let mut values = FxHashMap::default();
    for statement in section.body.iter().filter(|_| section.initial.is_none()) {
        let ExprKind::Operator(Builtin::Assign, operands) = &statement.kind else { break };
        let mut is_blind = true;
        operands[1].walk(&mut |part| {
            let leaves = matches!(part.kind, ExprKind::Return(_) | ExprKind::Suspend { .. });
            is_blind &= !leaves && !matches!(part.as_name(), Some(SELF | "variable" | "display"));
        });
        let field = match &operands[0].kind {
            _ if !is_blind => break,
            ExprKind::Field(object, field) if object.as_name() == Some(SELF) => field,
            ExprKind::Name(name) if name != SELF => continue,
            _ if is_defaulting(&operands[0]) => continue,
            _ => break,
        };
        let is_at_hand = match &operands[1].kind {
            ExprKind::Name(name) => section.parameters.iter().any(|parameter| parameter.text == *name),
            kind => matches!(
                kind,
                ExprKind::Integer(_) | ExprKind::Real(_) | ExprKind::String(_) | ExprKind::Cset(_)
            ),
        };
        if is_at_hand {
            values.insert(field.as_str(), &operands[1]);
        }
    }
    values
}

/// Whether it is `/name`, for a name other than `self`.
fn is_defaulting(target: &Expr) -> bool {
    let ExprKind::Operator(Builtin::IsNull, operands) = &target.kind else { return false };
    operands[0].as_name().is_some_and(|name| name != SELF)
}

struct Expansion<'a> {
    hierarchy: &'a Hierarchy,
    class: &'a Class,
}

impl Expansion<'_> {
    fn name(&self, text: String) -> Name {
        Name { text, span: self.class.declaration.name.span }
    }

    fn procedure(&self, name: String) -> ProcedureDeclaration {
        ProcedureDeclaration::new(self.name(name), self.class.declaration.at)
    }

    /// Each method's name and its procedure's.
    fn methods(&self) -> Vec<(String, String)> {
        let procedure =
            |method: &str, owner: usize| format!("{}_{method}", self.hierarchy.classes[owner].name());
        self.class.methods.iter().map(|(method, owner)| (method.clone(), procedure(method, *owner))).collect()
    }

    fn all(&self) -> Vec<Declaration> {
        let name = self.class.name();
        let lineage =
            self.class.lineage.iter().map(|&class| self.hierarchy.classes[class].name().into()).collect();
        let state = RecordDeclaration {
            name: self.name(state_name(name)),
            fields: self.class.fields.iter().map(|field| field.name.clone()).collect(),
            class: Some(ClassMembers { name: name.to_owned(), methods: self.methods(), lineage }),
        };
        let (table, initialiser) = self.method_table();
        let procedures = [self.constructor(), initialiser].map(|mut procedure| {
            note_mentions(&mut procedure);
            Declaration::Procedure(Box::new(procedure))
        });
        let global = Declaration::Global(self.name(table_name(name)));
        [Declaration::Record(state), Declaration::Record(table), global]
            .into_iter()
            .chain(procedures)
            .collect()
    }

    fn constructor(&self) -> ProcedureDeclaration {
        let (class, at) = (self.class, self.class.declaration.at);
        let mut constructor = self.procedure(class.name().to_owned());
        let section = initially(self.hierarchy, class).and_then(|(_, section)| section);
        let mut values: Vec<Expr> = class.fields.iter().map(|field| at.name(&field.name.text)).collect();
        constructor.parameters = class.fields.iter().map(|field| field.name.clone()).collect();
        constructor.variadic = class.variadic;
        if let Some(section) = section {
            (constructor.parameters, constructor.variadic) =
                (section.parameters[1..].to_vec(), section.variadic);
            let owner = class.method_owner(INITIALLY).map(|owner| &self.hierarchy.classes[owner]);
            let early = owner
                .and_then(|owner| owner.declaration.methods.last())
                .map(early_values)
                .unwrap_or_default();
            for (value, field) in values.iter_mut().zip(&class.fields) {
                *value = early
                    .get(field.name.text.as_str())
                    .map_or(at.node(ExprKind::Null), |&value| value.clone());
            }
        }
        let parameters: FxHashSet<&String> = constructor.parameters.iter().map(|name| &name.text).collect();
        let defaults = class.fields.iter().filter(|field| parameters.contains(&field.name.text));
        constructor.body = defaults
            .filter_map(|field| Some(at.assign_default(&field.name.text, field.default.clone()?)))
            .collect();

        let hidden = [at.node(ExprKind::Null), at.node(ExprKind::Null)];
        let mut object = at.call(&state_name(class.name()), hidden.into_iter().chain(values));
        if let Some(owner) = class.method_owner(INITIALLY) {
            let callee = format!("{}_{INITIALLY}", self.hierarchy.classes[owner].name());
            let call = match section {
                Some(section) => pass_on(&callee, &section.parameters, section.variadic, at),
                None => at.call(&callee, [at.name(SELF)]),
            };
            constructor.locals.push(self.name(SELF.into()));
            constructor
                .body
                .extend([at.assign(at.name(SELF), object), at.either(call, at.node(ExprKind::Fail))]);
            object = at.name(SELF);
        }
        constructor.body.push(at.returning(object));
        constructor
    }

    /// The table holds the methods, and then the tables of the superclasses.
    fn method_table(&self) -> (RecordDeclaration, ProcedureDeclaration) {
        let (name, at) = (self.class.name(), self.class.declaration.at);
        let (mut fields, procedures): (Vec<String>, Vec<String>) = self.methods().into_iter().unzip();
        let (record, table) = (format!("{name}__methods"), || at.name(&table_name(name)));
        let mut steps =
            vec![at.assign(table(), at.call(&record, procedures.iter().map(|name| at.name(name))))];
        let methods: FxHashSet<String> = fields.iter().cloned().collect();
        let ancestors = self.class.ancestors.iter().map(|&ancestor| self.hierarchy.classes[ancestor].name());
        for ancestor in ancestors.filter(|ancestor| !methods.contains(*ancestor)) {
            steps.push(at.call(&initialiser_name(ancestor), []));
            steps.push(at.assign(at.field(table(), ancestor), at.name(&table_name(ancestor))));
            fields.push(ancestor.to_owned());
        }
        let initial = Some(at.node(ExprKind::Compound(steps)));
        let fields = fields.into_iter().map(|field| self.name(field)).collect();
        (
            RecordDeclaration { name: self.name(record), fields, class: None },
            ProcedureDeclaration { initial, ..self.procedure(initialiser_name(name)) },
        )
    }
}
