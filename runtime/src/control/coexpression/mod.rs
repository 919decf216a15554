//! Co-expressions. Each gets a stack at its first activation, and control passes directly from one to another.

pub mod across;
pub mod shared;

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicU8, AtomicUsize};

use iconlift_abi::objects::header;

use super::trace::{self, Transfer};
use super::{calls, collector};
use crate::memory::heap::{self, Marker, kind};
use crate::memory::latch::common;
use crate::memory::stack::Stack;
use crate::memory::{CoexpressionObject as Object, error, thread_state};
use crate::sync::detour;
use crate::value::{Boxed, Coexpression, Error, Outcome, Value, View, serials};
use crate::{machine, program};

common! {
    /// The co-expressions that hold a pooled stack. The list does not keep them alive.
    static STARTED: RefCell<Vec<Coexpression>> = RefCell::new(Vec::new());
}

impl Coexpression {
    fn new(closure: Option<Boxed>) -> Coexpression {
        let object = Object {
            header: header(kind::COEXPRESSION, 0, 0),
            stack_pointer: Cell::new(0),
            stack: Cell::new(Stack::NONE),
            results: Cell::new(0),
            activator: Cell::new(None),
            repeats: Cell::new(0),
            earlier_activators: Cell::new(None),
            exhausted: Cell::new(false),
            state: AtomicU8::new(0),
            program: thread_state::get().program.get(),
            started_index: Cell::new(0),
            last_site: Cell::new(None),
            serial: match serials::is_in_batches() {
                true => serials::next_coexpression(),
                false => thread_state::increment(&thread_state::get().coexpression_serial),
            },
            closure,
            mailboxes: AtomicUsize::new(0),
        };
        let address = heap::allocate(size_of::<Object>());
        // SAFETY: the new cell has room for the object.
        unsafe {
            (address as *mut Object).write(object);
            Coexpression::at(address)
        }
    }

    /// # Safety
    /// `body` must be code that takes the context and the address of the values, and never returns.
    pub unsafe fn create(body: usize, captured: &[Value]) -> Coexpression {
        Coexpression::new(Some(Boxed::of(kind::VALUES, 0, body as u64, captured)))
    }

    /// `*c`, which for a thread counts the messages in its outbox.
    pub fn size(self) -> i64 {
        if self.is_thread() { self.mailbox(1).len() as i64 } else { self.results() }
    }

    /// What its calls add to `&level`.
    fn levels(self) -> i64 {
        calls::count(self).saturating_sub((!self.is_main()).into()) as i64
    }

    /// Whether it is any program's `&main`.
    fn is_main(self) -> bool {
        self.0.closure.is_none_or(|closure| closure.extra() == across::MAIN)
    }

    /// Whether the running co-expression may go on. It gets its full depth the first time it needs it.
    pub fn has_stack_left(self) -> bool {
        if machine::stack_pointer() < self.stack_limit() {
            self.0.stack.set(self.stack().deepened());
        }
        machine::stack_pointer() >= self.stack_limit()
    }

    /// Visits the return addresses on its stack, innermost first, for as long as `visit` says to go on. It
    /// has none while another thread is running it.
    pub fn return_addresses(self, visit: &mut dyn FnMut(usize, usize) -> bool) {
        if self == current() {
            return machine::return_addresses(self.stack().addresses(), visit);
        }
        self.if_idle(|| {
            if self.stack().exists() {
                let in_use = self.0.stack_pointer.get()..self.stack().top;
                // SAFETY: one that has a stack, and that no thread is running, has switched away from it.
                unsafe { machine::suspended_return_addresses(in_use, visit) };
            }
        });
    }

    #[inline(always)]
    fn push_activator(self, activator: Coexpression) {
        let object = self.0;
        if object.activator.get().is_some_and(|top| top != activator) {
            self.bury_activator();
        }
        object.activator.set(Some(activator));
        object.repeats.set(object.repeats.get() + 1);
    }

    #[inline(never)]
    fn bury_activator(self) {
        let object = self.0;
        let top = object.activator.get().map_or(Value::NULL, Value::from);
        let rest = object.earlier_activators.get().map_or(Value::NULL, Value::from);
        object.earlier_activators.set(Some(Boxed::of(kind::VALUES, 0, object.repeats.take(), &[top, rest])));
    }

    /// Control can come back to a co-expression more often than it was activated. Then it falls to `&main`.
    #[inline(always)]
    fn pop_activator(self) -> Coexpression {
        let object = self.0;
        let Some(activator) = object.activator.get() else { return main() };
        object.repeats.set(object.repeats.get() - 1);
        if object.repeats.get() == 0 {
            object.activator.set(None);
            if let Some(earlier) = object.earlier_activators.get() {
                self.unbury_activator(earlier);
            }
        }
        activator
    }

    #[inline(never)]
    fn unbury_activator(self, earlier: Boxed) {
        if let View::Coexpression(top) = earlier.cells()[0].get().view() {
            self.0.activator.set(Some(top));
            self.0.repeats.set(earlier.word());
        }
        self.0.earlier_activators.set(Boxed::in_value(earlier.cells()[1].get()));
    }

    #[inline(never)]
    fn start(self) {
        let Some(closure) = self.0.closure else { return };
        let stack = Stack::take().or_else(|| {
            collector::collect();
            Stack::take()
        });
        let stack = stack.unwrap_or_else(|| error::fatal(Error::new(305)));
        let (body, captured) = (closure.word() as usize, closure.cells().as_ptr() as usize);
        // SAFETY: nothing else uses a stack from the pool.
        self.0
            .stack_pointer
            .set(unsafe { machine::first_frame(stack.top, body, thread_state::get().context(), captured) });
        self.0.stack.set(stack);
        STARTED.with(|started| {
            let mut started = started.borrow_mut();
            self.0.started_index.set(started.len() as u32);
            started.push(self);
        });
    }

    fn release_stack(self, started: &mut Vec<Coexpression>) {
        let index = self.0.started_index.get();
        started.swap_remove(index as usize);
        if let Some(moved) = started.get(index as usize) {
            moved.0.started_index.set(index);
        }
        self.0.stack.replace(Stack::NONE).release();
    }
}

/// Makes `&main`, running on a stack, the current co-expression.
pub fn start_main(stack: Stack) {
    let (thread, main) = (thread_state::get(), Coexpression::new(None));
    main.0.stack.set(stack);
    // Icon counts the start of the program as an activation of `&main` by itself.
    main.0.results.set(1);
    main.push_activator(main);
    thread.main.set(Some(main));
    thread.root.set(Some(main));
    thread.current.set(Some(main));
    thread.stack_limit().set(stack.limit);
}

#[inline(always)]
pub fn current() -> Coexpression {
    thread_state::get().current.get().expect("the runtime has started")
}

pub fn main() -> Coexpression {
    thread_state::get().main.get().expect("the runtime has started")
}

pub fn source() -> Coexpression {
    source_of(current())
}

pub fn source_of(activated: Coexpression) -> Coexpression {
    activated.0.activator.get().unwrap_or_else(main)
}

/// `&level`. As in Icon, all co-expressions share one count, but each thread has its own.
pub fn level() -> i64 {
    let thread = thread_state::get();
    let mut counted = Vec::from_iter(thread.root.get());
    if thread_state::count() <= 1 {
        STARTED.with(|started| counted.extend(started.borrow().iter().filter(|other| !other.is_thread())));
    } else if thread.root.get() != Some(current()) {
        counted.push(current());
    }
    counted.retain(|coexpression| coexpression.program() == thread.program.get());
    thread.abandoned_levels.get() + counted.into_iter().map(Coexpression::levels).sum::<i64>()
}

pub fn refresh(value: Value) -> Outcome {
    match value.view() {
        View::Coexpression(old) if old.is_main() => Err(Error::with(215, value)),
        View::Coexpression(old) => Ok(Coexpression::new(old.0.closure).into()),
        _ => Err(Error::with(118, value)),
    }
}

#[inline(always)]
pub fn activate(value: Value, target: Value) -> Outcome {
    let View::Coexpression(target) = target.view() else { return Err(Error::with(118, target)) };
    if let Some(routines) = detour::get() {
        return Ok((routines.activate)(value, target));
    }
    let current = current();
    poll_if_requested();
    target.push_activator(current);
    if trace::is_on() {
        trace::transfer(calls::innermost_site(), current, target, Transfer::Activation(value));
    }
    Ok(transfer(current, target, value))
}

/// Activates the server of signals in the middle of an operation, which has this thread's state in its registers.
/// So no other thread may take the running co-expression meanwhile.
pub fn interrupt(server: Value) {
    let interrupted = &thread_state::get().interrupted;
    interrupted.set(Some(current()));
    _ = activate(Value::NULL, server);
    interrupted.set(None);
}

/// Hands a result to the activator, and returns when control comes back.
#[inline(always)]
pub fn produce(result: Value) {
    if let Some(routines) = detour::get() {
        return (routines.produce)(result);
    }
    let current = current();
    poll_if_requested();
    let target = current.pop_activator();
    current.0.results.set(current.results() + 1);
    if trace::is_on() {
        trace::transfer(calls::innermost_site(), current, target, Transfer::Result(result));
    }
    transfer(current, target, result);
}

/// Ends the running co-expression. From now on it fails without running, and so needs no stack.
pub fn exhaust() -> ! {
    let current = current();
    if program::traces() {
        current.0.last_site.set(calls::innermost_site());
    }
    current.0.exhausted.set(true);
    if let Some(routines) = detour::get() {
        (routines.exhaust)();
    }
    let target = pass_failure_on(current);
    STARTED.with(|started| current.release_stack(&mut started.borrow_mut()));
    switch(current, target, Value::FAILURE);
    unreachable!("nothing switches to an exhausted co-expression")
}

/// Ends the running co-expression wherever it has got to, and fails to one that has a stack.
pub fn abandon(target: Coexpression) -> ! {
    if super::programs::are_several() {
        across::abandon(target);
    }
    let current = current();
    // `exhaust` fails to the latest activator.
    current.push_activator(target);
    thread_state::get().trace().set(0);
    exhaust()
}

#[inline(always)]
fn poll_if_requested() {
    if thread_state::get().collection_is_requested() {
        collector::poll();
    }
}

#[inline(always)]
fn transfer(current: Coexpression, mut target: Coexpression, mut value: Value) -> Value {
    if !target.stack().exists() {
        if target.0.exhausted.get() {
            (target, value) = (pass_failure_on(target), Value::FAILURE);
        } else {
            target.start();
        }
    }
    if target == current { value } else { switch(current, target, value) }
}

/// The first co-expression that can run, along the chain of activators from an exhausted one.
#[inline(never)]
fn pass_failure_on(mut target: Coexpression) -> Coexpression {
    while target.0.exhausted.get() {
        let next = target.pop_activator();
        if trace::is_on() {
            trace::transfer(target.0.last_site.get(), target, next, Transfer::Failure);
        }
        target = next;
    }
    target
}

#[inline(always)]
fn switch(current: Coexpression, target: Coexpression, value: Value) -> Value {
    let thread = thread_state::get();
    thread.current.set(Some(target));
    if !thread.collection_is_requested() {
        thread.stack_limit().set(target.stack_limit());
    }
    // SAFETY: the target has a stack and is not running, so its saved pointer is from its start or last switch.
    unsafe { switch_stacks(current.0.stack_pointer.as_ptr(), target.0.stack_pointer.get(), value) }
}

/// # Safety
/// As for [`machine::switch_stacks`].
#[inline(always)]
unsafe fn switch_stacks(save: *mut usize, target: usize, value: Value) -> Value {
    // SAFETY: the caller's promise. The other side passes a value too.
    unsafe { Value::from_raw(machine::switch_stacks(save, target, value.raw())) }
}

/// Takes back the stacks of the co-expressions that a collection did not reach.
pub fn release_unmarked(marker: &Marker) {
    STARTED.with(|started| {
        let mut started = started.borrow_mut();
        for index in (0..started.len()).rev() {
            if !marker.is_marked(started[index].address()) {
                let is_counted = started[index].program() == thread_state::get().program.get();
                if is_counted && program::get().counts_levels != 0 && thread_state::count() <= 1 {
                    thread_state::get().abandoned_levels.update(|levels| levels + started[index].levels());
                }
                started[index].release_stack(&mut started);
            }
        }
    });
    Stack::trim_pool();
}

#[cfg(test)]
mod tests;
