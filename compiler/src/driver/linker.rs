//! Joins a program's object file to the runtime, through the system's C compiler driver.

use super::files::{Scratch, no_room};
use super::options::Options;
use super::{library, runtime, targets};
use crate::syntax::diagnostic::Diagnostic;
use iconlift_abi::processor::Processor;
use iconlift_abi::{FOREIGN_EXPORTS, Facilities, Facility};
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

/// Section collection drops the built-ins that the program does not use.
const FLAGS: &[&str] = &["-Wl,--gc-sections", "-Wl,--as-needed", "-Wl,-z,noexecstack"];

/// The last two are part of the C library since glibc 2.34.
const LIBRARIES: &[&str] = &["-lm", "-lpthread", "-ldl"];

/// From this many bytes of object file gold is tried first, since it takes half as long as GNU ld.
const LARGE_OBJECT: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Linkage<'a> {
    Dynamic,
    Static,
    /// A shared library, with the identifier that its functions' names begin with.
    Library(&'a str),
}

/// Gives the executable's bytes. The linker sees only paths of our making, never the user's.
pub fn link(
    options: &Options,
    object: &[u8],
    facilities: Facilities,
    linkage: Linkage,
) -> Result<Vec<u8>, Diagnostic> {
    let processor = options.processor();
    let linker = options.linker.clone().unwrap_or_else(|| targets::linker(processor).into());
    let name = linker.display();
    let is_static = linkage == Linkage::Static;
    let scratch = Scratch::new().map_err(no_room)?;
    let (input, output) = (scratch.path("program.o"), scratch.path("program"));
    fs::write(&input, object).map_err(no_room)?;
    let exports = scratch.path("exports");
    if let Linkage::Library(prefix) = linkage {
        fs::write(&exports, library::version_script(prefix)).map_err(no_room)?;
    }

    let run = |choices: &[&str], archive: &Path| {
        let mut command = Command::new(&linker);
        command.args(choices);
        if let Linkage::Library(prefix) = linkage {
            command
                .args(library::aliases(prefix))
                .args(["-Wl,-z,defs,-z,nodelete,-Bsymbolic", "-Xlinker", "--version-script", "-Xlinker"])
                .arg(&exports);
        }
        if facilities.contains(Facility::Foreign) && !is_static {
            command.args(
                FOREIGN_EXPORTS.map(|name| format!("-Wl,--undefined={name},--export-dynamic-symbol={name}")),
            );
        }
        command.args(FLAGS).arg("-o").args([&output, &input, archive]).args(LIBRARIES).stdin(Stdio::null());
        command.output().map_err(|error| {
            Diagnostic::error(format!("cannot run the linker `{name}`: {error}")).hint(format!(
                "install a C toolchain, or name one with `--linker`; on Debian or Ubuntu, `apt install {}`",
                targets::toolchain(processor)
            ))
        })
    };
    let tries_gold = object.len() >= LARGE_OBJECT
        && options.linker.is_none()
        && [processor, Processor::HOST] == [Processor::X86_64; 2];
    let (first, fallback): (&[&str], Option<&str>) = match linkage {
        // Newer systems have no gold.
        Linkage::Dynamic if tries_gold => (&["-pie", "-fuse-ld=gold"], Some("-pie")),
        Linkage::Dynamic => (&["-pie"], None),
        // gold can make a static executable only at a fixed address.
        Linkage::Static => (&["-static-pie"], Some("-static")),
        Linkage::Library(_) => (&["-shared"], None),
    };
    let run_with = |archive: &Path| {
        let finished = run(first, archive)?;
        // A linker that a signal ended is not run again.
        match fallback.filter(|_| finished.status.code().is_some_and(|code| code != 0)) {
            Some(choice) => run(&[choice], archive),
            None => Ok(finished),
        }
    };
    let finished = runtime::with_archive(&scratch, processor, facilities, run_with)??;
    if !finished.status.success() {
        let error = Diagnostic::error(format!("the linker `{name}` failed ({})", finished.status));
        let message = String::from_utf8_lossy(finished.stderr.trim_ascii());
        let error = if message.is_empty() { error } else { error.note(message) };
        let hint = "`--static` needs the static C library: libc6-dev on Debian, glibc-static on Fedora";
        return Err(match is_static {
            _ if processor != Processor::HOST => error.hint(format!(
                "it must be one for {}, with that C library; on Debian or Ubuntu, `apt install {}`",
                targets::short_name(processor),
                targets::toolchain(processor)
            )),
            true => error.hint(hint),
            false => error,
        });
    }
    fs::read(&output)
        .map_err(|error| Diagnostic::error(format!("the linker `{name}` left no executable: {error}")))
}
