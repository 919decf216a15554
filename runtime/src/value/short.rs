//! Strings of at most sixteen characters, held in two registers.
//!
//! A load that spans two recent stores waits for both to reach the cache, which costs more than a short join. So a
//! short string is put together in registers, stored as two words, and read back as the same two.

use super::Value;
use crate::machine;
use crate::memory::heap;

/// For each length, that many bytes of ones.
static MASKS: [u128; Short::LONGEST + 1] = {
    let mut masks = [0; Short::LONGEST + 1];
    let mut length = 1;
    while length <= Short::LONGEST {
        masks[length] = u128::MAX >> (128 - 8 * length);
        length += 1;
    }
    masks
};

/// The first character is the lowest byte, and zeros follow the last.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Short {
    pub bits: u128,
    pub length: usize,
}

impl Short {
    pub const LONGEST: usize = 16;
    pub const EMPTY: Short = Short { bits: 0, length: 0 };

    /// `None` if the string is empty or too long, or cannot be read at once.
    #[inline(always)]
    pub fn read(text: &[u8]) -> Option<Short> {
        let [low, high] = machine::peek_words(text)?;
        Some(Short {
            bits: (u128::from(high) << 64 | u128::from(low)) & MASKS[text.len()],
            length: text.len(),
        })
    }

    /// As much of the string as fits.
    #[inline(always)]
    pub fn start_of(text: &[u8]) -> Short {
        #[cold]
        fn bytewise(text: &[u8]) -> u128 {
            text.iter().rev().fold(0, |bits, &character| bits << 8 | u128::from(character))
        }
        let text = &text[..text.len().min(Short::LONGEST)];
        Short::read(text).unwrap_or_else(|| Short { bits: bytewise(text), length: text.len() })
    }

    #[inline(always)]
    pub fn words(self) -> [u64; 2] {
        [self.bits as u64, (self.bits >> 64) as u64]
    }

    /// The concatenation, if it is short. `next` must not be empty.
    #[inline(always)]
    pub fn then(self, next: Short) -> Option<Short> {
        let length = self.length + next.length;
        (length <= Short::LONGEST)
            .then(|| Short { bits: self.bits | next.bits << (8 * self.length % 128), length })
    }

    /// It must not be empty.
    #[inline(always)]
    pub fn reversed(self) -> Short {
        Short { bits: self.bits.swap_bytes() >> (8 * (Short::LONGEST - self.length) % 128), ..self }
    }

    /// A string that begins with `start`, and takes its place if that was the last one made. `None` if the free text
    /// has run out.
    #[inline(always)]
    pub fn store_over(self, start: &'static [u8]) -> Option<Value> {
        heap::string_of_words(start, self.words(), self.length)
    }

    #[inline(always)]
    pub fn store(self) -> Value {
        #[cold]
        fn elsewhere(bits: u128, length: usize) -> Value {
            Value::string(&bits.to_le_bytes()[..length])
        }
        self.store_over(&[]).unwrap_or_else(|| elsewhere(self.bits, self.length))
    }
}

/// Whether two strings have the same characters.
#[inline(always)]
pub fn same_text(left: &[u8], right: &[u8]) -> bool {
    if left.len() != right.len() {
        return false;
    }
    match (machine::peek_words(left), machine::peek_words(right)) {
        (Some([a, b]), Some([c, d])) => {
            (u128::from(b ^ d) << 64 | u128::from(a ^ c)) & MASKS[left.len()] == 0
        }
        _ => left == right,
    }
}
