//! Calls whose callee is known.

use super::{Demand, Operands};
use crate::analysis::features::literal_name;
use crate::analysis::summary;
use crate::ir::{BlockId, Constant, Op, Value};
use crate::lower::WIDE;
use crate::lower::builder::{Builder, Mode, Success, Want};
use crate::lower::place::Place;
use crate::program::Callable;
use crate::syntax::tree::{Expr, ExprKind, Location, Variable};
use iconlift_abi::builtins::{Conversion, Form};
use iconlift_abi::{Builtin, Dialect};

impl Builder<'_, '_> {
    pub fn call(&mut self, parts: &[Expr], at: Location, mode: Mode, fail: BlockId) -> Success {
        let arguments = &parts[1..];
        let callable = match self.literal(&parts[0]) {
            Some(Constant::Procedure(callable)) => callable,
            Some(Constant::Integer(position)) => {
                return self.select_argument(position, arguments, mode, fail);
            }
            _ => return self.invoke(parts, at, mode, fail),
        };
        let demand = Demand::values(mode, self.lowering.summaries.of_callable(callable).writes);
        match callable {
            Callable::Builtin(builtin) => self.call_builtin(builtin, arguments, demand, at, mode, fail),
            Callable::Constructor(record) if let Some(table) = self.method_table(record, arguments) => {
                self.at(at);
                Success::value(self.emit(Op::MethodTable(table), &[]), fail)
            }
            Callable::Constructor(record) => {
                let (values, resume) = self.operand_values(arguments, demand, at, fail);
                Success::value(self.construct(record, values), resume)
            }
            Callable::Procedure(procedure) => {
                let (values, resume) = self.operand_values(arguments, demand, at, fail);
                self.call_procedure(procedure, values, mode, resume)
            }
        }
    }

    fn call_builtin(
        &mut self,
        builtin: Builtin,
        arguments: &[Expr],
        demand: Demand,
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        match (builtin, arguments) {
            (Builtin::Move, [Expr { kind: ExprKind::Integer(1), .. }]) => {
                self.at(at);
                return self.advance_one(fail);
            }
            (Builtin::Variable, _) if let Some(name) = literal_name(arguments) => {
                let Some(place) = self.named(name) else {
                    self.jump(fail);
                    return self.never(fail);
                };
                return Success { place, resume: fail };
            }
            _ => {}
        }
        let builtin = self.called_with(builtin, arguments.len());
        let row = builtin.row();
        let demand = demand.with_variables(usize::from(row.takes_variables()), 0);
        let Operands { mut places, resume } = self.operands(arguments, demand, fail);
        self.at(at);
        self.convert_literals(builtin, arguments, &mut places);
        self.builtin(builtin, places, mode, resume)
    }

    /// The form of a function that this dialect gives to a call with so many arguments.
    pub fn called_with(&mut self, builtin: Builtin, count: usize) -> Builtin {
        match builtin {
            Builtin::Variable if count > 1 && self.is_unicon() => Builtin::VariableIn,
            _ if !self.is_unicon()
                && let Some(own) = Builtin::named(Form::Function, builtin.row().name, Dialect::Icon) =>
            {
                self.with_devices(own)
            }
            _ => self.with_devices(builtin.narrowed(count)),
        }
    }

    /// Converts literal strings and csets now, where a built-in would each time it ran.
    pub fn convert_literals(&mut self, builtin: Builtin, operands: &[Expr], places: &mut [Place]) {
        // Beside a pattern, a cset stands for any one of its members.
        if builtin == Builtin::Concatenate && self.lowering.usage.features.makes_patterns {
            return;
        }
        for (index, (operand, parameter)) in operands.iter().zip(builtin.row().parameters).enumerate() {
            let Some(bits) = operand.constant_cset() else { continue };
            let wants_string = parameter.conversion == Conversion::Str
                || matches!(builtin, Builtin::Map | Builtin::Random | Builtin::Bang);
            let converted =
                if parameter.conversion == Conversion::Cset || (builtin, index) == (Builtin::Trim, 1) {
                    Constant::Cset(self.lowering.tables.csets.intern(bits))
                } else if wants_string && !matches!(operand.kind, ExprKind::String(_)) {
                    let members: Vec<u8> =
                        (0..=255).filter(|&code| bits[code as usize / 64] >> (code % 64) & 1 != 0).collect();
                    self.lowering.string(&members)
                } else {
                    continue;
                };
            places[index] = Place::Value(self.constant(converted));
        }
    }

    /// The variable that a name means here.
    fn named(&mut self, name: &str) -> Option<Place> {
        let program = self.lowering.program;
        if let Some(keyword) = name.strip_prefix('&') {
            let keyword = Builtin::named(Form::Keyword, keyword, program.dialect)?;
            return Some(Place::Keyword(keyword, summary::keyword_variable(keyword)?));
        }
        let procedure = &program.procedures[self.scope().procedure as usize];
        let find = |names: &[String]| names.iter().position(|own| own == name).map(|index| index as u32);
        let global =
            || program.globals.iter().position(|global| global.name == name).map(|index| index as u32);
        let variable = (find(&procedure.locals).map(Variable::Local))
            .or(find(&procedure.statics).map(Variable::Static))
            .or_else(|| global().map(Variable::Global))?;
        Some(self.variable(variable))
    }

    /// The number of a record's contents, if they are a long row of procedures.
    fn method_table(&mut self, record: u32, arguments: &[Expr]) -> Option<u32> {
        let room = self.lowering.program.records[record as usize].fields.len();
        let arguments =
            Some(arguments).filter(|all| (WIDE + 1..=room).contains(&all.len()) && !self.is_guest())?;
        let methods: Option<Vec<Callable>> =
            arguments.iter().map(|field| self.lowering.usage.callee(field)).collect();
        Some(self.lowering.tables.method_tables.intern((record, methods?)))
    }

    pub fn construct(&mut self, record: u32, mut fields: Vec<Value>) -> Value {
        let declaration = &self.lowering.program.records[record as usize];
        fields.resize_with(declaration.parameter_count(), || self.null());
        self.emit(Op::NewRecord(record), &fields[declaration.hidden_count()..])
    }

    /// `2(a, b, c)`.
    fn select_argument(&mut self, position: i64, arguments: &[Expr], mode: Mode, fail: BlockId) -> Success {
        let chosen = if position > 0 { position - 1 } else { position + arguments.len() as i64 };
        let mut selected = None;
        let mut resume = fail;
        for (index, argument) in arguments.iter().enumerate() {
            let mut want = Want::Nothing;
            if index as i64 == chosen {
                let later = arguments[index + 1..].iter().map(|later| self.lowering.summaries.of(later));
                let retry = Demand::values(mode, 0).before_retry;
                let written =
                    later.fold(0, |all, later| all | later.writes | if later.repeats { retry } else { 0 });
                want = match mode.want {
                    Want::Place(exposed) => Want::Place(exposed | written),
                    Want::Value if self.lowering.summaries.of(argument).yields & written != 0 => {
                        Want::Place(written)
                    }
                    other => other,
                };
            }
            let success = self.expression(argument, Mode { want, bounded: false }, resume);
            resume = success.resume;
            selected = selected.or((index as i64 == chosen).then_some(success.place));
        }
        if selected.is_none() {
            self.jump(resume);
        }
        Success { place: selected.unwrap_or(Place::Value(Value::UNDEFINED)), resume }
    }

    /// Pads or trims arguments to a procedure's parameters.
    pub fn fit_arguments(&mut self, procedure: u32, mut values: Vec<Value>) -> Vec<Value> {
        let procedure = &self.lowering.program.procedures[procedure as usize];
        let fixed = procedure.parameter_count - usize::from(procedure.variadic);
        let rest = values.split_off(fixed.min(values.len()));
        values.resize_with(fixed, || self.null());
        if procedure.variadic {
            values.push(self.emit(Op::NewList, &rest));
        }
        values
    }

    pub fn call_procedure(
        &mut self,
        procedure: u32,
        values: Vec<Value>,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let omitted =
            self.lowering.program.procedures[procedure as usize].parameter_count.saturating_sub(values.len());
        let is_general =
            self.function.is_general && !self.lowering.usage.values.contains(&Callable::Procedure(procedure));
        // Its entry supplies the nulls. That is for the constructors of classes with many fields.
        if self.function.is_compact && is_general && omitted > WIDE {
            let callee = self.constant(Constant::Procedure(Callable::Procedure(procedure)));
            return self.invoke_procedure(callee, &values, mode, fail);
        }
        let values = self.fit_arguments(procedure, values);
        if self.should_inline(procedure, mode) {
            return self.inline(procedure, &values, mode, fail);
        }
        self.call_function(procedure, &values, mode, fail)
    }

    /// A call that is not inlined, with arguments that fit.
    pub fn call_function(&mut self, procedure: u32, values: &[Value], mode: Mode, fail: BlockId) -> Success {
        let callable = Callable::Procedure(procedure);
        let summary = self.lowering.summaries.of_callable(callable);
        let variables = mode.wants_place() && summary.yields != 0 || self.is_guest();
        let callee = self.lowering.request(callable, variables, mode.bounded, self.function.is_general);
        let (result, resume) =
            self.generate(Op::Call(callee), values, summary.repeats && !mode.bounded, fail, |_| {}, |_| {});
        Success {
            place: if variables { Place::Dynamic(result, Vec::new()) } else { Place::Value(result) },
            resume,
        }
    }

    /// Makes a call, and gives its result and the block that resumes it. `before` is emitted ahead of each
    /// resumption, and `after` whenever the callee comes back, with a result or without.
    pub fn generate(
        &mut self,
        op: Op,
        args: &[Value],
        resumable: bool,
        fail: BlockId,
        before: impl Fn(&mut Self),
        after: impl Fn(&mut Self),
    ) -> (Value, BlockId) {
        let failed = self.aside(|this| {
            after(this);
            fail
        });
        let result = self.attempt(op, args, failed);
        if !resumable {
            after(self);
            return (result, fail);
        }
        let suspension = self.emit(Op::Suspension, &[result]);
        let produced = self.label();
        after(self);
        let resume = self.aside(|this| {
            before(this);
            let next = this.attempt(Op::Resume, &[suspension], failed);
            let next_suspension = this.emit(Op::Suspension, &[next]);
            this.set(result, next);
            this.set(suspension, next_suspension);
            produced
        });
        (result, resume)
    }
}
