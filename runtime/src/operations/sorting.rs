//! Stable sorting. Each item becomes one word, so that most of the work touches neither the heap nor a branch.

use std::cmp::Ordering;

use super::order::{self, real_key};
use crate::value::{Short, Value, View};

/// Up to this many items, building keys costs more than it saves.
const FEW: usize = 12;
/// From this many words, sorting by digits beats comparing.
const MANY: usize = 256;
const SIGN: u64 = 1 << 63;

pub fn sort(values: &mut [Value]) {
    if values.len() > FEW && values.iter().all(|value| value.as_integer().is_some()) {
        let mut words: Vec<u64> = values.iter().map(|value| value.payload() ^ SIGN).collect();
        sort_words(&mut words);
        values.iter_mut().zip(words).for_each(|(slot, word)| *slot = Value::integer((word ^ SIGN) as i64));
    } else {
        sort_by(values, |&value| value, |&left, &right| order::compare(left, right));
    }
}

/// Sorts by `order`. Wherever the keys of all items are integers, or all reals, or all strings, an item with
/// a smaller key must come earlier; `order` then only has to settle the items whose keys begin alike.
pub fn sort_by<T: Copy>(items: &mut [T], key: impl Fn(&T) -> Value, order: impl Fn(&T, &T) -> Ordering) {
    if items.len() <= FEW {
        let are_words = items.iter().all(|item| key(item).tag() > 0);
        return insertion_sort(items, |left, right| {
            let evident = are_words
                .then(|| key(left).bytes()[0].cmp(&key(right).bytes()[0]))
                .filter(|order| order.is_ne());
            evident.unwrap_or_else(|| order(left, right)).is_lt()
        });
    }
    let original = items.to_vec();
    let keys: Vec<Value> = items.iter().map(key).collect();
    let indices = arrangement(&keys, &|left, right| order(&original[left], &original[right]));
    items.iter_mut().zip(indices).for_each(|(slot, index)| *slot = original[index as usize]);
}

#[inline(always)]
fn insertion_sort<T: Copy>(items: &mut [T], is_less: impl Fn(&T, &T) -> bool) {
    for end in 1..items.len() {
        let item = items[end];
        let mut place = end;
        while place > 0 && is_less(&item, &items[place - 1]) {
            items[place] = items[place - 1];
            place -= 1;
        }
        items[place] = item;
    }
}

/// The indices of the keys, in sorted order.
fn arrangement(keys: &[Value], order: &dyn Fn(usize, usize) -> Ordering) -> Vec<u64> {
    let mut words = summaries(keys);
    let index_bits = keys.len().ilog2() + 1;
    let (least, span_bits) = span(&words);
    let dropped = (span_bits + index_bits).saturating_sub(u64::BITS);
    for (word, index) in words.iter_mut().zip(0..) {
        *word = (*word - least) >> dropped << index_bits | index;
    }
    sort_words(&mut words);
    let index = |word: u64| word & ((1 << index_bits) - 1);
    let by_order =
        |&left: &u64, &right: &u64| order(index(left) as usize, index(right) as usize).then(left.cmp(&right));
    for run in words.chunk_by_mut(|left, right| (left ^ right) >> index_bits == 0).filter(|run| run.len() > 1)
    {
        run.sort_unstable_by(by_order);
    }
    words.iter_mut().for_each(|word| *word = index(*word));
    words
}

/// For each key, a word that never contradicts the keys' order.
fn summaries(keys: &[Value]) -> Vec<u64> {
    if let Some(shared) = shared_prefix(keys) {
        let start =
            |text: &[u8]| if text.is_empty() { 0 } else { Short::start_of(text).words()[0].swap_bytes() };
        return keys.iter().map(|key| start(&key.bytes()[shared..])).collect();
    }
    let are_alike = keys.iter().all(|key| key.tag() == keys[0].tag());
    let summary = |key: &Value| match key.view() {
        View::Integer(integer) if are_alike => integer as u64 ^ SIGN,
        View::Real(real) if are_alike => real_key(real),
        _ => 0,
    };
    keys.iter().map(summary).collect()
}

/// How many characters all the keys begin with, if they are all strings.
fn shared_prefix(keys: &[Value]) -> Option<usize> {
    let first = keys.first()?.as_string()?;
    keys.iter().try_fold(first.len(), |shared, key| {
        Some(first[..shared].iter().zip(key.as_string()?).take_while(|(left, right)| left == right).count())
    })
}

/// The least word, and how many bits the others need above it.
fn span(words: &[u64]) -> (u64, u32) {
    let (least, most) =
        words.iter().fold((u64::MAX, 0), |(least, most), &word| (word.min(least), word.max(most)));
    (least, u64::BITS - (most - least).leading_zeros())
}

/// Sorts by the leading digits, of which there are enough to tell most words apart, and then by comparing.
fn sort_words(words: &mut Vec<u64>) {
    const WIDEST_DIGIT: u32 = 11;
    if words.len() < MANY || words.len() > u32::MAX as usize || words.is_sorted() {
        return words.sort_unstable();
    }
    let (least, span_bits) = span(words);
    let sorted_bits = span_bits.min((2 * words.len().ilog2() + 2).min(3 * WIDEST_DIGIT));
    let passes = sorted_bits.div_ceil(WIDEST_DIGIT);
    let (digit_bits, unsorted_bits) = (sorted_bits.div_ceil(passes), span_bits - sorted_bits);
    let mut moved = vec![0; words.len()];
    for shift in (0..passes).map(|pass| unsorted_bits + pass * digit_bits) {
        let digit =
            |word: u64| ((word - least) >> shift & ((1 << digit_bits) - 1)) as usize % (1 << WIDEST_DIGIT);
        let mut places = [0u32; 1 << WIDEST_DIGIT];
        words.iter().for_each(|&word| places[digit(word)] += 1);
        places[..1 << digit_bits].iter_mut().fold(0, |start, place| start + std::mem::replace(place, start));
        for &word in words.iter() {
            moved[places[digit(word)] as usize] = word;
            places[digit(word)] += 1;
        }
        std::mem::swap(words, &mut moved);
    }
    if !words.is_sorted() {
        let begin_alike = |left: &u64, right: &u64| ((left - least) ^ (right - least)) >> unsorted_bits == 0;
        words.chunk_by_mut(begin_alike).filter(|run| run.len() > 1).for_each(<[u64]>::sort_unstable);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn words_of_every_span_are_sorted() {
        let mut seeded = Random::new(1);
        for (count, bits) in [255, 256, 3000, 70_000]
            .into_iter()
            .flat_map(|count| [1, 9, 22, 23, 40, 64].map(|bits| (count, bits)))
        {
            let word = |_| (0..4).fold(0, |word, _| word << 16 | seeded.below(1 << 16) as u64) >> (64 - bits);
            let mut words: Vec<u64> = (0..count).map(word).map(|word| word.wrapping_add(SIGN - 5)).collect();
            let mut expected = words.clone();
            expected.sort();
            sort_words(&mut words);
            assert_eq!(words, expected);
        }
    }
}
