//! Checks that several compilers agree on a folder of programs, then compares what the programs cost.

mod cache;
mod chart;
mod compiler;
mod hello;
mod measure;
mod program;
mod report;

use std::fs;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use iconlift_tools::Result;
use iconlift_tools::output::remark;
use iconlift_tools::process::command_path;
use iconlift_tools::scratch::Scratch;

use cache::Cache;
use compiler::{Compiler, Role};
use measure::{Stopwatch, Trial};
use program::Program;
use report::Row;

/// Checks that outputs agree, then prints time, peak memory and compile time beside iconx and C.
#[derive(Parser)]
#[command(name = "benches/run")]
struct Options {
    /// A folder of programs (default: benches/programs), and the names of those to run (default: all, and hello)
    #[arg(value_name = "FOLDER | NAME")]
    selection: Vec<String>,
    /// The compiler under test
    #[arg(long, value_parser = command_path)]
    iconlift: PathBuf,
    /// Its flags
    #[arg(long, default_value = "--icon", allow_hyphen_values = true)]
    flags: String,
    /// The translator whose interpreter is the baseline
    #[arg(long, default_value = "icont", value_parser = command_path)]
    icont: PathBuf,
    /// Measure Unicon programs (default: benches/unicon) against this `unicon`, in place of --icont and --flags
    #[arg(long, value_parser = command_path, conflicts_with_all = ["icont", "flags"])]
    unicon: Option<PathBuf>,
    /// Also measure iconc with its C compiled at -O2, given the path of `unicon`
    #[arg(long, value_name = "UNICON", value_parser = command_path)]
    iconc: Option<PathBuf>,
    /// Also measure a compiler given as NAME=COMMAND, with {source} and {output} in the command
    #[arg(long, value_name = "NAME=COMMAND")]
    peer: Vec<String>,
    /// Keep the best of this many runs
    #[arg(short = 'n', long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// Count processor time rather than elapsed time, for a busy machine
    #[arg(long)]
    processor_time: bool,
    /// Reuse earlier measurements of every compiler but iconlift
    #[arg(long)]
    reuse: bool,
    /// Also draw the speeds against the baseline's, as SVG
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Build in this folder and leave the executables and inputs there, for profiling
    #[arg(long, value_name = "FOLDER")]
    keep: Option<PathBuf>,
}

fn main() -> ExitCode {
    let mut options = Options::parse();
    if let Some(unicon) = &options.unicon {
        // `unicon` takes icont's options, and iconlift's default dialect is Unicon.
        (options.icont, options.flags) = (unicon.clone(), String::new());
    }
    match run(&options) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            remark(format!("benchmark: {error}\n"));
            ExitCode::from(2)
        }
    }
}

/// Returns whether iconlift and iconx ran every program, and agreed.
fn run(options: &Options) -> Result<bool> {
    let (folders, mut names): (Vec<&str>, Vec<&str>) =
        options.selection.iter().map(String::as_str).partition(|word| word.contains('/') || *word == ".");
    let folder = match folders[..] {
        [] if options.unicon.is_some() => concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/unicon"),
        [] => concat!(env!("CARGO_MANIFEST_DIR"), "/../benches/programs"),
        [folder] => folder,
        _ => return Err("name at most one folder".into()),
    };
    let everything = names.is_empty();
    let with_hello =
        folders.is_empty() && options.unicon.is_none() && (everything || names.contains(&hello::NAME));
    names.retain(|name| !with_hello || *name != hello::NAME);

    let scratch = Scratch::new()?;
    let workspace = std::path::absolute(options.keep.as_deref().unwrap_or(scratch.path()))?;
    fs::create_dir_all(&workspace)?;
    let mut programs = program::stage(folder.as_ref(), &workspace, &options.icont)?;
    if let Some(name) = names.iter().find(|name| programs.iter().all(|program| program.name != **name)) {
        return Err(format!("{folder} has no program called {name}").into());
    }
    programs.retain(|program| everything || names.contains(&program.name.as_str()));

    let compilers = compilers(options)?;
    let stopwatch = Stopwatch { runs: options.runs, processor_time: options.processor_time };
    let mut rows = Vec::new();
    for program in &programs {
        remark(format!("{} ", program.name));
        rows.push(compare(program, &compilers, &stopwatch, options)?);
    }
    remark("\n");
    report::print(&compilers, &rows, &stopwatch);
    if let Some(path) = &options.chart {
        fs::write(path, chart::draw(&rows, if options.unicon.is_some() { "Unicon" } else { "iconx" }))?;
    }
    let hello_works = !with_hello || hello::print(&compilers, &workspace, &stopwatch)?;
    Ok(hello_works && rows.iter().all(|row| row.baseline().is_some() && row.subject().is_some()))
}

/// The baseline comes first and the compiler under test second, which `Row` relies on.
fn compilers(options: &Options) -> Result<Vec<Compiler>> {
    let mut compilers = vec![
        Compiler::iconx(&options.icont),
        Compiler::iconlift(&options.iconlift, &options.flags),
        Compiler::c(),
    ];
    compilers.extend(options.iconc.as_deref().map(Compiler::iconc));
    for description in &options.peer {
        compilers.push(Compiler::named(description)?);
    }
    Ok(compilers)
}

fn compare(
    program: &Program,
    compilers: &[Compiler],
    stopwatch: &Stopwatch,
    options: &Options,
) -> Result<Row> {
    let input = program.input(&options.icont)?;
    let mut trials = Vec::new();
    for compiler in compilers {
        if !program.folder.join(compiler.source(&program.name)).exists() {
            trials.push(None);
            continue;
        }
        let cache = Cache::new(program, compiler, stopwatch)?;
        let earlier = if options.reuse && compiler.role != Role::Subject { cache.load() } else { None };
        let trial = earlier.map(Trial::reused).map_or_else(|| stopwatch.begin(program, compiler, &input), Ok);
        trials.push(Some((cache, trial)));
    }
    // They take turns, since all the runs of a quick one could otherwise fall in one slow spell of the machine.
    for _ in 1..stopwatch.runs {
        for turn in &mut trials {
            *turn =
                turn.take().map(|(cache, trial)| (cache, trial.and_then(|trial| stopwatch.repeat(trial))));
        }
    }
    let (mut expected, mut cells) = (None, Vec::new());
    for (compiler, trial) in compilers.iter().zip(trials) {
        let Some((cache, trial)) = trial else {
            cells.push(None);
            continue;
        };
        let outcome = trial.and_then(Trial::finish);
        if let Ok(measurement) = &outcome {
            cache.store(measurement)?;
            if compiler.role == Role::Baseline {
                expected = Some(measurement.output_hash);
            }
        }
        cells.push(Some(match outcome {
            Ok(measurement) if Some(measurement.output_hash) == expected => Ok(measurement),
            Ok(_) => Err("its output differs from iconx's".to_owned()),
            Err(error) => Err(error.to_string()),
        }));
    }
    Ok(Row { name: program.name.clone(), uses_co_expressions: program.uses_co_expressions, cells })
}
