//! Where Icon 9.5 and Unicon 13 differ at run time.

use std::time::{SystemTime, UNIX_EPOCH};

use iconlift_abi::Dialect;

#[inline]
pub fn current() -> Dialect {
    super::running().dialect
}

fn choose<T>(icon: T, unicon: T) -> T {
    match current() {
        Dialect::Icon => icon,
        Dialect::Unicon => unicon,
    }
}

/// How many significant digits a real shows.
pub fn real_precision() -> u32 {
    choose(10, 16)
}

/// Whether sorting interleaves integers and reals, rather than putting all integers first.
pub fn sorts_numbers_together() -> bool {
    choose(false, true)
}

/// How many buckets the interpreter's sets and tables can have.
pub fn most_buckets() -> usize {
    if hashes_as_unicon() { 1 << 21 } else { 1 << 23 }
}

/// Whether a string's place in those depends on its last ten characters, as well as its first.
pub fn numbers_text_by_both_ends() -> bool {
    hashes_as_unicon()
}

/// Programs share their structures, so the first decides.
fn hashes_as_unicon() -> bool {
    super::get().dialect == Dialect::Unicon
}

/// Whether `name(L[2])` is `list_1[2]` rather than `L[2]`.
pub fn names_lists_by_serial() -> bool {
    choose(false, true)
}

/// Whether `serial()` is the serial number of `&current`.
pub fn serial_defaults_to_current() -> bool {
    choose(false, true)
}

pub fn has_unicon_errors() -> bool {
    choose(false, true)
}

/// Whether `reads(f, -1)` reads all that is left.
pub fn reads_to_the_end() -> bool {
    choose(false, true)
}

/// Whether tracebacks, traces and `display` show a record's fields on standard error.
pub fn reports_fields() -> bool {
    choose(true, false)
}

/// What a letter after an integer's digits multiplies it by, as in `"4k"`.
pub fn suffix_scale(letter: u8) -> Option<i64> {
    let index = choose(&b""[..], b"kmgtp").iter().position(|suffix| suffix.eq_ignore_ascii_case(&letter))?;
    Some(1024 << (10 * index))
}

/// The most that may follow the `e` of a string that converts to a real, whatever its sign.
pub fn largest_exponent() -> i64 {
    choose(i64::MAX, 308)
}

/// What a string such as `"&pi"` converts to, given without its `&`.
pub fn constant_named(name: &[u8]) -> Option<f64> {
    let constant = match name {
        b"e" => std::f64::consts::E,
        b"phi" => (1.0 + 5f64.sqrt()) / 2.0,
        b"pi" => std::f64::consts::PI,
        _ => return None,
    };
    choose(None, Some(constant))
}

pub fn traceback_indent() -> &'static [u8] {
    choose(b"", b"   ")
}

/// The value of `&random` at start-up.
pub fn first_random() -> i64 {
    let varying = || {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        // The low bits of the clock may be coarse, so the seed is the top of a product that mixes them all.
        ((now.as_nanos() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 33) as i64
    };
    if choose(false, true) { varying() } else { 0 }
}

/// What `&features` gives on every machine.
pub fn features() -> &'static [&'static str] {
    choose(
        &[
            "UNIX",
            "ASCII",
            "co-expressions",
            "dynamic loading",
            "environment variables",
            "external values",
            "keyboard functions",
            "large integers",
            "pipes",
            "system function",
            "graphics",
            "X Windows",
        ],
        &[
            "UNIX",
            "POSIX",
            "DBM",
            "ASCII",
            "co-expressions",
            "native coswitch",
            "concurrent threads",
            "dynamic loading",
            "environment variables",
            "event monitoring",
            "external functions",
            "keyboard functions",
            "large integers",
            "multiple programs",
            "pattern type",
            "pipes",
            "pseudo terminals",
            "system function",
            "messaging",
            "graphics",
            "3D graphics",
            "X Windows",
            "libz file compression",
            "JPEG images",
            "PNG images",
            "SQL via ODBC",
            "secure sockets layer encryption",
        ],
    )
}

/// Whether `&features` ends with facts about the machine and the installation.
pub fn describes_surroundings() -> bool {
    choose(false, true)
}

/// Whether `loadfunc` also looks among the installation's plugins.
pub fn has_plugins() -> bool {
    choose(false, true)
}

pub fn version() -> &'static str {
    choose("Icon Version 9.5.25a, September 7, 2025", "Unicon Version 13.3.  August 21, 2026")
}

/// Whether `open` expands `~` and wildcards in a name, and knows the letters for Unicon's kinds of file.
pub fn has_unicon_open() -> bool {
    choose(false, true)
}
