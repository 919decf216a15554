//! What is shown of a name under the pointer, and of a call that is being typed.

use super::file::Declared;
use super::meaning::Meaning;
use super::probes::{Inferred, Signature};
use super::requests::Place;
use crate::reference;
use crate::syntax::outline::{Mention, PieceKind, Role, SymbolKind};
use lsp_types::{
    Documentation, Hover, HoverContents, MarkupContent, MarkupKind, ParameterInformation, ParameterLabel,
    SignatureHelp, SignatureInformation,
};

/// A member that may be any of more than these shows only the first.
const MOST_SHOWN: usize = 3;

pub fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

fn code(text: &str) -> String {
    format!("```icon\n{text}\n```")
}

/// A comment is plain text, whatever marks it has.
fn plain(comment: &str) -> String {
    let escape =
        |letter: char| ["\\", ""][usize::from(!"\\`*_<>[]#|~".contains(letter))].chars().chain([letter]);
    comment.chars().flat_map(escape).collect::<String>().replace('\n', "  \n")
}

pub fn hover(place: &Place) -> Option<Hover> {
    let (file, dialect) = (&place.file, place.program.dialect);
    let piece = file.piece_at(place.offset)?;
    let text = match (file.mention_of(piece), file.piece(piece)?.kind) {
        (Some(mention), _) => of_name(place, mention)?,
        (_, PieceKind::Keyword | PieceKind::Operator) => {
            let is_infix = file.piece(piece.wrapping_sub(1)).is_some_and(|before| before.may_end)
                && !file.piece(piece)?.starts_line;
            let entries = reference::named(file.word(piece), dialect);
            let entry = entries.iter().find(|entry| entry.is_infix() == is_infix).or(entries.first())?;
            entry.markdown(dialect)
        }
        _ => return None,
    };
    Some(Hover {
        contents: HoverContents::Markup(markdown(text)),
        range: Some(file.range(&file.piece(piece)?.range)),
    })
}

fn variable(word: &str, name: &str, inferred: Option<Inferred>) -> String {
    code(
        &inferred.map_or_else(
            || format!("{word} {name}"),
            |inferred| format!("{word} {name}: {}", inferred.text()),
        ),
    )
}

fn of_name(place: &Place, mention: &Mention) -> Option<String> {
    let name = place.file.word(mention.piece);
    let here = || place.types()?.of_name(&place.file, mention.piece).cloned();
    let describe = |declared: &Declared| {
        let anywhere =
            || place.types().filter(|_| matches!(mention.role, Role::Declares(_)))?.of_any_named(name);
        let mut parts = match declared.kind() {
            SymbolKind::Local => vec![variable("local", name, here())],
            SymbolKind::Parameter => {
                vec![variable("parameter", name, here().or_else(|| of_parameter(place, declared)))]
            }
            SymbolKind::Global => vec![variable("global", name, here().or_else(anywhere))],
            SymbolKind::Field => {
                let owner = declared.owner().map_or(String::new(), |owner| format!("{}.", owner.name()));
                vec![variable("field", &(owner + name), here().or_else(anywhere))]
            }
            SymbolKind::Procedure | SymbolKind::Method => of_routine(place, declared),
            SymbolKind::Record | SymbolKind::Class | SymbolKind::Definition => {
                vec![code(&declared.heading())]
            }
        };
        parts.extend(Some(plain(&declared.comment())).filter(|comment| !comment.is_empty()));
        if let Some(file) = declared.file.path.file_name().filter(|_| declared.file.path != place.file.path) {
            let package = place
                .program
                .package_of(declared)
                .map_or(String::new(), |package| format!(", package `{package}`"));
            parts.push(format!("In `{}`{package}", file.display()));
        }
        parts.join("\n\n")
    };
    Some(match place.meaning(mention) {
        Meaning::Declared(all) if all[0].symbol().owner.is_none() => describe(&all[0]),
        Meaning::Declared(all) => {
            all.iter().take(MOST_SHOWN).map(describe).collect::<Vec<_>>().join("\n\n---\n\n")
        }
        Meaning::Implicit => variable("local", name, here()),
        Meaning::Function(entry) => entry.markdown(place.program.dialect),
        Meaning::Package => code(&format!("package {name}")),
        Meaning::Unknown => variable("field", name, Some(here()?)),
    })
}

fn signature_of<'a>(place: &'a Place, routine: &Declared) -> Option<&'a Signature> {
    place.types()?.signatures.get(&place.program.linked_name(routine))
}

/// Each parameter with its type. A method's first is `self`, which is not written.
fn typed_parameters<'a>(
    routine: &Declared,
    signature: &'a Signature,
) -> impl Iterator<Item = (Declared, &'a Inferred)> {
    let types = signature.parameters.iter().skip((routine.kind() == SymbolKind::Method).into());
    routine.parts().filter(|part| part.kind() == SymbolKind::Parameter).zip(types)
}

fn of_parameter(place: &Place, parameter: &Declared) -> Option<Inferred> {
    let routine = parameter.owner()?;
    typed_parameters(&routine, signature_of(place, &routine)?)
        .find(|(other, _)| other == parameter)
        .map(|(_, it)| it.clone())
}

fn of_routine(place: &Place, routine: &Declared) -> Vec<String> {
    let (mut heading, signature) = (routine.heading(), signature_of(place, routine));
    if let Some(class) = routine.owner() {
        heading += &format!("  # of {}", class.name());
    }
    let result = signature.map(|signature| signature.result.text());
    let shown = result.as_ref().map_or(String::new(), |result| format!(" `{result}`"));
    let outcome = match signature {
        _ if routine.symbol().has_suspend => format!("It generates{shown}, and fails when it has no more."),
        None => return vec![code(&heading)],
        Some(signature) if signature.result.words.is_empty() => {
            if signature.may_fail { "It always fails, so it has no result." } else { "It never returns." }
                .into()
        }
        Some(signature) => {
            format!("It returns{shown}, and {}.", if signature.may_fail { "may fail" } else { "never fails" })
        }
    };
    let typed = signature.into_iter().flat_map(|signature| typed_parameters(routine, signature));
    let typed: Vec<String> =
        typed.map(|(parameter, inferred)| format!("`{}: {}`", parameter.name(), inferred.text())).collect();
    let takes = if typed.is_empty() { String::new() } else { format!("It takes {}. ", typed.join(", ")) };
    vec![code(&heading), takes + &outcome]
}

/// The piece before the open parenthesis that a place is in, and how many commas come between.
fn open_call(place: &Place) -> Option<(usize, u32)> {
    let (file, mut depth, mut commas) = (&place.file, 0, 0);
    let count = file.outline.pieces.partition_point(|piece| piece.range.start < place.offset);
    for index in (1..count).rev() {
        match (file.piece(index)?.kind, file.word(index)) {
            (PieceKind::Closer, _) => depth += 1,
            (PieceKind::Opener, _) if depth > 0 => depth -= 1,
            (PieceKind::Opener, "(") if file.mention_of(index - 1).is_some() => {
                return Some((index - 1, commas));
            }
            (PieceKind::Opener, "(" | "[") => commas = 0,
            (PieceKind::Opener, _) | (PieceKind::Reserved, "procedure" | "method" | "end") => return None,
            (_, ",") if depth == 0 => commas += 1,
            _ => {}
        }
    }
    None
}

fn parameter_names(place: &Place, callee: &Declared) -> Option<Vec<String>> {
    let names = |parts: Vec<Declared>, kind: SymbolKind| {
        let ellipsis = |part: &Declared| {
            if part.file.text[part.symbol().name.end..].trim_start().starts_with('[') { "[]" } else { "" }
        };
        parts
            .iter()
            .filter(|part| part.kind() == kind)
            .map(|part| format!("{}{}", part.name(), ellipsis(part)))
            .collect()
    };
    Some(match callee.kind() {
        SymbolKind::Procedure | SymbolKind::Method => names(callee.parts().collect(), SymbolKind::Parameter),
        SymbolKind::Record | SymbolKind::Class => {
            let members = place.program.members(callee);
            match members
                .iter()
                .find(|member| member.name() == "initially")
                .filter(|it| it.heading().ends_with(')'))
            {
                Some(section) => names(section.parts().collect(), SymbolKind::Parameter),
                None => names(members, SymbolKind::Field),
            }
        }
        _ => return None,
    })
}

pub fn signature(place: &Place) -> Option<SignatureHelp> {
    let (callee, commas) = open_call(place)?;
    let (name, mention) = (
        place.file.word(callee),
        place.file.mention_of(callee).filter(|it| !matches!(it.role, Role::Declares(_)))?,
    );
    let forms: Vec<(Vec<String>, String)> = match place.meaning(mention) {
        Meaning::Function(entry) => vec![(entry.parameters(place.program.dialect), entry.text.into())],
        meaning => (meaning.declarations().iter().take(MOST_SHOWN))
            .filter_map(|declared| Some((parameter_names(place, declared)?, plain(&declared.comment()))))
            .collect(),
    };
    let describe = |(parameters, text): (Vec<String>, String)| {
        let mut end = name.len() as u32;
        let spans = parameters.iter().enumerate().map(|(index, parameter)| {
            let start = end + if index == 0 { 1 } else { 2 };
            end = start + parameter.len() as u32;
            ParameterInformation { label: ParameterLabel::LabelOffsets([start, end]), documentation: None }
        });
        let takes_rest = parameters.last().is_some_and(|last| last.ends_with("[]") || last == "...");
        SignatureInformation {
            label: format!("{name}({})", parameters.join(", ")),
            documentation: (!text.is_empty()).then(|| Documentation::MarkupContent(markdown(text))),
            parameters: Some(spans.collect()),
            active_parameter: Some(if takes_rest { commas.min(parameters.len() as u32 - 1) } else { commas }),
        }
    };
    let signatures: Vec<_> = forms.into_iter().map(describe).collect();
    Some(SignatureHelp {
        active_signature: Some(0),
        active_parameter: signatures.first()?.active_parameter,
        signatures,
    })
}
