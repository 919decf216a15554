//! Files that speak a protocol: HTTP, SMTP and POP.

mod http;
mod link;
mod mailto;
mod pop;
mod smtp;
mod tls;
mod url;

use std::io::{self, ErrorKind};
use std::time::Duration;

use iconlift_runtime::facility::{Error, Outcome, Request, Value, failure};

use crate::address::Family;
use url::Url;

/// How long a server may be silent, unless `open` gives a limit.
const PATIENCE: Duration = Duration::from_secs(60);

pub fn open(request: &Request) -> Outcome {
    request.allow_only(b"mrwbtusv46-")?;
    let limit = request.attributes.first().and_then(|first| first.as_integer());
    let headers =
        request.attributes[usize::from(limit.is_some())..].iter().filter(|header| !header.is_null());
    let options = Options {
        headers: headers.map(|&header| Header::parse(header)).collect::<Result<_, _>>()?,
        patience: limit
            .filter(|&limit| limit > 0)
            .map_or(PATIENCE, |limit| Duration::from_millis(limit as u64)),
        family: Family::of(request),
    };
    let url = Url::parse(request.name)?;
    let opened = match url.scheme.as_str() {
        "http" | "https" => http::open(request, &url, options),
        "mailto" => smtp::open(request, &url, options),
        "pop" => pop::open(request, &url, &options),
        _ => return Err(Error::with(1203, Value::text(request.name))),
    };
    opened.or_else(Trouble::outcome)
}

struct Options {
    headers: Vec<Header>,
    patience: Duration,
    family: Family,
}

struct Header {
    name: Vec<u8>,
    value: Vec<u8>,
}

/// Whether text can stand in one line of a protocol.
fn is_one_line(text: &[u8]) -> bool {
    !text.iter().any(|&code| code.is_ascii_control() && code != b'\t')
}

impl Header {
    /// Raises error 1207 for anything that could be taken for another header, or for none.
    fn parse(header: Value) -> Result<Header, Error> {
        let text = header.as_string().ok_or(Error::with(109, header))?;
        let colon = text.iter().position(|&code| code == b':').ok_or(Error::with(1207, header))?;
        let (name, value) = (text[..colon].trim_ascii(), text[colon + 1..].trim_ascii());
        let is_valid = is_one_line(text) && !name.is_empty() && name.iter().all(u8::is_ascii_graphic);
        is_valid.then(|| Header { name: name.into(), value: value.into() }).ok_or(Error::with(1207, header))
    }

    fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name.as_bytes())
    }

    fn line(&self) -> Vec<u8> {
        [&self.name[..], b": ", &self.value, b"\r\n"].concat()
    }
}

/// Adds a header that the program has not given.
fn supply(headers: &mut Vec<Header>, name: &str, value: impl Into<Vec<u8>>) {
    if !headers.iter().any(|header| header.is(name)) {
        headers.push(Header { name: name.into(), value: value.into() });
    }
}

/// Why an exchange went wrong.
enum Trouble {
    Raises(Error),
    /// It fails with one of Unicon's numbers, and with any code that the system gave in `&errno`.
    Numbered(i64, Option<i32>),
    Transfer(io::Error),
}

type Attempt<T> = Result<T, Trouble>;

impl Trouble {
    /// Error 1212, with what the server said.
    fn refusal(reply: &[u8]) -> Trouble {
        Trouble::Raises(Error::with(1212, Value::string(reply)))
    }

    fn outcome(self) -> Outcome {
        match self {
            Trouble::Raises(error) => Err(error),
            Trouble::Numbered(number, code) => {
                code.map_or(Ok(Value::FAILURE), failure::errno).and(failure::numbered(number))
            }
            // That is how the system reports the end of a socket's patience.
            Trouble::Transfer(error) if error.kind() == ErrorKind::WouldBlock => {
                failure::errno(libc::ETIMEDOUT)
            }
            Trouble::Transfer(error) if error.kind() == ErrorKind::UnexpectedEof => {
                failure::described("the server's reply was cut short")
            }
            Trouble::Transfer(error) => failure::of(&error),
        }
    }
}

impl From<io::Error> for Trouble {
    fn from(error: io::Error) -> Trouble {
        Trouble::Transfer(error)
    }
}

impl From<Error> for Trouble {
    fn from(error: Error) -> Trouble {
        Trouble::Raises(error)
    }
}

fn malformed(what: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("the server sent {what}"))
}
