//! Files in gzip's format: mode "z" of `open`.

use std::cell::Cell;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;

use flate2::Compression;
use flate2::bufread::MultiGzDecoder;
use flate2::write::GzEncoder;
use iconlift_runtime::facility::{Access, Device, Exclusive, Request, add_device, blocking, failure};
use iconlift_runtime::family::{Error, Outcome, Value};

iconlift_runtime::opener!(iconlift_open_compressed => open);

fn open(request: &Request) -> Outcome {
    request.allow_only(b"zrwactu")?;
    let writes = request.has(b'w') || request.has(b'a') || request.has(b'c');
    if writes && request.has(b'r') {
        return Err(Error::with(209, Value::text(request.mode)));
    }
    let appends = request.has(b'a') && !request.has(b'c');
    let mut options = File::options();
    options.read(!writes).write(writes).create(writes).append(appends).truncate(writes && !appends);
    let opened = blocking(|| options.open(OsStr::from_bytes(request.name))).and_then(|file| {
        Ok::<(_, Rc<dyn Device>), _>(match writes {
            true => (Access::Write, Rc::new(Compressor::new(file))),
            false => (Access::Read, Rc::new(Expander::new(file)?)),
        })
    });
    opened
        .map(|(access, device)| add_device(request.name, access, device).into())
        .or_else(|error| failure::of(&error))
}

/// Damage and lost output are errors, since failure would pass for the end of the file.
fn input_output_error(error: io::Error) -> Error {
    Error::with(214, Value::string(error.to_string().as_bytes()))
}

struct Expander {
    /// The file, and its contents from `offset` on. `None` once closed.
    state: Exclusive<Option<(File, Box<dyn Read>)>>,
    offset: Cell<u64>,
}

/// As in zlib, a file that is not compressed is read as it is.
fn contents(file: &File) -> io::Result<Box<dyn Read>> {
    let mut input = BufReader::new(file.try_clone()?);
    let is_compressed = blocking(|| input.fill_buf())?.starts_with(&[0x1f, 0x8b]);
    Ok(if is_compressed { Box::new(MultiGzDecoder::new(input)) } else { Box::new(input) })
}

impl Expander {
    fn new(file: File) -> io::Result<Expander> {
        let contents = contents(&file)?;
        Ok(Expander { state: Exclusive::new(Some((file, contents))), offset: Cell::new(0) })
    }

    /// Gives the default once the file is closed.
    fn with_state<T: Default>(
        &self,
        action: impl FnOnce(&mut File, &mut Box<dyn Read>) -> io::Result<T>,
    ) -> Result<T, Error> {
        self.state.with(|state| match state {
            Some((file, rest)) => action(file, rest).map_err(input_output_error),
            None => Ok(T::default()),
        })
    }

    fn move_to(&self, file: &mut File, rest: &mut Box<dyn Read>, offset: u64) -> io::Result<bool> {
        if offset < self.offset.get() {
            file.rewind()?;
            *rest = contents(file)?;
            self.offset.set(0);
        }
        let distance = offset - self.offset.get();
        self.offset
            .set(self.offset.get() + blocking(|| io::copy(&mut rest.take(distance), &mut io::sink()))?);
        Ok(true)
    }
}

impl Device for Expander {
    fn receive(&self, room: &mut [u8]) -> Result<usize, Error> {
        let count = self.with_state(|_, rest| blocking(|| rest.read(room)))?;
        self.offset.update(|offset| offset + count as u64);
        Ok(count)
    }

    /// The end is not known without reading everything, so a position cannot count from it.
    fn seek(&self, position: i64) -> Result<bool, Error> {
        Ok(position > 0 && self.with_state(|file, rest| self.move_to(file, rest, position as u64 - 1))?)
    }

    fn offset(&self) -> Option<i64> {
        Some(self.offset.get() as i64)
    }

    fn is_ready(&self, _is_readable: bool) -> bool {
        true
    }

    fn close(&self) -> Outcome {
        self.state.with(|state| Ok(state.take()))?;
        Ok(Value::integer(0))
    }
}

struct Compressor {
    /// `None` once closed.
    output: Exclusive<Option<BufWriter<GzEncoder<File>>>>,
    offset: Cell<i64>,
}

impl Compressor {
    fn new(file: File) -> Compressor {
        let output = BufWriter::with_capacity(64 << 10, GzEncoder::new(file, Compression::default()));
        Compressor { output: Exclusive::new(Some(output)), offset: Cell::new(0) }
    }

    fn with_output(&self, action: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Error> {
        self.output.with(|output| {
            output.as_mut().map_or(Ok(()), |output| blocking(|| action(output))).map_err(input_output_error)
        })
    }
}

impl Device for Compressor {
    fn write(&self, bytes: &[u8]) -> Outcome {
        self.offset.update(|offset| offset + bytes.len() as i64);
        self.with_output(|output| output.write_all(bytes)).map(|()| Value::NULL)
    }

    fn flush(&self) -> Result<(), Error> {
        self.with_output(|output| output.flush())
    }

    fn offset(&self) -> Option<i64> {
        Some(self.offset.get())
    }

    fn closes_at_exit(&self) -> bool {
        true
    }

    fn close(&self) -> Outcome {
        if let Some(output) = self.output.take_own()? {
            let finish = || output.into_inner().map_err(|error| error.into_error())?.finish();
            blocking(finish).map_err(input_output_error)?;
        }
        Ok(Value::integer(0))
    }
}
