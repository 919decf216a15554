//! Opening, reading, writing and positioning files.

use std::convert::Infallible;
use std::rc::Rc;

use iconlift_abi::Facility;

use super::parameter::{Parameter, Small, Str};
use super::{first_and_rest, invalid};
use crate::control::process;
use crate::io::device::{self, Request};
use crate::io::{self, Mode, Stream, Unsupported, expect_file, failure, quick};
use crate::operations::convert::{self, Scratch};
use crate::program::dialect;
use crate::value::digits::Digits;
use crate::value::{Error, File, Outcome, Value, View};

#[inline]
pub fn file_or(f: Value, standard: usize) -> Result<File, Error> {
    if f.is_null() { Ok(io::standard(standard)) } else { expect_file(f) }
}

pub fn open(name: &'static [u8], mode: &'static [u8]) -> Outcome {
    serve(&Request { name, mode, attributes: &[] })
}

pub fn open_with(arguments: &[Value]) -> Outcome {
    let (name, rest) = first_and_rest(arguments);
    let (mode, attributes) = first_and_rest(rest);
    serve(&Request { name: Str::take(name)?, mode: Str::take_or(mode, b"r")?, attributes })
}

fn serve(request: &Request) -> Outcome {
    failure::clear_errno();
    let facility = Facility::of_mode(request.mode, dialect::current());
    if let Some(opener) = facility.and_then(device::opener) {
        io::synchronise();
        return opener(&Request { name: io::names::expanded(request.name), ..*request });
    }
    let is_unicon = dialect::has_unicon_open();
    if is_unicon && b"prw".iter().all(|&letter| request.has(letter)) {
        request.allow_only(b"prwbtu")?;
        return io::terminal::open(request.name);
    }
    // These letters matter only to sockets and messaging.
    let letters: Vec<u8> =
        request.mode.iter().copied().filter(|letter| !(is_unicon && b"-sS46".contains(letter))).collect();
    match Mode::parse(&letters) {
        Ok(mode) if is_unicon => io::names::open(request.name, mode),
        Ok(mode) => io::open(request.name, mode).map_or_else(failure::last, |file| Ok(file.into())),
        Err(Unsupported::Window) => failure::numbered(148),
        // A facility that is not linked, or Unicon's encrypted files or secure shell.
        Err(Unsupported::Invalid) if facility.is_some() || is_unicon && is_beyond_us(request) => {
            Err(Error::with(121, Value::text(request.mode)))
        }
        Err(Unsupported::Invalid) => Err(Error::with(209, Value::text(request.mode))),
    }
}

fn is_beyond_us(request: &Request) -> bool {
    request.has(b'e') || request.has(b'h')
}

pub fn close(f: Value) -> Outcome {
    io::close(expect_file(f)?)
}

pub fn flush(f: Value) -> Outcome {
    io::stream(expect_file(f)?).map_or(Ok(()), |stream| stream.flush())?;
    Ok(f)
}

#[inline]
pub fn read(f: Value) -> Outcome {
    let file = file_or(f, io::INPUT)?;
    quick::line(file).map_or_else(|| io::read_line(file), Ok)
}

#[inline]
pub fn reads(f: Value, count: Value) -> Outcome {
    let (file, count) = (file_or(f, io::INPUT)?, Small::take_or(count, 1)?);
    quick::bytes(file, count as usize).map_or_else(|| read_bytes(file, count), Ok)
}

#[inline(never)]
fn read_bytes(file: File, count: i64) -> Outcome {
    let stream = io::for_reading(file)?;
    match count {
        1.. => stream.read_bytes(count as usize),
        -1 if dialect::reads_to_the_end() => stream.read_bytes(usize::MAX),
        _ => Err(invalid(count)),
    }
}

pub fn seek(f: Value, position: Value) -> Result<Option<File>, Error> {
    let (file, position) = (expect_file(f)?, Small::take_or(position, 1)?);
    Ok(io::stream(file).map_or(Ok(false), |stream| stream.seek(position))?.then_some(file))
}

pub fn position(f: Value) -> Result<Option<i64>, Error> {
    Ok(io::stream(expect_file(f)?).and_then(|stream| stream.position()))
}

pub fn write(arguments: &[Value]) -> Outcome {
    write_or_fail(arguments).and_then(without_failure)
}

pub fn writes(arguments: &[Value]) -> Outcome {
    writes_or_fail(arguments).and_then(without_failure)
}

#[inline]
fn without_failure(result: Value) -> Outcome {
    if result.is_failure() { Err(Error::new(214)) } else { Ok(result) }
}

#[inline]
pub fn write_or_fail(arguments: &[Value]) -> Outcome {
    quick_output::<true>(arguments)
}

#[inline]
pub fn writes_or_fail(arguments: &[Value]) -> Outcome {
    quick_output::<false>(arguments)
}

pub fn stop(arguments: &[Value]) -> Result<Infallible, Error> {
    output::<true>(arguments, io::ERROUT)?;
    process::exit(1)
}

#[inline(always)]
fn quick_output<const LINES: bool>(arguments: &[Value]) -> Outcome {
    let (file, values) = match arguments.first().map(|first| first.view()) {
        Some(View::File(file)) => (file, &arguments[1..]),
        _ => (io::standard(io::OUTPUT), arguments),
    };
    match quick::write::<LINES>(file, values) {
        Some(()) => Ok(arguments.last().copied().unwrap_or(Value::NULL)),
        None => output::<LINES>(arguments, io::OUTPUT),
    }
}

/// Each file among the arguments takes what follows it. With `LINES`, a file's part ends with a newline.
#[inline(never)]
fn output<const LINES: bool>(arguments: &[Value], standard: usize) -> Outcome {
    let (mut stream, values) = first_stream(arguments, standard)?;
    for &value in values {
        match value.view() {
            View::String(text) => stream.write(text),
            View::Integer(integer) => stream.write(Digits::new(integer).as_bytes()),
            View::Null => {}
            View::File(file) => {
                if LINES {
                    stream.write(b"\n");
                }
                if (LINES || stream.device.is_some()) && stream.commit()?.is_failure() {
                    return Ok(Value::FAILURE);
                }
                if !LINES && stream.device.is_none() {
                    stream.offer();
                }
                stream = io::for_writing(file)?;
            }
            _ => stream.write(convert::to_text(value, &mut Scratch::new()).ok_or(Error::with(109, value))?),
        }
    }
    if LINES {
        stream.write(b"\n");
    }
    if stream.commit()?.is_failure() {
        return Ok(Value::FAILURE);
    }
    Ok(arguments.last().copied().unwrap_or(Value::NULL))
}

#[inline]
fn first_stream(arguments: &[Value], standard: usize) -> Result<(Rc<Stream>, &[Value]), Error> {
    match arguments.first().map(|first| first.view()) {
        Some(View::File(file)) => Ok((io::for_writing(file)?, &arguments[1..])),
        _ => Ok((
            io::for_writing(io::standard(standard)).map_err(|error| Error::new(error.number))?,
            arguments,
        )),
    }
}
