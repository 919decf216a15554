//! Patterns: immutable trees, each of which may keep its translation for the matcher.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;

use iconlift_abi::context::series;
use iconlift_abi::tag;

use super::{Boxed, Shared, Value};
use crate::memory::heap::{self, kind};
use crate::memory::thread_state;
use crate::value::pattern_shapes::{Shape, Traits};
use crate::value::serials;

/// The cells for the translation, the cset of the characters that a match can begin with, and the description.
const CODE: usize = 0;
const OPENERS: usize = 1;
const DESCRIPTION: usize = 2;
const FIRST_OPERAND: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Pattern(Boxed);

impl Pattern {
    #[inline]
    pub fn new<const COUNT: usize>(shape: Shape, traits: Traits, operands: [Value; COUNT]) -> Pattern {
        let extra = shape as u32 | traits.pack() << Shape::BITS;
        let boxed = Boxed::new(kind::VALUES, extra, Self::next_serial(), FIRST_OPERAND + COUNT);
        boxed.cells()[FIRST_OPERAND..].iter().zip(operands).for_each(|(cell, operand)| cell.set(operand));
        Pattern(boxed)
    }

    /// Unicon numbers patterns from zero.
    #[inline]
    pub fn next_serial() -> u64 {
        serials::next(&thread_state::get().pattern_serial, series::PATTERN) - 1
    }

    /// # Safety
    /// A pattern must lie at the address. A matcher may too, if it is not asked for operands or a translation.
    #[inline]
    pub unsafe fn at(address: usize) -> Pattern {
        // SAFETY: a pattern has the shape of a `Boxed`.
        Pattern(unsafe { Boxed::at(address) })
    }

    /// Compiled code holds a matcher under a pattern's tag, in a hidden local. It is no operand of a pattern.
    #[inline]
    pub fn is_matcher(self) -> bool {
        self.0.kind() != kind::VALUES
    }

    #[inline]
    pub fn address(self) -> usize {
        self.0.address()
    }

    pub fn serial(self) -> u64 {
        self.0.word()
    }

    #[inline]
    pub fn shape(self) -> Shape {
        Shape::ALL[self.0.extra() as usize % (1 << Shape::BITS)]
    }

    #[inline]
    pub fn traits(self) -> Traits {
        Traits::unpack(self.0.extra() >> Shape::BITS)
    }

    #[inline]
    pub fn operand(self, index: usize) -> Value {
        self.0.cells()[FIRST_OPERAND + index].get()
    }

    /// An operand that is a pattern.
    #[inline]
    pub fn part(self, index: usize) -> Pattern {
        self.operand(index).as_pattern().expect("the shape says which operands are patterns")
    }

    /// The first instruction of the translation, if there is one yet.
    #[inline]
    pub fn code<Instruction>(self) -> Option<*const Instruction> {
        let buffer = self.0.cells()[CODE].load();
        (buffer.tag() == tag::CELL).then_some(buffer.payload() as *const Instruction)
    }

    #[inline]
    pub fn openers(self) -> Value {
        self.0.cells()[OPENERS].load()
    }

    /// The string that was last found to describe the tree, or null.
    #[inline]
    pub fn description(self) -> Value {
        self.0.cells()[DESCRIPTION].load()
    }

    pub fn keep_description(self, description: Value) {
        self.0.cells()[DESCRIPTION].store(description);
    }

    /// Keeps a translation. The collector does not trace it, so it must refer only to what the tree holds.
    pub fn keep<Instruction: Copy>(self, code: &[Instruction], openers: Value) -> *const Instruction {
        let mut buffer = heap::allocate_buffer(self.address(), size_of_val(code)).0 as u64;
        // SAFETY: the new buffer has room for the instructions.
        unsafe { (buffer as *mut Instruction).copy_from_nonoverlapping(code.as_ptr(), code.len()) };
        let cell = &self.0.cells()[CODE];
        if thread_state::has_threads() {
            // Two threads may translate at once. Both must use the same buffer, because the pattern keeps only one.
            // SAFETY: the payload is the cell's second word. It is zero at first, and then only ever the winner's.
            let payload = unsafe { AtomicU64::from_ptr(cell.as_ptr().cast::<u64>().add(1)) };
            buffer = payload.compare_exchange(0, buffer, SeqCst, SeqCst).err().unwrap_or(buffer);
        }
        self.0.cells()[OPENERS].store(openers);
        // Under this tag, an address keeps the cell around it.
        // SAFETY: nothing but `code` and the collector reads the cell.
        cell.store(unsafe { Value::from_parts(tag::CELL, buffer) });
        buffer as *const Instruction
    }
}

impl Value {
    #[inline]
    pub fn as_pattern(self) -> Option<Pattern> {
        // SAFETY: the tag says what lies at the address.
        (self.tag() == tag::PATTERN).then(|| unsafe { Pattern::at(self.payload() as usize) })
    }
}
