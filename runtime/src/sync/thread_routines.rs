//! What a program with threads does differently. The rest of the runtime calls it only through this table, so that
//! a program without them does not carry it. `control::threads` fills it in.

use std::sync::atomic::{AtomicPtr, Ordering};

use super::detour::Transfers;
use crate::memory::thread_state::{self, Thread};
use crate::value::File;

pub struct ThreadRoutines {
    pub transfers: Transfers,
    pub lock_for_writing: fn(File),
    pub lock_for_reading: fn(File),
    /// Sends committed output.
    pub send_output: fn(),
    pub pause: fn(i64),
    /// False if another thread stopped the others first.
    pub while_stopped: fn(fn(&[&Thread])) -> bool,
}

static INSTALLED: AtomicPtr<ThreadRoutines> = AtomicPtr::new(std::ptr::null_mut());

/// `None` in a program without threads.
#[inline(always)]
pub fn get() -> Option<&'static ThreadRoutines> {
    // SAFETY: it is null or the address of a static.
    unsafe { INSTALLED.load(Ordering::Relaxed).as_ref() }
}

/// `None` also until a second thread may be running.
#[inline(always)]
pub fn if_shared() -> Option<&'static ThreadRoutines> {
    thread_state::is_shared().then(get).flatten()
}

/// From now on the program has threads.
pub fn install(routines: &'static ThreadRoutines) {
    // Seeing that only one address is ever stored, the optimiser would call the routines directly.
    INSTALLED.store(std::hint::black_box(std::ptr::from_ref(routines)).cast_mut(), Ordering::Relaxed);
    thread_state::HAS_THREADS.store(true, Ordering::Relaxed);
}
