//! Hashing and comparing keys. Identical values hash alike.

use super::{Value, View};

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
    (mixed.wrapping_mul(THIRD) >> 32) as u32
}

#[inline]
pub fn word(word: u64) -> u32 {
    finish(fold(word ^ SECOND, FIRST))
}

/// Two words that between them hold every byte of a string of at most 16.
#[inline(always)]
fn ends(bytes: &[u8]) -> (u64, u64) {
    if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u64::from_le_bytes(*first), u64::from_le_bytes(*last))
    } else if let (Some(first), Some(last)) = (bytes.first_chunk(), bytes.last_chunk()) {
        (u32::from_le_bytes(*first).into(), u32::from_le_bytes(*last).into())
    } else if let (Some(&first), Some(&last)) = (bytes.first(), bytes.last()) {
        (u64::from(first) | u64::from(bytes[bytes.len() / 2]) << 8, last.into())
    } else {
        (0, 0)
    }
}

#[inline(always)]
fn mix_short(state: u64, bytes: &[u8]) -> u64 {
    let (first, last) = ends(bytes);
    fold(first ^ FIRST, last ^ state)
}

#[inline(always)]
pub fn string(bytes: &[u8]) -> u32 {
    let seed = SECOND.wrapping_add((bytes.len() as u64).wrapping_mul(THIRD));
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

#[inline(always)]
pub fn equal_bytes(left: &[u8], right: &[u8]) -> bool {
    left.len() == right.len()
        && if left.len() <= 16 {
            ends(left) == ends(right)
        } else {
            std::ptr::eq(left, right) || left == right
        }
}
