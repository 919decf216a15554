//! The names that could go where the cursor is.

use super::file::{Declared, File};
use super::hover::markdown;
use super::meaning::{Linked, Meaning};
use super::requests::Place;
use crate::reference::{self, Entry};
use crate::syntax::outline::{PieceKind, Role, SymbolKind, reserved_words};
use lsp_types::{CompletionItem, CompletionItemKind as Kind, Documentation};
use rustc_hash::FxHashSet;

/// Where the word that is being typed begins.
fn word_start(file: &File, offset: usize) -> usize {
    file.text[..offset].trim_end_matches(|letter: char| letter.is_ascii_alphanumeric() || letter == '_').len()
}

/// The last piece that starts before that word.
fn piece_before(file: &File, offset: usize) -> Option<usize> {
    let start = word_start(file, offset);
    file.outline.pieces.partition_point(|piece| piece.range.start < start).checked_sub(1)
}

pub fn selector_before(file: &File, offset: usize) -> Option<usize> {
    let is_adjacent = |&index: &usize| file.outline.pieces[index].range.end == word_start(file, offset);
    piece_before(file, offset)
        .filter(|&index| file.outline.pieces[index].kind == PieceKind::Selector)
        .filter(is_adjacent)
}

fn item(label: &str, kind: Kind) -> CompletionItem {
    CompletionItem { label: label.into(), kind: Some(kind), ..Default::default() }
}

fn of_declared(declared: &Declared) -> CompletionItem {
    let (kind, detail) = match declared.kind() {
        SymbolKind::Procedure => (Kind::FUNCTION, Some(declared.heading())),
        SymbolKind::Method => (Kind::METHOD, Some(declared.heading())),
        SymbolKind::Record => (Kind::STRUCT, Some(declared.heading())),
        SymbolKind::Class => (Kind::CLASS, Some(declared.heading())),
        SymbolKind::Definition => (Kind::CONSTANT, Some(declared.heading())),
        SymbolKind::Field => {
            (Kind::FIELD, declared.owner().map(|owner| format!("field of {}", owner.name())))
        }
        SymbolKind::Global | SymbolKind::Parameter | SymbolKind::Local => (Kind::VARIABLE, None),
    };
    CompletionItem { detail, ..item(declared.name(), kind) }
}

fn of_builtin(entry: &Entry, label: &str, kind: Kind) -> CompletionItem {
    let documentation = Some(Documentation::MarkupContent(markdown(entry.text.into())));
    CompletionItem { detail: Some(entry.usage.into()), documentation, ..item(label, kind) }
}

pub fn complete(place: &Place) -> Vec<CompletionItem> {
    let (file, start) = (&place.file, word_start(&place.file, place.offset));
    let before = piece_before(file, place.offset).map(|index| (index, &file.outline.pieces[index]));
    let first_word = file.text[file.line_start(start)..start].split_ascii_whitespace().next();
    // Editors match the rest of the word in ways of their own.
    let initial = file.text[start..place.offset].bytes().next();
    let fits = |name: &str| {
        initial.is_none_or(|initial| {
            name.bytes().next().is_some_and(|first| first.eq_ignore_ascii_case(&initial))
        })
    };
    let mut items = match before {
        Some((_, piece)) if piece.kind == PieceKind::Comment && start <= piece.range.end => Vec::new(),
        Some((_, piece)) if piece.kind == PieceKind::Text && start < piece.range.end => Vec::new(),
        _ if let Some(selector) = selector_before(file, place.offset) => members(place, selector),
        _ if let Some(word @ ("link" | "import")) = first_word => offers(place, word == "import"),
        _ if file.text[..start].ends_with('&') => {
            let keywords = reference::all(place.program.dialect)
                .filter_map(|entry| Some((entry, entry.name.strip_prefix('&')?)));
            keywords.map(|(entry, name)| of_builtin(entry, name, Kind::KEYWORD)).collect()
        }
        Some((index, _)) if file.word(index) == "::" => {
            let package = file.mention_of(index.wrapping_sub(1)).map(|mention| file.word(mention.piece));
            let found = place.program.names().filter_map(|name| place.program.in_package(name, package));
            found.map(|meaning| of_declared(&meaning.declarations()[0])).collect()
        }
        _ => visible(place, start, &fits),
    };
    let mut seen = FxHashSet::default();
    items.retain(|item| fits(&item.label) && seen.insert(item.label.clone()));
    items
}

/// If the receiver's type is not known, any record's or class's.
fn members(place: &Place, selector: usize) -> Vec<CompletionItem> {
    let program = &place.program;
    let all: Vec<Declared> =
        match program.receivers(&place.file, selector, place.types()).filter(|all| !all.is_empty()) {
            Some(owners) => owners.iter().flat_map(|owner| program.members(owner)).collect(),
            None => program
                .files
                .iter()
                .flat_map(Declared::all_in)
                .filter(|it| matches!(it.kind(), SymbolKind::Field | SymbolKind::Method))
                .collect(),
        };
    all.iter().filter(|member| member.name() != "initially").map(of_declared).collect()
}

fn offers(place: &Place, wants_packages: bool) -> Vec<CompletionItem> {
    let mut items = Vec::new();
    place.workspace.offers(place.file.directory(), |entry| {
        let name = if wants_packages {
            entry.package.as_deref()
        } else {
            entry.path.file_stem().and_then(|stem| stem.to_str())
        };
        items.extend(
            name.filter(|_| wants_packages == entry.package.is_some()).map(|name| item(name, Kind::MODULE)),
        );
    });
    items
}

/// The nearest come first.
fn visible(place: &Place, start: usize, fits: &dyn Fn(&str) -> bool) -> Vec<CompletionItem> {
    let (file, program, scope) = (&place.file, &place.program, place.file.scope_at(start));
    let class = Linked::class_around(file, scope);
    let is_own = |role: &Role| matches!(role, Role::Plain | Role::Declares(_));
    let mentioned = file
        .outline
        .mentions
        .iter()
        .filter(|it| it.scope == scope && is_own(&it.role) && file.range_of(it).start != start);
    let members = class.iter().flat_map(|class| program.members(class)).collect::<Vec<_>>();
    let mut shared: Vec<&str> = program.names().filter(|name| fits(name)).collect();
    shared.sort_unstable();

    let mut items = Vec::new();
    let near = mentioned.map(|mention| file.word(mention.piece)).chain(members.iter().map(Declared::name));
    for name in near.filter(|name| fits(name)).collect::<std::collections::BTreeSet<_>>() {
        match program.plain(file, scope, name) {
            Meaning::Declared(all) => items.push(of_declared(&all[0])),
            Meaning::Implicit => items.push(item(name, Kind::VARIABLE)),
            _ => {}
        }
    }
    items.extend(class.map(|_| item("self", Kind::VARIABLE)));
    let globals = shared
        .into_iter()
        .filter_map(|name| program.definition(file, name).or_else(|| program.global(file, name)));
    items.extend(globals.map(|meaning| of_declared(&meaning.declarations()[0])));
    let functions = reference::all(program.dialect).filter(|entry| entry.is_function());
    items.extend(functions.map(|entry| of_builtin(entry, &entry.name, Kind::FUNCTION)));
    items.extend(reserved_words(program.dialect).map(|word| item(word, Kind::KEYWORD)));
    items
}
