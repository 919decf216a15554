//! File descriptors.

use std::ffi::c_int;
use std::io::{Error, ErrorKind};
use std::mem::zeroed;

use super::terminated;
use crate::io::waiting::{blocking, patiently};

/// Repeats a transfer that a signal interrupts, and waits where the descriptor does not block.
fn persist(descriptor: c_int, ready: i16, mut transfer: impl FnMut() -> isize) -> Option<usize> {
    loop {
        if let Ok(count) = usize::try_from(blocking(&mut transfer)) {
            return Some(count);
        }
        match Error::last_os_error().kind() {
            ErrorKind::Interrupted => {}
            ErrorKind::WouldBlock => _ = blocking(|| Descriptor(descriptor).poll(ready, -1)),
            _ => return None,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Descriptor(pub c_int);

/// What a descriptor leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Target {
    /// The device and inode.
    pub identity: (u64, u64),
    /// Whether it is a terminal or some other device that acts on what it is sent.
    pub is_live: bool,
    pub is_null_device: bool,
    pub is_directory: bool,
    pub is_pipe: bool,
    pub is_regular: bool,
}

impl Descriptor {
    /// A FIFO keeps it waiting for the other end, and handlers run meanwhile.
    pub fn open(name: &[u8], flags: c_int, permissions: libc::mode_t) -> Option<Descriptor> {
        let name = terminated(name)?;
        // SAFETY: the name is terminated, and a mode is given in case the flags create the file.
        let descriptor = patiently(|| unsafe { libc::open(name.as_ptr(), flags, permissions) });
        (descriptor >= 0).then_some(Descriptor(descriptor))
    }

    /// The end to read, then the end to write. Commands inherit neither.
    pub fn pipe() -> Option<[Descriptor; 2]> {
        let mut ends = [0; 2];
        // SAFETY: the call fills exactly two integers.
        (unsafe { libc::pipe2(ends.as_mut_ptr(), libc::O_CLOEXEC) } == 0).then(|| ends.map(Descriptor))
    }

    /// Gives zero at the end.
    pub fn read(self, room: &mut [u8]) -> Option<usize> {
        // SAFETY: the kernel writes at most `room.len()` bytes.
        persist(self.0, libc::POLLIN, || unsafe { libc::read(self.0, room.as_mut_ptr().cast(), room.len()) })
    }

    /// May write only a part. It is no safe point.
    pub fn write_once(self, bytes: &[u8]) -> Option<usize> {
        // SAFETY: the kernel reads at most `bytes.len()` bytes.
        unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len()) }.try_into().ok()
    }

    /// Another descriptor for the same file, with a given number or with any.
    pub fn copy(self, number: Option<c_int>) -> Option<Descriptor> {
        // SAFETY: no memory is involved.
        let copy = unsafe { number.map_or_else(|| libc::dup(self.0), |number| libc::dup2(self.0, number)) };
        (copy >= 0).then_some(Descriptor(copy))
    }

    /// Says whether everything was written.
    pub fn write_all(self, mut bytes: &[u8]) -> bool {
        while !bytes.is_empty() {
            // SAFETY: the kernel reads at most `bytes.len()` bytes.
            let write = || unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len()) };
            match persist(self.0, libc::POLLOUT, write) {
                None | Some(0) => return false,
                Some(count) => bytes = &bytes[count..],
            }
        }
        true
    }

    /// Returns the new offset.
    pub fn seek(self, offset: i64, from: c_int) -> Option<i64> {
        // SAFETY: no memory is involved.
        Some(unsafe { libc::lseek(self.0, offset, from) }).filter(|&offset| offset >= 0)
    }

    pub fn close(self) {
        // SAFETY: no memory is involved.
        unsafe { libc::close(self.0) };
    }

    pub fn target(self) -> Option<Target> {
        const NULL_DEVICE: libc::dev_t = libc::makedev(1, 3);
        // SAFETY: `stat` is plain integers, for which zero is valid, and `fstat` fills exactly one.
        let status = unsafe {
            let mut status: libc::stat = zeroed();
            (libc::fstat(self.0, &mut status) == 0).then_some(status)?
        };
        let kind = status.st_mode & libc::S_IFMT;
        Some(Target {
            identity: (status.st_dev, status.st_ino),
            is_live: kind == libc::S_IFCHR && status.st_rdev != NULL_DEVICE,
            is_null_device: kind == libc::S_IFCHR && status.st_rdev == NULL_DEVICE,
            is_pipe: matches!(kind, libc::S_IFIFO | libc::S_IFSOCK),
            is_directory: kind == libc::S_IFDIR,
            is_regular: kind == libc::S_IFREG,
        })
    }

    /// Whether one of the events comes within the time; a negative time is endless.
    pub fn poll(self, events: i16, milliseconds: c_int) -> bool {
        let mut request = libc::pollfd { fd: self.0, events, revents: 0 };
        // SAFETY: the array has the one entry that is claimed.
        unsafe { libc::poll(&mut request, 1, milliseconds) > 0 }
    }

    /// Runs `action` with the terminal, if this is one, passing on each key as it is pressed.
    pub fn with_single_keys<T>(self, echo: Option<bool>, action: impl FnOnce() -> T) -> T {
        // SAFETY: `termios` is plain integers, for which zero is valid, and `tcgetattr` fills exactly one.
        let saved = unsafe {
            let mut settings: libc::termios = zeroed();
            (libc::tcgetattr(self.0, &mut settings) == 0).then_some(settings)
        };
        let Some(saved) = saved else { return action() };
        // SAFETY: `tcsetattr` only reads the settings.
        let apply = |settings: &libc::termios| unsafe { libc::tcsetattr(self.0, libc::TCSANOW, settings) };
        let mut single = saved;
        single.c_lflag &= !libc::ICANON;
        (single.c_cc[libc::VMIN], single.c_cc[libc::VTIME]) = (1, 0);
        match echo {
            Some(true) => single.c_lflag |= libc::ECHO,
            Some(false) => single.c_lflag &= !libc::ECHO,
            None => {}
        }
        apply(&single);
        let result = action();
        apply(&saved);
        result
    }
}
