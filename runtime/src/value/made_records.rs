//! Record types made at run time, or loaded with a program. They are numbered after the first program's, and last for ever.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicPtr, AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use iconlift_abi::program::{self as abi, ProcedureKind, RecordType};

use super::name_index::NameIndex;
use super::{Procedure, Record, Value, View, hash};
use crate::program::{self, table};

#[repr(C)]
struct MadeType {
    /// First, so that its address is the type's.
    constructor: abi::Procedure,
    description: &'static RecordType,
    index: u32,
    serial: &'static AtomicU64,
    /// Pairs of a field's number and its position: a hash table that is at most half full, and is probed linearly.
    positions: Box<[(u32, u32)]>,
    field_index: OnceLock<NameIndex>,
}

/// In place of the number of a field that the program never mentions.
const UNNUMBERED: u32 = u32::MAX;

// SAFETY: the pointers in it lead to leaked memory that is never written.
unsafe impl Sync for MadeType {}

struct Registry {
    types: Vec<&'static MadeType>,
    /// The types that `named` has made, by a hash of their names and their fields' names.
    by_names: BTreeMap<u32, Vec<&'static MadeType>>,
}

impl Registry {
    fn add(&mut self, made: &'static MadeType) {
        if self.types.len() == self.types.capacity() {
            let mut roomier = Vec::with_capacity(2 * self.types.len() + 8);
            roomier.extend(&self.types);
            // Another thread may be reading the old array.
            std::mem::forget(std::mem::replace(&mut self.types, roomier));
        }
        self.types.push(made);
        TYPES.store(self.types.as_mut_ptr(), Ordering::Release);
    }
}

/// The registry's array of types, for reading without its lock.
static TYPES: AtomicPtr<&MadeType> = AtomicPtr::new(std::ptr::null_mut());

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
    Record::new(record_type(name, fields), values)
}

/// The index of a type, for making many records of it.
pub fn record_type(name: &[u8], fields: &[&[u8]]) -> u32 {
    named(name, fields).index
}

/// The same, with each field's name beside its value.
pub fn named_record<const COUNT: usize>(name: &str, fields: [(&str, Value); COUNT]) -> Value {
    record(name.as_bytes(), &fields.map(|field| field.0.as_bytes()), &fields.map(|field| field.1)).into()
}

fn named(name: &[u8], fields: &[&[u8]]) -> &'static MadeType {
    let key = fields.iter().fold(hash::string(name), |key, field| key.rotate_left(5) ^ hash::string(field));
    let has_names = |made: &&&MadeType| {
        program::items(&made.description.name) == name
            && program::names(&made.description.field_names).eq(fields.iter().copied())
    };
    let mut registry = registry();
    if let Some(made) = registry.by_names.get(&key).and_then(|similar| similar.iter().find(has_names)) {
        return made;
    }
    let index = program::get().records.count + registry.types.len();
    let description = RecordType {
        name: table(name.to_vec()),
        field_names: table(fields.iter().map(|field| table(field.to_vec())).collect()),
        field_ids: table(Vec::new()),
        is_class: 0,
    };
    let made = describe(Box::leak(Box::new(description)), index as u32, Box::leak(Box::default()));
    registry.add(made);
    registry.by_names.entry(key).or_default().push(made);
    made
}

/// Numbers a loaded program's types in order, and gives the first number.
pub fn adopt(program: &'static abi::Program) -> u32 {
    let mut registry = registry();
    let first = (program::get().records.count + registry.types.len()) as u32;
    for (description, position) in program::items(&program.records).iter().zip(0..) {
        // SAFETY: the program has a counter for each of its types.
        let serial = unsafe { AtomicU64::from_ptr(program.record_serials.add(position as usize)) };
        registry.add(describe(description, first + position, serial));
    }
    first
}

fn describe(description: &'static RecordType, index: u32, serial: &'static AtomicU64) -> &'static MadeType {
    static NUMBERED: OnceLock<NameIndex> = OnceLock::new();
    let numbered = NUMBERED.get_or_init(|| NameIndex::new(&mut program::names(&program::get().field_names)));
    let number = |field| numbered.first(field).map_or(UNNUMBERED, |id| id as u32);
    let ids: Vec<u32> = program::names(&description.field_names).map(number).collect();
    let name = program::items(&description.name);
    Box::leak(Box::new(MadeType {
        constructor: Procedure::describe(ProcedureKind::MadeConstructor, name, ids.len() as i64),
        description,
        index,
        serial,
        positions: positions_of(&ids),
        field_index: OnceLock::new(),
    }))
}

fn positions_of(ids: &[u32]) -> Box<[(u32, u32)]> {
    let mask = (2 * ids.len()).next_power_of_two() - 1;
    let mut positions = vec![(UNNUMBERED, 0); mask + 1];
    for (&id, position) in ids.iter().zip(0..).filter(|&(&id, _)| id != UNNUMBERED) {
        let mut slot = id as usize & mask;
        while positions[slot].0 != UNNUMBERED {
            slot = (slot + 1) & mask;
        }
        positions[slot] = (id, position);
    }
    positions.into()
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

/// The index is that of a record or constructor, which exists only once its type is in the array.
#[inline]
fn made(index: u32) -> &'static MadeType {
    // SAFETY: the array has the type, and no array is ever freed.
    unsafe { *TYPES.load(Ordering::Acquire).add(index as usize - program::get().records.count) }
}

/// The position of the first field that has a number.
#[inline]
pub(super) fn field_with_id(index: u32, id: u32) -> Option<usize> {
    let positions = &made(index).positions;
    let mut slot = id as usize;
    loop {
        match positions[slot & (positions.len() - 1)] {
            (found, position) if found == id => return Some(position as usize),
            (UNNUMBERED, _) => return None,
            _ => slot += 1,
        }
    }
}

pub(super) fn field_index(index: u32) -> &'static OnceLock<NameIndex> {
    &made(index).field_index
}

pub(super) fn description(index: u32) -> &'static RecordType {
    made(index).description
}

pub(super) fn next_serial(index: u32) -> u64 {
    made(index).serial.fetch_add(1, Ordering::Relaxed) + 1
}
