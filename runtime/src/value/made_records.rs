//! Record types made at run time. They are numbered after the program's own, and last for ever.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use iconlift_abi::program::{self as abi, ProcedureKind, RecordType};

use super::{Procedure, Record, Value, View};
use crate::program::{self, table};

#[repr(C)]
struct MadeType {
    /// First, so that its address is the type's.
    constructor: abi::Procedure,
    description: RecordType,
    index: u32,
    serial: AtomicU64,
}

// SAFETY: the pointers in it lead to leaked memory that is never written.
unsafe impl Sync for MadeType {}

struct Registry {
    types: Vec<&'static MadeType>,
    /// The key is a type's name and then its fields' names.
    by_names: BTreeMap<Vec<Vec<u8>>, &'static MadeType>,
}

fn registry() -> MutexGuard<'static, Registry> {
    static REGISTRY: Mutex<Registry> = Mutex::new(Registry { types: Vec::new(), by_names: BTreeMap::new() });
    REGISTRY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The same names always give the same constructor.
pub fn constructor(name: &[u8], fields: &[&[u8]]) -> Procedure {
    // SAFETY: the type begins with its constructor's description, and lasts for ever.
    unsafe { Procedure::at(std::ptr::from_ref(named(name, fields)) as usize) }
}

/// A new record, for a built-in whose row has `Flow::Fresh`.
pub fn record(name: &[u8], fields: &[&[u8]], values: &[Value]) -> Record {
    Record::new(named(name, fields).index, values)
}

/// The same, with each field's name beside its value.
pub fn named_record<const COUNT: usize>(name: &str, fields: [(&str, Value); COUNT]) -> Value {
    record(name.as_bytes(), &fields.map(|field| field.0.as_bytes()), &fields.map(|field| field.1)).into()
}

fn named(name: &[u8], fields: &[&[u8]]) -> &'static MadeType {
    let key = [&[name], fields].concat().into_iter().map(<[u8]>::to_vec).collect();
    let Registry { types, by_names } = &mut *registry();
    by_names.entry(key).or_insert_with(|| {
        let made =
            Box::leak(Box::new(describe(name, fields, (program::get().records.count + types.len()) as u32)));
        types.push(made);
        made
    })
}

fn describe(name: &[u8], fields: &[&[u8]], index: u32) -> MadeType {
    // A field that the program never mentions needs no number.
    let id = |field: &&[u8]| {
        program::names(&program::get().field_names)
            .position(|known| known == *field)
            .map_or(u32::MAX, |id| id as u32)
    };
    MadeType {
        constructor: Procedure::describe(ProcedureKind::MadeConstructor, name, fields.len() as i64),
        description: RecordType {
            name: table(name.to_vec()),
            field_names: table(fields.iter().map(|field| table(field.to_vec())).collect()),
            field_ids: table(fields.iter().map(id).collect()),
            is_class: 0,
        },
        index,
        serial: AtomicU64::new(0),
    }
}

/// The record type that a value constructs, if it came from `constructor`.
pub fn type_made_by(value: Value) -> Option<u32> {
    match value.view() {
        View::Procedure(procedure) if procedure.kind() == ProcedureKind::MadeConstructor => {
            // SAFETY: only the start of a `MadeType` has this kind.
            Some(unsafe { &*(procedure.address() as *const MadeType) }.index)
        }
        _ => None,
    }
}

#[inline(never)]
fn made(index: u32) -> &'static MadeType {
    registry().types[index as usize - program::get().records.count]
}

pub fn description(index: u32) -> &'static RecordType {
    &made(index).description
}

pub fn next_serial(index: u32) -> u64 {
    made(index).serial.fetch_add(1, Ordering::Relaxed) + 1
}
