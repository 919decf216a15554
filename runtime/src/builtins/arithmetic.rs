//! The arithmetic operators, for any mixture of small integers, large integers and reals.

use crate::operations::convert::{Number, integer_power};
use crate::operations::large::Integer;
use crate::value::{Error, Value};

type Answer = Result<Number, Error>;

/// Two operands brought to one type.
pub enum Pair {
    Integers(Integer, Integer),
    Reals(f64, f64),
}

#[inline(always)]
pub fn pair(x: Number, y: Number) -> Result<Pair, Error> {
    Ok(match (x, y) {
        (Number::Integer(x), Number::Integer(y)) => Pair::Integers(x, y),
        _ => Pair::Reals(real(x)?, real(y)?),
    })
}

#[inline(always)]
fn real(number: Number) -> Result<f64, Error> {
    number.real().ok_or(Error::with(102, number.into()))
}

#[inline(always)]
fn unless_overflowed(real: f64) -> Answer {
    if real.is_infinite() { Err(Error::new(204)) } else { Ok(Number::Real(real)) }
}

#[inline(always)]
pub fn add(x: Number, y: Number) -> Answer {
    match pair(x, y)? {
        Pair::Integers(x, y) => Ok(Number::Integer(x.add(y))),
        Pair::Reals(x, y) => unless_overflowed(x + y),
    }
}

#[inline(always)]
pub fn subtract(x: Number, y: Number) -> Answer {
    match pair(x, y)? {
        Pair::Integers(x, y) => Ok(Number::Integer(x.subtract(y))),
        Pair::Reals(x, y) => unless_overflowed(x - y),
    }
}

#[inline(always)]
pub fn multiply(x: Number, y: Number) -> Answer {
    match pair(x, y)? {
        Pair::Integers(x, y) => Ok(Number::Integer(x.multiply(y))),
        Pair::Reals(x, y) => unless_overflowed(x * y),
    }
}

#[inline(always)]
pub fn divide(x: Number, y: Number) -> Answer {
    match pair(x, y)? {
        Pair::Integers(x, y) => x.divide(y).map(Number::Integer).ok_or(Error::new(201)),
        Pair::Reals(_, 0.0) => Err(Error::new(204)),
        Pair::Reals(x, y) => unless_overflowed(x / y),
    }
}

#[inline(always)]
pub fn remainder(x: Number, y: Number) -> Answer {
    match pair(x, y)? {
        Pair::Integers(x, y) => {
            x.remainder(y).map(Number::Integer).ok_or(Error::with(202, Value::integer(0)))
        }
        Pair::Reals(_, 0.0) => Err(Error::new(204)),
        Pair::Reals(x, y) => Ok(Number::Real(x % y)),
    }
}

pub fn power(x: Number, y: Number) -> Answer {
    match (x, y) {
        (Number::Integer(x), Number::Integer(y)) => x.power(y).map(Number::Integer),
        (Number::Real(0.0), Number::Integer(y)) if y.compare(Integer::Small(0)).is_le() => {
            Err(Error::new(204))
        }
        (Number::Real(x), Number::Integer(Integer::Small(y))) => unless_overflowed(integer_power(x, y)),
        (Number::Real(x), Number::Integer(y)) => {
            let magnitude = x.abs().powf(if y.is_negative() { f64::NEG_INFINITY } else { f64::INFINITY });
            unless_overflowed(if y.is_odd() { magnitude.copysign(x) } else { magnitude })
        }
        (x, Number::Real(y)) => match real(x)? {
            x if x < 0.0 => Err(Error::new(206)),
            x => unless_overflowed(x.powf(y)),
        },
    }
}

pub fn negate(x: Number) -> Number {
    match x {
        Number::Integer(x) => Number::Integer(x.negate()),
        Number::Real(x) => Number::Real(-x),
    }
}

pub fn plus(x: Number) -> Number {
    x
}
