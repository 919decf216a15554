//! Functions of reals.

use std::f64::consts::PI;

use super::invalid;
use super::parameter::{Parameter, Real};
use crate::value::{Error, Value};

pub fn sin(r: f64) -> f64 {
    r.sin()
}

pub fn cos(r: f64) -> f64 {
    r.cos()
}

pub fn tan(r: f64) -> f64 {
    r.tan()
}

pub fn asin(r: f64) -> Result<f64, Error> {
    if r.abs() > 1.0 { Err(invalid(r)) } else { Ok(r.asin()) }
}

pub fn acos(r: f64) -> Result<f64, Error> {
    if r.abs() > 1.0 { Err(invalid(r)) } else { Ok(r.acos()) }
}

pub fn atan(y: f64, x: f64) -> f64 {
    if x == 1.0 { y.atan() } else { y.atan2(x) }
}

pub fn atanh(r: f64) -> Result<f64, Error> {
    if r.abs() > 1.0 { Err(invalid(r)) } else { Ok(r.atanh()) }
}

pub fn dtor(r: f64) -> f64 {
    r * PI / 180.0
}

pub fn rtod(r: f64) -> f64 {
    r * 180.0 / PI
}

pub fn sqrt(r: f64) -> Result<f64, Error> {
    if r < 0.0 { Err(invalid(r)) } else { Ok(r.sqrt()) }
}

/// Underflow to zero is an error as much as overflow is.
pub fn exp(r: f64) -> Result<f64, Error> {
    match r.exp() {
        0.0 | f64::INFINITY => Err(Error::new(204)),
        power => Ok(power),
    }
}

pub fn log(r: f64, base: Value) -> Result<f64, Error> {
    if r <= 0.0 {
        return Err(invalid(r));
    }
    if base.is_null() {
        return Ok(r.ln());
    }
    match Real::take(base)? {
        base if base <= 1.0 => Err(invalid(base)),
        base => Ok(r.ln() / base.ln()),
    }
}
