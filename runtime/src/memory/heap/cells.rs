//! Allocating objects. A block holds cells of one size, and is swept as its free runs are handed out.

use iconlift_abi::context::{INLINE_CLASSES, LARGEST_INLINE_CELL};
use iconlift_abi::objects::header;

use super::classes::{LARGEST_CELL, cell_size, class_for};
use super::space::{BLOCK, Block, Usage};
use super::{Heap, Run, kind, out_of_blocks, with};
use crate::memory::Boxed;
use crate::memory::thread_state::{self, Thread};

/// The size of the header and one word, which come before the contents of a buffer or a growing string.
pub(super) const PREFIX: usize = 16;

#[inline]
fn run_for(class: usize) -> &'static Run {
    run_of(thread_state::get(), class)
}

#[inline]
pub(super) fn run_of(thread: &Thread, class: usize) -> &Run {
    if class < INLINE_CLASSES {
        &thread.free_runs()[class]
    } else {
        &thread.runs.medium[class - INLINE_CLASSES]
    }
}

/// The address of an uninitialised cell, which must get its header and values before the next collection.
#[inline]
pub fn allocate(size: usize) -> usize {
    if size <= LARGEST_INLINE_CELL { allocate_in(class_for(size)) } else { allocate_roomy(size).0 }
}

#[inline]
fn allocate_in(class: usize) -> usize {
    run_for(class).take(cell_size(class)).unwrap_or_else(|| refill(class))
}

/// A cell and its whole size.
#[inline(never)]
pub(super) fn allocate_roomy(size: usize) -> (usize, usize) {
    if size <= LARGEST_CELL {
        let class = class_for(size);
        return (allocate_in(class), cell_size(class));
    }
    let count = size.div_ceil(BLOCK);
    (with(|heap| heap.allocate_large(count)).unwrap_or_else(|| out_of_blocks()), count * BLOCK)
}

/// The address and size of uninitialised storage for the object at `owner`, which traces its contents.
#[inline]
pub fn allocate_buffer(owner: usize, size: usize) -> (usize, usize) {
    let size = size.saturating_add(PREFIX);
    let (cell, size) = if size <= LARGEST_INLINE_CELL {
        (allocate(size), cell_size(class_for(size)))
    } else {
        allocate_roomy(size)
    };
    // SAFETY: the new cell has room for the prefix.
    unsafe { (cell as *mut [u64; 2]).write([header(kind::BUFFER, 0, 0), owner as u64]) };
    (cell + PREFIX, size - PREFIX)
}

/// Tries to make a buffer reach the address `end` without moving it.
#[inline]
pub fn extend_buffer(buffer: usize, end: usize) -> bool {
    end - buffer > BLOCK && with(|heap| heap.extend_large(buffer, end)).is_some()
}

/// Frees a buffer now if it has blocks of its own, so that they are used again before the heap grows. `buffer` may
/// be any other address in a cell, and then nothing happens.
///
/// # Safety
/// Nothing may use the buffer again.
#[inline]
pub unsafe fn free_buffer(buffer: usize) {
    if buffer % BLOCK == PREFIX {
        with(|heap| heap.free_large(buffer - PREFIX));
    }
}

/// Finds the next free run of a class whose run is empty, and takes its first cell.
#[inline(never)]
pub fn refill(class: usize) -> usize {
    with(|heap| heap.refill(class)).unwrap_or_else(|| out_of_blocks())
}

/// Where the live object begins that an address points into, if it lies in the heap.
pub fn cell_around(address: usize) -> Option<usize> {
    with(|heap| Some(heap.space.base + heap.space.cell_around(heap.space.offset_of(address)?)?))
}

/// The record or other `Boxed` that holds a live variable, if it lies in the heap.
pub fn boxed_around(variable: &std::cell::Cell<crate::memory::Value>) -> Option<Boxed> {
    let cell = cell_around(variable.as_ptr() as usize)?;
    // SAFETY: the cell holds a live variable, so it begins with a header, which gives its shape.
    unsafe { matches!(*(cell as *const u8), kind::RECORD | kind::VALUES..).then(|| Boxed::at(cell)) }
}

impl Heap {
    fn refill(&mut self, class: usize) -> Option<usize> {
        let (run, size) = (run_for(class), cell_size(class));
        let swept_to = self.space.offset_of(run.limit.get()).filter(|offset| !offset.is_multiple_of(BLOCK));
        let mut free = swept_to.and_then(|offset| self.space.free_cells(offset, size));
        let free = loop {
            match free {
                Some(free) => break free,
                None => {
                    free = self.next_block(class).map(|block| self.space.free_cells(block * BLOCK, size))?
                }
            }
        };
        // Under stress a run is one cell, so that compiled code comes here for each.
        let end = if self.stress == 0 { free.end } else { free.start + size };
        let block = free.start / BLOCK;
        self.space.blocks[block].handed_out = (end - block * BLOCK) as u32;
        self.charge_objects(end - free.start);
        run.reset(self.space.base + free.start + size, self.space.base + end);
        Some(self.space.base + free.start)
    }

    fn next_block(&mut self, class: usize) -> Option<usize> {
        if let Some(block) = self.recyclable[class].pop() {
            return Some(block as usize);
        }
        let block = self.space.take(1)?;
        self.space.blocks[block] = Block { class: class as u8, ..Block::new(Usage::Cells) };
        Some(block)
    }

    fn allocate_large(&mut self, count: usize) -> Option<usize> {
        let first = self.space.take(count)?;
        self.space.blocks[first] = Block { handed_out: 1, link: 1, ..Block::new(Usage::Large) };
        self.charge_objects(BLOCK);
        self.lengthen_large(first, count);
        Some(self.space.base + first * BLOCK)
    }

    fn extend_large(&mut self, address: usize, end: usize) -> Option<()> {
        let first = self.space.offset_of(address)? / BLOCK;
        let Block { usage: Usage::Large, link, .. } = self.space.blocks[first] else { return None };
        let added = first + link as usize..(end - self.space.base).div_ceil(BLOCK);
        if !added.is_empty() {
            self.space.take_exactly(added.clone())?;
            self.lengthen_large(first, added.end - first);
        }
        Some(())
    }

    fn free_large(&mut self, address: usize) -> Option<()> {
        let first = self.space.offset_of(address)? / BLOCK;
        let Block { usage: Usage::Large, link, .. } = self.space.blocks[first] else { return None };
        let blocks = first..first + link as usize;
        if self.stress != 0 {
            self.poison(blocks.start * BLOCK..blocks.end * BLOCK);
        }
        self.space.release_early(blocks);
        Some(())
    }

    fn lengthen_large(&mut self, first: usize, count: usize) {
        let old_count = std::mem::replace(&mut self.space.blocks[first].link, count as u32) as usize;
        let rest = Block { link: first as u32, ..Block::new(Usage::LargeRest) };
        self.space.blocks[first + old_count..first + count].fill(rest);
        self.charge_objects((count - old_count) * BLOCK);
    }

    fn charge_objects(&mut self, size: usize) {
        self.count(0, size as isize);
        self.charge(size);
    }
}
