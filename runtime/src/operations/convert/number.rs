//! The operands of arithmetic.

use crate::operations::large::Integer;
use crate::value::Value;

#[derive(Clone, Copy)]
pub enum Number {
    Integer(Integer),
    Real(f64),
}

impl Number {
    /// The integer towards zero. Infinities have none.
    #[inline(always)]
    pub fn truncated(self) -> Option<Integer> {
        match self {
            Number::Integer(integer) => Some(integer),
            Number::Real(real) => Integer::truncate(real),
        }
    }

    /// The number as a real, unless it is too large for one.
    #[inline(always)]
    pub fn real(self) -> Option<f64> {
        match self {
            Number::Integer(integer) => integer.to_real(),
            Number::Real(real) => Some(real),
        }
    }
}

impl From<Number> for Value {
    #[inline(always)]
    fn from(number: Number) -> Value {
        match number {
            Number::Integer(integer) => integer.into(),
            Number::Real(real) => Value::real(real),
        }
    }
}

/// Icon multiplies by successive squares, of the reciprocal if the exponent is negative. `pow` rounds differently.
pub fn integer_power(base: f64, exponent: i64) -> f64 {
    let (mut square, mut product, count) =
        if exponent < 0 { (base.recip(), base.recip(), !exponent) } else { (base, 1.0, exponent) };
    for bit in 0..i64::BITS - count.leading_zeros() {
        if count >> bit & 1 != 0 {
            product *= square;
        }
        square *= square;
    }
    product
}
