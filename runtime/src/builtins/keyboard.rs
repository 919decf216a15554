//! The keyboard functions.

use super::succeed_if;
use crate::io;
use crate::value::Value;

pub fn getch() -> Option<Value> {
    io::read_key(false).map(|key| Value::string(&[key]))
}

pub fn getche() -> Option<Value> {
    io::read_key(true).map(|key| Value::string(&[key]))
}

pub fn kbhit() -> Option<Value> {
    succeed_if(io::key_is_waiting())
}
