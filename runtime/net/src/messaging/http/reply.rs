//! Reading a reply, by RFC 9112. A call that ends in `WouldBlock` loses nothing, and can be made again.
//!
//! httparse reads the headers and the chunk sizes. The clients that are built on it refuse replies that curl and
//! Unicon accept, or do not keep the spelling of the headers' names, which `key` gives.

use std::io::{self, BufRead, ErrorKind};

use httparse::Status;

use crate::messaging::link::Link;
use crate::messaging::{Header, malformed};

/// It covers any interim replies too, so that a server cannot send those for ever.
const LARGEST_HEAD: usize = 1 << 20;

pub struct Head {
    pub code: u16,
    pub reason: Vec<u8>,
    pub headers: Vec<Header>,
}

/// As much of a head as has come.
#[derive(Default)]
pub struct PartialHead {
    status: Option<(u16, Vec<u8>)>,
    header_lines: Vec<Vec<u8>>,
    size: usize,
}

impl PartialHead {
    /// Gives the head of the final reply.
    pub fn complete(&mut self, link: &mut Link) -> io::Result<Head> {
        loop {
            let line = link.whole_line()?;
            self.size += line.len();
            if self.size > LARGEST_HEAD {
                return Err(malformed("a head that is too long"));
            }
            match (&self.status, matches!(&line[..], b"\r\n" | b"\n")) {
                (None, true) => {}
                (None, false) => {
                    let status = parse_status(&line);
                    self.status =
                        Some(status.ok_or_else(|| malformed("something that is not an HTTP reply"))?);
                }
                (Some(_), false) => self.header_lines.push(line),
                (Some((100 | 102..200, _)), true) => (self.status, self.header_lines) = (None, Vec::new()),
                (Some((code, reason)), true) => {
                    let headers =
                        parse_headers(&self.header_lines).ok_or_else(|| malformed("a malformed header"))?;
                    return Ok(Head { code: *code, reason: reason.clone(), headers });
                }
            }
        }
    }
}

/// The first word, and what follows the white space after it.
fn split_word(text: &[u8]) -> (&[u8], &[u8]) {
    let (word, rest) = text.split_at(text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()));
    (word, rest.trim_ascii())
}

/// Digits and nothing else, not even a sign.
fn parse_number(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok().filter(|_| digits.iter().all(u8::is_ascii_digit))?.parse().ok()
}

/// The code and the reason. httparse would refuse tabs and later minor versions, and drop a reason that is not ASCII.
fn parse_status(line: &[u8]) -> Option<(u16, Vec<u8>)> {
    let (version, rest) = split_word(line);
    let (code, reason) = split_word(rest);
    parse_number(version.strip_prefix(b"HTTP/1.")?)?;
    Some((parse_number(code).filter(|_| code.len() == 3)? as u16, reason.into()))
}

/// A line that is no header is passed over.
fn parse_headers(lines: &[Vec<u8>]) -> Option<Vec<Header>> {
    // httparse is lenient only with a whole reply.
    let reply = [b"HTTP/1.1 200\r\n", &lines.concat()[..], b"\r\n"].concat();
    let mut headers = vec![httparse::EMPTY_HEADER; lines.len()];
    let mut parsed = httparse::Response::new(&mut headers);
    let status = httparse::ParserConfig::default()
        .allow_obsolete_multiline_headers_in_responses(true)
        .allow_spaces_after_header_name_in_responses(true)
        .allow_space_before_first_header_name(true)
        .ignore_invalid_headers_in_responses(true)
        .parse_response(&mut parsed, &reply);
    let headers = status.ok().filter(Status::is_complete).map(|_| parsed.headers.iter())?;
    Some(headers.map(|header| Header { name: header.name.into(), value: unfolded(header.value) }).collect())
}

/// A value that goes on over several lines has one space for each break.
fn unfolded(value: &[u8]) -> Vec<u8> {
    let lines = value.split(|&code| code == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    lines.collect::<Vec<_>>().join(&b' ')
}

impl Head {
    pub fn header(&self, name: &[u8]) -> Option<&[u8]> {
        self.headers
            .iter()
            .find(|header| header.name.eq_ignore_ascii_case(name))
            .map(|header| &header.value[..])
    }

    /// The lines that have one name make one list, with commas between its items.
    fn items(&self, name: &str) -> impl Iterator<Item = &[u8]> {
        let lines = self.headers.iter().filter(move |header| header.is(name));
        lines.flat_map(|header| header.value.split(|&code| code == b',')).map(<[u8]>::trim_ascii)
    }

    pub fn body(&self) -> io::Result<Body> {
        if matches!(self.code, 101 | 204 | 304) {
            return Ok(Body::Finished);
        }
        let is_coding = |item: &&[u8]| !item.is_empty() && !item.eq_ignore_ascii_case(b"identity");
        if let Some(last) = self.items("Transfer-Encoding").filter(is_coding).last() {
            return Ok(if last.eq_ignore_ascii_case(b"chunked") {
                Body::BeforeChunk
            } else {
                Body::UntilClosed
            });
        }
        let lengths: Option<Vec<u64>> = self.items("Content-Length").map(parse_number).collect();
        match lengths.ok_or_else(|| malformed("a malformed length"))?[..] {
            [] => Ok(Body::UntilClosed),
            [first, ref others @ ..] if others.iter().all(|&other| other == first) => {
                Ok(Body::Counted(first))
            }
            _ => Err(malformed("lengths that disagree")),
        }
    }
}

/// What is left of a reply.
#[derive(Clone, Copy)]
pub enum Body {
    Counted(u64),
    BeforeChunk,
    InChunk(u64),
    UntilClosed,
    Finished,
}

fn parse_chunk_size(line: &[u8]) -> Option<u64> {
    // httparse takes a line without digits for the last chunk.
    line.first().filter(|first| first.is_ascii_hexdigit())?;
    match httparse::parse_chunk_size(&[line, b"\r\n"].concat()) {
        Ok(Status::Complete((_, size))) => Some(size),
        _ => None,
    }
}

impl Body {
    /// Passes over any framing, and says how many bytes at the front of the link's buffer are the body's. Zero is the end.
    pub fn available(&mut self, link: &mut Link) -> io::Result<usize> {
        loop {
            *self = match *self {
                Body::Finished | Body::Counted(0) => return Ok(0),
                Body::UntilClosed => match link.transport.fill_buf() {
                    Ok([]) => Body::Finished,
                    // Many servers close the connection without ending TLS first.
                    Err(error) if error.kind() == ErrorKind::UnexpectedEof => Body::Finished,
                    filled => return filled.map(<[u8]>::len),
                },
                Body::BeforeChunk => match parse_chunk_size(&link.line()?) {
                    Some(0) => Body::Finished,
                    Some(size) => Body::InChunk(size),
                    None => return Err(malformed("a malformed chunk")),
                },
                Body::InChunk(0) if link.line()?.is_empty() => Body::BeforeChunk,
                Body::InChunk(0) => return Err(malformed("a malformed chunk")),
                Body::Counted(left) | Body::InChunk(left) => {
                    return match link.transport.fill_buf()?.len() {
                        0 => Err(ErrorKind::UnexpectedEof.into()),
                        count => Ok(left.min(count as u64) as usize),
                    };
                }
            };
        }
    }

    /// Fills the room, which is no more than is available.
    pub fn take(&mut self, link: &mut Link, room: &mut [u8]) {
        room.copy_from_slice(&link.transport.buffer()[..room.len()]);
        link.transport.consume(room.len());
        if let Body::Counted(left) | Body::InChunk(left) = self {
            *left -= room.len() as u64;
        }
    }
}
