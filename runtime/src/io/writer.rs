//! Buffered output.

use super::Stream;
use crate::convert::Digits;
use crate::machine;
use crate::value::Value;

const BUFFER_SIZE: usize = 64 * 1024;

#[derive(Default)]
pub struct Writer {
    /// `buffer[..length]` is waiting.
    buffer: Vec<u8>,
    length: usize,
    /// How much of the buffer comes from finished calls, and so would have left iconx by now.
    committed: usize,
    health: Health,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Health {
    #[default]
    Sound,
    /// Output was lost, and the program has not been told.
    Lost,
    Reported,
}

/// Copies text to an offset if it fits, and gives the offset after it. What follows that may be overwritten.
#[inline(always)]
fn place(buffer: &mut [u8], at: usize, text: &[u8]) -> Option<usize> {
    let room = buffer.get_mut(at..)?;
    match (room.first_chunk_mut::<32>(), machine::peek::<2>(text)) {
        (Some(room), Some(chunks)) => room.copy_from_slice(chunks.as_flattened()),
        _ => room.get_mut(..text.len())?.copy_from_slice(text),
    }
    Some(at + text.len())
}

impl Writer {
    /// Adds the bytes only if there is room.
    #[inline]
    pub fn try_append(&mut self, bytes: &[u8]) -> bool {
        place(&mut self.buffer, self.length, bytes).map(|end| self.length = end).is_some()
    }

    /// Adds a whole call's output, if that is only strings and small integers, and there is room for it all.
    #[inline(always)]
    pub fn commit_all<const LINES: bool>(&mut self, values: &[Value]) -> Option<()> {
        let mut end = Some(self.length).filter(|_| self.health == Health::Sound)?;
        for value in values {
            end = match (value.as_string(), value.as_integer()) {
                (Some(text), _) => place(&mut self.buffer, end, text)?,
                (None, integer) => place(&mut self.buffer, end, Digits::new(integer?).as_bytes())?,
            };
        }
        if LINES {
            *self.buffer.get_mut(end)? = b'\n';
        }
        self.length = end + usize::from(LINES);
        self.commit();
        Some(())
    }

    pub fn make_room_and_append(&mut self, target: &Stream, bytes: &[u8]) {
        if self.buffer.is_empty() {
            self.buffer = vec![0; BUFFER_SIZE];
        }
        if !self.try_append(bytes) {
            self.send_all(target);
            if !self.try_append(bytes) {
                self.note(target.send(bytes));
            }
        }
    }

    #[inline]
    pub fn commit(&mut self) {
        self.committed = self.length;
    }

    pub fn send_committed(&mut self, target: &Stream) {
        if self.committed > 0 {
            self.note(target.send(&self.buffer[..self.committed]));
            self.buffer.copy_within(self.committed..self.length, 0);
            (self.length, self.committed) = (self.length - self.committed, 0);
        }
    }

    pub fn send_all(&mut self, target: &Stream) {
        self.commit();
        self.send_committed(target);
    }

    fn note(&mut self, written: bool) {
        if !written && self.health == Health::Sound {
            self.health = Health::Lost;
        }
    }

    /// Whether any output was ever lost. The caller must tell the program.
    #[inline]
    pub fn report_loss(&mut self) -> bool {
        let lost = self.health != Health::Sound;
        if lost {
            self.health = Health::Reported;
        }
        lost
    }

    /// The same, unless the program already knows.
    pub fn report_new_loss(&mut self) -> bool {
        self.health == Health::Lost && self.report_loss()
    }
}
