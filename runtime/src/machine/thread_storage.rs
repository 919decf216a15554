//! Memory that each thread has to itself, for its `Thread`.
//!
//! Rust compiles each use of a `thread_local!` as a call, which the linker then removes. A short routine would still
//! save registers around it, which takes as long as its work.
//!
//! The quick kind of storage is scarce in a library that is opened late. So one with no threads of its own has a single
//! block instead, which it lends to each caller in turn.

use std::arch::global_asm;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::processor::system::{own_distance, past_thread_pointer, thread_pointer};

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
    past_thread_pointer!(DISTANCE)
}
