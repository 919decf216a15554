//! Unicon's interface to the operating system.
//!
//! A call that the system refuses fails, and says why through `io::failure`. Text that holds a NUL names nothing.

pub mod accounts;
mod commands;
pub mod descriptors;
mod environment;
pub mod paths;
mod permissions;
pub mod processes;
pub mod signals;
pub mod status;
pub mod time;

use std::ffi::{OsStr, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::parameter::{Parameter, Small};
use crate::io::{self, expect_file, failure};
use crate::value::{Error, Outcome, Value, View};

fn path(name: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(name))
}

fn finished<T>(result: std::io::Result<T>, value: impl FnOnce(T) -> Value) -> Outcome {
    failure::clear_errno();
    result.map(value).or_else(|error| failure::of(&error))
}

/// The result of a call that gives only null.
fn done(result: std::io::Result<()>) -> Outcome {
    finished(result, |()| Value::NULL)
}

/// The descriptor of an open file, once all that has been written has reached the system.
fn descriptor_of(f: Value) -> Result<c_int, Error> {
    io::synchronise();
    io::stream(expect_file(f)?).and_then(|stream| stream.descriptor()).ok_or(Error::with(174, f))
}

/// A file, by its name or by its descriptor.
enum Subject {
    Name(&'static [u8]),
    Descriptor(c_int),
}

impl Subject {
    fn of(x: Value) -> Result<Subject, Error> {
        io::synchronise();
        match x.view() {
            View::String(name) => Ok(Subject::Name(name)),
            View::File(_) => descriptor_of(x).map(Subject::Descriptor),
            _ => Err(Error::with(109, x)),
        }
    }
}

/// Lends a descriptor to one of the standard library's owning types.
fn borrowing<Owner: std::os::fd::FromRawFd, T>(descriptor: c_int, action: impl FnOnce(&Owner) -> T) -> T {
    // SAFETY: a stream's descriptor is never negative. The owner is never dropped, so it stays the stream's.
    action(&std::mem::ManuallyDrop::new(unsafe { Owner::from_raw_fd(descriptor) }))
}

/// An argument that may be a name or a number.
enum Key {
    Name(&'static [u8]),
    Number(i64),
    Absent,
}

impl Key {
    fn of(x: Value) -> Result<Key, Error> {
        match x.view() {
            View::String(name) => Ok(Key::Name(name)),
            View::Integer(number) => Ok(Key::Number(number)),
            View::Null => Ok(Key::Absent),
            View::Large(_) => Err(Error::with(101, x)),
            _ => Err(Error::with(170, x)),
        }
    }
}

/// An integer that the system holds in fewer bits. Cutting it short could name another process or user.
fn narrow<T: TryFrom<i64>>(number: i64) -> Result<T, Error> {
    T::try_from(number).map_err(|_| Error::with(101, number.into()))
}

pub fn sys_errstr(number: Value) -> Result<Value, Error> {
    use crate::builtins::parameter::{Parameter, Small};
    let number = Small::take_or(number, crate::memory::thread_state::get().system_error.get())?;
    Ok(Value::string(&io::system::error_text(narrow(number)?)))
}

/// For `callout`, which needs a function built into the runtime. Unicon has none either.
pub fn callout(_arguments: &[Value]) -> Result<std::convert::Infallible, Error> {
    Err(Error::new(216))
}

/// A string stands for the memory that the driver reads or fills, and comes back as the driver left it.
pub fn ioctl(f: Value, action: i64, options: Value) -> Outcome {
    /// An action's number has 14 bits for the size of its argument.
    const ROOM: usize = 1 << 14;
    let descriptor = descriptor_of(f)?;
    failure::clear_errno();
    let given = options.as_string();
    let mut memory = given.unwrap_or_default().to_vec();
    memory.resize(memory.len().max(ROOM), 0);
    let argument = match given {
        Some(_) => memory.as_mut_ptr() as usize,
        // A larger number could be taken for the address of the program's own memory.
        None => u16::try_from(Small::take_or(options, 0)?).map_err(|_| Error::with(205, options))?.into(),
    };
    // SAFETY: the argument is either room enough for the driver, or no valid address.
    match (io::waiting::patiently(|| unsafe { libc::ioctl(descriptor, action as _, argument) }), given) {
        (..0, _) => failure::last(),
        (_, Some(given)) => Ok(Value::string(&memory[..given.len()])),
        (result, None) => Ok(Value::integer(result.into())),
    }
}
