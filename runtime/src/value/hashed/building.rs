//! Making a set's or table's buffer and index: as it grows, and from the entries of others.

use super::{DELETED, Hashed, HashedObject, hash, order};
use crate::memory::{heap, thread_state};
use crate::value::Value;

const LEAST_CAPACITY: usize = 4;
const LARGEST_CAPACITY: usize = 1 << 30;
/// Up to this capacity the index is at most a quarter full rather than half. Probes are then shorter, and the cache
/// still holds it.
const LARGEST_SPARSE: usize = 1 << 14;

#[inline(always)]
fn capacity_for(count: usize) -> usize {
    count.max(LEAST_CAPACITY).next_power_of_two()
}

#[inline(always)]
const fn slot_count(capacity: usize) -> usize {
    if capacity <= LARGEST_SPARSE { 4 * capacity } else { 2 * capacity }
}

impl<const WIDTH: usize> Hashed<WIDTH> {
    #[inline(always)]
    fn buffer_size(capacity: usize) -> usize {
        if capacity > LARGEST_CAPACITY {
            heap::out_of_blocks();
        }
        capacity * size_of::<[Value; WIDTH]>() + (slot_count(capacity) + capacity) * size_of::<u32>()
    }

    /// # Safety
    /// The buffer must be this structure's, and have the size for that capacity.
    #[inline(always)]
    unsafe fn lay_out(self, buffer: usize, capacity: usize) {
        self.update(|object| {
            (object.entries, object.capacity) = (buffer as *mut Value, capacity as u32);
            object.slots = (buffer + capacity * size_of::<[Value; WIDTH]>()) as *mut u32;
            object.mask = (slot_count(capacity) - 1) as u32;
        });
    }

    /// Changes to a new buffer with no entries. Its index must be built before any search.
    #[inline(always)]
    fn take_buffer(self, count: usize) {
        let capacity = capacity_for(count);
        let (buffer, _) = heap::allocate_buffer(self.address(), Self::buffer_size(capacity));
        // SAFETY: it was just allocated with that size.
        unsafe { self.lay_out(buffer, capacity) };
        self.update(|object| (object.size, object.used, object.first, object.horizon) = (0, 0, 0, 0));
    }

    #[inline(always)]
    fn entry_hashes(self) -> &'static [u32] {
        // SAFETY: each entry in use has a hash.
        unsafe { std::slice::from_raw_parts(self.hashes(), self.used()) }
    }

    /// The live entries with their hashes, and their indices. It lasts while the buffer does.
    #[inline(always)]
    fn live(self) -> impl Iterator<Item = (usize, ([Value; WIDTH], u32))> {
        let entries = self.entries().iter().copied().zip(self.entry_hashes().iter().copied());
        entries.enumerate().filter(|(_, (entry, hash))| !entry[0].is_failure() && *hash < DELETED)
    }

    /// Adds entries but not their slots, for as long as there is room.
    #[inline(always)]
    fn push_all(self, source: impl Iterator<Item = ([Value; WIDTH], u32)>) {
        let (HashedObject { entries, used, capacity, .. }, hashes) = (self.fields(), self.hashes());
        let mut end = used;
        for (entry, hash) in source.take((capacity - used) as usize) {
            // SAFETY: the entry is below the capacity.
            unsafe {
                entries.cast::<[Value; WIDTH]>().add(end as usize).write(entry);
                hashes.add(end as usize).write(hash);
            }
            end += 1;
        }
        self.update(|object| (object.size, object.used) = (object.size + (end - used) as usize, end));
    }

    /// Makes the index direct if the keys allow it.
    pub(super) fn build_index(self) {
        let HashedObject { slots, mask, .. } = self.fields();
        // SAFETY: a structure that is being indexed has a buffer, with this many slots.
        let slots = unsafe { std::slice::from_raw_parts_mut(slots, mask as usize + 1) };
        const FEWEST: usize = 4 * LEAST_CAPACITY;
        match slots.len() {
            FEWEST => slots[..FEWEST].fill(0),
            _ => slots.fill(0),
        }
        let low_bits = |key: Value| (key.payload() as u32 & mask) as usize;
        let misfit = self.live().find(|&(index, (entry, _))| {
            entry[0].as_integer().is_none()
                || std::mem::replace(&mut slots[low_bits(entry[0])], index as u32 + 1) != 0
        });
        self.update(|object| object.is_direct = misfit.is_none());
        let Some((placed, _)) = misfit else { return };
        self.entries()[..placed].iter().for_each(|entry| slots[low_bits(entry[0])] = 0);
        for (index, (_, hash)) in self.live() {
            let mut position = hash & mask;
            while slots[position as usize] != 0 {
                position = (position + 1) & mask;
            }
            slots[position as usize] = hash & !mask | (index as u32 + 1);
        }
    }

    /// Adds a new key that the buffer has no room for, or that a direct index has no slot for.
    #[inline(never)]
    pub(super) fn reorganise_and_add(self, key: Value, value: Value) {
        if self.capacity() == 0 {
            return self.add_first(key, value);
        }
        if self.used() == self.capacity() {
            self.rebuild();
        }
        // SAFETY: there is room now.
        unsafe { self.push(Self::entry_of(key, value), hash::value(key)) };
        self.build_index();
    }

    /// Most sets and tables stay small, so their first entry has a way of its own.
    #[inline(always)]
    fn add_first(self, key: Value, value: Value) {
        const SLOTS: usize = slot_count(LEAST_CAPACITY);
        self.take_buffer(1);
        let (hash, integer) = (hash::value(key), key.as_integer());
        self.update(|object| object.is_direct = integer.is_some());
        let (position, slot) = integer.map_or((hash, hash & !(SLOTS as u32 - 1) | 1), |key| (key as u32, 1));
        // SAFETY: the new buffer has room for an entry, and that many slots.
        unsafe {
            self.fields().slots.write_bytes(0, SLOTS);
            self.push(Self::entry_of(key, value), hash);
            self.slot(position).write(slot);
        }
    }

    /// Leaves only live entries, with room for at least half as many again, and no index.
    pub(super) fn rebuild(self) {
        if order::is_wanted() {
            self.prepare_for_rebuild();
        }
        let count = self.len() + self.len() / 2 + 1;
        let HashedObject { entries, horizon, .. } = self.fields();
        let (buffer, capacity, hashes) = (entries as usize, capacity_for(count), self.entry_hashes());
        if self.len() == self.used() && heap::extend_buffer(buffer, buffer + Self::buffer_size(capacity)) {
            // SAFETY: the buffer now has that size.
            unsafe {
                self.lay_out(buffer, capacity);
                return self.hashes().copy_from(hashes.as_ptr(), hashes.len());
            }
        }
        let live = self.live();
        self.retire_buffer();
        self.take_buffer(count);
        self.push_all(live.map(|(_, entry)| entry));
        if horizon == 0 && !thread_state::is_shared() {
            // SAFETY: only a generator keeps a pointer into a buffer, and there has been none.
            unsafe { heap::free_buffer(buffer) };
        }
    }

    pub fn copy(self, serial: u64) -> Self {
        let copy = self.copy_entries(serial);
        copy.note_making(order::Making::Copied(self.buckets_of_copy()));
        copy
    }

    #[inline(always)]
    fn copy_entries(self, serial: u64) -> Self {
        let copy = Self::new(serial, self.default());
        if self.len() == 0 {
            return copy;
        }
        copy.take_buffer(self.len());
        let (from, to) = (self.fields(), copy.fields());
        if self.len() < self.used() || from.mask != to.mask {
            copy.push_all(self.live().map(|(_, entry)| entry));
            copy.build_index();
            return copy;
        }
        // SAFETY: both have room for these entries, and as many slots, which the hashes follow.
        unsafe {
            to.entries.copy_from_nonoverlapping(from.entries, self.used() * WIDTH);
            to.slots.copy_from_nonoverlapping(from.slots, from.mask as usize + 1 + self.used());
        }
        copy.update(|object| {
            (object.size, object.used, object.is_direct) = (from.size, from.used, from.is_direct)
        });
        copy
    }

    /// Fills a new structure. Keys may repeat.
    #[inline]
    pub fn fill(self, entries: &[[Value; WIDTH]]) {
        /// More room than this could be wasted on repeats.
        const MOST_EXPECTED: usize = 1024;
        if entries.is_empty() {
            return;
        }
        self.take_buffer(entries.len().min(MOST_EXPECTED));
        // SAFETY: there is room.
        unsafe { self.push(entries[0], hash::value(entries[0][0])) };
        self.build_index();
        entries[1..].iter().for_each(|&entry| self.insert(entry));
        // What `pick` gives depends on when gaps close, which must not depend on how the structure was made.
        self.update(|object| object.capacity = capacity_for(object.size) as u32);
    }

    /// Fills a new structure with all of `whole`, and then with those entries of `source` whose keys `other` has, or
    /// with those that it lacks. No other thread may be running.
    pub fn combine(self, whole: Option<Self>, source: Self, other: Self, is_in_other: bool) {
        let (mut on_stack, mut on_heap);
        let chosen: &mut [u32] = if source.len() <= 32 {
            on_stack = [0; 32];
            &mut on_stack
        } else {
            on_heap = vec![0; source.len()];
            &mut on_heap
        };
        let mut count = 0;
        for (index, (entry, hash)) in source.live() {
            chosen[count] = index as u32;
            count += usize::from(other.has(entry[0], hash) == is_in_other);
        }
        let total = count + whole.map_or(0, Self::len);
        if total == 0 {
            return;
        }
        self.take_buffer(total);
        whole.inspect(|whole| self.push_all(whole.live().map(|(_, entry)| entry)));
        let (entries, hashes) = (source.entries(), source.entry_hashes());
        self.push_all(chosen[..count].iter().map(|&index| (entries[index as usize], hashes[index as usize])));
        self.build_index();
    }
}
