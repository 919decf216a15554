//! A search in progress, as compiled code drives it.
//!
//! The runtime cannot reach a procedure's variables or call it. So a matcher stops with a request whenever its
//! pattern needs either, and the code at the match serves the request and asks for the next.

use std::cell::Cell;
use std::mem::ManuallyDrop;

use iconlift_abi::tag;

use super::code::{Address, Instruction};
use super::description::describes;
use super::machine::{self, Entry, Machine, Stop};
use super::{CALLBACK, USAGE, usage};
use crate::memory::thread_state;
use crate::operations::convert::{self, Scratch};
use crate::value::frame::Scanned;
use crate::value::pattern_shapes::Shape;
use crate::value::{Error, List, Pattern, Value, View};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    /// The next search starts at this offset.
    Ready(usize),
    /// The machine's current instruction has made a request.
    Asking,
    /// The pattern has matched, and the history's entry at this index has asked for its assignment.
    Assigning(usize),
    Matched,
    Exhausted,
}

pub struct Matcher {
    machine: Machine,
    phase: Phase,
    anchored: bool,
    /// `None` if only the match's own code knows it.
    pattern: Option<Pattern>,
    /// Keeps alive the patterns entered through variables, which may since have been assigned to.
    entered: Option<List>,
    /// What a request assigns, and then what it gave.
    exchanged: Value,
    /// The scanning environment outside, while a request is served.
    outer: (Value, i64),
}

thread_local! {
    /// The last search's history, for its memory.
    static SPARE: ManuallyDrop<Cell<Vec<Entry>>> = const { ManuallyDrop::new(Cell::new(Vec::new())) };
}

/// A longer history goes back to the system.
const LONGEST_SPARE: usize = 1 << 16;

impl Matcher {
    #[inline]
    pub fn create(subject: &'static [u8], pattern: Option<Pattern>, start: usize, anchored: bool) -> Value {
        let address = Scanned::allocate(Matcher {
            machine: Machine::new(subject),
            phase: Phase::Ready(start),
            anchored,
            pattern,
            entered: None,
            exchanged: Value::FAILURE,
            outer: (Value::EMPTY, 0),
        });
        // SAFETY: `Pattern` tells a matcher by its header.
        unsafe { Value::from_parts(tag::PATTERN, address as u64) }
    }

    /// Works on a value that `create` gave.
    #[inline(always)]
    pub fn with<T>(value: Value, action: impl FnOnce(&mut Matcher) -> T) -> T {
        assert!(value.as_pattern().is_some_and(Pattern::is_matcher));
        // SAFETY: the header says that it is a matcher. Only its own match holds it, and actions do not nest.
        action(unsafe { &mut (*(value.payload() as *mut Scanned<Matcher>)).contents })
    }

    /// Runs on, and gives the callback of the next request. There is none once the search has ended either way.
    #[inline(always)]
    pub fn request(&mut self) -> Result<Option<i64>, Error> {
        let going = match self.phase {
            Phase::Ready(start) => {
                let pattern = self.pattern.filter(|_| start <= self.machine.subject.len());
                if !pattern.is_some_and(|pattern| self.machine.begin(pattern, start, self.anchored)) {
                    self.phase = Phase::Exhausted;
                    return Ok(None);
                }
                self.machine.history = SPARE.with(|spare| spare.take());
                true
            }
            Phase::Asking => {
                // A call may have moved `&pos`, as scanning functions do.
                self.machine.cursor = self.step_out().min(self.machine.subject.len());
                self.take_answer().inspect_err(|_| self.finish(Phase::Exhausted))?
            }
            Phase::Assigning(done) => {
                self.step_out();
                return Ok(self.assign_from(done + 1));
            }
            Phase::Matched | Phase::Exhausted => return Ok(None),
        };
        match self.machine.run(going) {
            Stop::Matched => Ok(self.assign_from(0)),
            Stop::Request => {
                self.exchanged = match *self.machine.at {
                    Instruction::Immediate(_) => {
                        let from = self.machine.close().cursor;
                        self.between(from, self.machine.cursor)
                    }
                    _ => Value::FAILURE,
                };
                Ok(self.step_in(Phase::Asking))
            }
            stop => {
                self.finish(Phase::Exhausted);
                if stop == Stop::Overflow { Err(Error::new(309)) } else { Ok(None) }
            }
        }
    }

    #[inline]
    fn finish(&mut self, phase: Phase) {
        self.phase = phase;
        let mut history = std::mem::take(&mut self.machine.history);
        if history.capacity() <= LONGEST_SPARE {
            history.clear();
            SPARE.with(|spare| spare.set(history));
        }
    }

    /// Requests the next conditional assignment of a pattern that has matched.
    #[inline(always)]
    fn assign_from(&mut self, first: usize) -> Option<i64> {
        let mut later = self.machine.history.iter().enumerate().skip(first);
        let Some((index, entry)) = later.find(|(_, entry)| matches!(*entry.at, Instruction::OnMatch(_)))
        else {
            self.finish(Phase::Matched);
            return None;
        };
        self.exchanged = self.between(entry.region, entry.cursor);
        self.step_in(Phase::Assigning(index))
    }

    /// Makes the match the scanning environment, and gives the request's callback.
    #[inline]
    fn step_in(&mut self, phase: Phase) -> Option<i64> {
        let thread = thread_state::get();
        self.phase = phase;
        self.outer = (
            thread.subject().replace(Value::text(self.machine.subject)),
            thread.offset().replace(self.machine.cursor as i64),
        );
        self.asker().operand(CALLBACK).as_integer()
    }

    /// Restores the outer scanning environment, and gives the inner one's offset.
    #[inline]
    fn step_out(&mut self) -> usize {
        let thread = thread_state::get();
        thread.subject().set(self.outer.0);
        thread.offset().replace(self.outer.1) as usize
    }

    /// The node that made the current request.
    #[inline]
    pub fn asker(&self) -> Pattern {
        let at = if let Phase::Assigning(index) = self.phase {
            self.machine.history[index].at
        } else {
            self.machine.at
        };
        match *at {
            Instruction::OnMatch(node)
            | Instruction::Immediate(node)
            | Instruction::SetCursor(node)
            | Instruction::Ask(_, node) => node,
            _ => unreachable!("only these instructions make requests"),
        }
    }

    /// Completes the instruction that asked, and says whether it succeeded.
    #[inline]
    fn take_answer(&mut self) -> Result<bool, Error> {
        let (subject, cursor, answer) = (self.machine.subject, self.machine.cursor, self.exchanged);
        let next = match *self.machine.at {
            Instruction::Ask(..) if answer.is_failure() => None,
            Instruction::Ask(Shape::Deferred, node) => {
                match (node.operand(USAGE).as_integer(), answer.view()) {
                    (Some(usage::VARIABLE | usage::RESULT), View::Pattern(pattern))
                        if !pattern.is_matcher() =>
                    {
                        return self.enter(pattern);
                    }
                    (Some(usage::VARIABLE | usage::RESULT | usage::METHOD), View::String(text)) => {
                        machine::literal(subject, cursor, text)
                    }
                    (Some(usage::VARIABLE), View::Cset(cset)) => {
                        machine::characters(Shape::Any, subject, cursor, cset.bitmap())
                    }
                    (Some(usage::VARIABLE), _) => return Err(Error::new(161)),
                    (Some(usage::RESULT), _) => convert::to_text(answer, &mut Scratch::new())
                        .map_or(Some(cursor), |text| machine::literal(subject, cursor, text)),
                    _ => Some(cursor),
                }
            }
            Instruction::Ask(
                shape @ (Shape::Len | Shape::Pos | Shape::Rpos | Shape::Tab | Shape::Rtab),
                _,
            ) => machine::moved(
                shape,
                subject,
                cursor,
                convert::to_small(answer).ok_or(Error::with(101, answer))?,
            ),
            Instruction::Ask(shape, _) => {
                let members = convert::to_cset_bits(answer).ok_or(Error::with(104, answer))?;
                machine::characters(shape, subject, cursor, &members)
            }
            _ => Some(cursor),
        };
        (self.machine.cursor, self.machine.at) = (next.unwrap_or(cursor), self.machine.at.plus(1));
        Ok(next.is_some())
    }

    fn enter(&mut self, pattern: Pattern) -> Result<bool, Error> {
        // A grammar enters the same few patterns again and again.
        let entered = *self.entered.get_or_insert_with(|| List::unnumbered(&[pattern.into()]));
        if !(0..entered.len())
            .rev()
            .take(16)
            .filter_map(|index| entered.get(index))
            .any(|held| held.as_pattern() == Some(pattern))
        {
            entered.put(pattern.into());
        }
        if self.machine.enter(Address::of(pattern)) { Ok(true) } else { Err(Error::new(309)) }
    }

    #[inline]
    fn between(&self, from: usize, to: usize) -> Value {
        Value::text(&self.machine.subject[from.min(to)..from.max(to)])
    }

    pub fn give(&mut self, answer: Value) {
        self.exchanged = answer;
    }

    /// The text that the current request assigns.
    pub fn text(&self) -> Value {
        self.exchanged
    }

    pub fn cursor(&self) -> usize {
        self.machine.cursor
    }

    pub fn subject(&self) -> &'static [u8] {
        self.machine.subject
    }

    /// Where the next search starts, if code for the described pattern may make it.
    #[inline]
    pub fn start_if_described(&self, description: &'static [u8]) -> Option<usize> {
        let Phase::Ready(start) = self.phase else { return None };
        let is_described = self.pattern.is_none_or(|pattern| describes(description, pattern));
        (is_described && start <= self.machine.subject.len()).then_some(start)
    }

    /// Takes the outcome of such a search.
    #[inline]
    pub fn conclude(&mut self, found: Option<(usize, usize)>) {
        self.phase = if found.is_some() { Phase::Matched } else { Phase::Exhausted };
        (self.machine.start, self.machine.cursor) = found.unwrap_or_default();
    }

    /// Ends a search whose current request cannot be served.
    pub fn abandon(&mut self) -> Error {
        let name = self.asker().operand(super::TEXT);
        self.step_out();
        self.finish(Phase::Exhausted);
        Error::with(160, name)
    }

    /// The text of the match, if the search found one. The next search starts after it.
    #[inline]
    pub fn take_match(&mut self) -> Result<Option<Value>, Error> {
        if matches!(self.phase, Phase::Ready(_)) && self.request()?.is_some() {
            return Err(self.abandon());
        }
        if self.phase != Phase::Matched {
            return Ok(None);
        }
        let (start, end) = (self.machine.start, self.machine.cursor);
        // Unicon would find an empty match again for ever.
        self.phase = Phase::Ready(end.max(start + 1));
        Ok(Some(self.between(start, end)))
    }

    /// The offset of the last match, if `subject` is still the string that it was found in.
    pub fn start_in(&self, subject: &[u8]) -> Option<usize> {
        let own = self.machine.subject;
        (std::ptr::eq(subject, own) || subject == own).then_some(self.machine.start.min(self.machine.cursor))
    }

    /// Goes on in a subject that has been assigned to, at the same distance from its end.
    pub fn retarget(&mut self, subject: &'static [u8]) {
        if let Phase::Ready(start) = self.phase {
            self.phase = Phase::Ready((start + subject.len()).saturating_sub(self.machine.subject.len()));
            self.machine.subject = subject;
        }
    }
}
