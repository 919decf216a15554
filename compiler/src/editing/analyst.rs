//! Runs an analysis in another process, and keeps the types that it finds.

use super::analysis::{Order, Report};
use super::file::File;
use super::probes::{Inferred, Signature, Subject};
use super::workspace::Workspace;
use crate::ir::Needs;
use crate::syntax::outline::PieceKind;
use crossbeam_channel::Receiver;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::rc::Rc;
use std::thread;

/// An analysis that is under way. Dropping it ends the process.
pub struct Analyst {
    child: Child,
    /// It is disconnected after the last.
    pub reports: Receiver<Report>,
    pub has_typed: bool,
    /// The open files, as they were when it began.
    pub files: Vec<Rc<File>>,
    pub roots: Vec<PathBuf>,
}

/// By the roots of a program.
pub type KnownNeeds = FxHashMap<Vec<PathBuf>, Needs>;

impl Analyst {
    pub fn start(workspace: &Workspace, file: &File, known: &KnownNeeds) -> io::Result<Analyst> {
        let program = workspace.program(file);
        // What is included cannot be linked as well, and is read from the disk.
        let is_open =
            |file: &&Rc<File>| workspace.documents.contains_key(&file.path) && !program.is_included(file);
        let files: Vec<Rc<File>> = program.files.iter().filter(is_open).cloned().collect();
        let roots = program.files.iter().filter(|file| is_open(file) || program.roots.contains(&file.path));
        let roots =
            roots.map(|file| (file.path.clone(), is_open(&file).then(|| file.text.clone()))).collect();
        let needs = known.get(&program.roots).copied().unwrap_or_default();
        let order = serde_json::to_vec(&Order { setup: workspace.setup.clone(), roots, needs })?;

        let mut command = Command::new(std::env::current_exe()?);
        command.arg("--lsp-analysis").stdin(Stdio::piped()).stdout(Stdio::piped());
        if let Some(folder) = workspace.folders.first().filter(|folder| folder.is_dir()) {
            command.current_dir(folder);
        }
        let mut child = command.spawn()?;
        let (pipes, (sender, reports)) =
            (child.stdin.take().zip(child.stdout.take()), crossbeam_channel::unbounded());
        let analyst = Analyst { child, reports, files, has_typed: false, roots: program.roots.clone() };
        thread::Builder::new().spawn(move || {
            let (mut input, output) = pipes?;
            input.write_all(&order).ok()?;
            drop(input);
            BufReader::new(output)
                .lines()
                .try_for_each(|line| sender.send(serde_json::from_str(&line.ok()?).ok()?).ok())
        })?;
        Ok(analyst)
    }
}

impl Drop for Analyst {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The types in one version of a file. For a later version they go by the procedure and the text of the name.
pub struct Types {
    pub file: Rc<File>,
    by_piece: FxHashMap<(usize, Subject), Inferred>,
    by_text: FxHashMap<(String, String), Inferred>,
    pub signatures: BTreeMap<String, Signature>,
}

/// The procedure that a name is in, and the name with any that it is selected from, as in `line.start`.
fn key(file: &File, piece: usize) -> Option<(String, String)> {
    let scopes =
        std::iter::successors(file.mention_of(piece)?.scope, |&scope| file.outline.symbols[scope].owner);
    let scope: Vec<&str> = scopes.map(|scope| file.slice(&file.outline.symbols[scope].name)).collect();
    let is = |index: usize, kind: PieceKind| file.piece(index).is_some_and(|piece| piece.kind == kind);
    let mut first = piece;
    while is(first.wrapping_sub(1), PieceKind::Selector) {
        first = Some(first.wrapping_sub(2)).filter(|&before| is(before, PieceKind::Name))?;
    }
    Some((scope.join(" "), (first..=piece).map(|index| file.word(index)).collect()))
}

impl Types {
    pub fn new(file: Rc<File>) -> Types {
        let (by_piece, by_text, signatures) = Default::default();
        Types { file, by_piece, by_text, signatures }
    }

    /// Keeps what it knows already.
    pub fn add(&mut self, found: Vec<(usize, Subject, Inferred)>, signatures: &BTreeMap<String, Signature>) {
        let (file, mut by_text) = (&self.file, FxHashMap::<_, Inferred>::default());
        for (offset, subject, inferred) in found {
            let Ok(mut piece) = file.outline.pieces.binary_search_by_key(&offset, |piece| piece.range.start)
            else {
                continue;
            };
            match (subject, file.word(piece), file.word(piece + 1)) {
                (Subject::Name, "." | "::", _) => piece += 1,
                (Subject::Name, _, "::") => piece += 2,
                // A method's call is placed at its arguments.
                (Subject::Receiver, "(" | "!", _) => piece = piece.saturating_sub(2),
                _ => {}
            }
            if let Some(key) = key(file, piece).filter(|_| subject == Subject::Name) {
                by_text
                    .entry(key)
                    .and_modify(|known| known.absorb(&inferred))
                    .or_insert_with(|| inferred.clone());
            }
            self.by_piece.entry((piece, subject)).or_insert(inferred);
        }
        by_text.extend(self.by_text.drain());
        self.by_text = by_text;
        signatures
            .iter()
            .for_each(|(name, new)| _ = self.signatures.entry(name.clone()).or_insert_with(|| new.clone()));
    }

    pub fn is_current(&self, file: &File) -> bool {
        std::ptr::eq(&*self.file, file)
    }

    pub fn of_name(&self, file: &File, piece: usize) -> Option<&Inferred> {
        let exact = self.by_piece.get(&(piece, Subject::Name)).filter(|_| self.is_current(file));
        exact.or_else(|| self.by_text.get(&key(file, piece)?))
    }

    pub fn of_receiver(&self, file: &File, selector: usize) -> Option<&Inferred> {
        let exact = self.by_piece.get(&(selector, Subject::Receiver)).filter(|_| self.is_current(file));
        exact.or_else(|| self.of_name(file, selector.checked_sub(1)?))
    }

    /// Over all its uses in the file.
    pub fn of_any_named(&self, name: &str) -> Option<Inferred> {
        let is_it = |text: &str| text.rsplit('.').next() == Some(name);
        let mut all: Vec<_> = self.by_text.iter().filter(|((_, text), _)| is_it(text)).collect();
        all.sort_by_key(|(key, _)| *key);
        all.into_iter().map(|(_, inferred)| inferred.clone()).reduce(|mut all, next| {
            all.absorb(&next);
            all
        })
    }
}
