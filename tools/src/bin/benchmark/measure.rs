//! Compiles and times one program with one compiler.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use iconlift_tools::Result;
use iconlift_tools::process::{self, Usage};

use crate::compiler::{Compiler, Role};
use crate::program::Program;

const TIME_LIMIT: Duration = Duration::from_secs(120);
const REGION_VARIABLES: [&str; 2] = ["BLKSIZE", "STRSIZE"];
const LARGE_REGION: &str = "64000000";

pub struct Measurement {
    pub seconds: f64,
    pub peak_kilobytes: u64,
    pub compile_seconds: f64,
    pub output_hash: u64,
}

#[derive(Hash)]
pub struct Stopwatch {
    pub runs: u32,
    pub processor_time: bool,
}

impl Stopwatch {
    pub fn seconds(&self, usage: &Usage) -> f64 {
        if self.processor_time { usage.processor } else { usage.elapsed }.as_secs_f64()
    }

    /// Compiles a program and runs it for the first time.
    pub fn begin<'a>(&self, program: &'a Program, compiler: &Compiler, input: &'a Path) -> Result<Trial<'a>> {
        let (executable, compilation) = compiler.compile(&program.name, &program.folder)?;
        let mut subject = Subject { program, input, executable, large_regions: false };
        let first = subject.run()?;
        let output_hash = hash_output(program, &subject.output())?;
        let mut seconds = self.seconds(&first);
        // Icon's own implementations are often faster with large regions, so they get their better setting.
        if matches!(compiler.role, Role::Baseline | Role::Peer) {
            subject.large_regions = true;
            let with_large = self.seconds(&subject.run()?);
            subject.large_regions = with_large < seconds;
            seconds = seconds.min(with_large);
        }
        let (peak_kilobytes, compile_seconds) = (first.peak_kilobytes, self.seconds(&compilation));
        Ok(Trial {
            best: Measurement { seconds, peak_kilobytes, compile_seconds, output_hash },
            subject: Some(subject),
        })
    }

    pub fn repeat<'a>(&self, mut trial: Trial<'a>) -> Result<Trial<'a>> {
        if let Some(subject) = &trial.subject {
            trial.best.seconds = trial.best.seconds.min(self.seconds(&subject.run()?));
        }
        Ok(trial)
    }
}

/// The runs so far of one program under one compiler.
pub struct Trial<'a> {
    best: Measurement,
    /// `None` if the measurement is an earlier one.
    subject: Option<Subject<'a>>,
}

impl Trial<'_> {
    pub fn reused(best: Measurement) -> Self {
        Trial { best, subject: None }
    }

    pub fn finish(self) -> Result<Measurement> {
        match self.subject {
            Some(subject) if hash_output(subject.program, &subject.output())? != self.best.output_hash => {
                Err("its output changes from run to run".into())
            }
            _ => Ok(self.best),
        }
    }
}

struct Subject<'a> {
    program: &'a Program,
    input: &'a Path,
    executable: PathBuf,
    large_regions: bool,
}

impl Subject<'_> {
    fn output(&self) -> PathBuf {
        self.executable.with_extension("out")
    }

    fn run(&self) -> Result<Usage> {
        let (program, errors) = (self.program, self.executable.with_extension("err"));
        let mut command = process::launch(&self.executable);
        command
            .args(&program.arguments)
            .envs(program.environment.iter().cloned())
            .current_dir(&program.folder);
        command
            .stdin(File::open(self.input)?)
            .stdout(File::create(self.output())?)
            .stderr(File::create(&errors)?);
        for variable in REGION_VARIABLES {
            if self.large_regions {
                command.env(variable, LARGE_REGION)
            } else {
                command.env_remove(variable)
            };
        }
        let usage = process::run(&mut command, TIME_LIMIT)?;
        if usage.status.success() {
            return Ok(usage);
        }
        let errors = fs::read(errors)?;
        let start = String::from_utf8_lossy(&errors[..errors.len().min(400)]);
        Err(format!("{}\n{}", usage.ending(), start.trim()).into())
    }
}

/// Streams the file, because a child's peak memory starts from this process's own.
fn hash_output(program: &Program, output: &Path) -> Result<u64> {
    let mut path = output.to_owned();
    if let Some(filter) = &program.filter {
        path.set_extension("filtered");
        let mut command = Command::new("sh");
        command.args(["-c", filter]).stdin(File::open(output)?).stdout(File::create(&path)?);
        let usage = process::run(&mut command, TIME_LIMIT)?;
        if !usage.status.success() {
            return Err(format!("the output filter failed ({})", usage.ending()).into());
        }
    }
    let mut hasher = DefaultHasher::new();
    for line in BufReader::new(File::open(path)?).split(b'\n') {
        line?.hash(&mut hasher);
    }
    Ok(hasher.finish())
}
