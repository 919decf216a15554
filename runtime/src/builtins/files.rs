//! Opening, reading, writing and positioning files.

use std::convert::Infallible;
use std::rc::Rc;

use super::invalid;
use super::parameter::{Parameter, Small};
use crate::convert::{self, Digits, Scratch};
use crate::dialect;
use crate::error::{Error, Outcome};
use crate::io::{self, Mode, Stream, Unsupported};
use crate::process;
use crate::value::{File, Value, View};

#[inline]
fn expect_file(f: Value) -> Result<File, Error> {
    match f.view() {
        View::File(file) => Ok(file),
        _ => Err(Error::with(105, f)),
    }
}

#[inline]
pub fn file_or(f: Value, standard: usize) -> Result<File, Error> {
    if f.is_null() { Ok(File::new(standard)) } else { expect_file(f) }
}

pub fn open(name: &[u8], mode: &'static [u8]) -> Result<Option<File>, Error> {
    match Mode::parse(mode) {
        Ok(mode) => Ok(io::open(name, mode)),
        Err(Unsupported::Window) => Ok(None),
        Err(Unsupported::Invalid) => Err(Error::with(209, Value::text(mode))),
    }
}

pub fn close(f: Value) -> Outcome {
    io::close(expect_file(f)?)
}

pub fn flush(f: Value) -> Outcome {
    io::stream(expect_file(f)?).map_or(Ok(()), |stream| stream.flush())?;
    Ok(f)
}

pub fn read(f: Value) -> Outcome {
    io::read_line(file_or(f, io::INPUT)?)
}

pub fn reads(f: Value, count: Value) -> Outcome {
    let (file, count) = (file_or(f, io::INPUT)?, Small::take_or(count, 1)?);
    let stream = io::for_reading(file)?;
    match count {
        1.. => stream.read_bytes(count as usize),
        -1 if dialect::reads_to_the_end() => stream.read_bytes(usize::MAX),
        _ => Err(invalid(count)),
    }
}

pub fn seek(f: Value, position: Value) -> Result<Option<File>, Error> {
    let (file, position) = (expect_file(f)?, Small::take_or(position, 1)?);
    Ok(io::stream(file).is_some_and(|stream| stream.seek(position)).then_some(file))
}

pub fn position(f: Value) -> Result<Option<i64>, Error> {
    Ok(io::stream(expect_file(f)?).and_then(|stream| stream.position()))
}

pub fn write(arguments: &[Value]) -> Outcome {
    output::<true>(arguments, io::OUTPUT)
}

pub fn writes(arguments: &[Value]) -> Outcome {
    output::<false>(arguments, io::OUTPUT)
}

pub fn stop(arguments: &[Value]) -> Result<Infallible, Error> {
    output::<true>(arguments, io::ERROUT)?;
    process::exit(1)
}

/// Each file among the arguments takes what follows it. With `LINES`, a file's part ends with a newline.
#[inline]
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
                    stream.commit()?;
                }
                stream = io::for_writing(file)?;
            }
            _ => stream.write(convert::to_text(value, &mut Scratch::new()).ok_or(Error::with(109, value))?),
        }
    }
    if LINES {
        stream.write(b"\n");
    }
    stream.commit()?;
    Ok(arguments.last().copied().unwrap_or(Value::NULL))
}

#[inline]
fn first_stream(arguments: &[Value], standard: usize) -> Result<(Rc<Stream>, &[Value]), Error> {
    match arguments.first().map(|first| first.view()) {
        Some(View::File(file)) => Ok((io::for_writing(file)?, &arguments[1..])),
        _ => Ok((io::for_writing(File::new(standard)).map_err(|error| Error::new(error.number))?, arguments)),
    }
}
