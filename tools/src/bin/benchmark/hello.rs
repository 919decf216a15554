//! The fixed costs of each compiler, measured on hello-world.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use iconlift_tools::output::print_line;
use iconlift_tools::{Result, process};

use crate::compiler::{Compiler, Role};
use crate::measure::Stopwatch;
use crate::report::print_table;

pub const NAME: &str = "hello";
const SOURCE: &str = include_str!("../../../../benches/hello.icn");
const STARTS: usize = 101;

/// Returns whether iconlift's executable worked.
pub fn print(compilers: &[Compiler], workspace: &Path, stopwatch: &Stopwatch) -> Result<bool> {
    fs::write(workspace.join(format!("{NAME}.icn")), SOURCE)?;
    let heading = ["hello-world", "start and exit (ms)", "size (KiB)", "stripped (KiB)", "compile (ms)"];
    let mut table = vec![heading.map(str::to_owned).to_vec()];
    let mut works = true;
    for compiler in compilers.iter().filter(|compiler| compiler.role != Role::C) {
        match measure(compiler, workspace, stopwatch) {
            Ok(row) => table.push(row),
            Err(error) => {
                print_line(format!("{NAME} under {}: {error}\n", compiler.name));
                works &= compiler.role != Role::Subject;
            }
        }
    }
    print_table(&table);
    Ok(works)
}

fn measure(compiler: &Compiler, workspace: &Path, stopwatch: &Stopwatch) -> Result<Vec<String>> {
    let (executable, first) = compiler.compile(NAME, workspace)?;
    let mut compile_seconds = stopwatch.seconds(&first);
    for _ in 1..stopwatch.runs {
        compile_seconds = compile_seconds.min(stopwatch.seconds(&compiler.compile(NAME, workspace)?.1));
    }

    let output = executable.with_extension("out");
    let mut starts = Vec::new();
    for _ in 0..STARTS {
        let mut command = process::launch(&executable);
        starts.push(
            stopwatch
                .seconds(&process::run(command.stdout(File::create(&output)?), Duration::from_secs(10))?),
        );
    }
    starts.sort_by(f64::total_cmp);
    if fs::read(&output)? != b"Hello, world\n" {
        return Err("wrong output".into());
    }

    let kibibytes = |path: &Path| fs::metadata(path).map(|file| file.len().div_ceil(1024).to_string());
    let stripped = executable.with_extension("stripped");
    // An interpreter's "executable" is a script, which strip rejects.
    let is_native =
        process::compile(Command::new("strip").arg("-o").arg(&stripped).arg(&executable), workspace).is_ok();
    Ok(vec![
        compiler.name.clone(),
        format!("{:.2}", starts[STARTS / 2] * 1000.0),
        kibibytes(&executable)?,
        if is_native { kibibytes(&stripped)? } else { "-".to_owned() },
        format!("{:.0}", compile_seconds * 1000.0),
    ])
}
