//! `abs` and the bit functions.

use crate::operations::convert::Number;
use crate::operations::large::Integer;
use crate::value::Error;

pub fn abs(n: Number) -> Number {
    match n {
        Number::Integer(n) => Number::Integer(if n.is_negative() { n.negate() } else { n }),
        Number::Real(n) => Number::Real(n.abs()),
    }
}

pub fn iand(i: Integer, j: Integer) -> Integer {
    i.bitwise(j, |i, j| i & j)
}

pub fn ior(i: Integer, j: Integer) -> Integer {
    i.bitwise(j, |i, j| i | j)
}

pub fn ixor(i: Integer, j: Integer) -> Integer {
    i.bitwise(j, |i, j| i ^ j)
}

pub fn icom(i: Integer) -> Integer {
    Integer::Small(-1).subtract(i)
}

pub fn ishift(i: Integer, j: Integer) -> Result<Integer, Error> {
    let Integer::Small(places) = j else { return Err(Error::with(101, j.into())) };
    i.shift(places)
}
