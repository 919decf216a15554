//! The command: options, diagnostics, linking and the embedded runtime.

mod arguments;
mod cache;
mod compilation;
mod editors;
mod execute;
mod files;
mod inputs;
mod interrupt;
mod libraries;
mod library;
mod linker;
mod loadable;
mod manual;
mod meter;
mod options;
mod outputs;
mod report;
mod runtime;
mod stack;
mod targets;

use crate::program::library::Library;
use crate::progress::Progress;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Sources;
use crate::{editing, reference};
use compilation::Compilation;
use iconlift_abi::Dialect;
use options::Options;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

const VERSION: &str = concat!("iconlift ", env!("CARGO_PKG_VERSION"), "\n");

pub fn main(arguments: Vec<OsString>) -> ExitCode {
    let options = match arguments::parse(arguments) {
        Ok(options) => options,
        Err(error) => {
            // If the message cannot be written, neither can a complaint about that.
            let _ = error.print();
            return if error.use_stderr() { ExitCode::FAILURE } else { ExitCode::SUCCESS };
        }
    };
    if let Some(executable) = &options.loadable_form {
        return print_loadable_form(executable).map_or_else(
            |reason| {
                remark(&reason);
                ExitCode::FAILURE
            },
            |()| ExitCode::SUCCESS,
        );
    }
    perform(&options).unwrap_or_else(|error| {
        report::print(&[error], &Sources::default(), options.diagnostics);
        ExitCode::FAILURE
    })
}

fn perform(options: &Options) -> Result<ExitCode, Diagnostic> {
    if options.announce {
        remark(VERSION);
    }
    if let Some(what) = options.generate {
        let text = manual::generate(what).map_err(|error| compilation::internal_error(&error.to_string()))?;
        return files::print(&text).map(|()| ExitCode::SUCCESS);
    }
    if let Some(outcome) = run_errand(options) {
        return outcome.map(|()| ExitCode::SUCCESS);
    }
    if options.features {
        files::print(VERSION.as_bytes())?;
    } else if options.files.is_empty() && options.text.is_none() {
        return Ok(ExitCode::SUCCESS);
    }

    stack::spare_address_space();
    let watch = interrupt::Watch::start(options.diagnostics);
    let progress = Progress::default();
    let mut compilation = Compilation::new(options, &progress);
    let mut run = || stack::run(|| compilation.run());
    let is_metered = !options.is_silent() && !options.prints_while_compiling();
    let outcome = match if is_metered { meter::during(&progress, run) } else { run() } {
        Some(Ok(outcome)) => outcome,
        Some(Err(_)) => Err(compilation::internal_error("the compiler panicked")),
        None => Err(Diagnostic::error("there is not enough memory to start compiling")),
    };
    watch.stop_if_interrupted();
    let Compilation { sources, mut diagnostics, requested, executable, .. } = compilation;
    if options.time_passes {
        remark(&timings(&progress));
    }
    if options.lists_files() {
        sources.paths().for_each(|path| remark(&format!("read {}\n", path.display())));
    }
    diagnostics.retain(|diagnostic| diagnostic.is_error() || !options.is_silent());
    diagnostics.extend(requested.into_iter().chain(outcome.err()));
    report::print(&diagnostics, &sources, options.diagnostics);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return Ok(ExitCode::FAILURE);
    }
    match executable.filter(|_| options.execute.is_some() || options.features) {
        Some(executable) => {
            Err(executable.run(options.execute.as_deref().unwrap_or_default(), options.errors.as_deref()))
        }
        None => Ok(ExitCode::SUCCESS),
    }
}

/// Does what an option asks that compiles nothing.
fn run_errand(options: &Options) -> Option<Result<(), Diagnostic>> {
    let dialect = options.dialect().unwrap_or(Dialect::Unicon);
    let deep = |work: &(dyn Fn() -> io::Result<()> + Sync)| match stack::run(work) {
        Some(Ok(outcome)) => outcome.map_err(|error| Diagnostic::error(error.to_string())),
        _ => Err(compilation::internal_error("the language server has stopped")),
    };
    let setup = || {
        let absolute = |all: Vec<PathBuf>| all.iter().filter_map(|path| path.canonicalize().ok()).collect();
        let Library { modules, includes } = options.library();
        editing::Setup {
            is_icon: dialect == Dialect::Icon,
            modules: absolute(modules),
            includes: absolute(includes),
            definitions: options.definitions.clone(),
            overloads_operators: options.overloading,
        }
    };
    Some(match options {
        Options { add_library: Some(directory), .. } => libraries::add(directory),
        Options { remove_library: Some(directory), .. } => libraries::remove(directory),
        Options { libraries: true, .. } => libraries::list(&options.library(), dialect),
        Options { doc: Some(name), .. } => {
            reference::describe(name, dialect).and_then(|text| files::print(text.as_bytes()))
        }
        Options { lsp_analysis: true, .. } => deep(&editing::analyse),
        Options { lsp: true, .. } => deep(&|| editing::serve(setup())),
        _ => return None,
    })
}

/// An error is one line, which `load` puts in `&errortext`.
fn print_loadable_form(executable: &std::path::Path) -> Result<(), String> {
    let (options, progress) = (loadable::follow_recipe(executable)?, Progress::default());
    let mut compilation = Compilation::new(&options, &progress);
    match stack::run(|| compilation.run()) {
        Some(Ok(Ok(()))) if compilation.diagnostics.iter().any(Diagnostic::is_error) => {
            Err(loadable::MISSING_SOURCE.into())
        }
        Some(Ok(outcome)) => outcome.map_err(|error| error.title),
        _ => Err("iconlift could not compile it".into()),
    }
}

fn timings(progress: &Progress) -> String {
    let mut rows = progress.totals();
    rows.push(("total", 1, rows.iter().map(|row| row.2).sum()));
    let line = |(step, runs, time): (&str, usize, Duration)| {
        let runs = if runs > 1 { format!(" in {runs} runs") } else { String::new() };
        format!("{step:<16}{:>9.1} ms{runs}\n", time.as_secs_f64() * 1000.0)
    };
    rows.into_iter().map(line).chain(progress.notes().into_iter().map(|note| note + "\n")).collect()
}

fn remark(text: &str) {
    // There is nowhere to report a failure to write to standard error.
    let _ = io::stderr().write_all(text.as_bytes());
}
