//! What Unicon's `open` makes of a name, beyond what Icon's does.

use std::borrow::Cow;
use std::cell::RefCell;
use std::ffi::CStr;
use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;

use super::device::Device;
use super::system::{errno, terminated};
use super::{Access, Buffered, Mode, failure};
use crate::program::dialect;
use crate::value::{Error, Outcome, Value};

/// The C library recurses for each folder after a wildcard, and the stack may have little room for that.
const DEEPEST_WILDCARD: usize = 12;

/// Expands a leading `~/`.
pub fn with_home(name: &[u8]) -> Cow<'_, [u8]> {
    match name.strip_prefix(b"~/").zip(std::env::var_os("HOME")) {
        Some((rest, home)) => [home.as_bytes(), b"/", rest].concat().into(),
        None => name.into(),
    }
}

/// The name that a facility opens.
pub fn expanded(name: &'static [u8]) -> &'static [u8] {
    match with_home(name) {
        Cow::Owned(path) if dialect::has_unicon_open() => Value::string(&path).bytes(),
        _ => name,
    }
}

pub fn open(name: &'static [u8], mode: Mode) -> Outcome {
    if name.contains(&0) {
        return failure::numbered(218);
    }
    let path = &*with_home(name);
    let Some(file) = super::open(path, mode) else {
        return match errno() {
            libc::EISDIR => Err(Error::with(173, Value::text(name))),
            libc::ENOENT if !mode.write && path.iter().any(|code| b"*?".contains(code)) => {
                let after = path.iter().skip_while(|code| !b"*?[\\".contains(code));
                if after.filter(|&&code| code == b'/').count() > DEEPEST_WILDCARD {
                    return failure::errno(libc::ENAMETOOLONG);
                }
                Ok(super::add_device(path, Access::Read, Rc::new(Matches::of(path))).into())
            }
            code => failure::errno(code),
        };
    };
    if mode.pipe && mode.read && !super::for_reading(file)?.has_more()? {
        let succeeded = super::close(file)?.as_integer() == Some(0);
        return failure::numbered(if succeeded { 1053 } else { 1050 });
    }
    Ok(file.into())
}

/// The names that match a wildcard, as the lines of a file. No shell sees the pattern.
struct Matches(RefCell<std::vec::IntoIter<Vec<u8>>>);

impl Matches {
    fn of(pattern: &[u8]) -> Matches {
        let mut names = Vec::new();
        // SAFETY: the pattern is terminated, zero is valid for `glob_t`, and it then holds that many terminated names.
        unsafe {
            let mut found: libc::glob_t = std::mem::zeroed();
            if terminated(pattern)
                .is_some_and(|pattern| libc::glob(pattern.as_ptr(), 0, None, &mut found) == 0)
            {
                names.extend(
                    (0..found.gl_pathc)
                        .map(|index| CStr::from_ptr(*found.gl_pathv.add(index)).to_bytes().to_vec()),
                );
            }
            libc::globfree(&mut found);
        }
        Matches(RefCell::new(names.into_iter()))
    }
}

impl Device for Matches {
    fn read_line(&self, input: Buffered) -> Outcome {
        self.read_bytes(input, usize::MAX)
    }

    /// As from a directory, it reads one name and cuts it to the length.
    fn read_bytes(&self, _input: Buffered, count: usize) -> Outcome {
        Ok(self
            .0
            .borrow_mut()
            .next()
            .map_or(Value::FAILURE, |name| Value::string(&name[..count.min(name.len())])))
    }

    fn is_ready(&self, _is_readable: bool) -> bool {
        true
    }
}
