//! Functions that deal with the operating system and the process. A name that holds a NUL names nothing.

use std::convert::Infallible;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use super::{invalid, non_negative, succeed_if};
use crate::error::Error;
use crate::value::{Record, Value};
use crate::{collector, heap, io, made_records, process};

pub fn chdir(name: &[u8]) -> Option<Value> {
    succeed_if(std::env::set_current_dir(OsStr::from_bytes(name)).is_ok())
}

pub fn remove(name: &[u8]) -> Option<Value> {
    succeed_if(io::system::remove(name))
}

pub fn rename(old: &[u8], new: &[u8]) -> Option<Value> {
    // Whoever watches for the new name expects the file to be complete.
    io::synchronise();
    succeed_if(std::fs::rename(OsStr::from_bytes(old), OsStr::from_bytes(new)).is_ok())
}

pub fn getenv(name: &[u8]) -> Option<Value> {
    std::env::var_os(OsStr::from_bytes(name)).map(|value| Value::string(value.as_bytes()))
}

/// The result is the status as `wait` gives it, so an exit code comes multiplied by 256.
pub fn system(command: &'static [u8]) -> Result<i64, Error> {
    io::synchronise();
    io::system::run(command).ok_or_else(|| invalid(Value::text(command)))
}

pub fn delay(milliseconds: i64) {
    io::synchronise();
    std::thread::sleep(Duration::from_millis(milliseconds.try_into().unwrap_or(0)));
}

pub fn gettimeofday() -> Record {
    let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    let values = [now.as_secs() as i64, now.subsec_micros().into()].map(Value::integer);
    made_records::record(b"posix_timeval", &[b"sec", b"usec"], &values)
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

pub fn loadfunc(library: &[u8], name: &[u8]) -> Result<Infallible, Error> {
    let reason = b"\"): compiled programs cannot load functions written for iconx\n";
    io::write_error(&[b"\nloadfunc(\"", library, b"\",\"", name, reason].concat());
    Err(Error::new(216))
}
