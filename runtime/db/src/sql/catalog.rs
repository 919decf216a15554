//! What a database and its driver say about themselves.

use iconlift_runtime::facility::parameter::{Parameter, Str};
use iconlift_runtime::facility::{Error, List, Outcome, Value, record};

use super::odbc::{Attempt, Connection, Kind, Rows};
use super::{current_row, database};

const CANNOT_DESCRIBE: i64 = 1100;
const CANNOT_LIST_COLUMNS: i64 = 1110;
const CANNOT_LIST_KEYS: i64 = 1111;
const CANNOT_LIST_TABLES: i64 = 1115;

/// A record for each wanted row, of the columns from `first` on. As in Unicon, NULL is empty or zero.
fn listing(rows: &Rows, first: usize, names: &str, is_wanted: impl Fn(&[Value]) -> bool) -> Attempt<Value> {
    let (list, names) = (List::with_capacity(0), Vec::from_iter(names.split_whitespace().map(str::as_bytes)));
    while rows.advance()? {
        let mut values = current_row(rows)?;
        for (value, column) in values.iter_mut().zip(&rows.columns).filter(|(value, _)| value.is_null()) {
            *value = if column.kind == Kind::Integer { Value::integer(0) } else { Value::EMPTY };
        }
        if is_wanted(&values) {
            list.put(record(b"", &names, values.get(first..).unwrap_or_default()).into());
        }
    }
    Ok(list.into())
}

fn about_table(
    f: Value,
    table: Value,
    number: i64,
    list: fn(&Connection, &[u8]) -> Attempt<Value>,
) -> Outcome {
    let database = database(f)?;
    let default =
        database.session.with(|session| Ok(session.as_ref().and_then(|session| session.table.clone())))?;
    let table = match default.filter(|_| table.is_null()) {
        Some(default) => default,
        None => Str::take(table)?.to_vec(),
    };
    database.attempt(number, |session| list(&session.connection, &table))
}

pub fn dbcolumns(f: Value, table: Value) -> Outcome {
    const NAMES: &str = "catalog schema tablename colname datatype typename colsize buflen decdigits numprecradix nullable remarks";
    about_table(f, table, CANNOT_LIST_COLUMNS, |connection, table| {
        let is_its_own =
            |row: &[Value]| row.get(2).is_some_and(|name| name.bytes().eq_ignore_ascii_case(table));
        listing(&connection.columns(table)?, 0, NAMES, is_its_own)
    })
}

pub fn dbkeys(f: Value, table: Value) -> Outcome {
    about_table(f, table, CANNOT_LIST_KEYS, |connection, table| {
        listing(&connection.keys(table)?, 3, "col seq", |_| true)
    })
}

pub fn dbtables(f: Value) -> Outcome {
    const NAMES: &str = "qualifier owner name type remarks";
    database(f)?
        .attempt(CANNOT_LIST_TABLES, |session| listing(&session.connection.tables()?, 0, NAMES, |_| true))
}

/// One of ODBC's numbered subjects.
#[derive(Clone, Copy)]
enum Fact {
    Text(u16),
    Number(u16),
}

/// What a driver does not know is empty or zero.
fn facts(f: Value, facts: &[(&str, Fact)]) -> Result<Value, Error> {
    database(f)?.attempt(CANNOT_DESCRIBE, |session| {
        let names = Vec::from_iter(facts.iter().map(|fact| fact.0.as_bytes()));
        let record = record(b"", &names, &[]);
        for (cell, &(_, fact)) in record.cells().iter().zip(facts) {
            cell.set(match fact {
                Fact::Text(subject) => Value::string(&session.connection.text(subject).unwrap_or_default()),
                Fact::Number(subject) => {
                    Value::integer(session.connection.number(subject).unwrap_or(0).into())
                }
            });
        }
        Ok(record.into())
    })
}

pub fn dbdriver(f: Value) -> Outcome {
    use Fact::*;
    let (name, version, standard) = (("name", Text(6)), ("ver", Text(7)), ("odbcver", Text(77)));
    facts(
        f,
        &[name, version, standard, ("connections", Number(0)), ("statements", Number(1)), ("dsn", Text(2))],
    )
}

pub fn dbproduct(f: Value) -> Outcome {
    facts(f, &[("name", Fact::Text(17)), ("ver", Fact::Text(18))])
}

pub fn dblimits(f: Value) -> Outcome {
    use Fact::*;
    const LIMITS: [(&str, Fact); 19] = [
        ("maxbinlitlen", Number(112)),
        ("maxcharlitlen", Number(108)),
        ("maxcolnamelen", Number(30)),
        ("maxgroupbycols", Number(97)),
        ("maxorderbycols", Number(99)),
        ("maxindexcols", Number(98)),
        ("maxselectcols", Number(100)),
        ("maxtblcols", Number(101)),
        ("maxcursnamelen", Number(31)),
        ("maxindexsize", Number(102)),
        ("maxownnamelen", Number(32)),
        ("maxprocnamelen", Number(33)),
        ("maxqualnamelen", Number(34)),
        ("maxrowsize", Number(104)),
        ("maxrowsizelong", Text(103)),
        ("maxstmtlen", Number(105)),
        ("maxtblnamelen", Number(35)),
        ("maxselecttbls", Number(106)),
        ("maxusernamelen", Number(107)),
    ];
    facts(f, &LIMITS)
}
