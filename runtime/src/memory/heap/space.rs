//! The heap's address range: its blocks, what each is used for, and the mark bits.
//!
//! The range is contiguous, so one subtraction and one comparison tell whether any word points into it.
//! Positions here are offsets from its start.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::bits::Bits;
use super::classes;
use super::paging::Paging;
use crate::machine::{HUGE_PAGE, Limits, Pages, heap_start};

pub const BLOCK: usize = 32 << 10;
/// Each granule has a mark bit. A cell is marked at its first granule, and a string at all that it covers.
pub const GRANULE: usize = 16;

/// The heap begins with this much in small pages, so that a tiny program does not pay to clear a huge one.
const FIRST_MAPPING: usize = 512 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Free,
    Cells,
    /// The first block of an object larger than any cell; `link` counts its blocks.
    Large,
    /// Another of its blocks; `link` is the first.
    LargeRest,
    /// Strings; `link` may be the index of a growing string that ends here.
    Text,
}

#[derive(Clone, Copy)]
pub struct Block {
    pub usage: Usage,
    pub class: u8,
    /// Whether a string may run into this block from the one before.
    pub continues: bool,
    /// Whether this collection has marked every string that touches the block.
    pub pinned: bool,
    /// Since the last collection, every free cell below this offset has been allocated.
    pub handed_out: u32,
    pub link: u32,
    /// In this collection, the blocks from this one up to that one are wholly marked.
    pub marked_until: u32,
    /// Whether the block was taken for strings too long for holes. The next two fields matter only then.
    pub holds_long_text: bool,
    /// In this collection, the first block of those that strings join to this one.
    pub run: u32,
    /// In a run's first block, how many more granules may move out of the run.
    pub allowance: u32,
}

impl Block {
    pub const fn new(usage: Usage) -> Block {
        Block {
            usage,
            class: 0,
            continues: false,
            pinned: false,
            handed_out: 0,
            link: 0,
            marked_until: 0,
            holds_long_text: false,
            run: 0,
            allowance: 0,
        }
    }
}

pub struct Space {
    pub base: usize,
    pub size: usize,
    pub blocks: Vec<Block>,
    pub marks: Bits,
    /// During a collection, the marks of the one before.
    pub old_marks: Bits,
    free: Bits,
    paging: Paging,
    /// Where to look for free blocks, by the logarithm of how many are wanted.
    search_from: [usize; usize::BITS as usize],
}

/// The granules that a range of offsets touches.
#[inline]
pub fn granules(range: Range<usize>) -> Range<usize> {
    range.start / GRANULE..range.end.div_ceil(GRANULE)
}

pub fn block_range(index: usize) -> Range<usize> {
    index * BLOCK..(index + 1) * BLOCK
}

impl Space {
    pub const fn new() -> Space {
        Space {
            base: 0,
            size: 0,
            blocks: Vec::new(),
            marks: Bits::new(),
            old_marks: Bits::new(),
            free: Bits::new(),
            paging: Paging::new(),
            search_from: [0; usize::BITS as usize],
        }
    }

    #[inline]
    pub fn offset_of(&self, address: usize) -> Option<usize> {
        Some(address.wrapping_sub(self.base)).filter(|&offset| offset < self.size)
    }

    /// Takes adjacent free blocks, the lowest that will do, and gives the first one's index.
    pub fn take(&mut self, count: usize) -> Option<usize> {
        let (total, magnitude) = (self.blocks.len(), count.ilog2() as usize);
        let mut start = self.search_from[magnitude];
        loop {
            start = self.free.find(start..total, true);
            let end = self.free.find(start..total.min(start + count), false);
            if end == start + count {
                break;
            }
            if end == total {
                while start > 0 && self.free.get(start - 1) {
                    start -= 1;
                }
                if count * BLOCK >= HUGE_PAGE {
                    self.discard_gaps(start);
                }
                self.grow_to(start + count)?;
                break;
            }
            start = end;
        }
        self.search_from[magnitude] = start + count;
        self.free.fill(start..start + count, false);
        Some(start)
    }

    /// Takes exactly these blocks, if they are free or lie past the end.
    pub fn take_exactly(&mut self, blocks: Range<usize>) -> Option<()> {
        let existing = blocks.start..blocks.end.min(self.blocks.len());
        if self.free.find(existing.clone(), false) != existing.end {
            return None;
        }
        self.grow_to(blocks.end)?;
        self.free.fill(blocks, false);
        Some(())
    }

    /// Whether `size` bytes would fit in adjacent free blocks.
    pub fn has_free_run(&self, size: usize) -> bool {
        let (total, mut end) = (self.blocks.len(), 0);
        while end < total {
            let start = self.free.find(end..total, true);
            end = self.free.find(start..total, false);
            if end - start > size / BLOCK + 1 {
                return true;
            }
        }
        false
    }

    pub fn release(&mut self, blocks: Range<usize>) {
        self.blocks[blocks.clone()].fill(Block::new(Usage::Free));
        self.free.fill(blocks, true);
    }

    /// Frees a large object between collections.
    pub fn release_early(&mut self, blocks: Range<usize>) {
        let mark = blocks.start * BLOCK / GRANULE;
        self.marks.fill(mark..mark + 1, false);
        self.search_from.iter_mut().for_each(|from| *from = blocks.start.min(*from));
        self.release(blocks);
    }

    pub fn restart_searches(&mut self) {
        self.search_from.fill(0);
    }

    fn grow_to(&mut self, count: usize) -> Option<()> {
        if count <= self.blocks.len() {
            return Some(());
        }
        if self.size == 0 {
            self.base = Space::place()?;
            self.add(FIRST_MAPPING);
            return self.grow_to(count);
        }
        let (end, wanted) = (self.base + self.size, count.checked_mul(BLOCK)?);
        if wanted > Limits::get().memory() {
            return None;
        }
        let pages = Pages::map_at(end, (wanted - self.size).next_multiple_of(HUGE_PAGE))?;
        self.paging.prepare(pages);
        self.add(pages.size);
        Some(())
    }

    /// Maps the first piece of a heap so that it ends where a huge page begins.
    fn place() -> Option<usize> {
        const SPACING: usize = 1 << 32;
        static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);
        (0..64).find_map(|_| {
            let start = heap_start() + ATTEMPTS.fetch_add(1, Ordering::Relaxed) * SPACING;
            Some(Pages::map_at(start - FIRST_MAPPING, FIRST_MAPPING)?.start)
        })
    }

    fn add(&mut self, size: usize) {
        let (old, new) = (self.blocks.len(), (self.size + size) / BLOCK);
        self.blocks.resize(new, Block::new(Usage::Free));
        self.marks.grow_to(new * BLOCK / GRANULE);
        self.old_marks.grow_to(new * BLOCK / GRANULE);
        self.free.grow_to(new);
        self.free.fill(old..new, true);
        self.size += size;
    }

    /// Gives back the free runs below a block. They were too short for a huge request, such as the next buffer of
    /// a growing list, and would otherwise add to the peak. Only growth does this, so it cannot thrash.
    fn discard_gaps(&self, below: usize) {
        let mut start = self.free.find(0..below, true);
        while start < below {
            let end = self.free.find(start..below, false);
            let first = (self.base + start * BLOCK).next_multiple_of(HUGE_PAGE);
            let last = (self.base + end * BLOCK) / HUGE_PAGE * HUGE_PAGE;
            if first < last {
                // SAFETY: the blocks are free.
                unsafe { Pages { start: first, size: last - first }.discard() };
            }
            start = self.free.find(end..below, true);
        }
    }

    /// The start of the cell or large object, free or not, around an offset.
    #[inline]
    pub fn cell_around(&self, offset: usize) -> Option<usize> {
        let (index, within) = (offset / BLOCK, offset % BLOCK);
        let block = &self.blocks[index];
        match block.usage {
            Usage::Cells => Some(index * BLOCK + classes::cell_start(block.class.into(), within)),
            Usage::Large => Some(index * BLOCK),
            Usage::LargeRest => Some(block.link as usize * BLOCK),
            Usage::Free | Usage::Text => None,
        }
    }

    /// During a collection, whether a cell holds an object: it survived the last one, or was allocated since.
    #[inline]
    pub fn is_allocated(&self, cell: usize) -> bool {
        cell % BLOCK < self.blocks[cell / BLOCK].handed_out as usize || self.old_marks.get(cell / GRANULE)
    }

    /// The next run of unmarked cells from the start of a cell, within its block.
    #[inline]
    pub fn free_cells(&self, from: usize, size: usize) -> Option<Range<usize>> {
        let block_end = (from / BLOCK + 1) * BLOCK;
        let mut start = from;
        while start + size <= block_end && self.marks.get(start / GRANULE) {
            start += size;
        }
        if start + size > block_end {
            return None;
        }
        let end = self.marks.find(granules(start..block_end), true) * GRANULE;
        Some(start..if end == block_end { end - (end - start) % size } else { end })
    }

    /// The next run of unmarked granules from an offset, within its block.
    pub fn free_text(&self, from: usize) -> Option<Range<usize>> {
        let rest = from.div_ceil(GRANULE)..(from / BLOCK + 1) * BLOCK / GRANULE;
        let start = self.marks.find(rest.clone(), false);
        (start < rest.end).then(|| start * GRANULE..self.marks.find(start..rest.end, true) * GRANULE)
    }
}
