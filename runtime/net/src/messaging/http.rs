//! One HTTP request and its reply.
//!
//! `open` connects. What the program writes is the body, and the request goes when the program first wants the reply.

use std::cell::Cell;
use std::ffi::c_int;
use std::io::{self, ErrorKind, Read};
use std::rc::Rc;

use httparse::Status;
use iconlift_runtime::facility::{Access, Buffered, Device, Exclusive, Request, add_device};
use iconlift_runtime::family::parameter::{Parameter, Str};
use iconlift_runtime::family::{Cursor, Error, File, Outcome, Value};

use super::link::{self, Link, Transport};
use super::url::Url;
use super::{Attempt, Header, Options, Trouble, malformed, supply, tls};

const LARGEST_HEAD: usize = 1 << 20;

pub fn open(request: &Request, url: &Url, options: Options) -> Attempt<Value> {
    let is_secure = url.scheme == "https";
    let wire = link::connect(&url.host, url.port.unwrap_or(if is_secure { 443 } else { 80 }), &options)?;
    let transport =
        if is_secure { tls::secure(wire, &url.host, !request.has(b'-'))? } else { Transport::Plain(wire) };
    let mut headers = options.headers;
    supply(&mut headers, "Host", url.port.map_or(url.host.clone(), |port| format!("{}:{port}", url.host)));
    supply(&mut headers, "User-Agent", "Unicon Messaging/13.0");
    supply(&mut headers, "Connection", "close");
    let draft =
        Draft { path: url.path.clone(), headers, body: Vec::new(), wants_only_head: request.has(b's') };
    let state =
        State { link: Some(Link::new(transport)), draft: Some(draft), reply: None, body: Body::Finished };
    let exchange = Exchange {
        state: Exclusive::new(state),
        keeps_returns: request.has(b'u'),
        has_broken: Cell::new(false),
    };
    Ok(add_device(request.name, Access::Both, Rc::new(exchange)).into())
}

struct Draft {
    path: String,
    headers: Vec<Header>,
    body: Vec<u8>,
    wants_only_head: bool,
}

impl Draft {
    /// As in Unicon, the type of the content chooses between POST and PUT.
    fn method(&self) -> &'static str {
        match self.headers.iter().find(|header| header.is("Content-Type")) {
            Some(header) if header.value.windows(4).any(|word| word == b"form") => "POST",
            Some(_) => "PUT",
            None if !self.body.is_empty() => "POST",
            None if self.wants_only_head => "HEAD",
            None => "GET",
        }
    }

    fn into_bytes(mut self) -> Vec<u8> {
        let method = self.method();
        if method.starts_with('P') && !self.headers.iter().any(|header| header.is("Transfer-Encoding")) {
            supply(&mut self.headers, "Content-Length", self.body.len().to_string());
        }
        let mut bytes = format!("{method} {} HTTP/1.1\r\n", self.path).into_bytes();
        bytes.extend(self.headers.iter().flat_map(Header::line));
        [&bytes, &b"\r\n"[..], &self.body].concat()
    }
}

struct Reply {
    code: u16,
    reason: String,
    headers: Vec<Header>,
}

impl Reply {
    fn read(link: &mut Link) -> io::Result<Reply> {
        let (mut head, mut lines) = (Vec::new(), 0);
        loop {
            let line = link.whole_line()?;
            head.extend(&line);
            lines += 1;
            if head.len() > LARGEST_HEAD || lines == 1 && !line.starts_with(b"HTTP/") {
                return Err(malformed("something that is not an HTTP reply"));
            }
            if line.trim_ascii().is_empty() {
                break;
            }
        }
        let mut headers = vec![httparse::EMPTY_HEADER; lines];
        let mut parsed = httparse::Response::new(&mut headers);
        let mut parser = httparse::ParserConfig::default();
        parser
            .allow_obsolete_multiline_headers_in_responses(true)
            .allow_spaces_after_header_name_in_responses(true);
        let (Ok(Status::Complete(_)), Some(code)) = (parser.parse_response(&mut parsed, &head), parsed.code)
        else {
            return Err(malformed("a malformed header"));
        };
        let headers = parsed
            .headers
            .iter()
            .map(|header| Header { name: header.name.into(), value: header.value.into() });
        Ok(Reply { code, reason: parsed.reason.unwrap_or_default().into(), headers: headers.collect() })
    }

    fn header(&self, name: &[u8]) -> Option<&[u8]> {
        self.headers
            .iter()
            .find(|header| header.name.eq_ignore_ascii_case(name))
            .map(|header| &header.value[..])
    }

    fn body(&self) -> io::Result<Body> {
        let is_chunked = |coding: &[u8]| coding.to_ascii_lowercase().ends_with(b"chunked");
        Ok(match (self.header(b"Transfer-Encoding"), self.header(b"Content-Length")) {
            _ if matches!(self.code, 101 | 204 | 304) => Body::Finished,
            (Some(coding), _) if is_chunked(coding) => Body::BeforeChunk,
            (None, Some(length)) => Body::Counted(
                String::from_utf8_lossy(length).parse().map_err(|_| malformed("a malformed length"))?,
            ),
            _ => Body::UntilClosed,
        })
    }
}

/// What is left of a reply.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Body {
    Counted(u64),
    BeforeChunk,
    InChunk(u64),
    UntilClosed,
    Finished,
}

impl Body {
    fn read(&mut self, link: &mut Link, room: &mut [u8]) -> io::Result<usize> {
        loop {
            *self = match self {
                Body::Finished | Body::Counted(0) => return Ok(0),
                Body::UntilClosed => {
                    // Many servers close the connection without ending TLS first.
                    let is_end = |error: &io::Error| error.kind() == ErrorKind::UnexpectedEof;
                    return link
                        .0
                        .read(room)
                        .or_else(|error| if is_end(&error) { Ok(0) } else { Err(error) });
                }
                Body::BeforeChunk => match httparse::parse_chunk_size(&link.whole_line()?) {
                    Ok(Status::Complete((_, 0))) => Body::Finished,
                    Ok(Status::Complete((_, size))) => Body::InChunk(size),
                    _ => return Err(malformed("a malformed chunk")),
                },
                Body::InChunk(0) if link.line()?.is_empty() => Body::BeforeChunk,
                Body::InChunk(0) => return Err(malformed("a malformed chunk")),
                Body::Counted(left) | Body::InChunk(left) => {
                    let count = link.0.by_ref().take(*left).read(room)?;
                    *left -= count as u64;
                    return if count == 0 { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(count) };
                }
            };
        }
    }
}

struct State {
    /// `None` once closed.
    link: Option<Link>,
    /// `None` once sent.
    draft: Option<Draft>,
    reply: Option<Reply>,
    body: Body,
}

impl State {
    fn exchange(&mut self) -> io::Result<()> {
        let (Some(link), Some(draft)) = (&mut self.link, self.draft.take()) else { return Ok(()) };
        let has_body = draft.method() != "HEAD";
        // A server that refuses a long body may answer and hang up before it has all gone.
        let sent = link.send(&draft.into_bytes());
        let reply = loop {
            match Reply::read(link) {
                Ok(reply) if matches!(reply.code, 100 | 102..200) => {}
                Ok(reply) => break reply,
                Err(error) => return sent.and(Err(error)),
            }
        };
        self.body = if has_body { reply.body()? } else { Body::Finished };
        self.reply = Some(reply);
        Ok(())
    }
}

struct Exchange {
    state: Exclusive<State>,
    keeps_returns: bool,
    /// Whether the body has broken off during the current read.
    has_broken: Cell<bool>,
}

impl Exchange {
    /// A fragment must not pass for the last line, or for the whole body.
    fn unless_broken(&self, text: Value) -> Value {
        if self.has_broken.take() { Value::FAILURE } else { text }
    }

    /// Works on the state after the request has gone. It has no reply if that went wrong.
    fn answered<T>(&self, action: impl FnOnce(&mut State) -> Result<T, Error>) -> Result<T, Error> {
        self.state.with(|state| {
            state.exchange().or_else(|error| Trouble::from(error).outcome().map(drop))?;
            action(state)
        })
    }

    /// Fails if there is no reply.
    fn look_in_reply(&self, look: impl FnOnce(&Reply) -> Option<Value>) -> Outcome {
        self.answered(|state| Ok(state.reply.as_ref().and_then(look).unwrap_or(Value::FAILURE)))
    }
}

impl Device for Exchange {
    fn write(&self, bytes: &[u8]) -> Outcome {
        self.state.with(|state| {
            state.draft.as_mut().ok_or(Error::new(213))?.body.extend(bytes);
            Ok(Value::NULL)
        })
    }

    fn receive(&self, room: &mut [u8]) -> Result<usize, Error> {
        self.answered(|state| {
            let State { link: Some(link), body, .. } = state else { return Ok(0) };
            body.read(link, room).or_else(|error| {
                *body = Body::Finished;
                self.has_broken.set(true);
                Trouble::from(error).outcome().map(|_| 0)
            })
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
            b"Reason-Phrase" | b"message" => {
                (!reply.reason.is_empty()).then(|| Value::string(reply.reason.as_bytes()))
            }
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
        self.state.with(|state| Ok(state.link.as_ref().map(Link::descriptor))).ok()?
    }

    fn is_ready(&self, is_readable: bool) -> bool {
        let has_input = self.answered(|state| {
            Ok(matches!(state.body, Body::Finished | Body::Counted(0))
                || state.link.as_ref().is_none_or(Link::has_input))
        });
        is_readable || has_input.unwrap_or(true)
    }

    /// A request that has not gone yet goes now.
    fn close(&self) -> Outcome {
        self.state.with(|state| {
            let exchanged = state.exchange();
            state.link = None;
            exchanged.map(|()| Value::integer(1)).or_else(|error| Trouble::from(error).outcome())
        })
    }
}
