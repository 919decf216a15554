//! Users, groups and passwords.

use std::cell::Cell;
use std::ffi::c_char;
use std::thread::LocalKey;
use std::time::{Duration, Instant};

use super::{ask, in_turn, joined, text};
use crate::builtins::foreign::library::Library;
use crate::builtins::posix::{Key, narrow};
use crate::io::failure;
use crate::io::system::terminated;
use crate::io::waiting::blocking;
use crate::value::made_records::named_record;
use crate::value::{Error, Outcome, Value};

/// The C library's three ways to find an entry.
struct Database<Entry> {
    by_name: unsafe extern "C" fn(*const c_char) -> *mut Entry,
    by_number: unsafe extern "C" fn(u32) -> *mut Entry,
    next: unsafe extern "C" fn() -> *mut Entry,
}

const USERS: Database<libc::passwd> =
    Database { by_name: libc::getpwnam, by_number: libc::getpwuid, next: libc::getpwent };
const GROUPS: Database<libc::group> =
    Database { by_name: libc::getgrnam, by_number: libc::getgrgid, next: libc::getgrent };

impl<Entry> Database<Entry> {
    fn find<T>(&self, key: Key, copy: impl FnOnce(&Entry) -> T) -> Option<T> {
        // SAFETY: the name is terminated, and each call gives null or an entry.
        unsafe {
            match key {
                Key::Name(name) => {
                    terminated(name).and_then(|name| ask(|| (self.by_name)(name.as_ptr()), copy))
                }
                Key::Number(number) => {
                    narrow(number).ok().and_then(|number| ask(|| (self.by_number)(number), copy))
                }
                Key::Absent => ask(|| (self.next)(), copy),
            }
        }
    }
}

pub fn user_number(name: &'static [u8]) -> Option<u32> {
    USERS.find(Key::Name(name), |entry| entry.pw_uid)
}

pub fn group_number(name: &'static [u8]) -> Option<u32> {
    GROUPS.find(Key::Name(name), |entry| entry.gr_gid)
}

/// The latest number to be given a name, when that was, and the name.
type Latest = Cell<Option<(u32, Instant, Vec<u8>)>>;

/// Every `stat` asks for two names, which takes a dozen system calls. So the latest is trusted for a moment.
fn remembered(latest: &'static LocalKey<Latest>, number: u32, find: impl FnOnce() -> Option<Value>) -> Value {
    const TRUSTED: Duration = Duration::from_millis(100);
    let known = latest.take().filter(|(named, time, _)| *named == number && time.elapsed() < TRUSTED);
    let known = known.unwrap_or_else(|| {
        (
            number,
            Instant::now(),
            find().map_or_else(|| number.to_string().into(), |name| name.bytes().to_vec()),
        )
    });
    let name = Value::string(&known.2);
    latest.set(Some(known));
    name
}

/// The number as a string, if it has no name.
pub fn user_name(number: u32) -> Value {
    thread_local!(static LATEST: Latest = const { Cell::new(None) });
    remembered(&LATEST, number, || {
        // SAFETY: an entry's texts are terminated.
        USERS.find(Key::Number(number.into()), |entry| unsafe { text(entry.pw_name) })
    })
}

pub fn group_name(number: u32) -> Value {
    thread_local!(static LATEST: Latest = const { Cell::new(None) });
    remembered(&LATEST, number, || {
        // SAFETY: an entry's texts are terminated.
        GROUPS.find(Key::Number(number.into()), |entry| unsafe { text(entry.gr_name) })
    })
}

macro_rules! identities {
    ($($function:ident => $name_of:ident),*) => {$(
        pub fn $function() -> Value {
            // SAFETY: no memory is involved.
            $name_of(unsafe { libc::$function() })
        }
    )*};
}

identities!(getuid => user_name, geteuid => user_name, getgid => group_name, getegid => group_name);

pub fn setuid(number: i64) -> Outcome {
    // SAFETY: no memory is involved.
    failure::unless(unsafe { libc::setuid(narrow(number)?) } == 0)
}

pub fn setgid(number: i64) -> Outcome {
    // SAFETY: no memory is involved.
    failure::unless(unsafe { libc::setgid(narrow(number)?) } == 0)
}

pub fn getpw(key: Value) -> Result<Option<Value>, Error> {
    Ok(USERS.find(Key::of(key)?, |entry| {
        let texts = [entry.pw_name, entry.pw_passwd, entry.pw_gecos, entry.pw_dir, entry.pw_shell];
        // SAFETY: an entry's texts are terminated.
        let [name, password, gecos, home, shell] = texts.map(|field| unsafe { text(field) });
        let [uid, gid] = [entry.pw_uid, entry.pw_gid].map(|number| Value::integer(number.into()));
        let fields = [
            ("name", name),
            ("passwd", password),
            ("uid", uid),
            ("gid", gid),
            ("gecos", gecos),
            ("dir", home),
            ("shell", shell),
        ];
        named_record("posix_passwd", fields)
    }))
}

pub fn getgr(key: Value) -> Result<Option<Value>, Error> {
    Ok(GROUPS.find(Key::of(key)?, |entry| {
        // SAFETY: an entry's texts and its array are terminated.
        let (name, password, members) = unsafe {
            (text(entry.gr_name), text(entry.gr_passwd), joined(entry.gr_mem, |member| text(member)))
        };
        let gid = Value::integer(entry.gr_gid.into());
        named_record(
            "posix_group",
            [("name", name), ("passwd", password), ("gid", gid), ("members", members)],
        )
    }))
}

pub fn setpwent() {
    // SAFETY: the call takes nothing, and no entry is in use during this turn.
    in_turn(|| unsafe { libc::setpwent() })
}

pub fn setgrent() {
    // SAFETY: the call takes nothing, and no entry is in use during this turn.
    in_turn(|| unsafe { libc::setgrent() })
}

/// The library is loaded here, so that no other program needs it.
pub fn crypt(key: &[u8], salt: &[u8]) -> Outcome {
    type Crypt = unsafe extern "C" fn(*const c_char, *const c_char) -> *mut c_char;
    let Some((key, salt)) = terminated(key).zip(terminated(salt)) else { return failure::last() };
    match Library::open(b"libcrypt.so.1").and_then(|library| library.symbol(b"crypt")) {
        // SAFETY: that is the function's type. Its arguments are terminated, and so is its result unless it is null.
        Ok(address) => unsafe {
            let crypt = std::mem::transmute::<usize, Crypt>(address);
            let hash = in_turn(|| text(blocking(|| crypt(key.as_ptr(), salt.as_ptr()))));
            if let [] | [b'*', ..] = hash.bytes() { failure::errno(libc::EINVAL) } else { Ok(hash) }
        },
        Err(reason) => failure::described(reason),
    }
}
