//! The matcher's instructions, and the translation of a tree into them.
//!
//! Every jump stays within its translation, and a translation ends with `End`.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::ops::Deref;

use iconlift_abi::objects::cset_of;

use super::CAPTURED;
use crate::value::pattern_shapes::Shape;
use crate::value::{Cset, Pattern, Value, View};

pub type Members = &'static [u64; 4];

/// A distance is counted in instructions from the one that holds it.
#[derive(Clone, Copy)]
pub enum Instruction {
    Character(u8),
    /// At least two characters.
    Literal(&'static [u8]),
    Any(Members),
    NotAny(Members),
    Span(Members),
    Nspan(Members),
    Break(Members),
    /// `Len`, `Pos`, `Rpos`, `Tab` or `Rtab`.
    Move(Shape, i64),
    Abort,
    Arb,
    Bal,
    Fail,
    Fence,
    Rem,
    Succeed,
    /// Goes on. On failure, skips a character and repeats the instruction before, which is a break.
    Extend,
    /// Goes on, and on failure jumps.
    Choose(i32),
    /// Jumps, and on failure goes on.
    Postpone(i32),
    Jump(i32),
    /// Opens a region, which one of the next four closes.
    Open,
    /// Jumps, unless the region matched nothing.
    Repeat(i32),
    /// Gives up the region's alternatives.
    Cut,
    OnMatch(Pattern),
    Immediate(Pattern),
    SetCursor(Pattern),
    /// Asks for the value of a `Deferred`: an argument for the shape, or a pattern if the shape is `Deferred`.
    Ask(Shape, Pattern),
    End,
}

/// An instruction of a live translation.
#[derive(Clone, Copy)]
pub struct Address(*const Instruction);

impl Address {
    /// For a machine that has no translation yet.
    pub const NOWHERE: Address = Address(&Instruction::Abort);

    /// The start of a pattern's translation.
    #[inline]
    pub fn of(pattern: Pattern) -> Address {
        Address(pattern.code().unwrap_or_else(|| translate(pattern)))
    }

    #[inline(always)]
    pub fn plus(self, distance: i32) -> Address {
        Address(self.0.wrapping_offset(distance as isize))
    }
}

impl Deref for Address {
    type Target = Instruction;

    #[inline(always)]
    fn deref(&self) -> &Instruction {
        // SAFETY: the machine steps only as instructions say, and never past `End`. A matcher holds each pattern that
        // it enters, and a pattern never replaces its translation.
        unsafe { &*self.0 }
    }
}

/// What remains to be done. A tree may be too deep to recurse over.
#[derive(Clone, Copy)]
enum Task {
    Translate(Pattern),
    Emit(Instruction),
    /// Ends the first alternative, whose `Choose` is at the index, and starts on the second.
    Otherwise(usize, Pattern),
    /// Makes the `Jump` at the index come here.
    Join(usize),
    /// Ends the loop whose `Postpone` is at the index. The flag says whether the body is a region.
    Loop(usize, bool),
}

struct Translator {
    code: Vec<Instruction>,
    tasks: Vec<Task>,
}

thread_local! {
    /// Kept for its memory, because a pattern that is built where it is matched is translated each time.
    static TRANSLATOR: ManuallyDrop<RefCell<Translator>> =
        const { ManuallyDrop::new(RefCell::new(Translator { code: Vec::new(), tasks: Vec::new() })) };
}

#[inline(never)]
fn translate(pattern: Pattern) -> *const Instruction {
    TRANSLATOR.with(|translator| {
        let mut translator = translator.borrow_mut();
        translator.code.clear();
        translator.node(pattern);
        translator.finish();
        let openers = openers(&translator.code).map_or(Value::NULL, |bits| Cset::new(bits).into());
        pattern.keep(&translator.code, openers)
    })
}

impl Translator {
    fn finish(&mut self) {
        while let Some(task) = self.tasks.pop() {
            let here = self.code.len();
            let past = |index: usize| (here + 1 - index) as i32;
            match task {
                Task::Translate(pattern) => self.node(pattern),
                Task::Emit(instruction) => self.code.push(instruction),
                Task::Otherwise(choice, second) => {
                    self.code[choice] = Instruction::Choose(past(choice));
                    self.code.push(Instruction::Jump(0));
                    self.tasks.push(Task::Join(here));
                    self.node(second);
                }
                Task::Join(jump) => self.code[jump] = Instruction::Jump(past(jump) - 1),
                Task::Loop(head, is_region) => {
                    self.code[head] = Instruction::Postpone(past(head));
                    let back = 1 - past(head);
                    self.code.push(if is_region {
                        Instruction::Repeat(back)
                    } else {
                        Instruction::Jump(back)
                    });
                }
            }
        }
        self.code.push(Instruction::End);
    }

    /// Translates a tree as far as its first leaf, and leaves the rest as tasks.
    fn node(&mut self, mut pattern: Pattern) {
        loop {
            let here = self.code.len();
            let (opening, task, first) = match pattern.shape() {
                Shape::Concat => (None, Task::Translate(pattern.part(1)), 0),
                Shape::Alternate => (Some(Instruction::Choose(0)), Task::Otherwise(here, pattern.part(1)), 0),
                Shape::Arbno => {
                    let is_region = !pattern.part(0).traits().advances;
                    self.code.push(Instruction::Postpone(0));
                    (is_region.then_some(Instruction::Open), Task::Loop(here, is_region), 0)
                }
                Shape::Fenced => (Some(Instruction::Open), Task::Emit(Instruction::Cut), 0),
                Shape::OnMatch => {
                    (Some(Instruction::Open), Task::Emit(Instruction::OnMatch(pattern)), CAPTURED)
                }
                Shape::Immediate => {
                    (Some(Instruction::Open), Task::Emit(Instruction::Immediate(pattern)), CAPTURED)
                }
                shape => {
                    self.code.extend(leaf(shape, pattern));
                    self.code.extend((shape == Shape::Breakx).then_some(Instruction::Extend));
                    return;
                }
            };
            self.code.extend(opening);
            self.tasks.push(task);
            pattern = pattern.part(first);
        }
    }
}

#[inline]
fn leaf(shape: Shape, pattern: Pattern) -> Option<Instruction> {
    Some(match shape {
        Shape::Abort => Instruction::Abort,
        Shape::Arb => Instruction::Arb,
        Shape::Bal => Instruction::Bal,
        Shape::Fail => Instruction::Fail,
        Shape::Fence => Instruction::Fence,
        Shape::Rem => Instruction::Rem,
        Shape::Succeed => Instruction::Succeed,
        Shape::SetCursor => Instruction::SetCursor(pattern),
        Shape::Deferred => Instruction::Ask(shape, pattern),
        _ => match pattern.operand(0).view() {
            View::String([]) => return None,
            View::String(&[character]) => Instruction::Character(character),
            View::String(text) => Instruction::Literal(text),
            View::Integer(number) => Instruction::Move(shape, number),
            View::Cset(cset) => match shape {
                Shape::Any => Instruction::Any(cset.bitmap()),
                Shape::NotAny => Instruction::NotAny(cset.bitmap()),
                Shape::Span => Instruction::Span(cset.bitmap()),
                Shape::Nspan => Instruction::Nspan(cset.bitmap()),
                _ => Instruction::Break(cset.bitmap()),
            },
            _ => Instruction::Ask(shape, pattern.part(0)),
        },
    })
}

/// The characters at which an attempt can do anything but fail at once, if a short search can tell.
fn openers(code: &[Instruction]) -> Option<[u64; 4]> {
    const STEPS: usize = 256;
    let (mut found, mut pending, mut waiting, mut index) = ([0; 4], [0; 32], 0, 0);
    for _ in 0..STEPS {
        let mut add = |bits: [u64; 4]| found = std::array::from_fn(|word| found[word] | bits[word]);
        index = match code[index] {
            Instruction::Open => index + 1,
            Instruction::Jump(distance @ 1..) => index + distance as usize,
            Instruction::Choose(distance) | Instruction::Postpone(distance) => {
                *pending.get_mut(waiting)? = index + distance as usize;
                waiting += 1;
                index + 1
            }
            Instruction::Nspan(members) => {
                add(*members);
                index + 1
            }
            consuming => {
                add(match consuming {
                    Instruction::Character(first) | Instruction::Literal(&[first, ..]) => cset_of(&[first]),
                    Instruction::Any(members) | Instruction::Span(members) => *members,
                    Instruction::NotAny(members) => members.map(|word| !word),
                    _ => return None,
                });
                let Some(last) = waiting.checked_sub(1) else { return Some(found) };
                waiting = last;
                pending[last]
            }
        };
    }
    None
}
