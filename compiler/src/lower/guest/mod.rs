//! Lowers a program for `load`, so that it can tell a monitor what it does. See docs/monitoring.md.
//!
//! Events come in the order of the interpreter's instructions, so lowering follows the *course* that those would take.
//! Each operation has a *quiet* form, which is the usual one, and a *loud* one, which hands its operands to the
//! runtime as variables. A test of `Context::watched` chooses between them.

mod control;
mod course;
mod operations;
mod patterns;
mod procedure;

use super::builder::{Builder, Mode, Success, Want};
use super::place::Place;
use crate::analysis::summary::EVERYTHING;
use crate::ir::{BlockId, GuestOp, Op, Value};
use crate::syntax::tree::{Expr, ExprKind};
use course::{Course, Mark, OPCODE, WITH_OPERAND, WITH_TWO_OPERANDS};
use iconlift_abi::events::{self as code, syntax, watch};
use iconlift_abi::{Builtin, Support};

/// The mode of an operand, which the monitor may change before it is read.
const OPERAND: Mode = Mode { want: Want::Place(EVERYTHING), bounded: false };

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Voice {
    /// All code but a loaded program's is quiet.
    #[default]
    Quiet,
    Either,
    Loud,
}

/// The part of a builder that only a loaded program needs.
#[derive(Default)]
pub struct Guest {
    voice: Voice,
    course: Course,
    /// The object that holds the call's locals.
    pub locals: Option<Value>,
    /// The bounded expressions that are open, from the whole call inwards.
    marks: Vec<Mark>,
    /// For each open loop, the index of its mark.
    loops: Vec<usize>,
    /// How many expressions so far may leave a suspension.
    generators: usize,
}

impl Guest {
    pub fn is_reporting(&self) -> bool {
        self.voice != Voice::Quiet
    }
}

impl Builder<'_, '_> {
    pub fn is_guest(&self) -> bool {
        self.lowering.program.is_loadable()
    }

    pub fn guest_op(&mut self, op: GuestOp, args: &[Value]) -> Value {
        self.emit(Op::Guest(op), args)
    }

    fn in_voice<T>(&mut self, voice: Voice, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.guest.voice, voice);
        let result = lower(self);
        self.guest.voice = outer;
        result
    }

    /// For code that the source does not have.
    pub fn quietly<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        self.in_voice(Voice::Quiet, lower)
    }

    /// Marks the current block as cold, and those that `lower` makes.
    fn coldly<T>(&mut self, lower: impl FnOnce(&mut Self) -> T) -> T {
        let first = self.function.blocks.len();
        self.function[self.current].cold = true;
        let result = lower(self);
        self.function.blocks[first..].iter_mut().for_each(|block| block.cold = true);
        result
    }

    /// Emits code that runs if any of the bits is watched.
    fn if_watched(&mut self, bits: u32, report: impl FnOnce(&mut Self)) {
        if self.guest.voice == Voice::Loud && bits & watch::OPERATIONS != 0 {
            return report(self);
        }
        let after = self.block();
        self.attempt(Op::Guest(GuestOp::IsWatched(bits)), &[], after);
        self.coldly(report);
        self.enter(after);
    }

    fn support(&mut self, routine: Support, args: &[Value]) -> Value {
        self.emit(Op::Support(routine), args)
    }

    fn report(&mut self, event: u8, value: impl FnOnce(&mut Self) -> Value) {
        self.if_watched(code::watch_for(event), |this| {
            let args = [value(this), this.integer(event.into())];
            this.support(Support::Report, &args);
        });
    }

    fn report_number(&mut self, event: u8, number: i64) {
        self.report(event, |this| this.integer(number));
    }

    fn read_aloud(&mut self, place: &Place, fail: BlockId) -> Value {
        if place.is_variable() {
            self.if_watched(watch::OPERATIONS, |this| {
                let variable = this.materialize(place, &[]);
                this.support(Support::ReportReading, &[variable]);
            });
        }
        self.read(place, fail)
    }

    /// Lowers one node so that it reports events.
    pub fn reported(&mut self, expr: &Expr, mode: Mode, fail: BlockId) -> Success {
        if let Some(success) = self.twice_if_plain(expr, mode, fail) {
            return success;
        }
        let at = expr.at;
        match &expr.kind {
            ExprKind::Null => {
                self.step(OPCODE);
                Success::value(self.null(), fail)
            }
            ExprKind::Variable(variable) => {
                self.step(WITH_OPERAND);
                Success { place: self.variable(*variable), resume: fail }
            }
            ExprKind::Integer(_)
            | ExprKind::LargeInteger(_)
            | ExprKind::Real(_)
            | ExprKind::Cset(_)
            | ExprKind::String(_) => {
                self.step(if matches!(expr.kind, ExprKind::String(_)) {
                    WITH_TWO_OPERANDS
                } else {
                    WITH_OPERAND
                });
                let (value, _) = self.quietly(|this| this.value(expr, true, fail));
                self.report(code::LITERAL, |_| value);
                Success::value(value, fail)
            }
            ExprKind::Keyword(keyword) => {
                self.begin_region(at, syntax::NONE);
                if *keyword == Builtin::KeywordFail {
                    self.fail_explicitly(fail);
                    return self.never(fail);
                }
                self.step(if *keyword == Builtin::KeywordNull { OPCODE } else { WITH_OPERAND });
                if self.lowering.summaries.of(expr).repeats {
                    self.arrive();
                }
                self.quietly(|this| this.expression(expr, mode, fail))
            }
            _ if let Some(send) = self.open_send_in(expr) => self.reported_send(send, mode, fail),
            ExprKind::Operator(operator, operands) => {
                self.reported_operator(*operator, operands, at, mode, fail)
            }
            ExprKind::Augmented(augment, parts) => self.reported_augmented(*augment, parts, at, mode, fail),
            ExprKind::Section(form, parts) => self.reported_section(*form, parts, at, mode, fail),
            ExprKind::Field(record, name) => self.reported_field(record, name, at, fail),
            ExprKind::Call(parts) => self.reported_call(parts, at, mode, fail),
            ExprKind::Apply(parts) => self.reported_apply(parts, mode, fail),
            ExprKind::List(elements) => self.reported_list(elements, at, mode, fail),
            ExprKind::Match { operands, server: Some(server), .. } => {
                self.reported_match(operands, server, at, mode, fail)
            }
            ExprKind::Scan(parts) => {
                let subject = self.expression(&parts[0], OPERAND, fail);
                self.reported_scan(&subject.place, &parts[1], at, mode, subject.resume)
            }
            ExprKind::Return(result) => self.reported_return(Some(result), at, fail),
            ExprKind::Fail => self.reported_return(None, at, fail),
            ExprKind::Create(body) => Success::value(self.reported_create(body, at), fail),
            _ => self.reported_control(expr, mode, fail),
        }
    }
}
