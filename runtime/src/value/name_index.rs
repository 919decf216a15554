//! Finding a name's place in a list of names that never changes. Each index is built when it is first needed, so
//! start-up pays for none.

use super::{Short, hash, same_text};

#[derive(Clone, Copy)]
struct Entry {
    name: &'static [u8],
    hash: u32,
    place: u32,
}

/// A hash table that is at most half full, and is probed linearly.
pub struct NameIndex(Box<[Option<Entry>]>);

#[inline(always)]
fn hash_of(name: &[u8]) -> u32 {
    Short::read(name).map_or_else(|| hash::string(name), hash::short_string)
}

impl NameIndex {
    #[cold]
    pub fn new(names: &mut dyn Iterator<Item = &'static [u8]>) -> NameIndex {
        let names: Vec<_> = names.collect();
        let mask = (2 * names.len()).next_power_of_two() - 1;
        let mut slots = vec![None; mask + 1];
        for (name, place) in names.into_iter().zip(0..) {
            let hash = hash_of(name);
            let mut position = hash as usize & mask;
            while slots[position].is_some() {
                position = (position + 1) & mask;
            }
            slots[position] = Some(Entry { name, hash, place });
        }
        NameIndex(slots.into())
    }

    #[inline]
    pub fn first(&self, name: &[u8]) -> Option<usize> {
        self.first_where(name, |_| true)
    }

    /// The first of the name's places that suits.
    #[inline]
    pub fn first_where(&self, name: &[u8], suits: impl Fn(usize) -> bool) -> Option<usize> {
        let hash = hash_of(name);
        let mut position = hash as usize;
        loop {
            let entry = self.0[position & (self.0.len() - 1)]?;
            if entry.hash == hash && same_text(entry.name, name) && suits(entry.place as usize) {
                return Some(entry.place as usize);
            }
            position += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::NameIndex;

    #[test]
    fn finds_each_name_and_no_other() {
        for count in [0, 1, 2, 100] {
            let name = |number: usize| &*"x".repeat(number).into_bytes().leak();
            let index = NameIndex::new(&mut (0..count).map(name));
            (0..count).for_each(|number| assert_eq!(index.first(name(number)), Some(number)));
            assert_eq!([index.first(name(count)), index.first(b"y")], [None, None]);
        }
    }

    #[test]
    fn repeated_names_keep_their_order() {
        let index = NameIndex::new(&mut ["-", "+", "-", "-"].into_iter().map(str::as_bytes));
        assert_eq!([index.first(b"-"), index.first_where(b"-", |place| place > 0)], [Some(0), Some(2)]);
    }
}
