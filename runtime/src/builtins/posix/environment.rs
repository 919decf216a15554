//! Changing the environment while other threads may be reading it.
//!
//! The C library reads it without a lock, in `getenv`, `system`, `getaddrinfo` and many more. Its `setenv` replaces a
//! value by storing one pointer and frees nothing, but to add a variable it frees the array. So that is done here.

use std::ffi::{CString, c_char};
use std::ptr::null_mut;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Mutex, PoisonError};

use crate::io::failure;
use crate::io::system::terminated;
use crate::value::Outcome;

unsafe extern "C" {
    static mut environ: *mut *mut c_char;
    fn tzset();
}

/// Entries of the form `name=value`, and then nulls. Neither it nor they are ever freed.
type Array = &'static [AtomicPtr<c_char>];

pub fn setenv(name: &[u8], value: &[u8]) -> Outcome {
    /// The last array that was made here. Its lock lets one thread at a time change the environment.
    static OWN: Mutex<Array> = Mutex::new(&[]);
    let entry =
        terminated(&[name, b"=", value].concat()).filter(|_| !name.is_empty() && !name.contains(&b'='));
    let (Some(entry), Some(name), Some(value)) = (entry, terminated(name), terminated(value)) else {
        return failure::errno(libc::EINVAL);
    };
    let mut own = OWN.lock().unwrap_or_else(PoisonError::into_inner);
    // SAFETY: the strings are terminated, no other thread is changing the environment, and the C library's `setenv`
    // gets only a variable that exists.
    unsafe {
        if libc::getenv(name.as_ptr()).is_null() {
            add(entry, &mut own);
        } else if libc::setenv(name.as_ptr(), value.as_ptr(), 1) != 0 {
            return failure::last();
        }
        tzset();
    }
    failure::unless(true)
}

fn add(entry: CString, own: &mut Array) {
    // SAFETY: the variable is an aligned pointer that lasts for ever.
    let published = unsafe { AtomicPtr::from_ptr(&raw mut environ) };
    let current = published.load(SeqCst);
    // SAFETY: an array that is not null ends with a null entry, and the caller's lock keeps it from changing.
    let at = |index: usize| (!current.is_null()).then(|| unsafe { *current.add(index) });
    let entries = || (0..).map_while(at).take_while(|entry| !entry.is_null());
    let count = entries().count();
    if current.cast_const().cast() != own.as_ptr() || count + 2 > own.len() {
        let padded = entries().chain(std::iter::repeat_n(null_mut(), count + 2));
        *own = Vec::from_iter(padded.map(AtomicPtr::new)).leak();
    }
    own[count].store(entry.into_raw(), SeqCst);
    published.store(own.as_ptr().cast_mut().cast(), SeqCst);
}
