//! Moving short slices out of long strings that have died.
//!
//! A slice left in place would split the freed space into runs too short for the next long string, and the heap would
//! grow by a string for each slice. A string has no identity, so any descriptor can be pointed at a copy. Whatever
//! else refers to the old bytes marks them as usual.

use super::Heap;
use super::space::{BLOCK, GRANULE, Space, Usage, granules};
use crate::memory::Value;

/// Slices move only while together they are at most this share of their run of blocks.
const GRANULES_PER_BLOCK: u32 = (BLOCK / GRANULE / 4) as u32;

impl Space {
    /// Before marking, says how much may move out of each run of blocks that was taken for long strings.
    pub(super) fn allow_moves(&mut self) {
        let mut first = 0;
        for index in 0..self.blocks.len() {
            let block = &mut self.blocks[index];
            if block.usage == Usage::Text && block.holds_long_text {
                first = if block.continues { first } else { index };
                (block.run, block.allowance) = (first as u32, 0);
                let allowance = &mut self.blocks[first].allowance;
                *allowance = allowance.saturating_add(GRANULES_PER_BLOCK);
            }
        }
    }

    /// Whether a string in a block for long text may wait to be moved. Once one may not, the whole run stays.
    #[inline]
    pub(super) fn admits_move(&mut self, block: usize, length: usize) -> bool {
        let first = self.blocks[block].run as usize;
        let allowance = &mut self.blocks[first].allowance;
        *allowance = (*allowance as usize).saturating_sub(length.div_ceil(GRANULE)) as u32;
        *allowance != 0
    }
}

impl Heap {
    /// After marking, moves or marks each string that was left waiting.
    ///
    /// # Safety
    /// Each descriptor must be that of a string in the heap, and nothing else may be using it.
    pub(super) unsafe fn settle_slices(&mut self, descriptors: &[*mut Value]) {
        let mut room = 0..0;
        for &descriptor in descriptors {
            // SAFETY: the caller's promise.
            let text = unsafe { descriptor.read() }.bytes();
            let mut offset = text.as_ptr() as usize - self.space.base;
            let block = self.space.blocks[offset / BLOCK];
            let moves = !block.pinned && self.space.blocks[block.run as usize].allowance != 0;
            if moves && room.len() < text.len() {
                room = self.take_text_blocks(text.len()).map_or(room, |(start, limit)| start..limit);
            }
            if moves && room.len() >= text.len() {
                offset = room.start;
                room.start += text.len();
                let address = self.space.base + offset;
                // SAFETY: the room is in blocks that were free, and the copy is whole before it is described.
                unsafe {
                    (address as *mut u8).copy_from_nonoverlapping(text.as_ptr(), text.len());
                    descriptor.write(Value::from_parts(text.len() as i64, address as u64));
                }
            }
            self.space.marks.fill(granules(offset..offset + text.len()), true);
        }
    }
}
