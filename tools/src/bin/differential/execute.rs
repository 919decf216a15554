//! Compiles and runs a source file under the oracle and under each of iconlift's modes.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use clap::ValueEnum;
use iconlift_tools::scratch::Scratch;
use iconlift_tools::{Result, process};

const SOURCE: &str = "generated.icn";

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
#[derive(PartialEq)]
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
        let exhausted = self.errors.iter().any(|line| line.starts_with("Run-time error 3"));
        matches!(self.status, Some(0 | 1)) && !exhausted
    }

    pub fn difference(&self, found: &Self) -> Option<String> {
        if self == found {
            return None;
        }
        if self.status != found.status || self.output == found.output {
            let show = |side: &Self| format!("{} {:?}", side.ending, side.errors);
            return Some(format!("expected {}, found {}", show(self), show(found)));
        }
        let [expected, found] =
            [self, found].map(|side| side.output.split(|&byte| byte == b'\n').collect::<Vec<_>>());
        let line = (0..).find(|&line| expected.get(line) != found.get(line))?;
        let show = |lines: &[&[u8]]| match lines.get(line) {
            Some(text) => format!("{:?}", String::from_utf8_lossy(&text[..text.len().min(100)])),
            None => "nothing".to_owned(),
        };
        Some(format!("output line {}: expected {}, found {}", line + 1, show(&expected), show(&found)))
    }
}

pub struct Compilers {
    pub iconlift: PathBuf,
    /// The translator of Icon or Unicon, or `None` for iconlift at `-O0`.
    pub oracle: Option<PathBuf>,
    pub is_unicon: bool,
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
        self.compile(
            &self.compilers.iconlift,
            &[dialect, mode.flags()].concat(),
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
        let mut command = Command::new(executable);
        command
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
        Ok(Behaviour {
            status: usage.status.code(),
            ending: usage.ending(),
            // A runaway program may have written more than is worth reading.
            output: if usage.timed_out { Vec::new() } else { fs::read(output)? },
            errors: comparable_errors(&String::from_utf8_lossy(&fs::read(errors)?)),
        })
    }
}

/// Drops the traceback, and an offending structure, whose image shows a serial number.
fn comparable_errors(text: &str) -> Vec<String> {
    let shows_structure = |line: &str| line.starts_with("offending value") && line.contains('_');
    let report = text.lines().take_while(|line| *line != "Traceback:");
    report.filter(|line| !line.is_empty() && !shows_structure(line)).take(10).map(str::to_owned).collect()
}
