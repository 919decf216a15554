//! Everything that depends on the processor or on Linux. Each processor's folder has the same names in it.

mod frames;
mod linux;
mod peek;
#[cfg_attr(target_arch = "aarch64", path = "aarch64/mod.rs")]
#[cfg_attr(target_arch = "x86_64", path = "x86_64/mod.rs")]
mod processor;
mod search;
mod thread_storage;

pub use frames::{return_addresses, suspended_return_addresses, with_registers_saved};
pub use linux::memory::{
    HUGE_PAGE, Limits, Pages, address_range, can_map, heap_start, installed_memory, page_size,
};
pub use linux::threads::{processors, sleep_on, timespec, wake_all, wake_one};
pub use peek::{peek, peek_words};
pub use processor::registers::{first_frame, run_on_stack, stack_pointer, switch_stacks};
pub use processor::sharing::{load_whole, make_moves_indivisible, store_whole};
pub use processor::vectors::{prefetch, replace};
pub use search::{find, line_end, skip};
pub use thread_storage::{THREAD_STORAGE, has_own_storage, lend_storage, thread_storage, use_own_storage};
