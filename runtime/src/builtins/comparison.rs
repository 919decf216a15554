//! Comparisons. Each produces its right operand, converted, or fails.

use super::arithmetic::{Pair, pair};
use crate::operations::convert::Number;
use crate::operations::strings;
use crate::value::{Error, Value, same_text};

macro_rules! comparisons {
    ($($numeric:ident $($lexical:ident)?, $operator:tt;)*) => {$(
        #[inline(always)]
        pub fn $numeric(x: Number, y: Number) -> Result<Option<Number>, Error> {
            Ok(match pair(x, y)? {
                Pair::Integers(x, y) => (x.compare(y) $operator std::cmp::Ordering::Equal).then_some(Number::Integer(y)),
                Pair::Reals(x, y) => (x $operator y).then_some(Number::Real(y)),
            })
        }

        $(pub fn $lexical(x: &'static [u8], y: &'static [u8]) -> Option<&'static [u8]> {
            (strings::compare(x, y) $operator 0).then_some(y)
        })?
    )*};
}

comparisons! {
    less string_less, <;
    less_or_equal string_less_or_equal, <=;
    equal, ==;
    not_equal, !=;
    greater_or_equal string_greater_or_equal, >=;
    greater string_greater, >;
}

pub fn string_equal(x: &'static [u8], y: &'static [u8]) -> Option<&'static [u8]> {
    same_text(x, y).then_some(y)
}

pub fn string_not_equal(x: &'static [u8], y: &'static [u8]) -> Option<&'static [u8]> {
    (!same_text(x, y)).then_some(y)
}

pub fn same(x: Value, y: Value) -> Option<Value> {
    x.identical(y).then_some(y)
}

pub fn not_same(x: Value, y: Value) -> Option<Value> {
    (!x.identical(y)).then_some(y)
}
