//! What clap cannot do with a command line: act on the command's name, respell Unicon's long options, and find
//! where the program's own arguments begin.

use super::options::Options;
use clap::error::ErrorKind;
use clap::{Arg, Command, CommandFactory, Parser};
use std::ffi::{CStr, OsStr, OsString, c_char};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// Unicon's options that are not single letters, and what each means here.
const RESPELLINGS: &[(&str, Option<&str>)] = &[
    ("-version", Some("--version")),
    ("-features", Some("--features")),
    ("-help", Some("--help")),
    ("-?", Some("--help")),
    ("-quiet", Some("--quiet")),
    ("-static", Some("--static")),
    ("-printAST", Some("--emit=tree")),
    ("-printast", Some("--emit=tree")),
    ("-yydbg", Some("-y")),
    ("-nofs", None),
    ("-O", None),
];

pub fn parse(arguments: Vec<OsString>) -> Result<Options, clap::Error> {
    let mut arguments = arguments.into_iter();
    let command = arguments.next().unwrap_or_default();
    let name = Path::new(&command).file_name().and_then(OsStr::to_str).unwrap_or_default();
    let implied: &[&str] = match name {
        "icont" if !is_link_to_unicont() => &["--icon"],
        "icon" => &["--icon", "-u", "--run"],
        "unicon" | "unicont" | "icont" => &["--unicon"],
        _ => &[],
    };
    let mut scan = Scan { grammar: Options::command(), own: vec![command.clone()], runs: false };
    let mut rest = implied.iter().map(OsString::from).chain(arguments);
    let is_run = scan.take_own(&mut rest);
    let mut options = Options::try_parse_from(scan.own).map_err(|error| match error.kind() {
        ErrorKind::MissingRequiredArgument | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
            if is_run && !scan.runs =>
        {
            let file = rest.next().map_or("prog.icn".into(), |file| file.display().to_string());
            let message = format!(
                "`-x` goes after the files, because all that follows it is for the program\n\n  \
                 tip: write `iconlift {file} -x`, or `iconlift --run {file}`\n"
            );
            clap::Error::raw(ErrorKind::MissingRequiredArgument, message)
        }
        _ => error,
    })?;
    if is_run {
        options.execute = Some(rest.collect());
    }
    if name == "unicon" {
        options.input_name = "_stdin";
    }
    Ok(options)
}

/// Unicon has an `icont` of its own, which knows its functions. Ours is a link to the one named `unicont`.
fn is_link_to_unicont() -> bool {
    // SAFETY: the system gives zero, or the path that was executed, which is terminated and lasts for ever.
    let path = unsafe {
        (libc::getauxval(libc::AT_EXECFN) as *const c_char).as_ref().map(|path| CStr::from_ptr(path))
    };
    let first = path.map(|path| PathBuf::from(OsStr::from_bytes(path.to_bytes())));
    let follow = |link: &PathBuf| Some(link.with_file_name(link.read_link().ok()?));
    // The system has just followed these links, so they end.
    std::iter::successors(first, follow).any(|link| link.ends_with("unicont"))
}

struct Scan {
    grammar: Command,
    own: Vec<OsString>,
    /// Whether the first file ends the compiler's arguments.
    runs: bool,
}

impl Scan {
    /// Stops early, and says so, where the rest is the program's. clap must not see that, even `--` and `--help`.
    fn take_own(&mut self, rest: &mut impl Iterator<Item = OsString>) -> bool {
        let mut has_options = true;
        while let Some(argument) = rest.next() {
            let text = argument.to_string_lossy().into_owned();
            if text == "-x" && !self.runs {
                return true;
            }
            if !has_options || text == "-" || !text.starts_with('-') {
                self.own.push(argument);
                if self.runs {
                    return true;
                }
            } else if let Some((_, meaning)) = RESPELLINGS.iter().find(|(spelling, _)| *spelling == text) {
                self.own.extend(meaning.map(OsString::from));
            } else if text == "-log" {
                rest.next();
            } else if !text.starts_with("-C") {
                has_options = text != "--";
                self.own.push(argument);
                let (option, needs_value) = self.last_option(&text).unzip();
                if needs_value == Some(true) {
                    self.own.extend(rest.next());
                }
                if option.as_deref() == Some("text") {
                    self.own.retain(|argument| argument != "--run");
                    return true;
                }
            }
        }
        false
    }

    /// The option of a cluster that takes a value, and whether that is the next argument.
    fn last_option(&mut self, cluster: &str) -> Option<(String, bool)> {
        let takes_value = |option: &&Arg| option.get_action().takes_values();
        if let Some(long) = cluster.strip_prefix("--") {
            self.runs |= long == "run";
            let mut options = self.grammar.get_arguments().filter(takes_value);
            let option = options.find(|option| option.get_long() == Some(long))?;
            return Some((option.get_id().to_string(), true));
        }
        cluster.char_indices().skip(1).find_map(|(index, letter)| {
            self.runs |= letter == 'X';
            let mut options = self.grammar.get_arguments().filter(takes_value);
            let option = options.find(|option| option.get_short() == Some(letter))?;
            Some((option.get_id().to_string(), index + 1 == cluster.len()))
        })
    }
}
