//! Conversions between Icon's types. `None` means that a value does not convert; the caller picks the error.

mod number;
mod parse;
mod real;

pub use number::{Number, integer_power};

use iconlift_abi::tag;

use super::large::{self, Integer};
use crate::memory::thread_state;
use crate::value::{Cset, Short, Value, View, digits};

/// Room for the text of any cset, real or 64-bit integer.
pub struct Scratch([u8; 256]);

impl Scratch {
    pub fn new() -> Scratch {
        Scratch([0; 256])
    }
}

/// What is not inlined returns a value, which travels in registers where a `Number` would not.
#[inline(always)]
pub fn to_number(value: Value) -> Option<Number> {
    let is_number = matches!(value.tag(), tag::INTEGER | tag::LARGE | tag::REAL);
    match if is_number { value } else { spelled_number(value) }.view() {
        View::Integer(small) => Some(Number::Integer(Integer::Small(small))),
        View::Large(large) => Some(Number::Integer(Integer::Large(large))),
        View::Real(real) => Some(Number::Real(real)),
        _ => None,
    }
}

/// The integer that a short string of nothing but digits spells.
#[inline(always)]
pub fn plain_integer(text: &[u8]) -> Option<i64> {
    digits::value_of(Short::read(text)?)
}

/// The number that a string or cset spells, or failure.
#[inline(never)]
fn spelled_number(value: Value) -> Value {
    #[inline(never)]
    fn parsed(value: Value) -> Value {
        let number = match value.view() {
            View::String(text) => parse::number(text),
            View::Cset(_) => to_text(value, &mut Scratch::new()).and_then(parse::number),
            _ => None,
        };
        number.map_or(Value::FAILURE, Value::from)
    }
    match value.bytes() {
        [b'A'..=b'z', ..] => Value::FAILURE,
        text => plain_integer(text).map_or_else(|| parsed(value), Value::integer),
    }
}

#[inline]
pub fn to_integer(value: Value) -> Option<Value> {
    to_number(value)?.truncated().map(Value::from)
}

#[inline(always)]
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
        View::Integer(small) if let Some(text) = digits::short(small) => {
            room[..Short::LONGEST].copy_from_slice(&text.bits.to_le_bytes());
            text.length
        }
        View::Integer(small) => return Some(digits::write_signed(small, room)),
        View::Real(real) => real::write(real, crate::program::dialect::real_precision(), room),
        View::Cset(cset) => cset.spell(room),
        _ => return None,
    };
    Some(&room[..length])
}

#[inline(always)]
pub fn to_string(value: Value) -> Option<Value> {
    let string = match value.tag() {
        0.. => value,
        tag::INTEGER => integer_text(value.payload() as i64),
        _ => spell(value),
    };
    (string.tag() >= 0).then_some(string)
}

#[inline(never)]
pub fn integer_text(integer: i64) -> Value {
    #[inline(never)]
    fn long_or_negative(integer: i64) -> Value {
        Value::string(digits::Digits::new(integer).as_bytes())
    }
    if let Some(text) = digits::constant(integer) {
        return Value::text(text);
    }
    // A program that takes a number apart converts it again for each piece.
    let last = &thread_state::get().runs.last_integer;
    if last.get().0 != integer {
        let text = digits::short(integer).and_then(|digits| digits.store_over(&[]));
        let Some(text) = text else { return long_or_negative(integer) };
        last.set((integer, text));
    }
    last.get().1
}

/// A string, or failure.
#[inline(never)]
fn spell(value: Value) -> Value {
    match value.view() {
        View::Large(large) => large::to_decimal(large),
        _ => to_text(value, &mut Scratch::new()).map_or(Value::FAILURE, Value::string),
    }
}

#[inline(always)]
pub fn to_cset_bits(value: Value) -> Option<[u64; 4]> {
    to_cset(value).map(Cset::bits)
}

#[inline(always)]
pub fn to_cset(value: Value) -> Option<Cset> {
    match value.view() {
        View::Cset(cset) => Some(cset),
        View::String(&[character]) => Some(Cset::of_character(character)),
        _ => gather_cset(value),
    }
}

#[inline(never)]
fn gather_cset(value: Value) -> Option<Cset> {
    let text = to_string(value)?.bytes();
    if text.len() > 48 {
        return Some(Cset::new(cset_of_long(text)));
    }
    let add = |bits: [u64; 4], &character: &u8| {
        std::array::from_fn(|word| bits[word] | Cset::of_character(character).bitmap()[word])
    };
    Some(Cset::new(text.iter().fold([0; 4], add)))
}

/// Setting a byte for each character is the quickest way, but the bytes must then be gathered.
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
