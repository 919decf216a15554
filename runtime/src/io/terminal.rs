//! A command at the other end of a pseudo-terminal (mode "prw" of `open`).

use std::cell::Cell;
use std::ffi::{CStr, CString, c_int};
use std::ptr::null;
use std::rc::Rc;

use super::device::Device;
use super::system::{Descriptor, errno, set_errno, terminated};
use super::waiting::{patiently, wait_for};
use super::{Access, Buffered, add_device, failure, synchronise};
use crate::value::{Error, Outcome, Value};

struct Terminal {
    /// `None` once closed.
    master: Cell<Option<Descriptor>>,
    process: libc::pid_t,
    /// The process that started the command. A forked child must not end it.
    owner: u32,
}

/// No shell sees the command. Spaces separate its words, except between double quotes.
fn words(mut command: &[u8]) -> Vec<&[u8]> {
    let mut words = Vec::new();
    while let rest @ [first, ..] = command.trim_ascii_start() {
        let is_quoted = *first == b'"';
        let rest = &rest[usize::from(is_quoted)..];
        let ends = |code: &u8| if is_quoted { *code == b'"' } else { code.is_ascii_whitespace() };
        let length = rest.iter().position(ends).unwrap_or(rest.len());
        words.push(&rest[..length]);
        command = rest.get(length + 1..).unwrap_or_default();
    }
    words
}

/// The command leads a session of its own, whose terminal is the one named. As in Unicon, its environment is empty.
fn spawn(words: &[CString], terminal: &CStr) -> Option<libc::pid_t> {
    let arguments: Vec<_> = words.iter().map(|word| word.as_ptr()).chain([null()]).collect();
    let (program, environment) = (words.first().map_or(c"", |word| word), [null::<libc::c_char>()]);
    let mut process = 0;
    // SAFETY: the actions and attributes are initialised before use, and the strings and both arrays are terminated.
    let code = unsafe {
        let (mut actions, mut attributes) = std::mem::zeroed();
        libc::posix_spawn_file_actions_init(&mut actions);
        libc::posix_spawnattr_init(&mut attributes);
        libc::posix_spawnattr_setflags(&mut attributes, libc::POSIX_SPAWN_SETSID as _);
        libc::posix_spawn_file_actions_addopen(&mut actions, 0, terminal.as_ptr(), libc::O_RDWR, 0);
        libc::posix_spawn_file_actions_adddup2(&mut actions, 0, 1);
        libc::posix_spawn_file_actions_adddup2(&mut actions, 0, 2);
        let (arguments, environment) = (arguments.as_ptr().cast(), environment.as_ptr().cast());
        let code =
            libc::posix_spawnp(&mut process, program.as_ptr(), &actions, &attributes, arguments, environment);
        libc::posix_spawnattr_destroy(&mut attributes);
        libc::posix_spawn_file_actions_destroy(&mut actions);
        code
    };
    set_errno(code);
    (code == 0).then_some(process)
}

fn start(command: &[u8]) -> Option<Terminal> {
    let words = words(command).into_iter().map(terminated).collect::<Option<Vec<_>>>()?;
    let master = Descriptor::open(b"/dev/ptmx", libc::O_RDWR | libc::O_NOCTTY | libc::O_CLOEXEC, 0)?;
    let mut name = [0u8; 64];
    // SAFETY: at most the given number of bytes are written.
    let is_named = unsafe {
        libc::unlockpt(master.0) == 0 && libc::ptsname_r(master.0, name.as_mut_ptr().cast(), name.len()) == 0
    };
    let name = CStr::from_bytes_until_nul(&name).ok().filter(|_| is_named);
    let Some(process) = name.and_then(|name| spawn(&words, name)) else {
        let code = errno();
        master.close();
        set_errno(code);
        return None;
    };
    Some(Terminal { master: Cell::new(Some(master)), process, owner: std::process::id() })
}

pub fn open(command: &[u8]) -> Outcome {
    synchronise();
    start(command).map_or_else(failure::last, |terminal| {
        Ok(add_device(command, Access::Both, Rc::new(terminal)).into())
    })
}

impl Device for Terminal {
    fn is_read_by_bytes(&self) -> bool {
        true
    }

    fn receive(&self, room: &mut [u8]) -> Result<usize, Error> {
        self.master.get().inspect(|master| _ = wait_for(master.0, libc::POLLIN, None));
        match self.master.get().map(|master| master.read(room)) {
            Some(Some(count)) => Ok(count),
            // Linux says `EIO` once the command has let go of the terminal.
            Some(None) if errno() != libc::EIO => failure::last().map(|_| 0),
            _ => Ok(0),
        }
    }

    fn read_line(&self, input: Buffered) -> Outcome {
        let line = input.line()?;
        Ok(line.as_string().and_then(|text| text.strip_suffix(b"\r")).map_or(line, Value::string))
    }

    fn write(&self, bytes: &[u8]) -> Outcome {
        match self.master.get().is_some_and(|master| master.write_all(bytes)) {
            true => Ok(Value::NULL),
            false => Err(Error::new(214)),
        }
    }

    fn close(&self) -> Outcome {
        if let Some(master) = self.master.take() {
            master.close();
            let mut status = 0;
            // SAFETY: the calls fill at most one integer. The process is ours until it has been waited for.
            unsafe {
                if self.owner == std::process::id()
                    && libc::waitpid(self.process, &mut status, libc::WNOHANG) == 0
                {
                    libc::kill(self.process, libc::SIGKILL);
                    patiently(|| libc::waitpid(self.process, &mut status, 0));
                }
            }
        }
        Ok(Value::integer(0))
    }

    fn serves_children(&self) -> bool {
        true
    }

    fn descriptor(&self) -> Option<c_int> {
        self.master.get().map(|master| master.0)
    }
}

#[cfg(test)]
mod tests {
    use super::words;

    #[test]
    fn quotes_join_words_and_nothing_else_is_special() {
        let expected: [&[u8]; 5] = [b"sh", b"-c", b"echo $X; ls", b"", b"'a"];
        assert_eq!(words(b"  sh -c \"echo $X; ls\" \"\" 'a "), expected);
    }
}
