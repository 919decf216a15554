//! The operators that send and receive messages.

use super::files;
use super::parameter::{Parameter, Small};
use super::posix::descriptors;
use crate::control::threads::channels::{Channel, Side};
use crate::io;
use crate::io::waiting::deadline_after;
use crate::value::{Error, Outcome, Value, View};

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
    Ok(channel.receive(deadline).unwrap_or(Value::FAILURE))
}
