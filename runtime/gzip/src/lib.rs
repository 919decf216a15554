//! Files in gzip's format: mode "z" of `open`.

mod compressor;
mod expander;

use std::io;
use std::rc::Rc;

use compressor::Compressor;
use expander::Expander;
use iconlift_runtime::facility::{
    Access, Device, Error, Outcome, Request, Value, add_device, failure, open_patiently,
};

iconlift_runtime::opener!(iconlift_open_compressed => open);

fn open(request: &Request) -> Outcome {
    request.allow_only(b"zrwactu")?;
    let writes = request.has(b'w') || request.has(b'a') || request.has(b'c');
    if writes && request.has(b'r') {
        return Err(Error::with(209, Value::text(request.mode)));
    }
    let flags = match (writes, request.has(b'a') && !request.has(b'c')) {
        (false, _) => libc::O_RDONLY,
        (true, false) => libc::O_WRONLY | libc::O_CREAT | libc::O_TRUNC,
        (true, true) => libc::O_WRONLY | libc::O_CREAT | libc::O_APPEND,
    };
    let opened = open_patiently(request.name, flags, 0o666).and_then(|file| {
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
