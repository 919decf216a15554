//! Compares iconlift with iconx or Unicon on generated programs, and shrinks those on which they disagree.

mod changes;
mod classes;
mod execute;
mod fast_paths;
mod features;
mod generate;
mod kind;
mod mixing;
mod names;
mod orders;
mod patterns;
mod random;
mod rules;
mod shrink;
mod template;
mod tree;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;
use std::{fs, thread};

use clap::Parser;
use iconlift_tools::Result;
use iconlift_tools::output::{print, print_line, remark};
use iconlift_tools::process::command_path;

use execute::{Behaviour, Build, Compilers, Mode};
use features::Mix;
use tree::{Flavour, Program};

/// Compares iconlift's build modes with iconx or Unicon on generated programs, and shrinks any mismatch.
#[derive(Parser)]
#[command(name = "tests/differential")]
struct Options {
    /// The compiler under test
    #[arg(long, value_parser = command_path)]
    iconlift: PathBuf,
    /// The translator whose interpreter is the oracle
    #[arg(long, default_value = "icont", value_parser = command_path)]
    icont: PathBuf,
    /// Generate Unicon with classes, whose oracle is iconlift at -O0 unless --unicon names one
    #[arg(long)]
    classes: bool,
    /// The Unicon translator whose interpreter is the oracle for --classes
    #[arg(long, requires = "classes", value_parser = command_path)]
    unicon: Option<PathBuf>,
    /// Compare the events that a monitor gets, with this Unicon translator's interpreter as the oracle
    #[arg(long, value_name = "UNICON", conflicts_with_all = ["classes", "hash_order"], value_parser = command_path)]
    events: Option<PathBuf>,
    /// One seed, or FIRST..END without END
    #[arg(long, default_value = "0..500", value_parser = parse_seeds)]
    seeds: Range<u64>,
    /// Take only the seeds that mix live and dormant features, which are half of them
    #[arg(long)]
    mixed: bool,
    /// Generate programs that print sets and tables unsorted, and compile them with --hash-order
    #[arg(long, conflicts_with = "mixed")]
    hash_order: bool,
    #[arg(long, value_delimiter = ',', default_value = "optimised,unoptimised,checked,compact,stress")]
    modes: Vec<Mode>,
    /// Programs in each executable
    #[arg(long, default_value_t = 25, value_parser = clap::value_parser!(u16).range(1..))]
    batch: u16,
    /// Batches to work on at once (default: one for each core)
    #[arg(short, long, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Shrink this many mismatches; the rest are saved whole
    #[arg(long, default_value_t = 3)]
    shrink: usize,
    /// Start no more batches after this many mismatches
    #[arg(long, default_value_t = 20)]
    stop_after: usize,
    /// Where to save the programs that mismatch
    #[arg(long, default_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../target/differential"))]
    save: PathBuf,
    /// Print the programs instead of running them
    #[arg(long)]
    print: bool,
}

impl Options {
    fn chosen_seeds(&self) -> impl Iterator<Item = u64> {
        self.seeds.clone().filter(|&seed| !self.mixed || Mix::number(seed).is_some())
    }

    fn source(&self, seeds: &[u64]) -> String {
        if self.hash_order {
            return orders::source(seeds);
        }
        let programs: Vec<_> = seeds.iter().map(|&seed| generate::generate(seed, self.classes)).collect();
        let source = Program::batch_source(&programs);
        match self.events {
            Some(_) => source.replace("list(", "filled_(") + &classes::FILLED.replace('$', "_"),
            None => source,
        }
    }
}

fn parse_seeds(text: &str) -> Result<Range<u64>> {
    let seeds = match text.split_once("..") {
        Some((first, end)) => first.parse()?..end.parse()?,
        None => text.parse()?..text.parse::<u64>()?.saturating_add(1),
    };
    if seeds.is_empty() { Err("the range is empty".into()) } else { Ok(seeds) }
}

struct Mismatch {
    seed: u64,
    mode: Mode,
    description: String,
    /// The batch that it was found in.
    source: String,
}

#[derive(Default)]
struct Tally {
    agreed: usize,
    fatal_errors: usize,
    output_lines: usize,
    /// Seeds on which the oracle crashed, or ran out of time or memory.
    oracle_faults: Vec<u64>,
    mismatches: Vec<Mismatch>,
}

fn main() -> ExitCode {
    let options = Options::parse();
    if options.print {
        options.chosen_seeds().for_each(|seed| print(format!("# seed {seed}\n{}", options.source(&[seed]))));
        return ExitCode::SUCCESS;
    }
    match run(&options) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(error) => {
            remark(format!("differential: {error}\n"));
            ExitCode::from(2)
        }
    }
}

fn run(options: &Options) -> Result<bool> {
    let mut compilers = Compilers {
        iconlift: options.iconlift.clone(),
        oracle: if options.classes { options.unicon.clone() } else { Some(options.icont.clone()) },
        is_unicon: options.classes,
        has_hash_order: options.hash_order,
        monitors: None,
    };
    let folder = iconlift_tools::scratch::Scratch::new()?;
    if let Some(unicon) = &options.events {
        compilers.use_monitors(unicon, folder.path())?;
    }
    let tally = Mutex::new(Tally::default());
    in_parallel(options, batches(options), |seeds| {
        if tally.lock().unwrap().mismatches.len() >= options.stop_after.max(1) {
            return Ok(());
        }
        check(&seeds, options, &compilers, &tally)
    })?;

    let mut tally = tally.into_inner().unwrap();
    tally.mismatches.sort_by_key(|mismatch| mismatch.seed);
    tally.oracle_faults.sort();
    in_parallel(options, tally.mismatches.iter().enumerate(), |(index, mismatch)| {
        save(mismatch, index < options.shrink, &compilers, options)
    })?;
    if !tally.oracle_faults.is_empty() {
        print_line(format!(
            "the oracle crashed or ran out of time or memory on seeds {:?}",
            tally.oracle_faults
        ));
    }
    print_line(format!(
        "{} of {} programs agree ({} lines of output; {} end in a run-time error); {} mismatch",
        tally.agreed,
        options.chosen_seeds().count(),
        tally.output_lines,
        tally.fatal_errors,
        tally.mismatches.len()
    ));
    Ok(tally.mismatches.is_empty() && tally.agreed > 0)
}

fn batches(options: &Options) -> Vec<Vec<u64>> {
    if options.hash_order {
        let seeds: Vec<_> = options.chosen_seeds().collect();
        return seeds.chunks(options.batch.into()).map(<[u64]>::to_vec).collect();
    }
    let (alone, shared): (Vec<u64>, Vec<u64>) =
        options.chosen_seeds().partition(|&seed| Program::stands_alone(seed, options.classes));
    let mut batches: Vec<_> = alone.into_iter().map(|seed| vec![seed]).collect();
    let mut groups: BTreeMap<_, Vec<u64>> = BTreeMap::new();
    for seed in shared {
        groups.entry((Flavour::of(seed), Mix::number(seed))).or_default().push(seed);
    }
    for seeds in groups.into_values() {
        batches.extend(seeds.chunks(options.batch.into()).map(<[u64]>::to_vec));
    }
    batches.sort();
    batches
}

fn in_parallel<T>(
    options: &Options,
    items: impl IntoIterator<Item = T, IntoIter: Send>,
    work: impl Fn(T) -> Result<()> + Sync,
) -> Result<()> {
    let jobs =
        options.jobs.map_or_else(|| thread::available_parallelism().map_or(1, usize::from), usize::from);
    let queue = Mutex::new(items.into_iter());
    let next = || queue.lock().unwrap().next();
    thread::scope(|scope| {
        let workers: Vec<_> =
            (0..jobs).map(|_| scope.spawn(|| std::iter::from_fn(next).try_for_each(&work))).collect();
        workers.into_iter().try_for_each(|worker| worker.join().expect("a worker panicked"))
    })
}

fn check(seeds: &[u64], options: &Options, compilers: &Compilers, tally: &Mutex<Tally>) -> Result<()> {
    let source = options.source(seeds);
    let build = Build::new(compilers, &source)?;
    let oracle =
        build.oracle().map_err(|error| format!("the oracle, on the batch of seed {}: {error}", seeds[0]))?;
    let record = |seed, mode: Mode, description: String| {
        print_line(format!("seed {seed}, {}: {description}", mode.describe()));
        tally.lock().unwrap().mismatches.push(Mismatch { seed, mode, description, source: source.clone() });
    };

    let mut subjects = Vec::new();
    for &mode in &options.modes {
        match build.subject(mode) {
            Ok(executable) => subjects.push((mode, executable)),
            Err(error) => {
                // Halving finds the programs at fault, and still checks the others.
                let before = tally.lock().unwrap().mismatches.len();
                if seeds.len() > 1 {
                    let (first, second) = seeds.split_at(seeds.len() / 2);
                    check(first, options, compilers, tally)?;
                    check(second, options, compilers, tally)?;
                }
                if seeds.len() == 1 || tally.lock().unwrap().mismatches.len() == before {
                    record(seeds[0], mode, error.to_string());
                }
                return Ok(());
            }
        }
    }

    'programs: for &seed in seeds {
        let expected = build.run(&oracle, None, seed)?;
        if !expected.is_reliable() {
            tally.lock().unwrap().oracle_faults.push(seed);
            continue;
        }
        // Counting in tens gives every flavour its share of stress.
        for (mode, executable) in
            subjects.iter().filter(|(mode, _)| *mode != Mode::Stress || seed / 10 % 4 == 0)
        {
            if let Some(description) = expected.difference(&build.run(executable, Some(*mode), seed)?) {
                record(seed, *mode, description);
                continue 'programs;
            }
        }
        let mut tally = tally.lock().unwrap();
        tally.agreed += 1;
        tally.fatal_errors += usize::from(expected.status != Some(0));
        tally.output_lines += expected.output.iter().filter(|&&byte| byte == b'\n').count();
    }
    Ok(())
}

/// How a mismatch shows: the exit status under the oracle, and under iconlift if the program compiles.
/// Shrinking preserves it, so as not to wander from one bug to another.
type Symptom = (Option<i32>, Option<Option<i32>>);

fn diagnose(source: &str, mismatch: &Mismatch, compilers: &Compilers) -> Option<(Symptom, String)> {
    let build = Build::new(compilers, source).ok()?;
    let expected =
        build.run(&build.oracle().ok()?, None, mismatch.seed).ok().filter(Behaviour::is_reliable)?;
    match build.subject(mismatch.mode) {
        Err(error) => Some(((expected.status, None), error.to_string())),
        Ok(executable) => {
            let found = build.run(&executable, Some(mismatch.mode), mismatch.seed).ok()?;
            Some(((expected.status, Some(found.status)), expected.difference(&found)?))
        }
    }
}

fn save(mismatch: &Mismatch, should_shrink: bool, compilers: &Compilers, options: &Options) -> Result<()> {
    let mut source = options.source(&[mismatch.seed]);
    let (source, description) = match diagnose(&source, mismatch, compilers) {
        None => {
            (mismatch.source.clone(), format!("only in this batch, given the seed: {}", mismatch.description))
        }
        Some((symptom, description)) => {
            if should_shrink && !options.hash_order {
                let same = |source: &str| {
                    diagnose(source, mismatch, compilers).is_some_and(|(found, _)| found == symptom)
                };
                source = shrink::shrink(generate::generate(mismatch.seed, options.classes), same).source();
            }
            let description =
                diagnose(&source, mismatch, compilers).map_or(description, |(_, latest)| latest);
            (source, description)
        }
    };
    // At the end, so that the line numbers it mentions stay true.
    let note = format!("seed {}, {}\n{description}", mismatch.seed, mismatch.mode.describe());
    let text = source + "\n" + &note.lines().map(|line| format!("# {line}\n")).collect::<String>();
    fs::create_dir_all(&options.save)?;
    let path = fs::canonicalize(&options.save)?.join(format!("seed_{}.icn", mismatch.seed));
    fs::write(&path, &text)?;
    print_line(format!(
        "saved {}{}",
        path.display(),
        if text.len() < 2000 { format!("\n{text}") } else { String::new() }
    ));
    Ok(())
}
