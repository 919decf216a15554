//! The system calls behind files, commands, the keyboard and the clock.

use std::ffi::{CStr, CString, c_int};
use std::io::{Error, ErrorKind};
use std::mem::zeroed;
use std::ptr::NonNull;
use std::time::Duration;

use super::waiting::blocking;

/// `None` if the text holds a NUL, at which C would silently cut it short.
pub fn terminated(text: &[u8]) -> Option<CString> {
    CString::new(text).inspect_err(|_| set_errno(libc::EINVAL)).ok()
}

pub fn errno() -> c_int {
    Error::last_os_error().raw_os_error().unwrap_or(0)
}

pub fn set_errno(code: c_int) {
    // SAFETY: the C library gives the address of this thread's `errno`.
    unsafe { *libc::__errno_location() = code };
}

pub fn error_text(code: c_int) -> Vec<u8> {
    let mut room = [0u8; 256];
    // SAFETY: the call writes at most the length given, which leaves the last NUL in place.
    unsafe { libc::strerror_r(code, room.as_mut_ptr().cast(), room.len() - 1) };
    room.iter().copied().take_while(|&byte| byte != 0).collect()
}

/// Runs `action` with some signals, or all, held back. It is given the mask that was in force.
fn with_signals_blocked<T>(
    only: Option<c_int>,
    action: impl FnOnce(&libc::sigset_t, &libc::sigset_t) -> T,
) -> T {
    // SAFETY: zero is an empty set, and the calls only read and fill sets.
    unsafe {
        let (mut blocked, mut usual) = (zeroed(), zeroed());
        match only {
            Some(signal) => libc::sigaddset(&mut blocked, signal),
            None => libc::sigfillset(&mut blocked),
        };
        libc::pthread_sigmask(libc::SIG_BLOCK, &blocked, &mut usual);
        let result = action(&blocked, &usual);
        libc::pthread_sigmask(libc::SIG_SETMASK, &usual, std::ptr::null_mut());
        result
    }
}

/// Runs a write so that a pipe with no reader gives an error, and does not end the program.
pub fn without_pipe_signal<T>(write: impl FnOnce() -> T) -> T {
    with_signals_blocked(Some(libc::SIGPIPE), |blocked, _| {
        let (result, code) = (write(), errno());
        if code == libc::EPIPE {
            // SAFETY: the set and the time are only read.
            unsafe {
                libc::sigtimedwait(blocked, std::ptr::null_mut(), &libc::timespec { tv_sec: 0, tv_nsec: 0 })
            };
            set_errno(code);
        }
        result
    })
}

/// How many of the requests are ready, or `None` if a signal came first. No signal can slip in between
/// `has_signal_come` and the wait.
pub fn poll(
    requests: &mut [libc::pollfd],
    time: Option<Duration>,
    has_signal_come: Option<fn() -> bool>,
) -> Option<usize> {
    let time = time
        .map(|time| libc::timespec { tv_sec: time.as_secs() as i64, tv_nsec: time.subsec_nanos().into() });
    let time = time.as_ref().map_or(std::ptr::null(), std::ptr::from_ref);
    let mut wait = |mask: *const libc::sigset_t| {
        // SAFETY: the array has the entries that are claimed, and the time and the mask are null or valid.
        let count = unsafe { libc::ppoll(requests.as_mut_ptr(), requests.len() as _, time, mask) };
        usize::try_from(count).ok().or((errno() != libc::EINTR).then_some(0))
    };
    match has_signal_come {
        None => wait(std::ptr::null()),
        Some(has_come) => with_signals_blocked(None, |_, usual| if has_come() { None } else { wait(usual) }),
    }
}

/// Repeats a transfer that a signal interrupts, and waits where an inherited descriptor does not block.
fn persist(descriptor: c_int, ready: i16, mut transfer: impl FnMut() -> isize) -> Option<usize> {
    loop {
        if let Ok(count) = usize::try_from(blocking(&mut transfer)) {
            return Some(count);
        }
        match Error::last_os_error().kind() {
            ErrorKind::Interrupted => {}
            ErrorKind::WouldBlock => _ = Descriptor(descriptor).poll(ready, -1),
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
}

impl Descriptor {
    pub fn open(name: &[u8], flags: c_int) -> Option<Descriptor> {
        let name = terminated(name)?;
        // SAFETY: the name is terminated, and `open` reads a mode only when it creates.
        let descriptor = blocking(|| unsafe { libc::open(name.as_ptr(), flags, 0o666) });
        (descriptor >= 0).then_some(Descriptor(descriptor))
    }

    /// Gives zero at the end.
    pub fn read(self, room: &mut [u8]) -> Option<usize> {
        // SAFETY: the kernel writes at most `room.len()` bytes.
        persist(self.0, libc::POLLIN, || unsafe { libc::read(self.0, room.as_mut_ptr().cast(), room.len()) })
    }

    /// May write only a part.
    pub fn write_once(self, bytes: &[u8]) -> Option<usize> {
        // SAFETY: the kernel reads at most `bytes.len()` bytes.
        blocking(|| unsafe { libc::write(self.0, bytes.as_ptr().cast(), bytes.len()) }).try_into().ok()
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
        // SAFETY: no memory is involved, and the runtime gives no descriptor to Rust's owning types.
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

/// A shell command at the other end of a pipe. C's buffer for it is never used.
pub struct Command(NonNull<libc::FILE>);

impl Command {
    pub fn start(text: &[u8], writing: bool) -> Option<(Command, Descriptor)> {
        let text = terminated(text)?;
        let mode = if writing { c"w" } else { c"r" };
        // SAFETY: both strings are terminated, and `fileno` gets only a stream that `popen` made.
        unsafe {
            let stream = NonNull::new(libc::popen(text.as_ptr(), mode.as_ptr()))?;
            Some((Command(stream), Descriptor(libc::fileno(stream.as_ptr()))))
        }
    }

    /// Closes the pipe, waits for the command, and returns its exit code.
    pub fn finish(self) -> i64 {
        // SAFETY: the stream came from `popen`, and taking `self` closes it only once.
        i64::from(blocking(|| unsafe { libc::pclose(self.0.as_ptr()) }) >> 8 & 0xff)
    }
}

pub struct Directory(NonNull<libc::DIR>);

impl Directory {
    /// Takes the descriptor over.
    pub fn new(descriptor: Descriptor) -> Option<Directory> {
        // SAFETY: no memory is involved.
        NonNull::new(unsafe { libc::fdopendir(descriptor.0) }).map(Directory)
    }

    pub fn next_name(&mut self) -> Option<&[u8]> {
        // SAFETY: the directory is open. An entry's name is terminated, and lasts until the next call, which the
        // borrow prevents. No reference to the entry is made, since it may be shorter than `dirent`.
        unsafe {
            let entry = NonNull::new(libc::readdir(self.0.as_ptr()))?;
            Some(CStr::from_ptr((&raw const (*entry.as_ptr()).d_name).cast()).to_bytes())
        }
    }
}

impl Drop for Directory {
    fn drop(&mut self) {
        // SAFETY: the directory is open, and is not used again.
        unsafe { libc::closedir(self.0.as_ptr()) };
    }
}

/// Runs a shell command, and returns the status that `wait` gives.
pub fn run(command: &[u8]) -> Option<i64> {
    let command = terminated(command)?;
    // SAFETY: the command is terminated.
    Some(blocking(|| unsafe { libc::system(command.as_ptr()) }).into())
}

/// Removes a file or an empty directory.
pub fn remove(name: &[u8]) -> bool {
    // SAFETY: the name is terminated.
    terminated(name).is_some_and(|name| unsafe { libc::remove(name.as_ptr()) } == 0)
}

pub fn host_name() -> Vec<u8> {
    let mut room = [0u8; 256];
    // SAFETY: the kernel writes at most the length given, which leaves the last NUL in place.
    unsafe { libc::gethostname(room.as_mut_ptr().cast(), room.len() - 1) };
    room.iter().copied().take_while(|&byte| byte != 0).collect()
}

pub fn local_time() -> libc::tm {
    // SAFETY: `tm` is integers and a raw pointer, for which zero is valid; `time` accepts a null pointer.
    unsafe {
        let mut parts: libc::tm = zeroed();
        libc::localtime_r(&libc::time(std::ptr::null_mut()), &mut parts);
        parts
    }
}

pub fn zone_name() -> Vec<u8> {
    let name = local_time().tm_zone;
    // SAFETY: the C library keeps the string that it points to.
    if name.is_null() { Vec::new() } else { unsafe { std::ffi::CStr::from_ptr(name) }.to_bytes().to_vec() }
}

pub fn processor_milliseconds() -> i64 {
    let mut used = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call fills exactly one `timespec`.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut used) };
    used.tv_sec * 1000 + used.tv_nsec / 1_000_000
}
