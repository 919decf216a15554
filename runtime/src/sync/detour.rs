//! Where transfers between co-expressions go once there is a second thread, or a second program.

use std::sync::atomic::{AtomicPtr, Ordering};

use crate::value::{Coexpression, Value};

pub struct Transfers {
    pub activate: fn(Value, Coexpression) -> Value,
    pub produce: fn(Value),
    pub exhaust: fn() -> !,
}

static DETOUR: AtomicPtr<Transfers> = AtomicPtr::new(std::ptr::null_mut());

#[inline(always)]
pub fn get() -> Option<&'static Transfers> {
    // SAFETY: it is null or the address of a static.
    unsafe { DETOUR.load(Ordering::Relaxed).as_ref() }
}

/// There must be only one thread.
pub fn set(transfers: &'static Transfers) {
    DETOUR.store(std::ptr::from_ref(transfers).cast_mut(), Ordering::Relaxed);
}
