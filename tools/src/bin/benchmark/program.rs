//! Finds the programs of a folder, and the files that say how to run each.
//!
//! Beside `name.icn` there may be `name.c`, `name.args`, `name.env`, `name.filter`, `name.COMPILER.flags`, and
//! `name.dat` or `name.input.icn`. A `default.env` or `default.filter` serves the programs that have none.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

use iconlift_tools::{Result, process};

pub struct Program {
    pub name: String,
    pub folder: PathBuf,
    pub arguments: Vec<String>,
    pub environment: Vec<(String, String)>,
    /// A shell command that removes timings and the like from the output before it is compared.
    pub filter: Option<String>,
    pub uses_co_expressions: bool,
    /// Changes whenever the program, its modules, its input or its settings do.
    pub fingerprint: u64,
}

/// Copies `folder` into `workspace`, since compilers write beside their sources, and lists its programs.
pub fn stage(folder: &Path, workspace: &Path, icont: &Path) -> Result<Vec<Program>> {
    let entries = fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    if fs::canonicalize(folder)? == fs::canonicalize(workspace)? {
        return Err("the folder to build in must differ from the folder of programs".into());
    }
    let mut files = Vec::new();
    for entry in entries {
        let entry = entry?;
        if entry.path().is_file() {
            fs::copy(entry.path(), workspace.join(entry.file_name()))?;
            files.push(entry.file_name().to_string_lossy().into_owned());
        }
    }
    files.sort();

    let mut mains = Vec::new();
    let mut modules = DefaultHasher::new();
    for file in &files {
        let Some(name) = file.strip_suffix(".icn").filter(|name| !name.ends_with(".input")) else { continue };
        let source = fs::read(workspace.join(file))?;
        let words = words(&source);
        if words.windows(2).any(|pair| pair == ["procedure", "main"]) {
            mains.push((name, words.iter().any(|word| word == "create")));
        } else {
            // icont links translated modules, never sources.
            process::compile(Command::new(icont).args(["-s", "-c", file]), workspace)?;
            source.hash(&mut modules);
        }
    }
    if mains.is_empty() {
        return Err(format!("{} holds no Icon program", folder.display()).into());
    }
    Ok(mains
        .into_iter()
        .map(|(name, creates)| Program::load(workspace, name, creates, modules.clone()))
        .collect())
}

impl Program {
    fn load(folder: &Path, name: &str, uses_co_expressions: bool, mut hasher: DefaultHasher) -> Self {
        let setting = |extension: &str| {
            [name, "default"]
                .iter()
                .find_map(|stem| fs::read_to_string(folder.join(format!("{stem}.{extension}"))).ok())
        };
        let [arguments, environment, filter] = ["args", "env", "filter"].map(setting);
        (&arguments, &environment, &filter).hash(&mut hasher);
        for extension in ["icn", "c", "input.icn"] {
            fs::read(folder.join(format!("{name}.{extension}"))).ok().hash(&mut hasher);
        }
        // Reading a large input would raise this process's peak memory, which its children inherit.
        fs::metadata(folder.join(format!("{name}.dat"))).ok().map(|data| data.len()).hash(&mut hasher);
        Self {
            name: name.to_owned(),
            folder: folder.to_owned(),
            arguments: arguments.unwrap_or_default().split_whitespace().map(str::to_owned).collect(),
            environment: (environment.unwrap_or_default().lines())
                .filter_map(|line| line.split_once('='))
                .map(|(variable, value)| (variable.to_owned(), value.to_owned()))
                .collect(),
            filter,
            uses_co_expressions,
            fingerprint: hasher.finish(),
        }
    }

    /// The file to use as standard input, generated first if there is a program for that.
    pub fn input(&self, icont: &Path) -> Result<PathBuf> {
        let data = self.folder.join(format!("{}.dat", self.name));
        let generator = format!("{}.input.icn", self.name);
        if self.folder.join(&generator).exists() {
            let mut command = Command::new(icont);
            command.args(["-s", "-o", "input-generator", &generator, "-x"]);
            command.current_dir(&self.folder).stdout(File::create(&data)?);
            let usage = process::run(&mut command, Duration::from_secs(300))?;
            if !usage.status.success() {
                return Err(format!("{generator}: {}", usage.ending()).into());
            }
        }
        Ok(if data.exists() { data } else { "/dev/null".into() })
    }
}

/// The identifiers and reserved words of Icon source, without its comments and literals.
fn words(source: &[u8]) -> Vec<String> {
    let mut code = String::new();
    for line in source.split(|&byte| byte == b'\n') {
        let mut quote = None;
        let mut bytes = line.iter().copied();
        while let Some(byte) = bytes.next() {
            match (quote, byte) {
                (None, b'#') => break,
                (None, b'"' | b'\'') => {
                    quote = Some(byte);
                    code.push(' ');
                }
                (None, _) => {
                    code.push(if byte.is_ascii_alphanumeric() || byte == b'_' { byte.into() } else { ' ' })
                }
                (Some(_), b'\\') => _ = bytes.next(),
                (Some(open), _) if open == byte => quote = None,
                (Some(_), _) => {}
            }
        }
        code.push(' ');
    }
    code.split_whitespace().map(str::to_owned).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn words_skip_comments_and_literals() {
        let source = br##"write("create \" #", 'create', created) # create"##;
        assert_eq!(super::words(source), ["write", "created"]);
    }
}
