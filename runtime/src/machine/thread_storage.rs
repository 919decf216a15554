//! Memory that each thread has to itself, for its `Thread`.
//!
//! Rust compiles each use of a `thread_local!` as a call, which the linker then removes. A short routine would still
//! save registers around it, which takes as long as its work.
//!
//! The quick kind of storage is scarce in a library that is opened late. So one with no threads of its own has a single
//! block instead, which it lends to each caller in turn.

use std::arch::{asm, global_asm};
use std::sync::atomic::{AtomicUsize, Ordering};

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

/// How far the storage is from the thread pointer.
static DISTANCE: AtomicUsize = AtomicUsize::new(0);

#[inline(always)]
fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: the ELF TLS ABI puts it there, and it does not change while a thread lives.
    unsafe { asm!("mov {}, fs:[0]", out(reg) pointer, options(pure, nomem, nostack, preserves_flags)) };
    pointer
}

#[inline(always)]
fn own_distance() -> usize {
    let distance;
    // SAFETY: this is the initial-exec sequence of that ABI.
    unsafe {
        asm!("mov {}, [rip + iconlift_thread_storage@GOTTPOFF]", out(reg) distance,
            options(pure, nomem, nostack, preserves_flags));
    }
    distance
}

/// Gives each thread storage of its own. This or `lend_storage` must come before any use.
#[inline(never)]
pub fn use_own_storage() {
    DISTANCE.store(own_distance(), Ordering::Relaxed);
}

pub fn has_own_storage() -> bool {
    DISTANCE.load(Ordering::Relaxed) != 0
}

/// Lends the single block to this thread. No other may then use any.
#[inline(never)]
pub fn lend_storage() {
    #[repr(align(64))]
    struct Block(#[allow(dead_code)] [u8; THREAD_STORAGE]);
    static mut BLOCK: Block = Block([0; THREAD_STORAGE]);
    DISTANCE.store((&raw mut BLOCK as usize).wrapping_sub(thread_pointer()), Ordering::Relaxed);
}

/// The address of this thread's bytes, which begin as zeros.
#[inline(always)]
pub fn thread_storage() -> *mut u8 {
    if cfg!(test) {
        return thread_pointer().wrapping_add(own_distance()) as *mut u8;
    }
    let address;
    // SAFETY: it reads two words, whose sum never changes for any code that is running.
    unsafe {
        asm!("mov {0}, fs:[0]", "add {0}, [rip + {distance}]", out(reg) address, distance = sym DISTANCE,
            options(pure, nomem, nostack));
    }
    address
}
