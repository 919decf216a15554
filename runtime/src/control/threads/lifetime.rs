//! Starting a thread, ending it, and waiting for it.

use std::cell::RefCell;
use std::sync::atomic::Ordering::SeqCst;

use iconlift_abi::Context;

use super::channels::{Channel, Side};
use super::side_tables;
use crate::control::coexpression::{self, shared};
use crate::io;
use crate::memory::latch::Common;
use crate::memory::{heap, thread_state};
use crate::program::{self, dialect};
use crate::sync::world;
use crate::value::{Coexpression, Error, Value};

/// The system's stack for a thread only starts and ends it. The program runs on a co-expression's.
const SYSTEM_STACK: usize = 256 << 10;

/// What a thread takes over from the one that starts it.
struct Inheritance {
    body: Coexpression,
    main: Coexpression,
    program_name: Value,
    settings: [i64; 3],
}

// SAFETY: the values in it are roots until the new thread has them, through `ROOTS`.
unsafe impl Send for Inheritance {}

/// What threads that have not yet joined the others will need.
pub(super) static ROOTS: Common<RefCell<Vec<[Value; 2]>>> = Common::new(RefCell::new(Vec::new()));

/// Loaded programs know nothing of threads. So that it can load them, a host does not begin to share when it traps a
/// signal, and then a handler cannot be the first to start a thread.
pub fn can_spawn() -> bool {
    let is_midway = thread_state::get().interrupted.get().is_some() && !thread_state::is_shared();
    thread_state::has_threads() && program::loaded().next().is_none() && !is_midway
}

pub fn spawn(body: Coexpression) -> Result<(), Error> {
    super::begin_sharing();
    let own = thread_state::get();
    let inheritance = Inheritance {
        body,
        main: coexpression::main(),
        program_name: own.program_name.get(),
        settings: [own.convertible_errors.get(), own.trace().get(), own.raises_system_errors.get()],
    };
    if !shared::make_thread(body)? {
        return Ok(());
    }
    ROOTS.with(|roots| roots.borrow_mut().push([body.into(), inheritance.program_name]));
    match std::thread::Builder::new().stack_size(SYSTEM_STACK).spawn(move || run(inheritance)) {
        Ok(_) => Ok(()),
        Err(_) => crate::memory::error::fatal(Error::with(305, body.into())),
    }
}

/// A context, and after it room for the counters of records at the offsets that they have from the first thread's.
fn new_context() -> Vec<u128> {
    let size = program::record_serials_offset() + program::get().records.count * size_of::<u64>();
    vec![0; size.max(size_of::<Context>()).div_ceil(size_of::<u128>())]
}

fn run(inheritance: Inheritance) {
    let Inheritance { body, main, program_name, settings: [errors, trace, system_errors] } = inheritance;
    let mut context = new_context();
    // SAFETY: the context is new, and this thread does not use the runtime after it is dropped.
    unsafe { thread_state::attach(context.as_mut_ptr().cast()) };
    let own = thread_state::get();
    own.is_shared().set(1);
    world::join();
    own.main.set(Some(main));
    own.program_name.set(program_name);
    own.convertible_errors.set(errors);
    own.trace().set(trace);
    own.raises_system_errors.set(system_errors);
    own.random().set(dialect::first_random());
    ROOTS.with(|roots| roots.borrow_mut().retain(|[waiting, _]| !waiting.identical(body.into())));
    shared::run_as_root(body);
    side_tables::post(body).announce_end();
    heap::retire_own_runs();
    world::leave();
}

/// Ends the running thread. Its result, unless that is failure, is its last message.
pub fn finish(result: Value) -> ! {
    if !result.is_failure() {
        Channel::of(coexpression::current(), Side::Outbox).add(result, i64::MAX);
    }
    shared::leave_root()
}

/// False if it is no thread, or has been waited for already.
pub fn join(thread: Coexpression) -> bool {
    if !thread.is_thread() || thread_state::get().root.get() == Some(thread) {
        return false;
    }
    let post = side_tables::post(thread);
    post.end.until(None, || post.has_ended.load(SeqCst).then_some(()));
    !post.is_joined.swap(true, SeqCst)
}

/// False if the thread has ended.
pub fn signal(thread: Coexpression) -> bool {
    let post = side_tables::post(thread);
    post.signals.fetch_add(1, SeqCst);
    post.signal.announce();
    !post.has_ended.load(SeqCst)
}

/// `delay` for no time lets other threads run, and for less than none waits for a signal.
pub fn pause(milliseconds: i64) {
    if milliseconds == 0 {
        return io::waiting::blocking(std::thread::yield_now);
    }
    let post = side_tables::post(coexpression::current());
    post.signal.until(None, || post.signals.fetch_update(SeqCst, SeqCst, |count| count.checked_sub(1)).ok());
}
