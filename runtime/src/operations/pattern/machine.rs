//! The backtracking machine.
//!
//! An entry of the history names the instruction that made it, which says what failure does there. Regions
//! (a capture, a repetition, a pattern entered through a variable) are entries too, linked from the innermost.

use super::code::{Address, Instruction, Members};
use crate::machine;
use crate::memory::heap;
use crate::operations::convert::has_member;
use crate::value::pattern_shapes::Shape;
use crate::value::{Pattern, View};

const NO_REGION: usize = usize::MAX;

#[derive(Clone, Copy)]
pub struct Entry {
    pub at: Address,
    pub cursor: usize,
    /// The innermost open region. For `Cut` it is the region that was cut, and for `OnMatch` the text's start.
    pub region: usize,
}

/// Why the machine stopped.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    Matched,
    Failed,
    /// The instruction at `at` needs the matching procedure.
    Request,
    Overflow,
}

pub struct Machine {
    pub subject: &'static [u8],
    pub history: Vec<Entry>,
    pub at: Address,
    pub cursor: usize,
    region: usize,
    /// Where this attempt began, and where the last may.
    pub start: usize,
    last_start: usize,
    first: Address,
    openers: Option<Members>,
}

impl Machine {
    #[inline]
    pub fn new(subject: &'static [u8]) -> Machine {
        Machine {
            subject,
            history: Vec::new(),
            at: Address::NOWHERE,
            cursor: 0,
            region: NO_REGION,
            start: 0,
            last_start: 0,
            first: Address::NOWHERE,
            openers: None,
        }
    }

    /// Prepares for a search, unless it is sure to fail. As in Unicon, a search does not move on to the very end.
    #[inline]
    pub fn begin(&mut self, pattern: Pattern, start: usize, anchored: bool) -> bool {
        self.first = Address::of(pattern);
        self.openers =
            if let View::Cset(cset) = pattern.openers().view() { Some(cset.bitmap()) } else { None };
        let is_pinned = anchored || matches!(*self.first, Instruction::Move(Shape::Pos, 1));
        self.last_start = if is_pinned { start } else { self.subject.len().saturating_sub(1).max(start) };
        self.attempt_from(start)
    }

    #[inline(always)]
    fn attempt_from(&mut self, mut start: usize) -> bool {
        if let Some(openers) = self.openers {
            start =
                skip::<true>(&self.subject[..self.subject.len().min(self.last_start + 1)], start, openers);
            if start >= self.subject.len() {
                return false;
            }
        }
        (self.start, self.cursor, self.at, self.region) = (start, start, self.first, NO_REGION);
        start <= self.last_start
    }

    /// Closes the innermost region, and gives its entry.
    #[inline(always)]
    pub fn close(&mut self) -> Entry {
        let entry = self.history[self.region];
        if self.region + 1 == self.history.len() {
            self.history.pop();
        }
        self.region = entry.region;
        entry
    }

    /// Goes into another pattern from the current instruction, to come back after it.
    #[inline]
    pub fn enter(&mut self, first: Address) -> bool {
        let entered = self.push(Entry { at: self.at, cursor: self.cursor, region: self.region });
        (self.region, self.at) = (self.history.len().wrapping_sub(1), first);
        entered
    }

    #[inline(always)]
    fn push(&mut self, entry: Entry) -> bool {
        if self.history.len() == self.history.capacity() && !self.grow() {
            return false;
        }
        self.history.push(entry);
        true
    }

    /// A history that is out of all proportion to the subject comes from left recursion.
    #[cold]
    fn grow(&mut self) -> bool {
        let length = self.history.len();
        let may_grow = length < (1 << 22) + 64 * self.subject.len()
            && heap::can_allocate(2 * length * size_of::<Entry>());
        if may_grow {
            self.history.reserve(length.max(64));
        }
        may_grow
    }

    /// Runs from the current instruction, or else from its failure.
    #[inline(never)]
    pub fn run(&mut self, going: bool) -> Stop {
        let subject = self.subject;
        let (mut at, mut cursor) = (self.at, self.cursor);
        macro_rules! remember {
            ($region:expr) => {{
                let entry = Entry { at, cursor, region: $region };
                if !self.push(entry) {
                    return Stop::Overflow;
                }
            }};
        }
        macro_rules! advance {
            ($cursor:expr) => {
                match $cursor {
                    Some(next) => cursor = next,
                    None => break,
                }
            };
        }
        let mut is_failing = !going;
        loop {
            while !std::mem::take(&mut is_failing) {
                let mut distance = 1;
                match *at {
                    Instruction::Character(wanted) => {
                        advance!((subject.get(cursor) == Some(&wanted)).then_some(cursor + 1))
                    }
                    Instruction::Literal(text) => advance!(literal(subject, cursor, text)),
                    Instruction::Any(set) => advance!(characters(Shape::Any, subject, cursor, set)),
                    Instruction::NotAny(set) => advance!(characters(Shape::NotAny, subject, cursor, set)),
                    Instruction::Span(set) => advance!(characters(Shape::Span, subject, cursor, set)),
                    Instruction::Nspan(set) => advance!(characters(Shape::Nspan, subject, cursor, set)),
                    Instruction::Break(set) => advance!(characters(Shape::Break, subject, cursor, set)),
                    Instruction::Move(shape, number) => advance!(moved(shape, subject, cursor, number)),
                    Instruction::Abort => return Stop::Failed,
                    Instruction::Fail => break,
                    Instruction::Rem => cursor = subject.len(),
                    Instruction::Bal => {
                        advance!(balanced(subject, cursor));
                        remember!(self.region);
                    }
                    Instruction::Arb => {
                        // Only where the next instruction can match is worth a try.
                        if let Instruction::Character(next) | Instruction::Literal(&[next, ..]) = *at.plus(1)
                        {
                            advance!(
                                memchr::memchr(next, &subject[cursor..]).map(|skipped| cursor + skipped)
                            );
                        }
                        remember!(self.region);
                    }
                    Instruction::Choose(other) if is_hopeless(&at.plus(1), subject, cursor) => {
                        distance = other
                    }
                    Instruction::Postpone(exit) if is_hopeless(&at.plus(1), subject, cursor) => {
                        distance = exit
                    }
                    Instruction::Postpone(exit) if is_hopeless(&at.plus(exit), subject, cursor) => {}
                    Instruction::Fence
                    | Instruction::Succeed
                    | Instruction::Extend
                    | Instruction::Choose(_) => {
                        remember!(self.region)
                    }
                    Instruction::Postpone(exit) => {
                        remember!(self.region);
                        distance = exit;
                    }
                    Instruction::Jump(target) => distance = target,
                    Instruction::Open => {
                        remember!(self.region);
                        self.region = self.history.len() - 1;
                    }
                    Instruction::Repeat(head) => {
                        if self.close().cursor == cursor {
                            break;
                        }
                        distance = head;
                    }
                    Instruction::Cut => {
                        let region = self.region;
                        self.close();
                        // The entries stay until failure comes back, because some may be assignments.
                        if self.history.len() > region {
                            remember!(region);
                        }
                    }
                    Instruction::OnMatch(_) => remember!(self.close().cursor),
                    Instruction::Immediate(_) | Instruction::SetCursor(_) | Instruction::Ask(..) => {
                        (self.at, self.cursor) = (at, cursor);
                        return Stop::Request;
                    }
                    Instruction::End if self.region == NO_REGION => {
                        self.cursor = cursor;
                        return Stop::Matched;
                    }
                    Instruction::End => at = self.close().at,
                }
                at = at.plus(distance);
            }
            (at, cursor) = loop {
                let Some(entry) = self.history.pop() else {
                    if self.start >= self.last_start || !self.attempt_from(self.start + 1) {
                        return Stop::Failed;
                    }
                    break (self.first, self.start);
                };
                self.region = entry.region;
                match *entry.at {
                    Instruction::Choose(distance) => break (entry.at.plus(distance), entry.cursor),
                    Instruction::Postpone(_) => break (entry.at.plus(1), entry.cursor),
                    Instruction::Arb if entry.cursor < subject.len() => break (entry.at, entry.cursor + 1),
                    Instruction::Bal | Instruction::Succeed => break (entry.at, entry.cursor),
                    Instruction::Extend => break (entry.at.plus(-1), entry.cursor + 1),
                    Instruction::Fence => return Stop::Failed,
                    Instruction::Cut => self.history.truncate(entry.region),
                    _ => {}
                }
            };
        }
    }
}

/// Whether an instruction is sure to fail at its first character. Such a branch needs no entry in the history.
#[inline(always)]
fn is_hopeless(instruction: &Instruction, subject: &[u8], cursor: usize) -> bool {
    let next = subject.get(cursor);
    match *instruction {
        Instruction::Character(first) | Instruction::Literal(&[first, ..]) => next != Some(&first),
        Instruction::Any(members) | Instruction::Span(members) => {
            !next.is_some_and(|&next| has_member(members, next))
        }
        _ => false,
    }
}

/// Most runs are short, and end before vectors would pay.
#[inline(always)]
fn skip<const MEMBER: bool>(subject: &[u8], from: usize, members: &[u64; 4]) -> usize {
    let near = subject.len().min(from + 8);
    match (from..near).find(|&offset| has_member(members, subject[offset]) == MEMBER) {
        Some(found) => found,
        None if near == subject.len() => near,
        None => machine::skip::<MEMBER>(subject, near, members),
    }
}

#[inline(always)]
pub fn literal(subject: &[u8], cursor: usize, text: &[u8]) -> Option<usize> {
    let here = subject.get(cursor..cursor + text.len())?;
    let is_equal = if text.len() > 16 { here == text } else { here.iter().zip(text).all(|(a, b)| a == b) };
    is_equal.then_some(cursor + text.len())
}

/// Where an element whose argument is a cset leaves the cursor.
#[inline(always)]
pub fn characters(shape: Shape, subject: &[u8], cursor: usize, members: &[u64; 4]) -> Option<usize> {
    match shape {
        Shape::Any | Shape::NotAny => {
            (has_member(members, *subject.get(cursor)?) == (shape == Shape::Any)).then_some(cursor + 1)
        }
        Shape::Span => Some(skip::<false>(subject, cursor, members)).filter(|&end| end > cursor),
        Shape::Nspan => Some(skip::<false>(subject, cursor, members)),
        _ => Some(skip::<true>(subject, cursor, members)).filter(|&end| end < subject.len()),
    }
}

/// Where an element whose argument is an integer leaves the cursor. As in Unicon, that may be further back.
#[inline(always)]
pub fn moved(shape: Shape, subject: &[u8], cursor: usize, number: i64) -> Option<usize> {
    let length = subject.len() as i64;
    let target = match shape {
        Shape::Len => number.saturating_add(cursor as i64),
        Shape::Tab if number <= 0 => length + number,
        Shape::Pos | Shape::Tab => number.saturating_sub(1),
        _ => length.saturating_sub(number),
    } as usize;
    let is_test = matches!(shape, Shape::Pos | Shape::Rpos);
    (if is_test { target == cursor } else { target <= subject.len() }).then_some(target)
}

/// The end of one character, or of one parenthesised group.
fn balanced(subject: &[u8], cursor: usize) -> Option<usize> {
    let mut depth = 0usize;
    for (offset, &character) in subject.iter().enumerate().skip(cursor) {
        match character {
            b'(' => depth += 1,
            b')' => depth = depth.checked_sub(1)?,
            _ => {}
        }
        if depth == 0 {
            return Some(offset + 1);
        }
    }
    None
}
