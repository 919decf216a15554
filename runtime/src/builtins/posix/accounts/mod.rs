//! The system's databases of users, groups, hosts and services.
//!
//! The C library answers in storage of its own, which the next question reuses. One lock covers each question and
//! the copying of its answer.

mod hosts;
mod services;
mod sources;
mod users;

use std::ffi::{CStr, c_char};
use std::sync::{Mutex, PoisonError};

pub use hosts::{gethost, sethostent};
pub use services::{getserv, port_of_service, setservent};
pub use sources::prepare_look_ups;
pub use users::*;

use crate::io::waiting::blocking;
use crate::value::Value;

/// Runs `action` while no other thread is using the databases.
pub fn in_turn<T>(action: impl FnOnce() -> T) -> T {
    static LOCK: Mutex<()> = Mutex::new(());
    prepare_look_ups();
    let _turn = blocking(|| LOCK.lock().unwrap_or_else(PoisonError::into_inner));
    action()
}

/// # Safety
/// `question` must give null, or an entry that lasts until the next question.
unsafe fn ask<Entry, T>(question: impl FnOnce() -> *mut Entry, copy: impl FnOnce(&Entry) -> T) -> Option<T> {
    // SAFETY: the caller's promise, and no other question is asked during this turn.
    in_turn(|| unsafe { blocking(question).as_ref() }.map(copy))
}

/// # Safety
/// The text must be null or terminated.
unsafe fn text(text: *const c_char) -> Value {
    if text.is_null() {
        return Value::EMPTY;
    }
    // SAFETY: the caller's promise.
    Value::string(unsafe { CStr::from_ptr(text) }.to_bytes())
}

/// Joins the items of an array with commas.
///
/// # Safety
/// The array must end with a null pointer.
unsafe fn joined(array: *mut *mut c_char, item: impl Fn(*const c_char) -> Value) -> Value {
    // SAFETY: the caller's promise.
    let items = (0..).map(|index| unsafe { *array.add(index) }).take_while(|address| !address.is_null());
    Value::string(&items.map(|address| item(address).bytes()).collect::<Vec<_>>().join(&b','))
}
