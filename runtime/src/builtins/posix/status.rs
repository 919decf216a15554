//! `stat` and `lstat`. As in Unicon, neither follows a symbolic link.

use std::fs::{self, File, Metadata};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use super::{Subject, accounts, borrowing, finished, path, permissions};
use crate::io;
use crate::value::made_records::named_record;
use crate::value::{Outcome, Value};

pub fn lstat(name: &[u8]) -> Outcome {
    io::synchronise();
    finished(fs::symlink_metadata(path(name)), |status| describe(&status, Value::NULL))
}

pub fn stat(file: Value) -> Outcome {
    let name = match Subject::of(file)? {
        Subject::Name([b'"', name @ .., b'"']) | Subject::Name(name) => path(name),
        Subject::Descriptor(descriptor) => {
            return finished(borrowing(descriptor, File::metadata), |status| describe(&status, Value::NULL));
        }
    };
    finished(fs::symlink_metadata(name), |status| {
        let target = status.is_symlink().then(|| fs::read_link(name).ok()).flatten();
        describe(&status, target.map_or(Value::NULL, |target| Value::string(target.as_os_str().as_bytes())))
    })
}

fn describe(status: &Metadata, target: Value) -> Value {
    let kind = match status.mode() & libc::S_IFMT {
        libc::S_IFLNK => b'l',
        libc::S_IFDIR => b'd',
        libc::S_IFCHR => b'c',
        libc::S_IFBLK => b'b',
        libc::S_IFIFO => b'|',
        libc::S_IFSOCK => b's',
        _ => b'-',
    };
    let count = |count: u64| Value::integer(count as i64);
    named_record(
        "posix_stat",
        [
            ("dev", count(status.dev())),
            ("ino", count(status.ino())),
            ("mode", Value::string(&[&[kind][..], &permissions::listing(status.mode())].concat())),
            ("nlink", count(status.nlink())),
            ("uid", accounts::user_name(status.uid())),
            ("gid", accounts::group_name(status.gid())),
            ("rdev", count(status.rdev())),
            ("size", count(status.size())),
            ("atime", status.atime().into()),
            ("mtime", status.mtime().into()),
            ("ctime", status.ctime().into()),
            ("blksize", count(status.blksize())),
            ("blocks", count(status.blocks())),
            ("symlink", target),
        ],
    )
}
