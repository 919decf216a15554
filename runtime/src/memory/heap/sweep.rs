//! A collection from start to finish: retiring the free runs, sorting the blocks, and setting the next budget.

use std::ops::Range;

use super::classes::{CLASSES, cell_size};
use super::space::{BLOCK, GRANULE, Usage, block_range, granules};
use super::{Amounts, Heap, LEAST_BUDGET, Marker, cells, unused_in_runs, with};
use crate::machine::Limits;
use crate::memory::Value;
use crate::memory::thread_state::{self, Thread};

/// A fuller block is not swept, since its runs would be too short to repay finding them.
const FULLEST_RECYCLED: usize = BLOCK / 4 * 3;
/// The budget grows with the number of threads, up to this many times.
const MOST_SHARES: usize = 3;
/// What freed memory is filled with under stress. As a tag, a header or an address it is nonsense.
const POISON: u8 = 0xdb;

/// Frees all that `mark_roots` leaves unmarked. It must call [`Marker::finish`], and must not allocate.
/// All the threads but this one must be stopped.
pub fn collect(threads: &[&Thread], mark_roots: impl FnOnce(&mut Marker)) {
    with(|heap| {
        threads.iter().for_each(|thread| heap.retire_runs(thread));
        heap.allocated_before = heap.allocated;
        std::mem::swap(&mut heap.space.marks, &mut heap.space.old_marks);
        heap.space.marks.clear();
        heap.space.allow_moves();
        let mut marker = Marker::new(&mut heap.space, &mut heap.pending);
        mark_roots(&mut marker);
        let (roots, slices) = (marker.roots_traced, marker.slices);
        // SAFETY: the marker found these descriptors of strings in live objects, and every thread is stopped.
        unsafe { heap.settle_slices(&slices) };
        heap.keep_room_to_grow();
        heap.sweep();
        heap.collections += 1;
        heap.set_budget(roots);
    });
}

/// For a thread that is ending.
pub fn retire_own_runs() {
    with(|heap| heap.retire_runs(thread_state::get()));
}

impl Heap {
    fn retire_runs(&mut self, thread: &Thread) {
        let Amounts { strings, objects } = unused_in_runs(thread);
        let (strings, objects) = (-(strings as isize), -(objects as isize));
        self.allocated = self.allocated.plus(strings, objects);
        thread.runs.allocated.update(|own| own.plus(strings, objects));
        for run in (0..CLASSES).map(|class| cells::run_of(thread, class)) {
            if run.room() > 0 {
                let offset = run.cursor.get() - self.space.base;
                self.space.blocks[offset / BLOCK].handed_out = (offset % BLOCK) as u32;
            }
            run.reset(0, 0);
        }
        thread.text_run().reset(0, 0);
        thread.runs.overflow.reset(0, 0);
        thread.runs.last_integer.set((0, Value::EMPTY));
    }

    /// Keeps the room after each long string that is still being built. Otherwise the copy at its next append
    /// could bring on the next collection, and so on for each append. A slice of just its end does not count.
    fn keep_room_to_grow(&mut self) {
        for growing in std::mem::take(&mut self.growing) {
            let samples = [growing.start.midpoint(growing.end), growing.end - 1];
            if samples.iter().all(|offset| self.space.marks.get(offset / GRANULE)) {
                self.space.marks.fill(granules(growing.end - 1..growing.limit), true);
                self.add_growing(growing);
            }
        }
    }

    /// Frees the empty blocks and lists the sparse ones. Allocation finds their free runs from the marks.
    fn sweep(&mut self) {
        self.recyclable.iter_mut().for_each(Vec::clear);
        self.recyclable_text.clear();
        self.space.restart_searches();
        self.survived = Amounts::ZERO;
        for index in (0..self.space.blocks.len()).rev() {
            let block = &mut self.space.blocks[index];
            (block.handed_out, block.pinned, block.marked_until) = (0, false, 0);
            match block.usage {
                Usage::Free | Usage::LargeRest => {}
                Usage::Cells => self.sweep_cells(index),
                Usage::Large => self.sweep_large(index),
                Usage::Text => self.sweep_text(index),
            }
        }
    }

    fn sweep_cells(&mut self, index: usize) {
        let class = usize::from(self.space.blocks[index].class);
        let live = self.space.marks.count(granules(block_range(index))) * cell_size(class);
        self.survived.objects += live;
        if self.stress != 0 {
            self.poison_runs(index, |heap, from| heap.space.free_cells(from, cell_size(class)));
        }
        match live {
            0 => self.space.release(index..index + 1),
            1..=FULLEST_RECYCLED => self.recyclable[class].push(index as u32),
            _ => {}
        }
    }

    fn sweep_large(&mut self, index: usize) {
        let count = self.space.blocks[index].link as usize;
        if self.space.marks.get(index * BLOCK / GRANULE) {
            self.survived.objects += count * BLOCK;
            return;
        }
        if self.stress != 0 {
            self.poison(index * BLOCK..(index + count) * BLOCK);
        }
        self.space.release(index..index + count);
    }

    fn sweep_text(&mut self, index: usize) {
        let marks = granules(block_range(index));
        let live = self.space.marks.count(marks.clone()) * GRANULE;
        self.survived.strings += live;
        let continues = &mut self.space.blocks[index].continues;
        *continues = *continues && self.space.marks.get(marks.start) && self.space.marks.get(marks.start - 1);
        if self.stress != 0 {
            self.poison_runs(index, |heap, from| heap.space.free_text(from));
        }
        match live {
            0 => self.space.release(index..index + 1),
            1..=FULLEST_RECYCLED => self.recyclable_text.push(index as u32),
            _ => {}
        }
    }

    fn poison_runs(&self, block: usize, next_run: impl Fn(&Heap, usize) -> Option<Range<usize>>) {
        let mut rest = block_range(block);
        while !rest.is_empty()
            && let Some(run) = next_run(self, rest.start)
        {
            rest.start = run.end;
            self.poison(run);
        }
    }

    pub(super) fn poison(&self, offsets: Range<usize>) {
        // SAFETY: the memory is in the heap, and nothing marked lies there.
        unsafe { ((self.space.base + offsets.start) as *mut u8).write_bytes(POISON, offsets.len()) };
    }

    /// A budget in proportion to the work of a collection makes its cost per allocated byte constant. Small heaps
    /// get a generous multiple; large ones little more than double.
    fn set_budget(&mut self, roots: usize) {
        let live = self.survived.strings + self.survived.objects;
        // Strings are marked without being read, and each block costs a little even when free.
        let work = self.survived.objects + self.survived.strings / 2 + roots + self.space.size / 32;
        let wanted = (5 * work).min(work + (20 << 20));
        // Every thread waits for a collection, and then takes new blocks that it may hardly use.
        let (threads, sharing) = (thread_state::count(), thread_state::count().clamp(1, MOST_SHARES));
        let wanted = wanted.max(LEAST_BUDGET) * sharing + threads.saturating_sub(1) * 4 * BLOCK;
        // Allocation cannot collect, so near the limit it must ask early. A quarter is left for the stacks.
        let spare = (Limits::get().memory() / 4 * 3).saturating_sub(live);
        self.budget = wanted.min((spare / 2).max(work / 16)).max(LEAST_BUDGET);
    }
}
