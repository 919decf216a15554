//! Safe, typed views of descriptors.
//!
//! A handle or slice stays valid while it is on a stack or reachable from a root. Ordinary built-ins see no
//! collection at all, which is why slices are `'static`. One that waits, or activates a co-expression, may see one,
//! and must then keep no value only in a `Vec` or other memory of Rust's.

mod boxed;
pub mod frame;
mod guard;
mod hash;
mod hashed;
mod list;
mod pattern;
mod procedure;
mod record;
mod scalars;
mod sets;
#[cfg(test)]
mod tests;

use iconlift_abi::tag;

pub use crate::coexpression::Coexpression;
pub use crate::variables::Variable;
pub use boxed::Boxed;
pub use guard::Shared;
pub use hashed::HashedObject;
pub use list::List;
pub use pattern::Pattern;
pub use procedure::Procedure;
pub use record::Record;
pub use scalars::{Cset, File, Large};
pub use sets::{Set, Table};

use crate::heap;

/// The runtime's side of [`iconlift_abi::Value`]. Its payload always suits its tag.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Value {
    tag: i64,
    payload: u64,
}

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
    Variable(Variable),
}

/// Every character, in order.
pub static CHARACTERS: [u8; 256] = {
    let mut characters = [0; 256];
    let mut code = 0;
    while code < 256 {
        characters[code] = code as u8;
        code += 1;
    }
    characters
};

impl Value {
    pub const NULL: Value = Value { tag: tag::NULL, payload: 0 };
    pub const FAILURE: Value = Value { tag: tag::FAILURE, payload: 0 };
    pub const EMPTY: Value = Value { tag: 0, payload: 0 };

    /// # Safety
    /// The payload must be what the tag says it is.
    #[inline]
    pub const unsafe fn from_parts(tag: i64, payload: u64) -> Value {
        Value { tag, payload }
    }

    #[inline]
    pub const fn integer(integer: i64) -> Value {
        Value { tag: tag::INTEGER, payload: integer as u64 }
    }

    #[inline]
    pub const fn real(real: f64) -> Value {
        Value { tag: tag::REAL, payload: real.to_bits() }
    }

    /// A string with a copy of the bytes.
    #[inline]
    pub fn string(bytes: &[u8]) -> Value {
        match *bytes {
            [] => Value::EMPTY,
            [code] => Value::character(code),
            _ => heap::string_with(bytes.len(), |copy| heap::copy_bytes(copy, bytes)),
        }
    }

    /// A string that shares the bytes of a literal or of another string.
    #[inline]
    pub fn text(bytes: &'static [u8]) -> Value {
        Value { tag: bytes.len() as i64, payload: bytes.as_ptr() as u64 }
    }

    #[inline]
    pub fn character(code: u8) -> Value {
        Value::text(std::slice::from_ref(&CHARACTERS[usize::from(code)]))
    }

    #[inline]
    pub const fn tag(self) -> i64 {
        self.tag
    }

    #[inline]
    pub const fn payload(self) -> u64 {
        self.payload
    }

    #[inline]
    pub const fn is_null(self) -> bool {
        self.tag == tag::NULL
    }

    #[inline]
    pub const fn is_failure(self) -> bool {
        self.tag == tag::FAILURE
    }

    #[inline]
    pub fn as_string(self) -> Option<&'static [u8]> {
        (self.tag >= 0).then(|| self.bytes())
    }

    /// A string's bytes. Any other value has none.
    #[inline]
    pub fn bytes(self) -> &'static [u8] {
        if self.tag <= 0 {
            // An empty string's address may be null, which a slice's may not.
            return &[];
        }
        // SAFETY: a positive tag is the length of the immutable bytes at the payload.
        unsafe { std::slice::from_raw_parts(self.payload as *const u8, self.tag as usize) }
    }

    #[inline]
    pub fn as_integer(self) -> Option<i64> {
        (self.tag == tag::INTEGER).then_some(self.payload as i64)
    }

    #[inline]
    pub fn as_list(self) -> Option<List> {
        if let View::List(list) = self.view() { Some(list) } else { None }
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
        let address = self.payload as usize;
        // SAFETY: the tag says what lies at the address.
        unsafe {
            match self.tag {
                0.. => View::String(self.bytes()),
                tag::FAILURE => View::Failure,
                tag::NULL => View::Null,
                tag::INTEGER => View::Integer(self.payload as i64),
                tag::LARGE => View::Large(Large::at(address)),
                tag::REAL => View::Real(f64::from_bits(self.payload)),
                tag::CSET => View::Cset(Cset::at(address)),
                tag::FILE => View::File(File::new(address)),
                tag::PROCEDURE => View::Procedure(Procedure::at(address)),
                tag::LIST => View::List(List::at(address)),
                tag::SET => View::Set(Set::at(address)),
                tag::TABLE => View::Table(Table::at(address)),
                tag::COEXPRESSION => View::Coexpression(Coexpression::at(address)),
                tag::PATTERN => View::Pattern(Pattern::at(address)),
                tag::CELL => View::Variable(Variable::Cell(&*(address as *const _))),
                tag::TRAPPED => View::Variable(Variable::Trapped(Boxed::at(address))),
                _ => View::Record(Record::at(address)),
            }
        }
    }

    /// Whether `===` holds.
    #[inline]
    pub fn identical(self, other: Value) -> bool {
        if self.tag != other.tag {
            return false;
        }
        match self.tag {
            0.. => self.bytes() == other.bytes(),
            tag::NULL => true,
            tag::REAL => f64::from_bits(self.payload) == f64::from_bits(other.payload),
            tag::LARGE | tag::CSET => self.has_same_contents(other),
            _ => self.payload == other.payload,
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

impl From<i64> for Value {
    #[inline]
    fn from(integer: i64) -> Value {
        Value::integer(integer)
    }
}

impl From<f64> for Value {
    #[inline]
    fn from(real: f64) -> Value {
        Value::real(real)
    }
}

macro_rules! values_from_handles {
    ($($handle:ident => $tag:ident),*) => {$(
        impl From<$handle> for Value {
            #[inline]
            fn from(handle: $handle) -> Value {
                Value { tag: tag::$tag, payload: handle.address() as u64 }
            }
        }
    )*};
}

values_from_handles!(
    Large => LARGE, Cset => CSET, Procedure => PROCEDURE, List => LIST, Set => SET, Table => TABLE,
    Coexpression => COEXPRESSION, Pattern => PATTERN, Boxed => TRAPPED
);

impl From<File> for Value {
    #[inline]
    fn from(file: File) -> Value {
        Value { tag: tag::FILE, payload: file.index() as u64 }
    }
}

impl From<Record> for Value {
    #[inline]
    fn from(record: Record) -> Value {
        Value { tag: tag::record(record.type_index()), payload: record.address() as u64 }
    }
}

impl From<Variable> for Value {
    #[inline]
    fn from(variable: Variable) -> Value {
        match variable {
            Variable::Cell(cell) => Value { tag: tag::CELL, payload: cell.as_ptr() as u64 },
            Variable::Trapped(boxed) => boxed.into(),
        }
    }
}
