//! The state of a built-in generator.

use iconlift_abi::objects;

use super::Value;

/// What a generator keeps between results. It starts zeroed, and the collector scans it.
#[repr(C)]
pub struct Cursor {
    pub value: Value,
    pub words: [usize; 6],
}

impl Cursor {
    /// Counts the calls, from zero.
    #[inline]
    pub fn next_index(&mut self) -> usize {
        self.words[0] += 1;
        self.words[0] - 1
    }
}

const _: () = assert!(size_of::<Cursor>() == size_of::<objects::Cursor>());
const _: () = assert!(align_of::<Cursor>() == align_of::<objects::Cursor>());
