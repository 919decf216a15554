//! An open file, pipe or directory.

use std::cell::{Cell, RefCell, RefMut};
use std::ffi::c_int;
use std::rc::Rc;

use super::device::Device;
use super::mode::Mode;
use super::outlet::{Outlet, Patience};
use super::reader::Reader;
use super::system::{Command, Descriptor, Directory, Target};
use super::waiting::{blocking, wait_for};
use super::writer::{Buffer, Extent, Writer};
use super::{courier, failure};
use crate::memory::thread_state;
use crate::sync::signals;
use crate::value::{Error, Outcome, Value};

/// When a call's output is sent.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// When the buffer is full, or something could tell.
    Buffered,
    /// Another stream writes to the same file, and two buffers would reorder its lines. So the next call's output is
    /// sent at once, and this stream then takes its turn as the buffered one.
    AwaitsTurn,
    /// At once.
    Eager,
}

/// The reader and the writer are borrowed separately, because filling one sends what the other holds.
pub struct Stream {
    descriptor: Descriptor,
    pub mode: Mode,
    pub(super) target: Option<Target>,
    pub(super) pace: Cell<Pace>,
    /// Whether a read fails when it would have to wait.
    pub is_impatient: Cell<bool>,
    /// Whether `select` has watched it. `reads` then gives what has come, and does not wait for more.
    pub is_selected: Cell<bool>,
    reader: RefCell<Reader>,
    writer: RefCell<Writer>,
    /// Whether some thread is in a system call with the writer.
    is_sending: Cell<bool>,
    /// Whether a signal's handler is running while this stream waits for its reader. The handler need not wait too.
    is_interrupted: Cell<bool>,
    command: Cell<Option<Command>>,
    directory: Option<RefCell<Directory>>,
    /// Takes the descriptor's place.
    pub device: Option<Rc<dyn Device>>,
    /// What the current call has written to the device.
    pieces: RefCell<Vec<Vec<u8>>>,
}

/// The buffered input of a stream.
#[derive(Clone, Copy)]
pub struct Buffered<'a>(&'a Stream);

impl Buffered<'_> {
    #[inline]
    pub fn line(self) -> Outcome {
        self.0.reader()?.line(self.0, self.0.mode.untranslated)
    }

    pub fn unread(self) -> usize {
        self.0.reader.try_borrow().map_or(0, |reader| reader.unread())
    }

    /// Gives fewer than `count` bytes only at the end.
    pub fn bytes(self, count: usize) -> Outcome {
        self.0.reader()?.bytes(self.0, count)
    }

    /// Gives up to `count` bytes, and waits only if none have come.
    pub fn some(self, count: usize) -> Outcome {
        self.0.reader()?.some(self.0, count)
    }
}

impl Stream {
    pub(super) fn new(descriptor: Descriptor, mode: Mode) -> Stream {
        let target = descriptor.target();
        Stream {
            descriptor,
            mode,
            target,
            pace: Cell::new(if target.is_none_or(|target| target.is_live) {
                Pace::Eager
            } else {
                Pace::Buffered
            }),
            reader: RefCell::default(),
            writer: RefCell::default(),
            is_sending: Cell::new(false),
            is_interrupted: Cell::new(false),
            command: Cell::new(None),
            directory: None,
            device: None,
            pieces: RefCell::default(),
            is_impatient: Cell::new(false),
            is_selected: Cell::new(false),
        }
    }

    pub(super) fn of_device(device: Rc<dyn Device>, mode: Mode) -> Stream {
        Stream { device: Some(device), ..Stream::new(Descriptor(-1), mode) }
    }

    pub(super) fn receive(&self, room: &mut [u8]) -> Result<usize, Error> {
        if let Some(device) = &self.device {
            return device.receive(room);
        }
        let is_ready =
            || self.target.is_some_and(|it| it.is_regular) || self.descriptor.poll(libc::POLLIN, 0);
        if self.is_impatient.get() && !is_ready() {
            return failure::errno(libc::EAGAIN).map(|_| 0);
        }
        if signals::is_any_trapped() && (signals::are_due() || !is_ready()) {
            wait_for(self.descriptor.0, libc::POLLIN, None);
        }
        self.descriptor.read(room).map_or_else(|| failure::last().map(|_| 0), Ok)
    }

    /// A stream on a copy of the descriptor. It takes over what has been read ahead and cannot be given back.
    pub(super) fn copy_on(&self, descriptor: Descriptor) -> Stream {
        self.give_back_input();
        let reader = self.reader.try_borrow_mut().map(|mut reader| std::mem::take(&mut *reader));
        let copy = Stream {
            reader: RefCell::new(reader.unwrap_or_default()),
            ..Stream::new(descriptor, Mode { pipe: false, ..self.mode })
        };
        [self, &copy].iter().for_each(|stream| stream.pace.set(Pace::Eager));
        copy
    }

    pub fn descriptor(&self) -> Option<c_int> {
        self.device.as_ref().map_or(Some(self.descriptor.0), |device| device.descriptor())
    }

    /// Whether a read would not wait, given what is known of the descriptor.
    pub fn is_ready(&self, is_readable: bool) -> bool {
        self.reader.try_borrow().is_ok_and(|reader| reader.unread() > 0)
            || self.device.as_ref().map_or(is_readable, |device| device.is_ready(is_readable))
    }

    pub fn read_some(&self, count: usize) -> Outcome {
        Buffered(self).some(count)
    }

    /// The reader, if reading is no more than taking from it.
    #[inline(always)]
    pub(super) fn plain_reader(&self) -> Option<RefMut<'_, Reader>> {
        if self.mode.write || self.device.is_some() { None } else { self.reader.try_borrow_mut().ok() }
    }

    /// Takes a whole call's output, if writing is no more than adding it to the buffer.
    #[inline(always)]
    pub(super) fn write_plainly<const LINES: bool>(&self, values: &[Value]) -> Option<()> {
        if self.mode.read || !self.is_buffered() || self.writer.try_borrow_mut().is_err() {
            return None;
        }
        // SAFETY: the writer is not borrowed, and copying cannot lead to a borrow. Marking one would cost two stores.
        unsafe { &mut *self.writer.as_ptr() }.commit_all::<LINES>(values)
    }

    pub(super) fn has_more(&self) -> Result<bool, Error> {
        self.reader()?.has_more(self)
    }

    pub fn outlet(&self) -> Outlet {
        Outlet::to(self.descriptor, self.target)
    }

    /// Whether the end of the input holds until a seek, as it does in C.
    pub(super) fn stays_finished(&self) -> bool {
        self.device.is_none() && !self.is_impatient.get()
    }

    /// Runs one of the writer's system calls. Another thread may be in one, and then gets no second.
    fn sending<T>(&self, send: impl FnOnce(&mut Writer) -> T) -> Option<T> {
        let mut writer = self.writer.try_borrow_mut().ok()?;
        self.is_sending.set(true);
        let result = blocking(|| send(&mut writer));
        self.is_sending.set(false);
        Some(result)
    }

    /// False if it stopped to run a signal's handler.
    fn send(&self, extent: Extent, patience: Patience) -> bool {
        let is_done = self.with_idle_writer(|writer| writer.length(extent)) == 0
            || self.sending(|writer| writer.send(extent, patience)).unwrap_or(true);
        if !is_done && patience == Patience::UntilHandler {
            self.run_handlers();
        }
        is_done
    }

    #[cold]
    fn run_handlers(&self) {
        self.is_interrupted.set(true);
        signals::serve();
        self.is_interrupted.set(false);
    }

    /// Any thread may send a stream's committed output, so even the one that holds the file may have to wait.
    #[inline]
    fn await_writer(&self) {
        while self.is_sending.get() {
            blocking(|| std::thread::sleep(std::time::Duration::from_micros(50)));
        }
    }

    #[inline]
    fn writer(&self) -> RefMut<'_, Writer> {
        self.await_writer();
        self.writer.borrow_mut()
    }

    /// Starts afresh in a new child process. What the writer has is another thread's, which lives on only in the parent.
    ///
    /// # Safety
    /// This thread must be the only one, and must not have the writer borrowed.
    pub(super) unsafe fn abandon_output(&self) {
        self.is_sending.set(false);
        // SAFETY: a borrow can only be a lost thread's, and all of a `RefCell` may change behind a reference.
        unsafe { (&raw const self.writer).cast_mut().write(RefCell::default()) };
    }

    /// Whether another thread is writing to a pipe whose reader may be a thread that will not run again.
    pub(super) fn may_never_finish(&self) -> bool {
        self.is_sending.get() && self.is_own_pipe()
    }

    fn is_own_pipe(&self) -> bool {
        self.descriptor.0 > libc::STDERR_FILENO && self.target.is_some_and(|target| target.is_pipe)
    }

    pub(super) fn open(name: &[u8], mode: Mode) -> Option<Stream> {
        if mode.pipe {
            let (command, descriptor) = Command::start(name, mode.write)?;
            return Some(Stream { command: Cell::new(Some(command)), ..Stream::new(descriptor, mode) });
        }
        let descriptor = Descriptor::open(name, mode.flags(), 0o666)?;
        let mut stream = Stream::new(descriptor, mode);
        if stream.target.is_some_and(|target| target.is_directory) {
            stream.directory = Some(RefCell::new(Directory::new(descriptor)?));
        } else if mode.appends() && !mode.read {
            descriptor.seek(0, libc::SEEK_END);
        }
        Some(stream)
    }

    /// Gives a command's exit code, failure, or null. A directory closes when the stream is dropped.
    pub(super) fn close(&self) -> Outcome {
        if let Some(device) = &self.device {
            return device.close();
        }
        self.await_writer();
        self.with_idle_writer(Writer::disconnect);
        let status = self.command.take().map(Command::finish);
        if status.is_none() && self.directory.is_none() {
            self.descriptor.close();
        }
        Ok(status.map_or(Value::NULL, Value::integer))
    }

    #[inline]
    pub fn read_line(&self) -> Outcome {
        match (&self.device, &self.directory) {
            (None, None) => Buffered(self).line(),
            (Some(device), _) => device.read_line(Buffered(self)),
            (None, Some(_)) => self.read_bytes(usize::MAX),
        }
    }

    /// The next result of `!`.
    #[inline]
    pub fn element(&self, number: u64) -> Outcome {
        self.device.as_ref().map_or_else(|| self.read_line(), |device| device.element(Buffered(self), number))
    }

    /// From a directory, reads one name and cuts it to the length.
    pub fn read_bytes(&self, count: usize) -> Outcome {
        if let Some(device) = &self.device {
            return device.read_bytes(Buffered(self), count);
        }
        let Some(directory) = &self.directory else {
            return if self.is_selected.get() && count < usize::MAX {
                self.read_some(count)
            } else {
                Buffered(self).bytes(count)
            };
        };
        let mut directory = directory.borrow_mut();
        Ok(directory.next_name().map_or(Value::FAILURE, |name| Value::string(&name[..count.min(name.len())])))
    }

    /// The reader is busy if a signal's handler reads the file that the program is waiting for.
    #[inline]
    fn reader(&self) -> Result<RefMut<'_, Reader>, Error> {
        if self.mode.write {
            self.send_all();
        }
        self.reader.try_borrow_mut().map_err(|_| Error::new(174))
    }

    /// Moves the descriptor back to the first byte that the program has not read, where that is possible.
    pub fn give_back_input(&self) {
        if let Ok(mut reader) = self.reader.try_borrow_mut()
            && reader.unread() > 0
            && self.device.is_none()
            && self.descriptor.seek(-(reader.unread() as i64), libc::SEEK_CUR).is_some()
        {
            reader.discard();
        }
    }

    #[inline]
    pub fn write(&self, bytes: &[u8]) {
        if !self.writer().try_append(bytes) {
            self.overflow(bytes);
        }
    }

    #[cold]
    fn overflow(&self, bytes: &[u8]) {
        if self.device.is_some() {
            return self.pieces.borrow_mut().push(bytes.into());
        }
        // This may be a command, or the standard error, that leads to the same place as earlier output.
        if self.mode.pipe || !self.is_buffered() {
            super::synchronise();
        }
        if !self.writer().has_buffer() {
            let buffer = Buffer::new(self.outlet());
            *self.writer() = Writer::with_buffer(buffer);
            return self.append(bytes);
        }
        // Only whole calls go, where possible, so that neither a signal nor its handler splits a line.
        let [all, committed] = [Extent::All, Extent::Committed].map(|extent| self.writer().length(extent));
        let mut unfinished = Vec::with_capacity(all.saturating_sub(committed));
        self.writer().take_unfinished(&mut unfinished);
        self.send_all_patiently();
        self.append(&unfinished);
        self.append(bytes);
    }

    fn append(&self, mut bytes: &[u8]) {
        while !self.writer().try_append(bytes) {
            if self.writer().length(Extent::All) > 0 {
                self.send(Extent::All, Patience::UntilHandler);
                continue;
            }
            let sent = self.sending(|writer| writer.send_past_buffer(bytes, Patience::UntilHandler));
            bytes = &bytes[sent.unwrap_or(bytes.len())..];
            if !bytes.is_empty() {
                self.run_handlers();
            }
        }
    }

    /// Ends a call's output: the point at which iconx flushes. Only a device can make it fail.
    #[inline]
    pub fn commit(&self) -> Outcome {
        if self.is_buffered() {
            self.writer().commit();
            courier::send_soon();
        } else if let Some(device) = &self.device {
            return self.deliver(&**device);
        } else {
            self.send_at_once();
        }
        if self.writer().report_loss() { Err(Error::new(214)) } else { Ok(Value::NULL) }
    }

    #[inline(always)]
    pub(super) fn is_buffered(&self) -> bool {
        self.pace.get() == Pace::Buffered
    }

    /// Sends what another stream holds for this one's file, which must come first.
    fn end_others_turn(&self) {
        if self.pace.get() == Pace::AwaitsTurn {
            super::end_turns(self.target);
            super::synchronise_patiently();
        }
    }

    fn send_at_once(&self) {
        self.end_others_turn();
        super::synchronise_patiently();
        self.send_all_patiently();
        // A signal's handler may have taken the turn meanwhile. A thread could be taking it now.
        if self.pace.get() == Pace::AwaitsTurn
            && !thread_state::is_shared()
            && !super::has_buffered_writer(self.target)
        {
            self.pace.set(Pace::Buffered);
        }
    }

    /// Ends this file's part of a `writes` that goes on to another file. iconx does not flush it, so later output may
    /// overtake it.
    pub fn offer(&self) {
        self.end_others_turn();
        self.writer().offer();
        if !courier::summon() {
            self.send_all();
        }
    }

    #[cold]
    fn deliver(&self, device: &dyn Device) -> Outcome {
        let pieces = self.pieces.take();
        if pieces.len() < 2 || !device.writes_arguments_apart() {
            return device.write(&pieces.concat());
        }
        let mut outcomes = pieces.iter().map(|piece| device.write(piece));
        outcomes.find(|outcome| outcome.map_or(true, Value::is_failure)).unwrap_or(Ok(Value::NULL))
    }

    pub fn flush(&self) -> Result<(), Error> {
        if let Some(device) = &self.device {
            return device.flush();
        }
        super::synchronise_patiently();
        self.send_all_patiently();
        if self.report_new_loss() { Err(Error::new(214)) } else { Ok(()) }
    }

    /// A writer that is in use is passed over. Another thread is sending it, or this one has met a fault of the runtime.
    fn with_idle_writer<T: Default>(&self, action: impl FnOnce(&mut Writer) -> T) -> T {
        self.writer.try_borrow_mut().map(|mut writer| action(&mut writer)).unwrap_or_default()
    }

    /// False if it stopped to run a signal's handler.
    pub(super) fn send_committed(&self, patience: Patience) -> bool {
        self.is_interrupted.get() || self.send(Extent::Committed, patience)
    }

    /// Also sends what has only been offered.
    pub(super) fn send_finished(&self) {
        self.send(Extent::Finished, Patience::Endless);
    }

    pub(super) fn send_all(&self) {
        self.await_writer();
        self.send(Extent::All, Patience::Endless);
    }

    /// Handlers run while the reader keeps it waiting.
    fn send_all_patiently(&self) {
        self.await_writer();
        while !self.send(Extent::All, Patience::UntilHandler) {
            self.await_writer();
        }
    }

    pub(super) fn report_new_loss(&self) -> bool {
        self.with_idle_writer(Writer::report_new_loss)
    }

    /// A position counts from 1 at the start, or from 0 backwards at the end.
    pub fn seek(&self, position: i64) -> Result<bool, Error> {
        if self.directory.is_some() {
            return Ok(false);
        }
        super::synchronise();
        let mut reader = self.reader()?;
        let (offset, from) =
            if position > 0 { (position - 1, libc::SEEK_SET) } else { (position, libc::SEEK_END) };
        let moved = match &self.device {
            Some(device) => device.seek(position)?,
            None => self.descriptor.seek(offset, from).is_some(),
        };
        if moved {
            reader.discard();
        }
        Ok(moved)
    }

    pub fn position(&self) -> Option<i64> {
        if self.directory.is_some() {
            return None;
        }
        // Only the system knows where appended bytes land, and the standard output may have been opened so.
        self.send_all();
        let offset = self
            .device
            .as_ref()
            .map_or_else(|| self.descriptor.seek(0, libc::SEEK_CUR), |device| device.offset())?;
        (offset - self.reader.try_borrow().ok()?.unread() as i64).checked_add(1)
    }
}
