//! How this processor reaches Linux's system calls and ELF's thread storage.

use std::arch::asm;

/// Makes a system call, and ignores its result.
///
/// # Safety
/// The arguments must suit it.
#[inline(always)]
pub unsafe fn call(number: i64, arguments: [usize; 4]) {
    // SAFETY: the caller's promise.
    unsafe {
        asm!(
            "svc 0",
            in("x8") number,
            inout("x0") arguments[0] => _, in("x1") arguments[1], in("x2") arguments[2], in("x3") arguments[3],
            options(nostack),
        );
    }
}

#[inline(always)]
pub fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: the ELF TLS ABI puts it there, and it does not change while a thread lives.
    unsafe { asm!("mrs {}, tpidr_el0", out(reg) pointer, options(pure, nomem, nostack, preserves_flags)) };
    pointer
}

/// How far `iconlift_thread_storage` is from the thread pointer.
#[inline(always)]
pub fn own_distance() -> usize {
    let distance;
    // SAFETY: this is the initial-exec sequence of that ABI.
    unsafe {
        asm!(
            "adrp {0}, :gottprel:iconlift_thread_storage",
            "ldr {0}, [{0}, :gottprel_lo12:iconlift_thread_storage]",
            out(reg) distance,
            options(pure, nomem, nostack, preserves_flags),
        );
    }
    distance
}

/// The thread pointer plus a static word.
macro_rules! past_thread_pointer {
    ($distance:path) => {{
        let address;
        // SAFETY: it reads two words, whose sum never changes for any code that is running.
        unsafe {
            std::arch::asm!(
                "adrp {1}, {distance}", "mrs {0}, tpidr_el0", "ldr {1}, [{1}, :lo12:{distance}]", "add {0}, {0}, {1}",
                out(reg) address, out(reg) _, distance = sym $distance,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        address
    }};
}

pub(crate) use past_thread_pointer;

/// Lets the processor run code that has just been written, which its instruction cache does not see by itself.
pub fn publish_code(start: usize, size: usize) {
    unsafe extern "C" {
        fn __clear_cache(start: usize, end: usize);
    }
    // SAFETY: it changes no contents.
    unsafe { __clear_cache(start, start + size) };
}
