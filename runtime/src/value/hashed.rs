//! What sets and tables share: entries in insertion order, and an open-addressed index into them.
//!
//! One buffer holds `capacity` entries, then twice as many index slots, then each entry's hash. A slot is zero,
//! or an entry's index plus one under `mask` and the rest of its hash above. A deleted entry keeps its place until
//! the next rebuild; its slot goes at once. It has failure for a key, unless a generator may yet need the key.
//! `generation` tells how.

mod generation;

use std::ptr::NonNull;

use iconlift_abi::objects::header;
use iconlift_abi::tag;

use super::{Value, hash};
use crate::memory::HashedObject;
use crate::memory::heap::{self, kind};

const LEAST_CAPACITY: usize = 4;
const LARGEST_CAPACITY: usize = 1 << 30;
/// No hash has this bit. It marks a deleted entry that has kept its key.
const DELETED: u32 = 1 << hash::BITS;

/// The index of everything that has never had an entry.
static NO_SLOTS: u32 = 0;

/// A set or table whose entries are `WIDTH` values each, the key first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Hashed<const WIDTH: usize>(NonNull<HashedObject>);

impl<const WIDTH: usize> Hashed<WIDTH> {
    #[inline]
    pub fn new(serial: u64, default: Value) -> Self {
        let address = heap::allocate(size_of::<HashedObject>());
        // SAFETY: the new cell has room for the object. With no capacity, nothing writes to `NO_SLOTS`.
        unsafe {
            (address as *mut HashedObject).write(HashedObject {
                header: header(kind::HASHED, WIDTH as u32, 0),
                size: 0,
                entries: std::ptr::dangling_mut(),
                serial,
                default,
                slots: (&raw const NO_SLOTS).cast_mut(),
                mask: 0,
                used: 0,
                first: 0,
                horizon: 0,
            });
            Self::at(address)
        }
    }

    /// # Safety
    /// A set or table of this width must lie at the address.
    #[inline]
    pub unsafe fn at(address: usize) -> Self {
        // SAFETY: no object lies at zero.
        Hashed(unsafe { NonNull::new_unchecked(address as *mut HashedObject) })
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    /// A copy of the object's fields.
    #[inline(always)]
    fn fields(self) -> HashedObject {
        // SAFETY: the handle points to such an object.
        unsafe { self.0.read() }
    }

    #[inline(always)]
    fn update(self, change: impl FnOnce(&mut HashedObject)) {
        // SAFETY: no other reference to the object exists, and no `change` in this file uses the handle.
        change(unsafe { &mut *self.0.as_ptr() });
    }

    pub fn serial(self) -> u64 {
        self.fields().serial
    }

    #[inline]
    pub fn len(self) -> usize {
        self.fields().size
    }

    #[inline]
    pub fn default(self) -> Value {
        self.fields().default
    }

    #[inline]
    fn used(self) -> usize {
        self.fields().used as usize
    }

    #[inline]
    fn capacity(self) -> usize {
        (self.fields().mask as usize).div_ceil(2)
    }

    #[inline(always)]
    fn slot(self, position: u32) -> *mut u32 {
        let fields = self.fields();
        fields.slots.wrapping_add((position & fields.mask) as usize)
    }

    #[inline(always)]
    fn hashes(self) -> *mut u32 {
        let fields = self.fields();
        fields.slots.wrapping_add(fields.mask as usize + 1)
    }

    /// Every entry, deleted ones included, until the next insertion or deletion.
    #[inline]
    fn entries(self) -> &'static [[Value; WIDTH]] {
        // SAFETY: the first `used` entries hold values.
        unsafe { std::slice::from_raw_parts(self.fields().entries.cast(), self.used()) }
    }

    /// The entry at an index that a search or a cursor has just given.
    #[inline]
    pub fn entry(self, index: usize) -> Option<[Value; WIDTH]> {
        self.entries().get(index).copied()
    }

    #[inline(always)]
    fn is_live(self, index: usize) -> bool {
        let HashedObject { size, used, horizon, .. } = self.fields();
        self.entries().get(index).is_some_and(|entry| !entry[0].is_failure())
            && (index >= horizon as usize
                || size == used as usize
                // SAFETY: each entry in use has a hash.
                || unsafe { *self.hashes().add(index) } < DELETED)
    }

    #[inline]
    fn live_entry(self, index: usize) -> Option<[Value; WIDTH]> {
        self.entry(index).filter(|_| self.is_live(index))
    }

    /// No other method takes the latch, but for `live_entries`.
    #[inline(always)]
    pub fn latched<T>(self, action: impl FnOnce(Self) -> T) -> T {
        // SAFETY: the handle points to a set or table.
        unsafe { super::guard::latched(self.address(), || action(self)) }
    }

    pub fn live_entries(self) -> impl Iterator<Item = [Value; WIDTH]> {
        let indices = self.latched(|this| this.fields().first as usize..this.used());
        indices.filter_map(move |index| self.latched(|this| this.live_entry(index)))
    }

    /// The index of the matching entry, or the position of the empty slot that ended the search.
    #[inline(always)]
    fn probe(self, hash: u32, matches: impl Fn(Value) -> bool) -> Result<usize, u32> {
        let HashedObject { mask, entries, .. } = self.fields();
        let mut position = hash;
        loop {
            // SAFETY: `slot` masks the position.
            let slot = unsafe { *self.slot(position) };
            if slot == 0 {
                return Err(position);
            }
            if slot ^ hash <= mask {
                let index = (slot & mask) as usize - 1;
                // SAFETY: a slot names an entry in use.
                if matches(unsafe { *entries.add(index * WIDTH) }) {
                    return Ok(index);
                }
            }
            position = position.wrapping_add(1);
        }
    }

    /// Searches for a key that is identical only to the same two words.
    #[inline(always)]
    fn probe_word(self, key: Value) -> (u32, Result<usize, u32>) {
        let hash = hash::word(key.payload());
        (hash, self.probe(hash, |other| other.payload() == key.payload() && other.tag() == key.tag()))
    }

    /// Nearly every search for a short string ends at an empty slot or at the first entry with its hash. That case is
    /// kept free of calls, so that it saves no registers.
    #[inline(always)]
    fn probe_string(self, key: &[u8]) -> (u32, Result<usize, u32>) {
        if let Some(words) = hash::short_words(key) {
            let hash = hash::short_string(words, key.len());
            let found = self.probe(hash, |_| true);
            let is_key = |index: usize| {
                // SAFETY: the probe found an entry in use.
                let other = unsafe { *self.fields().entries.add(index * WIDTH) };
                other.tag() == key.len() as i64 && hash::short_words(other.bytes()) == Some(words)
            };
            if found.ok().is_none_or(is_key) {
                return (hash, found);
            }
        }
        self.probe_any_string(key)
    }

    #[inline(never)]
    fn probe_any_string(self, key: &[u8]) -> (u32, Result<usize, u32>) {
        let hash = hash::string(key);
        let matches = |other: Value| other.tag() == key.len() as i64 && key == other.bytes();
        (hash, self.probe(hash, matches))
    }

    #[inline(never)]
    fn probe_other(self, key: Value) -> (u32, Result<usize, u32>) {
        let hash = hash::value(key);
        (hash, self.probe(hash, |other| key.identical(other)))
    }

    #[inline(always)]
    fn probe_any(self, key: Value) -> (u32, Result<usize, u32>) {
        match key.tag() {
            0.. => self.probe_string(key.bytes()),
            tag::INTEGER | ..=tag::FILE => self.probe_word(key),
            _ => self.probe_other(key),
        }
    }

    #[inline(always)]
    pub fn find(self, key: Value) -> Option<usize> {
        self.probe_any(key).1.ok()
    }

    #[inline(always)]
    pub fn find_integer(self, key: i64) -> Option<usize> {
        self.probe_word(Value::integer(key)).1.ok()
    }

    #[inline(always)]
    pub fn find_string(self, key: &[u8]) -> Option<usize> {
        self.probe_string(key).1.ok()
    }

    /// Adds an entry, or replaces all but the key of the one that has its key.
    #[inline(always)]
    pub fn insert(self, entry: [Value; WIDTH]) {
        match self.probe_any(entry[0]) {
            (_, Ok(index)) => {
                for (column, &value) in entry.iter().enumerate().skip(1) {
                    // SAFETY: the probe found an entry in use.
                    unsafe { self.fields().entries.add(index * WIDTH + column).write(value) };
                }
            }
            // SAFETY: there is room for an entry, and the probe ended at this empty slot.
            (hash, Err(position)) if self.used() < self.capacity() => unsafe {
                self.append(entry, hash, position)
            },
            (hash, Err(_)) => self.grow_and_append(entry, hash),
        }
    }

    /// # Safety
    /// There must be room for an entry, and the slot at `position` must be the first empty one from `hash`.
    #[inline(always)]
    unsafe fn append(self, entry: [Value; WIDTH], hash: u32, position: u32) {
        let HashedObject { mask, entries, used, .. } = self.fields();
        let (slot, hashes) = (self.slot(position), self.hashes());
        // SAFETY: the caller has checked the capacity.
        unsafe {
            entries.cast::<[Value; WIDTH]>().add(used as usize).write(entry);
            hashes.add(used as usize).write(hash);
            slot.write(hash & !mask | (used + 1));
        }
        self.update(|object| {
            object.used = used + 1;
            object.size += 1;
        });
    }

    #[inline(always)]
    fn empty_position(self, hash: u32) -> u32 {
        let mut position = hash;
        // SAFETY: `slot` masks the position. At least half the slots are empty.
        while unsafe { *self.slot(position) } != 0 {
            position = position.wrapping_add(1);
        }
        position
    }

    #[inline(never)]
    fn grow_and_append(self, entry: [Value; WIDTH], hash: u32) {
        self.rebuild();
        // SAFETY: a rebuild leaves room.
        unsafe { self.append(entry, hash, self.empty_position(hash)) };
    }

    /// Moves the live entries to a buffer with room for at least half as many again.
    fn rebuild(self) {
        self.retire_buffer();
        self.refill_from(self, self.len() + self.len() / 2 + 1);
    }

    /// Replaces the buffer with a new one that holds the live entries of `source`, which may be `self`.
    fn refill_from(self, source: Self, capacity: usize) {
        let (entries, hashes) = (source.entries(), source.hashes());
        let capacity = capacity.next_power_of_two().max(LEAST_CAPACITY);
        if capacity > LARGEST_CAPACITY {
            heap::out_of_blocks();
        }
        let entry_bytes = capacity * size_of::<[Value; WIDTH]>();
        let (buffer, _) =
            heap::allocate_buffer(self.address(), entry_bytes + 3 * capacity * size_of::<u32>());
        let slots = (buffer + entry_bytes) as *mut u32;
        // SAFETY: the slots lie within the new buffer.
        unsafe { slots.write_bytes(0, 2 * capacity) };
        self.update(|object| {
            (object.entries, object.slots, object.mask) =
                (buffer as *mut Value, slots, 2 * capacity as u32 - 1);
            (object.size, object.used, object.first, object.horizon) = (0, 0, 0, 0);
        });
        for (index, &entry) in entries.iter().enumerate().filter(|(_, entry)| !entry[0].is_failure()) {
            // SAFETY: the old buffer lasts until the next collection, and the new has room for its live entries.
            unsafe {
                let hash = *hashes.add(index);
                if hash < DELETED {
                    self.append(entry, hash, self.empty_position(hash));
                }
            }
        }
    }

    pub fn copy(self, serial: u64) -> Self {
        let copy = Self::new(serial, self.default());
        if self.len() > 0 {
            copy.refill_from(self, self.len());
        }
        copy
    }

    pub fn remove(self, key: Value) {
        let (hash, Ok(index)) = self.probe_any(key) else { return };
        self.remove_slot(hash, index as u32 + 1);
        let HashedObject { entries, horizon, first, .. } = self.fields();
        let mut remains = [Value::FAILURE; WIDTH];
        // SAFETY: the probe found an entry in use.
        unsafe {
            if index < horizon as usize {
                remains[0] = *entries.add(index * WIDTH);
                self.hashes().add(index).write(DELETED | horizon);
            }
            entries.cast::<[Value; WIDTH]>().add(index).write(remains);
        }
        self.update(|object| object.size -= 1);
        if index == first as usize {
            let first = (index + 1..self.used()).find(|&later| self.is_live(later)).unwrap_or(self.used());
            self.update(|object| object.first = first as u32);
        }
        // Iteration and `pick` rely on a fair share of the entries being live.
        if self.len() * 8 + 32 < self.used() {
            self.rebuild();
        }
    }

    /// Empties an entry's slot, and moves later slots back so that no search stops short at the gap.
    fn remove_slot(self, hash: u32, number: u32) {
        let mask = self.fields().mask;
        let mut gap = hash;
        // SAFETY: `slot` masks its position, and a nonzero slot names an entry in use.
        unsafe {
            while *self.slot(gap) & mask != number {
                gap = gap.wrapping_add(1);
            }
            let mut position = gap.wrapping_add(1);
            while let slot @ 1.. = *self.slot(position) {
                let home = *self.hashes().add((slot & mask) as usize - 1);
                if position.wrapping_sub(home) & mask >= position.wrapping_sub(gap) & mask {
                    *self.slot(gap) = slot;
                    gap = position;
                }
                position = position.wrapping_add(1);
            }
            *self.slot(gap) = 0;
        }
    }

    /// The cursor of the live entry that a fraction in `0.0..1.0` picks, or zero if there is none.
    pub fn pick(self, fraction: f64) -> u64 {
        if self.len() == 0 {
            return 0;
        }
        let first = self.fields().first as usize;
        let span = self.used() - first;
        let mut index = first + (fraction * span as f64) as usize;
        // A deleted entry means another try, drawn from the first so that `?x` steps `&random` just once.
        let mut seed = fraction.to_bits();
        while !self.is_live(index) {
            seed = seed.wrapping_add(1);
            index = first + ((hash::word(seed) as usize * span) >> hash::BITS);
        }
        index as u64 + 1
    }

    /// The longest run of occupied slots, which bounds every search.
    #[cfg(test)]
    pub fn longest_cluster(self) -> usize {
        // SAFETY: there are `mask + 1` slots.
        let slots =
            unsafe { std::slice::from_raw_parts(self.fields().slots, self.fields().mask as usize + 1) };
        slots.split(|&slot| slot == 0).map(<[u32]>::len).max().unwrap_or(0)
    }
}
