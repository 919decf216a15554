//! A program that is a shared library. See docs/shared-libraries.md.
//!
//! `&main` waits for jobs from C, and does each on its own stack, so the collector never needs C's. Each call runs in a
//! co-expression of its own, which an error or `exit` abandons.

pub mod handles;

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use iconlift_abi::Facility;

use super::coexpression;
use super::supervisor::{self, Supervisor};
use super::{collector, programs};
use crate::io::{self, system, waiting};
use crate::memory::latch::common;
use crate::memory::thread_state;
use crate::sync::operation_locks;
use crate::value::{Error, List, Value, View};
use crate::{machine, program};

/// How a call, or a turn of a generator, has ended.
#[derive(Clone, Copy)]
pub enum Ending {
    Result(Value),
    Failure,
    Error(Error),
    Exit(i32),
}

/// What passes between C's stack and `&main`'s.
struct Door {
    own_stack: Cell<usize>,
    outer_stack: Cell<usize>,
    job: Cell<Option<*mut dyn FnMut()>>,
    /// The thread that it is tied to, if the program has threads or windows, which cannot change hands.
    owner: Cell<Option<usize>>,
}

// SAFETY: only the thread that holds `TURN` uses it.
unsafe impl Sync for Door {}

static DOOR: Door =
    Door { own_stack: Cell::new(0), outer_stack: Cell::new(0), job: Cell::new(None), owner: Cell::new(None) };

/// Holds whether the library has started.
static TURN: Mutex<bool> = Mutex::new(false);
/// The thread whose turn it is.
static INSIDE: AtomicUsize = AtomicUsize::new(0);

common! {
    /// The co-expression that each call is a fresh copy of, and the name and the arguments that it asks for.
    static CALL: Cell<[Value; 3]> = Cell::new([Value::NULL; 3]);
}

common! {
    static INTERRUPTION: Cell<Option<Ending>> = Cell::new(None);
}

fn this_thread() -> usize {
    // SAFETY: it takes nothing.
    unsafe { libc::pthread_self() as usize }
}

/// `None` if this thread is already inside, by way of a C function that the program has called.
fn in_turn<T>(action: impl FnOnce(&mut bool) -> Option<T>) -> Option<T> {
    let own = this_thread();
    (INSIDE.load(Ordering::Relaxed) != own).then_some(())?;
    let mut has_started = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    INSIDE.store(own, Ordering::Relaxed);
    let result = action(&mut has_started);
    INSIDE.store(0, Ordering::Relaxed);
    result
}

/// # Safety
/// The thread must have the turn and its storage, and the stack must be `&main`'s.
unsafe fn go_in(stack: usize) {
    // SAFETY: the caller's promise.
    unsafe { machine::switch_stacks(DOOR.outer_stack.as_ptr(), stack, Value::NULL.raw()) };
}

/// Runs the program's start, unless that has been done. `prepare` gives the stack that is ready to run it.
///
/// # Safety
/// `prepare` must attach the thread, and give what `machine::first_frame` does.
pub unsafe fn start(prepare: impl FnOnce() -> usize) -> Option<()> {
    in_turn(|has_started| {
        if !std::mem::replace(has_started, true) {
            if !machine::has_own_storage() {
                machine::lend_storage();
            }
            // SAFETY: the caller's promise.
            unsafe { go_in(prepare()) };
            let is_tied =
                thread_state::has_threads() || program::get().openers[Facility::Graphics as usize] != 0;
            match is_tied {
                true => DOOR.owner.set(Some(this_thread())),
                false => io::exchange_files(),
            }
        }
        Some(())
    })
}

/// Does a job on `&main`'s stack. `None` if the library has not started, or cannot be entered from here.
pub fn enter<T>(job: impl FnOnce() -> T) -> Option<T> {
    in_turn(|has_started| {
        let owner = DOOR.owner.get();
        (*has_started && owner.is_none_or(|owner| owner == this_thread())).then_some(())?;
        if owner.is_none() {
            machine::lend_storage();
            io::exchange_files();
        }
        let (mut job, mut result) = (Some(job), None);
        let job: &mut dyn FnMut() = &mut || result = job.take().map(|job| job());
        // SAFETY: the job is over before this returns. `&main` is waiting in `go_out`.
        unsafe {
            DOOR.job.set(Some(std::mem::transmute::<&mut dyn FnMut(), *mut (dyn FnMut() + 'static)>(job)));
            go_in(DOOR.own_stack.get());
        }
        if owner.is_none() {
            io::exchange_files();
        }
        result
    })
}

fn go_out() {
    let switch = || {
        // SAFETY: C is waiting in `go_in`.
        _ = unsafe {
            machine::switch_stacks(DOOR.own_stack.as_ptr(), DOOR.outer_stack.get(), Value::NULL.raw())
        }
    };
    if thread_state::has_threads() { waiting::blocking(switch) } else { switch() }
}

/// It is not inlined, because each job may be on another thread.
#[inline(never)]
fn work() {
    if thread_state::get().collection_is_requested() {
        collector::poll();
    }
    // SAFETY: `enter` has just set it, and is waiting.
    DOOR.job.take().inspect(|&job| unsafe { (*job)() });
}

pub fn serve_calls(caller: Value) -> ! {
    CALL.with(|call| call.set([caller, Value::NULL, Value::NULL]));
    supervisor::install(&SUPERVISOR);
    loop {
        go_out();
        work();
    }
}

pub fn asked_name() -> &'static [u8] {
    CALL.with(|call| call.get()[1].bytes())
}

pub fn asked_arguments() -> List {
    CALL.with(|call| call.get()[2].as_list()).expect("a call has arguments")
}

/// A call that has yet to run: its co-expression, or null once that has ended, its name and its arguments.
pub fn prepare_call(name: &[u8], arguments: List) -> List {
    let caller = coexpression::refresh(CALL.with(|call| call.get()[0])).unwrap_or(Value::NULL);
    List::unnumbered(&[caller, Value::string(name), arguments.into()])
}

/// Runs a call as far as its next result.
pub fn advance(call: List) -> Ending {
    let &[caller, name, arguments] = call.as_slice() else { return Ending::Failure };
    if !matches!(
        (caller.view(), name.view(), arguments.view()),
        (View::Coexpression(_), View::String(_), View::List(_))
    ) {
        return Ending::Failure;
    }
    CALL.with(|asked| asked.update(|[first, ..]| [first, name, arguments]));
    let result = coexpression::activate(Value::NULL, caller).unwrap_or(Value::FAILURE);
    CALL.with(|asked| asked.update(|[first, ..]| [first, Value::NULL, Value::NULL]));
    io::synchronise();
    let ending = INTERRUPTION.with(|interruption| interruption.take());
    if ending.is_some() || result.is_failure() {
        call.set(0, Value::NULL);
    }
    ending.unwrap_or(if result.is_failure() { Ending::Failure } else { Ending::Result(result) })
}

/// Returns only if no call is running on this thread.
fn interrupt(ending: Ending) {
    let (thread, first) = (thread_state::get(), programs::first_main());
    if thread.root.get() == Some(first) && coexpression::current() != first {
        INTERRUPTION.with(|interruption| interruption.set(Some(ending)));
        thread.subject().set(Value::EMPTY);
        thread.offset().set(0);
        if thread_state::has_threads() {
            operation_locks::release();
        }
        coexpression::abandon(first);
    }
}

/// The table for the programs that the library has loaded, if there are any.
fn loaded() -> Option<&'static Supervisor> {
    programs::supervisor()
}

static SUPERVISOR: Supervisor = Supervisor {
    error: |error, is_fatal| {
        loaded().inspect(|loaded| (loaded.error)(error, is_fatal));
        if is_fatal {
            interrupt(Ending::Error(error));
        }
    },
    exit: |status, is_error| {
        loaded().inspect(|loaded| (loaded.exit)(status, is_error));
        interrupt(Ending::Exit(status));
    },
    time: || loaded().map_or_else(system::processor_milliseconds, |loaded| (loaded.time)()),
    visit: |owner, action| match loaded() {
        Some(loaded) => (loaded.visit)(owner, action),
        None => action(),
    },
    trace: |mark| {
        loaded().inspect(|loaded| (loaded.trace)(mark));
        CALL.with(|call| call.get()).into_iter().for_each(&mut *mark);
        handles::trace(mark);
    },
    keyword: |name| (loaded()?.keyword)(name),
    operands: || (loaded()?.operands)(),
};
