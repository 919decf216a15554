//! Raising and clearing run-time errors.

use std::convert::Infallible;

use super::parameter::{Parameter, Small};
use super::{first_and_rest, invalid};
pub use crate::memory::error::clear as errorclear;
use crate::value::{Error, Value};

/// A null offending value is not the same as none, which is why this takes any number of arguments.
pub fn runerr(arguments: &[Value]) -> Result<Infallible, Error> {
    let (number, offending) = first_and_rest(arguments);
    Err(match (Small::take(number)?, offending.first()) {
        (number @ ..=0, _) => invalid(number),
        (number, Some(&offending)) => Error::with(number, offending),
        (number, None) => Error::new(number),
    })
}

/// Stands for a function of a facility that this runtime lacks.
pub fn unsupported(name: &'static [u8]) -> Result<Infallible, Error> {
    Err(Error::with(121, Value::text(name)))
}
