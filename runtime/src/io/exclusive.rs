//! The state of a device whose methods wait.

use std::cell::RefCell;
use std::sync::Arc;

use super::system::process_id;
use crate::memory::thread_state;
use crate::sync::locks::Mutex;
use crate::value::Error;

/// Other threads run during a wait, and may want the same device. They take their turn afterwards.
pub struct Exclusive<T> {
    mutex: Arc<Mutex>,
    state: RefCell<T>,
    /// The process that opened the device.
    opener: u32,
}

impl<T> Exclusive<T> {
    pub fn new(state: T) -> Exclusive<T> {
        Exclusive { mutex: Mutex::new(), state: RefCell::new(state), opener: process_id() }
    }

    /// `action` may call `blocking`. Only an error that ends the program can lead back here, which is error 174.
    pub fn with<R>(&self, action: impl FnOnce(&mut T) -> Result<R, Error>) -> Result<R, Error> {
        let mutex = thread_state::has_threads().then_some(&self.mutex);
        mutex.inspect(|mutex| mutex.lock());
        let result = self.state.try_borrow_mut().map_or(Err(Error::new(174)), |mut state| action(&mut state));
        mutex.inspect(|mutex| _ = mutex.unlock());
        result
    }

    /// Whether this process is a forked child of the one that opened the device.
    pub fn is_inherited(&self) -> bool {
        self.opener != process_id()
    }
}

impl<T> Exclusive<Option<T>> {
    /// The state, for closing. A forked child gets none and drops none, because its parent is still using the device.
    pub fn take_own(&self) -> Result<Option<T>, Error> {
        let state = self.with(|state| Ok(state.take()))?;
        if self.is_inherited() {
            std::mem::forget(state);
            return Ok(None);
        }
        Ok(state)
    }
}
