//! A growable bitmap.

use std::ops::Range;

#[derive(Default)]
pub struct Bits(Vec<u64>);

impl Bits {
    pub const fn new() -> Bits {
        Bits(Vec::new())
    }

    /// Adds clear bits until there are at least `count`.
    pub fn grow_to(&mut self, count: usize) {
        self.0.resize(count.div_ceil(64), 0);
    }

    pub fn clear(&mut self) {
        self.0.fill(0);
    }

    #[inline]
    pub fn get(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 != 0
    }

    /// Whether the bit was clear before.
    #[inline]
    pub fn set(&mut self, index: usize) -> bool {
        let (word, bit) = (&mut self.0[index / 64], 1 << (index % 64));
        let was_clear = *word & bit == 0;
        *word |= bit;
        was_clear
    }

    /// Sets or clears a range, which must not be empty.
    #[inline]
    pub fn fill(&mut self, range: Range<usize>, value: bool) {
        let (first, last) = (range.start / 64, (range.end - 1) / 64);
        let (head, tail) = (!0 << (range.start % 64), !0 >> (63 - (range.end - 1) % 64));
        let change = |word: &mut u64, mask: u64| *word = if value { *word | mask } else { *word & !mask };
        if first == last {
            change(&mut self.0[first], head & tail);
        } else {
            change(&mut self.0[first], head);
            self.0[first + 1..last].fill(if value { !0 } else { 0 });
            change(&mut self.0[last], tail);
        }
    }

    /// The first index in a range whose bit has this value, or the range's end.
    #[inline]
    pub fn find(&self, range: Range<usize>, value: bool) -> usize {
        let mut index = range.start;
        while index < range.end {
            let word = if value { self.0[index / 64] } else { !self.0[index / 64] } >> (index % 64);
            if word != 0 {
                return range.end.min(index + word.trailing_zeros() as usize);
            }
            index = (index | 63) + 1;
        }
        range.end
    }

    /// How many bits are set in a range of whole words.
    pub fn count(&self, range: Range<usize>) -> usize {
        let words = self.0[range.start / 64..range.end / 64].iter();
        words.map(|word| word.count_ones() as usize).sum()
    }
}
