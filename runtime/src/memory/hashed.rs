//! The layout of a set or table. `value::hashed` tells how it is used.

use iconlift_abi::objects;

use super::Value;

#[repr(C)]
pub struct HashedObject {
    pub header: u64,
    pub size: usize,
    pub entries: *mut Value,
    pub serial: u64,
    pub default: Value,
    pub slots: *mut u32,
    pub mask: u32,
    /// How many entries there are, deleted ones included.
    pub used: u32,
    /// The first live entry, or `used` if there is none.
    pub first: u32,
    /// No generator goes as far as this entry.
    pub horizon: u32,
    /// Using one more entry than this needs a rebuild.
    pub capacity: u32,
    /// Whether every key is an integer, whose slot is the one that its low bits name.
    pub is_direct: bool,
}

const _: () = {
    use std::mem::offset_of;
    assert!(offset_of!(HashedObject, size) == offset_of!(objects::Hashed, size));
    assert!(offset_of!(HashedObject, entries) == offset_of!(objects::Hashed, entries));
    assert!(offset_of!(HashedObject, serial) == offset_of!(objects::Hashed, serial));
    assert!(offset_of!(HashedObject, default) == offset_of!(objects::Hashed, default));
};
