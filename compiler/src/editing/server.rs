//! The conversation with the editor, and when programs are analysed.

use super::analysis::Report;
use super::analyst::{Analyst, KnownNeeds, Types};
use super::file::{File, path_of};
use super::findings::{self, Finding};
use super::workspace::{Document, Workspace};
use super::{Setup, requests};
use crossbeam_channel::{never, select};
use lsp_server::{Connection, ErrorCode, Message, Notification, Response};
use lsp_types::notification::{self as notice, Notification as Notice};
use lsp_types::{InitializeParams, PublishDiagnosticsParams, TextDocumentContentChangeEvent, Uri};
use rustc_hash::FxHashMap;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

/// An analysis starts when typing has paused for so long.
const PAUSE: Duration = Duration::from_millis(60);
/// Its first findings wait so long for its last.
const PATIENCE: Duration = Duration::from_millis(400);

const MOST_SYNTAX_FINDINGS: usize = 100;

/// What the editor has been told of a document.
pub struct Verdict {
    /// The version of the text that the findings are for.
    pub file: Rc<File>,
    pub findings: Vec<Finding>,
    has_syntax_error: bool,
}

pub struct Server {
    connection: Connection,
    pub workspace: Workspace,
    pub types: FxHashMap<PathBuf, Types>,
    pub verdicts: FxHashMap<PathBuf, Verdict>,
    /// The documents whose syntax has yet to be checked, and those that wait for an analysis.
    unchecked: Vec<PathBuf>,
    waiting: Vec<PathBuf>,
    last_edit: Instant,
    analyst: Option<Analyst>,
    /// Needs that are assumed only grow, so saving a file forgets them.
    needs: KnownNeeds,
    /// Its findings so far, and when to publish them.
    held: Option<(Vec<Vec<Finding>>, Instant)>,
}

pub fn serve(setup: Setup) -> io::Result<()> {
    let (connection, threads) = Connection::stdio();
    let (id, parameters) = connection.initialize_start().map_err(io::Error::other)?;
    let parameters: InitializeParams = serde_json::from_value(parameters).unwrap_or_default();
    connection
        .initialize_finish(id, serde_json::to_value(requests::introduction())?)
        .map_err(io::Error::other)?;
    #[allow(deprecated, reason = "some editors give only this")]
    let root = parameters.root_uri;
    let listed = parameters.workspace_folders.into_iter().flatten().map(|folder| folder.uri);
    let mut folders: Vec<PathBuf> = listed.chain(root).map(|uri| path_of(&uri)).collect();
    folders.dedup();
    let (types, verdicts, unchecked, waiting, analyst, needs, held) = Default::default();
    let (workspace, last_edit) = (Workspace::new(setup, folders), Instant::now());
    Server { connection, workspace, types, verdicts, unchecked, waiting, last_edit, analyst, needs, held }
        .run()?;
    threads.join()
}

impl Server {
    fn run(mut self) -> io::Result<()> {
        let messages = self.connection.receiver.clone();
        loop {
            if messages.is_empty() {
                self.guarded(Server::catch_up);
            }
            let start = (self.analyst.is_none() && !self.waiting.is_empty()).then(|| self.last_edit + PAUSE);
            let alarm =
                start.or(self.held.as_ref().map(|held| held.1)).map_or_else(never, crossbeam_channel::at);
            let reports = self.analyst.as_ref().map_or_else(never, |analyst| analyst.reports.clone());
            select! {
                recv(messages) -> message => match message {
                    Ok(Message::Request(request)) if request.method == "shutdown" => {
                        self.analyst = None;
                        return self.connection.handle_shutdown(&request).map(drop).map_err(io::Error::other);
                    }
                    Ok(Message::Request(request)) => {
                        let id = request.id.clone();
                        let fault = || Response::new_err(id, ErrorCode::InternalError as i32, "a fault in iconlift".into());
                        let response = self.guarded(|server| requests::answer(server, request)).unwrap_or_else(fault);
                        self.send(response);
                    }
                    Ok(Message::Notification(notification)) if notification.method != notice::Exit::METHOD => {
                        self.guarded(|server| server.notice(notification));
                    }
                    Ok(Message::Response(_)) => {}
                    _ => return Err(io::Error::other("the editor left without `shutdown`")),
                },
                recv(reports) -> report => { self.guarded(|server| server.take(report.ok())); }
                recv(alarm) -> _ => {}
            }
        }
    }

    /// A fault in one feature must not take the others with it.
    fn guarded<T>(&mut self, work: impl FnOnce(&mut Server) -> T) -> Option<T> {
        catch_unwind(AssertUnwindSafe(|| work(self))).ok()
    }

    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the next read says so.
        _ = self.connection.sender.send(message.into());
    }

    fn notice(&mut self, notification: Notification) -> Option<()> {
        fn read<N: Notice>(notification: Notification) -> Option<N::Params> {
            serde_json::from_value(notification.params).ok()
        }
        match notification.method.as_str() {
            notice::DidOpenTextDocument::METHOD => {
                let document = read::<notice::DidOpenTextDocument>(notification)?.text_document;
                let whole =
                    TextDocumentContentChangeEvent { range: None, range_length: None, text: document.text };
                self.edit(document.uri, document.version, vec![whole])?;
            }
            notice::DidChangeTextDocument::METHOD => {
                let change = read::<notice::DidChangeTextDocument>(notification)?;
                self.edit(change.text_document.uri, change.text_document.version, change.content_changes)?;
            }
            notice::DidCloseTextDocument::METHOD => {
                let uri = read::<notice::DidCloseTextDocument>(notification)?.text_document.uri;
                let path = path_of(&uri);
                (_, _, _) = (
                    self.workspace.documents.remove(&path),
                    self.types.remove(&path),
                    self.verdicts.remove(&path),
                );
                self.workspace.look_again();
                self.send(Notification::new(
                    notice::PublishDiagnostics::METHOD.into(),
                    PublishDiagnosticsParams::new(uri, Vec::new(), None),
                ));
            }
            notice::DidSaveTextDocument::METHOD | notice::DidChangeWatchedFiles::METHOD => {
                self.workspace.look_again();
                self.needs.clear();
                self.waiting = self.workspace.documents.keys().cloned().collect();
            }
            _ => {}
        }
        Some(())
    }

    fn edit(&mut self, uri: Uri, version: i32, changes: Vec<TextDocumentContentChangeEvent>) -> Option<()> {
        let (path, dialect) = (path_of(&uri), self.workspace.setup.dialect());
        let mut file = self.workspace.documents.get(&path).map(|document| document.file.clone());
        for TextDocumentContentChangeEvent { range, text, .. } in changes {
            let mut new = match range {
                None => File::new(path.clone(), &text, dialect),
                Some(range) => {
                    let old = file.as_ref()?;
                    let (start, end) = (old.offset(range.start), old.offset(range.end));
                    File::new(
                        path.clone(),
                        &[&old.text[..start], &text, &old.text[end.max(start)..]].concat(),
                        dialect,
                    )
                }
            };
            new.line_end = file
                .filter(|_| range.is_some() && !text.contains('\n'))
                .map_or(new.line_end, |old| old.line_end);
            file = Some(Rc::new(new));
        }
        self.workspace.update(Document { uri, version, file: file? });
        if let Some(outdated) =
            self.analyst.take_if(|analyst| analyst.files.iter().any(|file| file.path == path))
        {
            self.held = None;
            self.waiting.extend(outdated.files.iter().map(|file| file.path.clone()));
        }
        for list in [&mut self.unchecked, &mut self.waiting] {
            list.retain(|other| *other != path);
            list.push(path.clone());
        }
        self.last_edit = Instant::now();
        Some(())
    }

    /// Does what has waited until no message did.
    fn catch_up(&mut self) {
        while let Some(path) = self.unchecked.pop() {
            self.check_syntax(&path);
        }
        if self.held.as_ref().is_some_and(|held| held.1 <= Instant::now()) {
            self.publish_held();
        }
        if self.last_edit.elapsed() >= PAUSE {
            self.start_analysis();
        }
    }

    fn check_syntax(&mut self, path: &Path) -> Option<()> {
        let file = self.workspace.documents.get(path)?.file.clone();
        let mut findings = findings::of_syntax(&self.workspace.setup, path, &file.text);
        let has_syntax_error = findings.iter().any(|finding| finding.is_error);
        let was_broken = self.verdicts.get(path).is_some_and(|verdict| verdict.has_syntax_error);
        findings.truncate(MOST_SYNTAX_FINDINGS);
        if has_syntax_error || was_broken {
            self.publish(Verdict { file, findings, has_syntax_error });
        }
        Some(())
    }

    fn start_analysis(&mut self) {
        while let Some(path) = self.waiting.pop_if(|_| self.analyst.is_none()) {
            let Some(document) = self.workspace.documents.get(&path) else { continue };
            self.analyst = Analyst::start(&self.workspace, &document.file, &self.needs)
                .inspect_err(|error| eprintln!("cannot analyse: {error}"))
                .ok();
            let covered = self.analyst.iter().flat_map(|analyst| &analyst.files);
            covered.for_each(|file| self.waiting.retain(|other| *other != file.path));
        }
    }

    /// `None` is the end of the analysis.
    fn take(&mut self, report: Option<Report>) {
        match report {
            None => {
                self.publish_held();
                self.analyst = None;
            }
            Some(Report::Findings(findings)) => self.held = Some((findings, Instant::now() + PATIENCE)),
            Some(Report::Needs(needs)) => {
                self.needs.extend(self.analyst.as_ref().map(|analyst| (analyst.roots.clone(), needs)));
            }
            Some(Report::Types(found, signatures)) => {
                for (file, found) in self.analyst.iter().flat_map(|analyst| &analyst.files).zip(found) {
                    let types =
                        self.types.entry(file.path.clone()).or_insert_with(|| Types::new(file.clone()));
                    if self.analyst.as_ref().is_some_and(|analyst| !analyst.has_typed) {
                        *types = Types::new(file.clone());
                    }
                    types.add(found, &signatures);
                }
                self.analyst.iter_mut().for_each(|analyst| analyst.has_typed = true);
            }
        }
    }

    /// Waits a while for the types of a file as it now is, until they are enough.
    pub fn await_types(&mut self, file: &Rc<File>, limit: Duration, are_enough: impl Fn(&Types) -> bool) {
        let deadline = Instant::now() + limit;
        while !self.types.get(&file.path).is_some_and(&are_enough) {
            self.start_analysis();
            let Some(analyst) = &self.analyst else { return };
            match analyst.reports.recv_deadline(deadline) {
                Err(error) if error.is_timeout() => return,
                report => self.take(report.ok()),
            }
        }
    }

    fn publish_held(&mut self) {
        let files = self.analyst.as_ref().map(|analyst| analyst.files.clone()).unwrap_or_default();
        for (file, findings) in files.into_iter().zip(self.held.take().map(|held| held.0).unwrap_or_default())
        {
            self.publish(Verdict { file, findings, has_syntax_error: false });
        }
    }

    fn publish(&mut self, verdict: Verdict) -> Option<()> {
        let file = verdict.file.clone();
        let Document { uri, version, .. } =
            self.workspace.documents.get(&file.path).filter(|it| Rc::ptr_eq(&it.file, &file))?;
        let diagnostics = verdict.findings.iter().map(|finding| finding.for_editor(&file, uri)).collect();
        let parameters = PublishDiagnosticsParams::new(uri.clone(), diagnostics, Some(*version));
        self.send(Notification::new(notice::PublishDiagnostics::METHOD.into(), parameters));
        self.verdicts.insert(file.path.clone(), verdict);
        Some(())
    }
}
