//! Sets and tables. Both iterate in insertion order, unless the program wants [another](super::hashed::order).
//!
//! The methods that say `alone` take no latch. Compiled code calls them only while there is no other thread.

use iconlift_abi::context::series;

use super::hashed::Hashed;
use super::hashed::order::{self, Making};
use super::{List, Value};
use crate::memory::thread_state;
use crate::value::serials;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Set(pub(super) Hashed<1>);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Table(pub(super) Hashed<2>);

/// Whether a sort could leave a member's place to the order that it starts from.
fn may_tie(member: Value) -> bool {
    member.as_string().is_none() && member.as_integer().is_none()
}

macro_rules! shared_methods {
    ($handle:ident, $counter:ident, $series:ident) => {
        impl $handle {
            /// # Safety
            /// An object of this type must lie at the address.
            #[inline]
            pub unsafe fn at(address: usize) -> $handle {
                // SAFETY: the caller's promise.
                $handle(unsafe { Hashed::at(address) })
            }

            #[inline]
            pub fn address(self) -> usize {
                self.0.address()
            }

            #[inline]
            fn next_serial() -> u64 {
                serials::next(&thread_state::get().$counter, series::$series)
            }

            pub fn copy(self) -> $handle {
                $handle(self.0.latched(|this| this.copy(Self::next_serial())))
            }

            /// Says how a new one came by its members.
            #[inline(always)]
            pub fn made(self, making: Making) -> $handle {
                self.0.note_making(making);
                self
            }

            /// The making of a union that starts with all of this one.
            #[inline(always)]
            pub fn as_union(self) -> Making {
                Making::Joined(if order::is_wanted() { self.0.latched(Hashed::buckets_of_copy) } else { 0 })
            }

            pub fn serial(self) -> u64 {
                self.0.serial()
            }

            #[inline]
            pub fn len(self) -> usize {
                self.0.latched(Hashed::len)
            }

            /// The index of a key's entry.
            #[inline(always)]
            pub fn find(self, key: Value) -> Option<usize> {
                self.0.latched(|this| this.find(key))
            }

            #[inline(always)]
            pub fn find_alone(self, key: Value) -> Option<usize> {
                self.0.find_alone(key)
            }

            #[inline(always)]
            pub fn find_string_alone(self, key: &[u8]) -> Option<usize> {
                self.0.find_string(key)
            }

            #[inline]
            pub fn remove(self, key: Value) {
                self.0.latched(|this| this.remove(key));
            }

            /// Starts a generator, which must keep the result where the collector will see it.
            #[inline]
            pub fn horizon(self) -> usize {
                self.0.latched(Hashed::horizon)
            }

            /// Steps a generator. A cursor's low half is an entry's index plus one; zero starts and ends.
            ///
            /// # Safety
            /// `horizon` must be one of this structure's, and `cursor` zero or what the last step with it gave.
            #[inline]
            pub unsafe fn advance(self, cursor: u64, horizon: usize) -> u64 {
                // SAFETY: the caller's promise.
                self.0.latched(|this| unsafe { this.advance::<false>(cursor, horizon) })
            }

            /// The cursor of the entry that a fraction in `0.0..1.0` picks, or zero if there is none.
            pub fn pick(self, fraction: f64) -> u64 {
                self.0.latched(|this| this.pick(fraction))
            }
        }
    };
}

shared_methods!(Set, set_serial, SET);
shared_methods!(Table, table_serial, TABLE);

impl Set {
    #[inline]
    pub fn new() -> Set {
        Set(Hashed::new(Set::next_serial(), Value::NULL))
    }

    #[inline]
    pub fn from_members(members: &[Value]) -> Set {
        let set = Set::new();
        set.0.fill(members.as_chunks().0);
        set.made(Making::Filled(members.len()))
    }

    /// A new set of all of `whole`, and then of the members of this one that `other` has, or of those that it lacks.
    pub fn select(self, whole: Option<Set>, other: Set, is_in_other: bool) -> Set {
        if thread_state::is_shared() {
            let result = whole.map_or_else(Set::new, Set::copy);
            let chosen = self.members().filter(|&member| other.contains(member) == is_in_other);
            chosen.for_each(|member| result.insert(member));
            return result;
        }
        let result = Set::new();
        result.0.combine(whole.map(|whole| whole.0), self.0, other.0, is_in_other);
        result
    }

    #[inline]
    pub fn contains(self, member: Value) -> bool {
        self.find(member).is_some()
    }

    #[inline(always)]
    pub fn insert(self, member: Value) {
        self.0.latched(|this| this.insert([member]));
    }

    #[inline(always)]
    pub fn insert_alone(self, member: Value) {
        self.0.insert([member]);
    }

    /// The member at a cursor, whatever other threads have done since, unless they have deleted it.
    ///
    /// # Safety
    /// As for `advance`, or else `horizon` must be zero and `cursor` from `pick`.
    pub unsafe fn member_at_cursor(self, cursor: u64, horizon: usize) -> Option<Value> {
        // SAFETY: the caller's promise.
        self.0.latched(|this| unsafe { this.entry_at_cursor(cursor, horizon) }).map(|[member]| member)
    }

    #[inline]
    pub fn member_at(self, index: usize) -> Option<Value> {
        self.0.latched(|this| this.entry(index)).map(|[member]| member)
    }

    pub fn to_list(self) -> List {
        self.0.listed().map_or_else(|| self.to_list_as_inserted(), |all| List::from_slice(all.as_flattened()))
    }

    /// The same members, for a sort of them.
    pub fn to_sortable_list(self) -> List {
        if order::is_wanted() && self.members().any(may_tie) {
            self.to_list()
        } else {
            self.to_list_as_inserted()
        }
    }

    fn to_list_as_inserted(self) -> List {
        if let Some(members) = self.0.gapless_entries() {
            return List::from_slice(members.as_flattened());
        }
        let list = List::with_capacity(self.len());
        self.members().for_each(|member| list.put(member));
        list
    }

    pub fn members(self) -> impl Iterator<Item = Value> {
        self.0.live_entries().map(|[member]| member)
    }
}

impl Table {
    #[inline]
    pub fn new(default: Value) -> Table {
        Table(Hashed::new(Table::next_serial(), default))
    }

    #[inline]
    pub fn from_entries(entries: &[[Value; 2]], default: Value) -> Table {
        let table = Table::new(default);
        table.0.fill(entries);
        table
    }

    /// `advance`, while there is no other thread.
    ///
    /// # Safety
    /// As for that.
    #[inline(always)]
    pub unsafe fn advance_alone(self, cursor: u64, horizon: usize) -> u64 {
        // SAFETY: the caller's promise.
        unsafe { self.0.advance::<true>(cursor, horizon) }
    }

    /// A new list of each key and then its value, for a sort by one of those.
    pub fn to_flat_list(self, is_by_key: bool) -> List {
        if order::is_wanted()
            && (!is_by_key || self.entries().any(|(key, _)| may_tie(key)))
            && let Some(entries) = self.0.listed()
        {
            return List::from_slice(entries.as_flattened());
        }
        if let Some(entries) = self.0.gapless_entries() {
            return List::from_slice(entries.as_flattened());
        }
        let list = List::with_capacity(2 * self.len());
        self.entries().for_each(|(key, value)| list.extend(&[key, value]));
        list
    }

    #[inline]
    pub fn default(self) -> Value {
        self.0.default()
    }

    #[inline]
    pub fn get(self, key: Value) -> Option<Value> {
        self.0.latched(|this| Some(this.entry(this.find(key)?)?[1]))
    }

    #[inline(always)]
    pub fn insert(self, key: Value, value: Value) {
        self.0.latched(|this| this.insert([key, value]));
    }

    #[inline(always)]
    pub fn insert_alone(self, key: Value, value: Value) {
        self.0.insert([key, value]);
    }

    /// # Safety
    /// As for [`Set::member_at_cursor`].
    pub unsafe fn entry_at_cursor(self, cursor: u64, horizon: usize) -> Option<(Value, Value)> {
        // SAFETY: the caller's promise.
        self.0.latched(|this| unsafe { this.entry_at_cursor(cursor, horizon) }).map(<(Value, Value)>::from)
    }

    #[inline]
    pub fn entry_at(self, index: usize) -> Option<(Value, Value)> {
        self.0.latched(|this| this.entry(index)).map(<(Value, Value)>::from)
    }

    /// Visits each key and value in the order that a sort starts from.
    pub fn for_each_listed(self, mut visit: impl FnMut(Value, Value)) {
        match self.0.listed() {
            Some(entries) => entries.into_iter().for_each(|[key, value]| visit(key, value)),
            None => self.entries().for_each(|(key, value)| visit(key, value)),
        }
    }

    pub fn entries(self) -> impl Iterator<Item = (Value, Value)> {
        self.0.live_entries().map(<(Value, Value)>::from)
    }
}
