//! Measures programs, and compilations, at a size and at a tenth of it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::time::Duration;

use clap::Parser;
use iconlift_tools::Result;
use iconlift_tools::output::{print, remark};
use iconlift_tools::process::{self, Usage, command_path};
use iconlift_tools::scratch::Scratch;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const TIME_LIMIT: Duration = Duration::from_secs(120);

/// Prints processor time and peak memory for running each program in tests/programs/scale that takes a size, and for
/// compiling what each in benches/sources writes, with their ratios to those at a tenth of the size.
#[derive(Parser)]
#[command(name = "benches/growth")]
struct Options {
    /// The programs to measure (default: all)
    names: Vec<String>,
    /// The compiler under test
    #[arg(long, value_parser = command_path)]
    iconlift: PathBuf,
    /// Keep the best of this many runs
    #[arg(short = 'n', long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
}

fn main() -> ExitCode {
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            remark(format!("growth: {error}\n"));
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    print(
        "| Program | Size | Seconds | Times a tenth's | MB | Times a tenth's |\n|---|--:|--:|--:|--:|--:|\n",
    );
    let mut unknown = options.names.clone();
    for (folder, writes_source) in [("tests/programs/scale", false), ("benches/sources", true)] {
        let entries = fs::read_dir(Path::new(ROOT).join(folder))?.map(|entry| Ok(entry?.path()));
        let mut sources = entries.collect::<Result<Vec<_>>>()?;
        sources.retain(|source| source.extension().is_some_and(|extension| extension == "icn"));
        sources.sort();
        for source in sources {
            let name = source.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            let text = fs::read_to_string(&source)?;
            let setting =
                |prefix| text.lines().find_map(|line| line.strip_prefix(prefix)?.parse::<u64>().ok());
            let is_wanted = options.names.is_empty() || options.names.contains(&name);
            let Some(size) = setting("# arguments: ").filter(|_| is_wanted) else { continue };
            unknown.retain(|wanted| *wanted != name);
            let sizes = [setting("# tenth: ").unwrap_or(size / 10), size];
            let [tenth, whole] = measure(options, &source, writes_source, sizes)?;
            let (seconds, kilobytes) = (whole.processor.as_secs_f64(), whole.peak_kilobytes as f64);
            print(format!(
                "| {name} | {size} | {seconds:.2} | {:.1} | {:.0} | {:.1} |\n",
                seconds / tenth.processor.as_secs_f64(),
                kilobytes / 1024.0,
                kilobytes / tenth.peak_kilobytes as f64,
            ));
        }
    }
    unknown.first().map_or(Ok(()), |name| Err(format!("no program called {name} takes a size").into()))
}

fn measure(
    options: &Options,
    source: &Path,
    writes_source: bool,
    [tenth, whole]: [u64; 2],
) -> Result<[Usage; 2]> {
    let scratch = Scratch::new()?;
    let compile = |source: &Path, executable: &str| {
        let mut command = Command::new(&options.iconlift);
        // Code that an earlier run has cached would hide the growth.
        let cache = Scratch::new()?;
        command.env("XDG_CACHE_HOME", cache.path());
        process::compile(command.args(["--icon", "-o", executable]).arg(source), scratch.path())
    };
    compile(source, "program")?;
    let output = scratch.path().join("output.icn");
    let once = |size: u64| -> Result<Usage> {
        let mut command = Command::new(scratch.path().join("program"));
        let usage = process::run(command.arg(size.to_string()).stdout(File::create(&output)?), TIME_LIMIT)?;
        match usage.status.success() {
            true if writes_source => compile(&output, "written"),
            true => Ok(usage),
            false => Err(format!("{} {size}: {}", source.display(), usage.ending()).into()),
        }
    };
    let best = |size| {
        (1..options.runs).try_fold(once(size)?, |best, _| {
            once(size).map(|usage| std::cmp::min_by_key(best, usage, |usage| usage.processor))
        })
    };
    Ok([best(tenth)?, best(whole)?])
}
