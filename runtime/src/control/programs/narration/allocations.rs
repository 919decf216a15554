//! The events of new values. An allocation has the size in bytes that the interpreter would give it, so that a monitor's
//! totals mean what they always have.

use std::sync::OnceLock;

use iconlift_abi::Builtin;
use iconlift_abi::events as code;
use iconlift_abi::program::ProcedureKind;

use super::structures::size_of;
use super::{Narration, Part};
use crate::control::programs::events::{report, report_count};
use crate::operations::variables::{self, Place};
use crate::value::{List, Procedure, Value, View, objects};

const VALUE: usize = 16;
const LIST: usize = 96;
const LIST_BLOCK: usize = 56;
const SLOTS_OF_EMPTY_LIST: usize = 8;
const RECORD: usize = 48;
const SET: usize = 192;
const SET_MEMBER: usize = 40;
const TABLE: usize = 208;
const TABLE_ENTRY: usize = 56;
const BUCKETS: usize = 16;
const FIRST_BUCKETS: usize = 16;
const LARGE: usize = 40;
const CSET: usize = 48;
const VARIABLE: usize = 40;

/// What stands for `[...]` in an operator's events.
pub(super) fn list_operator() -> Procedure {
    static ADDRESS: OnceLock<usize> = OnceLock::new();
    let describe = || {
        std::ptr::from_ref(Box::leak(Box::new(Procedure::describe(ProcedureKind::Function, b"[...]", -1))))
            as usize
    };
    // SAFETY: the description lasts for ever.
    unsafe { Procedure::at(*ADDRESS.get_or_init(describe)) }
}

fn report_list_of(slots: usize) {
    report_count(code::NEW_LIST, LIST);
    report_count(code::NEW_LIST_BLOCK, LIST_BLOCK + VALUE * slots);
}

pub fn report_new_list(list: List) {
    report_list_of(if list.is_empty() { SLOTS_OF_EMPTY_LIST } else { list.len() });
    report(code::LIST_CREATE, list.into());
}

pub(super) fn report_new_record(value: Value) {
    if let View::Record(record) = value.view() {
        report_count(
            code::NEW_RECORD,
            RECORD + VALUE * (record.fields().len() + objects::hidden_count(record)),
        );
        report(code::RECORD_CREATE, value);
    }
}

pub(super) fn report_new_string(value: Value) {
    value.as_string().inspect(|text| report_count(code::NEW_STRING, text.len()));
}

/// The interpreter makes an entry before it looks for the key. `size` is the structure's with it, if it is new.
pub(super) fn report_new_entry(structure: Value, size: Option<usize>) {
    match structure.view() {
        View::Set(_) => report_count(code::NEW_SET_MEMBER, SET_MEMBER),
        View::Table(_) => report_count(code::NEW_TABLE_ENTRY, TABLE_ENTRY),
        _ => return,
    }
    // It doubles its buckets when they have more than this many entries each.
    const LOAD: usize = 5;
    let full = size.map(|size| size - 1).filter(|held| held.is_multiple_of(LOAD)).map(|held| held / LOAD);
    full.filter(|&buckets| buckets >= FIRST_BUCKETS && buckets.is_power_of_two())
        .into_iter()
        .for_each(report_buckets);
}

fn report_buckets(count: usize) {
    report_count(code::NEW_BUCKETS, BUCKETS + 8 * count);
}

/// A co-expression has three queues for messages.
pub fn report_creation(coexpression: Value) {
    [1024, 1024, 64].into_iter().for_each(report_list_of);
    report(code::CO_CREATE, coexpression);
}

fn report_new(value: Value) {
    let (header, size, creation) = match value.view() {
        View::List(list) => return report_new_list(list),
        View::Record(_) => return report_new_record(value),
        View::Cset(_) => return report_count(code::NEW_CSET, CSET),
        View::Set(_) => (code::NEW_SET, SET, code::SET_CREATE),
        View::Table(_) => (code::NEW_TABLE, TABLE, code::TABLE_CREATE),
        _ => return,
    };
    report_count(header, size);
    report_buckets(FIRST_BUCKETS);
    (1..=size_of(value)).for_each(|size| report_new_entry(value, Some(size)));
    report(creation, value);
}

/// The variable that an operator has made.
pub(super) fn report_variable(builtin: Builtin, first: Value, result: Value) {
    if matches!(builtin, Builtin::Subscript | Builtin::Section | Builtin::Bang | Builtin::Random) {
        match variables::to_variable(result).map(|variable| variable.place()) {
            Ok(Place::TableElement { .. }) => report_count(code::NEW_TABLE_VARIABLE, VARIABLE),
            Ok(Place::Substring(_)) if first.as_string().is_some() => {
                report_count(code::NEW_SUBSTRING_VARIABLE, VARIABLE)
            }
            _ => {}
        }
    }
}

/// `value` is the result dereferenced.
pub(super) fn after(builtin: Builtin, narration: Narration, value: Value) {
    use Builtin::*;
    let first = narration.get(Part::First);
    match (builtin, value.view()) {
        // The interpreter keeps these numbers in an array, of which it says nothing.
        (List, _) if matches!(narration.get(Part::Second).view(), View::Integer(_) | View::Real(_)) => {}
        (Sort | Sortf, _) if first.as_list().is_some() => {
            report_new(value);
            report(code::LIST_CREATE, value);
        }
        (Copy, View::Cset(_)) => {}
        (Add | Subtract | Multiply | Divide | Remainder | Power | Negate | Ishift, View::Large(number)) => {
            report_count(code::NEW_LARGE, LARGE + size_of_val(number.limbs()));
        }
        (Cset, _) if matches!(first.view(), View::Cset(_)) => {}
        (
            List | Sort | Sortf | Copy | SetMany | TableMany | ListConcatenate | Union | Intersection
            | Difference | Complement | Cset,
            _,
        )
        | (Section | Reverse | Repl, View::List(_)) => report_new(value),
        (InsertMany, _) => {
            let size = size_of(first);
            report_new_entry(first, Some(size).filter(|&size| size as i64 > narration.number(Part::Extent)));
        }
        (Map, View::String([] | [_])) => {}
        (Left | Right | Center, View::String(text))
            if first.as_string().is_some_and(|whole| whole.len() >= text.len()) => {}
        (Bang, _) if matches!(first.view(), View::File(_)) => report_new_string(value),
        (
            Concatenate | Left | Right | Center | Map | Repl | Reverse | Image | Read | Reads | Detab | Entab,
            _,
        ) => report_new_string(value),
        _ => {}
    }
}
