//! Lists: contiguous elements with slack at either end.

use std::cell::Cell;
use std::ops::{Range, RangeInclusive};
use std::ptr::NonNull;

use iconlift_abi::context::series;
use iconlift_abi::objects::{self, header};

use super::{Shared, Value, guard};
use crate::memory::heap::{self, kind};
use crate::memory::thread_state;
use crate::value::{Error, serials};

const ELEMENT: usize = size_of::<Value>();
/// A longer buffer gets its own cell, so that it can be freed when the list outgrows it.
const LARGEST_INLINE_BUFFER: usize = 29;
/// Sliding the elements to gain less room than this would make a short queue call the runtime too often.
const LEAST_SLIDE: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct List(NonNull<objects::List>);

#[derive(Clone, Copy, PartialEq)]
enum End {
    Front,
    Back,
}

impl List {
    #[inline(always)]
    pub fn with_capacity(capacity: usize) -> List {
        List::numbered(capacity, next_serial())
    }

    #[inline]
    pub fn from_slice(values: &[Value]) -> List {
        List::of_parts([values], next_serial())
    }

    #[inline(always)]
    pub fn joined(first: &[Value], second: &[Value]) -> List {
        List::of_parts([first, second], next_serial())
    }

    /// A list that the program never sees as one, and so takes no serial number.
    pub fn unnumbered(values: &[Value]) -> List {
        List::of_parts([values], 0)
    }

    #[inline(always)]
    fn of_parts<const COUNT: usize>(parts: [&[Value]; COUNT], serial: u64) -> List {
        let size = parts.iter().map(|part| part.len()).sum();
        let list = List::numbered(size, serial);
        // SAFETY: the new buffer has room for all the parts.
        unsafe {
            (*list.0.as_ptr()).size = size as i64;
            let mut end = list.elements();
            for part in parts {
                copy_values(end, part);
                end = end.add(part.len());
            }
        }
        list
    }

    /// The elements of a new list that nothing else will see.
    pub(super) fn private(values: impl ExactSizeIterator<Item = Value>) -> &'static [Value] {
        let list = List::numbered(values.len(), 0);
        values.for_each(|value| list.append(&[value]));
        // SAFETY: nothing changes the list.
        unsafe { list.unguarded() }
    }

    #[inline(always)]
    pub fn filled(count: usize, value: Value) -> List {
        let list = List::with_capacity(count);
        // SAFETY: the buffer has room for `count` elements.
        unsafe {
            let elements = list.elements();
            (0..count).for_each(|index| elements.add(index).write(value));
            (*list.0.as_ptr()).size = count as i64;
        }
        list
    }

    #[inline(always)]
    pub fn try_filled(count: usize, value: Value) -> Result<List, Error> {
        if !heap::can_allocate(count.saturating_mul(ELEMENT)) {
            return Err(Error::new(307));
        }
        Ok(List::filled(count, value))
    }

    #[inline(always)]
    fn numbered(capacity: usize, serial: u64) -> List {
        let inline = if capacity <= LARGEST_INLINE_BUFFER { capacity } else { 0 };
        let object = heap::allocate(size_of::<objects::List>() + inline * ELEMENT) as *mut objects::List;
        // SAFETY: the new cell has room for the list and `inline` elements after it.
        let list = unsafe {
            let buffer = object.add(1).cast::<iconlift_abi::Value>();
            object.write(objects::List {
                header: header(kind::LIST, (serial >> 32) as u32 & 0xff_ffff, serial as u32),
                size: 0,
                elements: buffer,
                end: buffer.add(inline),
                buffer,
                origin: 0,
            });
            List::at(object as usize)
        };
        if inline < capacity {
            list.move_to_new_buffer(capacity, 0, End::Back);
        }
        list
    }

    /// # Safety
    /// A list must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> List {
        // SAFETY: no object lies at zero.
        List(unsafe { NonNull::new_unchecked(address as *mut objects::List) })
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    /// A copy of the list's fields.
    #[inline]
    fn fields(self) -> objects::List {
        // SAFETY: the handle points to a list.
        unsafe { self.0.read() }
    }

    #[inline]
    fn elements(self) -> *mut Value {
        self.fields().elements.cast()
    }

    pub fn serial(self) -> u64 {
        let header = self.fields().header;
        header >> 32 | if thread_state::has_threads() { 0 } else { (header >> 8 & 0xff_ffff) << 32 }
    }

    #[inline]
    pub fn len(self) -> usize {
        self.fields().size as usize
    }

    #[inline]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// What to add to an index to get a number that names the element for as long as it stays in the list.
    pub fn origin(self) -> i64 {
        self.fields().origin
    }

    #[inline(always)]
    fn latched<T>(self, action: impl FnOnce() -> T) -> T {
        // SAFETY: the handle points to a list.
        unsafe { guard::latched(self.address(), action) }
    }

    /// The elements, for a caller that has the latch.
    #[inline]
    fn cells(self) -> &'static [Cell<Value>] {
        // SAFETY: the first `size` elements hold values.
        unsafe { std::slice::from_raw_parts(self.elements().cast(), self.len()) }
    }

    /// The elements, or among threads a copy. This thread must not change the list while the slice is in use.
    #[inline]
    pub fn as_slice(self) -> &'static [Value] {
        if thread_state::is_shared() {
            return self.latched(|| guard::snapshot(self.cells()));
        }
        // SAFETY: there is no other thread.
        unsafe { self.unguarded() }
    }

    /// A new list of the elements in the range that `choose` gives for the size.
    #[inline]
    pub fn section(self, choose: impl FnOnce(usize) -> Option<Range<usize>>) -> Option<List> {
        self.latched(|| {
            let range = choose(self.len())?;
            let part = match thread_state::is_shared() {
                true => guard::snapshot(&self.cells()[range]),
                false => &self.as_slice()[range],
            };
            Some(List::from_slice(part))
        })
    }

    /// # Safety
    /// No other thread may change the list while the slice is in use.
    #[inline]
    pub unsafe fn unguarded(self) -> &'static [Value] {
        // SAFETY: the first `size` elements hold values.
        unsafe { std::slice::from_raw_parts(self.elements(), self.len()) }
    }

    /// Lets `change` reorder or replace the elements of a new list. It must not use the list in any other way.
    pub fn rearrange(self, change: impl FnOnce(&mut [Value])) {
        // SAFETY: the first `size` elements hold values. The list is new, or there is no other thread.
        change(unsafe { std::slice::from_raw_parts_mut(self.elements(), self.len()) });
    }

    #[inline]
    pub fn get(self, index: usize) -> Option<Value> {
        self.latched(|| self.cells().get(index).map(Shared::load))
    }

    /// Does nothing if the list is too short.
    #[inline]
    pub fn set(self, index: usize, value: Value) {
        self.latched(|| self.cells().get(index).into_iter().for_each(|cell| cell.store(value)));
    }

    #[inline]
    pub fn put(self, value: Value) {
        self.latched(|| self.append(&[value]));
    }

    /// Gives the new size, unless the size was already `limit`.
    pub fn put_within(self, value: Value, limit: usize) -> Option<usize> {
        self.latched(|| (self.len() < limit).then(|| self.append(&[value])).map(|()| self.len()))
    }

    /// Appends values, which must not be the list's own.
    #[inline(always)]
    pub fn extend(self, values: &[Value]) {
        if thread_state::is_shared() {
            return self.extend_shared(values);
        }
        self.append(values);
    }

    #[inline(never)]
    fn extend_shared(self, values: &[Value]) {
        self.latched(|| {
            self.reserve(values.len());
            values.iter().for_each(|&value| self.append(&[value]));
        });
    }

    #[inline]
    fn reserve(self, count: usize) {
        if self.room(End::Back) < count {
            self.grow(End::Back, count);
        }
    }

    /// Only a single value is stored in one piece.
    #[inline(always)]
    fn append(self, values: &[Value]) {
        self.reserve(values.len());
        // SAFETY: there is now room for the values after the last element.
        unsafe {
            let end = self.elements().add(self.len());
            match *values {
                // Too few to repay a call to `memcpy`.
                [only] => (*end.cast::<Cell<Value>>()).store(only),
                [first, second] => end.cast::<[Value; 2]>().write([first, second]),
                _ => end.copy_from(values.as_ptr(), values.len()),
            }
            (*self.0.as_ptr()).size += values.len() as i64;
        }
    }

    #[inline]
    pub fn push(self, value: Value) {
        self.latched(|| self.prepend(value));
    }

    #[inline]
    fn prepend(self, value: Value) {
        self.grow_front();
        // SAFETY: there is now room for an element before the first.
        unsafe {
            let list = &mut *self.0.as_ptr();
            list.elements = list.elements.sub(1);
            (*list.elements.cast::<Cell<Value>>()).store(value);
            list.size += 1;
            list.origin -= 1;
        }
    }

    #[inline]
    pub fn pop(self) -> Option<Value> {
        self.latched(|| self.take_first())
    }

    #[inline]
    fn take_first(self) -> Option<Value> {
        let first = self.cells().first()?.load();
        // SAFETY: the list has an element to step over.
        unsafe {
            let list = &mut *self.0.as_ptr();
            list.elements = list.elements.add(1);
            list.size -= 1;
            list.origin += 1;
        }
        Some(first)
    }

    #[inline]
    pub fn pull(self) -> Option<Value> {
        self.latched(|| self.take_last())
    }

    #[inline]
    fn take_last(self) -> Option<Value> {
        let last = self.cells().last()?.load();
        // SAFETY: the list has an element to drop.
        unsafe { (*self.0.as_ptr()).size -= 1 };
        Some(last)
    }

    /// Moves whichever end is nearer. An index past the end means the end.
    pub fn insert(self, index: usize, value: Value) {
        self.latched(|| {
            if index < self.len() / 2 {
                self.prepend(value);
                self.rotate(0..=index, End::Front);
            } else {
                self.append(&[value]);
                self.rotate(index.min(self.len() - 1)..=self.len() - 1, End::Back);
            }
        });
    }

    /// Does nothing if the list is too short.
    pub fn remove(self, index: usize) {
        self.latched(|| {
            if index < self.len() / 2 {
                self.rotate(0..=index, End::Back);
                self.take_first();
            } else if index < self.len() {
                self.rotate(index..=self.len() - 1, End::Front);
                self.take_last();
            }
        });
    }

    /// Moves the element at one end of a range to its other end.
    fn rotate(self, range: RangeInclusive<usize>, from: End) {
        if !thread_state::is_shared() {
            let rotate = if from == End::Front { <[Value]>::rotate_left } else { <[Value]>::rotate_right };
            return self.rearrange(|elements| rotate(&mut elements[range], 1));
        }
        let exchange = |pair: &[Cell<Value>]| {
            let first = pair[0].load();
            pair[0].store(pair[1].load());
            pair[1].store(first);
        };
        let pairs = self.cells()[range].windows(2);
        if from == End::Front { pairs.for_each(exchange) } else { pairs.rev().for_each(exchange) }
    }

    /// Makes room for at least one element after the last.
    #[inline]
    pub fn grow_back(self) {
        if self.room(End::Back) == 0 {
            self.grow(End::Back, 1);
        }
    }

    /// Makes room for at least one element before the first.
    #[inline]
    pub fn grow_front(self) {
        if self.room(End::Front) == 0 {
            self.grow(End::Front, 1);
        }
    }

    #[inline]
    fn room(self, end: End) -> usize {
        let list = self.fields();
        match end {
            End::Front => (list.elements as usize - list.buffer as usize) / ELEMENT,
            End::Back => (list.end as usize - list.elements as usize) / ELEMENT - self.len(),
        }
    }

    /// Every way of making room leaves some at the other end too, or alternating `put` and `push` would move
    /// the elements each time.
    #[inline(never)]
    fn grow(self, end: End, needed: usize) {
        let size = self.len();
        let (front, back) = (self.room(End::Front), self.room(End::Back));
        let slack = front + back;
        // Another thread may be about to read an element where it now lies.
        let may_slide = !thread_state::is_shared();
        if may_slide && slack >= size.max(LEAST_SLIDE).max(2 * needed) && slack <= 16 * size + 1024 {
            let front = if end == End::Back { slack / 4 } else { slack - slack / 4 };
            // SAFETY: the elements move within their buffer.
            unsafe {
                let list = &mut *self.0.as_ptr();
                let elements = list.buffer.add(front);
                elements.copy_from(list.elements, size);
                list.elements = elements;
            }
            return;
        }
        // Doubling a very long list would waste more memory than the saved copying is worth.
        let growth = if size < 1 << 18 { size + 1 } else { size / 2 };
        let growth = growth.max(needed).max(7usize.saturating_sub(size));
        if end == End::Back && self.extend_buffer(growth) {
            return;
        }
        let other_room = if end == End::Back { front } else { back };
        let growth = if other_room > 0 { growth.max(2 * other_room.min(LEAST_SLIDE)) } else { growth };
        let kept = other_room.min(size / 2);
        self.move_to_new_buffer((size + kept).saturating_add(growth), kept, end);
    }

    fn extend_buffer(self, count: usize) -> bool {
        let list = self.fields();
        let is_inline = list.buffer as usize == self.address() + size_of::<objects::List>();
        let end = (list.end as usize).saturating_add(count.saturating_mul(ELEMENT));
        if is_inline || !heap::extend_buffer(list.buffer as usize, end) {
            return false;
        }
        // SAFETY: the buffer now reaches that far.
        unsafe { (*self.0.as_ptr()).end = end as *mut _ };
        true
    }

    /// Leaves room for `kept` elements at the end opposite `end`.
    fn move_to_new_buffer(self, capacity: usize, kept: usize, end: End) {
        let (size, old_buffer) = (self.len(), self.fields().buffer as usize);
        let (buffer, bytes) = heap::allocate_buffer(self.address(), capacity.saturating_mul(ELEMENT));
        let capacity = bytes / ELEMENT;
        let front = if end == End::Back { kept } else { capacity - size - kept };
        // SAFETY: the new buffer has room for `capacity` elements, at least `front + size`.
        unsafe {
            let list = &mut *self.0.as_ptr();
            list.buffer = buffer as *mut _;
            list.end = list.buffer.add(capacity);
            let (from, to) = (list.elements.cast::<Cell<Value>>(), list.buffer.add(front).cast::<Value>());
            if thread_state::is_shared() {
                (0..size).for_each(|index| to.add(index).write((*from.add(index)).load()));
            } else {
                copy_values(to, std::slice::from_raw_parts(from.cast(), size));
                heap::free_buffer(old_buffer);
            }
            list.elements = list.buffer.add(front);
        }
    }
}

/// A few values are copied one by one, which is quicker than a call to `memcpy`.
///
/// # Safety
/// The target must have room for the values, and not overlap them.
#[inline(always)]
pub(super) unsafe fn copy_values(target: *mut Value, values: &[Value]) {
    const FEW: usize = 12;
    // SAFETY: the caller's promise. Being volatile keeps the loop from becoming the call again.
    unsafe {
        if values.len() > FEW {
            return target.copy_from_nonoverlapping(values.as_ptr(), values.len());
        }
        for (index, value) in values.iter().enumerate() {
            target.add(index).cast::<u64>().write_volatile(value.tag() as u64);
            target.add(index).cast::<u64>().add(1).write_volatile(value.payload());
        }
    }
}

#[inline(always)]
fn next_serial() -> u64 {
    let serial = serials::next(thread_state::get().list_serial(), series::LIST);
    if thread_state::has_threads() { (serial as u32).into() } else { serial }
}
