//! Making, linking and changing files.

use std::fs::{self, DirBuilder, File, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{self as unix, DirBuilderExt, PermissionsExt};

use super::{Key, Subject, accounts, borrowing, done, finished, narrow, path, permissions};
use crate::io::system::terminated;
use crate::io::{self, failure};
use crate::operations::convert;
use crate::value::{Error, Outcome, Value};

pub fn hardlink(old: &[u8], new: &[u8]) -> Outcome {
    io::synchronise();
    done(fs::hard_link(path(old), path(new)))
}

pub fn symlink(target: &[u8], name: &[u8]) -> Outcome {
    io::synchronise();
    done(unix::symlink(path(target), path(name)))
}

pub fn readlink(name: &[u8]) -> Outcome {
    finished(fs::read_link(path(name)), |target| Value::string(target.as_os_str().as_bytes()))
}

pub fn rmdir(name: &[u8]) -> Outcome {
    done(fs::remove_dir(path(name)))
}

pub fn chroot(name: &[u8]) -> Outcome {
    done(unix::chroot(path(name)))
}

fn replace_mask(mask: u32) -> u32 {
    // SAFETY: no memory is involved.
    unsafe { libc::umask(mask) }
}

fn current_mask() -> u32 {
    let mask = replace_mask(0o077);
    replace_mask(mask);
    mask
}

/// An integer is a mask, but a string shows the permissions that the mask leaves.
pub fn umask(mask: Value) -> Outcome {
    if let Some(bits) = convert::to_small(mask) {
        return Ok(i64::from(replace_mask(bits as u32 & 0o777)).into());
    }
    let old = if mask.is_null() {
        current_mask()
    } else {
        let text = convert::to_string(mask).ok_or(Error::with(170, mask))?.bytes();
        let allowed = permissions::from_listing(text).filter(|&allowed| allowed <= 0o777);
        replace_mask(!allowed.ok_or(Error::with(1046, mask))? & 0o777)
    };
    Ok(Value::string(&permissions::listing(!old & 0o777)))
}

fn changed_mode(mode: Value, old: u32) -> Result<u32, Error> {
    match Key::of(mode)? {
        Key::Name(text) => permissions::apply(text, old, current_mask()).ok_or(Error::with(1045, mode)),
        Key::Number(bits) => Ok(bits as u32 & 0o7777),
        Key::Absent => Err(Error::with(170, mode)),
    }
}

pub fn mkdir(name: &[u8], mode: Value) -> Outcome {
    let mode = if mode.is_null() { 0o777 } else { changed_mode(mode, 0)? };
    done(DirBuilder::new().mode(mode).create(path(name)))
}

pub fn chmod(file: Value, mode: Value) -> Outcome {
    changed_mode(mode, 0)?;
    let subject = Subject::of(file)?;
    let old = match subject {
        Subject::Name(name) => fs::metadata(path(name)),
        Subject::Descriptor(descriptor) => borrowing(descriptor, File::metadata),
    };
    let new = match old {
        Ok(old) => Permissions::from_mode(changed_mode(mode, old.permissions().mode())?),
        Err(error) => return failure::of(&error),
    };
    done(match subject {
        Subject::Name(name) => fs::set_permissions(path(name), new),
        Subject::Descriptor(descriptor) => borrowing(descriptor, |file: &File| file.set_permissions(new)),
    })
}

pub fn chown(file: Value, user: Value, group: Value) -> Outcome {
    // The outer `None` is for a name that nobody has, and the inner one leaves the owner as it is.
    let number = |key, look_up: fn(&'static [u8]) -> Option<u32>| -> Result<Option<Option<u32>>, Error> {
        Ok(match Key::of(key)? {
            Key::Name(name) => look_up(name).map(Some),
            Key::Number(-1) | Key::Absent => Some(None),
            Key::Number(number) => Some(Some(narrow(number)?)),
        })
    };
    let (user, group) = (number(user, accounts::user_number)?, number(group, accounts::group_number)?);
    let subject = Subject::of(file)?;
    let Some((user, group)) = user.zip(group) else { return failure::errno(libc::EINVAL) };
    done(match subject {
        Subject::Name(name) => unix::chown(path(name), user, group),
        Subject::Descriptor(descriptor) => {
            borrowing(descriptor, |file: &File| unix::fchown(file, user, group))
        }
    })
}

pub fn truncate(file: Value, length: i64) -> Outcome {
    failure::unless(match Subject::of(file)? {
        Subject::Name(name) => {
            // SAFETY: the name is terminated.
            terminated(name).is_some_and(|name| unsafe { libc::truncate(name.as_ptr(), length) } == 0)
        }
        Subject::Descriptor(descriptor) => {
            io::stream(super::expect_file(file)?).inspect(|stream| stream.give_back_input());
            // SAFETY: no memory is involved.
            unsafe { libc::ftruncate(descriptor, length) == 0 }
        }
    })
}

pub fn utime(name: &[u8], accessed: i64, modified: i64) -> Outcome {
    io::synchronise();
    let times = libc::utimbuf { actime: accessed, modtime: modified };
    // SAFETY: the name is terminated, and the times are only read.
    failure::unless(terminated(name).is_some_and(|name| unsafe { libc::utime(name.as_ptr(), &times) } == 0))
}
