//! What a name stands for, by the outlines of a program's files.

use super::analyst::Types;
use super::file::{Declared, File};
use crate::program::Import;
use crate::reference::{self, Entry};
use crate::syntax::outline::{Mention, NeedKind, Role, SymbolKind};
use iconlift_abi::Dialect;
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::rc::Rc;

pub enum Meaning {
    /// A global may be declared many times, and a member may be one of several. There is at least one.
    Declared(Vec<Declared>),
    /// A local that has no declaration.
    Implicit,
    Function(&'static Entry),
    Package,
    Unknown,
}

impl Meaning {
    fn of(found: impl IntoIterator<Item = Declared>) -> Option<Meaning> {
        Some(found.into_iter().collect::<Vec<_>>()).filter(|found| !found.is_empty()).map(Meaning::Declared)
    }

    pub fn declarations(&self) -> &[Declared] {
        if let Meaning::Declared(declarations) = self { declarations } else { &[] }
    }
}

/// The files of a program.
pub struct Linked {
    pub roots: Vec<PathBuf>,
    pub files: Vec<Rc<File>>,
    pub dialect: Dialect,
    /// The file that includes each that is included.
    hosts: FxHashMap<PathBuf, Rc<File>>,
    /// All but parameters and locals.
    by_name: FxHashMap<String, Vec<Declared>>,
}

fn is_member(declared: &Declared) -> bool {
    matches!(declared.kind(), SymbolKind::Field | SymbolKind::Method)
}

impl Linked {
    pub fn new(roots: Vec<PathBuf>, closure: Vec<(Rc<File>, Option<Rc<File>>)>, dialect: Dialect) -> Linked {
        let hosts =
            closure.iter().filter_map(|(file, host)| Some((file.path.clone(), host.clone()?))).collect();
        let files: Vec<Rc<File>> = closure.into_iter().map(|(file, _)| file).collect();
        let mut by_name: FxHashMap<String, Vec<Declared>> = FxHashMap::default();
        let shared = files
            .iter()
            .flat_map(Declared::all_in)
            .filter(|it| !matches!(it.kind(), SymbolKind::Parameter | SymbolKind::Local));
        shared.for_each(|declared| by_name.entry(declared.name().into()).or_default().push(declared));
        Linked { roots, files, dialect, hosts, by_name }
    }

    pub fn is_included(&self, file: &File) -> bool {
        self.hosts.contains_key(&file.path)
    }

    fn unit<'a>(&'a self, file: &'a File) -> &'a File {
        self.hosts.get(&file.path).map_or(file, |host| host)
    }

    pub fn package_of<'a>(&'a self, declared: &'a Declared) -> Option<&'a str> {
        self.unit(&declared.file).package()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.by_name.keys().map(String::as_str)
    }

    fn named(&self, name: &str) -> impl Iterator<Item = &Declared> + use<'_> {
        self.by_name.get(name).into_iter().flatten()
    }

    pub fn members_named(&self, name: &str) -> Vec<Declared> {
        self.named(name).filter(|it| is_member(it)).cloned().collect()
    }

    pub fn in_package(&self, name: &str, package: Option<&str>) -> Option<Meaning> {
        let is_global = |it: &&Declared| it.symbol().owner.is_none() && it.kind() != SymbolKind::Definition;
        let mut found: Vec<Declared> =
            self.named(name).filter(is_global).filter(|it| self.package_of(it) == package).cloned().collect();
        found.sort_by_key(|it| it.kind() == SymbolKind::Global);
        Meaning::of(found)
    }

    /// The file and its package come first, then its imports, then the names of no package.
    pub fn global(&self, file: &File, name: &str) -> Option<Meaning> {
        self.by_name.get(name)?;
        let unit = self.unit(file);
        let is_own = |it: &Declared| {
            it.symbol().owner.is_none()
                && it.kind() != SymbolKind::Definition
                && self.unit(&it.file).path == unit.path
        };
        if self.named(name).any(is_own) {
            return self.in_package(name, unit.package());
        }
        let imports = unit
            .needs(NeedKind::Import)
            .map(Import::named)
            .filter(|it| it.symbol.is_none_or(|only| only == name));
        let mut packages =
            unit.package().into_iter().chain(imports.map(|import| import.package)).map(Some).chain([None]);
        packages.find_map(|package| self.in_package(name, package))
    }

    pub fn definition(&self, file: &File, name: &str) -> Option<Meaning> {
        let all = || self.named(name).filter(|it| it.kind() == SymbolKind::Definition).cloned();
        let is_included = |it: &Declared| {
            self.is_included(&it.file) && self.unit(file).needs(NeedKind::Include).next().is_some()
        };
        Meaning::of(all().filter(|it| it.file.path == file.path || it.file.path == self.unit(file).path))
            .or_else(|| Meaning::of(all().filter(is_included)))
    }

    /// A class and then its superclasses, nearest first. A record has only itself.
    pub fn lineage(&self, class: &Declared) -> Vec<Declared> {
        let (mut lineage, mut next) = (vec![class.clone()], 0);
        while let Some(Declared { file, index }) = lineage.get(next).cloned() {
            let (mentions, heading) = (&file.outline.mentions, &file.outline.symbols[index].heading);
            let later = mentions[mentions.partition_point(|it| file.range_of(it).start < heading.start)..]
                .iter()
                .skip(1);
            for mention in later.take_while(|mention| mention.is_superclass) {
                let parents = self.outside(&file, mention).unwrap_or(Meaning::Unknown);
                let parent = parents
                    .declarations()
                    .iter()
                    .find(|it| it.kind() == SymbolKind::Class && !lineage.contains(it));
                lineage.extend(parent.cloned());
            }
            next += 1;
        }
        lineage
    }

    /// Those that come first hide any later ones of the same name.
    pub fn members(&self, owner: &Declared) -> Vec<Declared> {
        self.lineage(owner).iter().flat_map(Declared::parts).collect()
    }

    pub fn class_around(file: &Rc<File>, scope: Option<usize>) -> Option<Declared> {
        let scope = Declared { file: file.clone(), index: scope? };
        scope.owner().or(Some(scope)).filter(|it| it.kind() == SymbolKind::Class)
    }

    /// What a name means apart from any procedure or class that it is in.
    fn outside(&self, file: &File, mention: &Mention) -> Option<Meaning> {
        let name = file.word(mention.piece);
        match &mention.role {
            Role::Package => Some(Meaning::Package),
            Role::Qualified(package) => {
                self.in_package(name, Some(file.slice(package)).filter(|it| !it.is_empty()))
            }
            _ => self.global(file, name),
        }
    }

    /// What a name that stands alone means in a scope.
    pub fn plain(&self, file: &Rc<File>, scope: Option<usize>, name: &str) -> Meaning {
        let routine = scope
            .map(|index| Declared { file: file.clone(), index })
            .filter(|it| it.kind() != SymbolKind::Class);
        let inherited = || {
            let class = Self::class_around(file, scope).filter(|_| self.named(name).any(is_member))?;
            Meaning::of(self.members(&class).into_iter().find(|it| it.name() == name))
        };
        self.definition(file, name)
            .or_else(|| Meaning::of(routine.as_ref()?.parts().find(|it| it.name() == name)))
            .or_else(inherited)
            .or_else(|| self.global(file, name))
            .or_else(|| reference::function(name, self.dialect).map(Meaning::Function))
            .unwrap_or(if routine.is_some() { Meaning::Implicit } else { Meaning::Unknown })
    }

    pub fn meaning(&self, file: &Rc<File>, mention: &Mention, types: Option<&Types>) -> Meaning {
        let name = file.word(mention.piece);
        let found = match mention.role {
            Role::Declares(index) => match file.outline.symbols[index].kind {
                SymbolKind::Global => self.in_package(name, self.unit(file).package()),
                SymbolKind::Definition => self.definition(file, name),
                _ => Meaning::of([Declared { file: file.clone(), index }]),
            },
            Role::Plain if !mention.is_superclass => Some(self.plain(file, mention.scope, name)),
            Role::Member => self.member(file, mention.piece, types),
            _ => self
                .outside(file, mention)
                .or_else(|| reference::function(name, self.dialect).map(Meaning::Function)),
        };
        found.unwrap_or(Meaning::Unknown)
    }

    fn member(&self, file: &Rc<File>, piece: usize, types: Option<&Types>) -> Option<Meaning> {
        let (name, mut found) = (file.word(piece), Vec::new());
        for owner in self.receivers(file, piece - 1, types).unwrap_or_default() {
            let member = self.members(&owner).into_iter().find(|it| it.name() == name);
            found.extend(member.filter(|member| !found.contains(member)));
        }
        self.definition(file, name)
            .or_else(|| Meaning::of(found))
            .or_else(|| Meaning::of(self.class_selected(file, piece)))
            .or_else(|| Meaning::of(self.members_named(name)))
    }

    /// The `C` of `x.C.method`.
    fn class_selected(&self, file: &File, piece: usize) -> Option<Declared> {
        let is_selected =
            file.word(piece.checked_sub(1)?) == "::" || file.mention_of(piece)?.role == Role::Member;
        let meaning = self
            .outside(file, file.mention_of(piece).filter(|_| is_selected && file.word(piece + 1) == ".")?)?;
        meaning.declarations().iter().find(|it| it.kind() == SymbolKind::Class).cloned()
    }

    /// The records and classes that may stand before a selector, if they are known.
    pub fn receivers(
        &self,
        file: &Rc<File>,
        selector: usize,
        types: Option<&Types>,
    ) -> Option<Vec<Declared>> {
        let before = selector.checked_sub(1)?;
        if file.word(before) == "self" {
            return Self::class_around(file, file.mention_of(before)?.scope).map(|class| vec![class]);
        }
        if let Some(class) = self.class_selected(file, before) {
            return Some(vec![class]);
        }
        let records = types?.of_receiver(file, selector)?.records.as_ref()?;
        Some(records.iter().filter_map(|name| self.record_named(name)).collect())
    }

    /// The name that the compiler gives to a global or a method.
    pub fn linked_name(&self, declared: &Declared) -> String {
        match (declared.owner(), self.package_of(declared)) {
            (Some(class), _) => format!("{}_{}", self.linked_name(&class), declared.name()),
            (None, Some(package)) => format!("{package}__{}", declared.name()),
            (None, None) => declared.name().into(),
        }
    }

    fn record_named(&self, linked: &str) -> Option<Declared> {
        let linked = linked.strip_suffix("__state").unwrap_or(linked);
        let names = [Some(linked), linked.split_once("__").map(|(_, name)| name)];
        let is_it = |it: &&Declared| {
            matches!(it.kind(), SymbolKind::Record | SymbolKind::Class) && self.linked_name(it) == linked
        };
        names.into_iter().flatten().flat_map(|name| self.named(name)).find(is_it).cloned()
    }
}
