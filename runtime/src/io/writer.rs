//! Buffered output.

use super::Stream;

const BUFFER_SIZE: usize = 64 * 1024;

#[derive(Default)]
pub struct Writer {
    buffer: Vec<u8>,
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

impl Writer {
    /// Adds the bytes only if there is room.
    #[inline]
    pub fn try_append(&mut self, bytes: &[u8]) -> bool {
        let fits = bytes.len() <= self.buffer.capacity() - self.buffer.len();
        if fits {
            self.buffer.extend_from_slice(bytes);
        }
        fits
    }

    pub fn make_room_and_append(&mut self, target: &Stream, bytes: &[u8]) {
        if self.buffer.capacity() == 0 {
            self.buffer.reserve_exact(BUFFER_SIZE);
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
        self.committed = self.buffer.len();
    }

    pub fn send_committed(&mut self, target: &Stream) {
        if self.committed > 0 {
            self.note(target.send(&self.buffer[..self.committed]));
            self.buffer.drain(..self.committed);
            self.committed = 0;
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
