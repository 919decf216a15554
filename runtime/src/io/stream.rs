//! An open file, pipe or directory.

use std::cell::{Cell, RefCell};

use super::mode::Mode;
use super::reader::Reader;
use super::system::{Command, Descriptor, Directory, Target};
use super::writer::Writer;
use crate::error::{Error, Outcome};
use crate::value::Value;

/// The reader and the writer are borrowed separately, because filling one sends what the other holds.
pub struct Stream {
    descriptor: Descriptor,
    pub(super) mode: Mode,
    pub(super) target: Option<Target>,
    /// Whether each call's output is sent at once.
    pub(super) eager: Cell<bool>,
    reader: RefCell<Reader>,
    writer: RefCell<Writer>,
    command: Cell<Option<Command>>,
    directory: Option<RefCell<Directory>>,
}

impl Stream {
    pub(super) fn new(descriptor: Descriptor, mode: Mode) -> Stream {
        let target = descriptor.target();
        Stream {
            descriptor,
            mode,
            target,
            eager: Cell::new(target.is_none_or(|target| target.is_live)),
            reader: RefCell::default(),
            writer: RefCell::default(),
            command: Cell::new(None),
            directory: None,
        }
    }

    pub(super) fn open(name: &[u8], mode: Mode) -> Option<Stream> {
        if mode.pipe {
            let (command, descriptor) = Command::start(name, mode.write)?;
            return Some(Stream { command: Cell::new(Some(command)), ..Stream::new(descriptor, mode) });
        }
        let descriptor = Descriptor::open(name, mode.flags())?;
        let mut stream = Stream::new(descriptor, mode);
        if stream.target.is_some_and(|target| target.is_directory) {
            stream.directory = Some(RefCell::new(Directory::new(descriptor)?));
        } else if mode.appends() && !mode.read {
            descriptor.seek(0, libc::SEEK_END);
        }
        Some(stream)
    }

    /// Returns a command's exit code. A directory closes when the stream is dropped.
    pub(super) fn close(&self) -> Option<i64> {
        let status = self.command.take().map(Command::finish);
        if status.is_none() && self.directory.is_none() {
            self.descriptor.close();
        }
        status
    }

    #[inline]
    pub fn read_line(&self) -> Outcome {
        match &self.directory {
            None => self.reader().line(self.descriptor, self.mode.untranslated),
            Some(_) => self.read_bytes(usize::MAX),
        }
    }

    /// From a directory, reads one name and cuts it to the length.
    pub fn read_bytes(&self, count: usize) -> Outcome {
        let Some(directory) = &self.directory else { return self.reader().bytes(self.descriptor, count) };
        let mut directory = directory.borrow_mut();
        Ok(directory.next_name().map_or(Value::FAILURE, |name| Value::string(&name[..count.min(name.len())])))
    }

    #[inline]
    fn reader(&self) -> std::cell::RefMut<'_, Reader> {
        if self.mode.write {
            self.send_all();
        }
        self.reader.borrow_mut()
    }

    /// Moves the descriptor back to the first byte that the program has not read, where that is possible.
    pub(super) fn give_back_input(&self) {
        if let Ok(mut reader) = self.reader.try_borrow_mut()
            && reader.unread() > 0
            && self.descriptor.seek(-(reader.unread() as i64), libc::SEEK_CUR).is_some()
        {
            reader.discard();
        }
    }

    #[inline]
    pub fn write(&self, bytes: &[u8]) {
        if !self.writer.borrow_mut().try_append(bytes) {
            self.overflow(bytes);
        }
    }

    #[cold]
    fn overflow(&self, bytes: &[u8]) {
        // This may be a command, or the standard error, that leads to the same place as earlier output.
        if self.mode.pipe || self.eager.get() {
            super::synchronise();
        }
        self.writer.borrow_mut().make_room_and_append(self.descriptor, bytes);
    }

    /// Ends a call's output: the point at which iconx flushes.
    #[inline]
    pub fn commit(&self) -> Result<(), Error> {
        if self.eager.get() {
            super::synchronise();
            self.send_all();
        }
        let mut writer = self.writer.borrow_mut();
        writer.commit();
        if writer.report_loss() { Err(Error::new(214)) } else { Ok(()) }
    }

    pub fn flush(&self) -> Result<(), Error> {
        super::synchronise();
        self.send_all();
        if self.report_new_loss() { Err(Error::new(214)) } else { Ok(()) }
    }

    /// Running out of memory ends the program from anywhere, even while the writer is getting its buffer. It then
    /// holds nothing, and is passed over.
    fn with_idle_writer<T: Default>(&self, action: impl FnOnce(&mut Writer) -> T) -> T {
        self.writer.try_borrow_mut().map(|mut writer| action(&mut writer)).unwrap_or_default()
    }

    pub(super) fn send_committed(&self) {
        self.with_idle_writer(|writer| writer.send_committed(self.descriptor));
    }

    pub(super) fn send_all(&self) {
        self.with_idle_writer(|writer| writer.send_all(self.descriptor));
    }

    pub(super) fn report_new_loss(&self) -> bool {
        self.with_idle_writer(Writer::report_new_loss)
    }

    /// A position counts from 1 at the start, or from 0 backwards at the end.
    pub fn seek(&self, position: i64) -> bool {
        if self.directory.is_some() {
            return false;
        }
        super::synchronise();
        self.send_all();
        let (offset, from) =
            if position > 0 { (position - 1, libc::SEEK_SET) } else { (position, libc::SEEK_END) };
        let moved = self.descriptor.seek(offset, from).is_some();
        if moved {
            self.reader.borrow_mut().discard();
        }
        moved
    }

    pub fn position(&self) -> Option<i64> {
        if self.directory.is_some() {
            return None;
        }
        // Only the system knows where appended bytes land, and the standard output may have been opened so.
        self.send_all();
        let offset = self.descriptor.seek(0, libc::SEEK_CUR)?;
        (offset - self.reader.borrow().unread() as i64).checked_add(1)
    }
}
