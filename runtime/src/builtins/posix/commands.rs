//! Unicon's `system`, which runs a command with its standard files redirected.

use std::ffi::{OsStr, c_int};
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};

use super::processes::wait_for;
use super::{Key, borrowing, descriptor_of, expect_file, path};
use crate::builtins::first_and_rest;
use crate::builtins::parameter::{Parameter, Str};
use crate::io::waiting::{blocking, open_patiently};
use crate::io::{self, failure};
use crate::value::{Error, Outcome, Value, View};

/// Unicon takes `&>file` and `>&file` to redirect both outputs, as not every `sh` does.
fn with_portable_redirection(command: &[u8]) -> Vec<u8> {
    let (mut result, mut quote, mut index) = (Vec::new(), None, 0);
    // While a target is being copied: whether any of it has been seen.
    let mut target: Option<bool> = None;
    while let Some(&code) = command.get(index) {
        let rest = &command[index..];
        if quote.is_none() && target.is_some_and(|seen| seen && b" \t\n;|&)<>".contains(&code)) {
            result.extend(b" 2>&1 ");
            target = None;
        }
        let follows = |codes: &[u8]| index > 0 && codes.contains(&command[index - 1]);
        let operator = match rest {
            _ if quote.is_some() => None,
            [b'&', b'>', b'>', ..] if !follows(b"&") => Some((3, ">>")),
            [b'&', b'>', ..] if !follows(b"&") => Some((2, ">")),
            [b'>', b'&', next, ..] if !b"0123456789-$".contains(next) && !follows(b"0123456789") => {
                Some((2, ">"))
            }
            _ => None,
        };
        if let Some((length, plain)) = operator {
            result.push(b' ');
            result.extend(plain.as_bytes());
            (index, target) = (index + length, Some(false));
            continue;
        }
        match (code, quote) {
            (b'\'' | b'"', None) => quote = Some(code),
            _ if quote == Some(code) => quote = None,
            _ => {}
        }
        let length = if code == b'\\' && quote != Some(b'\'') { rest.len().min(2) } else { 1 };
        result.extend(&rest[..length]);
        (index, target) = (index + length, target.map(|seen| seen || code != b' '));
    }
    result.extend(target.map_or(&b""[..], |_| b" 2>&1"));
    result
}

fn command_for(words: Value) -> Result<Command, Error> {
    let mut command;
    match words.view() {
        View::String(text) => {
            command = Command::new("/bin/sh");
            command.arg0("sh");
            command.arg("-c").arg(OsStr::from_bytes(&with_portable_redirection(text)));
        }
        View::List(list) => {
            let (program, arguments) = first_and_rest(list.as_slice());
            command = Command::new(path(Str::take(program)?));
            for &argument in arguments {
                command.arg(OsStr::from_bytes(Str::take(argument)?));
            }
        }
        _ => return Err(Error::with(110, words)),
    }
    Ok(command)
}

/// What one of a child's standard files is to be, unless it is the parent's.
fn redirection(x: Value, writing: bool) -> Result<Option<std::io::Result<File>>, Error> {
    Ok(match x.view() {
        View::Null => None,
        View::String(name) => {
            let flags = if writing { libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC } else { libc::O_RDONLY };
            Some(open_patiently(name, flags, 0o600))
        }
        _ => {
            io::stream(expect_file(x)?).inspect(|stream| stream.give_back_input());
            Some(borrowing(descriptor_of(x)?, File::try_clone))
        }
    })
}

/// A script without `#!` is given to the shell. `execvp` does that, but the quicker `posix_spawnp` does not.
fn spawn(command: &mut Command) -> std::io::Result<Child> {
    match command.spawn() {
        Err(error) if error.raw_os_error() == Some(libc::ENOEXEC) => {
            // SAFETY: the closure does nothing. Having one makes the standard library fork and call `execvp`.
            unsafe { command.pre_exec(|| Ok(())) }.spawn()
        }
        spawned => spawned,
    }
}

/// Gives the exit code, or with "nowait" the process.
pub fn system(words: Value, input: Value, output: Value, errors: Value, mode: Value) -> Outcome {
    let mut command = command_for(words)?;
    let waits = match Key::of(mode)? {
        Key::Name(name) => name != b"nowait",
        Key::Number(number) => number == 0,
        Key::Absent => true,
    };
    io::synchronise_patiently();
    let (input, first) = (redirection(input, false)?, redirection(output, true)?);
    let second = match &first {
        Some(Ok(file)) if errors.identical(output) => Some(file.try_clone()),
        _ => redirection(errors, true)?,
    };
    let files: std::io::Result<Vec<_>> = [input, first, second].into_iter().map(Option::transpose).collect();
    let mut files = match files {
        Ok(files) => files.into_iter().map(|file| file.map_or_else(Stdio::inherit, Stdio::from)),
        Err(error) => return failure::of(&error),
    };
    for redirect in [Command::stdin::<Stdio>, Command::stdout, Command::stderr] {
        redirect(&mut command, files.next().unwrap_or_else(Stdio::inherit));
    }
    let started = blocking(|| spawn(&mut command)).map(|child| child.id() as c_int);
    // The command holds copies of the descriptors, which would keep pipes from ending.
    drop(command);
    failure::clear_errno();
    match started.and_then(|child| if waits { wait_for(child, 0).map(|found| found.1) } else { Ok(child) }) {
        Ok(status) if waits && libc::WIFEXITED(status) => {
            Ok(Value::integer(libc::WEXITSTATUS(status).into()))
        }
        Ok(number) => Ok(Value::integer(number.into())),
        // A shell's answer for a command that it cannot run.
        Err(error)
            if waits && matches!(error.raw_os_error(), Some(libc::ENOENT | libc::EACCES | libc::ENOEXEC)) =>
        {
            failure::of(&error).map(|_| Value::integer(127))
        }
        Err(error) => failure::of(&error),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_unquoted_redirections_of_both_outputs_are_rewritten() {
        let rewritten = |text: &str| String::from_utf8(with_portable_redirection(text.as_bytes())).unwrap();
        assert_eq!(rewritten("a &>f"), "a  >f 2>&1");
        assert_eq!(rewritten("a >& 'x y'; b"), "a  > 'x y' 2>&1 ; b");
        assert_eq!(rewritten("a &>>f|b"), "a  >>f 2>&1 |b");
        for same in ["echo '&>f' \"a>&b\" \\&\\>", "a >f 2>&1", "a >&2", "a &&>f b", "a >&-", "a\\"] {
            assert_eq!(rewritten(same), same);
        }
    }
}
