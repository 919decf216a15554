//! Compiles and runs a source file under the oracle and under each of iconlift's modes.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use clap::ValueEnum;
use iconlift_tools::scratch::Scratch;
use iconlift_tools::{Result, process};

const SOURCE: &str = "generated.icn";
/// Of the file and line that begin a trace message.
const POSITION_WIDTH: usize = 21;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Mode {
    Optimised,
    Unoptimised,
    Checked,
    Compact,
    /// The optimised build under collector stress, for a quarter of the seeds
    Stress,
}

impl Mode {
    fn flags(self) -> &'static [&'static str] {
        match self {
            Self::Optimised | Self::Stress => &[],
            Self::Unoptimised => &["-O0"],
            Self::Checked => &["--check-types"],
            Self::Compact => &["--compact", "--check-types"],
        }
    }

    pub fn describe(self) -> String {
        let environment = if self == Self::Stress { "ICONLIFT_GC_STRESS=1, " } else { "" };
        format!("{environment}iconlift {}", self.flags().join(" ")).trim_end().to_owned()
    }
}

/// What a run did, without the parts in which iconlift may differ from the oracle.
pub struct Behaviour {
    /// `None` after a signal or a timeout.
    pub status: Option<i32>,
    pub ending: String,
    pub output: Vec<u8>,
    pub errors: Vec<String>,
}

impl Behaviour {
    /// Whether the oracle got to the end of the program, or to an error that is the program's own.
    pub fn is_reliable(&self) -> bool {
        let exhausted = self
            .errors
            .iter()
            .any(|line| line.starts_with("Run-time error 3") || line.starts_with("System error"));
        matches!(self.status, Some(0 | 1)) && !exhausted
    }

    pub fn difference(&self, found: &Self) -> Option<String> {
        if self.status != found.status {
            let show = |side: &Self| {
                format!("{} {:?}", side.ending, &side.errors[side.errors.len().saturating_sub(4)..])
            };
            return Some(format!("expected {}, found {}", show(self), show(found)));
        }
        let output = |side: &Self| {
            side.output
                .split(|&byte| byte == b'\n')
                .map(|line| line.escape_ascii().to_string())
                .collect::<Vec<_>>()
        };
        // Unicon traces the procedures that it writes for a class, and counts those messages too.
        let traced = self.errors.iter().position(|line| line.starts_with("__faux.icn")).unwrap_or(usize::MAX);
        let [expected_errors, found_errors] =
            [self, found].map(|side| &side.errors[..traced.min(side.errors.len())]);
        first_difference("output", &output(self), &output(found))
            .or_else(|| first_difference("error output", expected_errors, found_errors))
    }
}

fn first_difference(stream: &str, expected: &[String], found: &[String]) -> Option<String> {
    let line = (0..expected.len().max(found.len())).find(|&line| expected.get(line) != found.get(line))?;
    let show =
        |lines: &[String]| lines.get(line).map_or("nothing".to_owned(), |text| format!("`{text:.160}`"));
    Some(format!("{stream} line {}: expected {}, found {}", line + 1, show(expected), show(found)))
}

pub struct Compilers {
    pub iconlift: PathBuf,
    /// The translator of Icon or Unicon, or `None` for iconlift at `-O0`.
    pub oracle: Option<PathBuf>,
    pub is_unicon: bool,
    pub has_hash_order: bool,
    /// The oracle's and iconlift's, if programs are to be loaded and their events compared.
    pub monitors: Option<[PathBuf; 2]>,
}

impl Compilers {
    pub fn use_monitors(&mut self, unicon: &Path, folder: &Path) -> Result<()> {
        (self.oracle, self.is_unicon, self.has_hash_order) = (Some(unicon.into()), true, true);
        let build = Build::new(self, include_str!("monitor.icn"))?;
        let monitors = ["oracle", "subject"].map(|name| folder.join(name));
        fs::copy(build.oracle()?, &monitors[0])?;
        fs::copy(build.subject(Mode::Checked)?, &monitors[1])?;
        self.monitors = Some(monitors);
        Ok(())
    }
}

/// A source file in a folder of its own.
pub struct Build<'a> {
    compilers: &'a Compilers,
    scratch: Scratch,
}

impl<'a> Build<'a> {
    pub fn new(compilers: &'a Compilers, source: &str) -> Result<Self> {
        let scratch = Scratch::new()?;
        fs::write(scratch.path().join(SOURCE), source)?;
        Ok(Self { compilers, scratch })
    }

    pub fn oracle(&self) -> Result<PathBuf> {
        match &self.compilers.oracle {
            Some(translator) => self.compile(translator, &[], "oracle"),
            None => self.subject(Mode::Unoptimised),
        }
    }

    /// Modes with the same flags share an executable.
    pub fn subject(&self, mode: Mode) -> Result<PathBuf> {
        let dialect: &[&str] = if self.compilers.is_unicon { &[] } else { &["--icon"] };
        let order: &[&str] = if self.compilers.has_hash_order { &["--hash-order"] } else { &[] };
        let form: &[&str] = if self.compilers.monitors.is_some() { &["--loadable"] } else { &[] };
        self.compile(
            &self.compilers.iconlift,
            &[dialect, order, form, mode.flags()].concat(),
            &format!("subject{}", mode.flags().concat()),
        )
    }

    fn compile(&self, compiler: &Path, flags: &[&str], name: &str) -> Result<PathBuf> {
        let executable = self.scratch.path().join(name);
        if !executable.exists() {
            process::compile(
                Command::new(compiler).args(flags).args(["-s", "-o", name, SOURCE]),
                self.scratch.path(),
            )?;
        }
        Ok(executable)
    }

    /// `mode` is `None` for the oracle. `seed` picks the program from a batch.
    pub fn run(&self, executable: &Path, mode: Option<Mode>, seed: u64) -> Result<Behaviour> {
        let [output, errors] = ["output", "errors"].map(|name| self.scratch.path().join(name));
        let monitor =
            self.compilers.monitors.as_ref().map(|monitors| &*monitors[usize::from(mode.is_some())]);
        let mut command = process::launch(monitor.unwrap_or(executable));
        command
            .args(monitor.map(|_| executable))
            .arg(seed.to_string())
            .stdin(Stdio::null())
            .stdout(File::create(&output)?)
            .stderr(File::create(&errors)?);
        match mode {
            None => command.envs([("MSTKSIZE", "200000"), ("COEXPSIZE", "20000")]),
            Some(Mode::Stress) => command.env("ICONLIFT_GC_STRESS", "1"),
            Some(_) => command.env_remove("ICONLIFT_GC_STRESS"),
        };
        let usage = process::run(
            &mut command,
            Duration::from_secs(if mode == Some(Mode::Stress) { 60 } else { 10 }),
        )?;
        let text = if usage.timed_out { Vec::new() } else { fs::read(errors)? };
        let mut messages = comparable_errors(&String::from_utf8_lossy(&text), self.compilers.is_unicon);
        // In a loaded program, Unicon's `display` shows the monitor's variables.
        messages.retain(|line| {
            monitor.is_none() || line.starts_with("Run-time error") || line.starts_with("System error")
        });
        Ok(Behaviour {
            status: usage.status.code(),
            ending: usage.ending(),
            // A runaway program may have written more than is worth reading.
            output: if usage.timed_out { Vec::new() } else { fs::read(output)? },
            errors: messages,
        })
    }
}

/// Drops the traceback, an offending structure, serial numbers, and the globals that `display` and `&dump` show.
fn comparable_errors(text: &str, is_unicon: bool) -> Vec<String> {
    let mut is_among_globals = false;
    let report = text.lines().take_while(|line| *line != "Traceback:").filter(|line| {
        is_among_globals = *line == "global identifiers:"
            || is_among_globals && line.starts_with("   ") && !line.starts_with("    ");
        let shows_structure = line.starts_with("offending value") && line.contains('_');
        // What `changes` leaves in its own locals depends on the order of generation. Unicon adds locals like `__1`.
        let is_private = line.starts_with("   own_") || line.starts_with("   __");
        !line.is_empty() && !is_private && !is_among_globals && !shows_structure
    });
    report.map(|line| without_stale_position(line, is_unicon)).map(without_serials).collect()
}

/// iconx shows a resumption at whatever it last ran, or at no place, when a loop's body has ended.
/// Unicon shows a call that ends a branch at the line of its `if`.
fn without_stale_position(line: &str, is_unicon: bool) -> &str {
    let Some(message) = line.get(POSITION_WIDTH..) else { return line };
    let is_call = message.starts_with("| ") && message.ends_with(')') && !line.starts_with("__faux.icn");
    if message.ends_with(" resumed") || is_unicon && is_call { message } else { line }
}

fn without_serials(line: &str) -> String {
    line.split('_')
        .map(|piece| piece.trim_start_matches(|letter: char| letter.is_ascii_digit()))
        .collect::<Vec<_>>()
        .join("_")
}
