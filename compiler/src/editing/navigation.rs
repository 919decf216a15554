//! Definitions, references and renaming.

use super::file::{Declared, File};
use super::meaning::{Linked, Meaning};
use super::requests::Place;
use crate::syntax::outline::{Mention, NeedKind, Role, SymbolKind, reserved_words};
use lsp_types::{Location, PrepareRenameResponse, TextEdit, WorkspaceEdit};
use std::ops::Range;
use std::rc::Rc;

/// One use of a name.
struct Use {
    file: Rc<File>,
    program: Rc<Linked>,
    /// Its place among the file's mentions.
    index: usize,
    declarations: Vec<Declared>,
}

impl Use {
    fn mention(&self) -> &Mention {
        &self.file.outline.mentions[self.index]
    }

    fn is_of(&self, any: &[Declared]) -> bool {
        self.declarations.iter().any(|declared| any.contains(declared))
    }
}

fn location(place: &Place, file: &File, range: &Range<usize>) -> Option<Location> {
    Some(Location::new(place.workspace.uri(&file.path)?, file.range(range)))
}

pub fn definitions(place: &Place) -> Vec<Location> {
    let file = &place.file;
    let files = |kind: NeedKind, name: &str| {
        let paths = place.workspace.find(file, kind, name);
        paths
            .iter()
            .filter_map(|path| Some(Location::new(place.workspace.uri(path)?, Default::default())))
            .collect()
    };
    if let Some(need) =
        file.outline.needs.iter().find(|need| (need.name.start..=need.name.end).contains(&place.offset))
    {
        return files(need.kind, file.slice(&need.name));
    }
    let Some(mention) = file.mention_at(place.offset) else { return Vec::new() };
    match place.meaning(mention) {
        Meaning::Package => files(NeedKind::Import, file.word(mention.piece)),
        Meaning::Implicit => references(place, true).into_iter().take(1).collect(),
        meaning => meaning
            .declarations()
            .iter()
            .filter_map(|it| location(place, &it.file, &it.symbol().name))
            .collect(),
    }
}

/// Every use of a name in the workspace and the program, whatever it means there.
fn uses_of(place: &Place, name: &str, is_local: bool) -> Vec<Use> {
    let mut files = vec![(place.file.clone(), place.program.clone())];
    if !is_local {
        let others = place
            .program
            .files
            .iter()
            .filter(|file| file.path != place.file.path && file.text.contains(name));
        files.extend(others.map(|file| (file.clone(), place.program.clone())));
        for file in place.workspace.files_with(name, Some(&place.file)) {
            if files.iter().all(|(known, _)| known.path != file.path) {
                files.push((file.clone(), place.workspace.program(&file)));
            }
        }
    }
    let mut uses = Vec::new();
    for (file, program) in files {
        // Types from before an edit are only a guess.
        let types = place.all_types.get(&file.path).filter(|types| types.is_current(&file));
        for (index, mention) in
            file.outline.mentions.iter().enumerate().filter(|(_, it)| file.word(it.piece) == name)
        {
            let mut declarations = program.meaning(&file, mention, types).declarations().to_vec();
            // A library that has a member of that name is taken to mean its own.
            let is_foreign = |file: &File| !place.workspace.is_own(&file.path);
            if is_foreign(&file) && declarations.iter().any(|it| is_foreign(&it.file)) {
                declarations.retain(|it| is_foreign(&it.file));
            }
            uses.push(Use { file: file.clone(), program: program.clone(), index, declarations });
        }
    }
    uses
}

/// The uses of what a mention means. With `is_thorough`, also of all that must keep the same name as that.
fn related(place: &Place, mention: &Mention, is_thorough: bool) -> Vec<Use> {
    let (name, meaning) = (place.file.word(mention.piece), place.meaning(mention));
    let mut wanted = meaning.declarations().to_vec();
    let is_local = wanted.iter().all(|it| matches!(it.kind(), SymbolKind::Parameter | SymbolKind::Local));
    let mut uses = uses_of(place, name, is_local && !matches!(meaning, Meaning::Function(_)));
    let mut groups: Vec<Vec<Declared>> = Vec::new();
    if is_thorough && wanted.iter().any(|it| matches!(it.kind(), SymbolKind::Field | SymbolKind::Method)) {
        let mut programs: Vec<&Rc<Linked>> = uses.iter().map(|it| &it.program).collect();
        programs.dedup_by(|first, second| Rc::ptr_eq(first, second));
        for program in programs {
            let classes =
                program.files.iter().flat_map(Declared::all_in).filter(|it| it.kind() == SymbolKind::Class);
            groups.extend(
                classes.map(|class| {
                    program.members(&class).into_iter().filter(|it| it.name() == name).collect()
                }),
            );
        }
    }
    groups.extend(uses.iter().filter(|_| is_thorough).map(|it| it.declarations.clone()));
    while let Some(index) = groups.iter().position(|group| group.iter().any(|it| wanted.contains(it))) {
        let new: Vec<Declared> =
            groups.swap_remove(index).into_iter().filter(|it| !wanted.contains(it)).collect();
        wanted.extend(new);
    }
    uses.retain(|it| match meaning {
        Meaning::Declared(_) => it.is_of(&wanted),
        Meaning::Implicit => {
            it.declarations.is_empty()
                && it.mention().scope == mention.scope
                && it.mention().role == Role::Plain
        }
        Meaning::Function(_) => it.declarations.is_empty() && it.mention().role != Role::Member,
        Meaning::Package | Meaning::Unknown => it.mention().role == mention.role,
    });
    uses
}

pub fn references(place: &Place, with_declarations: bool) -> Vec<Location> {
    let uses =
        place.file.mention_at(place.offset).map(|mention| related(place, mention, false)).unwrap_or_default();
    let wanted =
        uses.iter().filter(|it| with_declarations || !matches!(it.mention().role, Role::Declares(_)));
    wanted.filter_map(|it| location(place, &it.file, &it.file.range_of(it.mention()))).collect()
}

fn renamable<'a>(place: &'a Place) -> Result<&'a Mention, String> {
    let mention = place.file.mention_at(place.offset).ok_or("there is no name here")?;
    let name = place.file.word(mention.piece);
    match place.meaning(mention) {
        _ if matches!(name, "self" | "initially") => Err(format!("`{name}` is part of the language")),
        Meaning::Function(_) => Err(format!("`{name}` is a built-in function")),
        Meaning::Package | Meaning::Unknown => {
            Err(format!("`{name}` is no variable, procedure, record, class or member"))
        }
        Meaning::Declared(_) | Meaning::Implicit => Ok(mention),
    }
}

pub fn prepare_rename(place: &Place) -> Result<PrepareRenameResponse, String> {
    renamable(place)
        .map(|mention| PrepareRenameResponse::Range(place.file.range(&place.file.range_of(mention))))
}

/// Whether a use would come to mean something else, or another name to mean this.
fn clashes(it: &Use, new: &str) -> bool {
    let (file, scope) = (&it.file, it.mention().scope);
    let is_mentioned = || {
        file.outline
            .mentions
            .iter()
            .any(|other| other.scope == scope && other.role == Role::Plain && file.word(other.piece) == new)
    };
    match (it.declarations.first(), &it.mention().role) {
        (Some(member), Role::Declares(_))
            if matches!(member.kind(), SymbolKind::Field | SymbolKind::Method) =>
        {
            member
                .owner()
                .is_some_and(|owner| it.program.members(&owner).iter().any(|other| other.name() == new))
        }
        (_, Role::Member | Role::Qualified(_) | Role::Package) => false,
        (declared, _) => {
            let is_local =
                declared.is_some_and(|it| matches!(it.kind(), SymbolKind::Parameter | SymbolKind::Local));
            match it.program.plain(file, scope, new) {
                Meaning::Declared(others) if is_local => others[0].symbol().owner == scope || is_mentioned(),
                Meaning::Declared(_) => true,
                Meaning::Function(_) if !is_local => true,
                _ => is_mentioned(),
            }
        }
    }
}

pub fn rename(place: &Place, new: &str) -> Result<WorkspaceEdit, String> {
    let is_word = new.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !is_word
        || new.starts_with(|first: char| first.is_ascii_digit())
        || new.is_empty()
        || reserved_words(place.program.dialect).any(|word| word == new)
    {
        return Err(format!("`{new}` cannot be a name"));
    }
    let mention = renamable(place)?;
    let (old, uses) = (place.file.word(mention.piece), related(place, mention, true));
    if let Some(foreign) =
        uses.iter().find(|it| it.file.path != place.file.path && !place.workspace.is_own(&it.file.path))
    {
        return Err(format!(
            "`{old}` is also in the library's {}, which is outside the workspace",
            foreign.file.path.display()
        ));
    }
    if let Some(clash) = uses.iter().find(|it| old != new && clashes(it, new)) {
        let line = clash.file.position(clash.file.range_of(clash.mention()).start).line + 1;
        return Err(format!("`{new}` already means something at {}:{line}", clash.file.path.display()));
    }
    let mut edit = WorkspaceEdit::default();
    for Location { uri, range } in
        uses.iter().filter_map(|it| location(place, &it.file, &it.file.range_of(it.mention())))
    {
        edit.changes.get_or_insert_default().entry(uri).or_default().push(TextEdit::new(range, new.into()));
    }
    Ok(edit)
}
