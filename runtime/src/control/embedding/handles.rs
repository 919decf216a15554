//! The values that C holds. A handle is an index plus one, so a wrong one is noticed rather than followed.

use std::cell::RefCell;

use crate::memory::latch::common;
use crate::value::Value;

#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub struct Handle(usize);

struct Held {
    value: Value,
    /// What C has been given as its text, with a final zero.
    text: Option<Box<[u8]>>,
}

#[derive(Default)]
struct Handles {
    held: Vec<Option<Held>>,
    free: Vec<usize>,
}

common! {
    static HANDLES: RefCell<Handles> = RefCell::new(Handles { held: Vec::new(), free: Vec::new() });
}

impl Handle {
    pub fn new(value: Value) -> Handle {
        HANDLES.with(|handles| {
            let Handles { held, free } = &mut *handles.borrow_mut();
            let index = free.pop().unwrap_or(held.len());
            held.resize_with(held.len().max(index + 1), || None);
            held[index] = Some(Held { value, text: None });
            Handle(index + 1)
        })
    }

    fn with<T>(self, action: impl FnOnce(&mut Held) -> T) -> Option<T> {
        HANDLES
            .with(|handles| handles.borrow_mut().held.get_mut(self.0.wrapping_sub(1))?.as_mut().map(action))
    }

    pub fn get(self) -> Option<Value> {
        self.with(|held| held.value)
    }

    /// A copy of its text that lasts as long as the handle.
    pub fn keep_text(self, text: &[u8]) -> Option<*const u8> {
        self.with(|held| held.text.get_or_insert_with(|| [text, b"\0"].concat().into()).as_ptr())
    }

    pub fn release(self) {
        HANDLES.with(|handles| {
            let Handles { held, free } = &mut *handles.borrow_mut();
            free.extend(held.get_mut(self.0.wrapping_sub(1)).and_then(Option::take).map(|_| self.0 - 1));
        });
    }
}

pub fn trace(mark: &mut dyn FnMut(Value)) {
    HANDLES.with(|handles| handles.borrow().held.iter().flatten().for_each(|held| mark(held.value)));
}
