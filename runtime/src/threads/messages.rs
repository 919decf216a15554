//! Inboxes, outboxes and channels. Each is a list, with a limit and events kept beside it.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::time::Instant;

use super::companions;
use super::locks::{Event, Mutex};
use crate::builtins::files;
use crate::builtins::parameter::{Parameter, Small};
use crate::error::{Error, Outcome};
use crate::io::waiting::deadline_after;
use crate::posix::descriptors;
use crate::value::{Coexpression, List, Value, View};
use crate::{coexpression, io};

const FIRST_LIMIT: i64 = 1024;

pub struct Queue {
    limit: AtomicI64,
    arrival: Event,
    room: Event,
}

impl Default for Queue {
    fn default() -> Queue {
        Queue { limit: AtomicI64::new(FIRST_LIMIT), arrival: Event::new(), room: Event::new() }
    }
}

#[derive(Clone, Copy)]
pub enum Side {
    Inbox,
    Outbox,
}

/// What other threads may do with a co-expression.
#[derive(Default)]
pub struct Post {
    queues: [Arc<Queue>; 2],
    /// How many signals no `delay(-1)` has used yet.
    pub signals: AtomicU64,
    pub signal: Event,
    pub has_ended: AtomicBool,
    pub is_joined: AtomicBool,
    pub end: Event,
}

impl Post {
    pub fn announce_end(&self) {
        self.has_ended.store(true, SeqCst);
        self.end.announce();
        self.queues
            .iter()
            .for_each(|queue| [&queue.arrival, &queue.room].into_iter().for_each(Event::announce));
    }
}

pub struct Channel {
    list: List,
    queue: Arc<Queue>,
    protector: Option<Arc<Mutex>>,
}

impl Channel {
    pub fn of_list(list: List) -> Channel {
        Channel { list, queue: companions::queue(list.into()), protector: companions::protector(list.into()) }
    }

    pub fn of(owner: Coexpression, side: Side) -> Channel {
        let queue = companions::post(owner).queues[side as usize].clone();
        Channel { list: owner.mailbox(side as usize), queue, protector: None }
    }

    /// An omitted operand means one of the running co-expression's own boxes, and a co-expression means its other.
    fn named(operand: Value, own: Side) -> Option<Channel> {
        let other = if matches!(own, Side::Inbox) { Side::Outbox } else { Side::Inbox };
        match operand.view() {
            View::Null => Some(Channel::of(coexpression::current(), own)),
            View::Coexpression(owner) => Some(Channel::of(owner, other)),
            View::List(list) => Some(Channel::of_list(list)),
            _ => None,
        }
    }

    pub fn size(&self) -> i64 {
        self.list.len() as i64
    }

    pub fn limit(&self) -> i64 {
        self.queue.limit.load(Relaxed)
    }

    pub fn set_limit(&self, limit: i64) {
        self.queue.limit.store(limit, SeqCst);
        self.queue.room.announce();
    }

    fn protected<T>(&self, action: impl FnOnce() -> T) -> T {
        self.protector.iter().for_each(|mutex| mutex.lock());
        let result = action();
        self.protector.iter().for_each(|mutex| _ = mutex.unlock());
        result
    }

    /// A thread that waits inside `critical` on the list lets the others reach it.
    fn waiting<T>(&self, event: &Event, end: Option<Instant>, attempt: impl Fn() -> Option<T>) -> Option<T> {
        attempt().or_else(|| match &self.protector {
            Some(mutex) => mutex.without(|| event.until(end, &attempt)),
            None => event.until(end, &attempt),
        })
    }

    /// Gives the new size, unless the size was already `limit`.
    pub fn add(&self, message: Value, limit: i64) -> Option<i64> {
        let size = self.protected(|| self.list.put_within(message, limit.max(0) as usize))?;
        self.queue.arrival.announce_to_one();
        Some(size as i64)
    }

    pub fn send(&self, message: Value) -> Option<i64> {
        self.waiting(&self.queue.room, None, || self.add(message, self.limit()))
    }

    fn take(&self) -> Option<Value> {
        let message = self.protected(|| self.list.pop())?;
        self.queue.room.announce_to_one();
        Some(message)
    }
}

/// `x @ t`: sends to a thread, and waits for its next message. It fails once the thread has ended and left none.
pub fn exchange(message: Value, thread: Coexpression) -> Value {
    let (inbox, outbox) = (Channel::of(thread, Side::Inbox), Channel::of(thread, Side::Outbox));
    let post = companions::post(thread);
    let has_ended = || post.has_ended.load(SeqCst);
    if !message.is_failure() {
        inbox.queue.room.until(None, || inbox.add(message, inbox.limit()).or(has_ended().then_some(0)));
    }
    let answer = || {
        let had_ended = has_ended();
        outbox.take().or(had_ended.then_some(Value::FAILURE))
    };
    outbox.queue.arrival.until(None, answer).unwrap_or(Value::FAILURE)
}

/// Only a file that a facility provides, such as a socket, takes messages.
fn expect_device(operand: Value) -> Result<(), Error> {
    match operand.view() {
        View::File(file) if io::device(file).is_some() => Ok(()),
        _ => Err(Error::with(118, operand)),
    }
}

fn send_to_file(message: Value, file: Value, write: fn(&[Value]) -> Outcome) -> Result<Option<i64>, Error> {
    expect_device(file)?;
    Ok((!write(&[file, message])?.is_failure()).then_some(1))
}

pub fn send(message: Value, target: Value) -> Result<Option<i64>, Error> {
    match Channel::named(target, Side::Outbox) {
        Some(channel) => Ok(channel.add(message, channel.limit())),
        None => send_to_file(message, target, files::writes_or_fail),
    }
}

pub fn blocking_send(message: Value, target: Value) -> Result<Option<i64>, Error> {
    match (Channel::named(target, Side::Outbox), target.view()) {
        (Some(channel), _) => Ok(channel.send(message)),
        (None, View::File(_)) => send_to_file(message, target, files::write_or_fail),
        (None, _) => Err(Error::with(106, target)),
    }
}

pub fn receive(setting: Value, source: Value) -> Outcome {
    if !setting.is_null() {
        return adjust(Small::take(setting)?, source).map(Value::integer);
    }
    match (Channel::named(source, Side::Inbox), source.view()) {
        (Some(channel), _) => Ok(channel.take().unwrap_or(Value::FAILURE)),
        (None, View::File(_)) => descriptors::ready(source, 0),
        (None, _) => Err(Error::with(118, source)),
    }
}

/// `n <@ x` gives a queue's size. A positive `n` first limits an outbox, and a negative one an inbox.
fn adjust(setting: i64, owner: Value) -> Result<i64, Error> {
    let side = if setting > 0 { Side::Outbox } else { Side::Inbox };
    let channel = match owner.view() {
        View::Coexpression(owner) => Channel::of(owner, side),
        _ => Channel::named(owner, side).ok_or(Error::with(106, owner))?,
    };
    if setting != 0 {
        channel.set_limit(setting.saturating_abs());
    }
    Ok(channel.size())
}

pub fn blocking_receive(milliseconds: Value, source: Value) -> Outcome {
    let deadline = deadline_after(Small::take_or(milliseconds, -1)?);
    let Some(channel) = Channel::named(source, Side::Inbox) else {
        return expect_device(source).and_then(|()| files::read(source));
    };
    Ok(channel.waiting(&channel.queue.arrival, deadline, || channel.take()).unwrap_or(Value::FAILURE))
}
