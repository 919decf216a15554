//! Inboxes, outboxes and channels. Each is a list, with a limit and events kept beside it.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64};
use std::time::Instant;

use super::side_tables;
use crate::control::coexpression;
use crate::sync::locks::{Event, Mutex};
use crate::value::{Coexpression, List, Value, View};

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
        Channel {
            list,
            queue: side_tables::queue(list.into()),
            protector: side_tables::protector(list.into()),
        }
    }

    pub fn of(owner: Coexpression, side: Side) -> Channel {
        let queue = side_tables::post(owner).queues[side as usize].clone();
        Channel { list: owner.mailbox(side as usize), queue, protector: None }
    }

    /// An omitted operand means one of the running co-expression's own boxes, and a co-expression means its other.
    pub fn named(operand: Value, own: Side) -> Option<Channel> {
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

    pub fn receive(&self, deadline: Option<Instant>) -> Option<Value> {
        self.waiting(&self.queue.arrival, deadline, || self.take())
    }

    pub fn take(&self) -> Option<Value> {
        let message = self.protected(|| self.list.pop())?;
        self.queue.room.announce_to_one();
        Some(message)
    }
}

/// `x @ t`: sends to a thread, and waits for its next message. It fails once the thread has ended and left none.
pub fn exchange(message: Value, thread: Coexpression) -> Value {
    let (inbox, outbox) = (Channel::of(thread, Side::Inbox), Channel::of(thread, Side::Outbox));
    let post = side_tables::post(thread);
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
