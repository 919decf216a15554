//! Reading. A file is any number of gzip members. As in zlib, whatever follows the last is ignored, such as the zeros
//! that pad it to a block, and a file that has none is read as it is.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read, Seek};

use flate2::bufread::GzDecoder;
use iconlift_runtime::facility::{Device, Error, Exclusive, Outcome, Value, blocking, run_handlers};

use crate::input_output_error;

const MAGIC: [u8; 2] = [0x1f, 0x8b];
const BUFFER_SIZE: usize = 16 << 10;

/// The file's own bytes. Unlike `BufReader`, it can look ahead across the end of its buffer.
struct Input {
    file: File,
    /// `buffer[start..end]` is unread.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
}

impl Input {
    /// Gives fewer than `count` bytes only at the end.
    fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.end - self.start < count {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            match self.file.read(&mut self.buffer[self.end..]) {
                Ok(0) => break,
                Ok(added) => self.end += added,
                // The decoder passes this kind on, and can be resumed after it.
                Err(error) if error.kind() == ErrorKind::Interrupted => {
                    return Err(ErrorKind::WouldBlock.into());
                }
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[self.start..self.end])
    }
}

impl Read for Input {
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(room).inspect(|&count| self.consume(count))
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
    }
}

enum Stage {
    Start(Input),
    Plain(Input),
    Member(Box<GzDecoder<Input>>),
    AfterMember(Input),
    Closed,
}

impl Stage {
    fn start(file: File) -> Stage {
        Stage::Start(Input { file, buffer: vec![0; BUFFER_SIZE], start: 0, end: 0 })
    }

    /// Moves on to another stage with the same input.
    fn change(&mut self, next: impl FnOnce(Input) -> Stage) {
        *self = match std::mem::replace(self, Stage::Closed) {
            Stage::Start(input) | Stage::Plain(input) | Stage::AfterMember(input) => next(input),
            Stage::Member(decoder) => next(decoder.into_inner()),
            Stage::Closed => Stage::Closed,
        }
    }

    /// The error `WouldBlock` means that a signal has come.
    fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        loop {
            let is_first = matches!(self, Stage::Start(_));
            match self {
                Stage::Start(input) | Stage::AfterMember(input) => match input.peek(2)?.starts_with(&MAGIC) {
                    true => self.change(|input| Stage::Member(Box::new(GzDecoder::new(input)))),
                    false if is_first => self.change(Stage::Plain),
                    false => return Ok(0),
                },
                Stage::Plain(input) => return input.read(room),
                Stage::Member(decoder) => match decoder.read(room)? {
                    0 if !room.is_empty() => self.change(Stage::AfterMember),
                    count => return Ok(count),
                },
                Stage::Closed => return Ok(0),
            }
        }
    }

    fn rewind(&mut self) -> io::Result<()> {
        let mut outcome = Ok(());
        self.change(|mut input| {
            outcome = input.file.rewind();
            Stage::start(input.file)
        });
        outcome
    }
}

pub struct Expander {
    stage: Exclusive<Stage>,
    offset: Cell<u64>,
}

impl Expander {
    pub fn new(file: File) -> io::Result<Expander> {
        if file.metadata()?.is_dir() {
            return Err(io::Error::from_raw_os_error(libc::EISDIR));
        }
        Ok(Expander { stage: Exclusive::new(Stage::start(file)), offset: Cell::new(0) })
    }
}

impl Device for Expander {
    fn receive(&self, room: &mut [u8]) -> Result<usize, Error> {
        loop {
            match self.stage.with(|stage| Ok(blocking(|| stage.read(room))))? {
                Ok(count) => {
                    self.offset.update(|offset| offset + count as u64);
                    return Ok(count);
                }
                Err(error) if error.kind() == ErrorKind::WouldBlock => _ = run_handlers(),
                Err(error) => return Err(input_output_error(error)),
            }
        }
    }

    /// The end is not known without reading everything, so a position cannot count from it.
    fn seek(&self, position: i64) -> Result<bool, Error> {
        if position <= 0 {
            return Ok(false);
        }
        let offset = position as u64 - 1;
        if offset < self.offset.get() {
            self.stage.with(|stage| stage.rewind().map_err(input_output_error))?;
            self.offset.set(0);
        }
        let mut skipped = vec![0; BUFFER_SIZE];
        while let distance @ 1.. = offset.saturating_sub(self.offset.get())
            && self.receive(&mut skipped[..distance.min(BUFFER_SIZE as u64) as usize])? > 0
        {}
        Ok(true)
    }

    fn offset(&self) -> Option<i64> {
        Some(self.offset.get() as i64)
    }

    fn is_ready(&self, _is_readable: bool) -> bool {
        true
    }

    fn close(&self) -> Outcome {
        self.stage.with(|stage| Ok(std::mem::replace(stage, Stage::Closed)))?;
        Ok(Value::integer(0))
    }
}
