//! Searching strings with vector instructions.

use super::processor::vectors::{self, BITS_FOR_LANE, Lanes};

/// The first offset from `from` whose character's membership in `bits` is `MEMBER`, or the text's length.
#[inline]
pub fn skip<const MEMBER: bool>(text: &[u8], from: usize, bits: &[u64; 4]) -> usize {
    if let Some(offset) = vectors::skip::<MEMBER>(text, from, bits) {
        return offset;
    }
    let stops = |code: u8| (bits[usize::from(code / 64)] >> (code % 64) & 1 != 0) == MEMBER;
    (from..text.len()).find(|&offset| stops(text[offset])).unwrap_or(text.len())
}

/// The offset of the first newline or `other`. It may miss one among the last fifteen bytes.
#[inline(always)]
pub fn line_end(text: &[u8], other: u8) -> Option<usize> {
    text.as_chunks::<16>().0.iter().enumerate().find_map(|(index, chunk)| {
        let found = Lanes::equal(chunk, b'\n').or(Lanes::equal(chunk, other)).bits();
        (found != 0).then(|| 16 * index + found.trailing_zeros() as usize / BITS_FOR_LANE)
    })
}

/// The first offset where `needle` starts in `text`.
#[inline(always)]
pub fn find(needle: &[u8], text: &[u8]) -> Option<usize> {
    if let [only] = *needle { find_character(only, text) } else { find_longer(needle, text) }
}

/// A character is most often close by, where reaching `memchr` would cost more than the search.
#[inline(always)]
fn find_character(code: u8, text: &[u8]) -> Option<usize> {
    const NEAR: usize = 256;
    let mut searched = 0;
    for chunk in text[..text.len().min(NEAR)].as_chunks::<16>().0 {
        match Lanes::equal(chunk, code).bits() {
            0 => searched += 16,
            found => return Some(searched + found.trailing_zeros() as usize / BITS_FOR_LANE),
        }
    }
    Some(searched + memchr::memchr(code, &text[searched..])?)
}

#[inline(never)]
fn find_longer(needle: &[u8], text: &[u8]) -> Option<usize> {
    /// Most matches are near, and preparing a proper search costs about as much as filtering this many places.
    const NEAR: usize = 512;
    let (Some(&first), Some(&last)) = (needle.first(), needle.last()) else { return Some(0) };
    let places = (text.len() + 1).checked_sub(needle.len())?;
    let matches = |place: usize| match needle.len() {
        // Comparing a few is quicker than calling `memcmp`.
        ..=8 => (1..needle.len() - 1).all(|offset| text[place + offset] == needle[offset]),
        _ => text[place..place + needle.len()] == *needle,
    };
    if places < 16 {
        let has_ends = |place: usize| text[place] == first && text[place + needle.len() - 1] == last;
        return (0..places).find(|&place| has_ends(place) && matches(place));
    }
    for from in (0..places.min(NEAR)).step_by(16) {
        let start = from.min(places - 16);
        // SAFETY: the needle fits at each of the 16 places from `start`.
        let equal =
            |offset: usize, code: u8| Lanes::equal(unsafe { &*text.as_ptr().add(offset).cast() }, code);
        let mut candidates = equal(start, first).and(equal(start + needle.len() - 1, last)).bits();
        while candidates != 0 {
            let place = start + candidates.trailing_zeros() as usize / BITS_FOR_LANE;
            if matches(place) {
                return Some(place);
            }
            candidates &= candidates - 1;
        }
    }
    if places <= NEAR { None } else { Some(NEAR + memchr::memmem::find(&text[NEAR..], needle)?) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Random;

    #[test]
    fn skipping_agrees_with_a_plain_loop() {
        let mut random = Random::new(1);
        for _ in 0..3000 {
            let text: Vec<u8> = (0..random.below(150)).map(|_| random.below(256) as u8).collect();
            let members: Vec<u8> = (0..random.below(12)).map(|_| random.below(256) as u8).collect();
            let mut bits = [0u64; 4];
            members.iter().for_each(|&code| bits[usize::from(code / 64)] |= 1 << (code % 64));
            let from = random.below(text.len() + 1);
            let expected = (from..text.len()).find(|&at| members.contains(&text[at])).unwrap_or(text.len());
            assert_eq!(skip::<true>(&text, from, &bits), expected);
            assert_eq!(skip::<false>(&text, from, &bits.map(|word| !word)), expected);
        }
    }

    #[test]
    fn finding_agrees_with_a_plain_loop() {
        let mut random = Random::new(2);
        for round in 0..3000 {
            let (text_length, needle_length) = (random.below([20, 80, 1200][round % 3]), random.below(8));
            let mut letters = |count| (0..count).map(|_| random.below(3) as u8).collect::<Vec<_>>();
            let (text, needle) = (letters(text_length), letters(needle_length));
            assert_eq!(find(&needle, &text), (0..=text.len()).find(|&at| text[at..].starts_with(&needle)));
        }
    }

    #[test]
    fn a_character_is_found_at_any_distance() {
        for at in 0..300 {
            let mut text = [b'x'; 300];
            text[at] = b'y';
            assert_eq!(find(b"y", &text), Some(at));
            assert_eq!(find(b"y", &text[..at]), None);
        }
    }

    #[test]
    fn a_line_ends_at_the_first_of_either_character() {
        for (first, later) in [(b'\n', b'\r'), (b'\r', b'\n')] {
            for at in 0..47 {
                let mut text = [b'x'; 48];
                (text[at], text[47]) = (first, later);
                assert_eq!(line_end(&text, b'\r'), Some(at));
            }
        }
        assert_eq!(line_end(&[b'x'; 48], b'\r'), None);
    }
}
