//! Records.

use std::cell::Cell;

use iconlift_abi::objects::kind;

use super::{Boxed, Value};
use crate::program;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Record(Boxed);

impl Record {
    /// # Safety
    /// A record must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Record {
        // SAFETY: a record has the shape of a `Boxed`.
        Record(unsafe { Boxed::at(address) })
    }

    pub fn from_boxed(boxed: Boxed) -> Option<Record> {
        (boxed.kind() == kind::RECORD).then_some(Record(boxed))
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0.address()
    }

    pub fn copy(self) -> Record {
        let serial = program::next_record_serial(self.type_index());
        Record(Boxed::of(kind::RECORD, self.type_index(), serial, self.fields()))
    }

    pub fn serial(self) -> u64 {
        self.0.word()
    }

    #[inline]
    pub fn type_index(self) -> u32 {
        self.0.extra()
    }

    pub fn type_name(self) -> &'static [u8] {
        program::items(&program::record_type(self.type_index()).name)
    }

    /// The fields, which must not be assigned to while the slice is in use.
    #[inline]
    pub fn fields(self) -> &'static [Value] {
        let cells = self.cells();
        // SAFETY: a `Cell` has the layout of its contents.
        unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
    }

    #[inline]
    pub fn cells(self) -> &'static [Cell<Value>] {
        self.0.cells()
    }

    pub fn field_name(self, index: usize) -> &'static [u8] {
        program::items(&program::items(&program::record_type(self.type_index()).field_names)[index])
    }

    pub fn field_named(self, name: &[u8]) -> Option<usize> {
        program::names(&program::record_type(self.type_index()).field_names).position(|field| field == name)
    }

    #[inline]
    pub fn field_with_id(self, id: u32) -> Option<&'static Cell<Value>> {
        let ids = program::items(&program::record_type(self.type_index()).field_ids);
        self.cells().get(ids.iter().position(|&field| field == id)?)
    }
}
