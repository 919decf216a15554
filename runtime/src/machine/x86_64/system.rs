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
            "syscall",
            inout("rax") number => _,
            in("rdi") arguments[0], in("rsi") arguments[1], in("rdx") arguments[2], in("r10") arguments[3],
            lateout("rcx") _, lateout("r11") _,
            options(nostack),
        );
    }
}

#[inline(always)]
pub fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: the ELF TLS ABI puts it there, and it does not change while a thread lives.
    unsafe { asm!("mov {}, fs:[0]", out(reg) pointer, options(pure, nomem, nostack, preserves_flags)) };
    pointer
}

/// How far `iconlift_thread_storage` is from the thread pointer.
#[inline(always)]
pub fn own_distance() -> usize {
    let distance;
    // SAFETY: this is the initial-exec sequence of that ABI.
    unsafe {
        asm!("mov {}, [rip + iconlift_thread_storage@GOTTPOFF]", out(reg) distance,
            options(pure, nomem, nostack, preserves_flags));
    }
    distance
}

/// The thread pointer plus a static word.
macro_rules! past_thread_pointer {
    ($distance:path) => {{
        let address;
        // SAFETY: it reads two words, whose sum never changes for any code that is running.
        unsafe {
            std::arch::asm!("mov {0}, fs:[0]", "add {0}, [rip + {distance}]", out(reg) address,
                distance = sym $distance, options(pure, nomem, nostack));
        }
        address
    }};
}

pub(crate) use past_thread_pointer;

/// Lets the processor run code that has just been written. This one sees it at once.
pub fn publish_code(_start: usize, _size: usize) {}
