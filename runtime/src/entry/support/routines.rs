//! One routine for each row of `with_support!`, which documents them. Those that are `unsafe` take addresses,
//! which must be as their rows say.

use std::mem::offset_of;

use iconlift_abi::objects::Cursor;

pub use crate::control::coexpression::shared::arrive;
pub use crate::control::coexpression::{exhaust, produce};
pub use crate::control::collector::poll;
pub use crate::control::embedding::serve_calls;
pub use crate::control::names::{export, export_from};
pub use crate::control::process::arguments;
pub use crate::control::programs::events::{
    note_suspension, report_departure, report_entry, report_export, report_reading, report_region,
    report_removal, report_resumption,
};
pub use crate::control::programs::narration::{report_creation, report_field, report_scan};
pub use crate::control::threads::switch_on;
pub use crate::control::trace::{departure as trace_departure, resumption as trace_resumption};
pub use crate::machine::use_own_storage;
pub use crate::memory::heap::{allocate, refill};
pub use crate::operations::convert::integer_text;
pub use crate::operations::large::product_remainder;
pub use crate::operations::strings::{compare as compare_strings, join, join_integer, splice};
pub use crate::operations::subscripts::{advance, fetch, horizon, random_cursor};
pub use crate::operations::variables::{
    element as element_variable, keyword as keyword_variable, named as named_variable,
    substring as substring_variable, whole as whole_variable,
};
pub use crate::sync::operation_locks::release as release_operation_locks;
pub use crate::value::same_text;
pub use crate::value::serials::claim_serials;

use iconlift_abi::program::KeywordVariable;

use crate::control::errors::{self, Operation};
use crate::control::names;
use crate::control::programs::events;
use crate::control::threads::side_tables;
use crate::entry::start;
use crate::machine;
use crate::memory::error;
use crate::operations::{convert, keyword_variables, strings, subscripts, variables};
use crate::sync::operation_locks;
use crate::value::frame::Scanned;
use crate::value::{
    Coexpression, Cset, Error, List, Outcome, Procedure, Record, Set, Table, Value, View, globals, objects,
    record_types,
};

/// # Safety
/// `count` items must lie at the address, unless there are none.
#[inline(always)]
unsafe fn array<'a, T>(address: usize, count: usize) -> &'a [T] {
    if count == 0 {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(address as *const T, count) }
}

/// Raises any error as one from an operator, unless the site has its own description.
#[inline(always)]
fn as_operator<const COUNT: usize>(outcome: Outcome, name: &str, operands: [Value; COUNT]) -> Value {
    outcome.unwrap_or_else(|error| errors::raise(error, Operation::SiteOr(name, &operands)))
}

pub unsafe fn start(count: usize, arguments: usize, program: usize) -> ! {
    // SAFETY: these are the arguments of C's `main`, whose count is 32 bits, and the program's tables.
    unsafe { start::start(array(arguments, count as u32 as usize), &*(program as *const _)) }
}

pub unsafe fn start_library(program: usize) -> usize {
    // SAFETY: these are the program's tables.
    unsafe { super::super::library::start(&*(program as *const _)) as usize }
}

pub fn raise(offending: Value, number: i64) -> Outcome {
    Err(Error::with(number, offending))
}

pub fn fatal(number: i64) -> ! {
    error::fatal(Error::new(number))
}

#[inline(always)]
pub fn to_integer(value: Value) -> Outcome {
    convert::to_integer(value).ok_or(Error::with(101, value))
}

#[inline(always)]
pub fn to_small(value: Value) -> Outcome {
    convert::to_small(value).map(Value::integer).ok_or(Error::with(101, value))
}

#[inline(always)]
pub fn to_string(value: Value) -> Outcome {
    convert::to_string(value).ok_or(Error::with(103, value))
}

#[inline(always)]
pub fn to_cset(value: Value) -> Outcome {
    convert::to_cset(value).map(Value::from).ok_or(Error::with(104, value))
}

#[inline(always)]
pub fn plain_integer(text: &[u8]) -> i64 {
    convert::plain_integer(text).unwrap_or(-1)
}

#[inline(always)]
pub fn join_lists(left: List, right: List) -> List {
    // SAFETY: there is no other thread.
    unsafe { List::joined(left.unguarded(), right.unguarded()) }
}

#[inline]
pub unsafe fn join_all(parts: usize, count: usize) -> Outcome {
    // SAFETY: compiled code passes an array and its count.
    strings::join_all(unsafe { array(parts, count) })
}

#[inline]
pub fn identical(left: Value, right: Value) -> bool {
    left.identical(right)
}

#[inline]
pub fn find_string(needle: &[u8], text: &[u8], from: usize) -> Option<usize> {
    Some(from + machine::find(needle, text.get(from..)?)?)
}

#[inline]
pub fn skip_until(text: &[u8], from: usize, cset: Cset) -> usize {
    machine::skip::<true>(text, from, cset.bitmap())
}

#[inline]
pub fn skip_while(text: &[u8], from: usize, cset: Cset) -> usize {
    machine::skip::<false>(text, from, cset.bitmap())
}

#[inline(always)]
pub unsafe fn make_list(values: usize, count: usize) -> List {
    // SAFETY: compiled code passes an array and its count.
    List::joined(unsafe { array(values, count) }, &[])
}

#[inline]
pub unsafe fn make_arguments(values: usize, count: usize) -> List {
    // SAFETY: compiled code passes an array and its count.
    List::unnumbered(unsafe { array(values, count) })
}

pub fn make_record(fields: Value, type_index: usize) -> Value {
    let hidden = objects::hidden_in(record_types::description(type_index as u32)).len();
    let fields = fields.as_sequence().and_then(|fields| fields.get(hidden..));
    Record::new(type_index as u32, fields.unwrap_or_default()).into()
}

pub unsafe fn make_method_table(methods: usize, count: usize, type_index: usize) -> Value {
    // SAFETY: compiled code passes an array and its count.
    let numbers: &[u32] = unsafe { array(methods, count) };
    let methods: Vec<Value> = numbers.iter().map(|&number| Procedure::numbered(number).into()).collect();
    Record::new(type_index as u32, &methods).into()
}

#[inline]
pub fn grow_back(list: List) {
    list.grow_back();
}

#[inline]
pub fn grow_front(list: List) {
    list.grow_front();
}

#[inline]
pub fn field_address(value: Value, field_id: usize) -> usize {
    let number = match value.view() {
        View::Record(record) => match record.field_with_id(field_id as u32) {
            Some(field) => return field.as_ptr() as usize,
            None => 207,
        },
        _ => 107,
    };
    errors::raise(Error::with(number, value), Operation::Site);
    0
}

#[inline]
pub fn present_field(value: Value, field_id: usize) -> usize {
    let View::Record(record) = value.view() else { unreachable!("the field has been checked") };
    record.field_with_id(field_id as u32).expect("the field has been checked").as_ptr() as usize
}

#[inline(always)]
pub fn table_find(key: Value, table: Table) -> Option<usize> {
    table.find_alone(key)
}

#[inline(always)]
pub fn table_find_string(key: &[u8], table: Table) -> Option<usize> {
    table.find_string_alone(key)
}

#[inline(always)]
pub fn table_set(key: Value, value: Value, table: Table) {
    table.insert_alone(key, value);
}

#[inline(always)]
pub fn set_find(member: Value, set: Set) -> Option<usize> {
    set.find_alone(member)
}

#[inline(always)]
pub fn set_find_string(member: &[u8], set: Set) -> Option<usize> {
    set.find_string_alone(member)
}

#[inline(always)]
pub fn set_insert(member: Value, set: Set) {
    set.insert_alone(member);
}

#[inline]
pub fn locate(container: Value, key: Value) -> Value {
    let index = subscripts::locate(container, key).map(|index| index.map_or(Value::FAILURE, Value::integer));
    as_operator(index, "[]", [container, key])
}

#[inline]
pub fn iterable(operand: Value) -> Value {
    as_operator(subscripts::iterable(operand), "!", [operand])
}

#[inline]
pub unsafe fn set_advance(set: Set, cursor: u64, horizon: usize) -> u64 {
    // SAFETY: the caller's promise.
    unsafe { set.advance(cursor, horizon) }
}

#[inline]
pub unsafe fn table_advance(table: Table, cursor: u64, horizon: usize) -> u64 {
    // SAFETY: the caller's promise.
    unsafe { table.advance_alone(cursor, horizon) }
}

#[inline]
pub unsafe fn element(iterable: Value, cursor: u64, horizon: usize) -> Value {
    // SAFETY: the caller's promise.
    as_operator(unsafe { subscripts::element(iterable, cursor, horizon) }, "!", [iterable])
}

/// As in Icon, `&error` cannot rescue a substring whose string has shrunk or changed type.
#[inline]
pub fn dereference(value: Value) -> Value {
    variables::dereference(value).unwrap_or_else(|error| error::fatal(error))
}

#[inline]
pub fn assign(variable: Value, value: Value) -> Value {
    as_operator(variables::assign(variable, value), ":=", [variable, value])
}

pub unsafe fn assign_both(left: Value, right: Value, values: usize) -> Value {
    // SAFETY: compiled code passes the address of two values.
    let values = unsafe { *(values as *const [Value; 2]) };
    as_operator(variables::assign_both(left, right, values), ":=:", [left, right])
}

pub fn assign_keyword(value: Value, keyword: KeywordVariable) -> Value {
    keyword_variables::set(keyword, value)
        .unwrap_or_else(|error| as_operator(Err(error), ":=", [keyword_variable(keyword), value]))
}

pub fn look_up_global(name: Value) -> Outcome {
    Ok(names::look_up_global(to_string(name)?.bytes()))
}

pub fn resolve_callee(callee: Value, count: usize) -> Outcome {
    // No name is also a number.
    if let Some(procedure) = callee.as_string().and_then(|name| globals::find_procedure(name, count as i64)) {
        return Ok(procedure.into());
    }
    if let Some(selector) = convert::to_small(callee) {
        let index = subscripts::index_in(selector, count);
        return Ok(index.map_or(Value::FAILURE, |index| Value::integer(index as i64)));
    }
    let name = convert::to_string(callee).ok_or(Error::with(106, callee))?;
    globals::find_procedure(name.bytes(), count as i64).map(Value::from).ok_or(Error::with(106, name))
}

/// A pointer to the cursor keeps the object around it.
pub fn new_cursor() -> usize {
    Scanned::allocate(Cursor::default()) + offset_of!(Scanned<Cursor>, contents)
}

pub unsafe fn create(body: usize, captured: usize, count: usize) -> Value {
    // SAFETY: compiled code passes a body, an array and its count.
    unsafe { Coexpression::create(body, array(captured, count)).into() }
}

pub fn report(value: Value, event: u8) {
    events::report(event, events::shown(value));
}

pub fn lock_for_operation(structure: Value) {
    side_tables::protector(structure).into_iter().for_each(operation_locks::lock);
}

pub fn snapshot(structure: Value) -> List {
    List::unnumbered(structure.as_sequence().unwrap_or_default())
}

pub unsafe fn shared_key(table: Table, cursor: u64, horizon: usize) -> Value {
    // SAFETY: the caller's promise.
    unsafe { table.entry_at_cursor(cursor, horizon) }.map_or(Value::FAILURE, |(key, _)| key)
}

pub fn shared_table_set(key: Value, value: Value, table: Table) {
    table.insert(key, value);
}

pub fn shared_list_set(value: Value, list: List, index: usize) {
    list.set(index, value);
}
