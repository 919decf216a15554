//! What changes in a program's code when it can reach a facility.

use crate::ir::{BlockId, Op, Value};
use crate::lower::builder::{Arm, Builder, Mode, Success};
use crate::lower::builtins::Arguments;
use crate::lower::place::Place;
use iconlift_abi::{Builtin, Facility, Kinds};

impl Builder<'_, '_> {
    fn has_containers(&self) -> bool {
        self.lowering.tables.features.facilities.have_containers()
    }

    /// The body of a built-in that the program does not carry.
    pub fn absent(&mut self, builtin: Builtin, fail: BlockId) -> Option<Success> {
        if self.lowering.tables.features.carries(builtin) {
            return None;
        }
        let name = self.string(builtin.row().name.as_bytes());
        Some(Success::value(self.checked(Op::Builtin(Builtin::Unsupported), &[name], fail), fail))
    }

    /// The row that a program with sockets, 3D windows or the like uses in place of one of Icon's.
    pub fn with_devices(&self, builtin: Builtin) -> Builtin {
        let facilities = self.lowering.tables.features.facilities;
        let has_peers = facilities.contains(Facility::Sockets) || facilities.contains(Facility::Messaging);
        match builtin {
            Builtin::Write if has_peers => Builtin::WriteOrFail,
            Builtin::Writes if has_peers => Builtin::WritesOrFail,
            _ if facilities.contains(Facility::Space) => builtin.in_space(),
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
        let arm = self.arm(Success::value(result, fail));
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
        let success = self.call_runtime(Op::Spread(row), row.row().results, vec![arguments], fail);
        let arm = self.arm(success);
        self.current = otherwise;
        arm
    }

    pub fn file_subscript_arm(&mut self, operands: [Value; 2], mode: Mode, fail: BlockId) -> Option<Arm> {
        if !self.has_containers() {
            return None;
        }
        self.arm_if(Kinds::FILE, &operands[..1], |this| {
            if !mode.wants_place() {
                return Success::value(
                    this.attempt(Op::Builtin(Builtin::FileSubscript), &operands, fail),
                    fail,
                );
            }
            let variable = this.attempt(Op::Builtin(Builtin::FileElement), &operands, fail);
            Success { place: Place::Dynamic(variable, Vec::new()), resume: fail }
        })
    }
}
