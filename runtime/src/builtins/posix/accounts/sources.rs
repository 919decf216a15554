//! Where a static executable looks names up.
//!
//! Even a static glibc loads the modules that `nsswitch.conf` names, such as `systemd`. They bring in a second C
//! library, and crash. So such an executable is told to use only the two sources that are built in: `files` and `dns`.

use std::ffi::{CStr, CString, c_char, c_int};
use std::sync::Once;

use crate::builtins::foreign::library::is_linked_statically;

// The `libc` crate lacks this. It is declared in <nss.h>.
unsafe extern "C" {
    fn __nss_configure_lookup(database: *const c_char, sources: *const c_char) -> c_int;
}

/// Call this before anything that may look up a user, group, host, service or protocol, a library's doing included.
pub fn prepare_look_ups() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        if !is_linked_statically() {
            return;
        }
        for database in [c"passwd", c"group", c"hosts", c"services", c"protocols"] {
            configure(database, c"files");
        }
        // Hosts keep their order, and a machine that does not use DNS gets no query. If glibc finds the line
        // malformed, `files` stands.
        let settings = std::fs::read("/etc/nsswitch.conf").unwrap_or_default();
        if let Some(sources) = host_sources(&String::from_utf8_lossy(&settings)) {
            configure(c"hosts", &sources);
        }
    });
}

fn configure(database: &CStr, sources: &CStr) {
    // SAFETY: the texts are terminated, and no look-up has begun.
    unsafe { __nss_configure_lookup(database.as_ptr(), sources.as_ptr()) };
}

/// The built-in sources in the line for hosts, each with the action that follows it, as in `dns [NOTFOUND=return]`.
fn host_sources(settings: &str) -> Option<CString> {
    let lines = settings.lines().filter_map(|line| line.split('#').next()?.split_once(':'));
    let line =
        lines.rev().find(|(database, _)| database.trim() == "hosts").map_or("files dns", |line| line.1);
    let mut kept = Vec::new();
    for part in line.split_inclusive(']') {
        let (names, action) = part.split_at(part.find('[').unwrap_or(part.len()));
        let is_built_in = |name: &&str| matches!(*name, "files" | "dns");
        kept.extend(names.split_whitespace().filter(is_built_in));
        if !action.is_empty() && names.split_whitespace().next_back().filter(is_built_in).is_some() {
            kept.push(action);
        }
    }
    CString::new(kept.join(" ")).ok().filter(|sources| !sources.is_empty())
}
