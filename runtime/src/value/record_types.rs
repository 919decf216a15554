//! Record types, whether the program declared them or made them.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};

use iconlift_abi::context::series;
use iconlift_abi::program::{ProcedureKind, Program, RecordType};

use super::name_index::NameIndex;
use super::{Procedure, made_records, same_text, serials};
use crate::memory::thread_state;
use crate::program::{self, Cache};

#[inline]
pub fn description(index: u32) -> &'static RecordType {
    program::items(&program::get().records)
        .get(index as usize)
        .unwrap_or_else(|| made_records::description(index))
}

pub fn declared(program: &'static Program, name: &[u8]) -> Option<&'static RecordType> {
    static INDEX: Cache<NameIndex> = Cache::new();
    let index = INDEX.get(program, |program| {
        NameIndex::new(
            &mut program::items(&program.records).iter().map(|record| program::items(&record.name)),
        )
    });
    index.first(name).map(|place| &program::items(&program.records)[place])
}

/// The program that declares a type, or for one made at run time the running one.
pub fn program_of(index: u32) -> &'static Program {
    let description = description(index);
    let declares =
        |program: &&'static Program| program::items(&program.records).element_offset(description).is_some();
    program::all().find(declares).unwrap_or(program::running())
}

/// The position of a type's first field of that name.
#[inline]
pub(super) fn field_named(index: u32, name: &[u8]) -> Option<usize> {
    /// Trying this many names is quicker than hashing.
    const FEW: usize = 8;
    let names = program::items(&description(index).field_names);
    if names.len() > FEW {
        return field_by_hashing(index, name);
    }
    names.iter().map(program::items).position(|field| same_text(field, name))
}

fn field_by_hashing(index: u32, name: &[u8]) -> Option<usize> {
    static DECLARED: OnceLock<Vec<OnceLock<NameIndex>>> = OnceLock::new();
    let declared =
        DECLARED.get_or_init(|| (0..program::get().records.count).map(|_| OnceLock::new()).collect());
    let fields = declared.get(index as usize).unwrap_or_else(|| made_records::field_index(index));
    fields.get_or_init(|| NameIndex::new(&mut program::names(&description(index).field_names))).first(name)
}

/// The position of the field that a number stands for.
#[inline]
pub(super) fn field_with_id(index: u32, id: u32) -> Option<usize> {
    /// Recent answers: a type's index, a field's number and its position plus one, in 24, 24 and 16 bits.
    static RECENT: [AtomicU64; 4096] = [const { AtomicU64::new(0) }; 4096];
    let key = u64::from(index) << 32 | u64::from(id);
    let slot = &RECENT[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize];
    let recent = slot.load(Ordering::Relaxed);
    if recent >> 40 == u64::from(index) && recent >> 16 & 0xff_ffff == u64::from(id) && recent as u16 != 0 {
        return Some(recent as u16 as usize - 1);
    }
    search_for_field(index, id, slot)
}

#[inline(never)]
fn search_for_field(index: u32, id: u32, recent: &AtomicU64) -> Option<usize> {
    let position = match program::items(&program::get().records).get(index as usize) {
        _ if let Some(loaded) = program::loaded().find(|loaded| loaded.first_field <= id) => {
            let names = program::items(&loaded.program.field_names);
            field_named(index, program::items(&names[(id - loaded.first_field) as usize]))
        }
        Some(declared) => program::items(&declared.field_ids).iter().position(|&field| field == id),
        None => made_records::field_with_id(index, id),
    }?;
    if (index | id) >> 24 == 0 && position < u16::MAX.into() {
        recent.store(u64::from(index) << 40 | u64::from(id) << 16 | (position as u64 + 1), Ordering::Relaxed);
    }
    Some(position)
}

/// The record type that a procedure constructs, if it is a constructor.
pub fn type_made_by(procedure: Procedure) -> Option<&'static RecordType> {
    match procedure.kind() {
        ProcedureKind::Constructor => declared(procedure.program()?, procedure.name()),
        _ => made_records::type_made_by(procedure.into()).map(description),
    }
}

pub fn next_serial(index: u32) -> u64 {
    if index as usize >= program::get().records.count {
        return made_records::next_serial(index);
    }
    let counters = match thread_state::has_threads() {
        true => thread_state::get().context().wrapping_byte_add(program::record_serials_offset()).cast(),
        false => program::get().record_serials,
    };
    // SAFETY: each thread has a writable counter for each record type.
    let counter = unsafe { &*counters.add(index as usize).cast() };
    serials::next(counter, series::FIRST_RECORD + index as usize)
}
