//! Variables that exist at run time. Most never do: the compiler reads and writes their places directly.

mod describe;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use iconlift_abi::program::KeywordVariable;

use super::{convert, file_elements, keyword_variables, strings};
use crate::memory::heap::kind;
use crate::value::{Boxed, Error, List, Outcome, Shared, Table, Value, Variable, View};

/// The list, and the element's value when last seen. The word is the list's origin plus the index.
const LIST_ELEMENT: u32 = 0;
/// The table and the key.
const TABLE_ELEMENT: u32 = 1;
/// A variable that is not itself a substring, an offset and a length.
const SUBSTRING: u32 = 2;
/// No values. The word is the keyword's number.
const KEYWORD: u32 = 3;
/// A name and a value.
const NAMED: u32 = 4;
/// A database and the key.
const FILE_ELEMENT: u32 = 5;
/// A name, the value when first seen, and three values that the word, a `Locator`, takes.
const IN_STACK: u32 = 6;
/// A keyword's number, and a co-expression of the program that it belongs to. The word is a `Visitor`.
const FOREIGN: u32 = 7;

/// Runs an action with the keywords of a co-expression's program.
pub type Visitor = fn(Value, &mut dyn FnMut());

/// Finds a local of a call that is still in progress.
pub type Locator = fn(&[u8], [Value; 3]) -> Option<&'static Cell<Value>>;

/// A variable, decoded.
#[derive(Clone, Copy)]
pub enum Place {
    Cell(&'static Cell<Value>),
    Named {
        name: Value,
        cell: &'static Cell<Value>,
    },
    /// `index` is outside the list once the element has been removed.
    ListElement {
        list: List,
        index: i64,
        last_seen: &'static Cell<Value>,
    },
    TableElement {
        table: Table,
        key: Value,
    },
    FileElement {
        file: Value,
        key: Value,
    },
    Substring(Substring),
    Keyword(KeywordVariable),
    Foreign(Foreign),
}

/// Another program's keyword.
#[derive(Clone, Copy)]
pub struct Foreign(Boxed);

impl Foreign {
    pub fn keyword(self) -> KeywordVariable {
        keyword_variables::ALL[self.0.cells()[0].get().payload() as usize].0
    }

    #[cold]
    fn with(self, action: &dyn Fn(KeywordVariable) -> Outcome) -> Outcome {
        // SAFETY: `foreign` stored a visitor there.
        let visit = unsafe { std::mem::transmute::<usize, Visitor>(self.0.word() as usize) };
        let mut outcome = Ok(Value::FAILURE);
        visit(self.0.cells()[1].get(), &mut || outcome = action(self.keyword()));
        outcome
    }
}

#[derive(Clone, Copy)]
pub struct Substring {
    pub whole: Variable,
    offset: &'static Cell<Value>,
    length: &'static Cell<Value>,
}

impl Substring {
    pub fn offset(self) -> usize {
        self.offset.get().payload() as usize
    }

    pub fn length(self) -> usize {
        self.length.get().payload() as usize
    }

    fn get(self) -> Outcome {
        let whole = self.whole.get()?;
        let text = whole.as_string().ok_or(Error::with(103, whole))?;
        let part = text.get(self.offset()..).and_then(|rest| rest.get(..self.length()));
        part.map(Value::text).ok_or(Error::new(205))
    }

    fn set(self, value: Value) -> Outcome {
        let part = convert::to_string(value).ok_or(Error::with(103, value))?;
        let whole = strings::splice(self.whole.get()?, part, self.offset(), self.length())?;
        self.length.set(Value::integer(part.bytes().len() as i64));
        self.whole.set(whole)
    }
}

impl Variable {
    fn trapped(form: u32, word: u64, values: &[Value]) -> Value {
        Boxed::of(kind::VARIABLE, form, word, values).into()
    }

    #[inline]
    pub fn place(self) -> Place {
        let boxed = match self {
            Variable::Cell(cell) => return Place::Cell(cell),
            Variable::Trapped(boxed) => boxed,
        };
        let cells = boxed.cells();
        match (boxed.extra(), cells.first().map(|first| first.get().view())) {
            (LIST_ELEMENT, Some(View::List(list))) => {
                Place::ListElement { list, index: boxed.word() as i64 - list.origin(), last_seen: &cells[1] }
            }
            (TABLE_ELEMENT, Some(View::Table(table))) => Place::TableElement { table, key: cells[1].get() },
            (SUBSTRING, Some(View::Variable(whole))) => {
                Place::Substring(Substring { whole, offset: &cells[1], length: &cells[2] })
            }
            (FILE_ELEMENT, _) => Place::FileElement { file: cells[0].get(), key: cells[1].get() },
            (KEYWORD, _) => Place::Keyword(keyword_variables::ALL[boxed.word() as usize].0),
            (FOREIGN, _) => Place::Foreign(Foreign(boxed)),
            (IN_STACK, _) => place_in_stack(boxed),
            _ => Place::Named { name: cells[0].get(), cell: &cells[1] },
        }
    }

    #[inline]
    pub fn get(self) -> Outcome {
        Ok(match self.place() {
            Place::Cell(cell) | Place::Named { cell, .. } => cell.load(),
            Place::ListElement { list, index, last_seen } => {
                let value = list.get(index as usize).unwrap_or_else(|| last_seen.load());
                last_seen.store(value);
                value
            }
            Place::TableElement { table, key } => table.get(key).unwrap_or(table.default()),
            Place::FileElement { file, key } => file_elements::read_variable(file, key)?,
            Place::Substring(substring) => substring.get()?,
            Place::Keyword(keyword) => keyword_variables::get(keyword),
            Place::Foreign(foreign) => foreign.with(&|keyword| Ok(keyword_variables::get(keyword)))?,
        })
    }

    /// Gives null or failure.
    #[inline]
    fn set(self, value: Value) -> Outcome {
        match self.place() {
            Place::Cell(cell) | Place::Named { cell, .. } => cell.store(value),
            Place::ListElement { list, index, last_seen } => {
                last_seen.store(value);
                list.set(index as usize, value);
            }
            Place::TableElement { table, key } => table.insert(key, value),
            Place::FileElement { file, key } => return file_elements::write_variable(file, key, value),
            Place::Substring(substring) => return substring.set(value),
            Place::Keyword(keyword) => return keyword_variables::set(keyword, value),
            Place::Foreign(foreign) => {
                return foreign.with(&|keyword| keyword_variables::set(keyword, value));
            }
        }
        Ok(Value::NULL)
    }

    /// Whether it stands for a local that compiled code holds in a register. A removed element has no name.
    pub fn is_mirror(self) -> bool {
        matches!(self, Variable::Trapped(boxed) if boxed.extra() == NAMED && !boxed.cells()[0].get().bytes().is_empty())
    }

    fn is_same_as(self, other: Variable) -> bool {
        match (self.place(), other.place()) {
            (Place::ListElement { list, index, .. }, Place::ListElement { list: other, index: at, .. }) => {
                list == other && index == at
            }
            (Place::TableElement { table, key }, Place::TableElement { table: other, key: at }) => {
                table == other && key.identical(at)
            }
            (Place::Keyword(keyword), Place::Keyword(other)) => keyword == other,
            _ => Value::from(self).identical(other.into()),
        }
    }
}

#[cold]
fn place_in_stack(boxed: Boxed) -> Place {
    let (cells, name) = (boxed.cells(), boxed.cells()[0].get());
    // SAFETY: `in_stack` stored a locator there.
    let locate = unsafe { std::mem::transmute::<usize, Locator>(boxed.word() as usize) };
    Place::Named {
        name,
        cell: locate(name.bytes(), [2, 3, 4].map(|at| cells[at].get())).unwrap_or(&cells[1]),
    }
}

#[inline]
pub fn to_variable(value: Value) -> Result<Variable, Error> {
    if let View::Variable(variable) = value.view() { Ok(variable) } else { Err(Error::with(111, value)) }
}

#[inline]
pub fn dereference(value: Value) -> Outcome {
    to_variable(value).map_or(Ok(value), Variable::get)
}

/// Gives null or failure.
#[inline]
pub fn assign(variable: Value, value: Value) -> Outcome {
    to_variable(variable)?.set(value)
}

/// Assigns to two variables in turn. Of two substrings of one string, the later moves as the earlier changes size.
pub fn assign_both(left: Value, right: Value, values: [Value; 2]) -> Outcome {
    let (left, right) = (to_variable(left)?, to_variable(right)?);
    if let (Place::Substring(first), Place::Substring(second)) = (left.place(), right.place())
        && first.whole.is_same_as(second.whole)
    {
        let order = first.offset().cmp(&second.offset());
        for (part, other, is_earlier, value) in
            [(first, second, order.is_lt(), values[0]), (second, first, order.is_gt(), values[1])]
        {
            let old_length = part.length();
            part.set(value)?;
            if is_earlier {
                other
                    .offset
                    .set(Value::integer((other.offset() + part.length()).saturating_sub(old_length) as i64));
            }
        }
        return Ok(Value::NULL);
    }
    if left.set(values[0])?.is_failure() { Ok(Value::FAILURE) } else { right.set(values[1]) }
}

pub fn whole(value: Value) -> Value {
    if let Ok(Place::Substring(part)) = to_variable(value).map(Variable::place) {
        part.whole.into()
    } else {
        value
    }
}

pub fn keyword(keyword: KeywordVariable) -> Value {
    Variable::trapped(KEYWORD, keyword as u64, &[])
}

pub fn is_keyword(value: Value, keyword: KeywordVariable) -> bool {
    matches!(to_variable(value).map(Variable::place), Ok(Place::Keyword(found)) if found == keyword)
}

pub fn foreign(keyword: KeywordVariable, owner: Value, visit: Visitor) -> Value {
    Variable::trapped(FOREIGN, visit as usize as u64, &[Value::integer(keyword as i64), owner])
}

pub fn named(name: Value, value: Value) -> Value {
    Variable::trapped(NAMED, 0, &[name, value])
}

/// A local of some call. Once that has ended, it is a variable by itself.
pub fn in_stack(name: Value, value: Value, [first, second, third]: [Value; 3], locate: Locator) -> Value {
    Variable::trapped(IN_STACK, locate as usize as u64, &[name, value, first, second, third])
}

/// The variable for a table's element at `key`, or a list's or record's at `index`.
pub fn element(container: Value, key: Value, index: i64) -> Value {
    match container.view() {
        View::List(list) => {
            let value = list.get(index as usize).unwrap_or(Value::NULL);
            Variable::trapped(LIST_ELEMENT, (list.origin() + index) as u64, &[container, value])
        }
        View::Table(_) => Variable::trapped(TABLE_ELEMENT, 0, &[container, key]),
        View::File(_) => Variable::trapped(FILE_ELEMENT, 0, &[container, key]),
        View::Record(record) => Variable::Cell(&record.cells()[index as usize]).into(),
        _ => crate::operations::subscripts::fetch(container, index as usize),
    }
}

/// A substring variable if `whole` is a variable that holds a string, and otherwise just the substring.
pub fn substring(whole: Value, offset: usize, length: usize) -> Outcome {
    let value = dereference(whole)?;
    let (Ok(variable), Some(_)) = (to_variable(whole), value.as_string()) else {
        let text = convert::to_string(value).ok_or(Error::with(103, value))?.bytes();
        return text.get(offset..offset + length).map(Value::text).ok_or(Error::new(205));
    };
    let (variable, offset) = match variable.place() {
        Place::Substring(outer) => (outer.whole, outer.offset() + offset),
        _ => (variable, offset),
    };
    let values = [variable.into(), Value::integer(offset as i64), Value::integer(length as i64)];
    Ok(Variable::trapped(SUBSTRING, 0, &values))
}
