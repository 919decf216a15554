//! The events of assignment, of scanning functions, and of reaching into structures.

use iconlift_abi::Builtin;
use iconlift_abi::events as code;

use super::{Narration, Part, allocations};
use crate::control::programs::events::{self, report, report_count};
use crate::memory::thread_state;
use crate::operations::convert;
use crate::operations::variables::{self, Place};
use crate::value::{Record, Value, Variable, View, objects};

/// The events that a set or a table has for one kind of operation: that of the structure, and that of each key.
fn keyed(structure: Value, for_set: u8, for_table: u8) -> Option<(u8, u8)> {
    match structure.view() {
        View::Set(_) => Some((for_set, code::SET_VALUE)),
        View::Table(_) => Some((for_table, code::TABLE_SUBSCRIPT)),
        _ => None,
    }
}

fn report_keys(structure: Value, codes: Option<(u8, u8)>, keys: impl Iterator<Item = Value>) {
    for ((of_structure, of_key), key) in codes.into_iter().cycle().zip(keys) {
        report(of_structure, structure);
        report(of_key, key);
    }
}

pub(super) fn size_of(structure: Value) -> usize {
    match structure.view() {
        View::List(list) => list.len(),
        View::Set(set) => set.len(),
        View::Table(table) => table.len(),
        _ => 0,
    }
}

fn report_position() {
    report(code::SCAN_POSITION, (thread_state::get().offset().get() + 1).into());
}

fn place_of(variable: Value) -> Option<Place> {
    variables::to_variable(variable).ok().map(Variable::place)
}

/// The position of a field, in which an object's hidden fields count.
fn position_in(record: Record, field: Value) -> Option<usize> {
    let View::Variable(Variable::Cell(cell)) = field.view() else { return None };
    Some(record.cells().element_offset(cell)? + objects::hidden_count(record) + 1)
}

pub fn report_field(record: Value, field: Value) {
    if let View::Record(fields) = record.view()
        && let Some(position) = position_in(fields, field)
    {
        report(code::RECORD_REFERENCE, record);
        report_count(code::RECORD_SUBSCRIPT, position);
    }
}

fn begin_assignment(variable: Value) {
    events::report_variable(code::ASSIGN, variable);
    if let Some(Place::TableElement { table, key }) = place_of(variable) {
        allocations::report_new_entry(table.into(), table.get(key).is_none().then(|| table.len() + 1));
    }
}

fn end_assignment(variable: Value, value: Value) {
    use iconlift_abi::program::KeywordVariable::{Pos, Subject};
    match place_of(variable) {
        Some(Place::Keyword(Pos | Subject)) => report_position(),
        Some(Place::Substring(part)) => {
            super::conversions::report_temporary_text(value);
            events::report_reading(part.whole.into());
            allocations::report_new_string(part.whole.get().unwrap_or(Value::EMPTY));
            report_count(code::SUBSTRING_ASSIGN, part.length());
        }
        _ => {}
    }
    report(code::VALUE, value);
}

/// Both variables have been given these values.
fn end_exchange(narration: Narration, [first, second]: [Value; 2]) {
    end_assignment(narration.argument(0), first);
    let variable = narration.argument(1);
    // A substring's name has the length that it had before.
    let named = match (place_of(variable), first.as_string()) {
        (Some(Place::Substring(part)), Some(old)) => {
            variables::substring(part.whole.into(), part.offset(), old.len())
        }
        _ => Ok(variable),
    };
    events::report_variable(code::ASSIGN, named.unwrap_or(variable));
    end_assignment(variable, second);
}

pub(super) fn before(builtin: Builtin, narration: Narration) {
    use Builtin::*;
    let (first, second) = (narration.get(Part::First), narration.get(Part::Second));
    narration.set(Part::Extent, (size_of(first) as i64).into());
    let count = || convert::to_small(second).unwrap_or(1).clamp(0, size_of(first) as i64);
    match (builtin, first.view()) {
        (Assign | ReversibleAssign | Swap | ReversibleSwap, _) => begin_assignment(narration.argument(0)),
        (Subscript, View::List(_)) if let Some(index) = convert::to_small(second) => {
            report(code::LIST_REFERENCE, first);
            report(code::LIST_SUBSCRIPT, index.into());
        }
        (Subscript, View::Table(_)) => {
            report(code::TABLE_REFERENCE, first);
            report(code::TABLE_SUBSCRIPT, second);
        }
        (Bang, View::List(_)) => report(code::LIST_BANG, first),
        (Bang, View::Set(_)) => report(code::SET_BANG, first),
        (Bang, View::Table(_)) => report(code::TABLE_BANG, first),
        (Bang, View::Record(_)) => report(code::RECORD_BANG, first),
        (Key, View::Table(_)) => report(code::TABLE_KEY, first),
        (GetMany | PopMany, View::List(_)) => report(code::LIST_GET, first),
        (PullMany, View::List(_)) => (0..count().max(1)).for_each(|_| report(code::LIST_PULL, first)),
        (MemberMany, _) => {
            let is_there = |key| match first.view() {
                View::Set(set) => set.contains(key),
                View::Table(table) => table.get(key).is_some(),
                _ => false,
            };
            let keys = narration.arguments().get(1..).unwrap_or_default();
            let tried = keys.iter().position(|&key| !is_there(key)).map_or(keys.len(), |absent| absent + 1);
            report_keys(
                first,
                keyed(first, code::SET_MEMBER, code::TABLE_MEMBER),
                keys[..tried].iter().copied(),
            );
        }
        _ => {}
    }
}

/// `value` is the result dereferenced.
pub(super) fn after(builtin: Builtin, narration: Narration, result: Value, value: Value) {
    use Builtin::*;
    let (first, second) = (narration.get(Part::First), narration.get(Part::Second));
    let (count, rest) = (narration.get(Part::Results), narration.arguments().iter().skip(1).copied());
    match (builtin, first.view()) {
        (Assign | ReversibleAssign, _) => end_assignment(narration.argument(0), second),
        (Swap | ReversibleSwap, _) => end_exchange(narration, [second, first]),
        (Tab | Move | TabMatch, _) => report_position(),
        (Subscript, View::Record(_)) => report_field(first, result),
        (Bang, View::List(_)) => report(code::LIST_SUBSCRIPT, count),
        (Bang, View::Record(_)) => report(code::RECORD_SUBSCRIPT, count),
        (Bang, View::Set(_)) => report(code::SET_VALUE, value),
        (Bang, View::Table(_)) => report(code::TABLE_VALUE, value),
        (Key, View::Table(_)) => report(code::TABLE_SUBSCRIPT, value),
        (Random, View::List(_)) if let Some(Place::ListElement { index, .. }) = place_of(result) => {
            report(code::LIST_RANDOM, first);
            report(code::LIST_SUBSCRIPT, (index + 1).into());
        }
        (Random, View::Record(record)) if let Some(position) = position_in(record, result) => {
            report(code::RECORD_RANDOM, first);
            report_count(code::RECORD_SUBSCRIPT, position);
        }
        (Random, View::Table(table)) if let Some(Place::TableElement { key, .. }) = place_of(result) => {
            let index = table.entries().position(|entry| entry.0.identical(key));
            report(code::TABLE_RANDOM, first);
            report_count(code::TABLE_SUBSCRIPT, index.unwrap_or(0) + 1);
        }
        (Random, View::Set(_)) => {
            report(code::SET_RANDOM, first);
            report(code::NEW_SET_MEMBER, value);
        }
        (Put, View::List(_)) => report(code::LIST_PUT, first),
        (Push, View::List(_)) => report(code::LIST_PUSH, first),
        (InsertMany, View::Table(_)) => {
            report_keys(first, keyed(first, 0, code::TABLE_INSERT), rest.step_by(2))
        }
        (InsertMany, _) => report_keys(first, keyed(first, code::SET_INSERT, 0), rest),
        (DeleteMany, View::List(_)) => {
            report_keys(first, Some((code::LIST_DELETE, code::LIST_SUBSCRIPT)), rest)
        }
        (DeleteMany, _) => report_keys(first, keyed(first, code::SET_DELETE, code::TABLE_DELETE), rest),
        _ => {}
    }
    allocations::report_variable(builtin, first, result);
}

pub(super) fn on_resumption(builtin: Builtin, narration: Narration) {
    match (builtin, narration.get(Part::First).view()) {
        (Builtin::ReversibleAssign | Builtin::ReversibleSwap, _) => begin_assignment(narration.argument(0)),
        // `!` reads a string's variable again for each character.
        (Builtin::Bang, View::String(_)) => events::report_reading(narration.argument(0)),
        _ => {}
    }
}

pub(super) fn on_failure(builtin: Builtin, narration: Narration) {
    match builtin {
        _ if narration.number(Part::Results) == 0 => {}
        Builtin::Tab | Builtin::Move | Builtin::TabMatch => report_position(),
        // A substring may no longer fit its string.
        Builtin::ReversibleAssign if variables::dereference(narration.argument(0)).is_err() => {}
        Builtin::ReversibleAssign => end_assignment(narration.argument(0), narration.get(Part::First)),
        Builtin::ReversibleSwap => {
            end_exchange(narration, [Part::First, Part::Second].map(|part| narration.get(part)))
        }
        _ => {}
    }
}
