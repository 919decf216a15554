//! Conversions between Icon's types. `None` means that a value does not convert; the caller picks the error.

mod number;
mod parse;
mod real;

pub use number::{Number, integer_power};

use iconlift_abi::objects::cset_of;

use super::large::{self, Integer};
use crate::value::{Cset, Value, View, digits};

/// Room for the text of any cset, real or 64-bit integer.
pub struct Scratch([u8; 256]);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch([0; 256])
    }
}

#[inline]
pub fn to_number(value: Value) -> Option<Number> {
    match value.view() {
        View::Integer(small) => Some(Number::Integer(Integer::Small(small))),
        View::Large(large) => Some(Number::Integer(Integer::Large(large))),
        View::Real(real) => Some(Number::Real(real)),
        View::String(text) => parse::number(text),
        View::Cset(_) => spelled_by_cset(value),
        _ => None,
    }
}

#[cold]
fn spelled_by_cset(cset: Value) -> Option<Number> {
    parse::number(to_text(cset, &mut Scratch::new())?)
}

pub fn to_integer(value: Value) -> Option<Value> {
    to_number(value)?.truncated().map(Value::from)
}

#[inline]
pub fn to_small(value: Value) -> Option<i64> {
    value.as_integer().or_else(|| to_integer(value)?.as_integer())
}

#[inline]
pub fn to_real(value: Value) -> Option<f64> {
    to_number(value)?.real()
}

/// A value's characters. Only a large integer allocates.
pub fn to_text(value: Value, scratch: &mut Scratch) -> Option<&[u8]> {
    let room = &mut scratch.0;
    let length = match value.view() {
        View::String(text) => return Some(text),
        View::Large(large) => return large::to_decimal(large).as_string(),
        View::Integer(small) => return Some(digits::write_signed(small, room)),
        View::Real(real) => real::write(real, crate::program::dialect::real_precision(), room),
        View::Cset(cset) => room.iter_mut().zip(cset.members()).map(|(slot, member)| *slot = member).count(),
        _ => return None,
    };
    Some(&room[..length])
}

#[inline]
pub fn to_string(value: Value) -> Option<Value> {
    if value.as_string().is_some() { Some(value) } else { spell(value) }
}

fn spell(value: Value) -> Option<Value> {
    Some(match value.view() {
        View::Integer(small) => match digits::constant(small) {
            Some(text) => Value::text(text),
            None => Value::string(digits::Digits::new(small).as_bytes()),
        },
        View::Large(large) => large::to_decimal(large),
        _ => Value::string(to_text(value, &mut Scratch::new())?),
    })
}

#[inline]
pub fn to_cset_bits(value: Value) -> Option<[u64; 4]> {
    match value.view() {
        View::Cset(cset) => Some(cset.bits()),
        View::String(text) if text.len() > 16 => Some(cset_of_long(text)),
        View::String(text) => Some(cset_of(text)),
        _ => to_text(value, &mut Scratch::new()).map(cset_of),
    }
}

pub fn to_cset(value: Value) -> Option<Cset> {
    match value.view() {
        View::Cset(cset) => Some(cset),
        _ => to_cset_bits(value).map(Cset::new),
    }
}

/// Setting a bit waits for the last one set in its word, where setting a byte waits for nothing.
fn cset_of_long(text: &[u8]) -> [u64; 4] {
    /// Multiplying by this gathers the low bit of each byte in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let mut seen = [0u8; 256];
    text.iter().for_each(|&character| seen[usize::from(character)] = 1);
    let (groups, _) = seen.as_chunks::<8>();
    let gather = |group: usize| (u64::from_le_bytes(groups[group]).wrapping_mul(GATHER) >> 56) as u8;
    std::array::from_fn(|word| u64::from_le_bytes(std::array::from_fn(|byte| gather(8 * word + byte))))
}

#[inline]
pub fn has_member(bits: &[u64; 4], character: u8) -> bool {
    bits[character as usize / 64] >> (character % 64) & 1 != 0
}
