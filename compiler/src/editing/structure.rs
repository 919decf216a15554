//! The symbols of a file or a workspace, and what each token is.

use super::file::{Declared, File};
use super::meaning::Meaning;
use super::requests::Place;
use super::workspace::Workspace;
use crate::syntax::outline::{PieceKind, Role, SymbolKind};
use lsp_types::{
    DocumentSymbol, Location, Position, SemanticToken, SemanticTokenModifier, SemanticTokenType as Type,
    SemanticTokens, SemanticTokensLegend, SymbolInformation,
};
use std::rc::Rc;

const MOST_FOUND: usize = 500;

const TYPES: [Type; 14] = [
    Type::COMMENT,
    Type::STRING,
    Type::NUMBER,
    Type::KEYWORD,
    Type::OPERATOR,
    Type::MACRO,
    Type::NAMESPACE,
    Type::FUNCTION,
    Type::METHOD,
    Type::STRUCT,
    Type::CLASS,
    Type::PROPERTY,
    Type::PARAMETER,
    Type::VARIABLE,
];
const DECLARATION: u32 = 1;
const BUILT_IN: u32 = 2;

pub fn legend() -> SemanticTokensLegend {
    let token_modifiers = vec![SemanticTokenModifier::DECLARATION, SemanticTokenModifier::DEFAULT_LIBRARY];
    SemanticTokensLegend { token_types: TYPES.into(), token_modifiers }
}

fn kinds(kind: SymbolKind) -> (lsp_types::SymbolKind, Type) {
    use lsp_types::SymbolKind as Listed;
    match kind {
        SymbolKind::Procedure => (Listed::FUNCTION, Type::FUNCTION),
        SymbolKind::Method => (Listed::METHOD, Type::METHOD),
        SymbolKind::Record => (Listed::STRUCT, Type::STRUCT),
        SymbolKind::Class => (Listed::CLASS, Type::CLASS),
        SymbolKind::Field => (Listed::FIELD, Type::PROPERTY),
        SymbolKind::Parameter => (Listed::VARIABLE, Type::PARAMETER),
        SymbolKind::Global | SymbolKind::Local => (Listed::VARIABLE, Type::VARIABLE),
        SymbolKind::Definition => (Listed::CONSTANT, Type::MACRO),
    }
}

fn is_listed(declared: &Declared) -> bool {
    !matches!(declared.kind(), SymbolKind::Parameter | SymbolKind::Local)
}

#[allow(deprecated, reason = "the field has no default")]
fn symbol(declared: Declared) -> DocumentSymbol {
    let (file, own) = (&declared.file, declared.symbol());
    DocumentSymbol {
        name: declared.name().into(),
        detail: Some(declared.heading()).filter(|heading| heading != declared.name()),
        kind: kinds(own.kind).0,
        tags: None,
        deprecated: None,
        range: file.range(&own.extent),
        selection_range: file.range(&own.name),
        children: Some(declared.parts().filter(is_listed).map(symbol).collect::<Vec<_>>())
            .filter(|all| !all.is_empty()),
    }
}

pub fn symbols(file: &Rc<File>) -> Vec<DocumentSymbol> {
    Declared::all_in(file).filter(|declared| declared.symbol().owner.is_none()).map(symbol).collect()
}

#[allow(deprecated, reason = "the field has no default")]
pub fn search(workspace: &Workspace, query: &str) -> Vec<SymbolInformation> {
    let (files, query) = (workspace.files_with(query, None), query.to_ascii_lowercase());
    let found = files
        .iter()
        .flat_map(Declared::all_in)
        .filter(|it| is_listed(it) && it.name().to_ascii_lowercase().contains(&query));
    let describe = |declared: Declared| {
        Some(SymbolInformation {
            name: declared.name().into(),
            kind: kinds(declared.kind()).0,
            tags: None,
            deprecated: None,
            location: Location::new(
                workspace.uri(&declared.file.path)?,
                declared.file.range(&declared.symbol().name),
            ),
            container_name: declared.owner().map(|owner| owner.name().into()),
        })
    };
    found.filter_map(describe).take(MOST_FOUND).collect()
}

fn classify(place: &Place, index: usize) -> Option<(Type, u32)> {
    let kind = match place.file.piece(index)?.kind {
        PieceKind::Comment => Type::COMMENT,
        PieceKind::Text => Type::STRING,
        PieceKind::Number => Type::NUMBER,
        PieceKind::Reserved => Type::KEYWORD,
        PieceKind::Keyword => return Some((Type::VARIABLE, BUILT_IN)),
        PieceKind::Directive => Type::MACRO,
        PieceKind::Operator => Type::OPERATOR,
        PieceKind::Name => {
            let Some(mention) = place.file.mention_of(index) else { return Some((Type::NAMESPACE, 0)) };
            let modifiers = if matches!(mention.role, Role::Declares(_)) { DECLARATION } else { 0 };
            return Some(match place.meaning(mention) {
                Meaning::Declared(all) => (kinds(all[0].kind()).1, modifiers),
                Meaning::Function(_) => (Type::FUNCTION, BUILT_IN),
                Meaning::Package => (Type::NAMESPACE, 0),
                _ if mention.role == Role::Member => (Type::PROPERTY, 0),
                _ => (Type::VARIABLE, 0),
            });
        }
        PieceKind::Selector | PieceKind::Opener | PieceKind::Closer | PieceKind::Mark => return None,
    };
    Some((kind, 0))
}

pub fn tokens(place: &Place) -> SemanticTokens {
    let (file, mut data, mut last) = (&place.file, Vec::new(), Position::default());
    for (index, piece) in file.outline.pieces.iter().enumerate() {
        let Some((kind, token_modifiers_bitset)) = classify(place, index) else { continue };
        let token_type = TYPES.iter().position(|known| *known == kind).unwrap_or_default() as u32;
        // Not every editor takes a token of several lines.
        let mut offset = piece.range.start;
        for line in file.slice(&piece.range).split('\n') {
            let (at, length) = (file.position(offset), line.encode_utf16().count() as u32);
            offset += line.len() + 1;
            if length > 0 {
                let delta_start = at.character - if at.line == last.line { last.character } else { 0 };
                data.push(SemanticToken {
                    delta_line: at.line - last.line,
                    delta_start,
                    length,
                    token_type,
                    token_modifiers_bitset,
                });
                last = at;
            }
        }
    }
    SemanticTokens { result_id: None, data }
}
