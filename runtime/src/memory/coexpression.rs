//! A co-expression's layout, and what it keeps alive. `control::coexpression` runs it.

use std::cell::Cell;
use std::sync::atomic::{AtomicU8, AtomicUsize, Ordering};

use iconlift_abi::tag;

use super::heap::Marker;
use super::stack::{self, Stack};
use super::{Boxed, Value};
use crate::program::site::Site;

#[repr(C)]
pub struct CoexpressionObject {
    pub(crate) header: u64,
    pub(crate) stack_pointer: Cell<usize>,
    pub(crate) stack: Cell<Stack>,
    pub(crate) results: Cell<i64>,
    /// The top of the stack of activators, and how many times in a row it is there.
    pub(crate) activator: Cell<Option<Coexpression>>,
    pub(crate) repeats: Cell<u64>,
    /// The rest of that stack: a count as the word, then an activator and the rest again.
    pub(crate) earlier_activators: Cell<Option<Boxed>>,
    pub(crate) exhausted: Cell<bool>,
    /// How threads are using it.
    pub(crate) state: AtomicU8,
    /// See `Thread::program`.
    pub(crate) program: u16,
    /// Where it is among those started, while it has a stack.
    pub(crate) started_index: Cell<u32>,
    /// Where it was exhausted, for tracing.
    pub(crate) last_site: Cell<Option<Site>>,
    pub(crate) serial: u64,
    /// The captured values, with the address of the body as their word. The first program's `&main` has none.
    pub(crate) closure: Option<Boxed>,
    /// The address of a list of its inbox and outbox, or zero until one is used.
    pub(crate) mailboxes: AtomicUsize,
}

impl CoexpressionObject {
    /// The bits of a co-expression's state.
    pub const CLAIMED: u8 = 1;
    pub const WANTED: u8 = 2;
    pub const THREAD: u8 = 4;
}

#[derive(Clone, Copy)]
pub struct Coexpression(pub(crate) &'static CoexpressionObject);

impl PartialEq for Coexpression {
    #[inline]
    fn eq(&self, other: &Coexpression) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Coexpression {
    /// # Safety
    /// A co-expression must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Coexpression {
        // SAFETY: all that changes in the object is in cells.
        Coexpression(unsafe { &*(address as *const CoexpressionObject) })
    }

    #[inline]
    pub fn address(self) -> usize {
        std::ptr::from_ref(self.0) as usize
    }

    pub fn serial(self) -> u64 {
        self.0.serial
    }

    #[inline]
    pub fn program(self) -> u16 {
        self.0.program
    }

    /// How many results it has produced.
    pub fn results(self) -> i64 {
        self.0.results.get()
    }

    pub fn type_name(self) -> &'static [u8] {
        if self.is_thread() { b"thread" } else { b"co-expression" }
    }

    pub fn stack(self) -> Stack {
        self.0.stack.get()
    }

    #[inline]
    pub fn stack_limit(self) -> usize {
        self.0.stack.get().limit
    }

    /// Tells the collector how much of the running co-expression's stack is in use.
    pub fn save_stack_pointer(self, stack_pointer: usize) {
        self.0.stack_pointer.set(stack_pointer);
    }

    #[inline(never)]
    pub fn trace(self, marker: &mut Marker) {
        let object = self.0;
        for boxed in [object.closure, object.earlier_activators.get()].into_iter().flatten() {
            marker.value(boxed.into());
        }
        if let Some(activator) = object.activator.get() {
            marker.value(activator.into());
        }
        if let boxes @ 1.. = object.mailboxes.load(Ordering::Relaxed) {
            // SAFETY: the address is a list's.
            marker.value(unsafe { Value::from_parts(tag::LIST, boxes as u64) });
        }
        if self.stack().exists() {
            // SAFETY: the stack is mapped, and in use from the saved pointer up.
            unsafe { marker.stack(object.stack_pointer.get()..self.stack().top, stack::footprint()) };
        }
    }

    /// Whether it has been spawned. `&main` has not.
    #[inline]
    pub fn is_thread(self) -> bool {
        self.0.state.load(Ordering::SeqCst) & CoexpressionObject::THREAD != 0
    }
}
