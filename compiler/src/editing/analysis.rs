//! The process that analyses a program for the server. It reads one order, and writes a report on each line.

use super::Setup;
use super::findings::{self, Finding};
use super::probes::{self, Inferred, Probes, Signature, Subject};
use crate::check::{self, Files};
use crate::ir::Needs;
use crate::pipeline;
use crate::program::library::Library;
use crate::program::{self, Program};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::outline::{Outline, PieceKind};
use crate::syntax::source::{Source, SourceId, Sources};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

#[derive(Serialize, Deserialize)]
pub struct Order {
    pub setup: Setup,
    /// The files to link, with the text of those that are open. Reports go by the order of those.
    pub roots: Vec<(PathBuf, Option<String>)>,
    /// What the last analysis of this program reported.
    pub needs: Needs,
}

#[derive(Serialize, Deserialize)]
pub enum Report {
    /// A later one takes the place of an earlier.
    Findings(Vec<Vec<Finding>>),
    /// A later one fills the gaps in an earlier.
    Types(Vec<Vec<(usize, Subject, Inferred)>>, BTreeMap<String, Signature>),
    /// Those of a large program, which the next analysis may assume. Finding them takes most of its time.
    Needs(Needs),
}

/// A text with more errors than this keeps the types that it last had.
const MOST_REPAIRS: usize = 4;

/// Blanks what keeps a text from parsing, which is mostly the line being typed. `None` if it needs nothing.
fn repaired(setup: &Setup, path: &Path, text: &str) -> Option<String> {
    let first_error = |text: &str| {
        findings::of_syntax(setup, path, text).iter().filter(|it| it.is_error).map(|it| it.range.start).min()
    };
    let blank = |text: &str, range: std::ops::Range<usize>| {
        [&text[..range.start], &" ".repeat(range.len()), &text[range.end..]].concat()
    };
    first_error(text)?;
    let (mut text, pieces) = (text.to_owned(), Outline::new(text, setup.dialect()).pieces);
    for (piece, next) in pieces.iter().zip(pieces.iter().skip(1).map(Some).chain([None])) {
        if piece.kind == PieceKind::Selector
            && next.is_none_or(|next| next.starts_line || next.kind != PieceKind::Name)
        {
            text = blank(&text, piece.range.clone());
        }
    }
    for _ in 0..MOST_REPAIRS {
        let Some(error) = first_error(&text) else { break };
        let line_around = |offset: usize| {
            let offset = text.floor_char_boundary(offset);
            text[..offset].rfind('\n').map_or(0, |end| end + 1)
                ..text[offset..].find('\n').map_or(text.len(), |end| offset + end)
        };
        let own = line_around(error);
        let previous = line_around(text[..own.start].trim_end().len());
        let attempts = [text.clone() + "\nend\n", blank(&text, previous), blank(&text, own)];
        text = attempts.into_iter().max_by_key(|attempt| first_error(attempt).unwrap_or(usize::MAX))?;
    }
    Some(text)
}

struct Analysis {
    setup: Setup,
    library: Library,
    sources: Sources,
    roots: Vec<SourceId>,
    open: Vec<SourceId>,
    /// Findings would then be about text that the user did not write.
    is_repaired: bool,
}

pub fn analyse() -> io::Result<()> {
    let Order { setup, roots, needs } = serde_json::from_str(&io::read_to_string(io::stdin())?)?;
    let (library, sources) = (setup.library(), setup.sources());
    let mut analysis =
        Analysis { setup, library, sources, roots: Vec::new(), open: Vec::new(), is_repaired: false };
    for (path, text) in roots {
        let setup = &analysis.setup;
        let repair = text.as_ref().and_then(|text| repaired(setup, &path, text));
        let source = match repair.as_ref().or(text.as_ref()) {
            Some(text) => setup.source(&path, text),
            None => Source {
                definitions: setup.definitions.clone(),
                ..Source::open(path.display().to_string(), &path)?
            },
        };
        let source = analysis.sources.add(source);
        analysis.roots.push(source);
        analysis.open.extend(text.map(|_| source));
        analysis.is_repaired |= repair.is_some();
    }
    analysis.run(needs)
}

fn send(report: &Report) -> io::Result<()> {
    io::stdout().write_all((serde_json::to_string(report)? + "\n").as_bytes())
}

impl Analysis {
    fn link(&mut self, addition: Option<&str>, diagnostics: &mut Vec<Diagnostic>) -> Option<Program> {
        let mut roots = self.roots.clone();
        roots.iter().for_each(|&root| self.sources[root].renumberings.clear());
        roots.extend(addition.map(|text| self.sources.add(Source::new("iconlift".into(), text.into()))));
        program::link(&roots, self.setup.dialect(), &self.library, &mut self.sources, diagnostics)
    }

    fn files(&self) -> Files<'_> {
        Files::new(self.open.iter().map(|&source| &self.sources[source]), &self.sources, &self.library)
    }

    /// What is quick comes first, and so do the types of the code that `main` reaches, which are the more exact.
    fn run(&mut self, needs: Needs) -> io::Result<()> {
        let mut warnings = Vec::new();
        let Some(program) = self.link(None, &mut warnings) else {
            return self.send_findings(Vec::new(), warnings);
        };
        if program.main.is_some() {
            let (files, mut warnings) = (self.files(), warnings.clone());
            warnings.extend(check::traps(&program, &files));
            self.send_findings(check::in_passing(&program, &Default::default(), &files), warnings)?;
            self.send_types(program.clone(), false, needs)?;
        }
        let Some(whole) = self.link(Some(check::CLIENT), &mut Vec::new()) else { return Ok(()) };
        self.send_types(whole.clone(), true, Needs::default())?;
        if self.is_repaired {
            return Ok(());
        }
        warnings.extend(check::traps(&whole, &self.files()));
        self.send_findings(check::check(program, whole, &self.files()), warnings)
    }

    fn send_findings(&self, findings: Vec<Diagnostic>, mut warnings: Vec<Diagnostic>) -> io::Result<()> {
        let all = [check::take_over_hints(findings, &mut warnings), warnings].concat();
        let is_elsewhere = |diagnostic: &Diagnostic, own: SourceId| {
            diagnostic
                .labels
                .first()
                .is_some_and(|label| label.span.source != own && self.open.contains(&label.span.source))
        };
        let of_file = |&own: &SourceId| {
            all.iter()
                .filter(|it| !is_elsewhere(it, own))
                .filter_map(|it| Finding::new(it, own, &self.sources))
                .collect()
        };
        if self.is_repaired {
            Ok(())
        } else {
            send(&Report::Findings(self.open.iter().map(of_file).collect()))
        }
    }

    fn send_types(&self, mut program: Program, has_client: bool, needs: Needs) -> io::Result<()> {
        let files = self.files();
        if has_client {
            check::open_to_client(&mut program, &files);
        }
        let probes = Probes::add_to(&mut program, &files);
        let Some((module, typing)) = pipeline::analyze(&program, needs) else { return Ok(()) };
        if module.tables.features.is_large && !has_client {
            send(&Report::Needs(module.tables.features.needs))?;
        }
        let found = probes.read(&program, &module, &typing);
        let of_file = |own: &SourceId| {
            let own = found.iter().filter(|(span, ..)| span.source == *own);
            own.map(|(span, subject, inferred)| (span.start as usize, *subject, inferred.clone())).collect()
        };
        let mut signatures = probes::signatures(&program, &module, &typing);
        // The client's analysis empties the procedures that the files do not need.
        for procedure in program.procedures.iter().filter(|it| has_client && it.body.is_empty()) {
            signatures.remove(&procedure.name);
        }
        send(&Report::Types(self.open.iter().map(of_file).collect(), signatures))
    }
}
