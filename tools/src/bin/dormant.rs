//! Measures what each dynamic feature costs a program in which it is present, but never runs.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use clap::Parser;
use iconlift_tools::Result;
use iconlift_tools::output::{print_line, remark};
use iconlift_tools::process::{self, command_path};
use iconlift_tools::scratch::Scratch;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/features");
const PROGRAMS: [&str; 2] = ["calls", "structures"];
/// The line of each program that a feature's takes the place of. There, `awake` is a string that only the run knows.
const MARKER: &str = "# dormant\n";
const TIME_LIMIT: Duration = Duration::from_secs(60);

/// A name, a declaration, and the line that never runs.
type Feature = (&'static str, &'static str, &'static str);

const FEATURES: &[Feature] = &[
    ("&trace assigned", "", "&trace := -1"),
    ("&trace saved and restored", "", "saved := &trace; &trace := 0; write(awake); &trace := saved"),
    ("&level", "", "write(&level)"),
    ("display", "", "display()"),
    ("&dump", "", "&dump := 1"),
    ("&error", "", "&error := -1"),
    ("variable, read by a computed name", "", "write(image(variable(awake)))"),
    ("variable, assigned an integer by a computed name", "", "variable(awake) := round"),
    ("variable, assigned a string by a computed name", "", "variable(awake) := awake"),
    ("A call of a computed name", "invocable all", "awake(round)"),
    ("proc of a computed name", "invocable all", "proc(awake, 1)(round)"),
    ("constructor", "", "write(image(constructor(awake, awake)(round)))"),
    ("keyword", "", "write(image(keyword(awake, &current, 1)))"),
    ("localnames", "", "every write(localnames(&current, 1))"),
    ("The string \"keyword\"", "", "(write | writes)(\"keyword\")"),
    ("The string \"variable\"", "", "(write | writes)(\"variable\")"),
    ("thread", "", "thread write(awake)"),
    ("trap", "", "trap(\"SIGINT\", stop)"),
    ("create", "", "write(@create awake)"),
    ("A pattern", "", "write(awake ?? Span(&letters) || Rem())"),
    ("A graphics function", "", "DrawLine(open(awake, \"g\"), 0, 0, 9, 9)"),
    ("A socket", "", "write(open(awake, \"n\"), round)"),
    ("load", "", "@load(awake)"),
];

/// These need Unicon's library.
const IMPORTS: &[Feature] =
    &[("An unused import util", "import util", ""), ("lang::clone", "import lang", "clone(awake)")];

/// Compiles each program in benches/features with one line that never runs, for each dynamic feature, and prints its
/// processor time as a ratio to the plain program's.
#[derive(Parser)]
#[command(name = "benches/dormant")]
struct Options {
    /// Measure only the features whose names contain one of these
    words: Vec<String>,
    /// The compiler under test
    #[arg(long, value_parser = command_path)]
    iconlift: PathBuf,
    /// Keep the best of this many runs
    #[arg(short = 'n', long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
}

/// A compiled program, and its best time so far.
struct Variant {
    name: String,
    scratch: Scratch,
    best: Duration,
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            remark(format!("dormant: {error}\n"));
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let has_unicon = std::env::split_paths(&path).any(|folder| folder.join("unicon").is_file());
    if !has_unicon {
        remark("dormant: the imports are left out, because no unicon is on PATH\n");
    }
    let mut features = [FEATURES, if has_unicon { IMPORTS } else { &[] }].concat();
    features.retain(|(name, ..)| {
        options.words.is_empty() || options.words.iter().any(|word| name.contains(word))
    });
    if features.is_empty() {
        return Err("no feature has such a name".into());
    }
    features.insert(0, ("no feature", "", ""));

    let [calls, structures] = PROGRAMS;
    let (calls, structures) = (measure(options, calls, &features)?, measure(options, structures, &features)?);
    print_line("| Present, but never run | Calls | Structures |\n|---|--:|--:|");
    print_line(format!("| Nothing | {:.3} s | {:.3} s |", calls[0], structures[0]));
    for (index, (name, ..)) in features.iter().enumerate().skip(1) {
        let [calls, structures] = [&calls, &structures].map(|seconds| seconds[index] / seconds[0]);
        print_line(format!("| {name} | {calls:.2} | {structures:.2} |"));
    }
    Ok(())
}

/// The program's seconds with each feature.
fn measure(options: &Options, program: &str, features: &[Feature]) -> Result<Vec<f64>> {
    let source = fs::read_to_string(Path::new(FOLDER).join(program).with_extension("icn"))?;
    let (before, after) = source.split_once(MARKER).ok_or(format!("{program} has no line for a feature"))?;
    let compile = |(name, declaration, line): &Feature| -> Result<Variant> {
        let (name, scratch) = (format!("{program} with {name}"), Scratch::new()?);
        fs::write(scratch.path().join("program.icn"), format!("{declaration}\n{before}{line}\n{after}"))?;
        process::compile(Command::new(&options.iconlift).args(["-s", "program.icn"]), scratch.path())
            .map_err(|error| format!("{name}: {error}"))?;
        Ok(Variant { name, scratch, best: Duration::MAX })
    };
    let mut variants = features.iter().map(compile).collect::<Result<Vec<_>>>()?;
    let mut expected = None;
    // Taking turns spreads a busy spell of the machine over all of them.
    for _ in 0..options.runs {
        for variant in &mut variants {
            let output = variant.run()?;
            if *expected.get_or_insert_with(|| output.clone()) != output {
                return Err(format!("{}: the output is not the plain program's", variant.name).into());
            }
        }
    }
    Ok(variants.iter().map(|variant| variant.best.as_secs_f64()).collect())
}

impl Variant {
    /// Gives the output.
    fn run(&mut self) -> Result<Vec<u8>> {
        let [executable, output] = ["program", "output"].map(|name| self.scratch.path().join(name));
        let usage = process::run(
            Command::new(executable).env_remove("TRACE").stdout(File::create(&output)?),
            TIME_LIMIT,
        )?;
        if !usage.status.success() {
            return Err(format!("{}: {}", self.name, usage.ending()).into());
        }
        self.best = self.best.min(usage.processor);
        Ok(fs::read(output)?)
    }
}
