//! Everything that depends on x86-64 or Linux.

mod memory;
mod peek;
mod registers;
mod search;
mod sharing;
mod thread_storage;

pub use memory::{HEAP_ADDRESSES, HUGE_PAGE, Limits, PAGE, Pages, can_map};
pub use peek::{peek, peek_words, replace};
pub use registers::{
    first_frame, return_addresses, run_on_stack, stack_pointer, suspended_return_addresses, switch_stacks,
    with_registers_saved,
};
pub use search::{find, line_end, skip};
pub use sharing::{
    load_whole, make_moves_indivisible, processors, sleep_on, store_whole, timespec, wake_all, wake_one,
};
pub use thread_storage::{THREAD_STORAGE, has_own_storage, lend_storage, thread_storage, use_own_storage};

/// Starts loading the cache line at an address, which need not be valid.
#[inline(always)]
pub fn prefetch(address: usize) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: a prefetch never faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address as *const i8) };
}

/// Fills in the reference that some code begins with. The code must be where it will run.
pub fn refer_to(code: &mut [u8], address: usize) {
    let distance = address.wrapping_sub(code.as_ptr() as usize) as i32;
    code[..4].copy_from_slice(&distance.to_le_bytes());
}

pub fn installed_memory() -> i64 {
    // SAFETY: the calls take only constants.
    unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) * libc::sysconf(libc::_SC_PAGESIZE) }
}
