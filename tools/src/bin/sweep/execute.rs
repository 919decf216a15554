//! Compiles a program, and runs it through all its calls even if some of them end it.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom};
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use iconlift_tools::scratch::Scratch;
use iconlift_tools::{Result, process};

use crate::source::Program;

const TIME_LIMIT: Duration = Duration::from_secs(120);

pub struct Compiler {
    pub command: PathBuf,
    pub flags: Vec<String>,
}

/// A call's line, or else how it ended the program.
pub type Answer = std::result::Result<String, String>;

impl Compiler {
    pub fn answers(&self, program: &Program) -> Result<Vec<Answer>> {
        let scratch = Scratch::new()?;
        let [source, executable, input, output, errors] =
            ["sweep.icn", "sweep", "input", "output", "errors"].map(|name| scratch.path().join(name));
        fs::write(source, &program.source)?;
        fs::write(&input, program.input.join("\n") + "\n")?;
        let mut compiler = Command::new(&self.command);
        process::compile(
            compiler.args(&self.flags).args(["-s", "-o", "sweep", "sweep.icn"]),
            scratch.path(),
        )?;

        let (mut answers, mut offset) = (Vec::new(), 0);
        while answers.len() < program.input.len() {
            let (first, mut remaining) = (answers.len(), File::open(&input)?);
            remaining.seek(SeekFrom::Start(offset))?;
            let mut command = process::launch(&executable);
            command.current_dir(scratch.path()).stdin(remaining);
            command.stdout(File::create(&output)?).stderr(File::create(&errors)?);
            let usage = process::run(&mut command, TIME_LIMIT)?;
            let text = String::from_utf8_lossy(&fs::read(&output)?).into_owned();
            let lines = text.split_inclusive('\n').filter_map(|line| line.strip_suffix('\n'));
            answers.extend(lines.map(|line| Ok(line.to_owned())));
            if answers.len() > program.input.len() {
                return Err(format!("{} wrote more lines than it made calls", self.command.display()).into());
            }
            if answers.len() < program.input.len() {
                let report = String::from_utf8_lossy(&fs::read(&errors)?).into_owned();
                answers.push(Err(format!(
                    "{} {}",
                    usage.ending(),
                    report.trim().lines().next().unwrap_or("")
                )));
            }
            offset +=
                program.input[first..answers.len()].iter().map(|line| line.len() as u64 + 1).sum::<u64>();
        }
        Ok(answers)
    }

    pub fn version(&self) -> Result<String> {
        let source = "procedure main()\n write(&version)\nend\n".to_owned();
        Ok(self.answers(&Program { source, input: vec![String::new()] })?.remove(0)?)
    }
}
