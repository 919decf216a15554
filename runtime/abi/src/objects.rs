//! Heap objects that compiled code makes or looks into. Objects never move, and are 16-byte aligned.

use crate::Value;

/// The low byte of a header. The runtime numbers its private kinds from `FIRST_PRIVATE`.
pub mod kind {
    pub const RECORD: u8 = 1;
    pub const LIST: u8 = 2;
    pub const FRAME: u8 = 3;
    pub const CSET: u8 = 4;
    pub const LARGE: u8 = 5;
    pub const FIRST_PRIVATE: u8 = 8;
    /// A header, a word and values, like a record. Higher kinds have that shape too.
    pub const VALUES: u8 = FIRST_PRIVATE + 5;
}

/// An object's first word: its kind, a 24-bit count, and 32 bits that the kind defines.
pub const fn header(kind: u8, count: u32, extra: u32) -> u64 {
    kind as u64 | (count as u64) << 8 | (extra as u64) << 32
}

/// In a program with threads, the low half of a list's, set's or table's header has these bits. Those above them
/// count the times that the latch has been given up, and a list's serial number has only 32 bits.
pub mod guard {
    /// Each operation must first call `LockForOperation` on the structure.
    pub const PROTECTED: u32 = 1 << 10;
    pub const LATCHED: u32 = 1 << 11;
}

/// The fields follow. The header holds their count and the record type.
#[repr(C)]
pub struct Record {
    pub header: u64,
    pub serial: u64,
}

/// In a loaded program, a call's parameters and locals lie in an object of the kind `VALUES`, so that their variables
/// are plain addresses. This is the upper half of its header, and its word is the address of the procedure.
pub const LOCALS: u32 = 1;

/// A list's elements are contiguous, with slack at either end, so that a subscript is one comparison and a load.
///
/// The buffer either follows this struct in the same cell, or is a cell of its own that starts at or just
/// before `buffer`. Only `elements[..size]` hold values. Compiled code appends while `elements + size < end`,
/// and removes from either end, without telling the runtime.
#[repr(C)]
pub struct List {
    /// The header's upper half is the low 32 bits of the serial number, and its count the next 24.
    pub header: u64,
    pub size: i64,
    pub elements: *mut Value,
    pub end: *mut Value,
    pub buffer: *mut Value,
    /// Removals at the front less additions there. `origin + index` names an element for as long as it stays.
    pub origin: i64,
}

/// How every set and table begins.
///
/// A slot of the index is zero, or an entry's index plus one under `mask`. In a direct index every key is an integer,
/// in the slot that its low bits name. Otherwise a search goes through the slots from the one that the key's hash
/// names, and each has the rest of its entry's hash above the mask.
#[repr(C)]
pub struct Hashed {
    pub header: u64,
    pub size: i64,
    /// A set's entry is its member; a table's is a key and then its value.
    pub entries: *mut Value,
    pub serial: u64,
    pub default: Value,
    pub slots: *mut u32,
    pub mask: u32,
    pub is_direct: bool,
}

/// An integer's hash is the top `BITS` of `THIRD` times the two halves, exclusive-ored, of `(integer ^ SECOND) * FIRST`.
pub mod hashing {
    pub const BITS: u32 = 31;
    // Odd numbers with no pattern in their bits.
    pub const FIRST: u64 = 0x9e37_79b9_7f4a_7c15;
    pub const SECOND: u64 = 0xc2b2_ae3d_27d4_eb4f;
    pub const THIRD: u64 = 0xd6e8_feb8_6659_fd93;
}

#[repr(C)]
pub struct Cset {
    pub header: u64,
    /// Compiled code counts the members when it first needs their number.
    pub size: i64,
    pub bits: [u64; 4],
}

impl Cset {
    pub const UNCOUNTED: i64 = -1;
}

/// An integer that does not fit 64 bits. Its magnitude follows, least significant limb first.
#[repr(C)]
pub struct Large {
    /// The upper half is 1 if it is negative.
    pub header: u64,
    pub count: usize,
}

/// A suspended generator. Untyped words follow, which the collector scans conservatively together with
/// `parent`. The header counts them, and its upper half is the length of the chain of parents.
#[repr(C)]
pub struct Frame {
    pub header: u64,
    /// Compiled code that only compiled code calls.
    pub resume: usize,
    /// The generator to resume when this one is exhausted, or null.
    pub parent: *mut Frame,
    pub resume_point: u64,
}

/// The state of a built-in generator: zeroed before the first call, and scanned conservatively.
pub type Cursor = [u64; 8];

/// The bits of the cset with these members.
pub const fn cset_of(mut members: &[u8]) -> [u64; 4] {
    let mut bits = [0; 4];
    while let [member, rest @ ..] = members {
        bits[*member as usize / 64] |= 1 << (*member % 64);
        members = rest;
    }
    bits
}
