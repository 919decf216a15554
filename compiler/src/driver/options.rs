//! The command line.

use crate::pipeline::Settings;
use clap::{Parser, ValueEnum};
use iconlift_abi::Dialect;
use std::ffi::OsString;
use std::path::PathBuf;

/// Compile Icon and Unicon programs to native executables.
#[derive(Debug, Parser)]
#[command(name = "iconlift", version, args_override_self = true, arg_required_else_help = true)]
#[command(override_usage = "iconlift [OPTIONS] <FILE>... [-x [ARGUMENT]...]")]
#[command(
    after_help = "`link` searches IPATH and `$include` searches LPATH, then any installed Icon Program Library."
)]
pub struct Options {
    /// Source files; `.icn` may be left off, and `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Name the output [default: the first file's name without `.icn`]
    #[arg(short, value_name = "FILE", allow_hyphen_values = true)]
    pub output: Option<PathBuf>,

    /// After the files: run the program, passing it all that follows
    #[arg(short = 'x', value_name = "ARGUMENT", num_args = 0..)]
    pub execute: Option<Vec<OsString>>,

    /// Define a preprocessor symbol in the files named [default value: 1]
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    pub definitions: Vec<String>,

    /// Print errors only
    #[arg(short)]
    pub silent: bool,

    /// Follow Icon 9.5 where it differs from Unicon
    #[arg(long)]
    icon: bool,

    /// 0 turns off type inference and optimisation; any other level is the default
    #[arg(short = 'O', value_name = "LEVEL")]
    level: Option<u8>,

    /// Trace procedure calls, by starting `&trace` at -1
    #[arg(short)]
    trace: bool,

    /// Show arguments in tracebacks, at some cost in speed
    #[arg(short = 'g')]
    debug: bool,

    /// Print the preprocessed source and stop
    #[arg(short = 'E', conflicts_with = "emit")]
    pub preprocess_only: bool,

    /// Write a stage of compilation and stop
    #[arg(long, value_name = "STAGE")]
    pub emit: Option<Emit>,

    /// Make the program test each inferred type as it runs
    #[arg(long)]
    check_types: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    Tree,
    Types,
    Cps,
    Clif,
    Object,
}

impl Options {
    pub fn from_arguments(mut arguments: Vec<OsString>) -> Result<Options, clap::Error> {
        // What follows `-x` is the program's, even `--` and `--help`, so clap must not see it.
        let marker =
            (1..arguments.len()).find(|&index| arguments[index] == "-x" && arguments[index - 1] != "-o");
        let passed = marker.map(|marker| arguments.drain(marker..).skip(1).collect());
        let options = Options::try_parse_from(arguments)?;
        Ok(Options { execute: passed.or(options.execute), ..options })
    }

    pub fn dialect(&self) -> Dialect {
        if self.icon { Dialect::Icon } else { Dialect::Unicon }
    }

    pub fn settings(&self) -> Settings {
        Settings {
            optimize: self.level != Some(0),
            trace: self.trace,
            debug: self.debug,
            check_types: self.check_types,
        }
    }
}
