//! Record types, whether the program declared them or made them.

use iconlift_abi::context::series;
use iconlift_abi::program::{ProcedureKind, RecordType};

use super::{Procedure, made_records, serials};
use crate::memory::thread_state;
use crate::program;

#[inline]
pub fn description(index: u32) -> &'static RecordType {
    program::items(&program::get().records)
        .get(index as usize)
        .unwrap_or_else(|| made_records::description(index))
}

/// The record type that a procedure constructs, if it is a constructor.
pub fn type_made_by(procedure: Procedure) -> Option<&'static RecordType> {
    match procedure.kind() {
        ProcedureKind::Constructor => program::items(&program::get().records)
            .iter()
            .find(|record| program::items(&record.name) == procedure.name()),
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
