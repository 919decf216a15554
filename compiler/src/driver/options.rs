//! The options. `arguments` prepares the command line for them.

use crate::optimize;
use crate::program::library::Library;
use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Parser, ValueEnum};
use iconlift_abi::processor::Processor;
use iconlift_abi::{Dialect, program};
use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

const USAGE: &str = "\
iconlift [OPTIONS] <FILE>... [-x [ARGUMENT]...]
       iconlift [OPTIONS] --run <FILE> [ARGUMENT]...";

const EPILOGUE: &str = "\
`link` searches IPATH and `$include` searches LPATH, then registered and installed libraries. Those are separate from \
iconlift; see --add-library.

Run through a link named icont, icon, unicon or unicont, iconlift acts as that command. Their options that mean nothing \
here are accepted: -B -C -G -K -M -N -O -Z -p -r -log -nofs.";

/// Compile Icon and Unicon programs to native executables
#[derive(Debug, Parser)]
#[command(name = "iconlift", version, disable_version_flag = true, args_override_self = true)]
#[command(arg_required_else_help = true, override_usage = USAGE, after_help = EPILOGUE)]
pub struct Options {
    /// Source files or units; `.icn` may be left off, and `-` is standard input
    #[arg(value_name = "FILE")]
    #[arg(required_unless_present_any = ["version", "announce", "features", "generate", "text", "loadable_form", "errand"])]
    pub files: Vec<PathBuf>,

    /// Name the output [default: the first file's name without its suffix]
    #[arg(short, value_name = "FILE", allow_hyphen_values = true)]
    pub output: Option<PathBuf>,

    /// After the files: run the program, passing it all that follows
    #[arg(short = 'x', value_name = "ARGUMENT", num_args = 0..)]
    pub execute: Option<Vec<OsString>>,

    /// Run one file from a cache of executables, passing it all that follows its name
    #[arg(long, short_alias = 'X', conflicts_with_all = ["output", "stop"])]
    pub run: bool,

    /// Run a program given as text, passing it all that follows
    #[arg(short = 'P', value_name = "PROGRAM", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["output", "stop", "run"])]
    pub text: Option<OsString>,

    /// Send the standard error of a program that is run to a file, or with `-` to standard output
    #[arg(short = 'e', value_name = "FILE", allow_hyphen_values = true)]
    pub errors: Option<PathBuf>,

    /// Follow Icon 9.5 where it differs from Unicon
    #[arg(long, overrides_with = "unicon")]
    icon: bool,

    /// Follow Unicon 13 (the default)
    #[arg(long)]
    unicon: bool,

    /// Give sets and tables the interpreter's order, rather than the order of insertion
    #[arg(long)]
    pub hash_order: bool,

    /// Let methods such as `__add__` stand for operators, as in a Unicon configured with `--enable-ovld`
    #[arg(long)]
    pub overloading: bool,

    /// Write a unit for each file, to be linked later
    #[arg(short = 'c')]
    pub units_only: bool,

    /// Check the syntax of each file and stop
    #[arg(short = 'y')]
    pub syntax_only: bool,

    /// Print the preprocessed source and stop
    #[arg(short = 'E', group = "stop")]
    pub preprocess_only: bool,

    /// Report operations that are certain to raise errors, and names that are always null, and stop
    #[arg(long, group = "stop")]
    pub check: bool,

    /// Say what slows the program, and which lines bring it in, and stop
    #[arg(long, group = "stop")]
    pub explain: bool,

    /// Write a stage of compilation and stop
    #[arg(long, value_name = "STAGE", group = "stop")]
    pub emit: Option<Emit>,

    /// Define a preprocessor symbol in the files named [default value: 1]
    #[arg(short = 'D', value_name = "NAME[=VALUE]", value_parser = OsStringValueParser::new().try_map(definition))]
    pub definitions: Vec<(Vec<u8>, Vec<u8>)>,

    /// Search a directory for `$include`, before LPATH
    #[arg(short = 'I', value_name = "DIRECTORY")]
    pub includes: Vec<PathBuf>,

    /// Search a directory for `link`, before IPATH
    #[arg(short = 'L', value_name = "DIRECTORY")]
    pub modules: Vec<PathBuf>,

    /// Register a copy of Icon's or Unicon's sources, or any directory of modules, for all later compiles
    #[arg(long, value_name = "DIRECTORY", group = "errand", conflicts_with = "files")]
    pub add_library: Option<PathBuf>,

    /// Forget a registered library
    #[arg(long, value_name = "DIRECTORY", group = "errand", conflicts_with = "files")]
    pub remove_library: Option<PathBuf>,

    /// List the directories where modules and packages are sought, in order
    #[arg(long, group = "errand", conflicts_with = "files")]
    pub libraries: bool,

    /// Describe a function, operator or keyword, such as `find`, `||` or `&pos`
    #[arg(long, value_name = "NAME", group = "errand", conflicts_with = "files", allow_hyphen_values = true)]
    pub doc: Option<String>,

    /// Be a language server for an editor, on standard input and output
    #[arg(long, group = "errand", conflicts_with = "files")]
    pub lsp: bool,

    /// Some editors add this to `--lsp`
    #[arg(long, requires = "lsp", hide = true)]
    stdio: bool,

    /// How the language server has a program analysed
    #[arg(long, group = "errand", hide = true)]
    pub lsp_analysis: bool,

    /// With `s` or `a`, keep every procedure for string invocation, as `invocable all` does
    #[arg(short = 'f', value_name = "LETTERS")]
    letters: Vec<String>,

    /// Warn of undeclared identifiers
    #[arg(short = 'u')]
    pub warns_undeclared: bool,

    /// Trace procedure calls, by starting `&trace` at -1
    #[arg(short)]
    pub trace: bool,

    /// Add line tables for debuggers and show arguments in tracebacks, at a cost in speed
    #[arg(short = 'g')]
    pub debug: bool,

    /// 0 turns off type inference and optimisation; any other number is the default
    #[arg(short = 'O', value_name = "LEVEL")]
    level: Option<u8>,

    /// Make an executable that needs no shared libraries
    #[arg(long = "static")]
    pub is_static: bool,

    /// Compile for x86_64-unknown-linux-gnu or aarch64-unknown-linux-gnu [default: this machine]
    #[arg(long, value_name = "TRIPLE", env = "ICONLIFT_TARGET", hide_env_values = true, value_parser = super::targets::parse)]
    pub target: Option<Processor>,

    /// The C compiler that links [default: cc, or for another target one such as aarch64-linux-gnu-gcc]
    #[arg(long, value_name = "COMMAND", env = "ICONLIFT_LINKER", hide_env_values = true)]
    pub linker: Option<OsString>,

    /// Write a program for `load`, which then needs neither its source nor iconlift
    #[arg(long, conflicts_with_all = ["icon", "run", "text", "execute", "is_static"])]
    pub loadable: bool,

    /// Write a shared library and its C header, through which other languages can call the procedures
    #[arg(long, conflicts_with_all = ["loadable", "run", "text", "execute", "is_static"])]
    pub shared: bool,

    /// How `load` asks for the loadable form of an executable, which goes to standard output
    #[arg(long, value_name = "EXECUTABLE", hide = true, conflicts_with = "files")]
    pub loadable_form: Option<PathBuf>,

    /// For that: what the sources were when the executable was compiled.
    #[arg(skip)]
    pub fingerprint: Option<String>,

    /// Print only errors, and the warnings that an option asks for
    #[arg(short, long = "quiet")]
    silent: bool,

    /// 0 is the same as `-s`; 2 or more lists the files read
    #[arg(short, value_name = "LEVEL", default_value_t = 1, allow_negative_numbers = true)]
    verbosity: i32,

    /// The form of errors and warnings
    #[arg(long, value_name = "FORM", default_value = "full")]
    pub diagnostics: Form,

    /// Make the program test each inferred type as it runs
    #[arg(long)]
    pub check_types: bool,

    /// Compile all of the program as the seldom-run code of a large one is compiled
    #[arg(long)]
    pub compact: bool,

    /// Print the functions that a pass changes on standard error, each time that it runs
    #[arg(long, value_name = "PASS", value_parser = PossibleValuesParser::new(optimize::pass_names()), hide_possible_values = true)]
    pub dump_after: Vec<String>,

    /// Leave a pass out
    #[arg(long, value_name = "PASS", value_parser = PossibleValuesParser::new(optimize::pass_names()))]
    pub skip_pass: Vec<String>,

    /// Print the time that each step of the compile takes on standard error
    #[arg(long)]
    pub time_passes: bool,

    /// Print the manual page, the reference or a shell's completions
    #[arg(long, value_name = "WHAT")]
    pub generate: Option<Generated>,

    /// Print the version, then what `&features` generates
    #[arg(long)]
    pub features: bool,

    /// Print the version on standard error, and go on
    #[arg(short = 'V')]
    pub announce: bool,

    /// Print the version
    #[arg(long, action = clap::ArgAction::Version)]
    version: Option<bool>,

    #[arg(short = 'B', short_aliases = ['G', 'K', 'M', 'N', 'Z', 'p', 'r'], hide = true)]
    meaningless: bool,

    /// The name of the output when the source is standard input.
    #[arg(skip = "stdin")]
    pub input_name: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    Tree,
    Types,
    Cps,
    Clif,
    Object,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Form {
    Full,
    Short,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Generated {
    Man,
    Reference,
    Bash,
    Zsh,
    Fish,
}

fn definition(argument: OsString) -> Result<(Vec<u8>, Vec<u8>), &'static str> {
    let mut parts = argument.as_bytes().splitn(2, |&byte| byte == b'=');
    let (name, value) = (parts.next().unwrap_or_default(), parts.next().unwrap_or(b"1"));
    let is_word = name.iter().all(|&byte| byte.is_ascii_alphanumeric() || byte == b'_');
    if !is_word || name.first().is_none_or(u8::is_ascii_digit) {
        return Err("the name must be an identifier");
    }
    if value.contains(&b'\n') {
        return Err("the value must be one line");
    }
    Ok((name.to_vec(), value.to_vec()))
}

impl Options {
    /// `None` if neither an option nor the command's name chooses one.
    pub fn dialect(&self) -> Option<Dialect> {
        [(self.icon, Dialect::Icon), (self.unicon, Dialect::Unicon)]
            .into_iter()
            .find_map(|(is_chosen, dialect)| is_chosen.then_some(dialect))
    }

    pub fn library(&self) -> Library {
        let mut library = Library::from_environment(self.dialect().unwrap_or(Dialect::Unicon));
        library.modules.splice(..0, self.modules.iter().cloned());
        library.includes.splice(..0, self.includes.iter().cloned());
        library
    }

    pub fn processor(&self) -> Processor {
        self.target.unwrap_or_default()
    }

    pub fn form(&self) -> program::Form {
        match () {
            _ if self.loadable => program::Form::Loadable,
            _ if self.shared => program::Form::Library,
            _ => program::Form::Executable,
        }
    }

    pub fn optimizes(&self) -> bool {
        self.level != Some(0)
    }

    pub fn is_all_invocable(&self) -> bool {
        self.shared || self.letters.iter().any(|letters| letters.contains(['s', 'a']))
    }

    pub fn is_silent(&self) -> bool {
        self.silent || self.verbosity <= 0
    }

    pub fn prints_while_compiling(&self) -> bool {
        self.preprocess_only || !self.dump_after.is_empty() || !matches!(self.emit, None | Some(Emit::Object))
    }

    pub fn lists_files(&self) -> bool {
        !self.silent && self.verbosity >= 2
    }

    /// Whether the executable goes to the cache, to be run from there.
    pub fn is_script(&self) -> bool {
        self.run || self.text.is_some()
    }
}
