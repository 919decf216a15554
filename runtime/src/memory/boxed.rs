//! The runtime's general-purpose object: a header, one untraced word, and values. Records have this shape too.

use std::cell::Cell;
use std::ptr::NonNull;

use iconlift_abi::objects::header;

use super::{Value, heap};

#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
pub struct Boxed(NonNull<u64>);

impl Boxed {
    /// A header counts them in 24 bits.
    pub const MOST_VALUES: usize = (1 << 24) - 1;

    /// Its values are null.
    #[inline]
    pub fn new(kind: u8, extra: u32, word: u64, count: usize) -> Boxed {
        assert!(count <= Boxed::MOST_VALUES);
        let address = heap::allocate(16 + count * size_of::<Value>());
        // SAFETY: the new cell has room for the two words and the values, which are all written here.
        unsafe {
            (address as *mut [u64; 2]).write([header(kind, count as u32, extra), word]);
            for index in 0..count {
                (address as *mut Value).add(1 + index).write(Value::NULL);
            }
            Boxed::at(address)
        }
    }

    #[inline]
    pub fn of(kind: u8, extra: u32, word: u64, values: &[Value]) -> Boxed {
        let boxed = Boxed::new(kind, extra, word, values.len());
        for (cell, &value) in boxed.cells().iter().zip(values) {
            cell.set(value);
        }
        boxed
    }

    /// # Safety
    /// An object of this shape must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Boxed {
        // SAFETY: no object lies at zero.
        Boxed(unsafe { NonNull::new_unchecked(address as *mut u64) })
    }

    /// The object that a value made from a `Boxed` refers to.
    #[inline]
    pub fn in_value(value: Value) -> Option<Boxed> {
        // SAFETY: only a `Boxed` is given this tag.
        (value.tag() == iconlift_abi::tag::TRAPPED).then(|| unsafe { Boxed::at(value.payload() as usize) })
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    #[inline]
    fn header(self) -> u64 {
        // SAFETY: the header is the first word.
        unsafe { self.0.read() }
    }

    pub fn kind(self) -> u8 {
        self.header() as u8
    }

    #[inline]
    pub fn extra(self) -> u32 {
        (self.header() >> 32) as u32
    }

    pub fn set_extra(self, extra: u32) {
        // SAFETY: the header is the first word.
        unsafe { self.0.write(u64::from(self.header() as u32) | u64::from(extra) << 32) };
    }

    #[inline]
    pub fn word(self) -> u64 {
        // SAFETY: the word follows the header.
        unsafe { self.0.add(1).read() }
    }

    #[inline]
    pub fn cells(self) -> &'static [Cell<Value>] {
        let count = (self.header() as u32 >> 8) as usize;
        // SAFETY: the header counts the values that follow the two words.
        unsafe { std::slice::from_raw_parts(self.0.add(2).as_ptr().cast(), count) }
    }
}
