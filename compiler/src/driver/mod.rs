//! The command: options, diagnostics, linking and the embedded runtime.

mod compilation;
mod files;
mod linker;
mod options;
mod report;
mod runtime;

use crate::syntax::diagnostic::Diagnostic;
use compilation::Compilation;
use options::Options;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitCode};
use std::thread;

/// The passes recurse over trees. Only the pages that they touch cost memory, but a limit on address space
/// may refuse the first sizes.
const STACK_SIZES: [usize; 3] = [2 << 30, 256 << 20, 32 << 20];

pub fn main(arguments: Vec<OsString>) -> ExitCode {
    let options = match Options::from_arguments(arguments) {
        Ok(options) => options,
        Err(error) => {
            // If the message cannot be written, neither can a complaint about that.
            let _ = error.print();
            return if error.use_stderr() { ExitCode::FAILURE } else { ExitCode::SUCCESS };
        }
    };
    let mut compilation = Compilation::new(&options);
    let outcome = on_large_stack(&mut compilation);
    let Compilation { sources, mut diagnostics, executable, .. } = compilation;
    diagnostics.extend(outcome.err());
    diagnostics.retain(|diagnostic| diagnostic.is_error() || !options.silent);
    report::print(&diagnostics, &sources);
    if diagnostics.iter().any(Diagnostic::is_error) {
        return ExitCode::FAILURE;
    }
    if let (Some(executable), Some(arguments)) = (executable, &options.execute) {
        // The dot keeps a bare name from being looked up on PATH.
        let error = Command::new(Path::new(".").join(&executable)).arg0(&executable).args(arguments).exec();
        report::print(
            &[Diagnostic::error(format!("cannot run `{}`: {error}", executable.display()))],
            &sources,
        );
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn on_large_stack(compilation: &mut Compilation) -> Result<(), Diagnostic> {
    for size in STACK_SIZES {
        let finished = thread::scope(|scope| {
            let thread = thread::Builder::new().stack_size(size).spawn_scoped(scope, || compilation.run());
            thread.map(|thread| thread.join())
        });
        if let Ok(outcome) = finished {
            return outcome.unwrap_or_else(|_| Err(compilation::internal_error("the compiler panicked")));
        }
    }
    Err(Diagnostic::error("there is not enough memory to start compiling"))
}
