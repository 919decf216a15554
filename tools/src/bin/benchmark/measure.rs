//! Compiles and times one program with one compiler.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader};
use std::path::Path;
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

    pub fn measure(&self, program: &Program, compiler: &Compiler, input: &Path) -> Result<Measurement> {
        let (executable, compilation) = compiler.compile(&program.name, &program.folder)?;
        let output = executable.with_extension("out");
        let run = |large_regions: bool| -> Result<Usage> {
            let errors = executable.with_extension("err");
            let mut command = Command::new(&executable);
            command
                .args(&program.arguments)
                .envs(program.environment.iter().cloned())
                .current_dir(&program.folder);
            command.stdin(File::open(input)?).stdout(File::create(&output)?).stderr(File::create(&errors)?);
            for variable in REGION_VARIABLES {
                if large_regions {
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
        };

        let first = run(false)?;
        let output_hash = hash_output(program, &output)?;
        let mut seconds = self.seconds(&first);
        let mut large_regions = false;
        // Icon's own implementations are often faster with large regions, so they get their better setting.
        if matches!(compiler.role, Role::Baseline | Role::Peer) {
            let with_large = self.seconds(&run(true)?);
            large_regions = with_large < seconds;
            seconds = seconds.min(with_large);
        }
        for _ in 1..self.runs {
            seconds = seconds.min(self.seconds(&run(large_regions)?));
        }
        if hash_output(program, &output)? != output_hash {
            return Err("its output changes from run to run".into());
        }
        let compile_seconds = self.seconds(&compilation);
        Ok(Measurement { seconds, peak_kilobytes: first.peak_kilobytes, compile_seconds, output_hash })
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
