//! Compares each built-in with an oracle's, called in every way and with every sort of argument.

mod calls;
mod comparison;
mod execute;
mod source;
mod table;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Mutex;
use std::thread;

use clap::Parser;
use iconlift_tools::Result;
use iconlift_tools::output::{print_line, remark};
use iconlift_tools::process::command_path;

use calls::{Call, Dialect, Pairs};
use comparison::{comparable, excuse};
use execute::{Answer, Compiler};
use source::Way;

/// Of the calls that are compiled one by one, this many go in a program.
const TYPED_BATCH: usize = 2000;

/// Calls each built-in that has no outside effects directly, through a value, with ! and by a computed name, with
/// missing, null, extra and wrongly typed arguments, and compares the results with an oracle's.
#[derive(Parser)]
#[command(name = "tests/sweep")]
struct Options {
    /// The compiler under test
    #[arg(long, value_parser = command_path)]
    iconlift: PathBuf,
    /// Icon's icont or Unicon's unicon, which also picks the dialect
    #[arg(value_parser = command_path)]
    oracle: PathBuf,
    /// Only these functions and operators
    names: Vec<String>,
    /// A flag for iconlift, such as -O0 or --check-types
    #[arg(long, allow_hyphen_values = true)]
    flag: Vec<String>,
    /// Show this many differences for each built-in
    #[arg(long, default_value_t = 5)]
    show: usize,
}

/// The calls of one program.
struct Batch<'a> {
    way: Way,
    calls: Vec<&'a Call>,
    is_reflective: bool,
}

struct Difference {
    ways: Vec<&'static str>,
    expected: String,
    found: String,
}

#[derive(Default)]
struct Tally {
    agreed: usize,
    /// The calls that are not compared, by the reason.
    excused: BTreeMap<&'static str, usize>,
    /// By the built-in's name, and then by the call.
    differences: BTreeMap<&'static str, BTreeMap<String, Difference>>,
}

struct Sweep {
    dialect: Dialect,
    oracle: Compiler,
    iconlift: Compiler,
    tally: Mutex<Tally>,
}

impl Sweep {
    fn run(&self, batch: &Batch) -> Result<()> {
        if batch.way != Way::Typed {
            let program = source::untyped(&batch.calls, self.dialect, batch.way, batch.is_reflective);
            let (expected, found) = (self.oracle.answers(&program)?, self.iconlift.answers(&program)?);
            self.compare(batch.way, &batch.calls, &expected, &found);
            return Ok(());
        }
        // `&error` changes the code of every operation, so only the calls that need it are compiled with it.
        let expected = self.oracle.answers(&source::typed(&batch.calls, self.dialect, true))?;
        let may_raise = |call: &Call, answer: &Answer| match answer {
            Ok(line) => line.contains("; error ") || excuse(call, line, self.dialect).is_some(),
            Err(_) => true,
        };
        for converts_errors in [false, true] {
            let all = batch.calls.iter().copied().zip(expected.iter().cloned());
            let (calls, expected): (Vec<_>, Vec<_>) =
                all.filter(|(call, answer)| may_raise(call, answer) == converts_errors).unzip();
            if !calls.is_empty() {
                let found = self.iconlift.answers(&source::typed(&calls, self.dialect, converts_errors))?;
                self.compare(batch.way, &calls, &expected, &found);
            }
        }
        Ok(())
    }

    /// iconlift must come through every call, even one that crashes the oracle.
    fn compare(&self, way: Way, calls: &[&Call], expected: &[Answer], found: &[Answer]) {
        let mut tally = self.tally.lock().unwrap();
        for ((call, expected), found) in calls.iter().zip(expected).zip(found) {
            match (expected, found) {
                (Err(_), Ok(_)) => *tally.excused.entry("the oracle crashes").or_default() += 1,
                (Ok(expected), Ok(found)) if comparable(call, expected) == comparable(call, found) => {
                    tally.agreed += 1
                }
                (Ok(expected), Ok(_)) if let Some(reason) = excuse(call, expected, self.dialect) => {
                    *tally.excused.entry(reason).or_default() += 1
                }
                _ => {
                    let [expected, found] =
                        [expected, found].map(|side| side.clone().unwrap_or_else(|end| end));
                    let of_builtin = tally.differences.entry(call.name).or_default();
                    let first = Difference { ways: Vec::new(), expected, found };
                    of_builtin.entry(call.to_string()).or_insert(first).ways.push(way.describe());
                }
            }
        }
    }
}

fn sweep(options: &Options) -> Result<Tally> {
    let oracle = Compiler { command: options.oracle.clone(), flags: Vec::new() };
    let mut iconlift = Compiler { command: options.iconlift.clone(), flags: options.flag.clone() };
    let dialect = if oracle.version()?.starts_with("Unicon") { Dialect::Unicon } else { Dialect::Icon };
    let [ordinary, reflective]: [&[&str]; 2] = match dialect {
        Dialect::Icon => [&[table::ICON], &[table::ICON_REFLECTIVE]],
        Dialect::Unicon => [&[table::ICON, table::UNICON], &[table::UNICON_REFLECTIVE]],
    };
    iconlift.flags.extend((dialect == Dialect::Icon).then(|| "--icon".to_owned()));

    let groups = [(ordinary, false), (reflective, true)].map(|(rows, is_reflective)| {
        let calls = |pairs| calls::of_rows(rows, &options.names, dialect, pairs);
        (calls(Pairs::Few), calls(Pairs::Many), is_reflective)
    });
    let mut batches = Vec::new();
    for &(ref few, ref many, is_reflective) in &groups {
        for way in Way::ALL {
            let (calls, size) = if way == Way::Typed { (few, TYPED_BATCH) } else { (many, usize::MAX) };
            let calls = Vec::from_iter(calls.iter().filter(|call| way.can_make(call)));
            batches.extend(calls.chunks(size).map(|calls| Batch {
                way,
                calls: calls.to_vec(),
                is_reflective,
            }));
        }
    }
    if batches.is_empty() {
        return Err("none of those built-ins is swept".into());
    }

    let sweep = Sweep { dialect, oracle, iconlift, tally: Mutex::default() };
    let batches = Mutex::new(batches.iter());
    let next = || batches.lock().unwrap().next();
    let work = || std::iter::from_fn(next).try_for_each(|batch| sweep.run(batch));
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| {
        let workers = Vec::from_iter((0..cores).map(|_| scope.spawn(work)));
        workers.into_iter().try_for_each(|worker| worker.join().unwrap())
    })?;
    Ok(sweep.tally.into_inner().unwrap())
}

fn report(tally: &Tally, shown: usize) {
    for (name, differences) in &tally.differences {
        print_line(format_args!("{name}: {} calls differ", differences.len()));
        for (call, Difference { ways, expected, found }) in differences.iter().take(shown) {
            let ways = ways.join(", ");
            print_line(format_args!("  {call}, {ways}\n    expected {expected}\n    found    {found}"));
        }
    }
    let differing: usize = tally.differences.values().map(BTreeMap::len).sum();
    for (reason, count) in &tally.excused {
        print_line(format_args!("{count} excused: {reason}"));
    }
    print_line(format_args!("{} calls agree, and {differing} differ", tally.agreed));
}

fn main() -> ExitCode {
    let options = Options::parse();
    match sweep(&options) {
        Ok(tally) => {
            report(&tally, options.show);
            if tally.differences.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
        }
        Err(error) => {
            remark(format!("sweep: {error}\n"));
            ExitCode::from(2)
        }
    }
}
