//! Which requests there are, and what each needs in order to be answered.

use super::analyst::Types;
use super::file::{File, path_of};
use super::meaning::{Linked, Meaning};
use super::server::Server;
use super::workspace::Workspace;
use super::{completion, hover, navigation, structure};
use crate::syntax::outline::Mention;
use lsp_server::{ErrorCode, Request, Response};
use lsp_types::request::{self as asked, Request as Asked};
use lsp_types::*;
use rustc_hash::FxHashMap;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

/// How long an answer that depends on a receiver's type waits for it.
const PATIENCE: Duration = Duration::from_millis(1500);

pub fn introduction() -> InitializeResult {
    let triggers = |characters: &str| Some(characters.chars().map(String::from).collect());
    let synchronisation = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::INCREMENTAL),
        save: Some(TextDocumentSyncSaveOptions::Supported(true)),
        ..Default::default()
    };
    let tokens = SemanticTokensOptions {
        legend: structure::legend(),
        full: Some(SemanticTokensFullOptions::Bool(true)),
        ..Default::default()
    };
    let capabilities = ServerCapabilities {
        text_document_sync: Some(synchronisation.into()),
        hover_provider: Some(true.into()),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        document_symbol_provider: Some(OneOf::Left(true)),
        workspace_symbol_provider: Some(OneOf::Left(true)),
        code_action_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: triggers(".&"),
            ..Default::default()
        }),
        signature_help_provider: Some(SignatureHelpOptions {
            trigger_characters: triggers("(,"),
            ..Default::default()
        }),
        semantic_tokens_provider: Some(tokens.into()),
        ..Default::default()
    };
    let about = ServerInfo { name: "iconlift".into(), version: Some(env!("CARGO_PKG_VERSION").into()) };
    InitializeResult { capabilities, server_info: Some(about) }
}

/// A place in a file, and all that is known around it.
pub struct Place<'a> {
    pub workspace: &'a Workspace,
    pub all_types: &'a FxHashMap<PathBuf, Types>,
    pub program: Rc<Linked>,
    pub file: Rc<File>,
    pub offset: usize,
}

impl Place<'_> {
    pub fn types(&self) -> Option<&Types> {
        self.all_types.get(&self.file.path)
    }

    pub fn meaning(&self, mention: &Mention) -> Meaning {
        self.program.meaning(&self.file, mention, self.types())
    }
}

impl Server {
    fn place(&self, document: &TextDocumentIdentifier, position: Position) -> Option<Place<'_>> {
        let (workspace, file) = (&self.workspace, self.workspace.file(&path_of(&document.uri))?);
        Some(Place {
            workspace,
            all_types: &self.types,
            program: workspace.program(&file),
            offset: file.offset(position),
            file,
        })
    }

    fn at(&self, at: &TextDocumentPositionParams) -> Option<Place<'_>> {
        self.place(&at.text_document, at.position)
    }

    /// The same, once the type of any receiver there is known.
    fn typed(&mut self, at: &TextDocumentPositionParams) -> Option<Place<'_>> {
        let Place { file, offset, program, .. } = self.at(at)?;
        if let Some(selector) = completion::selector_before(&file, offset)
            .filter(|&it| program.receivers(&file, it, None).is_none())
        {
            self.await_types(&file, PATIENCE, |types| types.of_receiver(&file, selector).is_some());
        }
        self.at(at)
    }

    fn fixes(&self, parameters: &CodeActionParams) -> Option<CodeActionResponse> {
        let (uri, wanted) = (&parameters.text_document.uri, parameters.range);
        let verdict = self.verdicts.get(&path_of(uri))?;
        let file = self.workspace.file(&verdict.file.path).filter(|file| file.text == verdict.file.text)?;
        let fixes = verdict.findings.iter().filter_map(|finding| {
            let (diagnostic, (title, edit)) = (finding.for_editor(&file, uri), finding.fix(&file)?);
            (diagnostic.range.start.line <= wanted.end.line && wanted.start.line <= diagnostic.range.end.line)
                .then(|| CodeAction {
                    title,
                    kind: Some(CodeActionKind::QUICKFIX),
                    diagnostics: Some(vec![diagnostic]),
                    edit: Some(WorkspaceEdit::new([(uri.clone(), vec![edit])].into())),
                    ..Default::default()
                })
        });
        Some(fixes.map(Into::into).collect())
    }
}

fn reply<A: Asked>(
    request: Request,
    answer: impl FnOnce(A::Params) -> Result<A::Result, String>,
) -> Response {
    match serde_json::from_value(request.params).map(answer) {
        Ok(Ok(result)) => Response::new_ok(request.id, result),
        Ok(Err(reason)) => Response::new_err(request.id, ErrorCode::RequestFailed as i32, reason),
        Err(error) => Response::new_err(request.id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}

pub fn answer(server: &mut Server, request: Request) -> Response {
    macro_rules! requests {
        ($($kind:ident($parameters:ident) => $answer:expr,)*) => {
            match request.method.as_str() {
                $(asked::$kind::METHOD => reply::<asked::$kind>(request, |$parameters| $answer),)*
                other => Response::new_err(request.id.clone(), ErrorCode::MethodNotFound as i32, format!("no method {other}")),
            }
        };
    }
    let start = Position::default();
    requests! {
        HoverRequest(it) => Ok(server.at(&it.text_document_position_params).and_then(|place| hover::hover(&place))),
        SignatureHelpRequest(it) => Ok(server.at(&it.text_document_position_params).and_then(|place| hover::signature(&place))),
        Completion(it) => Ok(server.typed(&it.text_document_position).map(|place| completion::complete(&place).into())),
        GotoDefinition(it) => {
            Ok(server.typed(&it.text_document_position_params).map(|place| navigation::definitions(&place).into()))
        },
        References(it) => {
            let place = server.typed(&it.text_document_position);
            Ok(place.map(|place| navigation::references(&place, it.context.include_declaration)))
        },
        PrepareRenameRequest(it) => server.at(&it).map(|place| navigation::prepare_rename(&place)).transpose(),
        Rename(it) => {
            server.workspace.look_again();
            server.typed(&it.text_document_position).map(|place| navigation::rename(&place, &it.new_name)).transpose()
        },
        DocumentSymbolRequest(it) => Ok(server.workspace.file(&path_of(&it.text_document.uri)).map(|file| structure::symbols(&file).into())),
        WorkspaceSymbolRequest(it) => Ok(Some(WorkspaceSymbolResponse::Flat(structure::search(&server.workspace, &it.query)))),
        SemanticTokensFullRequest(it) => Ok(server.place(&it.text_document, start).map(|place| structure::tokens(&place).into())),
        CodeActionRequest(it) => Ok(server.fixes(&it)),
    }
}
