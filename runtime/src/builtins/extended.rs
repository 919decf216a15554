//! Unicon's extended forms of Icon's functions and operators, and its few plain additions.

use std::cmp::Ordering;
use std::os::unix::ffi::OsStrExt;

use iconlift_abi::objects::cset_of;

use super::parameter::{self, Parameter, Small, Str};
use super::structures::{expect_list, refusal};
use super::{containers, first_and_rest, non_negative, pairs, system};
use crate::io;
use crate::memory::heap;
use crate::operations::convert::{self, Number, Scratch};
use crate::operations::{order, strings, subscripts};
use crate::value::{Cursor, Error, List, Making, Outcome, Set, Table, Value, View};

pub fn insert(arguments: &[Value]) -> Outcome {
    let (x, rest) = first_and_rest(arguments);
    match x.view() {
        View::Set(set) => rest.iter().for_each(|&member| set.insert(member)),
        View::Table(table) => pairs(rest).for_each(|(key, value)| table.insert(key, value)),
        View::List(list) => {
            for (position, value) in pairs(rest) {
                match subscripts::position(subscripts::to_position(position)?, list.len()) {
                    Some(index) => list.insert(index, value),
                    None => return Ok(Value::FAILURE),
                }
            }
        }
        View::File(_) => return containers::insert(arguments),
        _ => return Err(Error::with(122, x)),
    }
    Ok(x)
}

pub fn insert_pair(x: Value, key: Value, value: Value) -> Outcome {
    insert(&[x, key, value])
}

/// A list's elements go one at a time, so each index counts in what the earlier ones left.
pub fn delete(arguments: &[Value]) -> Outcome {
    let (x, keys) = first_and_rest(arguments);
    match x.view() {
        View::Set(set) => keys.iter().for_each(|&member| set.remove(member)),
        View::Table(table) => keys.iter().for_each(|&key| table.remove(key)),
        View::List(list) => {
            for &key in keys {
                if let Some(index) = subscripts::index_in(Small::take(key)?, list.len()) {
                    list.remove(index);
                }
            }
        }
        View::File(_) => return Err(Error::with(1208, x)),
        _ => return Err(Error::with(122, x)),
    }
    Ok(x)
}

/// All the keys must be there. The result is the last argument, but a cset or a record gives itself.
pub fn member(arguments: &[Value]) -> Result<Option<Value>, Error> {
    let (x, keys) = first_and_rest(arguments);
    let all = |test: &dyn Fn(Value) -> bool| {
        arguments.last().copied().filter(|_| keys.iter().all(|&key| test(key)))
    };
    Ok(match x.view() {
        View::Set(set) => all(&|key| set.contains(key)),
        View::Table(table) => all(&|key| table.get(key).is_some()),
        View::List(list) => all(&|key| {
            convert::to_small(key).is_some_and(|index| subscripts::index_in(index, list.len()).is_some())
        }),
        View::Cset(cset) => {
            let has_all = |text: &[u8]| text.iter().all(|&code| convert::has_member(cset.bitmap(), code));
            keys.iter()
                .all(|&key| convert::to_text(key, &mut Scratch::new()).is_some_and(has_all))
                .then_some(x)
        }
        View::File(_) => Some(containers::member(arguments)?).filter(|found| !found.is_failure()),
        View::Record(_) if keys.is_empty() => None,
        View::Record(record) => {
            keys.iter().try_for_each(|&key| Str::take(key).map(drop))?;
            all(&|key| Str::take(key).is_ok_and(|name| record.field_named(name).is_some())).map(|_| x)
        }
        _ => return Err(Error::with(122, x)),
    })
}

/// Removes `count` elements and gives the last. If the list is too short it fails, leaving it empty.
fn take(list: List, count: i64, remove: fn(List) -> Option<Value>) -> Option<Value> {
    (0..count).try_fold(None, |_, _| remove(list).map(Some)).flatten()
}

pub fn pop(list: Value, count: i64) -> Result<Option<Value>, Error> {
    Ok(take(list.as_list().ok_or_else(|| refusal(list, 108, 1213))?, count, List::pop))
}

pub fn pull(list: Value, count: i64) -> Result<Option<Value>, Error> {
    Ok(take(expect_list(list)?, count, List::pull))
}

pub fn set(arguments: &[Value]) -> Set {
    if let Some(members) = first_and_rest(arguments).0.as_list().filter(|_| arguments.len() == 1) {
        return Set::from_members(members.as_slice());
    }
    if arguments.iter().all(|argument| argument.as_list().is_none()) {
        return Set::from_members(arguments);
    }
    let set = Set::new();
    for argument in arguments {
        let members = argument.as_list().map_or(std::slice::from_ref(argument), |list| list.as_slice());
        members.iter().for_each(|&member| set.insert(member));
    }
    set.made(Making::Filled(arguments[0].as_list().map_or(arguments.len(), List::len)))
}

/// Joins its arguments, and fails if one is not convertible.
pub fn string(arguments: &[Value]) -> Option<Value> {
    arguments.iter().try_fold(Value::EMPTY, |all, &part| Some(strings::join(all, convert::to_string(part)?)))
}

/// Keys and values, and then the default if one argument is left.
pub fn table(arguments: &[Value]) -> Table {
    let (entries, rest) = arguments.as_chunks::<2>();
    Table::from_entries(entries, first_and_rest(rest).0).made(Making::Inserted(arguments.len()))
}

/// A list's indices or a record's field names.
pub fn key(x: Value, cursor: &mut Cursor) -> Result<Option<Value>, Error> {
    let index = cursor.next_index();
    match x.view() {
        View::List(list) => Ok((index < list.len()).then(|| Value::integer(index as i64 + 1))),
        View::Record(record) => {
            Ok((index < record.cells().len()).then(|| Value::text(record.field_name(index))))
        }
        _ => Err(refusal(x, 124, 122)),
    }
}

/// A set's members. Of a list of numbers of one type Unicon makes a packed copy, and it returns any other list.
pub fn list(x: Value, _unused: Value) -> Result<List, Error> {
    if let View::Set(set) = x.view() {
        return Ok(set.to_list());
    }
    let list = expect_list(x)?;
    let is_packable = list.get(0).is_some_and(|first| {
        matches!(first.view(), View::Integer(_) | View::Real(_))
            && list.as_slice().iter().all(|element| element.tag() == first.tag())
    });
    Ok(if is_packable { List::from_slice(list.as_slice()) } else { list })
}

/// `array(size, number)`, or `array(list)` for the list's elements as reals.
pub fn array(arguments: &[Value]) -> Result<List, Error> {
    let (size, initial) = match *arguments {
        [] => (1, Value::NULL),
        [initial] => (1, initial),
        [size, initial] => (Small::take(size)?, initial),
        [_, _, third, ..] => return Err(Error::with(101, third)),
    };
    let real = |number| convert::to_real(number).map(Value::real).ok_or(Error::with(102, initial));
    if let Some(list) = initial.as_list() {
        let reals = List::with_capacity(list.len());
        list.as_slice().iter().try_for_each(|&number| real(number).map(|number| reals.put(number)))?;
        return Ok(reals);
    }
    let initial = exact_small(initial).map_or_else(|| real(initial), |i| Ok(i.into()))?;
    List::try_filled(non_negative(size)?, initial)
}

/// An integer of 64 bits, or a string that spells one.
fn exact_small(x: Value) -> Option<i64> {
    Value::from(convert::to_number(x)?).as_integer()
}

/// For whatever is not a string, since Unicon looks at the count before it refuses that.
pub fn repl(list: Value, count: i64) -> Result<List, Error> {
    let (count, elements) = (non_negative(count)?, list.as_list().ok_or(Error::with(103, list))?.as_slice());
    if !heap::can_allocate(size_of_val(elements).saturating_mul(count)) {
        return Err(Error::new(307));
    }
    let result = List::with_capacity(elements.len() * count);
    if !elements.is_empty() {
        (0..count).for_each(|_| result.extend(elements));
    }
    Ok(result)
}

pub fn reverse(list: Value) -> Result<List, Error> {
    let reversed = List::from_slice(expect_list(list)?.as_slice());
    reversed.rearrange(<[Value]>::reverse);
    Ok(reversed)
}

/// `ends` is negative for the end of the string, positive for its start, and zero for both.
pub fn trim(s: &'static [u8], c: Value, ends: Value) -> Result<&'static [u8], Error> {
    let members = parameter::Cset::take_or(c, const { cset_of(b" ") })?;
    let ends = Small::take_or(ends, -1)?;
    let stays = |code: &u8| !convert::has_member(&members, *code);
    let s = if ends < 0 { s } else { &s[s.iter().position(stays).unwrap_or(s.len())..] };
    Ok(if ends > 0 { s } else { &s[..s.iter().rposition(stays).map_or(0, |last| last + 1)] })
}

/// The first of the values that no other beats, in the order of `sort`. A lone list stands for its elements.
#[inline(always)]
fn extreme(arguments: &[Value], pick: impl Fn(Value, Value) -> Value) -> Option<Value> {
    let list = if let [only] = arguments { only.as_list() } else { None };
    list.map_or(arguments, |list| list.as_slice()).iter().copied().reduce(pick)
}

pub fn max(arguments: &[Value]) -> Option<Value> {
    extreme(arguments, max_of_two)
}

pub fn min(arguments: &[Value]) -> Option<Value> {
    extreme(arguments, min_of_two)
}

#[inline(always)]
fn compare(x: Value, y: Value) -> Ordering {
    x.as_integer().zip(y.as_integer()).map_or_else(|| order::compare(x, y), |(x, y)| x.cmp(&y))
}

#[inline(always)]
pub fn max_of_two(x: Value, y: Value) -> Value {
    if compare(x, y).is_lt() { y } else { x }
}

#[inline(always)]
pub fn min_of_two(x: Value, y: Value) -> Value {
    if compare(x, y).is_gt() { y } else { x }
}

fn tables(x: Value, y: Value) -> Result<(Table, Table), Error> {
    match (x.view(), y.view()) {
        (View::Table(x), View::Table(y)) => Ok((x, y)),
        _ => Err(Error::with(120, x)),
    }
}

/// In all three operations the left table gives the default, and the value of a key that both have.
pub fn union(x: Value, y: Value) -> Result<Table, Error> {
    let (x, y) = tables(x, y)?;
    let result = x.copy();
    y.entries().filter(|&(key, _)| x.get(key).is_none()).for_each(|(key, value)| result.insert(key, value));
    Ok(result.made(x.as_union()))
}

fn select(x: Value, y: Value, shared: bool) -> Result<Table, Error> {
    let (x, y) = tables(x, y)?;
    let result = Table::new(x.default());
    let kept = x.entries().filter(|&(key, _)| y.get(key).is_some() == shared);
    kept.for_each(|(key, value)| result.insert(key, value));
    Ok(result.made(Making::Selected(if shared { x.len().min(y.len()) } else { x.len() })))
}

pub fn intersection(x: Value, y: Value) -> Result<Table, Error> {
    select(x, y, true)
}

pub fn difference(x: Value, y: Value) -> Result<Table, Error> {
    select(x, y, false)
}

/// One operand of `to`, converted. It counts in reals unless its start and its step are both integers.
pub fn range_operand(from: Value, to: Value, by: Value, which: i64) -> Outcome {
    let is_integer = |operand| matches!(convert::to_number(operand), Some(Number::Integer(_)));
    if is_integer(from) && is_integer(by) {
        return Ok(parameter::Integer::take([from, to, by][which as usize])?.into());
    }
    // Inference counts on the first conversion to refuse any operand that is no number.
    let real = |operand| {
        convert::to_real(operand).ok_or(Error::with(102, if is_integer(by) { operand } else { by }))
    };
    match [real(from)?, real(to)?, real(by)?] {
        [_, _, 0.0] => Err(Error::with(211, Value::integer(0))),
        reals => Ok(Value::real(reals[which as usize])),
    }
}

/// Gives the new directory, or with no argument the current one.
pub fn chdir(name: Value) -> Result<Option<Value>, Error> {
    if !name.is_null() && system::chdir(&io::names::with_home(Str::take(name)?))?.is_failure() {
        return Ok(None);
    }
    Ok(std::env::current_dir().ok().map(|directory| Value::string(directory.as_os_str().as_bytes())))
}
