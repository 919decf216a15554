//! Generating from a set or table that may change meanwhile.
//!
//! A generator walks the entries that there were when it began, and produces each key that is in the structure when
//! its turn comes. So it ends whatever is inserted, and a key that is deleted and put back has just its old turn.
//!
//! Its *horizon* is the address just past those entries. An entry that is deleted below any horizon keeps its key,
//! and records the furthest horizon so far in place of its hash: a generator that goes further began later, and
//! passes it over. A rebuild *retires* the buffer, which the horizons then keep from the collector. Nothing tells a
//! structure that a generator has been abandoned, and so nothing else may depend on it.
//!
//! A cursor's high half counts the entries walked. Its low half is the index, plus one, that the key has now.

use iconlift_abi::objects::header;

use super::{DELETED, Hashed, HashedObject, order};
use crate::memory::heap::{self, kind};
use crate::value::Value;

/// What comes before the entries of a retired buffer.
#[repr(C)]
struct Retired {
    header: u64,
    hashes: *const u32,
}

/// The entries that a generator walks.
struct Walk {
    entries: *const Value,
    hashes: *const u32,
    count: usize,
    is_retired: bool,
}

/// What a walk meets at one entry.
enum Turn {
    None,
    Here,
    /// A key that has been deleted or moved since the generator began.
    Elsewhere(Value),
}

fn cursor(position: usize, index: usize) -> u64 {
    (position as u64 + 1) << 32 | (index as u64 + 1)
}

impl<const WIDTH: usize> Hashed<WIDTH> {
    /// Begins a generator. Zero means that there is nothing to generate.
    #[inline]
    pub fn horizon(self) -> usize {
        if self.len() == 0 {
            return 0;
        }
        if order::is_wanted() {
            return self.begin_tour();
        }
        self.update(|object| object.horizon = object.used);
        self.entries().as_ptr_range().end as usize
    }

    /// Leaves the buffer to any generators, just before a rebuild replaces it.
    pub(super) fn retire_buffer(self) {
        let HashedObject { entries, horizon, .. } = self.fields();
        if horizon > 0 {
            let header = header(kind::RETIRED, 0, horizon * WIDTH as u32);
            // SAFETY: there are entries, so they follow a buffer's two words.
            unsafe { entries.cast::<Retired>().sub(1).write(Retired { header, hashes: self.hashes() }) };
        }
    }

    /// The walk to a horizon, if that is in the present buffer.
    #[inline(always)]
    fn present_walk(self, horizon: usize) -> Option<Walk> {
        let entries = self.fields().entries;
        let count = horizon.wrapping_sub(entries as usize) / size_of::<[Value; WIDTH]>();
        (count <= self.used()).then(|| Walk { entries, hashes: self.hashes(), count, is_retired: false })
    }

    /// # Safety
    /// `horizon` must be one of this structure's, and not zero.
    #[inline]
    unsafe fn walk(self, horizon: usize) -> Walk {
        if let Some(walk) = self.present_walk(horizon) {
            return walk;
        }
        let buffer = heap::cell_around(horizon).expect("a horizon keeps its buffer") as *const Retired;
        // SAFETY: any buffer but the present one was retired when it was replaced.
        let (entries, hashes) = unsafe { (buffer.add(1).cast::<Value>(), (*buffer).hashes) };
        let count = (horizon - entries as usize) / size_of::<[Value; WIDTH]>();
        Walk { entries, hashes, count, is_retired: true }
    }

    /// # Safety
    /// The walk must be fresh, and the position below its count.
    #[inline(always)]
    unsafe fn turn_at(self, walk: &Walk, position: usize) -> Turn {
        // SAFETY: the caller's promise.
        let key = unsafe { *walk.entries.add(position * WIDTH) };
        if key.is_failure() {
            return Turn::None;
        }
        // SAFETY: likewise.
        match unsafe { *walk.hashes.add(position) }.checked_sub(DELETED) {
            None if !walk.is_retired => Turn::Here,
            Some(horizon) if (horizon as usize) < walk.count => Turn::None,
            // It cannot be back if nothing has been inserted.
            Some(_) if !walk.is_retired && walk.count == self.used() => Turn::None,
            _ => Turn::Elsewhere(key),
        }
    }

    /// The present index of the key whose turn is at a position, if there is one and it is present.
    ///
    /// # Safety
    /// As for `turn_at`.
    #[inline(always)]
    unsafe fn index_for(self, walk: &Walk, position: usize) -> Option<usize> {
        // SAFETY: the caller's promise.
        match unsafe { self.turn_at(walk, position) } {
            Turn::None => None,
            Turn::Here => Some(position),
            Turn::Elsewhere(key) => self.find(key),
        }
    }

    /// The cursor of the next key; zero starts and ends. The usual cases are kept free of calls, so that they save no
    /// registers. `REMEMBERS` needs there to be no other thread.
    ///
    /// # Safety
    /// `horizon` must be one of this structure's, and `last` zero or what the last step with it gave.
    #[inline]
    pub unsafe fn advance<const REMEMBERS: bool>(self, last: u64, horizon: usize) -> u64 {
        let here = |position| {
            if REMEMBERS {
                self.remember_cursor(cursor(position, position));
            }
            cursor(position, position)
        };
        let mut position = (last >> 32) as usize;
        if let Some(walk) = self.present_walk(horizon) {
            if self.len() == self.used() {
                return if position < walk.count { here(position) } else { 0 };
            }
            if last == 0 {
                position = self.fields().first as usize;
            }
            loop {
                if position >= walk.count {
                    return 0;
                }
                // SAFETY: the position is below the count.
                match unsafe { self.turn_at(&walk, position) } {
                    Turn::None => position += 1,
                    Turn::Here => return here(position),
                    Turn::Elsewhere(_) => break,
                }
            }
        }
        // SAFETY: the caller's promise.
        unsafe { self.advance_by_search(position, horizon) }
    }

    /// # Safety
    /// `horizon` must be one of this structure's.
    #[inline(never)]
    unsafe fn advance_by_search(self, from: usize, horizon: usize) -> u64 {
        if horizon == 0 {
            return 0;
        }
        if order::is_wanted() {
            // SAFETY: in such a program every horizon is a tour.
            return unsafe { self.advance_tour(horizon) };
        }
        // SAFETY: the caller's promise.
        let walk = unsafe { self.walk(horizon) };
        (from..walk.count)
            // SAFETY: the position is below the count.
            .find_map(|position| Some(cursor(position, unsafe { self.index_for(&walk, position) }?)))
            .unwrap_or(0)
    }

    /// The entry at a cursor, wherever another thread has since put it, unless that has deleted it. For a cursor
    /// from `pick`, any entry will do instead.
    ///
    /// # Safety
    /// As for `advance`, or else `horizon` must be zero and `cursor` from `pick`.
    pub unsafe fn entry_at_cursor(self, cursor: u64, horizon: usize) -> Option<[Value; WIDTH]> {
        if horizon == 0 {
            return self.live_entry(cursor as usize - 1).or_else(|| self.entry(self.fields().first as usize));
        }
        if order::is_wanted() {
            // SAFETY: in such a program every horizon is a tour.
            return unsafe { self.toured_entry(horizon) };
        }
        // SAFETY: the caller's promise. A step gives only positions below the count.
        self.entry(unsafe { self.index_for(&self.walk(horizon), (cursor >> 32) as usize - 1) }?)
    }
}
