//! Marking: precise through objects, conservative through stacks and generator frames. It never recurses.

use std::ops::Range;

use iconlift_abi::{objects, tag};

use super::cells::PREFIX;
use super::kind;
use super::space::{BLOCK, GRANULE, Space, Usage, block_range, granules};
use crate::machine;
use crate::memory::{Coexpression, HashedObject, Order, Recent, Value};

/// How many objects are being fetched into the cache while one is traced.
const LOOKAHEAD: usize = 8;
/// A longer array is traced a piece at a time, which keeps the work list short.
const PIECE: usize = 512;
/// The part of a set's or table's count that threads do not use for its latch.
const WIDTH_BITS: usize = 3;

/// Values in a live object.
#[derive(Clone, Copy)]
struct Array {
    start: *mut Value,
    count: usize,
    /// The runtime may keep bare pointers to the strings of its own objects, as a pattern's translation does.
    strings_may_move: bool,
}

pub struct Marker<'heap> {
    space: &'heap mut Space,
    /// Marked objects that have yet to be traced.
    pending: &'heap mut Vec<usize>,
    arrays: Vec<Array>,
    /// The descriptors of strings that are not marked yet, since they may move.
    pub(super) slices: Vec<*mut Value>,
    /// Bytes traced outside the heap, which a collection costs time for too.
    pub(super) roots_traced: usize,
}

impl<'heap> Marker<'heap> {
    pub(super) fn new(space: &'heap mut Space, pending: &'heap mut Vec<usize>) -> Self {
        Marker { space, pending, arrays: Vec::new(), slices: Vec::new(), roots_traced: 0 }
    }

    #[inline(always)]
    pub fn value(&mut self, value: Value) {
        let address = value.payload() as usize;
        match value.tag() {
            0 | tag::FAILURE | tag::NULL | tag::INTEGER | tag::REAL => {}
            length @ 1.. => self.string(address, length as usize),
            tag::CELL | tag::EXTERNAL => self.interior(address),
            tag::LARGE | tag::CSET => self.leaf(address),
            _ => self.object(address),
        }
    }

    pub fn globals(&mut self, globals: &[std::cell::Cell<Value>]) {
        self.roots_traced += size_of_val(globals);
        globals.iter().for_each(|global| self.value(global.get()));
    }

    /// Scans the words in use on a stack that occupies at least `footprint` bytes.
    ///
    /// # Safety
    /// The words must be readable.
    pub unsafe fn stack(&mut self, words: Range<usize>, footprint: usize) {
        self.roots_traced += words.len().max(footprint / 4);
        // SAFETY: the caller's promise.
        unsafe { self.words(words) };
    }

    pub fn is_marked(&self, object: usize) -> bool {
        self.space.offset_of(object).is_some_and(|offset| self.space.marks.get(offset / GRANULE))
    }

    #[inline(always)]
    fn object(&mut self, address: usize) {
        if let Some(offset) = self.space.offset_of(address)
            && self.space.marks.set(offset / GRANULE)
        {
            self.pending.push(address);
        }
    }

    #[inline(always)]
    fn leaf(&mut self, address: usize) {
        if let Some(offset) = self.space.offset_of(address) {
            self.space.marks.set(offset / GRANULE);
        }
    }

    fn interior(&mut self, address: usize) {
        if let Some(cell) = self.space.offset_of(address).and_then(|offset| self.space.cell_around(offset)) {
            self.object(self.space.base + cell);
        }
    }

    #[inline(always)]
    fn string(&mut self, address: usize, length: usize) {
        let Some(offset) = self.space.offset_of(address) else { return };
        if self.space.blocks[offset / BLOCK].usage != Usage::Text {
            self.interior(address);
        } else if length < BLOCK {
            self.space.marks.fill(granules(offset..offset + length), true);
        } else {
            self.long_string(offset..offset + length);
        }
    }

    /// Skips what is already marked, or many long slices of one string would take quadratic time.
    fn long_string(&mut self, text: Range<usize>) {
        // Slices of a string that stays gain nothing by moving.
        let run = self.space.blocks[text.start / BLOCK].run as usize;
        self.space.blocks[run].allowance = 0;
        let whole = text.start.div_ceil(BLOCK)..text.end / BLOCK;
        for edge in [text.start..whole.start * BLOCK, whole.end * BLOCK..text.end] {
            if !edge.is_empty() {
                self.space.marks.fill(granules(edge), true);
            }
        }
        let mut index = whole.start;
        while index < whole.end {
            let until = self.space.blocks[index].marked_until as usize;
            if until == 0 {
                self.space.marks.fill(granules(block_range(index)), true);
            }
            self.space.blocks[index].marked_until = until.max(whole.end) as u32;
            index = until.max(index + 1);
        }
    }

    /// # Safety
    /// The words must be readable.
    unsafe fn words(&mut self, words: Range<usize>) {
        for address in words.step_by(size_of::<usize>()) {
            // SAFETY: the caller's promise. A volatile read takes whatever bits are there.
            let word = unsafe { (address as *const usize).read_volatile() };
            // An address just past the heap's end may be one past the end of its last object.
            if word.wrapping_sub(self.space.base) <= self.space.size {
                self.possible_pointer(word - self.space.base);
            }
        }
    }

    fn possible_pointer(&mut self, offset: usize) {
        let allocated =
            |space: &Space, offset| space.cell_around(offset).filter(|&cell| space.is_allocated(cell));
        if offset < self.space.size {
            if self.space.blocks[offset / BLOCK].usage == Usage::Text {
                self.pin_text(offset / BLOCK);
            } else if let Some(cell) = allocated(self.space, offset) {
                self.object(self.space.base + cell);
                if cell != offset {
                    return;
                }
            }
        }
        // It may be one past the end of an array. Only arrays count: were every pointer to keep the cell before
        // its own, each frame or co-expression would keep its predecessor, and so on for ever.
        if let Some(cell) = offset.checked_sub(1).and_then(|before| allocated(self.space, before)) {
            let address = self.space.base + cell;
            // SAFETY: an allocated cell begins with its kind.
            let kind = unsafe { *(address as *const u8) };
            if matches!(kind, kind::RECORD | kind::LIST | kind::BUFFER | kind::TEXT) {
                self.object(address);
            }
        }
    }

    /// A bare pointer has no length, so it keeps its whole block, and every block that a string there reaches.
    fn pin_text(&mut self, index: usize) {
        let blocks = &mut self.space.blocks;
        if blocks[index].pinned {
            return;
        }
        let first = (0..=index).rfind(|&block| !blocks[block].continues).unwrap_or(0);
        let end = (index + 1..blocks.len()).find(|&block| !blocks[block].continues).unwrap_or(blocks.len());
        blocks[first..end].iter_mut().for_each(|block| block.pinned = true);
        self.space.marks.fill(granules(first * BLOCK..end * BLOCK), true);
    }

    /// Marks all that the marked objects reach.
    pub fn finish(&mut self) {
        let mut fetching = [0; LOOKAHEAD];
        let (mut taken, mut added) = (0, 0);
        loop {
            while added - taken < LOOKAHEAD
                && let Some(object) = self.pending.pop()
            {
                machine::prefetch(object);
                machine::prefetch(object + 40);
                fetching[added % LOOKAHEAD] = object;
                added += 1;
            }
            if taken < added {
                // SAFETY: only allocated cells are marked, and each was initialised before the collection.
                unsafe { self.trace(fetching[taken % LOOKAHEAD]) };
                taken += 1;
            } else if let Some(array) = self.arrays.pop() {
                // SAFETY: it is the rest of an array that was given to the same method.
                unsafe { self.array(array) };
            } else {
                return;
            }
        }
    }

    /// # Safety
    /// The array must hold that many values.
    #[inline(always)]
    unsafe fn array(&mut self, array: Array) {
        if array.count > PIECE {
            self.arrays.push(Array {
                start: array.start.wrapping_add(PIECE),
                count: array.count - PIECE,
                ..array
            });
        }
        for descriptor in (0..array.count.min(PIECE)).map(|index| array.start.wrapping_add(index)) {
            // SAFETY: the caller's promise.
            let value = unsafe { descriptor.read() };
            if value.tag() > 0 && array.strings_may_move && self.may_move(value.bytes()) {
                self.slices.push(descriptor);
            } else {
                self.value(value);
            }
        }
    }

    #[inline(always)]
    fn may_move(&mut self, text: &[u8]) -> bool {
        self.space.offset_of(text.as_ptr() as usize).is_some_and(|offset| {
            self.space.blocks[offset / BLOCK].holds_long_text
                && self.space.admits_move(offset / BLOCK, text.len())
        })
    }

    /// # Safety
    /// An initialised object must lie at the address.
    #[inline(always)]
    unsafe fn trace(&mut self, address: usize) {
        // SAFETY: the header gives the object's shape, and each arm reads only what that shape says is there.
        unsafe {
            let header = *(address as *const u64);
            let count = (header as u32 >> 8) as usize;
            let (values, count) = match header as u8 {
                kind::RECORD | kind::VALUES.. => (address + PREFIX, count),
                kind::LIST => {
                    let list = &*(address as *const objects::List);
                    if list.buffer as usize != address + size_of::<objects::List>() {
                        self.leaf(list.buffer as usize - PREFIX);
                    }
                    (list.elements as usize, list.size as usize)
                }
                kind::HASHED => {
                    let hashed = &mut *(address as *mut HashedObject);
                    hashed.recent = Recent::NONE;
                    self.leaf((hashed.entries as usize).wrapping_sub(PREFIX));
                    self.value(hashed.default);
                    if header >> 32 != 0 {
                        self.value((*((address + size_of::<HashedObject>()) as *const Order)).chains.get());
                    }
                    (hashed.entries as usize, hashed.used as usize * (count & WIDTH_BITS))
                }
                kind::RETIRED => (address + PREFIX, (header >> 32) as usize),
                kind::FRAME => {
                    let parent = address + std::mem::offset_of!(objects::Frame, parent);
                    return self
                        .words(parent..address + size_of::<objects::Frame>() + count * size_of::<usize>());
                }
                // Only a bare pointer leads here, and whoever holds it may still read the contents.
                kind::BUFFER => return self.object(*(address as *const usize).add(1)),
                kind::COEXPRESSION => return Coexpression::at(address).trace(self),
                _ => return,
            };
            self.array(Array {
                start: values as *mut Value,
                count,
                strings_may_move: (header as u8) < kind::VALUES,
            });
        }
    }
}
