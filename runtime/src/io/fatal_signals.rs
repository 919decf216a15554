//! Signals that end the program. Once it holds output back, they first send that.
//!
//! The work is done inside the system's handler, since compiled code may never poll. It needs only `Shielded` locks,
//! and memory that does not come from C's allocator.

use std::ffi::{c_int, c_void};
use std::mem::zeroed;
use std::ptr::{null, null_mut};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU32};

use super::{courier, shielded, system};
use crate::memory::allocator;

/// The process that has output to send. A child has its parent's handlers, and a copy of its buffers.
static PROCESS: AtomicU32 = AtomicU32::new(0);
/// The first fatal signal that came, or zero.
static SIGNAL: AtomicI32 = AtomicI32::new(0);
static IS_ENDING: AtomicBool = AtomicBool::new(false);

fn is_fatal(number: c_int) -> bool {
    use libc::*;
    !matches!(number, SIGKILL | SIGCHLD | SIGCONT | SIGSTOP | SIGTSTP | SIGTTIN | SIGTTOU | SIGURG | SIGWINCH)
}

/// Whether returning from the handler would only repeat the instruction that raised the signal.
fn is_fault(details: &libc::siginfo_t) -> bool {
    let is_from_kernel = details.si_code > 0;
    is_from_kernel && matches!(details.si_signo, libc::SIGSEGV | libc::SIGBUS | libc::SIGILL | libc::SIGFPE)
}

/// What a signal is to do when the program has no handler for it.
pub fn default_action(signal: c_int) -> libc::sigaction {
    let is_intercepted = PROCESS.load(SeqCst) != 0 && is_fatal(signal);
    let sa_sigaction = if is_intercepted { arrive as *const () as usize } else { libc::SIG_DFL };
    // SAFETY: zero is an empty mask.
    libc::sigaction { sa_sigaction, sa_flags: libc::SA_SIGINFO, ..unsafe { zeroed() } }
}

/// Takes over each fatal signal that is neither trapped nor ignored.
pub(super) fn intercept() {
    // No such signal ends the first process of a container.
    let process = std::process::id();
    if process == 1 || PROCESS.swap(process, SeqCst) != 0 {
        return;
    }
    for signal in (1..=libc::SIGRTMAX()).filter(|&signal| is_fatal(signal)) {
        // SAFETY: zero is a valid action with an empty mask, and the calls only read or fill one.
        unsafe {
            let mut action: libc::sigaction = zeroed();
            if libc::sigaction(signal, null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_DFL {
                libc::sigaction(signal, &default_action(signal), null_mut());
            }
        }
    }
}

extern "C" fn arrive(signal: c_int, details: &libc::siginfo_t, _context: *mut c_void) {
    if PROCESS.load(SeqCst) != std::process::id() || is_fault(details) && shielded::is_any_held() {
        die_of(signal);
    }
    _ = SIGNAL.compare_exchange(0, signal, SeqCst, SeqCst);
    obey();
    // This thread may be about to start a write that never ends. The courier would then obey in its place.
    courier::wake();
}

pub(super) fn has_come() -> bool {
    SIGNAL.load(SeqCst) != 0
}

/// Ends the program if a fatal signal has come, unless this thread must first let go of a lock.
#[inline]
pub fn obey() {
    if has_come() && !shielded::is_any_held() {
        end();
    }
}

#[cold]
fn end() -> ! {
    // `timeout` sends its signal twice, so a second one cannot be taken for impatience.
    system::without_signals(|| {
        while IS_ENDING.swap(true, SeqCst) {
            std::thread::sleep(std::time::Duration::MAX);
        }
        allocator::stop_using_c();
        courier::finish_all();
        die_of(SIGNAL.load(SeqCst))
    })
}

fn die_of(signal: c_int) -> ! {
    // SAFETY: zero is an empty set, and the calls only read and fill it.
    unsafe {
        let mut only = zeroed();
        libc::sigaddset(&mut only, signal);
        libc::signal(signal, libc::SIG_DFL);
        libc::pthread_sigmask(libc::SIG_UNBLOCK, &only, null_mut());
        libc::raise(signal);
        libc::_exit(128 + signal)
    }
}

/// A new process starts with no signal on its way.
pub(super) fn forget() {
    SIGNAL.store(0, SeqCst);
    IS_ENDING.store(false, SeqCst);
}
