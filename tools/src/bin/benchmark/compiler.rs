//! The compilers being compared, and how each is invoked.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use iconlift_tools::{Result, process};

#[derive(Clone, Copy, PartialEq, Hash)]
pub enum Role {
    /// iconx, which gives the expected output and the time that others are divided into.
    Baseline,
    /// iconlift.
    Subject,
    /// The C compiler, which has sources of its own.
    C,
    Peer,
}

#[derive(Hash)]
pub struct Compiler {
    pub name: String,
    pub role: Role,
    program: PathBuf,
    /// May contain `{source}` and `{output}`.
    arguments: String,
}

impl Compiler {
    fn new(name: &str, role: Role, program: &Path, arguments: &str) -> Self {
        Self { name: name.to_owned(), role, program: program.to_owned(), arguments: arguments.to_owned() }
    }

    pub fn iconx(icont: &Path) -> Self {
        Self::new("iconx", Role::Baseline, icont, "-s -o {output} {source}")
    }

    pub fn iconlift(program: &Path, flags: &str) -> Self {
        Self::new("iconlift", Role::Subject, program, &format!("{flags} -s -o {{output}} {{source}}"))
    }

    /// It is iconlift's linker, so that both compile for one target.
    pub fn c() -> Self {
        let program = env::var_os("ICONLIFT_LINKER").unwrap_or("cc".into());
        Self::new("C", Role::C, program.as_ref(), "-O2 -o {output} {source} -lm")
    }

    /// iconc passes no `-O` to the C compiler unless `-p` gives it one. Its C breaks the aliasing rules, and
    /// gets real arithmetic wrong at a plain `-O2`.
    pub fn iconc(unicon: &Path) -> Self {
        Self::new("iconc", Role::Peer, unicon, "-C -s -p -O2 -p -fno-strict-aliasing -o {output} {source}")
    }

    /// Parses `NAME=COMMAND`.
    pub fn named(description: &str) -> Result<Self> {
        let usage = || format!("expected NAME=COMMAND with {{source}} and {{output}}, found `{description}`");
        let (name, command) = description.split_once('=').ok_or_else(usage)?;
        let (program, arguments) = command.trim().split_once(' ').ok_or_else(usage)?;
        if !arguments.contains("{source}") || !arguments.contains("{output}") {
            return Err(usage().into());
        }
        Ok(Self::new(name, Role::Peer, &process::command_path(program)?, arguments))
    }

    pub fn source(&self, program: &str) -> String {
        format!("{program}.{}", if self.role == Role::C { "c" } else { "icn" })
    }

    /// Compiles `program` in `folder`, and returns the executable and the cost of making it.
    pub fn compile(&self, program: &str, folder: &Path) -> Result<(PathBuf, process::Usage)> {
        let (source, output) = (self.source(program), format!("{program}-{}", self.name));
        let mut command = Command::new(&self.program);
        let extra = fs::read_to_string(folder.join(format!("{program}.{}.flags", self.name)));
        command.args(extra.unwrap_or_default().split_whitespace());
        for argument in self.arguments.split_whitespace() {
            command.arg(argument.replace("{source}", &source).replace("{output}", &output));
        }
        if self.role == Role::Peer {
            command.env("PATH", self.search_path()?);
        }
        let usage = process::compile(&mut command, folder)?;
        Ok((folder.join(output), usage))
    }

    /// `unicon` looks for iconc and icont on `PATH`, so its own folder must come first.
    fn search_path(&self) -> Result<OsString> {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let own = self.program.parent().filter(|parent| parent.is_absolute()).map(Path::to_owned);
        Ok(env::join_paths(own.into_iter().chain(env::split_paths(&inherited)))?)
    }
}
