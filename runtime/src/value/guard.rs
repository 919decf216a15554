//! What keeps values and structures whole while threads race on them.
//!
//! A list, set or table has a latch in its header, which each of its methods takes. Elements, fields and globals move in
//! one piece.

use std::cell::Cell;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use iconlift_abi::objects::guard::PROTECTED;
use iconlift_abi::tag;

use super::Value;
use crate::machine;
use crate::memory::thread_state;
use crate::protocols::version;

/// # Safety
/// A list, set or table must lie at the address.
#[inline(always)]
unsafe fn guard_of(address: usize) -> &'static AtomicU32 {
    // SAFETY: it is the low half of the header, which among threads is only changed through here.
    unsafe { AtomicU32::from_ptr(address as *mut u32) }
}

/// Runs `action`, which must not take another such latch or reach a safe point, while no other thread changes a
/// structure.
///
/// # Safety
/// A list, set or table must lie at the address.
#[inline(always)]
pub(super) unsafe fn latched<T>(address: usize, action: impl FnOnce() -> T) -> T {
    // SAFETY: the caller's promise.
    let (guard, is_shared) = (unsafe { guard_of(address) }, thread_state::is_shared());
    if is_shared {
        version::take(guard);
    }
    let result = action();
    if is_shared {
        version::give_up(guard);
    }
    result
}

impl Value {
    /// Makes compiled code take a list's, set's or table's mutex for each operation on it.
    pub fn mark_as_protected(self) {
        if thread_state::has_threads() && matches!(self.tag(), tag::LIST | tag::SET | tag::TABLE) {
            let address = self.payload() as usize;
            // SAFETY: the tag says what lies at the address.
            unsafe { latched(address, || guard_of(address).fetch_or(PROTECTED, Relaxed)) };
        }
    }
}

/// A global, field or element, which another thread may be using.
pub trait Shared {
    fn load(&self) -> Value;
    fn store(&self, value: Value);
}

impl Shared for Cell<Value> {
    #[inline(always)]
    fn load(&self) -> Value {
        if !thread_state::is_shared() {
            return self.get();
        }
        // SAFETY: the trait is used only on cells in the heap and the globals, which are 16-byte aligned.
        unsafe { Value::from_raw(machine::load_whole(self.as_ptr().cast())) }
    }

    #[inline(always)]
    fn store(&self, value: Value) {
        if !thread_state::is_shared() {
            return self.set(value);
        }
        // SAFETY: as for `load`.
        unsafe { machine::store_whole(self.as_ptr().cast(), value.raw()) }
    }
}

/// A copy of an object's values that no other thread can change. It lasts as long as they would have.
#[inline(never)]
pub(super) fn snapshot(cells: &[Cell<Value>]) -> &'static [Value] {
    super::List::private(cells.iter().map(Shared::load))
}
