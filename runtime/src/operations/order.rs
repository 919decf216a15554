//! The order that `sort` and `sortf` put values in.
//!
//! It is total, as Rust's sorts require.

use std::cmp::Ordering;

use super::convert::{self, Number};
use super::large::Integer;
use super::strings;
use crate::io;
use crate::program::dialect;
use crate::value::{Value, View};

#[inline(always)]
pub fn compare(left: Value, right: Value) -> Ordering {
    match (left.view(), right.view()) {
        (View::Integer(left), View::Integer(right)) => left.cmp(&right),
        (View::String(left), View::String(right)) => strings::compare(left, right).cmp(&0),
        _ => compare_others(left, right),
    }
}

fn compare_others(left: Value, right: Value) -> Ordering {
    match (left.view(), right.view()) {
        (View::Real(left), View::Real(right)) => real_key(left).cmp(&real_key(right)),
        (View::Cset(left), View::Cset(right)) => left.members().cmp(right.members()),
        (View::File(left), View::File(right)) => io::name(left).cmp(&io::name(right)),
        (View::Coexpression(left), View::Coexpression(right)) => left.serial().cmp(&right.serial()),
        (View::Procedure(left), View::Procedure(right)) => left.name().cmp(right.name()),
        (View::List(left), View::List(right)) => left.serial().cmp(&right.serial()),
        (View::Set(left), View::Set(right)) => left.serial().cmp(&right.serial()),
        (View::Table(left), View::Table(right)) => left.serial().cmp(&right.serial()),
        (View::Pattern(left), View::Pattern(right)) => left.serial().cmp(&right.serial()),
        (View::External(left), View::External(right)) => left.compare(right),
        (View::Record(left), View::Record(right)) if left.type_index() == right.type_index() => {
            left.serial().cmp(&right.serial())
        }
        (View::Record(left), View::Record(right)) => {
            (left.type_name(), left.serial()).cmp(&(right.type_name(), right.serial()))
        }
        _ => rank(left).cmp(&rank(right)).then_with(|| {
            match (convert::to_number(left), convert::to_number(right)) {
                (Some(left), Some(right)) => compare_numbers(left, right),
                _ => Ordering::Equal,
            }
        }),
    }
}

fn rank(value: Value) -> u8 {
    match value.view() {
        View::Null | View::Failure | View::Variable(_) => 0,
        View::Integer(_) | View::Large(_) => 1,
        View::Real(_) if dialect::sorts_numbers_together() => 1,
        View::Real(_) => 2,
        View::String(_) => 3,
        View::Cset(_) => 4,
        View::File(_) => 5,
        View::Coexpression(_) => 6,
        View::Procedure(_) => 7,
        View::List(_) => 8,
        View::Set(_) => 9,
        View::Table(_) => 10,
        View::Record(_) => 11,
        View::Pattern(_) => 12,
        View::External(_) => 13,
    }
}

/// Compares exactly: rounding integers to reals would make equality intransitive.
fn compare_numbers(left: Number, right: Number) -> Ordering {
    match (left, right) {
        (Number::Integer(left), Number::Integer(right)) => left.compare(right),
        (Number::Real(left), Number::Real(right)) => real_key(left).cmp(&real_key(right)),
        (Number::Real(_), Number::Integer(_)) => compare_numbers(right, left).reverse(),
        (Number::Integer(integer), Number::Real(real)) => match Integer::truncate(real) {
            Some(whole) => integer.compare(whole).then_with(|| real_key(0.0).cmp(&real_key(real.fract()))),
            None => real_key(0.0).cmp(&real_key(real)),
        },
    }
}

/// A word that orders as the real does. Both zeros get the same one.
pub(super) fn real_key(real: f64) -> u64 {
    let bits = (real + 0.0).to_bits();
    if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
}
