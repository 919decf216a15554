//! What sets and tables share: entries in insertion order, and an open-addressed index into them.
//!
//! One buffer holds the entries, then the index's slots, then each entry's hash. A slot is zero, or an entry's index
//! plus one under `mask` and the rest of its hash above. A deleted entry keeps its place until the next rebuild; its
//! slot goes at once. It has failure for a key, unless a generator may yet need the key. `generation` tells how.
//!
//! While the keys are integers whose low bits all differ, as dense ones do, the index is *direct*: those bits name a
//! key's slot, which holds no hash. Nothing is probed, and neighbouring keys share cache lines.

mod building;
mod generation;
mod member_numbers;
pub mod order;

use std::ptr::NonNull;

use iconlift_abi::objects::header;
use iconlift_abi::tag;

use super::{Short, Value, hash};
use crate::memory::heap::{self, kind};
use crate::memory::{HashedObject, Recent};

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
        let has_order = order::is_wanted();
        let address =
            if has_order { Self::allocate_with_order() } else { heap::allocate(size_of::<HashedObject>()) };
        // SAFETY: the new cell has room for the object. With no capacity, nothing writes to `NO_SLOTS`.
        unsafe {
            (address as *mut HashedObject).write(HashedObject {
                header: header(kind::HASHED, WIDTH as u32, has_order.into()),
                size: 0,
                entries: std::ptr::dangling_mut(),
                serial,
                default,
                slots: (&raw const NO_SLOTS).cast_mut(),
                mask: 0,
                used: 0,
                first: 0,
                horizon: 0,
                capacity: 0,
                is_direct: true,
                recent: Recent::NONE,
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
        self.fields().capacity as usize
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

    /// The entries as one slice, if none is deleted and no other thread could change that.
    #[inline]
    pub fn gapless_entries(self) -> Option<&'static [[Value; WIDTH]]> {
        (!crate::memory::thread_state::is_shared() && self.len() == self.used()).then(|| self.entries())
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

    #[inline(always)]
    fn probe_string(self, key: &[u8]) -> (u32, Result<usize, u32>) {
        if let Some(short) = Short::read(key) {
            let hash = hash::short_string(short);
            let found = self.probe(hash, |_| true);
            if found.ok().is_none_or(|index| self.is_key_at(index, short)) {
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

    /// In a direct index, the entry in a key's slot, and whether it is the key's own.
    #[inline(always)]
    fn occupant(self, key: i64) -> Option<(usize, bool)> {
        // SAFETY: `slot` masks the position, and a slot names an entry in use.
        unsafe {
            let index = (*self.slot(key as u32) as usize).checked_sub(1)?;
            Some((index, (*self.fields().entries.add(index * WIDTH)).payload() == key as u64))
        }
    }

    #[inline(always)]
    pub fn find(self, key: Value) -> Option<usize> {
        match key.as_integer() {
            Some(integer) => self.find_integer(integer),
            None if self.fields().is_direct => None,
            None => self.probe_any(key).1.ok(),
        }
    }

    #[inline(always)]
    pub fn find_integer(self, key: i64) -> Option<usize> {
        if self.fields().is_direct {
            return self.occupant(key).and_then(|(index, is_own)| is_own.then_some(index));
        }
        self.probe_word(Value::integer(key)).1.ok()
    }

    /// Like `find`, while there is no other thread.
    #[inline(always)]
    pub fn find_alone(self, key: Value) -> Option<usize> {
        match key.tag() {
            1.. => self.find_string(key.bytes()),
            tag::INTEGER => self.find_integer(key.payload() as i64),
            _ => self.find_other(key),
        }
    }

    #[inline(never)]
    fn find_other(self, key: Value) -> Option<usize> {
        self.find(key)
    }

    /// There must be no other thread.
    #[inline(always)]
    pub fn find_string(self, key: &[u8]) -> Option<usize> {
        let Recent { address, length, index } = self.fields().recent;
        let is_recent = address == key.as_ptr() as usize && length as usize == key.len();
        usize::try_from(if is_recent { index.into() } else { self.search_for_string(key) }).ok()
    }

    /// Nearly every search for a short string ends at an empty slot or at the first entry with its hash. That case is
    /// kept free of calls, so that it saves no registers.
    #[inline(never)]
    fn search_for_string(self, key: &[u8]) -> i64 {
        #[inline(never)]
        fn thoroughly<const WIDTH: usize>(this: Hashed<WIDTH>, key: &[u8]) -> i64 {
            this.remember(key, if this.fields().is_direct { None } else { this.probe_any_string(key).1.ok() })
        }
        let Some(short) = Short::read(key).filter(|_| !self.fields().is_direct) else {
            return thoroughly(self, key);
        };
        let found = self.probe(hash::short_string(short), |_| true).ok();
        if found.is_none_or(|index| self.is_key_at(index, short)) {
            self.remember(key, found)
        } else {
            thoroughly(self, key)
        }
    }

    /// False if it cannot tell.
    #[inline(always)]
    fn is_key_at(self, index: usize, key: Short) -> bool {
        // SAFETY: every caller has just found an entry in use there.
        let other = unsafe { *self.fields().entries.add(index * WIDTH) };
        other.tag() == key.length as i64 && Short::read(other.bytes()) == Some(key)
    }

    /// Gives the index, or -1.
    #[inline(always)]
    fn remember(self, key: &[u8], index: Option<usize>) -> i64 {
        let index = index.map_or(-1, |index| index as i32);
        if let Ok(length) = key.len().try_into() {
            self.update(|object| object.recent = Recent { address: key.as_ptr() as usize, length, index });
        }
        index.into()
    }

    /// Remembers the key at a cursor that a step has just given, since `t[key(t)]` is likely to follow.
    #[inline(always)]
    fn remember_cursor(self, cursor: u64) {
        let index = (cursor as u32 as usize).wrapping_sub(1);
        if let Some(key) = self.entry(index).and_then(|entry| entry[0].as_string()) {
            self.remember(key, Some(index));
        }
    }

    /// Whether there is an entry for a key whose hash is known.
    #[inline(always)]
    fn has(self, key: Value, hash: u32) -> bool {
        match key.as_integer() {
            Some(integer) => self.find_integer(integer).is_some(),
            None => !self.fields().is_direct && self.probe(hash, |other| key.identical(other)).is_ok(),
        }
    }

    /// Adds an entry, or replaces all but the key of the one that has its key. Integers are kept free of calls.
    #[inline(always)]
    pub fn insert(self, entry: [Value; WIDTH]) {
        let (key, value) = (entry[0], entry[WIDTH - 1]);
        let Some(integer) = key.as_integer() else { return self.insert_other(key, value) };
        if !self.fields().is_direct {
            return self.settle(key, value, self.probe_word(key));
        }
        match self.occupant(integer) {
            Some((index, true)) => self.replace(index, value),
            None if self.used() < self.capacity() => {
                // SAFETY: there is room for an entry, and `slot` masks the position.
                unsafe { self.slot(integer as u32).write(self.push(entry, hash::word(integer as u64))) }
            }
            _ => self.reorganise_and_add(key, value),
        }
    }

    #[inline(never)]
    fn insert_other(self, key: Value, value: Value) {
        match self.fields().is_direct {
            true => self.reorganise_and_add(key, value),
            false => self.settle(key, value, self.probe_any(key)),
        }
    }

    /// A set's entry has no room for the value.
    #[inline(always)]
    fn entry_of(key: Value, value: Value) -> [Value; WIDTH] {
        std::array::from_fn(|column| if column == 0 { key } else { value })
    }

    /// Completes an insertion whose probe has ended.
    #[inline(always)]
    fn settle(self, key: Value, value: Value, (hash, found): (u32, Result<usize, u32>)) {
        match found {
            Ok(index) => self.replace(index, value),
            // SAFETY: there is room for an entry, and the probe ended at this empty slot.
            Err(position) if self.used() < self.capacity() => unsafe {
                let number = self.push(Self::entry_of(key, value), hash);
                self.slot(position).write(hash & !self.fields().mask | number);
            },
            Err(_) => self.reorganise_and_add(key, value),
        }
    }

    #[inline(always)]
    fn replace(self, index: usize, value: Value) {
        if WIDTH > 1 {
            // SAFETY: every caller has just found an entry in use there.
            unsafe { self.fields().entries.add(index * WIDTH + 1).write(value) };
        }
    }

    /// Adds an entry but not its slot, and gives its index plus one.
    ///
    /// # Safety
    /// There must be room for it.
    #[inline(always)]
    unsafe fn push(self, entry: [Value; WIDTH], hash: u32) -> u32 {
        let (HashedObject { entries, used, size, .. }, hashes) = (self.fields(), self.hashes());
        self.update(|object| (object.used, object.size, object.recent) = (used + 1, size + 1, Recent::NONE));
        if let Some(key) = entry[0].as_string() {
            self.remember(key, Some(used as usize));
        }
        // SAFETY: the caller's promise.
        unsafe {
            entries.cast::<[Value; WIDTH]>().add(used as usize).write(entry);
            hashes.add(used as usize).write(hash);
        }
        used + 1
    }

    #[inline]
    pub fn remove(self, key: Value) {
        let Some(index) = self.find(key) else { return };
        if order::is_wanted() {
            self.unlink(key);
        }
        // SAFETY: `slot` masks the position, and each entry in use has a hash.
        unsafe {
            match self.fields().is_direct {
                true => self.slot(key.payload() as u32).write(0),
                false => self.remove_slot(*self.hashes().add(index), index as u32 + 1),
            }
        }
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
        self.update(|object| (object.size, object.recent) = (object.size - 1, Recent::NONE));
        if index == first as usize {
            let first = (index + 1..self.used()).find(|&later| self.is_live(later)).unwrap_or(self.used());
            self.update(|object| object.first = first as u32);
        }
        // Iteration and `pick` rely on a fair share of the entries being live.
        if self.len() * 8 + 32 < self.used() {
            self.rebuild();
            self.build_index();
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
        if order::is_wanted() {
            return self.pick_in_order(fraction);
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

    /// The longest run of slots that a search may have to look at.
    #[cfg(test)]
    pub fn longest_cluster(self) -> usize {
        if self.fields().is_direct {
            return 1;
        }
        // SAFETY: there are `mask + 1` slots.
        let slots =
            unsafe { std::slice::from_raw_parts(self.fields().slots, self.fields().mask as usize + 1) };
        slots.split(|&slot| slot == 0).map(<[u32]>::len).max().unwrap_or(0)
    }
}
