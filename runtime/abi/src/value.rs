//! The two-word descriptor.

/// An Icon value, a variable, or failure. In memory it is always 16-byte aligned.
///
/// A string's tag is its length and its payload the address of its bytes, so zeroed memory reads as empty
/// strings. Every other tag is negative. The payload of null and of failure is unspecified. A payload may
/// point into the executable's read-only data (string, cset and procedure constants) rather than the heap.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Value {
    pub tag: i64,
    pub payload: u64,
}

pub mod tag {
    pub const FAILURE: i64 = -1;
    pub const NULL: i64 = -2;
    /// Any integer that fits 64 bits; such an integer is never `LARGE`.
    pub const INTEGER: i64 = -3;
    pub const LARGE: i64 = -4;
    pub const REAL: i64 = -5;
    pub const CSET: i64 = -6;
    pub const FILE: i64 = -7;
    pub const PROCEDURE: i64 = -8;
    pub const LIST: i64 = -9;
    pub const SET: i64 = -10;
    pub const TABLE: i64 = -11;
    pub const COEXPRESSION: i64 = -12;
    pub const PATTERN: i64 = -13;
    /// What a C function has made. The payload is the address that C knows it by.
    pub const EXTERNAL: i64 = -14;
    /// A variable that is the address of a descriptor: a global, a static or a field.
    pub const CELL: i64 = -30;
    /// Any other variable: a heap object that only the runtime looks into.
    pub const TRAPPED: i64 = -31;
    /// The tag of record type 0. Each type has its own, counting down, so a field access tests no header.
    pub const FIRST_RECORD: i64 = -32;

    pub const fn record(record_type: u32) -> i64 {
        FIRST_RECORD - record_type as i64
    }
}

/// No string or structure is this large, which lets the compiler bound sizes and positions.
pub const SIZE_LIMIT: i64 = 1 << 48;
