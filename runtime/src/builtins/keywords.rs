//! The keywords that are not constants.

use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use iconlift_abi::Builtin;
use iconlift_abi::program::KeywordVariable;

pub use crate::control::coexpression::level;
pub use crate::control::coexpression::{current, main, source};
pub use crate::control::supervisor::time;
use crate::io::failure::has_own_text;
use crate::io::{self, system};
use crate::machine;
use crate::memory::{error, heap};
use crate::operations::keyword_variables;
use crate::program::{self, Cache, dialect, error_texts, installation};
use crate::value::{Cursor, File, Value};

pub fn dump() -> Value {
    keyword_variables::get(KeywordVariable::Dump)
}

pub fn error() -> Value {
    keyword_variables::get(KeywordVariable::Error)
}

pub fn progname() -> Value {
    keyword_variables::get(KeywordVariable::Progname)
}

pub fn random() -> Value {
    keyword_variables::get(KeywordVariable::Random)
}

pub fn trace() -> Value {
    keyword_variables::get(KeywordVariable::Trace)
}

pub fn errornumber() -> Option<i64> {
    error::last().map(|error| error.number.abs()).filter(|&number| number != 0)
}

pub fn errortext() -> Option<&'static [u8]> {
    let error = error::last()?;
    Some(if has_own_text(&error) {
        error.offending.bytes()
    } else {
        error_texts::message(error.number).as_bytes()
    })
}

pub fn errortext_or_null() -> Value {
    errortext().map_or(Value::NULL, Value::text)
}

pub fn errorvalue() -> Option<Value> {
    error::last().filter(|error| !has_own_text(error)).map(|error| error.offending)
}

pub fn input() -> File {
    io::standard(io::INPUT)
}

pub fn output() -> File {
    io::standard(io::OUTPUT)
}

pub fn errout() -> File {
    io::standard(io::ERROUT)
}

pub fn host() -> Value {
    Value::string(&system::host_name())
}

pub fn version() -> &'static [u8] {
    dialect::version().as_bytes()
}

pub fn absent() -> Option<Value> {
    None
}

pub fn event<const INDEX: usize>() -> Value {
    crate::memory::thread_state::get().events[INDEX].get()
}

pub fn errno() -> i64 {
    crate::memory::thread_state::get().system_error.get()
}

pub fn syserr() -> Value {
    keyword_variables::get(KeywordVariable::Syserr)
}

pub fn now() -> i64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs() as i64)
}

pub fn event_code<const CODE: i64>() -> i64 {
    CODE
}

pub fn clock() -> Value {
    let now = system::local_time();
    Value::string(format!("{:02}:{:02}:{:02}", now.tm_hour, now.tm_min, now.tm_sec).as_bytes())
}

pub fn date() -> Value {
    let now = system::local_time();
    Value::string(format!("{:04}/{:02}/{:02}", 1900 + now.tm_year, now.tm_mon + 1, now.tm_mday).as_bytes())
}

pub fn dateline() -> Value {
    const DAYS: &str = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday";
    const MONTHS: &str =
        "January February March April May June July August September October November December";
    let now = system::local_time();
    let name = |names: &'static str, index: i32| names.split(' ').nth(index as usize).unwrap_or_default();
    let date = format!(
        "{}, {} {}, {}",
        name(DAYS, now.tm_wday),
        name(MONTHS, now.tm_mon),
        now.tm_mday,
        1900 + now.tm_year
    );
    let (hour, half) = ((now.tm_hour + 11) % 12 + 1, if now.tm_hour < 12 { "am" } else { "pm" });
    Value::string(format!("{date}  {hour}:{:02} {half}", now.tm_min).as_bytes())
}

/// The time, and then its zone's standard offset and name.
fn and_zone(cursor: &mut Cursor, time: fn() -> Value) -> Option<Value> {
    let zone = || {
        let now = system::local_time();
        let hours = now.tm_gmtoff / 3600 - i64::from(now.tm_isdst > 0);
        Value::string(&[format!("UTC{hours:+} ").as_bytes(), &system::zone_name()].concat())
    };
    next_of(cursor, &[time, zone]).map(|result| result())
}

pub fn clock_and_zone(cursor: &mut Cursor) -> Option<Value> {
    and_zone(cursor, clock)
}

pub fn dateline_and_zone(cursor: &mut Cursor) -> Option<Value> {
    and_zone(cursor, dateline)
}

fn next_of<T: Copy>(cursor: &mut Cursor, results: &[T]) -> Option<T> {
    results.get(cursor.next_index()).copied()
}

/// The preprocessor defines a symbol for each of these but the environment variables and the processors.
pub fn features(cursor: &mut Cursor) -> Option<Value> {
    let (fixed, index) = (dialect::features(), cursor.next_index());
    let Some(further) = index.checked_sub(fixed.len()) else {
        return Some(Value::text(fixed[index].as_bytes()));
    };
    dialect::describes_surroundings().then_some(())?;
    let overloading = (program::running().overloads_operators != 0).then_some(&b"operator overloading"[..]);
    let mut lines = overloading.into_iter().chain(surroundings().iter().map(Vec::as_slice));
    lines.nth(further).map(Value::text)
}

/// Found once, because libraries search `&features` for each name that they test.
fn surroundings() -> &'static [Vec<u8>] {
    static LINES: Cache<Vec<Vec<u8>>> = Cache::new();
    LINES.get(program::get(), |_| {
        let place =
            |label: &str, directory: &Path| [label.as_bytes(), directory.as_os_str().as_bytes()].concat();
        let lines = [
            Some(format!("Physical memory: {} bytes", machine::installed_memory()).into()),
            Some(format!("Arch {}", std::env::consts::ARCH).into()),
            Some(format!("CPU cores {}", machine::processors()).into()),
            installation::binaries().map(|directory| place("Binaries at ", &directory.join(""))),
            installation::libraries().map(|directory| place("Libraries at ", directory)),
        ];
        lines.into_iter().flatten().collect()
    })
}

/// One result of `&allocated`, `&collections`, `&regions` or `&storage`. Icon's figures come for its static, string
/// and block regions, in that order, and nothing here is static.
pub fn heap_figure(keyword: i64, index: i64) -> Option<i64> {
    let heap = heap::statistics();
    let (strings, objects) = (heap.strings_allocated, heap.objects_allocated);
    let figures: &[usize] = match Builtin::ALL[keyword as usize] {
        Builtin::KeywordAllocated => &[strings + objects, 0, strings, objects],
        Builtin::KeywordCollections => &[heap.collections, 0, 0, heap.collections],
        Builtin::KeywordRegions => &[0, heap.string_space, heap.object_space],
        _ => &[0, heap.strings_used, heap.objects_used],
    };
    figures.get(index as usize).map(|&figure| figure as i64)
}

pub fn allocated_by_thread(cursor: &mut Cursor) -> Option<i64> {
    let [strings, objects] = heap::allocated_by_thread();
    next_of(cursor, &[strings + objects, strings, objects]).map(|figure| figure as i64)
}
