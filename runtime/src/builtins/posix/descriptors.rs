//! Pipes, locks, and input and output without waiting.

use std::ffi::c_int;
use std::rc::Rc;
use std::time::Instant;

use super::{descriptor_of, expect_file, narrow};
use crate::builtins::files::file_or;
use crate::builtins::parameter::{Parameter, Small};
use crate::io::device::Awaited;
use crate::io::system::Descriptor;
use crate::io::waiting::{Wakening, blocking, deadline_after, patiently, wait_for_any};
use crate::io::{self, Mode, Stream, failure};
use crate::sync::signals;
use crate::value::made_records::named_record;
use crate::value::{Error, List, Outcome, Value, View};

/// Commands do not inherit the ends, unless they are given them, so a reader sees the end when the writer closes.
pub fn pipe() -> Outcome {
    let Some(ends) = Descriptor::pipe() else { return failure::last() };
    failure::clear_errno();
    let end = |index: usize| {
        let mode = Mode { read: index == 0, write: index == 1, ..Mode::default() };
        io::add_descriptor(b"pipe", ends[index], mode).into()
    };
    Ok(List::from_slice(&[end(0), end(1)]).into())
}

pub fn fdup(source: Value, target: Value) -> Outcome {
    let (from, to) = (expect_file(source)?, expect_file(target)?);
    if !io::is_open(from) {
        return Err(Error::with(1042, source));
    }
    let descriptor = Descriptor(descriptor_of(source)?);
    failure::unless(from.index() == to.index() || io::duplicate(from, descriptor, to)?)
}

fn flags_for(letters: Value, meanings: &[(u8, c_int)]) -> Result<c_int, Error> {
    let flag = |letter: &u8| meanings.iter().find(|meaning| meaning.0 == *letter).map(|meaning| meaning.1);
    let flags =
        letters.as_string().and_then(|text| text.iter().try_fold(0, |all, letter| Some(all | flag(letter)?)));
    flags.ok_or(Error::with(1044, letters))
}

pub fn flock(f: Value, letters: &'static [u8]) -> Outcome {
    let meanings =
        [(b'x', libc::LOCK_EX), (b's', libc::LOCK_SH), (b'b', libc::LOCK_NB), (b'u', libc::LOCK_UN)];
    let (descriptor, operation) = (descriptor_of(f)?, flags_for(Value::text(letters), &meanings)?);
    // What was read ahead may be out of date by the time that the lock is held.
    io::stream(expect_file(f)?).inspect(|stream| stream.give_back_input());
    // SAFETY: no memory is involved.
    failure::unless(patiently(|| unsafe { libc::flock(descriptor, operation) }) == 0)
}

const STATUS_FLAGS: [(u8, c_int); 2] = [(b'a', libc::O_APPEND), (b'd', libc::O_NONBLOCK)];

pub fn fcntl(f: Value, action: &'static [u8], options: Value) -> Outcome {
    let (descriptor, stream) = (descriptor_of(f)?, io::stream(expect_file(f)?));
    let number = || narrow(Small::take_or(options, 0)?);
    let (command, argument): (c_int, c_int) = match action.first() {
        Some(b'F') => (libc::F_SETFL, flags_for(options, &STATUS_FLAGS)?),
        Some(b'f') => (libc::F_GETFL, 0),
        Some(b'X') => (libc::F_SETFD, number()?),
        Some(b'x') => (libc::F_GETFD, 0),
        Some(b'O') => (libc::F_SETOWN, number()?),
        Some(b'o') => (libc::F_GETOWN, 0),
        Some(letter @ (b'L' | b'l' | b'W')) => {
            stream.inspect(|stream| stream.give_back_input());
            let command = match letter {
                b'L' => libc::F_SETLK,
                b'l' => libc::F_GETLK,
                _ => libc::F_SETLKW,
            };
            return lock(descriptor, command, parse_lock(options.bytes()).ok_or(Error::with(1044, options))?);
        }
        _ => return Err(Error::with(1044, Value::text(action))),
    };
    // SAFETY: each of these commands takes an integer or nothing.
    let result = unsafe { libc::fcntl(descriptor, command, argument) };
    if result == -1 {
        return failure::last();
    }
    failure::clear_errno();
    if command == libc::F_SETFL {
        stream.inspect(|stream| stream.is_impatient.set(argument & libc::O_NONBLOCK != 0));
    }
    let letters: Vec<u8> =
        STATUS_FLAGS.iter().filter(|flag| result & flag.1 != 0).map(|flag| flag.0).collect();
    Ok(if command == libc::F_GETFL { Value::string(&letters) } else { Value::integer(result.into()) })
}

const LOCKS: [(&str, c_int); 3] = [("r", libc::F_RDLCK), ("w", libc::F_WRLCK), ("u", libc::F_UNLCK)];
const ORIGINS: [(&str, c_int); 3] = [("+", libc::SEEK_CUR), ("-", libc::SEEK_END), ("", libc::SEEK_SET)];

/// `kind,start,length`, where the start may follow `+` to count from here or `-` to count from the end.
fn parse_lock(text: &[u8]) -> Option<libc::flock> {
    let [kind, start, length] = str::from_utf8(text).ok()?.split(',').collect::<Vec<_>>()[..] else {
        return None;
    };
    let (start, origin) =
        ORIGINS.iter().find_map(|origin| Some((start.strip_prefix(origin.0)?, origin.1)))?;
    Some(libc::flock {
        l_type: LOCKS.iter().find(|lock| lock.0 == kind)?.1 as i16,
        l_whence: origin as i16,
        l_start: start.parse().ok()?,
        l_len: length.parse().ok()?,
        l_pid: 0,
    })
}

fn lock(descriptor: c_int, command: c_int, mut lock: libc::flock) -> Outcome {
    // SAFETY: these commands take the address of one `flock`.
    if patiently(|| unsafe { libc::fcntl(descriptor, command, &raw mut lock) }) != 0 {
        return failure::last();
    }
    failure::clear_errno();
    let name = |names: [(&'static str, c_int); 3], code: i16| {
        names.iter().find(|name| name.1 == c_int::from(code)).map_or("", |name| name.0)
    };
    let text = format!(
        "{},{}{},{}",
        name(LOCKS, lock.l_type),
        name(ORIGINS, lock.l_whence),
        lock.l_start,
        lock.l_len
    );
    Ok(named_record(
        "posix_lock",
        [("value", Value::string(text.as_bytes())), ("pid", Value::integer(lock.l_pid.into()))],
    ))
}

/// With a count it waits for at least one byte. Without one it gives all that has come, which may be nothing,
/// and fails only at the end.
pub fn ready(f: Value, count: i64) -> Outcome {
    let stream = io::for_reading(file_or(f, io::INPUT)?)?;
    failure::clear_errno();
    // Unicon takes a terminal's output a byte at a time, and programs that wait for a prompt count on it.
    if stream.device.as_ref().is_some_and(|device| device.is_read_by_bytes()) {
        return if is_ready_now(&stream) { stream.read_some(1) } else { Ok(Value::FAILURE) };
    }
    if count > 0 {
        return stream.read_some(count as usize);
    }
    // A source that never pauses must not keep the call from returning.
    const ENOUGH: usize = 16 << 20;
    let mut all = Vec::new();
    while all.len() < ENOUGH && is_ready_now(&stream) {
        let Some(more) = stream.read_some(usize::MAX)?.as_string() else {
            return Ok(if all.is_empty() { Value::FAILURE } else { Value::string(&all) });
        };
        all.extend(more);
    }
    Ok(Value::string(&all))
}

fn is_ready_now(stream: &Stream) -> bool {
    io::synchronise();
    stream
        .is_ready(stream.descriptor().is_some_and(|descriptor| Descriptor(descriptor).poll(libc::POLLIN, 0)))
}

pub fn syswrite(f: Value, text: &[u8]) -> Outcome {
    let file = file_or(f, io::OUTPUT)?;
    let stream = io::for_writing(file)?;
    descriptor_of(file.into())?;
    failure::clear_errno();
    if let Some(device) = &stream.device {
        return device
            .write(text)
            .map(|done| if done.is_failure() { done } else { Value::integer(text.len() as i64) });
    }
    let outlet = stream.outlet();
    loop {
        match blocking(|| outlet.write_once(text)) {
            Ok(count) => return Ok(Value::integer(count as i64)),
            Err(error) if error.raw_os_error() != Some(libc::EINTR) => return failure::of(&error),
            Err(_) => _ = signals::serve(),
        }
        // The handler may have closed the file.
        descriptor_of(file.into())?;
    }
}

/// Waits until some of the files can be read, and gives a list of those. A last integer is a limit in milliseconds.
pub fn select(arguments: &[Value]) -> Outcome {
    let (deadline, arguments) = match arguments.split_last() {
        Some((last, others)) if let Some(limit) = last.as_integer() => (deadline_after(limit), others),
        _ => (None, arguments),
    };
    // A file's value is only a number, so this vector hides nothing from the collector.
    let mut watched: Vec<(Value, Rc<Stream>)> = Vec::new();
    for &argument in arguments {
        let files = match argument.view() {
            View::List(list) => list.as_slice().to_vec(),
            View::Set(set) => set.members().collect(),
            _ => vec![argument],
        };
        for f in files {
            watched.push((f, io::for_reading(expect_file(f)?)?));
            watched[watched.len() - 1].1.is_selected.set(true);
        }
    }
    failure::clear_errno();
    loop {
        let was_ready: Vec<bool> = watched.iter().map(|(_, stream)| stream.is_ready(false)).collect();
        let (mut requests, mut until) = (Vec::new(), deadline);
        for ((f, stream), &was_ready) in watched.iter().zip(&was_ready) {
            let descriptor = if was_ready { Some(-1) } else { stream.descriptor() };
            let awaited = stream.device.as_ref().map_or(Awaited::INPUT, |device| device.awaited());
            until = until.into_iter().chain(awaited.deadline).min();
            requests.push(libc::pollfd {
                fd: descriptor.ok_or(Error::with(174, *f))?,
                events: awaited.events,
                revents: 0,
            });
        }
        let wakening =
            wait_for_any(&mut requests, if was_ready.contains(&true) { Some(Instant::now()) } else { until });
        if wakening == Wakening::Interrupted {
            return failure::errno(libc::EINTR);
        }
        let is_ready =
            |&index: &usize| was_ready[index] || watched[index].1.is_ready(requests[index].revents != 0);
        let ready: Vec<Value> = (0..watched.len()).filter(is_ready).map(|index| watched[index].0).collect();
        if !ready.is_empty() || deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Ok(List::from_slice(&ready).into());
        }
    }
}
