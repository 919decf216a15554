//! Diagnostics as an editor takes them, and the fixes that they offer.

use super::Setup;
use super::file::File;
use crate::program;
use crate::syntax::diagnostic::{Diagnostic, Fix};
use crate::syntax::outline::{NeedKind, PieceKind};
use crate::syntax::source::{SourceId, Sources, Span};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, Location, TextEdit, Uri};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::path::Path;

#[derive(Clone, Serialize, Deserialize)]
pub struct Finding {
    pub range: Range<usize>,
    pub is_error: bool,
    message: String,
    /// The other labels that are in the same file.
    related: Vec<(Range<usize>, String)>,
    fix: Option<Fix>,
}

impl Finding {
    /// `None` for a warning about another file. An error there is shown where that is included, or else at the top.
    pub fn new(diagnostic: &Diagnostic, own: SourceId, sources: &Sources) -> Option<Finding> {
        let within = |span: Span| (span.source == own).then_some(span.start as usize..span.end as usize);
        let first = diagnostic.labels.first();
        let mut lines = vec![diagnostic.title.clone()];
        lines.extend(first.map(|label| label.text.clone()).filter(|text| !text.is_empty()));
        lines.extend(
            diagnostic
                .notes
                .iter()
                .chain(&diagnostic.hint)
                .filter(|note| !note.starts_with("looked in"))
                .cloned(),
        );
        let direct = first.and_then(|label| within(label.span));
        if let Some(span) = first.map(|label| label.span).filter(|_| direct.is_none()) {
            let source = &sources[span.source];
            lines[0] =
                format!("in {}:{}: {}", source.shown_path(), source.written_line(span.start), lines[0]);
        }
        let mut includers =
            std::iter::successors(first.map(|label| label.span), |span| sources[span.source].included_at);
        let related = diagnostic
            .labels
            .iter()
            .skip(1)
            .filter_map(|label| Some((within(label.span)?, label.text.clone())));
        Some(Finding {
            range: includers.find_map(within).or(diagnostic.is_error().then_some(0..0))?,
            is_error: diagnostic.is_error(),
            message: lines.join("\n"),
            related: related.collect(),
            fix: diagnostic.fix.as_deref().cloned().filter(|_| direct.is_some()),
        })
    }

    pub fn for_editor(&self, file: &File, uri: &Uri) -> lsp_types::Diagnostic {
        let related = self.related.iter().map(|(range, text)| DiagnosticRelatedInformation {
            location: Location::new(uri.clone(), file.range(range)),
            message: text.clone(),
        });
        lsp_types::Diagnostic {
            range: file.range(&self.range),
            severity: Some(if self.is_error {
                DiagnosticSeverity::ERROR
            } else {
                DiagnosticSeverity::WARNING
            }),
            source: Some("iconlift".into()),
            message: self.message.clone(),
            related_information: Some(related.collect::<Vec<_>>()).filter(|all| !all.is_empty()),
            ..Default::default()
        }
    }

    /// What to call the fix, and its edit.
    pub fn fix(&self, file: &File) -> Option<(String, TextEdit)> {
        Some(match self.fix.as_ref()? {
            Fix::Replace { wrong, right } => {
                let start = self.range.start + file.slice(&self.range).find(wrong.as_str())?;
                (
                    format!("Change `{wrong}` to `{right}`"),
                    TextEdit::new(file.range(&(start..start + wrong.len())), right.clone()),
                )
            }
            Fix::Declare(line) => {
                let (offset, is_first) = place_for_link(file);
                let text = line.clone() + &file.line_end.repeat(if is_first { 2 } else { 1 });
                (format!("Add `{line}`"), TextEdit::new(file.range(&(offset..offset)), text))
            }
        })
    }
}

/// Before the file's first `link` or `import`. If it has none, before its first declaration and that one's comment.
fn place_for_link(file: &File) -> (usize, bool) {
    let pieces = &file.outline.pieces;
    let first =
        pieces.iter().find(|piece| piece.kind != PieceKind::Comment).map_or(0, |piece| piece.range.start);
    let is_unconditional = |offset: usize| !file.text[..offset].contains("$if");
    let is_like = |kind: NeedKind| matches!(kind, NeedKind::Link | NeedKind::Import);
    if let Some(need) =
        file.outline.needs.iter().find(|need| is_like(need.kind)).filter(|it| is_unconditional(it.name.start))
    {
        let word = pieces
            .iter()
            .rfind(|piece| piece.range.start < need.name.start && piece.kind == PieceKind::Reserved);
        return (word.map_or(first, |word| word.range.start), false);
    }
    let top = &file.text[..file.line_start(first)];
    (top.rfind("\n\n").map_or(top.len(), |gap| gap + 2), true)
}

/// What can be said of a text without the rest of its program.
pub fn of_syntax(setup: &Setup, path: &Path, text: &str) -> Vec<Finding> {
    let (mut sources, mut diagnostics) = (setup.sources(), Vec::new());
    let own = sources.add(setup.source(path, text));
    program::translate(own, setup.dialect(), &setup.library(), &mut sources, &mut diagnostics);
    diagnostics.iter().filter_map(|diagnostic| Finding::new(diagnostic, own, &sources)).collect()
}
