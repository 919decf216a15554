//! Writing. A file is one gzip member until the program forks. After that each batch is a member of its own, sent
//! with one system call, so that either process may go on with the file, or both.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsRawFd;
use std::sync::Arc;

use flate2::Compression;
use flate2::write::GzEncoder;
use iconlift_runtime::facility::{
    Backlog, Device, Error, Handover, Outcome, Outlet, Patience, Shielded, Value, blocking, courier,
    run_handlers,
};

use crate::input_output_error;

const BATCH_SIZE: usize = 64 << 10;
/// More than a batch and all that the encoder holds back can come to, so that the courier need not allocate.
const OUTPUT_ROOM: usize = 4 * BATCH_SIZE;

/// How much of what has been written a reader of the file can expand.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    /// What the encoder has chosen to release.
    Partial,
    All,
    /// All of it, and the member has its end.
    Complete,
}

struct Output {
    /// `None` once closed.
    file: Option<File>,
    outlet: Outlet,
    /// What has not been compressed yet.
    batch: Vec<u8>,
    /// It writes to the bytes that have not been sent yet.
    encoder: GzEncoder<Vec<u8>>,
    level: Level,
    is_shared: bool,
    /// The system's reason for losing some output, after which the rest would be of no use.
    loss: Option<i32>,
}

impl Output {
    /// Adds as much as one batch takes, and gives how much that was. A call's output is split only if it is longer.
    fn add(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(BATCH_SIZE)];
        let is_full = self.batch.len() + piece.len() > BATCH_SIZE;
        if is_full && !self.advance(Level::Partial, Patience::UntilHandler)? {
            return Ok(0);
        }
        self.check()?;
        if self.level == Level::Complete {
            let unsent = std::mem::take(self.encoder.get_mut());
            self.encoder = GzEncoder::new(unsent, Compression::default());
        }
        self.level = Level::Partial;
        self.batch.extend_from_slice(piece);
        Ok(piece.len())
    }

    /// Compresses the batch, and brings the file up to a level. False if patience ran out first.
    fn advance(&mut self, level: Level, patience: Patience) -> io::Result<bool> {
        let level = if self.is_shared { Level::Complete } else { level };
        if !self.send(patience)? {
            return Ok(false);
        }
        if !self.batch.is_empty() {
            self.encoder.write_all(&self.batch)?;
            self.batch.clear();
        }
        match level {
            _ if level <= self.level => {}
            Level::Complete => self.encoder.try_finish()?,
            _ => self.encoder.flush()?,
        }
        self.level = self.level.max(level);
        self.send(patience)
    }

    fn send(&mut self, patience: Patience) -> io::Result<bool> {
        self.check()?;
        let unsent = self.encoder.get_mut();
        match self.outlet.send(unsent, patience) {
            Ok(count) => _ = unsent.drain(..count),
            Err(error) => self.loss = Some(error.raw_os_error().unwrap_or(libc::EIO)),
        }
        self.check().map(|()| self.encoder.get_ref().is_empty())
    }

    fn check(&self) -> io::Result<()> {
        let closed = self.file.is_none().then_some(libc::EBADF);
        self.loss.or(closed).map_or(Ok(()), |code| Err(io::Error::from_raw_os_error(code)))
    }
}

struct SharedOutput {
    output: Shielded<Output>,
    may_stall: bool,
}

impl Backlog for SharedOutput {
    fn send_due(&self) -> bool {
        let send = |output: &mut Output| {
            (output.level == Level::Partial || !output.encoder.get_ref().is_empty())
                && output.advance(Level::All, Patience::None).is_ok()
        };
        self.output.if_free(send).unwrap_or(true)
    }

    fn finish(&self) {
        self.output.seize(self.may_stall, |output| _ = output.advance(Level::Complete, Patience::Brief));
    }

    fn may_stall(&self) -> bool {
        self.may_stall
    }

    /// Another thread may have written since the member was ended for the fork.
    fn inherit(&self) -> bool {
        self.output.inherit(|output| {
            output.batch.clear();
            output.encoder.get_mut().clear();
            output.level = Level::Complete;
        })
    }
}

pub struct Compressor {
    /// `None` once closed.
    shared: RefCell<Option<Arc<SharedOutput>>>,
    offset: Cell<i64>,
}

impl Compressor {
    pub fn new(file: File) -> Compressor {
        let outlet = Outlet::new(file.as_raw_fd());
        let output = Output {
            file: Some(file),
            outlet,
            batch: Vec::with_capacity(BATCH_SIZE),
            encoder: GzEncoder::new(Vec::with_capacity(OUTPUT_ROOM), Compression::default()),
            level: Level::All,
            is_shared: false,
            loss: None,
        };
        let shared = Arc::new(SharedOutput { output: Shielded::new(output), may_stall: outlet.may_stall() });
        courier::enrol(shared.clone());
        courier::summon();
        Compressor { shared: RefCell::new(Some(shared)), offset: Cell::new(0) }
    }

    /// `None` once closed, and in a child that was forked while another thread was using the file.
    fn with_output<T>(&self, action: impl FnOnce(&mut Output) -> io::Result<T>) -> Result<Option<T>, Error> {
        let Some(shared) = self.shared.borrow().clone() else { return Ok(None) };
        blocking(|| shared.output.with(action)).transpose().map_err(input_output_error)
    }

    /// Handlers run while a reader keeps it waiting.
    fn advance(&self, level: Level) -> Result<(), Error> {
        while self.with_output(|output| output.advance(level, Patience::UntilHandler))? == Some(false) {
            run_handlers();
        }
        Ok(())
    }
}

impl Device for Compressor {
    fn write(&self, mut bytes: &[u8]) -> Outcome {
        self.offset.update(|offset| offset + bytes.len() as i64);
        while !bytes.is_empty() {
            match self.with_output(|output| output.add(bytes))?.ok_or(Error::new(214))? {
                0 => _ = run_handlers(),
                count => bytes = &bytes[count..],
            }
        }
        if !courier::summon() {
            self.flush()?;
        }
        Ok(Value::NULL)
    }

    fn flush(&self) -> Result<(), Error> {
        self.advance(Level::All)
    }

    fn offset(&self) -> Option<i64> {
        Some(self.offset.get())
    }

    fn closes_at_exit(&self) -> bool {
        true
    }

    fn serves_children(&self) -> bool {
        true
    }

    /// Lost output is reported at the next write, or at `close`, unless neither will come.
    fn hand_over(&self, handover: Handover) -> Result<(), Error> {
        self.with_output(|output| {
            output.is_shared |= handover == Handover::Fork;
            Ok(())
        })?;
        self.advance(Level::Complete)
            .or_else(|error| if handover == Handover::Exec { Err(error) } else { Ok(()) })
    }

    fn close(&self) -> Outcome {
        let finished = self.advance(Level::Complete);
        self.with_output(|output| Ok(output.file.take()))?;
        self.shared.take();
        finished.map(|()| Value::integer(0))
    }
}
