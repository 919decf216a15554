//! Records.

use std::cell::Cell;

use iconlift_abi::objects::kind;

use super::{Boxed, Value};
use crate::program;
use crate::value::record_types;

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

    /// Surplus values are dropped, and missing ones are null.
    pub fn new(type_index: u32, values: &[Value]) -> Record {
        let count = record_types::description(type_index).field_names.count;
        let boxed = Boxed::new(kind::RECORD, type_index, record_types::next_serial(type_index), count);
        boxed.cells().iter().zip(values).for_each(|(cell, &value)| cell.set(value));
        Record(boxed)
    }

    pub fn from_boxed(boxed: Boxed) -> Option<Record> {
        (boxed.kind() == kind::RECORD).then_some(Record(boxed))
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0.address()
    }

    pub fn copy(self) -> Record {
        let serial = record_types::next_serial(self.type_index());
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
        program::items(&record_types::description(self.type_index()).name)
    }

    pub fn program(self) -> &'static iconlift_abi::program::Program {
        record_types::program_of(self.type_index())
    }

    /// The name of the class that it is an instance of.
    #[inline]
    pub fn class_name(self) -> Option<&'static [u8]> {
        let description = record_types::description(self.type_index());
        let name = program::items(&description.name);
        (description.is_class != 0).then(|| &name[..name.len() - "__state".len()])
    }

    /// The fields, which must not be assigned to while the slice is in use.
    #[inline]
    pub fn fields(self) -> &'static [Value] {
        let cells = self.cells();
        if crate::memory::thread_state::is_shared() {
            return super::guard::snapshot(cells);
        }
        // SAFETY: a `Cell` has the layout of its contents.
        unsafe { std::slice::from_raw_parts(cells.as_ptr().cast(), cells.len()) }
    }

    #[inline]
    pub fn cells(self) -> &'static [Cell<Value>] {
        self.0.cells()
    }

    pub fn field_name(self, index: usize) -> &'static [u8] {
        program::items(&program::items(&record_types::description(self.type_index()).field_names)[index])
    }

    pub fn field_named(self, name: &[u8]) -> Option<usize> {
        record_types::field_named(self.type_index(), name)
    }

    #[inline]
    pub fn field_with_id(self, id: u32) -> Option<&'static Cell<Value>> {
        self.cells().get(record_types::field_with_id(self.type_index(), id)?)
    }
}
