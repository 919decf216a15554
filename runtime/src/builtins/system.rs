//! Functions that deal with the operating system and the process. A name that holds a NUL names nothing.

use std::convert::Infallible;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use super::{invalid, non_negative, succeed_if};
use crate::control::{collector, process};
use crate::io::waiting::{deadline_after, wait_for_any};
use crate::io::{self, failure};
use crate::memory::heap;
use crate::value::{Error, Outcome, Value};

pub fn chdir(name: &[u8]) -> Outcome {
    std::env::set_current_dir(OsStr::from_bytes(name))
        .map(|()| Value::NULL)
        .or_else(|error| failure::of(&error))
}

pub fn remove(name: &[u8]) -> Outcome {
    failure::unless(io::system::remove(name))
}

pub fn rename(old: &[u8], new: &[u8]) -> Outcome {
    // Whoever watches for the new name expects the file to be complete.
    io::synchronise();
    let renamed = std::fs::rename(OsStr::from_bytes(old), OsStr::from_bytes(new));
    renamed.map(|()| Value::NULL).or_else(|error| failure::of(&error))
}

pub fn getenv(name: &[u8]) -> Option<Value> {
    std::env::var_os(OsStr::from_bytes(name)).map(|value| Value::string(value.as_bytes()))
}

/// The result is the status as `wait` gives it, so an exit code comes multiplied by 256.
pub fn system(command: &'static [u8]) -> Result<i64, Error> {
    io::synchronise();
    io::system::run(command).ok_or_else(|| invalid(Value::text(command)))
}

/// A signal that has a handler cuts it short.
pub fn delay(milliseconds: i64) {
    if let Some(routines) = crate::sync::thread_routines::get().filter(|_| milliseconds <= 0) {
        return (routines.pause)(milliseconds);
    }
    wait_for_any(&mut [], deadline_after(milliseconds.max(0)));
}

pub fn exit(status: i64) -> Result<Infallible, Error> {
    process::exit(status as i32)
}

/// Regions 2 and 3 are Icon's strings and blocks. There is one heap here, so all collect alike.
pub fn collect(region: i64, bytes: i64) -> Result<Option<Value>, Error> {
    let bytes = non_negative(bytes)?;
    if !(0..=3).contains(&region) {
        return Err(invalid(region));
    }
    collector::collect();
    Ok(succeed_if(region < 2 || heap::can_allocate(bytes)))
}
