//! The order that `sort` and `sortf` put values in.
//!
//! It is total, as Rust's sorts require, and sorting is stable.

use std::cmp::Ordering;

use super::convert::{self, Number};
use super::large::Integer;
use crate::io;
use crate::program::dialect;
use crate::value::{Value, View};

/// Up to this many items, building keys costs more than it saves.
const FEW: usize = 12;

pub fn compare(left: Value, right: Value) -> Ordering {
    match (left.view(), right.view()) {
        (View::Integer(left), View::Integer(right)) => left.cmp(&right),
        (View::String(left), View::String(right)) => left.cmp(right),
        (View::Real(left), View::Real(right)) => real_key(left).cmp(&real_key(right)),
        (View::Cset(left), View::Cset(right)) => left.members().cmp(right.members()),
        (View::File(left), View::File(right)) => io::name(left).cmp(&io::name(right)),
        (View::Coexpression(left), View::Coexpression(right)) => left.serial().cmp(&right.serial()),
        (View::Procedure(left), View::Procedure(right)) => left.name().cmp(right.name()),
        (View::List(left), View::List(right)) => left.serial().cmp(&right.serial()),
        (View::Set(left), View::Set(right)) => left.serial().cmp(&right.serial()),
        (View::Table(left), View::Table(right)) => left.serial().cmp(&right.serial()),
        (View::Pattern(left), View::Pattern(right)) => left.serial().cmp(&right.serial()),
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
fn real_key(real: f64) -> u64 {
    let bits = (real + 0.0).to_bits();
    if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
}

/// A word that orders as the string's first eight characters do.
fn text_key(text: &[u8]) -> u64 {
    match text.first_chunk() {
        Some(&first) => u64::from_be_bytes(first),
        None => {
            text.iter().enumerate().fold(0, |key, (index, &byte)| key | u64::from(byte) << (56 - 8 * index))
        }
    }
}

pub fn sort(values: &mut [Value]) {
    if values.len() > FEW && values.iter().all(|value| value.as_integer().is_some()) {
        let mut integers: Vec<i64> = values.iter().filter_map(|value| value.as_integer()).collect();
        integers.sort_unstable();
        values.iter_mut().zip(integers).for_each(|(slot, integer)| *slot = Value::integer(integer));
    } else {
        sort_by(values, |&value| value, |&left, &right| compare(left, right));
    }
}

/// Sorts by `order`. Wherever the keys of all items are integers, or all reals, or all strings, an item with
/// a smaller key must come earlier; `order` then only has to settle the items whose keys begin alike.
pub fn sort_by<T: Copy>(items: &mut [T], key: impl Fn(&T) -> Value, order: impl Fn(&T, &T) -> Ordering) {
    if items.len() <= FEW {
        for end in 1..items.len() {
            let item = items[end];
            let mut place = end;
            while place > 0 && order(&item, &items[place - 1]).is_lt() {
                items[place] = items[place - 1];
                place -= 1;
            }
            items[place] = item;
        }
        return;
    }
    let original = items.to_vec();
    let mut entries = entries(&original.iter().map(key).collect::<Vec<_>>());
    arrange(&mut entries, &|left, right| order(&original[left], &original[right]));
    items.iter_mut().zip(entries).for_each(|(slot, entry)| *slot = original[entry as usize]);
}

/// For each key, a word that never contradicts the keys' order, above its index. Such entries sort without
/// touching the heap.
fn entries(keys: &[Value]) -> Vec<u128> {
    let first = keys[0];
    let words = |word: &dyn Fn(Value) -> u64| {
        keys.iter().enumerate().map(|(index, &key)| u128::from(word(key)) << 64 | index as u128).collect()
    };
    if let Some(shared) = shared_prefix(keys) {
        return words(&|key| key.as_string().map_or(0, |text| text_key(&text[shared..])));
    }
    let alike = keys.iter().all(|key| key.tag() == first.tag());
    words(&|key| match key.view() {
        View::Integer(integer) if alike => integer as u64 ^ 1 << 63,
        View::Real(real) if alike => real_key(real),
        _ => 0,
    })
}

/// How many characters all the keys begin with, if they are all strings.
fn shared_prefix(keys: &[Value]) -> Option<usize> {
    let first = keys.first()?.as_string()?;
    keys.iter().try_fold(first.len(), |shared, key| {
        Some(first[..shared].iter().zip(key.as_string()?).take_while(|(left, right)| left == right).count())
    })
}

fn arrange(entries: &mut [u128], order: &dyn Fn(usize, usize) -> Ordering) {
    entries.sort_unstable();
    for run in entries.chunk_by_mut(|left, right| left >> 64 == right >> 64).filter(|run| run.len() > 1) {
        run.sort_unstable_by(|&left, &right| order(left as usize, right as usize).then(left.cmp(&right)));
    }
}
