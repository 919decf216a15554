//! What each class inherits.

use super::locals::check_distinct;
use super::packages::View;
use crate::syntax::declarations::{ClassDeclaration, Field, Name, Unit};
use crate::syntax::diagnostic::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

/// Each class has its own copy of all that it inherits, so a long chain or cycle would take quadratic room.
const MOST_SUPERCLASSES: usize = 500;

pub struct Class {
    pub unit: usize,
    pub declaration: ClassDeclaration,
    /// The class itself, then its superclasses level by level, which is the order in which members are sought.
    pub lineage: Vec<usize>,
    /// Its superclasses as reflection lists them. A class in a cycle is among its own.
    pub ancestors: Vec<usize>,
    /// Its own, then the inherited ones.
    pub fields: Vec<Field>,
    /// Whether the last field collects the constructor's remaining arguments.
    pub variadic: bool,
    /// Each method's name, and the class that it comes from.
    pub methods: Vec<(String, usize)>,
    field_names: FxHashSet<String>,
    method_owners: FxHashMap<String, usize>,
}

impl Class {
    pub fn name(&self) -> &str {
        &self.declaration.name.text
    }

    pub fn has_field(&self, name: &str) -> bool {
        self.field_names.contains(name)
    }

    pub fn method_owner(&self, name: &str) -> Option<usize> {
        self.method_owners.get(name).copied()
    }
}

#[derive(Default)]
pub struct Hierarchy {
    pub classes: Vec<Class>,
    indices: FxHashMap<String, usize>,
}

impl Hierarchy {
    /// Takes the classes out of the units.
    pub fn new(units: &mut [Unit], views: &[View], diagnostics: &mut Vec<Diagnostic>) -> Hierarchy {
        let mut hierarchy = Hierarchy::default();
        for (index, unit) in units.iter_mut().enumerate() {
            for declaration in unit.classes.drain(..) {
                check_methods(&declaration, diagnostics);
                diagnostics.extend(hierarchy.add(index, declaration).err());
            }
        }
        let parents_of = |class: &Class| {
            let view = &views[class.unit];
            let parents =
                class.declaration.parents.iter().map(|parent| {
                    hierarchy.find(&view.class(parent)?).ok_or_else(|| hierarchy.unknown(parent))
                });
            parents.filter_map(|found| found.map_err(|error| diagnostics.push(error)).ok()).collect()
        };
        let parents: Vec<Vec<usize>> = hierarchy.classes.iter().map(parents_of).collect();
        diagnostics.extend((0..parents.len()).try_for_each(|class| hierarchy.inherit(class, &parents)).err());
        hierarchy
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// The name of the procedure that a class's method is.
    pub fn procedure(&self, class: usize, method: &str) -> Option<String> {
        Some(format!("{}_{method}", self.classes[self.classes[class].method_owner(method)?].name()))
    }

    pub fn unknown(&self, class: &Name) -> Diagnostic {
        let error =
            Diagnostic::error(format!("cannot find the class `{}`", class.text)).label(class.span, "");
        let suffix = format!("__{}", class.text);
        match self.classes.iter().find_map(|known| known.name().strip_suffix(&suffix)) {
            Some(package) => error.hint(format!("it is in a package; write `import {package}`")),
            None => error.hint("`import` its package, or put its source beside this file or on IPATH"),
        }
    }

    fn add(&mut self, unit: usize, declaration: ClassDeclaration) -> Result<(), Diagnostic> {
        let name = &declaration.name;
        if let Some(first) = self.find(&name.text) {
            return Err(Diagnostic::error(format!("the class `{}` is declared twice", name.text))
                .label(name.span, "declared again here")
                .label(self.classes[first].declaration.name.span, "first declared here"));
        }
        self.indices.insert(name.text.clone(), self.classes.len());
        let (lineage, ancestors, fields, methods, field_names, method_owners) = Default::default();
        self.classes.push(Class {
            unit,
            declaration,
            lineage,
            ancestors,
            fields,
            variadic: false,
            methods,
            field_names,
            method_owners,
        });
        Ok(())
    }

    /// Unicon allows cycles, whose classes all have one another's members.
    fn inherit(&mut self, class: usize, parents: &[Vec<usize>]) -> Result<(), Diagnostic> {
        let (mut lineage, mut seen, mut next) = (vec![class], FxHashSet::default(), 0);
        while let Some(&ancestor) = lineage.get(next) {
            lineage.extend(parents[ancestor].iter().filter(|&&parent| seen.insert(parent)));
            next += 1;
        }
        if seen.len() > MOST_SUPERCLASSES {
            let name = &self.classes[class].declaration.name;
            let label = format!("it inherits from more than {MOST_SUPERCLASSES}, directly or not");
            let title = format!("the class `{}` has too many superclasses", name.text);
            return Err(Diagnostic::error(title).label(name.span, label));
        }
        self.classes[class].ancestors = lineage.split_off(1);
        lineage.extend(self.classes[class].ancestors.iter().filter(|&&ancestor| ancestor != class));
        let (mut fields, mut methods, mut variadic) = (Vec::new(), Vec::new(), false);
        let (mut field_names, mut method_names) = (FxHashSet::default(), FxHashSet::default());
        for &ancestor in &lineage {
            let declaration = &self.classes[ancestor].declaration;
            for (index, field) in declaration.fields.iter().enumerate() {
                if field_names.insert(&field.name.text) {
                    fields.push(field.clone());
                    // A field collects arguments only in the class that declares it.
                    variadic = ancestor == class && declaration.collector == Some(index);
                }
            }
            let names = declaration.methods.iter().map(|method| &method.name.text);
            methods
                .extend(names.filter(|&name| method_names.insert(name)).map(|name| (name.clone(), ancestor)));
        }
        let class = &mut self.classes[class];
        class.field_names = fields.iter().map(|field| field.name.text.clone()).collect();
        class.method_owners = methods.iter().cloned().collect();
        (class.lineage, class.fields, class.methods, class.variadic) = (lineage, fields, methods, variadic);
        Ok(())
    }
}

pub fn check_methods(class: &ClassDeclaration, diagnostics: &mut Vec<Diagnostic>) {
    check_distinct(&class.name, class.methods.iter().map(|method| &method.name).collect(), diagnostics);
}
