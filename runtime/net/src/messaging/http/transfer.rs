//! Moves a request out and its reply in.
//!
//! The socket never waits. Each step does what it can and then gives `WouldBlock`, so `select` can take steps between
//! its own waits, and keep its limit.

use std::ffi::c_int;
use std::io::{self, ErrorKind, Write};
use std::time::{Duration, Instant};

use iconlift_runtime::facility::Awaited;

use super::reply::{Body, Head, PartialHead};
use super::request::Draft;
use crate::messaging::link::{Link, Transport};

pub struct Transfer {
    link: Link,
    /// `None` once the request has started to go.
    pub draft: Option<Draft>,
    /// The request, and how much of it has gone. `None` unless it is going.
    outgoing: Option<(Vec<u8>, usize)>,
    /// Why the request did not all go. A server that refuses a long body may have answered all the same.
    sending_error: Option<io::Error>,
    expects_body: bool,
    /// `None` once the head has come, or cannot come.
    partial_head: Option<PartialHead>,
    head: Option<Head>,
    body: Body,
    /// What `select` met, for the next operation to report.
    deferred_error: Option<io::Error>,
    patience: Duration,
    /// When the current wait began, or the server last took or sent anything during it.
    silent_since: Instant,
}

fn would_block<T>(result: &io::Result<T>) -> bool {
    result.as_ref().is_err_and(|error| error.kind() == ErrorKind::WouldBlock)
}

impl Transfer {
    pub fn new(transport: Transport, draft: Draft, patience: Duration) -> io::Result<Transfer> {
        transport.wire.socket.set_nonblocking(true)?;
        Ok(Transfer {
            link: Link::new(transport),
            draft: Some(draft),
            outgoing: None,
            sending_error: None,
            expects_body: true,
            partial_head: Some(PartialHead::default()),
            head: None,
            body: Body::Finished,
            deferred_error: None,
            patience,
            silent_since: Instant::now(),
        })
    }

    pub fn descriptor(&self) -> c_int {
        self.link.descriptor()
    }

    /// `None` if there is no reply, and an earlier operation has said why.
    pub fn head(&mut self) -> io::Result<Option<&Head>> {
        if self.head.is_none() || self.outgoing.is_some() {
            self.patiently(Transfer::step_to_head)?;
        }
        Ok(self.head.as_ref())
    }

    pub fn read(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let count = self.patiently(Transfer::step_to_body)?.min(room.len());
        self.body.take(&mut self.link, &mut room[..count]);
        Ok(count)
    }

    /// Whether a read would not wait.
    pub fn is_ready(&mut self) -> bool {
        if self.deferred_error.is_none() {
            match self.attempt(Transfer::step_to_body, Transfer::awaited) {
                Some(result) => self.deferred_error = result.err(),
                None => return false,
            }
        }
        true
    }

    /// A program that selects may wait as long as it likes for more of a body.
    pub fn awaited(&self) -> Awaited {
        let is_in_body = self.partial_head.is_none() && self.outgoing.is_none();
        if is_in_body { Awaited::INPUT } else { self.awaited_by_read() }
    }

    /// Sends any of the request that has not gone. A program that has given up on a `select` does not wait for the reply.
    pub fn finish(mut self) -> io::Result<()> {
        if self.draft.is_some() {
            return self.patiently(Transfer::step_to_head);
        }
        // An error in the body matters only to a program that reads it.
        self.deferred_error.take_if(|_| self.head.is_some());
        self.patiently(|transfer| if transfer.outgoing.is_some() { transfer.step_to_sent() } else { Ok(()) })
    }

    fn awaited_by_read(&self) -> Awaited {
        let events = match (&self.outgoing, &self.partial_head) {
            (None, _) => libc::POLLIN,
            (Some(_), Some(_)) => libc::POLLOUT | libc::POLLIN,
            (Some(_), None) => libc::POLLOUT,
        };
        Awaited { events, deadline: self.silent_since.checked_add(self.patience) }
    }

    /// Repeats a step until it is complete, or the server has been silent for too long.
    fn patiently<T>(&mut self, step: fn(&mut Transfer) -> io::Result<T>) -> io::Result<T> {
        self.deferred_error.take().map_or(Ok(()), Err)?;
        self.silent_since = Instant::now();
        loop {
            if let Some(result) = self.attempt(step, Transfer::awaited_by_read) {
                return result;
            }
            let Awaited { events, deadline } = self.awaited_by_read();
            self.link.wait(events, deadline);
        }
    }

    /// Takes a step, and gives `None` if there is still time for it to be completed. An error ends the transfer.
    fn attempt<T>(
        &mut self,
        step: fn(&mut Transfer) -> io::Result<T>,
        awaited: fn(&Transfer) -> Awaited,
    ) -> Option<io::Result<T>> {
        let traffic = self.link.traffic();
        let result = step(self);
        if self.link.traffic() != traffic {
            self.silent_since = Instant::now();
        }
        if would_block(&result) {
            if awaited(self).deadline.is_none_or(|deadline| Instant::now() < deadline) {
                return None;
            }
            // The server has answered, and wants no more of the request.
            if self.head.is_some() && self.outgoing.take().is_some() {
                return self.attempt(step, awaited);
            }
        }
        if result.is_err() {
            (self.outgoing, self.partial_head, self.body) = (None, None, Body::Finished);
        }
        Some(result)
    }

    fn step_to_body(&mut self) -> io::Result<usize> {
        self.step_to_head()?;
        self.body.available(&mut self.link)
    }

    /// It is complete when the request has gone and the head has come.
    fn step_to_head(&mut self) -> io::Result<()> {
        if let Some(draft) = self.draft.take() {
            self.expects_body = draft.method() != "HEAD";
            self.outgoing = Some((draft.into_bytes(), 0));
        }
        match self.send() {
            sent if would_block(&sent) => {}
            Ok(()) => self.outgoing = None,
            Err(error) => (self.outgoing, self.sending_error) = (None, Some(error)),
        }
        self.receive_head()?;
        if self.outgoing.is_some() { Err(ErrorKind::WouldBlock.into()) } else { Ok(()) }
    }

    fn step_to_sent(&mut self) -> io::Result<()> {
        match self.step_to_head() {
            result if would_block(&result) && self.outgoing.is_none() => {
                self.sending_error.take().map_or(Ok(()), Err)
            }
            result => result,
        }
    }

    fn send(&mut self) -> io::Result<()> {
        let Some((request, sent)) = &mut self.outgoing else { return Ok(()) };
        let transport = self.link.transport.get_mut();
        while *sent < request.len() {
            *sent += transport.write(&request[*sent..])?;
        }
        transport.flush()
    }

    fn receive_head(&mut self) -> io::Result<()> {
        let Some(partial_head) = &mut self.partial_head else { return Ok(()) };
        let head = match partial_head.complete(&mut self.link) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Err(error),
            result => result.map_err(|error| self.sending_error.take().unwrap_or(error))?,
        };
        if self.expects_body {
            self.body = head.body()?;
        }
        // A server that has refused the request may never read the rest of it.
        self.outgoing.take_if(|_| head.code >= 300);
        (self.partial_head, self.head) = (None, Some(head));
        Ok(())
    }
}
