//! The operands of arithmetic.

use crate::large::Integer;
use crate::value::Value;

#[derive(Clone, Copy)]
pub enum Number {
    Integer(Integer),
    Real(f64),
}

impl Number {
    /// The integer towards zero. Infinities have none.
    #[inline]
    pub fn truncated(self) -> Option<Integer> {
        match self {
            Number::Integer(integer) => Some(integer),
            Number::Real(real) => Integer::truncate(real),
        }
    }

    /// The number as a real, unless it is too large for one.
    #[inline]
    pub fn real(self) -> Option<f64> {
        match self {
            Number::Integer(integer) => integer.to_real(),
            Number::Real(real) => Some(real),
        }
    }
}

impl From<Number> for Value {
    #[inline]
    fn from(number: Number) -> Value {
        match number {
            Number::Integer(integer) => integer.into(),
            Number::Real(real) => Value::real(real),
        }
    }
}
