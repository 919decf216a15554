//! Allocating strings, which are bare bytes, and appending to them in place.
//!
//! No run of text begins at a block's first byte or ends at its last. So two strings that touch lie in the same
//! block or the same long string, and their concatenation needs no copy.

use super::cells::{PREFIX, allocate_roomy};
use super::classes::{LARGEST_CELL, cell_size};
use super::space::{BLOCK, Block, GRANULE, Usage};
use super::{Heap, can_allocate, kind, with};
use crate::machine;
use crate::memory::error::{self, Error, Outcome};
use crate::memory::{Value, thread_state};

/// A longer string that misses the current hole goes to the overflow run instead of skipping holes.
const LONGEST_IN_HOLES: usize = 256;
/// A shorter string is copied when it cannot be extended. A longer one also gets room to grow.
const SHORTEST_GROWING: usize = 128;

const LONG_TEXT: Block = Block { continues: true, holds_long_text: true, ..Block::new(Usage::Text) };

/// A string too long for a cell, and the room after it, as offsets.
#[derive(Clone, Copy)]
pub(super) struct Growing {
    pub start: usize,
    pub end: usize,
    pub limit: usize,
}

/// Copies between slices of one length. Most strings are too short to repay a call to `memcpy`.
#[inline(always)]
pub fn copy_bytes(target: &mut [u8], source: &[u8]) {
    #[inline(always)]
    fn copy_ends<const SIZE: usize>(target: &mut [u8], source: &[u8]) {
        let tail = source.len() - SIZE;
        target[..SIZE].copy_from_slice(&source[..SIZE]);
        target[tail..][..SIZE].copy_from_slice(&source[tail..][..SIZE]);
    }
    let target = &mut target[..source.len()];
    match source.len() {
        0 => {}
        length @ 1..4 => [0, length / 2, length - 1].into_iter().for_each(|at| target[at] = source[at]),
        4..8 => copy_ends::<4>(target, source),
        8..16 => copy_ends::<8>(target, source),
        16..=32 => copy_ends::<16>(target, source),
        33..=64 => copy_ends::<32>(target, source),
        _ => target.copy_from_slice(source),
    }
}

/// # Safety
/// The bytes must be newly allocated, and not yet part of any string.
#[inline(always)]
unsafe fn fresh(address: usize, length: usize) -> &'static mut [u8] {
    // SAFETY: the caller's promise. The heap is mapped memory, so it is never uninitialised.
    unsafe { std::slice::from_raw_parts_mut(address as *mut u8, length) }
}

#[inline(always)]
fn reserve(length: usize) -> Option<&'static mut [u8]> {
    if length == 0 {
        return Some(&mut []);
    }
    let address = thread_state::get().text_run().take(length).or_else(|| reserve_elsewhere(length))?;
    // SAFETY: the bytes were just allocated.
    Some(unsafe { fresh(address, length) })
}

#[inline(never)]
fn reserve_elsewhere(length: usize) -> Option<usize> {
    with(|heap| heap.reserve_text(length))
}

#[cold]
fn out_of_strings() -> ! {
    error::fatal(Error::new(306))
}

/// A new string, every byte of which `fill` must write.
#[inline(always)]
pub fn string_with(length: usize, fill: impl FnOnce(&mut [u8])) -> Value {
    let bytes = reserve(length).unwrap_or_else(|| out_of_strings());
    fill(bytes);
    Value::text(bytes)
}

/// A new string of at most `most` bytes. `fill` writes them and gives their number.
#[inline(always)]
pub fn string_within(most: usize, fill: impl FnOnce(&mut [u8]) -> usize) -> Value {
    let bytes = reserve(most).unwrap_or_else(|| out_of_strings());
    let length = fill(bytes);
    Value::text(&bytes[..length])
}

/// Like `string_with`, for a length that the program chose: error 306 if there is no room.
#[inline]
pub fn try_string_with(length: usize, fill: impl FnOnce(&mut [u8])) -> Outcome {
    let bytes = reserve(length).ok_or(Error::new(306))?;
    fill(bytes);
    Ok(Value::text(bytes))
}

/// A string of at most sixteen characters that begins with `start`. If that was the last one made, it is extended.
/// Otherwise the new one is aligned, so that no later string's words straddle its own.
#[inline(always)]
pub fn string_of_words(start: &'static [u8], words: [u64; 2], length: usize) -> Option<Value> {
    let run = thread_state::get().text_run();
    let extends = !start.is_empty() && start.as_ptr_range().end as usize == run.cursor.get();
    let address = if extends { start.as_ptr() as usize } else { run.cursor.get().wrapping_add(7) & !7 };
    (address + size_of_val(&words) <= run.limit.get()).then(|| {
        run.cursor.set(address + length);
        // SAFETY: the words lie in this thread's free run, but for the bytes of `start`, which stay as they are.
        unsafe {
            (address as *mut [u64; 2]).write_unaligned(words);
            Value::from_parts(length as i64, address as u64)
        }
    })
}

/// A copy of a string of up to `CHUNKS` times sixteen characters, with one of them replaced.
#[inline(always)]
pub fn string_but_for<const CHUNKS: usize>(text: &[u8], offset: usize, character: u8) -> Option<Value> {
    let (run, mut chunks) = (thread_state::get().text_run(), machine::peek::<CHUNKS>(text)?);
    // Storing the character by itself would stall the next such copy.
    for (chunk, start) in chunks.iter_mut().zip((0..).step_by(16)) {
        *chunk = machine::replace(*chunk, offset.wrapping_sub(start) as u8, character);
    }
    (size_of_val(&chunks) <= run.room()).then(|| {
        let address = run.cursor.replace(run.cursor.get() + text.len());
        // SAFETY: the chunks lie in this thread's free run.
        unsafe {
            (address as *mut [[u8; 16]; CHUNKS]).write(chunks);
            Value::from_parts(text.len() as i64, address as u64)
        }
    })
}

/// Writes a short string in pieces straight into free text, each piece by one copy of a fixed size. A piece that is
/// too long, or too near the end of the room, gives `None`, and then nothing has been allocated.
pub struct Scribe {
    start: usize,
    end: usize,
    limit: usize,
}

impl Scribe {
    const PIECE: usize = 32;

    #[inline(always)]
    pub fn new() -> Scribe {
        let run = thread_state::get().text_run();
        Scribe { start: run.cursor.get(), end: run.cursor.get(), limit: run.limit.get() }
    }

    /// Starts with a string, which needs no copy if it was the last one made.
    #[inline(always)]
    pub fn after(first: &'static [u8]) -> Option<Scribe> {
        let scribe = Scribe::new();
        if first.as_ptr_range().end as usize == scribe.end {
            return Some(Scribe { start: first.as_ptr() as usize, ..scribe });
        }
        scribe.text(first)
    }

    /// Adds `length` bytes. `fill` may write a whole piece.
    #[inline(always)]
    pub fn piece(self, length: usize, fill: impl FnOnce(&mut [u8; Self::PIECE])) -> Option<Scribe> {
        (length <= Self::PIECE && self.end + Self::PIECE <= self.limit).then(|| {
            // SAFETY: the piece lies in this thread's free run, which nothing else uses until `finish`.
            fill(unsafe { &mut *(self.end as *mut [u8; Self::PIECE]) });
            Scribe { end: self.end + length, ..self }
        })
    }

    #[inline(always)]
    pub fn text(self, text: &[u8]) -> Option<Scribe> {
        match machine::peek::<2>(text) {
            Some(chunks) => self.piece(text.len(), |room| room.copy_from_slice(chunks.as_flattened())),
            None => text.is_empty().then_some(self),
        }
    }

    #[inline(always)]
    pub fn repeat(self, byte: u8, count: usize) -> Option<Scribe> {
        self.piece(count, |room| room.fill(byte))
    }

    /// No other string may have been allocated since the start.
    #[inline(always)]
    pub fn finish(self) -> Value {
        thread_state::get().text_run().cursor.set(self.end);
        // SAFETY: every byte between the two has been written, and is now allocated.
        unsafe { Value::from_parts((self.end - self.start) as i64, self.start as u64) }
    }
}

/// Two strings as one, if the second begins where the first ends, as pieces taken by scanning often do.
#[inline(always)]
pub fn rejoin(first: &'static [u8], second: &'static [u8]) -> Option<Value> {
    // SAFETY: every byte belongs to one of the strings, and the collector marks them as one just as well.
    (first.as_ptr_range().end == second.as_ptr())
        .then(|| unsafe { Value::from_parts((first.len() + second.len()) as i64, first.as_ptr() as u64) })
}

/// `left` followed by `added` bytes that `fill` must write. Repeated appending takes linear time.
#[inline(always)]
pub fn extend_string(left: &'static [u8], added: usize, fill: impl FnOnce(&mut [u8])) -> Value {
    let run = thread_state::get().text_run();
    let (length, end) = (left.len().saturating_add(added), left.as_ptr_range().end as usize);
    let start = if end == run.cursor.get() && run.take(added).is_some() {
        left.as_ptr() as usize
    } else if left.len() < SHORTEST_GROWING || left.len() < added {
        let bytes = reserve(length).unwrap_or_else(|| out_of_strings());
        copy_bytes(bytes, left);
        bytes.as_ptr() as usize
    } else {
        extend_long(left, added)
    };
    // SAFETY: a copy of `left`, or `left` itself, lies at `start`, and the bytes after it were just allocated.
    unsafe {
        fill(fresh(start + left.len(), added));
        Value::from_parts(length as i64, start as u64)
    }
}

/// The address of `left`, or of a copy, with `added` bytes claimed after it.
#[inline(never)]
fn extend_long(left: &'static [u8], added: usize) -> usize {
    if with(|heap| heap.claim_after(left, added)).is_some() {
        return left.as_ptr() as usize;
    }
    let length = left.len() + added;
    let capacity = length + length / 2;
    let start = if capacity + PREFIX <= LARGEST_CELL {
        let (cell, _) = allocate_roomy(capacity + PREFIX);
        // SAFETY: the new cell has room for the prefix.
        unsafe { (cell as *mut [usize; 2]).write([kind::TEXT.into(), cell + PREFIX + length]) };
        cell + PREFIX
    } else {
        let capacity = if can_allocate(capacity) { capacity } else { length };
        with(|heap| heap.reserve_growing(length, capacity)).unwrap_or_else(|| out_of_strings())
    };
    // SAFETY: the bytes were just allocated.
    unsafe { fresh(start, left.len()) }.copy_from_slice(left);
    start
}

impl Heap {
    fn reserve_text(&mut self, length: usize) -> Option<usize> {
        if length <= LONGEST_IN_HOLES {
            return self.reserve_in_next_hole(length);
        }
        let overflow = &thread_state::get().runs.overflow;
        if let Some(address) = overflow.take(length) {
            return Some(address);
        }
        let (start, limit) = self.take_text_blocks(length)?;
        let (start, limit) = (self.space.base + start, self.space.base + limit);
        if self.stress == 0 && limit - start - length > overflow.room() {
            self.count((limit - start) as isize - overflow.room() as isize, 0);
            overflow.reset(start + length, limit);
        } else {
            self.count(length as isize, 0);
        }
        Some(start)
    }

    fn reserve_in_next_hole(&mut self, length: usize) -> Option<usize> {
        let run = thread_state::get().text_run();
        let mut swept_to = self.space.offset_of(run.limit.get());
        let (start, limit) = loop {
            let Some(hole) = swept_to.and_then(|offset| self.space.free_text(offset)) else {
                swept_to = Some(self.next_text_block()? * BLOCK);
                continue;
            };
            let block_start = hole.start / BLOCK * BLOCK;
            let (start, limit) =
                (hole.start.max(block_start + GRANULE), hole.end.min(block_start + BLOCK - 1));
            if start + length <= limit {
                break (start, if self.stress == 0 { limit } else { start + length });
            }
            swept_to = Some(limit);
        };
        self.count((limit - start) as isize - run.room() as isize, 0);
        self.charge(limit - start);
        run.reset(self.space.base + start + length, self.space.base + limit);
        Some(self.space.base + start)
    }

    fn next_text_block(&mut self) -> Option<usize> {
        if let Some(block) = self.recyclable_text.pop() {
            return Some(block as usize);
        }
        let block = self.space.take(1)?;
        self.space.blocks[block] = Block::new(Usage::Text);
        Some(block)
    }

    /// The first and last offsets that text may have in new blocks with room for `length` bytes.
    pub(super) fn take_text_blocks(&mut self, length: usize) -> Option<(usize, usize)> {
        let count = length.checked_add(GRANULE + 1)?.div_ceil(BLOCK);
        let first = self.space.take(count)?;
        self.space.blocks[first..first + count].fill(LONG_TEXT);
        self.space.blocks[first].continues = false;
        self.charge(count * BLOCK);
        Some((first * BLOCK + GRANULE, (first + count) * BLOCK - 1))
    }

    fn reserve_growing(&mut self, length: usize, capacity: usize) -> Option<usize> {
        let (start, limit) = self.take_text_blocks(capacity)?;
        self.count(length as isize, 0);
        self.add_growing(Growing { start, end: start + length, limit });
        Some(self.space.base + start)
    }

    pub(super) fn add_growing(&mut self, growing: Growing) {
        for block in &mut self.space.blocks[(growing.end - 1) / BLOCK..=growing.limit / BLOCK] {
            block.link = self.growing.len() as u32;
        }
        self.growing.push(growing);
    }

    /// Gives a growing string the blocks after its own, if they are free. That saves a copy, and the memory for it.
    #[inline(never)]
    fn widen(&mut self, index: usize, added: usize) -> Option<()> {
        let Growing { start, end, limit } = self.growing[index];
        let blocks = (limit + 1) / BLOCK..(end.checked_add(added)? + (end - start) / 8) / BLOCK + 1;
        self.space.take_exactly(blocks.clone())?;
        self.space.blocks[blocks.clone()].fill(Block { link: index as u32, ..LONG_TEXT });
        self.charge(blocks.len() * BLOCK);
        self.growing[index].limit = blocks.end * BLOCK - 1;
        Some(())
    }

    /// Claims bytes after a string, if it has room to grow and no other string has grown into that room.
    #[inline]
    fn claim_after(&mut self, left: &[u8], added: usize) -> Option<()> {
        let end = left.as_ptr_range().end as usize;
        let last = self.space.offset_of(end - 1)?;
        let block = self.space.blocks[last / BLOCK];
        if block.usage == Usage::Text {
            // A stale link names a string that ends somewhere else.
            let index = block.link as usize;
            let growing = *self.growing.get(index).filter(|growing| growing.end == last + 1)?;
            if added > growing.limit - growing.end {
                self.widen(index, added)?;
            }
            self.growing[index].end += added;
            self.count(added as isize, 0);
            return Some(());
        }
        let cell = self.space.base + self.space.cell_around(last)?;
        // SAFETY: the only cells that hold strings begin with a header and the address of their text's end.
        let used = unsafe { &mut *(cell as *mut usize).add(1) };
        (*used == end && added <= cell + cell_size(block.class.into()) - end).then(|| *used += added)
    }
}
