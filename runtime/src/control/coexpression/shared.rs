//! Transfers once there are threads.
//!
//! A thread's *root* is the co-expression that it began with, and runs on no other thread. Any other co-expression
//! runs on whichever thread activates it, and a second thread that wants it meanwhile waits. It stays claimed until
//! the thread has arrived on the next stack.

use std::sync::atomic::Ordering::SeqCst;

use super::{STARTED, current, main, poll_if_requested, switch, switch_stacks};
use crate::control::calls;
use crate::control::threads;
use crate::control::threads::channels::{self, Channel, Side};
use crate::control::trace::{self, Transfer};
use crate::memory::{CoexpressionObject as Object, error, thread_state};
use crate::operations::variables;
use crate::sync::locks::Event;
use crate::sync::operation_locks;
use crate::value::{Coexpression, Error, List, Value};

static FREED: Event = Event::new();

impl Coexpression {
    /// Its inbox or outbox.
    pub fn mailbox(self, side: usize) -> List {
        let boxes = self.0.mailboxes.load(SeqCst);
        if boxes == 0 {
            let new = List::unnumbered(&[(); 2].map(|()| List::unnumbered(&[]).into()));
            _ = self.0.mailboxes.compare_exchange(0, new.address(), SeqCst, SeqCst);
            return self.mailbox(side);
        }
        // SAFETY: the address is a list's, which `trace` keeps, and which never changes.
        let boxes = unsafe { List::at(boxes).unguarded() };
        boxes[side].as_list().expect("a mailbox is a list")
    }

    fn is_root_elsewhere(self) -> bool {
        (self.is_thread() || self == main()) && self != root()
    }

    /// Whether this thread keeps its claim even while it runs another co-expression.
    fn is_kept(self) -> bool {
        let thread = thread_state::get();
        [thread.root.get(), thread.interrupted.get()].contains(&Some(self))
    }

    fn try_claim(self) -> bool {
        self.0.state.fetch_or(Object::CLAIMED, SeqCst) & Object::CLAIMED == 0
    }

    /// Runs `look` unless another thread is running the co-expression, and keeps any from starting to meanwhile.
    pub(super) fn if_idle(self, look: impl FnOnce()) {
        if !thread_state::is_shared() || self.is_kept() {
            look();
        } else if !self.is_root_elsewhere() && self.try_claim() {
            look();
            self.free();
        }
    }

    /// False if it is, or becomes, the root of another thread.
    fn claim(self) -> bool {
        if self.is_root_elsewhere() {
            return false;
        }
        if self.is_kept() || self == current() {
            return true;
        }
        // A root is always claimed.
        self.try_claim()
            || FREED.undisturbed_until(None, || {
                self.0.state.fetch_or(Object::WANTED, SeqCst);
                if self.is_thread() { Some(false) } else { self.try_claim().then_some(true) }
            }) == Some(true)
    }

    fn free(self) {
        if !self.is_thread()
            && self.0.state.fetch_and(!(Object::CLAIMED | Object::WANTED), SeqCst) & Object::WANTED != 0
        {
            FREED.announce();
        }
    }

    /// Claims the activator. Control cannot go back to another thread's root, so it falls to this one's.
    fn claim_activator(self) -> Coexpression {
        let activator = self.pop_activator();
        if activator.claim() { activator } else { root() }
    }
}

fn root() -> Coexpression {
    thread_state::get().root.get().expect("the thread has started")
}

fn value_of(result: Value) -> Value {
    variables::dereference(result).unwrap_or_else(|error| error::fatal(error))
}

#[inline(never)]
pub fn activate(value: Value, target: Coexpression) -> Value {
    let current = current();
    poll_if_requested();
    if trace::is_on() {
        trace::transfer(calls::innermost_site(), current, target, Transfer::Activation(value));
        operation_locks::release();
    }
    if target.claim() {
        target.push_activator(current);
        return transfer(current, target, value);
    }
    if target.is_thread() {
        return channels::exchange(value_of(value), target);
    }
    // As in Unicon, what a thread transmits to `&main` goes to its own outbox, and it carries on.
    if !value.is_failure() {
        Channel::of(root(), Side::Outbox).send(value_of(value));
    }
    value_of(value)
}

#[inline(never)]
pub fn produce(result: Value) {
    let current = current();
    poll_if_requested();
    current.0.results.set(current.results() + 1);
    if current.is_thread() {
        threads::finish(value_of(result));
    }
    let target = current.claim_activator();
    if trace::is_on() {
        trace::transfer(calls::innermost_site(), current, target, Transfer::Result(result));
        operation_locks::release();
    }
    transfer(current, target, result);
}

/// The running co-expression has been marked as exhausted.
#[inline(never)]
pub fn exhaust() -> ! {
    let current = current();
    if current.is_thread() {
        threads::finish(Value::FAILURE);
    }
    transfer(current, current, Value::FAILURE);
    unreachable!("nothing switches to an exhausted co-expression")
}

/// The target has been claimed.
fn transfer(current: Coexpression, mut target: Coexpression, mut value: Value) -> Value {
    while target.0.exhausted.get() {
        let (passed, next) = (target, target.pop_activator());
        if passed != current {
            passed.free();
        }
        (target, value) = (if next.claim() { next } else { root() }, Value::FAILURE);
        if trace::is_on() {
            trace::transfer(passed.0.last_site.get(), passed, target, Transfer::Failure);
            operation_locks::release();
        }
    }
    if target == current {
        return value;
    }
    if !target.stack().exists() {
        target.start();
    }
    thread_state::get().departed.set(Some(current));
    let value = switch(current, target, value);
    arrive();
    value
}

/// Finishes a transfer on the new stack, and gives the context. The code before it may have run on another thread,
/// which is why this is never inlined.
#[inline(never)]
pub fn arrive() -> usize {
    let thread = thread_state::get();
    if let Some(departed) = thread.departed.take() {
        if departed.0.exhausted.get() {
            STARTED.with(|started| departed.release_stack(&mut started.borrow_mut()));
        }
        if thread.interrupted.get() != Some(departed) {
            departed.free();
        }
    }
    operation_locks::release();
    thread.context() as usize
}

/// Transfers claim nothing while there is one thread, so the running co-expression has yet to be claimed.
pub fn claim_current() {
    if current() != root() {
        current().try_claim();
    }
}

/// Makes a co-expression ready to be a new thread's root. False if it is one already.
pub fn make_thread(body: Coexpression) -> Result<bool, Error> {
    let active = Err(Error::with(185, body.into()));
    if body == main() || body == current() && !body.is_thread() {
        return active;
    }
    if body == root() || !body.claim() {
        return Ok(false);
    }
    if body.stack().exists() || body.0.exhausted.get() {
        body.free();
        return active;
    }
    body.push_activator(current());
    body.start();
    if body.0.state.fetch_or(Object::THREAD, SeqCst) & Object::WANTED != 0 {
        FREED.announce();
    }
    Ok(true)
}

/// Runs a new thread until `leave_root`.
pub fn run_as_root(body: Coexpression) {
    let thread = thread_state::get();
    thread.root.set(Some(body));
    thread.current.set(Some(body));
    thread.stack_limit().set(body.stack_limit());
    // SAFETY: `make_thread` has given the co-expression its first frame.
    unsafe { switch_stacks(thread.home.as_ptr(), body.0.stack_pointer.get(), Value::NULL) };
    arrive();
    thread.root.set(None);
    thread.current.set(None);
}

pub fn leave_root() -> ! {
    let (thread, root) = (thread_state::get(), root());
    root.0.exhausted.set(true);
    thread.departed.set(Some(root));
    // SAFETY: `run_as_root` saved that pointer, and this is its only use.
    unsafe { switch_stacks(root.0.stack_pointer.as_ptr(), thread.home.get(), Value::NULL) };
    unreachable!("nothing switches to a thread that has ended")
}
