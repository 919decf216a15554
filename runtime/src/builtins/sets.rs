//! The operators on csets and on sets.

use crate::operations::convert;
use crate::value::{Cset, Error, Making, Outcome, Set, Value, View};

#[inline]
fn combine(x: Value, y: Value, words: impl Fn(u64, u64) -> u64, sets: impl Fn(Set, Set) -> Set) -> Outcome {
    if let (View::Set(x), View::Set(y)) = (x.view(), y.view()) {
        return Ok(sets(x, y).into());
    }
    let bits = |operand| convert::to_cset_bits(operand).ok_or(Error::with(120, operand));
    let (x, y) = (bits(x)?, bits(y)?);
    Ok(Cset::new(std::array::from_fn(|index| words(x[index], y[index]))).into())
}

pub fn union(x: Value, y: Value) -> Outcome {
    let sets = |x: Set, y: Set| {
        let (whole, rest) = if y.len() > x.len() && Making::matters() { (y, x) } else { (x, y) };
        rest.select(Some(whole), whole, false).made(whole.as_union())
    };
    combine(x, y, |x, y| x | y, sets)
}

pub fn intersection(x: Value, y: Value) -> Outcome {
    let sets = |x: Set, y: Set| {
        let (smaller, larger) = if x.len() <= y.len() { (x, y) } else { (y, x) };
        smaller.select(None, larger, true).made(Making::Selected(smaller.len()))
    };
    combine(x, y, |x, y| x & y, sets)
}

pub fn difference(x: Value, y: Value) -> Outcome {
    let sets = |x: Set, y: Set| {
        // Copying hashes nothing, so it wins when few members can go.
        if y.len() <= x.len() / 4 {
            let result = x.copy();
            y.members().for_each(|member| result.remove(member));
            return result.made(Making::Selected(x.len()));
        }
        x.select(None, y, false).made(Making::Selected(x.len()))
    };
    combine(x, y, |x, y| x & !y, sets)
}

pub fn complement(x: [u64; 4]) -> Cset {
    Cset::new(x.map(|word| !word))
}
