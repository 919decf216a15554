//! Connections to SQL databases.

mod catalog;
mod odbc;

use std::rc::Rc;

use iconlift_runtime::facility::parameter::{Integer, Parameter, Str};
use iconlift_runtime::facility::{
    Access, Device, Error, Exclusive, File, Outcome, Request, Value, View, add_device, device_as, failure,
    is_open, record,
};

pub use catalog::{dbcolumns, dbdriver, dbkeys, dblimits, dbproduct, dbtables};
use odbc::{Attempt, Connection, Kind, Rows};

/// What `&errornumber` is after each kind of failure, as in Unicon.
const CANNOT_CONNECT: i64 = 1107;
const CANNOT_EXECUTE: i64 = 1108;
const CANNOT_FETCH: i64 = 1114;

pub fn open(request: &Request) -> Outcome {
    request.allow_only(b"orwbtu")?;
    let (table, user, password) = match *request.attributes {
        [user, password] => (None, user, password),
        [table, user, password, ..] => (Some(Str::take(table)?.to_vec()), user, password),
        _ => return Err(Error::new(103)),
    };
    match Connection::open(request.name, Str::take(user)?, Str::take(password)?) {
        Ok(connection) => {
            let session = Session { rows: None, is_row_waiting: false, connection, table };
            let database = Database { session: Exclusive::new(Some(session)) };
            Ok(add_device(request.name, Access::Read, Rc::new(database)).into())
        }
        Err(reason) => failure::explained(CANNOT_CONNECT, reason),
    }
}

struct Session {
    /// The last statement's.
    rows: Option<Rows>,
    /// Whether `seek` has already moved to the row that `fetch` is to give.
    is_row_waiting: bool,
    connection: Connection,
    /// The default for `dbcolumns` and `dbkeys`.
    table: Option<Vec<u8>>,
}

struct Database {
    /// `None` once closed.
    session: Exclusive<Option<Session>>,
}

impl Database {
    /// If the driver objects, fails with its words in `&errortext` and `number` in `&errornumber`.
    fn attempt(&self, number: i64, action: impl FnOnce(&mut Session) -> Attempt<Value>) -> Outcome {
        let attempt = self.session.with(|session| session.as_mut().map(action).ok_or(Error::new(1100)))?;
        attempt.or_else(|reason| failure::explained(number, reason))
    }
}

fn database(f: Value) -> Result<Rc<Database>, Error> {
    let View::File(file) = f.view() else { return Err(Error::with(105, f)) };
    device_as(file).filter(|_| is_open(file)).ok_or(Error::with(1100, f))
}

/// Gives ODBC's code: 0, or 100 for a change that touched no row.
pub fn sql(f: Value, statement: &[u8]) -> Outcome {
    database(f)?.attempt(CANNOT_EXECUTE, |session| {
        (session.rows, session.is_row_waiting) = (None, false);
        let rows = session.rows.insert(session.connection.execute(statement)?);
        Ok(Value::integer(if rows.found_any { 0 } else { 100 }))
    })
}

/// Numbers travel as text, which holds any integer. What does not spell one, as in SQLite it need not, stays text.
fn value_of(kind: Kind, bytes: &[u8]) -> Value {
    let text = str::from_utf8(bytes).unwrap_or_default();
    let digits = text.strip_prefix('-').unwrap_or(text);
    let real = || text.parse().ok().filter(|real: &f64| real.is_finite()).map(Value::real);
    let number = match kind {
        Kind::Integer if !digits.is_empty() && digits.bytes().all(|code| code.is_ascii_digit()) => text
            .parse()
            .ok()
            .map(Value::integer)
            .or_else(|| Integer::take(Value::string(bytes)).ok().map(Value::from)),
        Kind::Integer | Kind::Real => real(),
        Kind::Bytes | Kind::Text => None,
    };
    number.unwrap_or_else(|| Value::string(bytes))
}

/// What Unicon gives for NULL.
fn absent(kind: Kind) -> Value {
    match kind {
        Kind::Integer => Value::integer(0),
        Kind::Real => Value::real(0.0),
        Kind::Bytes | Kind::Text => Value::EMPTY,
    }
}

fn current_row(rows: &Rows) -> Attempt<Vec<Value>> {
    // All the waiting comes first, so that no value is made while a collection may run.
    let fields: Vec<_> = (0..rows.columns.len()).map(|index| rows.field(index)).collect::<Attempt<_>>()?;
    let value = |(field, column): (Option<Vec<u8>>, &odbc::Column)| {
        field.map_or(absent(column.kind), |bytes| value_of(column.kind, &bytes))
    };
    Ok(fields.into_iter().zip(&rows.columns).map(value).collect())
}

impl Device for Database {
    /// The next row, or one field of it.
    fn fetch(&self, _file: File, column: Value) -> Outcome {
        let column = if column.is_null() { None } else { Some(Str::take(column)?) };
        self.attempt(CANNOT_FETCH, |session| {
            let Some(rows) = &session.rows else { return Ok(Value::FAILURE) };
            if !std::mem::take(&mut session.is_row_waiting) && !rows.advance()? {
                return Ok(Value::FAILURE);
            }
            let (values, names) =
                (current_row(rows)?, Vec::from_iter(rows.columns.iter().map(|own| &own.name[..])));
            Ok(match column {
                None => record(b"", &names, &values).into(),
                Some(column) => names
                    .iter()
                    .position(|&name| name == column)
                    .map_or(Value::FAILURE, |index| values[index]),
            })
        })
    }

    /// Positions lie before rows as they lie before a file's bytes, so 0 is after the last.
    fn seek(&self, position: i64) -> Result<bool, Error> {
        let moved = self.attempt(CANNOT_FETCH, |session| {
            let Some(rows) = &session.rows else { return Ok(Value::FAILURE) };
            let found = rows.move_to(if position == 0 { -1 } else { position })?;
            session.is_row_waiting = found && position != 0;
            Ok(if found || position == 0 { Value::NULL } else { Value::FAILURE })
        });
        moved.map(|moved| !moved.is_failure())
    }

    /// How many rows the last statement gave or changed, if the driver can tell.
    fn size(&self, _file: File) -> Outcome {
        self.attempt(CANNOT_FETCH, |session| {
            let count = session.rows.as_ref().map_or(Ok(Some(0)), Rows::count)?;
            Ok(count.map_or(Value::FAILURE, |count| Value::integer(count as i64)))
        })
    }

    fn closes_at_exit(&self) -> bool {
        true
    }

    fn close(&self) -> Outcome {
        self.session.take_own()?;
        Ok(Value::integer(0))
    }
}
