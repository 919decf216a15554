//! What is lowered differently in a program with threads.
//!
//! Another thread may change a structure between any two operations. So an element is looked for again when it is
//! fetched, and one that has gone counts as never having been there.

use super::builder::Builder;
use crate::ir::{BlockId, Op, Slot, Value};
use crate::syntax::tree::Expr;
use iconlift_abi::{Builtin, Kinds};

impl Builder<'_, '_> {
    pub fn has_threads(&self) -> bool {
        self.lowering.tables.features.threads
    }

    /// The element at an index. Once there is a second thread, a table's is found by its key instead.
    pub fn fetch(&mut self, container: Value, index: Value, key: Value, gone: BlockId) -> Value {
        match self.has_threads() {
            true => self.attempt(Op::Fetch, &[container, index, key], gone),
            false => self.emit(Op::Fetch, &[container, index]),
        }
    }

    pub fn key_at(&mut self, table: Value, cursor: Value, horizon: Value, gone: BlockId) -> Value {
        match self.has_threads() {
            true => self.attempt(Op::Key, &[table, cursor, horizon], gone),
            false => self.emit(Op::Key, &[table, cursor, horizon]),
        }
    }

    /// Where to go when an iteration's element cannot be had: a file has ended, but a structure may have more.
    pub fn without_element(&mut self, container: Value, advance: BlockId, fail: BlockId) -> BlockId {
        if !self.has_threads() {
            return fail;
        }
        self.aside(|this| {
            this.attempt(Op::Is(Kinds::FILE.into()), &[container], advance);
            fail
        })
    }

    /// Runs an `initial` clause unless its global says that it has been run. Among threads the global is set only at
    /// the end, and until then the runtime makes other callers wait.
    pub fn initial(&mut self, clause: &Expr, flag: u32) {
        let state = self.emit(Op::Load(Slot::Global(flag)), &[]);
        let done = self.branch(Kinds::NULL, state);
        if self.has_threads() {
            let number = self.integer(flag.into());
            self.attempt(Op::Builtin(Builtin::BeginInitial), &[number], done);
            self.scope_mut().initial = Some(flag);
        } else {
            self.set_initial_flag(flag);
        }
        self.statement(clause);
        self.leave_initial();
        self.scope_mut().initial = None;
        self.enter(done);
    }

    fn set_initial_flag(&mut self, flag: u32) {
        let set = self.integer(1);
        self.emit(Op::Store(Slot::Global(flag)), &[set]);
    }

    /// Lets other threads into the procedure, if control is leaving its `initial` clause.
    pub fn leave_initial(&mut self) {
        if let Some(flag) = self.scope().initial {
            self.set_initial_flag(flag);
            let number = self.integer(flag.into());
            self.compute(Builtin::EndInitial, &[number]);
        }
    }
}
