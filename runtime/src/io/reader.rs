//! Buffered input.

use super::Stream;
use crate::machine;
use crate::memory::heap;
use crate::value::{Error, Outcome, Value};

const BUFFER_SIZE: usize = 64 * 1024;
/// A program often wants little after an `open` or a `seek`, so reads start small.
const FIRST_SIZE: usize = 4096;

#[derive(Default)]
pub struct Reader {
    /// `buffer[start..end]` is unread.
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// As in C, the end of a file holds until a seek.
    finished: bool,
    sequential: bool,
}

impl Reader {
    pub fn unread(&self) -> usize {
        self.end - self.start
    }

    pub fn discard(&mut self) {
        (self.start, self.end, self.finished, self.sequential) = (0, 0, false, false);
    }

    /// The next line, if it and all of its ending are in the buffer.
    #[inline(always)]
    pub fn whole_line(&mut self, untranslated: bool) -> Option<Value> {
        let unread = self.buffer.get(self.start..self.end)?;
        let (line, rest) =
            unread.split_at_checked(machine::line_end(unread, if untranslated { b'\n' } else { b'\r' })?)?;
        let ending = match rest {
            _ if line.len() > BUFFER_SIZE => return None,
            [b'\n', ..] => 1,
            [_, next, ..] => 1 + usize::from(*next == b'\n'),
            _ => return None,
        };
        self.start += line.len() + ending;
        Some(Value::string(line))
    }

    /// The next `count` bytes, if they are in the buffer.
    #[inline(always)]
    pub fn all_of(&mut self, count: usize) -> Option<Value> {
        let text = self
            .buffer
            .get(self.start..self.end)?
            .get(..count)
            .filter(|_| (1..=BUFFER_SIZE).contains(&count))?;
        self.start += count;
        Some(Value::string(text))
    }

    pub fn line(&mut self, source: &Stream, untranslated: bool) -> Outcome {
        let mut length = 0;
        loop {
            let fresh = &self.buffer[self.start + length..self.end];
            let found = if untranslated {
                memchr::memchr(b'\n', fresh)
            } else {
                memchr::memchr2(b'\n', b'\r', fresh)
            };
            if let Some(offset) = found {
                length += offset;
                break;
            }
            length = self.unread();
            if !self.fill(source)? {
                // The rest of the line may yet come.
                let is_early = crate::memory::thread_state::get().system_error.get() == libc::EAGAIN.into();
                return if is_early || length == 0 { Ok(Value::FAILURE) } else { self.take(length, 0) };
            }
        }
        let mut ending = 1;
        if self.buffer[self.start + length] == b'\r' && (self.unread() > length + 1 || self.fill(source)?) {
            ending += usize::from(self.buffer[self.start + length + 1] == b'\n');
        }
        self.take(length, ending)
    }

    /// Gives fewer than `count` bytes only at the end, and fails if there are none.
    pub fn bytes(&mut self, source: &Stream, count: usize) -> Outcome {
        while self.unread() < count && self.fill(source)? {}
        match count.min(self.unread()) {
            0 => Ok(Value::FAILURE),
            length => self.take(length, 0),
        }
    }

    /// Gives what is at hand, and reads only if nothing is.
    pub fn some(&mut self, source: &Stream, count: usize) -> Outcome {
        if self.has_more(source)? { self.take(count.min(self.unread()), 0) } else { Ok(Value::FAILURE) }
    }

    pub fn has_more(&mut self, source: &Stream) -> Result<bool, Error> {
        Ok(self.unread() > 0 || self.fill(source)?)
    }

    #[inline]
    fn take(&mut self, length: usize, skipped: usize) -> Outcome {
        let text = &self.buffer[self.start..self.start + length];
        self.start += length + skipped;
        if length <= BUFFER_SIZE {
            return Ok(Value::string(text));
        }
        let string = heap::try_string_with(length, |out| out.copy_from_slice(text));
        self.compact();
        self.buffer.truncate(self.end.max(BUFFER_SIZE));
        self.buffer.shrink_to_fit();
        string
    }

    fn compact(&mut self) {
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.unread());
        }
    }

    /// Reads more after what is unread, and says whether there was any.
    #[cold]
    fn fill(&mut self, source: &Stream) -> Result<bool, Error> {
        super::failure::clear_errno();
        if self.finished {
            return Ok(false);
        }
        // What the program has written may be this input, or the prompt for it.
        if source.device.is_some() {
            super::synchronise()
        } else {
            super::synchronise_patiently()
        }
        self.compact();
        let size = self.buffer.len();
        let grown = if self.end == size { size + size / 2 } else { size };
        let wanted = if self.sequential { grown.max(BUFFER_SIZE.min(4 * size)) } else { FIRST_SIZE };
        self.sequential = true;
        if wanted > size {
            if wanted > BUFFER_SIZE && !heap::can_allocate(wanted) {
                return Err(Error::new(306));
            }
            self.buffer.reserve_exact(wanted - size);
            self.buffer.resize(wanted, 0);
        }
        let count = source.receive(&mut self.buffer[self.end..wanted])?;
        self.end += count;
        self.finished = count == 0 && source.stays_finished();
        Ok(count > 0)
    }
}
