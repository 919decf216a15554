//! Buffered output.
//!
//! The program appends to the buffer without a lock, and then stores how much of it is committed. Any thread that has
//! the lock may send those bytes. Only the program, with the lock, moves or removes them.

use std::cell::UnsafeCell;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicUsize};

use super::courier::{self, Backlog};
use super::outlet::{Outlet, Patience};
use super::shielded::Shielded;
use crate::machine;
use crate::value::digits::{self, Digits};
use crate::value::{Short, Value};

const BUFFER_SIZE: usize = 64 * 1024;

const SOUND: u8 = 0;
/// Output was lost, and the program has not been told.
const LOST: u8 = 1;
const REPORTED: u8 = 2;

#[derive(Default)]
pub struct Writer {
    /// `None` until the first output.
    buffer: Option<Arc<Buffer>>,
    /// How much of the buffer is in use.
    length: usize,
}

#[repr(C)]
pub struct Buffer {
    /// How much comes from finished calls, and so would have left iconx by now.
    committed: AtomicUsize,
    /// How much the courier may send, if that is more.
    offered: AtomicUsize,
    health: AtomicU8,
    may_stall: bool,
    progress: Shielded<Progress>,
    bytes: UnsafeCell<[u8; BUFFER_SIZE]>,
}

// SAFETY: other threads read only finished bytes, with the lock. The one `Writer` changes those only with the lock.
unsafe impl Sync for Buffer {}

struct Progress {
    outlet: Outlet,
    /// How much of the buffer has gone.
    sent: usize,
}

/// How much of a buffer to send.
#[derive(Clone, Copy)]
pub enum Extent {
    Committed,
    /// Committed or offered.
    Finished,
    All,
}

impl Buffer {
    pub fn new(outlet: Outlet) -> Arc<Buffer> {
        // It is built in place, since the stack may have no room for it.
        let zeroed = Arc::<Buffer>::new_zeroed();
        let fields = Arc::as_ptr(&zeroed).cast::<Buffer>().cast_mut();
        // SAFETY: nothing else has the buffer yet, and zero is valid for the other fields.
        let buffer = unsafe {
            (&raw mut (*fields).may_stall).write(outlet.may_stall());
            (&raw mut (*fields).progress).write(Shielded::new(Progress { outlet, sent: 0 }));
            zeroed.assume_init()
        };
        courier::enrol(buffer.clone());
        buffer
    }

    #[inline(always)]
    fn address(&self, offset: usize) -> *mut u8 {
        self.bytes.get().cast::<u8>().wrapping_add(offset)
    }

    fn part(&self, range: Range<usize>) -> *mut [u8] {
        std::ptr::slice_from_raw_parts_mut(self.address(range.start), range.len())
    }

    /// Copies text to an offset if it fits, and gives the offset after it. What follows that may be overwritten.
    ///
    /// # Safety
    /// The caller must be the `Writer`, and the offset no less than its length.
    #[inline(always)]
    unsafe fn place(&self, at: usize, text: &[u8]) -> Option<usize> {
        match machine::peek::<2>(text) {
            // SAFETY: the caller's promise, and the part lies in the buffer.
            Some(chunks) if at <= BUFFER_SIZE - 32 => unsafe {
                self.address(at).cast::<[[u8; 16]; 2]>().write(chunks)
            },
            // SAFETY: the same.
            _ if at + text.len() <= BUFFER_SIZE => unsafe {
                self.address(at).copy_from_nonoverlapping(text.as_ptr(), text.len())
            },
            _ => return None,
        }
        Some(at + text.len())
    }

    /// # Safety
    /// As for `place`.
    #[inline(always)]
    unsafe fn place_integer(&self, at: usize, integer: i64) -> Option<usize> {
        // SAFETY: the caller's promise, and the words lie in the buffer.
        unsafe {
            let Some(text) = digits::short(integer).filter(|_| at <= BUFFER_SIZE - Short::LONGEST) else {
                return self.place(at, Digits::new(integer).as_bytes());
            };
            self.address(at).cast::<[u64; 2]>().write_unaligned(text.words());
            Some(at + text.length)
        }
    }

    fn finished(&self) -> usize {
        self.committed.load(Acquire).max(self.offered.load(Acquire))
    }

    /// Gives how many bytes are done with. Lost ones are.
    fn send(&self, outlet: Outlet, bytes: &[u8], patience: Patience) -> usize {
        outlet.send(bytes, patience).unwrap_or_else(|_| {
            _ = self.health.compare_exchange(SOUND, LOST, Relaxed, Relaxed);
            bytes.len()
        })
    }

    /// # Safety
    /// The bytes up to `end` must be finished, or the caller must be the `Writer`.
    unsafe fn send_up_to(&self, end: usize, progress: &mut Progress, patience: Patience) {
        // SAFETY: the caller's promise, and it has the lock.
        let bytes = unsafe { &*self.part(progress.sent..end) };
        progress.sent += self.send(progress.outlet, bytes, patience);
    }

    /// Says whether there was anything to send.
    fn send_finished(&self, progress: &mut Progress, patience: Patience) -> bool {
        let end = self.finished();
        let is_any = progress.sent < end;
        // SAFETY: the bytes are finished.
        unsafe { self.send_up_to(end, progress, patience) };
        is_any
    }
}

impl Backlog for Buffer {
    fn send_due(&self) -> bool {
        self.finished() > 0
            && self.progress.if_free(|progress| self.send_finished(progress, Patience::None)).unwrap_or(true)
    }

    fn finish(&self) {
        self.progress.seize(self.may_stall, |progress| _ = self.send_finished(progress, Patience::Brief));
    }

    fn may_stall(&self) -> bool {
        self.may_stall
    }
}

impl Writer {
    pub fn with_buffer(buffer: Arc<Buffer>) -> Writer {
        Writer { buffer: Some(buffer), length: 0 }
    }

    pub fn has_buffer(&self) -> bool {
        self.buffer.is_some()
    }

    /// Adds the bytes only if there is room.
    #[inline]
    pub fn try_append(&mut self, bytes: &[u8]) -> bool {
        let Some(buffer) = &self.buffer else { return bytes.is_empty() };
        // SAFETY: this is the writer.
        unsafe { buffer.place(self.length, bytes) }.map(|end| self.length = end).is_some()
    }

    /// Adds a whole call's output, if that is only strings and small integers, and there is room for it all.
    #[inline(always)]
    pub fn commit_all<const LINES: bool>(&mut self, values: &[Value]) -> Option<()> {
        let buffer: &Buffer = self.buffer.as_ref()?;
        if buffer.health.load(Relaxed) != SOUND {
            return None;
        }
        let mut end = self.length;
        for value in values {
            // SAFETY: this is the writer, and the offset only grows.
            end = unsafe {
                match (value.as_string(), value.as_integer()) {
                    (Some(text), _) => buffer.place(end, text)?,
                    (_, Some(integer)) => buffer.place_integer(end, integer)?,
                    _ => value.is_null().then_some(end)?,
                }
            };
        }
        if LINES {
            if end >= BUFFER_SIZE {
                return None;
            }
            // SAFETY: the same, and the byte lies in the buffer.
            unsafe { buffer.address(end).write(b'\n') };
            end += 1;
        }
        self.length = end;
        buffer.committed.store(end, Release);
        Some(())
    }

    #[inline]
    pub fn commit(&mut self) {
        self.buffer.as_ref().inspect(|buffer| buffer.committed.store(self.length, Release));
    }

    /// Lets the courier send everything, though nothing that follows need wait for it.
    pub fn offer(&mut self) {
        self.buffer.as_ref().inspect(|buffer| buffer.offered.store(self.length, Release));
    }

    pub fn length(&self, extent: Extent) -> usize {
        match extent {
            Extent::Committed => self.buffer.as_ref().map_or(0, |buffer| buffer.committed.load(Relaxed)),
            Extent::Finished => self.buffer.as_deref().map_or(0, Buffer::finished),
            Extent::All => self.length,
        }
    }

    /// Moves out what the current call has written so far.
    pub fn take_unfinished(&mut self, taken: &mut Vec<u8>) {
        let Some(buffer) = &self.buffer else { return };
        let finished = buffer.finished();
        // SAFETY: only the writer uses the part beyond the finished bytes.
        taken.extend_from_slice(unsafe { &*buffer.part(finished..self.length) });
        self.length = finished;
    }

    /// Says whether it was done before patience ran out.
    pub fn send(&mut self, extent: Extent, patience: Patience) -> bool {
        let end = self.length(extent);
        let Some(buffer) = &self.buffer else { return true };
        let outcome = buffer.progress.with(|progress| {
            // SAFETY: this is the writer.
            unsafe { buffer.send_up_to(end, progress, patience) };
            let sent = std::mem::take(&mut progress.sent);
            // SAFETY: this is the writer, and it has the lock.
            unsafe { &mut *buffer.part(0..self.length) }.copy_within(sent.., 0);
            self.length -= sent;
            for mark in [&buffer.committed, &buffer.offered] {
                mark.store(mark.load(Relaxed).saturating_sub(sent), Release);
            }
            sent >= end
        });
        outcome.unwrap_or(true)
    }

    /// Sends bytes that do not fit in the buffer, and gives how many are done with.
    pub fn send_past_buffer(&mut self, bytes: &[u8], patience: Patience) -> usize {
        let send =
            |buffer: &Buffer| buffer.progress.with(|progress| buffer.send(progress.outlet, bytes, patience));
        self.buffer.as_deref().and_then(send).unwrap_or(bytes.len())
    }

    /// Nothing more goes to the descriptor, whose number another file may now take.
    pub fn disconnect(&mut self) {
        self.buffer.as_ref().map(|buffer| buffer.progress.with(|progress| progress.outlet = Outlet::CLOSED));
    }

    /// Whether any output was ever lost. The caller must tell the program.
    #[inline]
    pub fn report_loss(&mut self) -> bool {
        let lost = self.buffer.as_ref().filter(|buffer| buffer.health.load(Relaxed) != SOUND);
        lost.inspect(|buffer| buffer.health.store(REPORTED, Relaxed)).is_some()
    }

    /// The same, unless the program already knows.
    pub fn report_new_loss(&mut self) -> bool {
        self.buffer.as_ref().is_some_and(|buffer| buffer.health.load(Relaxed) == LOST) && self.report_loss()
    }
}
