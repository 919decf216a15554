//! `sort` and `sortf`.

use std::cmp::Ordering;

use super::invalid;
use super::parameter::{Parameter, Small};
use crate::operations::{order, sorting, subscripts};
use crate::value::{Error, List, Shared, Table, Value, View, objects};

/// A new list of the elements of a list, record or set.
fn elements(x: Value) -> Option<List> {
    match x.view() {
        View::Set(set) => Some(set.to_sortable_list()),
        _ => x.as_sequence().map(List::from_slice),
    }
}

pub fn sort(x: Value, arrangement: Value) -> Result<List, Error> {
    if let View::Table(table) = x.view() {
        return sort_table(table, Small::take_or(arrangement, 1)?);
    }
    let list = elements(x).ok_or(Error::with(115, x))?;
    list.rearrange(sorting::sort);
    Ok(list)
}

/// 1 and 2 give pairs, and 3 and 4 a flat list. The odd ones go by key, and the even ones by value.
fn sort_table(table: Table, arrangement: i64) -> Result<List, Error> {
    let column = usize::from(arrangement % 2 == 0);
    match arrangement {
        1 | 2 => {
            let list = List::with_capacity(table.len());
            table.for_each_listed(|key, value| list.put(List::from_slice(&[key, value]).into()));
            let key = |pair: &Value| pair.as_list().and_then(|pair| pair.get(column)).unwrap_or(Value::NULL);
            list.rearrange(|pairs| {
                sorting::sort_by(pairs, key, |left, right| order::compare(key(left), key(right)))
            });
            Ok(list)
        }
        3 | 4 => {
            let list = table.to_flat_list(column == 0);
            list.rearrange(|flat| {
                let (pairs, _) = flat.as_chunks_mut::<2>();
                sorting::sort_by(
                    pairs,
                    |pair| pair[column],
                    |left, right| order::compare(left[column], right[column]),
                );
            });
            Ok(list)
        }
        _ => Err(invalid(arrangement)),
    }
}

pub fn sortf(x: Value, position: Value) -> Result<List, Error> {
    if !matches!(x.view(), View::List(_) | View::Record(_) | View::Set(_)) {
        return Err(Error::with(125, x));
    }
    let position = Small::take_or(position, 1)?;
    if position == 0 {
        return Err(invalid(position));
    }
    let list = elements(x).ok_or(Error::with(125, x))?;
    list.rearrange(|items| {
        // All lists come before all records, so fields alone give the order only if the two are not mixed.
        let lists = items.iter().filter(|item| item.as_list().is_some()).count();
        let unmixed = lists == 0 || lists == items.len();
        let key = |&item: &Value| field(item, position).filter(|_| unmixed).unwrap_or(Value::NULL);
        sorting::sort_by(items, key, |&left, &right| compare_by_field(left, right, position));
    });
    Ok(list)
}

#[inline(always)]
fn field(item: Value, position: i64) -> Option<Value> {
    match item.view() {
        View::List(list) => list.get(subscripts::position(position, list.len())?),
        View::Record(record) if record.class_name().is_some() => {
            objects::at(record, subscripts::position(position, objects::HIDDEN.len() + record.cells().len())?)
        }
        View::Record(record) => {
            record.cells().get(subscripts::position(position, record.cells().len())?).map(Shared::load)
        }
        _ => None,
    }
}

/// Two lists or two records go by their fields, those without one first. Ties and all else go as in `sort`.
fn compare_by_field(left: Value, right: Value, position: i64) -> Ordering {
    let by_field = match (left.view(), right.view()) {
        (View::List(_), View::List(_)) | (View::Record(_), View::Record(_)) => {
            match (field(left, position), field(right, position)) {
                (Some(left), Some(right)) => order::compare(left, right),
                (left, right) => left.is_some().cmp(&right.is_some()),
            }
        }
        _ => Ordering::Equal,
    };
    by_field.then_with(|| order::compare(left, right))
}
