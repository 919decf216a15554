//! A POP3 mailbox, which acts as a list of messages. The server makes deletions final when the file is closed.

use std::collections::VecDeque;
use std::io::{BufRead, ErrorKind};
use std::rc::Rc;

use iconlift_runtime::facility::parameter::{Parameter, Small};
use iconlift_runtime::facility::{
    Access, Buffered, Device, Error, Exclusive, File, Outcome, Request, Value, add_device,
};

use super::link::{self, Link, Transport};
use super::url::Url;
use super::{Attempt, Options, Trouble, is_one_line, malformed};

pub fn open(request: &Request, url: &Url, options: &Options) -> Attempt<Value> {
    let user = url.user.as_deref().ok_or(Error::with(1202, Value::text(request.name)))?;
    // The file's name shows in tracebacks, so it leaves the password out.
    let name = [b"pop://", user, b"@", url.host.as_bytes()].concat();
    if !is_one_line(user) || !is_one_line(&url.password) {
        return Err(Error::with(1201, Value::string(&name)).into());
    }
    let link = Link::new(Transport::plain(link::connect(&url.host, url.port.unwrap_or(110), options)?));
    let mut session = Session { link, remaining: VecDeque::new() };
    session.command(b"")?;
    session.command(&[b"USER ", user, b"\r\n"].concat())?;
    session.command(&[b"PASS ", &url.password[..], b"\r\n"].concat())?;
    let status = session.command(b"STAT\r\n")?;
    let count =
        String::from_utf8_lossy(&status).split_whitespace().nth(1).and_then(|count| count.parse().ok());
    let count = count
        .filter(|count: &i64| (0..1 << 24).contains(count))
        .ok_or_else(|| malformed("a malformed count"))?;
    session.remaining.extend(1..=count);
    Ok(add_device(&name, Access::Read, Rc::new(Mailbox(Exclusive::new(Some(session))))).into())
}

struct Session {
    link: Link,
    /// The server's numbers for the messages that have not been deleted, in order.
    remaining: VecDeque<i64>,
}

impl Session {
    fn command(&mut self, command: &[u8]) -> Attempt<Vec<u8>> {
        self.link.send(command)?;
        let answer = self.link.line()?;
        if answer.starts_with(b"+OK") { Ok(answer) } else { Err(Trouble::refusal(&answer)) }
    }

    fn retrieve(&mut self, number: i64) -> Attempt<Value> {
        if self.remaining.binary_search(&number).is_err() {
            return Ok(Value::FAILURE);
        }
        self.command(format!("RETR {number}\r\n").as_bytes())?;
        let (mut message, mut line) = (Vec::new(), Vec::new());
        loop {
            line.clear();
            self.link.transport.read_until(b'\n', &mut line)?;
            match &line[..] {
                b".\r\n" | b".\n" => return Ok(Value::string(&message)),
                [.., b'\n'] => message.extend(line.strip_prefix(b".").unwrap_or(&line)),
                _ => return Err(Trouble::Transfer(ErrorKind::UnexpectedEof.into())),
            }
        }
    }

    fn delete(&mut self, index: usize) -> Attempt<()> {
        self.command(format!("DELE {}\r\n", self.remaining[index]).as_bytes())?;
        self.remaining.remove(index);
        Ok(())
    }
}

/// `None` once closed, or once a transfer has broken off and left the two sides out of step.
struct Mailbox(Exclusive<Option<Session>>);

impl Mailbox {
    fn with_session(&self, action: impl FnOnce(&mut Session) -> Attempt<Value>) -> Outcome {
        self.0.with(|session| {
            let attempt =
                session.as_mut().map_or(Err(Trouble::Transfer(ErrorKind::NotConnected.into())), action);
            if let Err(Trouble::Transfer(_)) = attempt {
                *session = None;
            }
            attempt.or_else(Trouble::outcome)
        })
    }
}

impl Device for Mailbox {
    /// It goes by the server's numbers, so that deleting messages on the way skips none.
    fn element(&self, _input: Buffered, cursor: u64) -> Outcome {
        self.with_session(|session| session.retrieve(cursor as i64))
    }

    fn advance(&self, cursor: u64) -> u64 {
        let after = |session: &Session| {
            session
                .remaining
                .get(session.remaining.partition_point(|&number| number <= cursor as i64))
                .copied()
        };
        self.0
            .with(|session| Ok(session.as_ref().and_then(after)))
            .ok()
            .flatten()
            .map_or(0, |number| number as u64)
    }

    /// As in Unicon, a subscript is the server's number for a message, which deletions do not change.
    fn subscript(&self, _file: File, key: Value) -> Outcome {
        let number = Small::take(key)?;
        self.with_session(|session| session.retrieve(number))
    }

    /// Here the key counts the messages that remain.
    fn delete(&self, file: File, key: Value) -> Outcome {
        let position = Small::take(key)?;
        self.with_session(|session| match (1..=session.remaining.len() as i64).contains(&position) {
            true => session.delete(position as usize - 1).map(|()| Value::NULL),
            false => Err(Error::with(1212, file.into()).into()),
        })
    }

    fn pop(&self, _file: File) -> Outcome {
        self.with_session(|session| {
            let Some(&first) = session.remaining.front() else { return Ok(Value::FAILURE) };
            let message = session.retrieve(first)?;
            session.delete(0).map(|()| message)
        })
    }

    fn size(&self, _file: File) -> Outcome {
        self.with_session(|session| Ok(Value::integer(session.remaining.len() as i64)))
    }

    fn close(&self) -> Outcome {
        let outcome = self.with_session(|session| session.command(b"QUIT\r\n").map(|_| Value::integer(1)));
        self.0.with(|session| Ok(session.take())).and(outcome)
    }
}
