//! The two fields that come first in each of Unicon's objects: itself, and its class's record of methods. Here they
//! take no room.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use iconlift_abi::program::{ProcedureKind, RecordType};

use super::{Error, Procedure, Record, Shared, Value, globals, made_records};
use crate::memory::error;
use crate::program;

pub const HIDDEN: [&[u8]; 2] = [b"__s", b"__m"];

pub fn hidden_in(record: &RecordType) -> &'static [&'static [u8]] {
    if record.is_class != 0 { &HIDDEN } else { &[] }
}

/// The field at an index that counts the hidden ones.
pub fn at(object: Record, index: usize) -> Option<Value> {
    match index {
        0 => Some(object.into()),
        1 => methods_of(object),
        _ => object.cells().get(index - HIDDEN.len()).map(Shared::load),
    }
}

/// By class: the address of the record that stands in for its methods, where the program never asks for those.
fn stand_ins() -> MutexGuard<'static, BTreeMap<&'static [u8], usize>> {
    static STAND_INS: Mutex<BTreeMap<&'static [u8], usize>> = Mutex::new(BTreeMap::new());
    STAND_INS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stand_in_at(address: usize) -> Value {
    // SAFETY: only `stand_in` gives such addresses, and `trace` keeps their records.
    unsafe { Record::at(address) }.into()
}

pub fn trace(mark: impl FnMut(Value)) {
    stand_ins().values().copied().map(stand_in_at).for_each(mark);
}

/// `None` for a record that is no object.
pub fn methods_of(object: Record) -> Option<Value> {
    let class = object.class_name()?;
    let real = globals::methods_of(object.program(), class).filter(|methods| !methods.is_null());
    Some(real.unwrap_or_else(|| stand_in(class, &mut stand_ins())))
}

/// It looks like the real record, but its procedures have no code.
fn stand_in(class: &'static [u8], made: &mut BTreeMap<&'static [u8], usize>) -> Value {
    if let Some(&address) = made.get(class) {
        return stand_in_at(address);
    }
    let lines = program::items(&program::get().class_outlines).split(|&byte| byte == b'\n');
    let mut outlines = lines.map(|line| line.split(|&byte| byte == b' '));
    let words = outlines.find_map(|mut words| (words.next() == Some(class)).then_some(words));
    let halves = |word: &'static [u8]| {
        let mut halves = word.split(|&byte| byte == b':');
        (halves.next().unwrap_or(word), halves.next())
    };
    let (names, procedures): (Vec<_>, Vec<_>) = words.into_iter().flatten().map(halves).unzip();
    let record = made_records::record(&[class, b"__methods"].concat(), &names, &[]);
    // A class may be its own superclass.
    made.insert(class, record.address());
    for ((cell, name), procedure) in record.cells().iter().zip(names).zip(procedures) {
        cell.set(procedure.map_or_else(|| stand_in(name, made), without_code));
    }
    record.into()
}

fn without_code(name: &[u8]) -> Value {
    extern "C" fn refuse() -> ! {
        error::fatal(Error::with(121, Value::text(b"__m")))
    }
    let mut description = Procedure::describe(ProcedureKind::Procedure, name, -1);
    description.entries = [refuse as *const () as usize; 4];
    // SAFETY: the description is leaked.
    unsafe { Procedure::at(std::ptr::from_ref(Box::leak(Box::new(description))) as usize) }.into()
}

pub fn hidden_count(record: Record) -> usize {
    if record.class_name().is_some() { 2 } else { 0 }
}
