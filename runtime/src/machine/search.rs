//! Searching strings with vector instructions.

use std::arch::x86_64::*;

/// The first offset from `from` whose character's membership in `bits` is `MEMBER`, or the text's length.
#[inline]
pub fn skip<const MEMBER: bool>(text: &[u8], from: usize, bits: &[u64; 4]) -> usize {
    if text.len() >= 32 && is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2, and the text fills a vector.
        return unsafe { skip_vectors::<MEMBER>(text, from, bits) };
    }
    let stops = |code: u8| (bits[usize::from(code / 64)] >> (code % 64) & 1 != 0) == MEMBER;
    (from..text.len()).find(|&offset| stops(text[offset])).unwrap_or(text.len())
}

/// Looks each character up in the cset's own bitmap, so there is no table to build first.
///
/// # Safety
/// The text must have at least 32 characters.
#[target_feature(enable = "avx2")]
unsafe fn skip_vectors<const MEMBER: bool>(text: &[u8], mut from: usize, bits: &[u64; 4]) -> usize {
    let low = _mm256_broadcastsi128_si256(_mm_set_epi64x(bits[1] as i64, bits[0] as i64));
    let high = _mm256_broadcastsi128_si256(_mm_set_epi64x(bits[3] as i64, bits[2] as i64));
    let powers = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    while from < text.len() {
        // The last vector overlaps the one before, rather than reading past the end.
        let start = from.min(text.len() - 32);
        // SAFETY: 32 characters follow `start`.
        let codes = unsafe { _mm256_loadu_si256(text.as_ptr().add(start).cast()) };
        let rows = _mm256_and_si256(_mm256_srli_epi16::<3>(codes), _mm256_set1_epi8(15));
        let bytes =
            _mm256_blendv_epi8(_mm256_shuffle_epi8(low, rows), _mm256_shuffle_epi8(high, rows), codes);
        let wanted = _mm256_shuffle_epi8(powers, _mm256_and_si256(codes, _mm256_set1_epi8(7)));
        let members = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(bytes, wanted), wanted)) as u32;
        let stops = (if MEMBER { members } else { !members }) >> (from - start);
        if stops != 0 {
            return from + stops.trailing_zeros() as usize;
        }
        from = start + 32;
    }
    text.len()
}

/// The offset of the first newline or `other`. It may miss one among the last fifteen bytes.
#[inline(always)]
pub fn line_end(text: &[u8], other: u8) -> Option<usize> {
    text.as_chunks::<16>().0.iter().enumerate().find_map(|(index, chunk)| {
        // SAFETY: every x86-64 has SSE2, and the chunk fills a vector.
        let found = unsafe {
            let equal =
                |code: u8| _mm_cmpeq_epi8(_mm_loadu_si128(chunk.as_ptr().cast()), _mm_set1_epi8(code as i8));
            _mm_movemask_epi8(_mm_or_si128(equal(b'\n'), equal(other)))
        };
        (found != 0).then(|| 16 * index + found.trailing_zeros() as usize)
    })
}

/// The first offset where `needle` starts in `text`.
pub fn find(needle: &[u8], text: &[u8]) -> Option<usize> {
    /// Most matches are near, and preparing a proper search costs about as much as filtering this many places.
    const NEAR: usize = 512;
    let (first, last) = match *needle {
        [] => return Some(0),
        [only] => return memchr::memchr(only, text),
        [first, .., last] => (first, last),
    };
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
        // SAFETY: every x86-64 has SSE2, and the needle fits at each of the 16 places from `start`.
        let mut candidates = unsafe {
            let equal = |offset: usize, code: u8| {
                _mm_cmpeq_epi8(_mm_loadu_si128(text.as_ptr().add(offset).cast()), _mm_set1_epi8(code as i8))
            };
            _mm_movemask_epi8(_mm_and_si128(equal(start, first), equal(start + needle.len() - 1, last)))
        };
        while candidates != 0 {
            let place = start + candidates.trailing_zeros() as usize;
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
}
