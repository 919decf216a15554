//! What is worked out from a program's tables when it is first needed.

use std::sync::{Mutex, OnceLock, PoisonError};

use iconlift_abi::program::Program;

pub struct Cache<T: 'static> {
    first: OnceLock<T>,
    /// With the address of each loaded program.
    others: Mutex<Vec<(usize, &'static T)>>,
}

impl<T> Cache<T> {
    pub const fn new() -> Cache<T> {
        Cache { first: OnceLock::new(), others: Mutex::new(Vec::new()) }
    }

    #[inline]
    pub fn get(&'static self, program: &'static Program, make: fn(&'static Program) -> T) -> &'static T {
        match self.first.get() {
            Some(cached) if std::ptr::eq(program, super::get()) => cached,
            _ => self.find(program, make),
        }
    }

    #[inline(never)]
    fn find(&'static self, program: &'static Program, make: fn(&'static Program) -> T) -> &'static T {
        if std::ptr::eq(program, super::get()) {
            return self.first.get_or_init(|| make(program));
        }
        let mut others = self.others.lock().unwrap_or_else(PoisonError::into_inner);
        let address = std::ptr::from_ref(program) as usize;
        others.iter().rfind(|other| other.0 == address).map(|other| other.1).unwrap_or_else(|| {
            let made = &*Box::leak(Box::new(make(program)));
            others.push((address, made));
            made
        })
    }
}
