//! Scanning environments, and the functions that analyse and move through a subject.

use crate::analysis::summary::KEYWORDS;
use crate::ir::{BlockId, Op, Search, Slot, Value};
use crate::lower::builder::{Builder, Mode, SavedScan, Success, Want};
use crate::syntax::tree::{Expr, Location};
use iconlift_abi::{Builtin, Kinds, Support};

impl Builder<'_, '_> {
    /// `&subject` and its size.
    pub fn subject(&mut self) -> (Value, Value) {
        let subject = self.emit(Op::Load(Slot::Subject), &[]);
        (subject, self.compute(Builtin::Size, &[subject]))
    }

    fn offset(&mut self) -> Value {
        self.emit(Op::Load(Slot::Offset), &[])
    }

    fn current_scan(&mut self) -> SavedScan {
        SavedScan { subject: self.emit(Op::Load(Slot::Subject), &[]), offset: self.offset() }
    }

    pub fn set_scan(&mut self, subject: Value, offset: Value) {
        self.emit(Op::Store(Slot::Subject), &[subject]);
        self.emit(Op::Store(Slot::Offset), &[offset]);
    }

    /// Restores the environment that was current outside all but the first `depth` scanning expressions.
    pub fn leave_scans(&mut self, depth: usize) {
        if let Some(&SavedScan { subject, offset }) = self.scans.get(depth) {
            self.set_scan(subject, offset);
        }
    }

    /// Steps out to the saved environment, and gives the block that steps back in and goes to `resume`.
    pub fn suspend_scan(&mut self, outer: SavedScan, resume: BlockId) -> BlockId {
        let inner = self.current_scan();
        self.set_scan(outer.subject, outer.offset);
        self.aside(|this| {
            let now = this.current_scan();
            this.set(outer.subject, now.subject);
            this.set(outer.offset, now.offset);
            this.set_scan(inner.subject, inner.offset);
            resume
        })
    }

    /// Gives the outer environment, and a block that restores it and fails.
    pub fn begin_scan(&mut self, subject: Value, fail: BlockId) -> (SavedScan, BlockId) {
        let subject = self.convert(Support::ToString, subject, "{% ? ..}", fail);
        let (outer, start) = (self.current_scan(), self.integer(0));
        self.set_scan(subject, start);
        let abandon = self.aside(|this| {
            this.set_scan(outer.subject, outer.offset);
            fail
        });
        (outer, abandon)
    }

    pub fn scan(&mut self, subject: Value, body: &Expr, at: Location, mode: Mode, fail: BlockId) -> Success {
        self.at(at);
        let (outer, abandon) = self.begin_scan(subject, fail);
        self.scans.push(outer);
        let mode = self.past_scans(body, mode);
        let success = self.expression(body, mode, abandon);
        self.scans.pop();
        Success { resume: self.suspend_scan(outer, success.resume), ..success }
    }

    /// The mode for a result that leaves a scanning expression: `&pos` is then read in the outer environment.
    pub fn past_scans(&mut self, result: &Expr, mode: Mode) -> Mode {
        let is_keyword =
            mode.want == Want::Value && self.lowering.summaries.of(result).yields & KEYWORDS != 0;
        if is_keyword { Mode { want: Want::Place(KEYWORDS), ..mode } } else { mode }
    }

    /// Sets the position, and gives the block that puts it back.
    fn reposition(&mut self, old: Value, new: Value, operation: &str, fail: BlockId) -> BlockId {
        self.emit(Op::Store(Slot::Offset), &[new]);
        self.aside(|this| {
            let error = this.aside(|this| {
                let offset = this.offset();
                let position = this.add(offset, 1);
                this.raising(205, position, operation, fail)
            });
            let (_, size) = this.subject();
            this.attempt(Op::Within, &[old, size], error);
            this.emit(Op::Store(Slot::Offset), &[old]);
            fail
        })
    }

    /// `tab` and `move`.
    pub fn advance(&mut self, function: Builtin, amount: Value, fail: BlockId) -> Success {
        let name = function.row().name;
        let amount = self.convert(Support::ToSmall, amount, &format!("{name}(%)"), fail);
        let ((subject, size), old) = (self.subject(), self.offset());
        let new = if function == Builtin::Tab {
            self.attempt(Op::Offset, &[amount, size], fail)
        } else {
            let new = self.attempt(Op::Speculate(Builtin::Add), &[old, amount], fail);
            self.attempt(Op::Within, &[new, size], fail)
        };
        let (from, to) = (self.emit(Op::Minimum, &[old, new]), self.emit(Op::Maximum, &[old, new]));
        let passed = self.emit(Op::Slice, &[subject, from, to]);
        Success::value(passed, self.reposition(old, new, &format!("{name}(...)"), fail))
    }

    /// `move(1)`, whose result is known to be one character.
    pub fn advance_one(&mut self, fail: BlockId) -> Success {
        let ((subject, size), old) = (self.subject(), self.offset());
        self.attempt(Op::Builtin(Builtin::Less), &[old, size], fail);
        let (passed, new) = (self.emit(Op::Character, &[subject, old]), self.add(old, 1));
        let new = self.emit(Op::Within, &[new, size]);
        Success::value(passed, self.reposition(old, new, "move(1)", fail))
    }

    pub fn tab_match(&mut self, prefix: Value, fail: BlockId) -> Success {
        let prefix = self.convert(Support::ToString, prefix, "{=%}", fail);
        let ((subject, size), old) = (self.subject(), self.offset());
        let new = self.attempt(Op::Search(Search::Match), &[prefix, subject, old, size], fail);
        Success::value(prefix, self.reposition(old, new, "{=...}", fail))
    }

    pub fn test_position(&mut self, position: Value, fail: BlockId) -> Success {
        let position = self.convert(Support::ToSmall, position, "pos(%)", fail);
        let ((_, size), current) = (self.subject(), self.offset());
        let offset = self.attempt(Op::Offset, &[position, size], fail);
        self.attempt(Op::Builtin(Builtin::Equal), &[offset, current], fail);
        Success::value(self.add(current, 1), fail)
    }

    /// Emits code that runs only if an argument was given and is not null.
    pub fn unless_null(&mut self, argument: Option<&Value>, lower: impl FnOnce(&mut Self, Value)) {
        if let Some(&argument) = argument {
            let after = self.block();
            self.attempt(Op::Is((Kinds::VALUE - Kinds::NULL).into()), &[argument], after);
            lower(self, argument);
            self.enter(after);
        }
    }

    /// `any`, `many`, `upto`, `match` and `find`, given from one to four arguments.
    pub fn analyse(&mut self, name: &str, search: Search, arguments: &[Value], fail: BlockId) -> Success {
        let (text, from) = (self.emit(Op::Load(Slot::Subject), &[]), self.offset());
        self.unless_null(arguments.get(1), |this, given| {
            let (given, start) = (
                this.convert(Support::ToString, given, &format!("{name}(...,%,...)"), fail),
                this.integer(0),
            );
            this.set(text, given);
            this.set(from, start);
        });
        let size = self.compute(Builtin::Size, &[text]);
        let to = self.copy(size);
        for (argument, bound) in [(arguments.get(2), from), (arguments.get(3), to)] {
            self.unless_null(argument, |this, given| {
                let position = this.convert(Support::ToSmall, given, &format!("{name}(...,%,...)"), fail);
                let offset = this.attempt(Op::Offset, &[position, size], fail);
                this.set(bound, offset);
            });
        }
        let (from, to) = match arguments.len() {
            4 => (self.emit(Op::Minimum, &[from, to]), self.emit(Op::Maximum, &[from, to])),
            _ => (from, to),
        };
        let conversion =
            if matches!(search, Search::Match | Search::Find) { Support::ToString } else { Support::ToCset };
        let pattern = self.convert(conversion, arguments[0], &format!("{name}(%,...)"), fail);
        let again = self.label();
        let found = self.attempt(Op::Search(search), &[pattern, text, from, to], fail);
        let position = self.add(found, 1);
        let search_on = |this: &mut Self| {
            let next = this.attempt(Op::Within, &[position, to], fail);
            this.set(from, next);
            again
        };
        Success::value(
            position,
            if matches!(search, Search::Upto | Search::Find) { self.aside(search_on) } else { fail },
        )
    }
}
