//! The conversions that the table of built-ins names, each with its error.

use crate::operations::convert;
use crate::value::{self, Error, Value};

pub trait Parameter {
    /// What the function receives.
    type Taken;

    fn take(argument: Value) -> Result<Self::Taken, Error>;

    /// The argument as a traceback shows it. iconx converts some arguments in place, and others not.
    fn shown(_taken: Self::Taken, argument: Value, _error: Error) -> Value {
        argument
    }

    #[inline(always)]
    fn take_or(argument: Value, default: Self::Taken) -> Result<Self::Taken, Error> {
        if argument.is_null() { Ok(default) } else { Self::take(argument) }
    }
}

pub struct Any;
/// Only `name` gets a variable: the compiler dereferences the operators' operands.
pub type Variable = Any;
pub struct Small;
pub struct Integer;
pub struct Real;
pub struct Number;
pub struct Str;
pub struct Cset;

impl Parameter for Any {
    type Taken = Value;

    #[inline(always)]
    fn take(argument: Value) -> Result<Value, Error> {
        Ok(argument)
    }
}

impl Parameter for Small {
    type Taken = i64;

    #[inline(always)]
    fn take(argument: Value) -> Result<i64, Error> {
        convert::to_small(argument).ok_or(Error::with(101, argument))
    }
}

impl Parameter for Integer {
    type Taken = crate::operations::large::Integer;

    #[inline(always)]
    fn take(argument: Value) -> Result<Self::Taken, Error> {
        convert::to_number(argument).and_then(convert::Number::truncated).ok_or(Error::with(101, argument))
    }

    fn shown(taken: Self::Taken, _: Value, _: Error) -> Value {
        taken.into()
    }
}

impl Parameter for Real {
    type Taken = f64;

    #[inline(always)]
    fn take(argument: Value) -> Result<f64, Error> {
        convert::to_real(argument).ok_or(Error::with(102, argument))
    }
}

impl Parameter for Number {
    type Taken = convert::Number;

    #[inline(always)]
    fn take(argument: Value) -> Result<Self::Taken, Error> {
        convert::to_number(argument).ok_or(Error::with(102, argument))
    }

    fn shown(taken: Self::Taken, argument: Value, error: Error) -> Value {
        match taken {
            convert::Number::Integer(integer) if error.number == 102 => integer.into(),
            _ => argument,
        }
    }
}

impl Parameter for Str {
    type Taken = &'static [u8];

    #[inline(always)]
    fn take(argument: Value) -> Result<Self::Taken, Error> {
        convert::to_string(argument).and_then(|string| string.as_string()).ok_or(Error::with(103, argument))
    }

    fn shown(taken: Self::Taken, _: Value, _: Error) -> Value {
        Value::text(taken)
    }
}

impl Parameter for Cset {
    type Taken = [u64; 4];

    #[inline(always)]
    fn take(argument: Value) -> Result<Self::Taken, Error> {
        convert::to_cset_bits(argument).ok_or(Error::with(104, argument))
    }

    fn shown(taken: Self::Taken, _: Value, _: Error) -> Value {
        value::Cset::new(taken).into()
    }
}
