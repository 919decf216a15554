//! The table of files, and the operations that every kind of file has.
//!
//! iconx flushes at the end of every `write`. Here that point only commits the bytes, and committed bytes are
//! sent before anything could tell the difference: a read from the system, an `open`, a command, a delay, or
//! output to the standard error. What is left for long, the `courier` sends. Terminals get each call's output
//! at once. Streams that write to the same file take turns to buffer.
//!
//! A file value is an index into a table whose entries are never reused. As in iconx, a file stays open until
//! the program closes it.

pub mod courier;
pub mod device;
mod ending;
pub mod exclusive;
pub mod failure;
pub mod fatal_signals;
mod keyboard;
mod mode;
pub mod names;
pub mod outlet;
pub mod quick;
mod reader;
pub mod shielded;
mod stream;
pub mod system;
pub mod terminal;
pub mod waiting;
mod writer;

use std::any::Any;
use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::rc::Rc;

use device::Device;
pub use ending::{abandon_parents_output, flush_all, hand_over};
pub use keyboard::{key_is_waiting, read_key};
pub use mode::{Mode, Unsupported};
use outlet::Patience;
use stream::Pace;
pub use stream::{Buffered, Stream};
use system::{Descriptor, Target};

use crate::memory::thread_state;
use crate::sync::{operation_locks, thread_routines};
use crate::value::{Error, File, Outcome, Value, View};

/// The standard files have their descriptors as indices.
pub const INPUT: usize = 0;
pub const OUTPUT: usize = 1;
pub const ERROUT: usize = 2;

/// The running program's file for one of those three.
#[inline(always)]
pub fn standard(which: usize) -> File {
    File::new(crate::memory::thread_state::get().standard_files.get()[which])
}

struct Entry {
    name: Rc<[u8]>,
    /// `None` once closed.
    stream: Option<Rc<Stream>>,
    device: Option<Rc<dyn Device>>,
}

struct Files {
    entries: Vec<Entry>,
    /// The streams open for writing, oldest first.
    writers: Vec<Rc<Stream>>,
    /// The files that are devices, each with the process that opened it.
    devices: Vec<(File, u32)>,
}

thread_local! {
    /// It is empty once there are threads, which therefore never take the `quick` paths.
    static FILES: ManuallyDrop<RefCell<Files>> = const { ManuallyDrop::new(RefCell::new(Files::new())) };
}

struct SharedFiles(RefCell<Files>);

// SAFETY: a thread uses the table, and clones or drops an `Rc` from it, only while it holds the files or has stopped
// all the other threads. `table` takes them, and a wait takes them again before it returns.
unsafe impl Sync for SharedFiles {}

static SHARED_FILES: SharedFiles = SharedFiles(RefCell::new(Files::new()));

/// Among threads, the caller then holds the files until its operation ends.
#[inline]
fn table() -> &'static RefCell<Files> {
    if thread_state::is_shared() {
        operation_locks::lock_files();
        return &SHARED_FILES.0;
    }
    // SAFETY: the table is never dropped, and a reference to a `RefCell` cannot outlive its thread by leaving it.
    FILES.with(|files| unsafe { &*std::ptr::from_ref(&**files) })
}

/// Hands the only thread's files to all threads.
pub fn share_files() {
    operation_locks::lock_files();
    exchange_files();
}

/// Puts this thread's files where another can take them, or takes them from there.
pub fn exchange_files() {
    FILES.with(|files| files.swap(&SHARED_FILES.0));
}

impl Files {
    const fn new() -> Files {
        Files { entries: Vec::new(), writers: Vec::new(), devices: Vec::new() }
    }

    #[cold]
    fn add_standard(&mut self) {
        for (index, name) in [(INPUT, "&input"), (OUTPUT, "&output"), (ERROUT, "&errout")] {
            let mode = Mode { read: index == INPUT, write: index != INPUT, ..Mode::default() };
            let stream = Stream::new(Descriptor(index as i32), mode);
            if index == ERROUT {
                stream.pace.set(Pace::Eager);
            }
            self.add(name.as_bytes(), stream);
        }
    }

    fn add(&mut self, name: &[u8], stream: Stream) -> File {
        let stream = Rc::new(stream);
        if stream.device.is_some() {
            self.devices.push((File::new(self.entries.len()), system::process_id()));
        } else if stream.mode.write {
            self.writers.push(stream.clone());
        }
        self.entries.push(Entry { name: name.into(), device: stream.device.clone(), stream: Some(stream) });
        File::new(self.entries.len() - 1)
    }
}

#[inline]
fn with_files<T>(action: impl FnOnce(&mut Files) -> T) -> T {
    let mut files = table().borrow_mut();
    if files.entries.is_empty() {
        files.add_standard();
    }
    action(&mut files)
}

/// For the way out of the program. Running out of memory can end it while the table is growing, and the table is
/// then out of reach.
fn with_idle_files<T: Default>(action: impl FnOnce(&Files) -> T) -> T {
    table().try_borrow().map(|files| action(&files)).unwrap_or_default()
}

/// The table is not kept borrowed, because another thread may change it while this one writes.
fn writer_at(index: usize) -> Option<Rc<Stream>> {
    with_idle_files(|files| files.writers.get(index).cloned())
}

/// Keeps other threads from writing to a file until this operation ends.
#[inline]
pub fn lock(file: File) {
    if let Some(routines) = thread_routines::if_shared() {
        (routines.lock_for_writing)(file);
    }
}

/// `None` if the file is closed.
#[inline]
pub fn stream(file: File) -> Option<Rc<Stream>> {
    with_files(|files| files.entries[file.index()].stream.clone())
}

pub fn is_open(file: File) -> bool {
    with_files(|files| files.entries[file.index()].stream.is_some())
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    Both,
}

/// Makes a file of a device. Only a newline ends its lines.
pub fn add_device(name: &[u8], access: Access, device: Rc<dyn Device>) -> File {
    let mode = Mode {
        read: access != Access::Write,
        write: access != Access::Read,
        untranslated: true,
        ..Mode::default()
    };
    with_files(|files| files.add(name, Stream::of_device(device, mode)))
}

/// Makes a file of a descriptor whose other end is waiting for each call's output.
pub fn add_descriptor(name: &[u8], descriptor: Descriptor, mode: Mode) -> File {
    let stream = Stream::new(descriptor, mode);
    stream.pace.set(Pace::Eager);
    with_files(|files| files.add(name, stream))
}

/// Closes `target` and makes it a copy of `source`. A standard file keeps its number, so that commands inherit it.
pub fn duplicate(source: File, descriptor: Descriptor, target: File) -> Result<bool, Error> {
    let Some(original) = stream(source) else { return Ok(false) };
    close(target)?;
    let Some(copy) = descriptor.copy(is_standard(target).then_some(target.index() as i32)) else {
        return Ok(false);
    };
    let copy = Rc::new(original.copy_on(copy));
    let name = if is_standard(target) { name(target) } else { name(source) };
    with_files(|files| {
        files.writers.extend(copy.mode.write.then(|| copy.clone()));
        files.entries[target.index()] = Entry { name, stream: Some(copy), device: None };
    });
    Ok(true)
}

/// A file keeps its device when it is closed.
#[inline]
pub fn device(file: File) -> Option<Rc<dyn Device>> {
    with_files(|files| files.entries[file.index()].device.clone())
}

#[inline]
pub fn device_as<T: Device>(file: File) -> Option<Rc<T>> {
    (device(file)? as Rc<dyn Any>).downcast().ok()
}

/// Passes on the values that devices hold. Every other thread must be stopped.
pub fn trace(mark: &mut dyn FnMut(Value)) {
    let table = if thread_state::is_shared() { &SHARED_FILES.0 } else { table() };
    if let Ok(files) = table.try_borrow() {
        let devices =
            files.devices.iter().filter_map(|(file, _)| files.entries[file.index()].device.as_ref());
        devices.for_each(|device| device.trace(mark));
    }
}

pub fn name(file: File) -> Rc<[u8]> {
    with_files(|files| files.entries[file.index()].name.clone())
}

pub fn is_standard(file: File) -> bool {
    file.index() <= ERROUT
}

pub fn is_readable(file: File) -> bool {
    stream(file).is_some_and(|stream| stream.mode.read)
}

#[inline]
pub fn for_reading(file: File) -> Result<Rc<Stream>, Error> {
    if let Some(routines) = thread_routines::if_shared() {
        (routines.lock_for_reading)(file);
    }
    stream(file).filter(|stream| stream.mode.read).ok_or_else(|| Error::with(212, file.into()))
}

#[inline]
pub fn for_writing(file: File) -> Result<Rc<Stream>, Error> {
    lock(file);
    let stream =
        stream(file).filter(|stream| stream.mode.write).ok_or_else(|| Error::with(213, file.into()))?;
    if stream.mode.read {
        stream.give_back_input();
    }
    Ok(stream)
}

/// The result of `!` at a cursor.
#[inline]
pub fn element(file: File, cursor: u64) -> Outcome {
    #[inline(never)]
    fn general(file: File, cursor: u64) -> Outcome {
        for_reading(file)?.element(cursor)
    }
    quick::line(file).map_or_else(|| general(file, cursor), Ok)
}

/// Steps the cursor of `!`.
#[inline]
pub fn advance(file: File, cursor: u64) -> u64 {
    device(file).map_or(1, |device| device.advance(cursor))
}

#[inline(never)]
pub fn read_line(file: File) -> Outcome {
    for_reading(file)?.read_line()
}

pub fn open(name: &[u8], mode: Mode) -> Option<File> {
    // The standard descriptors are examined first, in case one is closed and the new file takes its number.
    with_files(|_| ());
    synchronise_patiently();
    let stream = Stream::open(name, mode)?;
    let target = stream.target;
    // The null device has no lines to reorder.
    let is_twin = mode.write
        && target.is_some_and(|target| !target.is_null_device)
        && with_files(|files| files.writers.iter().any(|other| other.target == target));
    let file = with_files(|files| files.add(name, stream));
    if is_twin {
        end_turns(target);
    }
    Some(file)
}

/// Leaves no stream buffering its output to this file.
fn end_turns(target: Option<Target>) {
    with_files(|files| {
        let twins = files.writers.iter().filter(|stream| stream.target == target);
        twins.filter(|stream| stream.is_buffered()).for_each(|stream| stream.pace.set(Pace::AwaitsTurn));
    });
}

fn has_buffered_writer(target: Option<Target>) -> bool {
    with_files(|files| files.writers.iter().any(|stream| stream.target == target && stream.is_buffered()))
}

/// Gives the file, an integer such as a command's exit code, or failure.
pub fn close(file: File) -> Outcome {
    if !operation_locks::is_ending() {
        lock(file);
    }
    let Some(stream) = stream(file) else { return Ok(file.into()) };
    let flushed = if stream.device.is_some() { Ok(()) } else { stream.flush() };
    // A signal's handler may have closed it meanwhile.
    if !self::stream(file).is_some_and(|current| Rc::ptr_eq(&current, &stream)) {
        return flushed.map(|()| file.into());
    }
    with_files(|files| {
        files.entries[file.index()].stream = None;
        files.writers.retain(|writer| !Rc::ptr_eq(writer, &stream));
    });
    let status = stream.close();
    flushed.and(status).map(|status| if status.is_null() { file.into() } else { status })
}

/// Sends all committed output.
pub fn synchronise() {
    (0..).map_while(writer_at).for_each(|stream| _ = stream.send_committed(Patience::Endless));
}

/// The same, but handlers run while a reader keeps it waiting, and so a collection may happen.
pub fn synchronise_patiently() {
    while !(0..).map_while(writer_at).all(|stream| stream.send_committed(Patience::UntilHandler)) {}
}

/// Writes the runtime's own text to the standard error, after all that came before it. It allocates nothing.
pub fn write_error(text: &[u8]) {
    synchronise();
    match with_idle_files(|files| files.entries.get(ERROUT).map(|entry| entry.stream.clone())) {
        Some(Some(stream)) => stream.send_all(),
        Some(None) => return,
        None => {}
    }
    Descriptor(ERROUT as i32).write_all(text);
}

#[inline]
pub fn expect_file(f: Value) -> Result<File, Error> {
    match f.view() {
        View::File(file) => Ok(file),
        _ => Err(Error::with(105, f)),
    }
}
