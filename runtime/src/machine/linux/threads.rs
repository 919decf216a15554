//! Sleeping on a word, and which processors a thread may use.

use std::sync::atomic::AtomicU32;
use std::time::Duration;

use crate::machine::processor::system::call;

/// Sleeps if the word holds `expected`, until a `wake` or the timeout. It may also return for no reason.
pub fn sleep_on(word: &AtomicU32, expected: u32, timeout: Option<Duration>) {
    futex(word, libc::FUTEX_WAIT, expected, timeout.map(timespec).as_ref());
}

pub fn timespec(time: Duration) -> libc::timespec {
    libc::timespec {
        tv_sec: time.as_secs().try_into().unwrap_or(i64::MAX),
        tv_nsec: time.subsec_nanos().into(),
    }
}

pub fn wake_one(word: &AtomicU32) {
    futex(word, libc::FUTEX_WAKE, 1, None);
}

pub fn wake_all(word: &AtomicU32) {
    futex(word, libc::FUTEX_WAKE, i32::MAX as u32, None);
}

/// It leaves `errno` alone, because a thread may wait between a system call and the test of its error.
fn futex(word: &AtomicU32, operation: i32, number: u32, timeout: Option<&libc::timespec>) {
    let (operation, timeout) =
        (operation | libc::FUTEX_PRIVATE_FLAG, timeout.map_or(std::ptr::null(), std::ptr::from_ref));
    // SAFETY: the kernel only reads the word and the timeout.
    unsafe {
        call(libc::SYS_futex, [word.as_ptr() as usize, operation as usize, number as usize, timeout as usize])
    };
}

/// How many processors the program may run on.
pub fn processors() -> usize {
    // SAFETY: the set is plain bits, and the call only fills it in.
    unsafe {
        let mut allowed = std::mem::zeroed();
        libc::sched_getaffinity(0, size_of::<libc::cpu_set_t>(), &mut allowed);
        libc::CPU_COUNT(&allowed).max(1) as usize
    }
}

/// Confines this thread, and those that it starts, to the processor that it is on.
#[cfg(target_arch = "x86_64")]
pub fn keep_to_one_processor() -> bool {
    // SAFETY: the set is plain bits, and the calls only read it.
    unsafe {
        let mut only = std::mem::zeroed();
        libc::CPU_SET(libc::sched_getcpu().max(0) as usize % libc::CPU_SETSIZE as usize, &mut only);
        libc::sched_setaffinity(0, size_of::<libc::cpu_set_t>(), &only) == 0
    }
}
