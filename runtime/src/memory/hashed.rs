//! The layout of a set or table. `value::hashed` tells how it is used.

use std::cell::Cell;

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
    pub is_direct: bool,
    /// How many entries there are, deleted ones included.
    pub used: u32,
    /// The first live entry, or `used` if there is none.
    pub first: u32,
    /// No generator goes as far as this entry.
    pub horizon: u32,
    /// Using one more entry than this needs a rebuild.
    pub capacity: u32,
    pub recent: Recent,
}

/// What follows a `HashedObject` whose header's upper half is not zero. `value::hashed::order` tells how it is used.
#[repr(C)]
pub struct Order {
    /// Null, until the order is first wanted.
    pub chains: Cell<Value>,
    pub buckets: Cell<u32>,
    /// How many members the count of buckets allows for.
    pub counted: Cell<u32>,
    /// How many of the entries the chains know of.
    pub linked: Cell<u32>,
}

/// The last string that was sought or generated, since programs often use one key several times over.
#[derive(Clone, Copy)]
pub struct Recent {
    pub address: usize,
    pub length: u32,
    /// Of its entry, or -1.
    pub index: i32,
}

impl Recent {
    /// For after any change to the entries, and after a collection, which may give the address to another string.
    pub const NONE: Recent = Recent { address: 0, length: 0, index: -1 };
}

const _: () = {
    use std::mem::offset_of;
    assert!(offset_of!(HashedObject, size) == offset_of!(objects::Hashed, size));
    assert!(offset_of!(HashedObject, entries) == offset_of!(objects::Hashed, entries));
    assert!(offset_of!(HashedObject, serial) == offset_of!(objects::Hashed, serial));
    assert!(offset_of!(HashedObject, default) == offset_of!(objects::Hashed, default));
    assert!(offset_of!(HashedObject, slots) == offset_of!(objects::Hashed, slots));
    assert!(offset_of!(HashedObject, mask) == offset_of!(objects::Hashed, mask));
    assert!(offset_of!(HashedObject, is_direct) == offset_of!(objects::Hashed, is_direct));
};
