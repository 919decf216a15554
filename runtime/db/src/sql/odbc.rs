//! The part of ODBC that is needed, from unixODBC's driver manager, which the first connection loads.

use std::ffi::c_void;
use std::ptr::{null, null_mut};
use std::rc::Rc;
use std::sync::OnceLock;

use iconlift_runtime::facility::{Library, blocking};

type Raw = *mut c_void;

macro_rules! functions {
    ($($name:ident($($parameter:ty),*);)*) => {
        #[expect(non_snake_case, reason = "these are ODBC's names")]
        struct Functions {
            $($name: unsafe extern "C" fn($($parameter),*) -> i16,)*
        }

        impl Functions {
            fn find(library: Library) -> Result<Functions, String> {
                Ok(Functions {$(
                    // SAFETY: these are the types in the standard's header, for 64 bits.
                    $name: unsafe {
                        let address = library.symbol(stringify!($name).as_bytes())?;
                        std::mem::transmute::<usize, unsafe extern "C" fn($($parameter),*) -> i16>(address)
                    },
                )*})
            }
        }
    };
}

functions! {
    SQLAllocHandle(i16, Raw, *mut Raw);
    SQLFreeHandle(i16, Raw);
    SQLGetDiagRec(i16, Raw, i16, *mut u8, *mut i32, *mut u8, i16, *mut i16);
    SQLSetEnvAttr(Raw, i32, usize, i32);
    SQLSetConnectAttr(Raw, i32, usize, i32);
    SQLConnect(Raw, *const u8, i16, *const u8, i16, *const u8, i16);
    SQLDisconnect(Raw);
    SQLGetInfo(Raw, u16, *mut u8, i16, *mut i16);
    SQLSetStmtAttr(Raw, i32, usize, i32);
    SQLExecDirect(Raw, *const u8, i32);
    SQLTables(Raw, *const u8, i16, *const u8, i16, *const u8, i16, *const u8, i16);
    SQLColumns(Raw, *const u8, i16, *const u8, i16, *const u8, i16, *const u8, i16);
    SQLPrimaryKeys(Raw, *const u8, i16, *const u8, i16, *const u8, i16);
    SQLNumResultCols(Raw, *mut i16);
    SQLDescribeCol(Raw, u16, *mut u8, i16, *mut i16, *mut i16, *mut usize, *mut i16, *mut i16);
    SQLRowCount(Raw, *mut isize);
    SQLFetch(Raw);
    SQLFetchScroll(Raw, i16, isize);
    SQLGetData(Raw, u16, i16, *mut u8, isize, *mut isize);
}

/// An error is the driver's message.
pub type Attempt<T> = Result<T, String>;

fn functions() -> Attempt<&'static Functions> {
    static FUNCTIONS: OnceLock<Functions> = OnceLock::new();
    if let Some(functions) = FUNCTIONS.get() {
        return Ok(functions);
    }
    // Loading waits, so it must not happen inside the lock, where a second thread would wait at no safe point.
    let loaded = Library::open(b"libodbc.so.2").and_then(Functions::find);
    let loaded = loaded.map_err(|reason| format!("SQL needs unixODBC: {reason}"))?;
    Ok(FUNCTIONS.get_or_init(|| loaded))
}

// The kinds of handle.
const ENVIRONMENT: i16 = 1;
const CONNECTION: i16 = 2;
const STATEMENT: i16 = 3;

// What a call returns.
const SUCCESS: i16 = 0;
const SUCCESS_WITH_INFO: i16 = 1;
const NO_DATA: i16 = 100;

// Attributes.
const ODBC_VERSION: i32 = 200;
const LOGIN_TIMEOUT: i32 = 103;
const CURSOR_TYPE: i32 = 6;

const STATIC_CURSOR: usize = 3;
const FETCH_ABSOLUTE: i16 = 5;
const AS_TEXT: i16 = 1;
const AS_BYTES: i16 = -2;
/// In place of a field's length.
const NULL_DATA: isize = -1;

/// In seconds.
const PATIENCE: usize = 60;

struct Handle {
    kind: i16,
    raw: Raw,
    odbc: &'static Functions,
}

impl Drop for Handle {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.odbc.SQLFreeHandle)(self.kind, self.raw) };
    }
}

impl Handle {
    fn new(kind: i16, parent: Option<&Handle>) -> Attempt<Handle> {
        let (odbc, mut raw) = (functions()?, null_mut());
        // SAFETY: the parent is live or null, and the call fills one handle.
        let status =
            unsafe { (odbc.SQLAllocHandle)(kind, parent.map_or(null_mut(), |parent| parent.raw), &mut raw) };
        match status {
            SUCCESS | SUCCESS_WITH_INFO => Ok(Handle { kind, raw, odbc }),
            _ => Err(parent.map_or("unixODBC cannot start".into(), Handle::message)),
        }
    }

    fn message(&self) -> String {
        let (mut state, mut native, mut text, mut length) = ([0; 6], 0, [0; 2048], 0);
        // SAFETY: the handle is live, and each buffer has the size that is claimed or that the standard asks.
        let status = unsafe {
            let (state, room) = (state.as_mut_ptr(), text.len() as i16);
            (self.odbc.SQLGetDiagRec)(
                self.kind,
                self.raw,
                1,
                state,
                &mut native,
                text.as_mut_ptr(),
                room,
                &mut length,
            )
        };
        match status {
            SUCCESS | SUCCESS_WITH_INFO => String::from_utf8_lossy(until_nul(&text)).trim_end().into(),
            _ => "the driver gave no reason".into(),
        }
    }

    /// Says whether there was data.
    fn call(&self, call: impl FnOnce(&Functions, Raw) -> i16) -> Attempt<bool> {
        match blocking(|| call(self.odbc, self.raw)) {
            SUCCESS | SUCCESS_WITH_INFO => Ok(true),
            NO_DATA => Ok(false),
            _ => Err(self.message()),
        }
    }
}

fn until_nul(text: &[u8]) -> &[u8] {
    text.split(|&code| code == 0).next().unwrap_or_default()
}

/// Drivers would silently cut text short at a NUL.
fn length_of<T: TryFrom<usize>>(text: &[u8]) -> Attempt<T> {
    if text.contains(&0) {
        return Err("the text holds a NUL".into());
    }
    T::try_from(text.len()).map_err(|_| "the text is too long".into())
}

/// Disconnecting frees the statements' handles, so each `Rows` shares it.
struct Link {
    handle: Handle,
    _environment: Handle,
}

impl Drop for Link {
    fn drop(&mut self) {
        // SAFETY: the handle is live.
        _ = self.handle.call(|odbc, raw| unsafe { (odbc.SQLDisconnect)(raw) });
    }
}

pub struct Connection(Rc<Link>);

impl Connection {
    pub fn open(source: &[u8], user: &[u8], password: &[u8]) -> Attempt<Connection> {
        let lengths = (length_of(source)?, length_of(user)?, length_of(password)?);
        // The driver manager reads some of these as far as a NUL, whatever their lengths.
        let [source, user, password] = [source, user, password].map(|text| [text, b"\0"].concat());
        let environment = Handle::new(ENVIRONMENT, None)?;
        // SAFETY: the handles are live, the attributes are integers, and each text comes with its length.
        unsafe {
            environment.call(|odbc, raw| (odbc.SQLSetEnvAttr)(raw, ODBC_VERSION, 3, 0))?;
            let handle = Handle::new(CONNECTION, Some(&environment))?;
            _ = handle.call(|odbc, raw| (odbc.SQLSetConnectAttr)(raw, LOGIN_TIMEOUT, PATIENCE, 0));
            handle.call(|odbc, raw| {
                (odbc.SQLConnect)(
                    raw,
                    source.as_ptr(),
                    lengths.0,
                    user.as_ptr(),
                    lengths.1,
                    password.as_ptr(),
                    lengths.2,
                )
            })?;
            Ok(Connection(Rc::new(Link { handle, _environment: environment })))
        }
    }

    /// The bytes of a text or of an integer, followed by zeros.
    fn information(&self, subject: u16) -> Attempt<[u8; 512]> {
        #[repr(align(8))]
        struct Room([u8; 512]);
        let mut room = Room([0; 512]);
        self.0.handle.call(|odbc, raw| {
            // SAFETY: the handle is live, and the buffer is larger than is claimed, and than any integer.
            unsafe { (odbc.SQLGetInfo)(raw, subject, room.0.as_mut_ptr(), 511, &mut 0) }
        })?;
        Ok(room.0)
    }

    pub fn text(&self, subject: u16) -> Attempt<Vec<u8>> {
        self.information(subject).map(|room| until_nul(&room).into())
    }

    pub fn number(&self, subject: u16) -> Attempt<u32> {
        self.information(subject).map(|room| u32::from_le_bytes([room[0], room[1], room[2], room[3]]))
    }

    fn rows(&self, start: impl FnOnce(&Functions, Raw) -> i16) -> Attempt<Rows> {
        let handle = Handle::new(STATEMENT, Some(&self.0.handle))?;
        // A driver that cannot scroll says so when it is asked to.
        // SAFETY: the handle is live, and the attribute is an integer.
        _ = handle.call(|odbc, raw| unsafe { (odbc.SQLSetStmtAttr)(raw, CURSOR_TYPE, STATIC_CURSOR, 0) });
        let found_any = handle.call(start)?;
        let mut count = 0;
        // SAFETY: the handle is live, and the call fills one integer.
        handle.call(|odbc, raw| unsafe { (odbc.SQLNumResultCols)(raw, &mut count) })?;
        let columns = (1..=count as u16).map(|number| describe(&handle, number)).collect::<Attempt<_>>()?;
        Ok(Rows { handle, _link: self.0.clone(), columns, found_any })
    }

    pub fn execute(&self, statement: &[u8]) -> Attempt<Rows> {
        let (length, statement) = (length_of(statement)?, [statement, b"\0"].concat());
        // SAFETY: the handle is live, and the text comes with its length.
        self.rows(|odbc, raw| unsafe { (odbc.SQLExecDirect)(raw, statement.as_ptr(), length) })
    }

    pub fn tables(&self) -> Attempt<Rows> {
        // SAFETY: the handle is live, and the one text comes with its length.
        self.rows(|odbc, raw| unsafe {
            (odbc.SQLTables)(raw, null(), 0, null(), 0, c"%".as_ptr().cast(), 1, null(), 0)
        })
    }

    /// The name is a pattern, in which `_` and `%` match other characters too.
    pub fn columns(&self, table: &[u8]) -> Attempt<Rows> {
        let (length, table) = (length_of(table)?, [table, b"\0"].concat());
        // SAFETY: the handle is live, and the one text comes with its length.
        self.rows(|odbc, raw| unsafe {
            (odbc.SQLColumns)(raw, null(), 0, null(), 0, table.as_ptr(), length, null(), 0)
        })
    }

    pub fn keys(&self, table: &[u8]) -> Attempt<Rows> {
        let (length, table) = (length_of(table)?, [table, b"\0"].concat());
        // SAFETY: the handle is live, and the one text comes with its length.
        self.rows(|odbc, raw| unsafe {
            (odbc.SQLPrimaryKeys)(raw, null(), 0, null(), 0, table.as_ptr(), length)
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Integer,
    Real,
    Bytes,
    Text,
}

pub struct Column {
    pub name: Vec<u8>,
    pub kind: Kind,
}

fn describe(statement: &Handle, number: u16) -> Attempt<Column> {
    let (mut name, mut code) = ([0; 1024], 0);
    // SAFETY: the handle is live, and the buffer has the size that is claimed.
    statement.call(|odbc, raw| unsafe {
        (odbc.SQLDescribeCol)(raw, number, name.as_mut_ptr(), 1024, &mut 0, &mut code, &mut 0, &mut 0, &mut 0)
    })?;
    let kind = match code {
        // BIT, TINYINT, INTEGER and SMALLINT. In Unicon, BIGINT is text.
        -7 | -6 | 4 | 5 => Kind::Integer,
        // FLOAT, REAL and DOUBLE.
        6..=8 => Kind::Real,
        // LONGVARBINARY, VARBINARY and BINARY.
        -4..=-2 => Kind::Bytes,
        _ => Kind::Text,
    };
    Ok(Column { name: until_nul(&name).into(), kind })
}

/// The result of a statement.
pub struct Rows {
    /// Before the link, so that it is dropped first.
    handle: Handle,
    _link: Rc<Link>,
    pub columns: Vec<Column>,
    /// False if the driver says that a change touched no row.
    pub found_any: bool,
}

impl Rows {
    /// Moves to the next row, and says whether there is one.
    pub fn advance(&self) -> Attempt<bool> {
        // SAFETY: the handle is live.
        Ok(!self.columns.is_empty() && self.handle.call(|odbc, raw| unsafe { (odbc.SQLFetch)(raw) })?)
    }

    /// A negative number counts from the end.
    pub fn move_to(&self, number: i64) -> Attempt<bool> {
        // SAFETY: the handle is live.
        self.handle.call(|odbc, raw| unsafe { (odbc.SQLFetchScroll)(raw, FETCH_ABSOLUTE, number as isize) })
    }

    /// `None` if the driver cannot tell.
    pub fn count(&self) -> Attempt<Option<usize>> {
        let mut count = -1;
        // SAFETY: the handle is live, and the call fills one integer.
        self.handle.call(|odbc, raw| unsafe { (odbc.SQLRowCount)(raw, &mut count) })?;
        Ok(count.try_into().ok())
    }

    /// A field of the current row, of any length; `None` for NULL. A row's fields must be read once each, in order.
    pub fn field(&self, index: usize) -> Attempt<Option<Vec<u8>>> {
        // Each piece of text ends with a NUL.
        let (form, ending) =
            if self.columns[index].kind == Kind::Bytes { (AS_BYTES, 0) } else { (AS_TEXT, 1) };
        let (mut bytes, mut room) = (Vec::new(), 256);
        loop {
            let (start, mut left) = (bytes.len(), 0);
            bytes.resize(start + room + ending, 0);
            let (piece, size) = (bytes[start..].as_mut_ptr(), (room + ending) as isize);
            // SAFETY: the handle is live, and the buffer has the size that is claimed.
            let has_data = self.handle.call(|odbc, raw| unsafe {
                (odbc.SQLGetData)(raw, index as u16 + 1, form, piece, size, &mut left)
            })?;
            if has_data && left == NULL_DATA {
                return Ok(None);
            }
            // Any other negative number means that the driver does not know how much is left.
            let left = usize::try_from(if has_data { left } else { 0 }).ok();
            bytes.truncate(start + left.map_or(room, |left| left.min(room)));
            room = match left {
                Some(left) if left <= room => return Ok(Some(bytes)),
                Some(left) => left - room,
                None => room * 2,
            };
        }
    }
}
