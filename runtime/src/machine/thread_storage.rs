//! Memory that each thread has to itself, for its `Thread`.
//!
//! Rust compiles each use of a `thread_local!` as a call, which the linker then removes. A short routine would still
//! save registers around it, which takes as long as its work.

use std::arch::{asm, global_asm};

pub const THREAD_STORAGE: usize = 1024;

global_asm!(
    ".pushsection .tbss, \"awT\", @nobits",
    ".globl iconlift_thread_storage",
    ".hidden iconlift_thread_storage",
    ".type iconlift_thread_storage, @tls_object",
    ".balign 64",
    "iconlift_thread_storage: .zero {size}",
    ".popsection",
    size = const THREAD_STORAGE,
);

/// The address of this thread's bytes, which begin as zeros.
#[inline(always)]
pub fn thread_storage() -> *mut u8 {
    let address;
    // SAFETY: this is the initial-exec sequence of the ELF TLS ABI. Neither word changes while a thread lives.
    unsafe {
        asm!("mov {0}, fs:[0]", "add {0}, [rip + iconlift_thread_storage@GOTTPOFF]", out(reg) address,
            options(pure, nomem, nostack));
    }
    address
}
