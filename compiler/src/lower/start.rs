//! The function that a program starts in.

use super::builder::{Builder, Mode, Success};
use crate::ir::{BlockId, Function, Op, Role};
use iconlift_abi::program::Form;
use iconlift_abi::{Builtin, Support};

impl Builder<'_, '_> {
    pub fn start_program(&mut self) {
        let (program, done) = (self.lowering.program, self.block());
        let given = program.is_loadable().then(|| {
            self.function.role = Role::Coexpression;
            self.parameters(1)[0]
        });
        for &initialiser in &program.initialisers {
            let next = self.block();
            self.call_procedure(initialiser, Vec::new(), Mode::STATEMENT, next);
            self.enter(next);
        }
        match program.main_procedure() {
            _ if program.surroundings.form == Form::Library => return self.serve_calls(),
            Some(main) => {
                self.start_signal_server(main);
                let procedure = &program.procedures[main as usize];
                let is_shown = self.lowering.usage.main_keeps_arguments;
                let arguments = Vec::from_iter((procedure.parameter_count > 0).then(|| {
                    given.unwrap_or_else(|| {
                        let is_shown = self.integer(is_shown.into());
                        self.emit(Op::Support(Support::Arguments), &[is_shown])
                    })
                }));
                if given.is_some() {
                    let success = self.call_procedure(main, arguments, Mode::VALUES, done);
                    return self.produce_each(success, done);
                }
                self.call_procedure(main, arguments, Mode::STATEMENT, done);
            }
            _ => {
                let missing = self.integer(117);
                self.emit(Op::Support(Support::Fatal), &[missing]);
            }
        }
        self.enter(done);
        let status = self.null();
        self.compute(Builtin::Exit, &[status]);
    }

    /// Ends the body of a co-expression.
    fn produce_each(&mut self, success: Success, exhausted: BlockId) {
        let result = self.read(&success.place, success.resume);
        self.emit(Op::Support(Support::Produce), &[result]);
        self.jump(success.resume);
        self.current = exhausted;
        self.emit(Op::Support(Support::Exhaust), &[]);
    }

    /// Hands the runtime a co-expression for `name ! arguments`, with what C has asked for as the operands.
    fn serve_calls(&mut self) {
        if !self.lowering.program.procedures.is_empty() {
            self.start_signal_server(0);
        }
        let id = self.lowering.reserve();
        let mut inner =
            Builder::new(self.lowering, Function::new("iconlift.call".into(), Role::Coexpression));
        let exhausted = inner.block();
        let [name, arguments] =
            [Builtin::AskedName, Builtin::AskedArguments].map(|row| inner.compute(row, &[]));
        let success = inner.apply_values(name, arguments, Mode::VALUES, exhausted);
        inner.produce_each(success, exhausted);
        let function = inner.function;
        self.lowering.unfinished.push((id, function));
        let caller = self.emit(Op::Create(id), &[]);
        self.emit(Op::Support(Support::ServeCalls), &[caller]);
    }
}
