//! `map`, which remembers its recent translations.

use std::cell::RefCell;

use super::parameter::{Parameter, Str};
use crate::memory::heap;
use crate::value::{CHARACTERS, Error, Outcome, Short, Value};

type Translation = [u8; 256];

/// A program seldom alternates between more translations than this.
const REMEMBERED: usize = 8;

/// The descriptors of the arguments, and the number of collections so far: only a collection can give a string's or
/// a cset's address to another.
type Key = [u64; 5];

struct Recent {
    keys: [Key; REMEMBERED],
    translations: [Translation; REMEMBERED],
    /// Entries that have been used again are spared once, so that translations made for one use evict each other.
    reused: [bool; REMEMBERED],
    next: usize,
}

impl Recent {
    #[inline(always)]
    fn find(&mut self, from: Value, to: Value) -> Result<&Translation, Error> {
        let words = |value: Value| {
            if value.is_null() { [u64::MAX, 0] } else { [value.tag() as u64, value.payload()] }
        };
        let ([a, b], [c, d]) = (words(from), words(to));
        let key = [a, b, c, d, heap::collections() as u64 + 1];
        let is_key =
            |known: &Key| known[3] == d && known.iter().zip(key).fold(0, |all, (x, y)| all | x ^ y) == 0;
        if let Some(index) = self.keys.iter().position(is_key) {
            self.reused[index] = true;
            return Ok(&self.translations[index]);
        }
        while std::mem::take(&mut self.reused[self.next]) {
            self.next = (self.next + 1) % REMEMBERED;
        }
        let index = self.next;
        self.next = (index + 1) % REMEMBERED;
        fill(&mut self.translations[index], from, to)?;
        self.keys[index] = key;
        Ok(&self.translations[index])
    }
}

thread_local! {
    static RECENT: RefCell<Recent> = const {
        RefCell::new(Recent { keys: [[0; 5]; REMEMBERED], translations: [[0; 256]; REMEMBERED], reused: [false; REMEMBERED], next: 0 })
    };
}

pub fn map(s: &'static [u8], from: Value, to: Value) -> Outcome {
    if from.is_null() && to.is_null() {
        return Ok(lowered(s));
    }
    RECENT.with_borrow_mut(|recent| {
        let translation = recent.find(from, to)?;
        Ok(translated(s, |character| translation[usize::from(character)]))
    })
}

/// Leaves the translation as it was if the arguments are wrong.
#[inline(never)]
fn fill(translation: &mut Translation, from: Value, to: Value) -> Result<(), Error> {
    let from = Str::take_or(from, b"ABCDEFGHIJKLMNOPQRSTUVWXYZ")?;
    let to = Str::take_or(to, b"abcdefghijklmnopqrstuvwxyz")?;
    if from.len() != to.len() {
        return Err(Error::new(208));
    }
    *translation = CHARACTERS;
    from.iter().zip(to).for_each(|(&from, &to)| translation[usize::from(from)] = to);
    Ok(())
}

#[inline]
fn lowered(s: &'static [u8]) -> Value {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let Some(short) = Short::read(s) else {
        return translated(s, |character| character.to_ascii_lowercase());
    };
    let [low, high] = short.words().map(|word| {
        // Adding carries into a byte's top bit if its other seven reach the bound.
        let reaches = |bound: u8| (word & (0x7f * ONES)) + u64::from(0x80 - bound) * ONES;
        word | (reaches(b'A') & !reaches(b'Z' + 1) & !word & (0x80 * ONES)) >> 2
    });
    let lower = Short { bits: u128::from(high) << 64 | u128::from(low), ..short };
    if lower == short { Value::text(s) } else { lower.store() }
}

#[inline]
fn translated(s: &'static [u8], translate: impl Fn(u8) -> u8) -> Value {
    match *s {
        [] => Value::EMPTY,
        [character] => Value::string(&[translate(character)]),
        _ if s.len() <= Short::LONGEST => {
            let add = |word: u64, &character: &u8| word << 8 | u64::from(translate(character));
            let (first, rest) = s.split_at(s.len().min(8));
            let [low, high] = [first, rest].map(|part| part.iter().rev().fold(0, add));
            Short { bits: u128::from(high) << 64 | u128::from(low), length: s.len() }.store()
        }
        _ => heap::string_with(s.len(), |out| {
            out.iter_mut().zip(s).for_each(|(to, &from)| *to = translate(from))
        }),
    }
}
