//! Where the interpreter would be. Its code is divided into *regions*, each of which begins at an operator or a reserved
//! word and lasts until the next. It reports a line or a location whenever it runs an instruction in another region.

use super::Builder;
use crate::ir::{BlockId, GuestOp, Op, Value};
use crate::syntax::tree::Location;
use iconlift_abi::Support;
use iconlift_abi::events::{self as code, Region, syntax, watch};

/// The sizes of the interpreter's instructions. They decide which control structures it reports as syntax events.
pub const OPCODE: u32 = 4;
const WORD: u32 = 8;
pub const WITH_OPERAND: u32 = OPCODE + WORD;
pub const WITH_TWO_OPERANDS: u32 = OPCODE + 2 * WORD;

#[derive(Default)]
pub struct Course {
    at: Location,
    syntax: u32,
    offset: u32,
    /// The offset and the syntax of each region so far.
    regions: Vec<(u32, u32)>,
    /// Whether every path to here has already come through this region.
    is_announced: bool,
    follows_mark: bool,
}

/// The start of a bounded expression.
#[derive(Clone, Copy)]
pub struct Mark {
    pub suspensions: Value,
    /// `Guest::generators` at the time.
    generators: usize,
}

/// The top of a loop.
#[derive(Clone, Copy)]
pub struct Top {
    pub block: BlockId,
    /// The way there for an expression that fails.
    pub on_failure: BlockId,
}

impl super::Guest {
    pub fn syntax_at(&self, at: Location) -> u32 {
        if self.course.at == at { self.course.syntax } else { syntax::NONE }
    }
}

impl Builder<'_, '_> {
    pub(super) fn begin_region(&mut self, at: Location, syntax: u32) {
        let course = &mut self.guest.course;
        course.is_announced &= (course.at, course.syntax) == (at, syntax);
        (course.at, course.syntax) = (at, syntax);
        course.regions.push((course.offset, syntax));
    }

    /// Control may have come here from another region.
    pub(super) fn arrive(&mut self) {
        self.guest.course.is_announced = false;
    }

    pub(super) fn report_region(&mut self, at: Location, syntax: u32) {
        let region = self.integer(Region::new(at.line, at.column, syntax).0.into());
        self.support(Support::ReportRegion, &[region]);
    }

    /// An instruction is about to run.
    pub(super) fn announce(&mut self) {
        let (at, syntax) = (self.guest.course.at, self.guest.course.syntax);
        self.at(at);
        self.finish_mark();
        if !std::mem::replace(&mut self.guest.course.is_announced, true) {
            self.if_watched(watch::REGIONS, |this| this.report_region(at, syntax));
        }
    }

    pub(super) fn step(&mut self, size: u32) {
        self.announce();
        let offset = &mut self.guest.course.offset;
        // An operand begins at a multiple of a word.
        *offset += size + if size > OPCODE && offset.is_multiple_of(WORD) { OPCODE } else { 0 };
    }

    /// Reports the control structure whose region begins so many bytes back, if there is one.
    fn report_syntax(&mut self, distance: u32) {
        let Course { offset, regions, .. } = &self.guest.course;
        let region = regions.iter().rev().find(|region| region.0 + distance <= *offset);
        if let Some(&(_, syntax)) =
            region.filter(|region| region.0 + distance == *offset && region.1 != syntax::NONE)
        {
            self.report_number(code::SYNTAX, syntax.into());
        }
    }

    fn finish_mark(&mut self) {
        if std::mem::take(&mut self.guest.course.follows_mark) {
            self.report_syntax(0);
        }
    }

    pub(super) fn new_mark(&mut self) -> Mark {
        Mark { suspensions: self.guest_op(GuestOp::LoadSuspensions, &[]), generators: self.guest.generators }
    }

    /// The instruction that opens a bounded expression has an operand if failure leads to a label.
    pub(super) fn step_over_mark(&mut self, size: u32) {
        self.step(size);
        self.guest.course.follows_mark = true;
    }

    /// Lowers an expression between a mark and whatever ends it.
    pub(super) fn marked<T>(&mut self, size: u32, lower: impl FnOnce(&mut Self) -> T) -> (T, Mark) {
        self.step_over_mark(size);
        let mark = self.new_mark();
        self.guest.marks.push(mark);
        let result = lower(self);
        self.guest.marks.pop();
        (result, mark)
    }

    /// See `Support::ReportRemoval`.
    pub(super) fn remove_suspensions(&mut self, mark: Mark, is_whole: bool) {
        if mark.generators != self.guest.generators {
            let after = self.block();
            self.attempt(Op::Guest(GuestOp::HasSuspended), &[mark.suspensions], after);
            self.coldly(|this| {
                let is_whole = this.integer(is_whole.into());
                this.support(Support::ReportRemoval, &[mark.suspensions, is_whole]);
            });
            self.enter(after);
        }
    }

    pub(super) fn unmark(&mut self, mark: Mark) {
        self.step(OPCODE);
        self.remove_suspensions(mark, true);
        self.report_syntax(WORD);
    }

    /// Goes on at a label that a bounded expression fails to.
    pub(super) fn land(&mut self, failed: BlockId) {
        self.current = failed;
        self.arrive();
        self.report_syntax(WORD);
    }

    pub(super) fn loop_top(&mut self) -> Top {
        self.finish_mark();
        let block = self.label();
        self.arrive();
        let on_failure = self.aside(|this| {
            this.report_syntax(WORD);
            block
        });
        Top { block, on_failure }
    }

    /// Where a bounded expression with no label fails to.
    pub(super) fn passing_failure(&mut self, fail: BlockId) -> BlockId {
        self.aside(|this| {
            this.report_number(code::EXPRESSION_FAIL, -1);
            fail
        })
    }

    pub(super) fn fail_explicitly(&mut self, fail: BlockId) {
        self.step(OPCODE);
        let fail = self.passing_failure(fail);
        self.jump(fail);
    }

    /// Leaves a suspension by `suspend`. Gives the block that takes it back and goes on with `resume`.
    pub(super) fn suspension(
        &mut self,
        suspend: impl FnOnce(&mut Self),
        resume: impl FnOnce(&mut Self) -> BlockId,
    ) -> BlockId {
        self.guest.generators += 1;
        let earlier = self.guest_op(GuestOp::LoadSuspensions, &[]);
        suspend(self);
        self.aside(|this| {
            this.guest_op(GuestOp::StoreSuspensions, &[earlier]);
            resume(this)
        })
    }

    pub(super) fn note_suspension(&mut self, removal: u8, value: impl FnOnce(&mut Self) -> Value) {
        self.if_watched(code::watch_for(removal), |this| {
            let args = [value(this), this.integer(removal.into())];
            this.support(Support::NoteSuspension, &args);
        });
    }
}
