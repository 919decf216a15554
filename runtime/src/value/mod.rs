//! Safe, typed views of descriptors.
//!
//! A handle or slice stays valid while it is on a stack or reachable from a root. Ordinary built-ins see no
//! collection at all, which is why slices are `'static`. One that waits, or activates a co-expression, may see one,
//! and must then keep no value only in a `Vec` or other memory of Rust's.

mod cursor;
pub mod digits;
pub mod external;
pub mod frame;
pub mod globals;
mod guard;
mod hash;
mod hashed;
mod list;
mod locals;
pub mod made_records;
mod name_index;
pub mod objects;
mod pattern;
pub mod pattern_shapes;
mod procedure;
mod record;
pub mod record_types;
mod scalars;
pub mod serials;
mod sets;
mod short;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use iconlift_abi::tag;

pub use crate::memory::error::{Error, Outcome};
pub use crate::memory::{Boxed, CHARACTERS, Coexpression, Value};
pub use cursor::Cursor;
pub use external::External;
pub use guard::Shared;
pub use hashed::order::Making;
pub use list::List;
pub use locals::Locals;
pub use pattern::Pattern;
pub use procedure::Procedure;
pub use record::Record;
pub use scalars::{Cset, File, Large};
pub use sets::{Set, Table};
pub use short::{Short, same_text};

use crate::memory::heap;

#[derive(Clone, Copy)]
pub enum View {
    Failure,
    Null,
    Integer(i64),
    Large(Large),
    Real(f64),
    String(&'static [u8]),
    Cset(Cset),
    File(File),
    Procedure(Procedure),
    List(List),
    Set(Set),
    Table(Table),
    Record(Record),
    Coexpression(Coexpression),
    Pattern(Pattern),
    External(External),
    Variable(Variable),
}

#[derive(Clone, Copy)]
pub enum Variable {
    Cell(&'static Cell<Value>),
    /// One of the forms in `operations::variables`, with its number in the header.
    Trapped(Boxed),
}

impl Value {
    /// A string with a copy of the bytes.
    #[inline]
    pub fn string(bytes: &[u8]) -> Value {
        match *bytes {
            [] => Value::EMPTY,
            [code] => Value::character(code),
            _ => heap::string_with(bytes.len(), |copy| heap::copy_bytes(copy, bytes)),
        }
    }

    /// A string of the bytes that `write` puts in an empty buffer.
    #[inline]
    pub fn written(write: impl FnOnce(&mut Vec<u8>)) -> Value {
        /// A larger buffer is not kept for the next string.
        const LARGEST_KEPT: usize = 64 << 10;
        thread_local! {
            static BUFFER: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
        }
        let mut buffer = BUFFER.take();
        buffer.clear();
        write(&mut buffer);
        let string = Value::string(&buffer);
        if buffer.capacity() <= LARGEST_KEPT {
            BUFFER.set(buffer);
        }
        string
    }

    #[inline(always)]
    pub fn as_list(self) -> Option<List> {
        // SAFETY: the tag says what lies at the address.
        (self.tag() == tag::LIST).then(|| unsafe { List::at(self.payload() as usize) })
    }

    /// A list's elements or a record's fields, which this thread must not change while the slice is in use.
    #[inline]
    pub fn as_sequence(self) -> Option<&'static [Value]> {
        match self.view() {
            View::List(list) => Some(list.as_slice()),
            View::Record(record) => Some(record.fields()),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn view(self) -> View {
        let address = self.payload() as usize;
        // SAFETY: the tag says what lies at the address.
        unsafe {
            match self.tag() {
                0.. => View::String(self.bytes()),
                tag::FAILURE => View::Failure,
                tag::NULL => View::Null,
                tag::INTEGER => View::Integer(self.payload() as i64),
                tag::LARGE => View::Large(Large::at(address)),
                tag::REAL => View::Real(f64::from_bits(self.payload())),
                tag::CSET => View::Cset(Cset::at(address)),
                tag::FILE => View::File(File::new(address)),
                tag::PROCEDURE => View::Procedure(Procedure::at(address)),
                tag::LIST => View::List(List::at(address)),
                tag::SET => View::Set(Set::at(address)),
                tag::TABLE => View::Table(Table::at(address)),
                tag::COEXPRESSION => View::Coexpression(Coexpression::at(address)),
                tag::PATTERN => View::Pattern(Pattern::at(address)),
                tag::EXTERNAL => View::External(External::at(address)),
                tag::CELL => View::Variable(Variable::Cell(&*(address as *const _))),
                tag::TRAPPED => View::Variable(Variable::Trapped(Boxed::at(address))),
                _ => View::Record(Record::at(address)),
            }
        }
    }

    /// Whether `===` holds.
    #[inline]
    pub fn identical(self, other: Value) -> bool {
        if self.tag() != other.tag() {
            return false;
        }
        match self.tag() {
            0.. => same_text(self.bytes(), other.bytes()),
            tag::NULL => true,
            tag::REAL => f64::from_bits(self.payload()) == f64::from_bits(other.payload()),
            tag::LARGE | tag::CSET => self.has_same_contents(other),
            _ => self.payload() == other.payload(),
        }
    }

    fn has_same_contents(self, other: Value) -> bool {
        match (self.view(), other.view()) {
            (View::Cset(left), View::Cset(right)) => left.bits() == right.bits(),
            (View::Large(left), View::Large(right)) => {
                left.is_negative() == right.is_negative() && left.limbs() == right.limbs()
            }
            _ => false,
        }
    }
}

macro_rules! values_from_handles {
    ($($handle:ident => $tag:ident),*) => {$(
        impl From<$handle> for Value {
            #[inline]
            fn from(handle: $handle) -> Value {
                // SAFETY: the tag is the handle's own.
                unsafe { Value::from_parts(tag::$tag, handle.address() as u64) }
            }
        }
    )*};
}

values_from_handles!(
    Large => LARGE, Cset => CSET, Procedure => PROCEDURE, List => LIST, Set => SET, Table => TABLE,
    Pattern => PATTERN
);

impl From<File> for Value {
    #[inline]
    fn from(file: File) -> Value {
        // SAFETY: the tag is the handle's own.
        unsafe { Value::from_parts(tag::FILE, file.index() as u64) }
    }
}

impl From<Record> for Value {
    #[inline]
    fn from(record: Record) -> Value {
        // SAFETY: the tag is the handle's own.
        unsafe { Value::from_parts(tag::record(record.type_index()), record.address() as u64) }
    }
}

impl From<Variable> for Value {
    #[inline]
    fn from(variable: Variable) -> Value {
        match variable {
            // SAFETY: the tag is a cell's.
            Variable::Cell(cell) => unsafe { Value::from_parts(tag::CELL, cell.as_ptr() as u64) },
            Variable::Trapped(boxed) => boxed.into(),
        }
    }
}
