//! Which facilities a program can reach, and what changes in its code when it can.

use super::builder::{Arm, Builder, Mode, Outcome};
use super::place::Place;
use super::usage::Usage;
use super::wider::Arguments;
use crate::cps::{BlockId, Features, Op, Value};
use crate::program::Program;
use crate::syntax::tree::{Expr, ExprKind};
use iconlift_abi::{Builtin, Dialect, Facilities, Facility, Kinds};

pub fn facilities(program: &Program) -> Facilities {
    Usage::of(program, false, false).features.facilities
}

impl Features {
    /// Whether a signal's handler may run at any poll or wait, and change any global or structure.
    pub fn is_interruptible(self) -> bool {
        self.facilities.contains(Facility::Signals)
    }

    /// Whether `constructor` or `loadfunc` may give a procedure that the compiler has not seen.
    pub fn makes_procedures(self) -> bool {
        self.makes_records || self.facilities.contains(Facility::Foreign)
    }

    /// Notes that the program names a built-in.
    pub(super) fn reach(&mut self, builtin: Builtin) {
        Facility::of_builtin(builtin).into_iter().for_each(|facility| self.facilities.insert(facility));
    }

    /// Notes an expression that gives `open` its mode.
    pub(super) fn reach_mode(&mut self, mode: &Expr, dialect: Dialect) {
        match &mode.kind {
            ExprKind::Null | ExprKind::Keyword(Builtin::KeywordNull) => {}
            ExprKind::String(letters) => Facility::of_mode(letters, dialect)
                .filter(|facility| facility.opener().is_some())
                .into_iter()
                .for_each(|facility| self.facilities.insert(facility)),
            ExprKind::Alternation(_) => mode.for_each_child(|part| self.reach_mode(part, dialect)),
            ExprKind::If { then, otherwise, .. } => {
                std::iter::once(then).chain(otherwise).for_each(|part| self.reach_mode(part, dialect));
            }
            _ => self.reach_any_mode(dialect),
        }
    }

    /// Notes that `open` may get a mode that is known only at run time.
    pub(super) fn reach_any_mode(&mut self, dialect: Dialect) {
        self.computes_mode = true;
        self.facilities.insert_openers(dialect);
    }

    /// Only a name that is computed at run time can lead to a built-in that is not carried.
    fn carries(self, builtin: Builtin) -> bool {
        Facility::of_builtin(builtin).is_none_or(|facility| self.facilities.contains(facility))
    }
}

impl Builder<'_, '_> {
    fn has_containers(&self) -> bool {
        self.lowering.tables.features.facilities.have_containers()
    }

    /// The body of a built-in that the program does not carry.
    pub fn absent(&mut self, builtin: Builtin, fail: BlockId) -> Option<Outcome> {
        if self.lowering.tables.features.carries(builtin) {
            return None;
        }
        let name = self.string(builtin.row().name.as_bytes());
        Some(Outcome::value(self.checked(Op::Builtin(Builtin::Unsupported), &[name], fail), fail))
    }

    /// The row that a program with sockets or the like uses in place of one of Icon's.
    pub fn with_devices(&self, builtin: Builtin) -> Builtin {
        let facilities = self.lowering.tables.features.facilities;
        match builtin {
            _ if !facilities.contains(Facility::Sockets) && !facilities.contains(Facility::Messaging) => {
                builtin
            }
            Builtin::Write => Builtin::WriteOrFail,
            Builtin::Writes => Builtin::WritesOrFail,
            _ => builtin,
        }
    }

    /// A C function has no entry to call.
    pub fn loaded_arm(&mut self, procedure: Value, arguments: Arguments, fail: BlockId) -> Option<Arm> {
        if !self.lowering.tables.features.facilities.contains(Facility::Foreign) {
            return None;
        }
        let otherwise = self.block();
        self.attempt(Op::Builtin(Builtin::IsLoaded), &[procedure], otherwise);
        let (row, values) = match arguments {
            Arguments::Places(places) => (Builtin::CallLoaded, self.read_all(places, fail)),
            Arguments::Elements(structure) => (Builtin::ApplyLoaded, vec![structure]),
        };
        let result = self.attempt(Op::Builtin(row), &[&[procedure], &values[..]].concat(), fail);
        let arm = self.arm(Outcome::value(result, fail));
        self.current = otherwise;
        arm
    }

    /// The arm for a file where a table or a list is usual.
    pub fn file_arm(&mut self, builtin: Builtin, values: &[Value], fail: BlockId) -> Option<Arm> {
        let row = builtin.for_files().filter(|_| self.has_containers())?;
        let taken = if row.row().is_variadic() { values } else { &values[..row.row().parameters.len()] };
        self.arm_if(Kinds::FILE, values.get(..1)?, |this| {
            this.call_runtime(Op::Builtin(row), row.row().results, taken.to_vec(), fail)
        })
    }

    /// The same, where the arguments are in a list.
    pub fn spread_file_arm(&mut self, builtin: Builtin, arguments: Value, fail: BlockId) -> Option<Arm> {
        let row = builtin.for_files().filter(|_| self.has_containers())?;
        let (one, otherwise) = (self.integer(1), self.block());
        let first = self.attempt(Op::Builtin(Builtin::Subscript), &[arguments, one], otherwise);
        self.attempt(Op::Is(Kinds::FILE.into()), &[first], otherwise);
        let outcome = self.call_runtime(Op::Spread(row), row.row().results, vec![arguments], fail);
        let arm = self.arm(outcome);
        self.current = otherwise;
        arm
    }

    pub fn file_subscript_arm(&mut self, operands: [Value; 2], mode: Mode, fail: BlockId) -> Option<Arm> {
        if !self.has_containers() {
            return None;
        }
        self.arm_if(Kinds::FILE, &operands[..1], |this| {
            if !mode.wants_place() {
                return Outcome::value(
                    this.attempt(Op::Builtin(Builtin::FileSubscript), &operands, fail),
                    fail,
                );
            }
            let variable = this.attempt(Op::Builtin(Builtin::FileElement), &operands, fail);
            Outcome { place: Place::Dynamic(variable, Vec::new()), resume: fail }
        })
    }
}
