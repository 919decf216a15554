//! Transfers once a program has been loaded. They may go from one program to another, and are events.

use iconlift_abi::events as code;

use super::{STARTED, current, poll_if_requested};
use crate::control::calls;
use crate::control::programs::{self, events};
use crate::control::trace::{self, Transfer};
use crate::memory::heap::kind;
use crate::memory::thread_state;
use crate::program::site::Site;
use crate::sync::detour::Transfers;
use crate::sync::signals;
use crate::value::{Boxed, Coexpression, Value};

/// Marks the closure of a loaded program's `&main`.
pub(super) const MAIN: u32 = 2;

pub static TRANSFERS: Transfers = Transfers { activate, produce, exhaust };

/// The `&main` of the running program, which has just been loaded.
///
/// # Safety
/// As for `Coexpression::create`.
pub unsafe fn new_main(body: usize, arguments: Value) -> Coexpression {
    Coexpression::new(Some(Boxed::of(kind::VALUES, MAIN, body as u64, &[arguments])))
}

fn announce(event: u8, target: Coexpression) {
    // A signal's handler is no part of the program.
    if signals::being_served().0 == 0 {
        events::report(event, target.into());
    }
}

fn activate(value: Value, target: Coexpression) -> Value {
    poll_if_requested();
    target.push_activator(current());
    // Only `cofail` transmits failure.
    announce(if value.is_failure() { code::CO_FAIL } else { code::CO_ACTIVATE }, target);
    if target.0.exhausted.get() && target.program() == current().program() {
        // The interpreter runs it, to fail again.
        target.0.last_site.get().and_then(Site::region).inspect(|&region| events::report_region(region));
        announce(code::CO_FAIL, current());
    }
    if trace::is_on() {
        trace::transfer(calls::innermost_site(), current(), target, Transfer::Activation(value));
    }
    transfer(target, value)
}

/// A transfer between a monitor and its program, which the program's own activations know nothing of.
#[inline]
pub fn visit(value: Value, target: Coexpression) -> Value {
    poll_if_requested();
    if target.0.activator.get().is_none() && !target.stack().exists() {
        target.push_activator(current());
    }
    transfer(target, value)
}

/// Where the running co-expression's results go. A loaded `&main` that nothing has activated gives them to its parent.
fn take_activator(from: Coexpression) -> Coexpression {
    let parent = programs::of(from).parent().filter(|_| from.is_main() && from.0.activator.get().is_none());
    match (from.0.activator.get(), parent) {
        (Some(_), _) => from.pop_activator(),
        (None, Some(parent)) => parent.main(),
        (None, None) => programs::of(from).main(),
    }
}

fn produce(result: Value) {
    poll_if_requested();
    let (current, target) = (current(), take_activator(current()));
    current.0.results.set(current.results() + 1);
    announce(code::CO_RETURN, target);
    if trace::is_on() {
        trace::transfer(calls::innermost_site(), current, target, Transfer::Result(result));
    }
    transfer(target, result);
}

fn exhaust() -> ! {
    let (current, target) = (current(), take_activator(current()));
    // Its monitor may yet come back to it.
    current.0.exhausted.set(false);
    if programs::running().parent().is_some_and(|parent| parent.number == target.program()) {
        events::report(code::EXIT, Value::integer(0));
    }
    announce(code::CO_FAIL, target);
    if trace::is_on() {
        trace::transfer(current.0.last_site.get(), current, target, Transfer::Failure);
    }
    abandon(target)
}

/// Ends the running co-expression wherever it has got to, and fails to another.
pub(super) fn abandon(target: Coexpression) -> ! {
    let current = current();
    current.0.exhausted.set(true);
    let target = runnable(target);
    // Starting the target must not take the stack that is still in use.
    prepare(target);
    STARTED.with(|started| current.release_stack(&mut started.borrow_mut()));
    switch(target, Value::FAILURE);
    unreachable!("nothing switches to an exhausted co-expression")
}

/// The first co-expression that can run, along the chain of activators.
fn runnable(mut target: Coexpression) -> Coexpression {
    while target.0.exhausted.get() {
        let next = take_activator(target);
        if trace::is_on() {
            trace::transfer(target.0.last_site.get(), target, next, Transfer::Failure);
        }
        target = next;
    }
    target
}

#[inline(always)]
fn prepare(target: Coexpression) {
    if !target.stack().exists() {
        target.start();
    }
}

#[inline]
fn transfer(mut target: Coexpression, mut value: Value) -> Value {
    if target.0.exhausted.get() {
        (target, value) = (runnable(target), Value::FAILURE);
    }
    prepare(target);
    if target == current() { value } else { switch(target, value) }
}

#[inline(always)]
fn switch(target: Coexpression, value: Value) -> Value {
    let latest = thread_state::get().suspensions();
    let (current, suspensions) = (current(), latest.take());
    events::follow(target);
    programs::run(programs::of(target));
    let value = super::switch(current, target, value);
    latest.set(suspensions);
    value
}
