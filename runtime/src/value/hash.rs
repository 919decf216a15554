//! Hashing and comparing keys. Identical values hash alike.

use super::{Value, View};
use crate::machine;

/// How many bits a hash has.
pub const BITS: u32 = 31;

// Odd numbers with no pattern in their bits.
const FIRST: u64 = 0x9e37_79b9_7f4a_7c15;
const SECOND: u64 = 0xc2b2_ae3d_27d4_eb4f;
const THIRD: u64 = 0xd6e8_feb8_6659_fd93;

#[inline]
fn fold(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> 64) as u64
}

/// One multiplication leaves arithmetic progressions in clusters, which linear probing cannot afford.
#[inline]
fn finish(mixed: u64) -> u32 {
    (mixed.wrapping_mul(THIRD) >> (64 - BITS)) as u32
}

#[inline]
pub fn word(word: u64) -> u32 {
    finish(fold(word ^ SECOND, FIRST))
}

/// For each length up to 16, that many bytes of ones.
static MASKS: [u128; 17] = {
    let mut masks = [0; 17];
    let mut length = 1;
    while length <= 16 {
        masks[length] = u128::MAX >> (128 - 8 * length);
        length += 1;
    }
    masks
};

/// A string of at most 16 bytes, padded with zeros, if it can be read at once.
#[inline(always)]
pub fn short_words(bytes: &[u8]) -> Option<[u64; 2]> {
    let ([low, high], mask) = (machine::peek_words(bytes)?, MASKS[bytes.len()]);
    Some([low & mask as u64, high & (mask >> 64) as u64])
}

#[inline(always)]
fn mix_words(state: u64, [low, high]: [u64; 2]) -> u64 {
    fold(low ^ FIRST, high ^ state)
}

#[inline(always)]
fn mix_short(state: u64, bytes: &[u8]) -> u64 {
    let mut padded = [0; 16];
    padded[..bytes.len()].copy_from_slice(bytes);
    let both = u128::from_le_bytes(padded);
    mix_words(state, [both as u64, (both >> 64) as u64])
}

#[inline(always)]
fn seed(length: usize) -> u64 {
    SECOND.wrapping_add((length as u64).wrapping_mul(THIRD))
}

#[inline(always)]
pub fn short_string(words: [u64; 2], length: usize) -> u32 {
    finish(mix_words(seed(length), words))
}

#[inline]
pub fn string(bytes: &[u8]) -> u32 {
    let seed = seed(bytes.len());
    finish(if bytes.len() <= 16 { mix_short(seed, bytes) } else { mix_long(seed, bytes) })
}

fn mix_long(seed: u64, bytes: &[u8]) -> u64 {
    // Two lanes, so that one multiplication need not wait for the other.
    let (mut even, mut odd) = (seed, !seed);
    let mut rest = bytes;
    while rest.len() > 32 {
        even = mix_short(even, &rest[..16]);
        odd = mix_short(odd, &rest[16..32]);
        rest = &rest[32..];
    }
    if rest.len() > 16 {
        even = mix_short(even, &rest[..16]);
    }
    even ^ mix_short(odd, &bytes[bytes.len() - 16..]).rotate_left(23)
}

fn words(words: &[u64]) -> u32 {
    finish(words.iter().fold(SECOND, |state, &word| fold(word ^ state, FIRST)))
}

/// Structures hash by address, which never changes and, since entries keep their insertion order, never shows.
#[inline]
pub fn value(value: Value) -> u32 {
    match value.view() {
        View::String(bytes) => string(bytes),
        View::Null => 0,
        // Adding zero turns negative zero into zero.
        View::Real(real) => word((real + 0.0).to_bits()),
        View::Cset(cset) => words(&cset.bits()),
        View::Large(large) => words(large.limbs()),
        _ => word(value.payload()),
    }
}
