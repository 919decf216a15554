//! The courier: a thread that sends finished output that has been left in a buffer.
//!
//! Compiled code may go for any time without a poll, and a timer's signal would interrupt the program's own calls.
//! The courier takes no signals, allocates nothing, and never waits for a reader. It starts only in a program that
//! writes enough to need a buffer, and sleeps while there is nothing to send.

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicU32, compiler_fence};
use std::time::Duration;

use super::shielded::Shielded;
use super::{fatal_signals, system};
use crate::machine;

/// Output is promised within 50 ms. The rest is left for a busy machine.
const INTERVAL: Duration = Duration::from_millis(20);
/// This many system calls cost about as much as starting a thread.
const DIRECT_WRITES: u32 = 64;
/// Enough to commit a DBM store, if a fatal signal ends the program on this thread.
const STACK_SIZE: usize = 256 << 10;

/// What a file has taken from the program and not yet passed on. It keeps that in a `Shielded`.
pub trait Backlog: Send + Sync {
    /// The courier's call, which must neither wait nor allocate. Says whether there may have been anything to send.
    fn send_due(&self) -> bool {
        false
    }

    /// Leaves the file complete, because a signal is ending the program.
    fn finish(&self);

    /// Whether `finish` may wait for another process.
    fn may_stall(&self) -> bool {
        false
    }

    /// In a new child process, forgets what the parent will send. Says whether the child may add to the file.
    fn inherit(&self) -> bool {
        false
    }
}

static BACKLOGS: Shielded<Vec<Arc<dyn Backlog>>> = Shielded::new(Vec::new());
static HAS_STARTED: AtomicBool = AtomicBool::new(false);
/// 1 while the courier is sure to make another round.
static IS_AWAKE: AtomicU32 = AtomicU32::new(0);
static WRITES_SO_FAR: AtomicU32 = AtomicU32::new(0);

/// The backlog is forgotten some time after its file has dropped it.
pub fn enrol(backlog: Arc<dyn Backlog>) {
    BACKLOGS.with(|backlogs| {
        backlogs.retain(|other| Arc::strong_count(other) > 1);
        backlogs.push(backlog);
    });
}

/// The caller has just added to a backlog, and needs no fence of the processor's: see `make_rounds`.
#[inline(always)]
fn is_coming() -> bool {
    compiler_fence(SeqCst);
    IS_AWAKE.load(Relaxed) != 0
}

/// Sees to it that the output just committed is sent soon. The caller must have no writer borrowed.
#[inline(always)]
pub(super) fn send_soon() {
    #[cold]
    #[inline(never)]
    fn send_or_summon() {
        let is_early = !HAS_STARTED.load(SeqCst) && WRITES_SO_FAR.fetch_add(1, Relaxed) < DIRECT_WRITES;
        if is_early || !summon() {
            super::synchronise();
        }
    }
    if !is_coming() {
        send_or_summon();
    }
}

/// Asks for a round of the backlogs, and has fatal signals finish them. False if the system refuses a thread.
pub fn summon() -> bool {
    // A library leaves threads and signals to its host, and sends its output at the end of each call.
    if is_coming() || crate::program::is_library() {
        return true;
    }
    if !HAS_STARTED.load(SeqCst) {
        fatal_signals::intercept();
        BACKLOGS.with(|_| HAS_STARTED.store(HAS_STARTED.load(SeqCst) || start(), SeqCst));
    }
    wake()
}

/// A signal's handler may call it.
pub(super) fn wake() -> bool {
    let has_started = HAS_STARTED.load(SeqCst);
    if has_started {
        IS_AWAKE.store(1, SeqCst);
        machine::wake_one(&IS_AWAKE);
    }
    has_started
}

/// A thread of the standard library allocates, for which C would set 64 MB of addresses aside.
fn start() -> bool {
    // SAFETY: the attributes are initialised before they are used, and the thread needs no argument.
    system::without_signals(|| unsafe {
        let (mut attributes, mut thread) = (std::mem::zeroed(), 0);
        libc::pthread_attr_init(&mut attributes);
        libc::pthread_attr_setstacksize(&mut attributes, STACK_SIZE);
        let code = libc::pthread_create(&mut thread, &attributes, make_rounds, std::ptr::null_mut());
        libc::pthread_attr_destroy(&mut attributes);
        code == 0
    })
}

extern "C" fn make_rounds(_: *mut c_void) -> *mut c_void {
    loop {
        std::thread::sleep(INTERVAL);
        let was_needed =
            BACKLOGS.with(|backlogs| backlogs.iter().filter(|backlog| backlog.send_due()).count() > 0);
        // A writer may have just seen the courier awake, so one more round follows, by when its output is visible.
        if was_needed == Some(false) && IS_AWAKE.swap(0, SeqCst) == 0 {
            machine::sleep_on(&IS_AWAKE, 0, None);
        }
    }
}

/// Files on disks come first, in case SIGKILL follows.
pub(super) fn finish_all() {
    BACKLOGS.seize(false, |backlogs| {
        for may_stall in [false, true] {
            let due = backlogs.iter().filter(|backlog| backlog.may_stall() == may_stall);
            due.for_each(|backlog| backlog.finish());
        }
    });
}

/// Calls `fork` between two rounds. The child starts a courier of its own if it comes to need one.
pub fn fork(fork: impl FnOnce() -> i32) -> i32 {
    let forked = BACKLOGS.with(|backlogs| {
        let process = fork();
        if process == 0 {
            fatal_signals::forget();
            HAS_STARTED.store(false, SeqCst);
            IS_AWAKE.store(0, SeqCst);
            WRITES_SO_FAR.store(0, Relaxed);
            backlogs.retain(|backlog| backlog.inherit());
        }
        process
    });
    forked.unwrap_or(-1)
}
