//! Sending one message by SMTP. It goes when the file is closed, so a program that dies sends nothing.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{SystemTime, UNIX_EPOCH};

use iconlift_runtime::facility::{
    Access, Device, Error, Outcome, Request, Value, add_device, failure, user_name,
};

use super::link::{self, Link, Transport};
use super::mailto::{Mailto, is_address};
use super::url::{self, Url};
use super::{Attempt, Header, Options, Trouble, supply};

/// The last line of the server's answer.
fn answer(link: &mut Link, command: &[u8]) -> Attempt<Vec<u8>> {
    link.send(command)?;
    loop {
        let line = link.line()?;
        if line.get(3) != Some(&b'-') {
            return Ok(line);
        }
    }
}

fn expect(link: &mut Link, command: &[&[u8]], first_digit: u8) -> Attempt<()> {
    let answer = answer(link, &command.concat())?;
    if answer.first() == Some(&first_digit) { Ok(()) } else { Err(Trouble::refusal(&answer)) }
}

pub fn open(request: &Request, url: &Url, options: Options) -> Attempt<Value> {
    let Mailto { recipients, headers: asked, body } = Mailto::parse(&url.path, request.name)?;
    let server = std::env::var("UNICON_SMTPSERVER").unwrap_or_else(|_| "localhost".into());
    let (host, port) =
        url::split_port(&server).filter(|(host, _)| !host.is_empty()).ok_or(Error::new(1209))?;
    let sender = std::env::var("UNICON_USERADDRESS")
        .unwrap_or_else(|_| format!("{}@{host}", String::from_utf8_lossy(user_name().bytes())));
    let (_, domain) =
        sender.rsplit_once('@').filter(|_| is_address(sender.as_bytes())).ok_or(Error::new(1210))?;

    let mut link = Link::new(Transport::plain(link::connect(host, port.unwrap_or(25), &options)?));
    expect(&mut link, &[], b'2')?;
    expect(&mut link, &[b"HELO ", domain.as_bytes(), b"\r\n"], b'2')?;
    expect(&mut link, &[b"MAIL FROM:<", sender.as_bytes(), b">\r\n"], b'2')?;
    for recipient in &recipients {
        expect(&mut link, &[b"RCPT TO:<", recipient, b">\r\n"], b'2')?;
    }
    let mut headers = options.headers;
    for (name, value) in asked {
        supply(&mut headers, name, value);
    }
    supply(&mut headers, "From", sender);
    supply(&mut headers, "Date", date());
    let text = headers.iter().flat_map(Header::line).chain(*b"\r\n").chain(body).collect();
    Ok(add_device(request.name, Access::Both, Rc::new(Letter(RefCell::new(Some((link, text)))))).into())
}

/// Mail writes a date as HTTP does, except that the zone must be a number.
fn date() -> String {
    httpdate::fmt_http_date(SystemTime::now().max(UNIX_EPOCH)).replace("GMT", "+0000")
}

/// Every kind of line ending becomes the protocol's, and no line can pass for the message's end.
fn as_data(mut text: &[u8]) -> Vec<u8> {
    let mut data = Vec::with_capacity(text.len() + 5);
    while !text.is_empty() {
        let (line, rest) =
            text.split_at(text.iter().position(|code| b"\r\n".contains(code)).unwrap_or(text.len()));
        data.extend(line.first().filter(|&&first| first == b'.'));
        data.extend(line.iter().chain(b"\r\n"));
        text = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
    }
    data.extend(b".\r\n");
    data
}

/// The connection and the message so far; `None` once closed.
struct Letter(RefCell<Option<(Link, Vec<u8>)>>);

impl Device for Letter {
    fn write(&self, bytes: &[u8]) -> Outcome {
        self.0.borrow_mut().as_mut().ok_or(Error::new(213))?.1.extend(bytes);
        Ok(Value::NULL)
    }

    /// Fails, with the server's words in `&errortext`, if the message is not accepted.
    fn close(&self) -> Outcome {
        let Some((mut link, text)) = self.0.take() else { return Ok(Value::NULL) };
        let verdict = answer(&mut link, b"DATA\r\n").and_then(|go_ahead| {
            if go_ahead.starts_with(b"3") { answer(&mut link, &as_data(&text)) } else { Ok(go_ahead) }
        });
        _ = link.send(b"QUIT\r\n");
        match verdict {
            Ok(verdict) if verdict.starts_with(b"2") => Ok(Value::integer(1)),
            Ok(verdict) => failure::described(verdict),
            Err(trouble) => trouble.outcome(),
        }
    }
}
