//! One HTTP request and its reply.
//!
//! `open` connects. What the program writes is the body, and the request goes when the program first wants the reply.

mod reply;
mod request;
mod transfer;

use std::cell::Cell;
use std::ffi::c_int;
use std::rc::Rc;

use iconlift_runtime::facility::parameter::{Parameter, Str};
use iconlift_runtime::facility::{
    Access, Awaited, Buffered, Cursor, Device, Error, Exclusive, File, Outcome, Request, Value, add_device,
};

use super::link::{self, Transport};
use super::url::{self, Url};
use super::{Attempt, Options, Trouble, tls};
use reply::Head;
use request::Draft;
use transfer::Transfer;

pub fn open(request: &Request, url: &Url, options: Options) -> Attempt<Value> {
    let name = url::without_password(request.name);
    // The server would take the rest of the user's name for part of the password.
    if url.user.as_ref().is_some_and(|user| user.contains(&b':')) {
        return Err(Error::with(1201, Value::string(&name)).into());
    }
    let is_secure = url.scheme == "https";
    let wire = link::connect(&url.host, url.port.unwrap_or(if is_secure { 443 } else { 80 }), &options)?;
    let transport =
        if is_secure { tls::secure(wire, &url.host, !request.has(b'-'))? } else { Transport::plain(wire) };
    let draft = Draft::new(url, options.headers, request.has(b's'));
    let exchange = Exchange {
        transfer: Exclusive::new(Some(Transfer::new(transport, draft, options.patience)?)),
        keeps_returns: request.has(b'u'),
        has_broken: Cell::new(false),
    };
    Ok(add_device(&name, Access::Both, Rc::new(exchange)).into())
}

struct Exchange {
    /// `None` once closed.
    transfer: Exclusive<Option<Transfer>>,
    keeps_returns: bool,
    /// Whether the body has broken off during the current read.
    has_broken: Cell<bool>,
}

impl Exchange {
    /// A fragment must not pass for the last line, or for the whole body.
    fn unless_broken(&self, text: Value) -> Value {
        if self.has_broken.take() { Value::FAILURE } else { text }
    }

    /// Gives `None` once closed.
    fn with_transfer<T>(&self, action: impl FnOnce(&mut Transfer) -> T) -> Result<Option<T>, Error> {
        self.transfer.with(|transfer| Ok(transfer.as_mut().map(action)))
    }

    /// Fails if there is no reply.
    fn look_in_reply(&self, look: impl FnOnce(&Head) -> Option<Value>) -> Outcome {
        match self.with_transfer(|transfer| transfer.head().map(|head| head.and_then(look)))? {
            Some(Ok(Some(found))) => Ok(found),
            Some(Err(error)) => Trouble::from(error).outcome(),
            _ => Ok(Value::FAILURE),
        }
    }
}

impl Device for Exchange {
    fn write(&self, bytes: &[u8]) -> Outcome {
        let written =
            self.with_transfer(|transfer| transfer.draft.as_mut().map(|draft| draft.body.extend(bytes)))?;
        written.flatten().map(|()| Value::NULL).ok_or(Error::new(213))
    }

    fn receive(&self, room: &mut [u8]) -> Result<usize, Error> {
        self.with_transfer(|transfer| transfer.read(room))?.unwrap_or(Ok(0)).or_else(|error| {
            self.has_broken.set(true);
            Trouble::from(error).outcome().map(|_| 0)
        })
    }

    fn read_line(&self, input: Buffered) -> Outcome {
        let line = self.unless_broken(input.line()?);
        Ok(line.bytes().strip_suffix(b"\r").filter(|_| !self.keeps_returns).map_or(line, Value::text))
    }

    fn read_bytes(&self, input: Buffered, count: usize) -> Outcome {
        input.bytes(count).map(|bytes| self.unless_broken(bytes))
    }

    fn subscript(&self, _file: File, key: Value) -> Outcome {
        let key = Str::take(key)?;
        self.look_in_reply(|reply| match key {
            b"Status-Code" | b"code" => Some(Value::integer(reply.code.into())),
            b"Reason-Phrase" | b"message" => (!reply.reason.is_empty()).then(|| Value::string(&reply.reason)),
            _ => reply.header(key).map(Value::string),
        })
    }

    fn key(&self, _file: File, cursor: &mut Cursor) -> Outcome {
        self.look_in_reply(|reply| {
            let own = [&b"Status-Code"[..], b"Reason-Phrase"]
                .into_iter()
                .take(1 + usize::from(!reply.reason.is_empty()));
            let mut names = own.chain(reply.headers.iter().map(|header| &header.name[..]));
            names.nth(cursor.next_index()).map(Value::string)
        })
    }

    fn descriptor(&self) -> Option<c_int> {
        self.with_transfer(|transfer| transfer.descriptor()).ok()?
    }

    fn awaited(&self) -> Awaited {
        self.with_transfer(|transfer| transfer.awaited()).ok().flatten().unwrap_or(Awaited::INPUT)
    }

    fn is_ready(&self, _is_readable: bool) -> bool {
        self.with_transfer(Transfer::is_ready).ok().flatten().unwrap_or(true)
    }

    fn close(&self) -> Outcome {
        let finished = self.transfer.with(|transfer| Ok(transfer.take().map_or(Ok(()), Transfer::finish)))?;
        finished.map(|()| Value::integer(1)).or_else(|error| Trouble::from(error).outcome())
    }
}
