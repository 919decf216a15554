//! Hashing and comparing keys. Identical values hash alike.

pub use iconlift_abi::objects::hashing::BITS;
use iconlift_abi::objects::hashing::{FIRST, SECOND, THIRD};

use super::{Short, Value, View};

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

#[inline(always)]
fn mix_words(state: u64, [low, high]: [u64; 2]) -> u64 {
    fold(low ^ FIRST, high ^ state)
}

#[inline(always)]
fn mix_short(state: u64, bytes: &[u8]) -> u64 {
    let whole = bytes.first_chunk().map(|&chunk| Short { bits: u128::from_le_bytes(chunk), length: 16 });
    mix_words(state, whole.unwrap_or_else(|| Short::start_of(bytes)).words())
}

#[inline(always)]
fn seed(length: usize) -> u64 {
    SECOND.wrapping_add((length as u64).wrapping_mul(THIRD))
}

#[inline(always)]
pub fn short_string(short: Short) -> u32 {
    finish(mix_words(seed(short.length), short.words()))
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
