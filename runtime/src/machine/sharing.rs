//! What threads need of the machine: sleeping on a word, and moving a descriptor in one piece.

use std::arch::asm;
use std::arch::x86_64::{__cpuid, __m128i};
use std::sync::atomic::AtomicU32;
use std::time::Duration;

use iconlift_abi::Value;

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
    let timeout = timeout.map_or(std::ptr::null(), std::ptr::from_ref);
    // SAFETY: the kernel only reads the word and the timeout.
    unsafe {
        asm!(
            "syscall",
            inout("rax") libc::SYS_futex => _,
            in("rdi") word.as_ptr(),
            in("rsi") i64::from(operation | libc::FUTEX_PRIVATE_FLAG),
            in("rdx") u64::from(number),
            in("r10") timeout,
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
}

/// Whether other processors see an aligned 16-byte move as one. Intel and AMD promise that for each that has AVX.
fn moves_are_indivisible() -> bool {
    let vendor = __cpuid(0);
    let name = [vendor.ebx, vendor.edx, vendor.ecx].map(u32::to_le_bytes);
    matches!(name.as_flattened(), b"GenuineIntel" | b"AuthenticAMD") && __cpuid(1).ecx >> 28 & 1 != 0
}

/// Makes `load_whole` and `store_whole` keep their promise, for this thread and those that it starts. Where moves
/// can tear, the threads take turns on one processor, which switches between them only between instructions.
pub fn make_moves_indivisible() -> bool {
    // SAFETY: the set is plain bits, and the calls only read it.
    moves_are_indivisible()
        || unsafe {
            let mut only = std::mem::zeroed();
            libc::CPU_SET(libc::sched_getcpu().max(0) as usize % libc::CPU_SETSIZE as usize, &mut only);
            libc::sched_setaffinity(0, size_of::<libc::cpu_set_t>(), &only) == 0
        }
}

/// Never gives one value's tag with another's payload.
///
/// # Safety
/// A value must lie at the address, which must be 16-byte aligned.
#[inline(always)]
pub unsafe fn load_whole(address: *const Value) -> Value {
    let whole: __m128i;
    // SAFETY: the caller's promise.
    unsafe {
        asm!("movaps {}, [{}]", out(xmm_reg) whole, in(reg) address, options(nostack, preserves_flags));
        std::mem::transmute::<__m128i, Value>(whole)
    }
}

/// # Safety
/// There must be room for a value at the address, which must be 16-byte aligned.
#[inline(always)]
pub unsafe fn store_whole(address: *mut Value, value: Value) {
    // SAFETY: the caller's promise.
    unsafe {
        let whole = std::mem::transmute::<Value, __m128i>(value);
        asm!("movaps [{}], {}", in(reg) address, in(xmm_reg) whole, options(nostack, preserves_flags));
    }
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
