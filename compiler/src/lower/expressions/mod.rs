//! Sends each kind of expression to its lowering, and evaluates operands.

mod assignment;
mod call;
mod case;
mod control;
mod invocation;
mod matching;
mod method;
mod operator;
mod scanning;
mod subscript;

use crate::analysis::summary::{self, EVERYTHING, Storage};
use crate::ir::{BlockId, Constant, Op, Value};
use crate::lower::builder::{Builder, Mode, Success, Want};
use crate::lower::place::{Local, Place};
use crate::syntax::tree::{Expr, ExprKind, Location, Variable};
use iconlift_abi::{Builtin, Support};

/// A shorter list is made more quickly by code of its own, and may never be made at all.
const SHORTEST_NUMBER_LIST: usize = 24;

/// The operands of one operation, evaluated and not yet dereferenced.
pub struct Operands {
    pub places: Vec<Place>,
    pub resume: BlockId,
}

/// How an operation treats its operands.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    /// How many of the first operands it uses as variables.
    pub variables: usize,
    /// What may change before it last uses those variables.
    pub exposed: Storage,
    /// What may change between its failure and the resumption of an operand.
    pub before_retry: Storage,
}

impl Demand {
    /// For an operation that changes `writes` and only reads its operands.
    pub fn values(mode: Mode, writes: Storage) -> Demand {
        Demand { before_retry: if mode.bounded { writes } else { EVERYTHING }, ..Demand::default() }
    }

    pub fn with_variables(self, variables: usize, exposed: Storage) -> Demand {
        Demand { variables, exposed, ..self }
    }
}

impl Builder<'_, '_> {
    pub fn expression(&mut self, expr: &Expr, mode: Mode, fail: BlockId) -> Success {
        let mode = self.exposed_to_handlers(expr, mode);
        let success = self.afresh(|this| this.unsettled(expr, mode, fail));
        self.settle(success, mode.want)
    }

    /// Evaluates an expression once, whether it succeeds or fails.
    pub fn statement(&mut self, expr: &Expr) {
        if self.guest.is_reporting() {
            return self.reported_statement(expr);
        }
        let after = self.block();
        self.expression(expr, Mode::STATEMENT, after);
        self.enter(after);
    }

    /// An expression's value and the block that resumes it.
    pub fn value(&mut self, expr: &Expr, bounded: bool, fail: BlockId) -> (Value, BlockId) {
        let success = self.afresh(|this| this.unsettled(expr, Mode { want: Want::Value, bounded }, fail));
        (self.read(&success.place, success.resume), success.resume)
    }

    /// The value of a literal, or of an operation on literals that cannot go wrong.
    pub fn literal(&mut self, expr: &Expr) -> Option<Constant> {
        Some(match &expr.kind {
            ExprKind::Null | ExprKind::Keyword(Builtin::KeywordNull) => Constant::Null,
            ExprKind::Integer(number) => Constant::Integer(*number),
            ExprKind::Real(number) => Constant::Real(number.to_bits()),
            ExprKind::String(text) => self.lowering.string(text),
            ExprKind::Keyword(Builtin::KeywordPi) => Constant::Real(std::f64::consts::PI.to_bits()),
            ExprKind::Keyword(Builtin::KeywordE) => Constant::Real(std::f64::consts::E.to_bits()),
            ExprKind::Keyword(Builtin::KeywordPhi) => {
                Constant::Real(std::f64::consts::GOLDEN_RATIO.to_bits())
            }
            ExprKind::Keyword(Builtin::KeywordLine) => Constant::Integer(expr.at.line.into()),
            ExprKind::Keyword(Builtin::KeywordColumn) => Constant::Integer(expr.at.column.into()),
            ExprKind::Keyword(Builtin::KeywordFile) => {
                self.lowering.string(self.lowering.program.files[expr.at.file as usize].as_bytes())
            }
            ExprKind::Operator(Builtin::Negate, operands) => match operands[0].kind {
                ExprKind::Integer(number) => Constant::Integer(number.checked_neg()?),
                ExprKind::Real(number) => Constant::Real((-number).to_bits()),
                _ => return None,
            },
            ExprKind::Variable(Variable::Global(global)) => {
                Constant::Procedure(self.lowering.usage.constant(*global)?)
            }
            _ => Constant::Cset(self.lowering.tables.csets.intern(expr.constant_cset()?)),
        })
    }

    /// The number of a list's contents, if they are a long row of numbers, such as a parser's table. A comma at
    /// its end adds a null.
    fn number_list(&mut self, elements: &[Expr]) -> Option<u32> {
        let elements = Some(elements).filter(|all| all.len() >= SHORTEST_NUMBER_LIST)?;
        let has_no_address =
            |it: &Constant| matches!(it, Constant::Null | Constant::Integer(_) | Constant::Real(_));
        let number = |element| self.literal(element).filter(has_no_address);
        let numbers: Vec<Constant> = elements.iter().map(number).collect::<Option<_>>()?;
        Some(self.lowering.tables.number_lists.intern(numbers))
    }

    pub fn local(&self, index: u32) -> Local {
        let scope = self.scope();
        Local {
            value: scope.locals[index as usize],
            procedure: scope.procedure,
            index,
            shown_at: scope.first_shown.map(|first| first + index),
        }
    }

    pub fn variable(&mut self, variable: Variable) -> Place {
        match variable {
            Variable::Local(index) if let Some(locals) = self.guest.locals => Place::Cell { locals, index },
            Variable::Local(index) => Place::Local(self.local(index)),
            Variable::Static(index) => {
                Place::Global(self.lowering.tables.first_statics[self.scope().procedure as usize] + index)
            }
            Variable::Global(global) => Place::Global(global),
        }
    }

    fn unsettled(&mut self, expr: &Expr, mode: Mode, fail: BlockId) -> Success {
        self.name_callee(expr);
        if self.guest.is_reporting() {
            return self.reported(expr, mode, fail);
        }
        if let Some(constant) = self.literal(expr) {
            return Success::value(self.constant(constant), fail);
        }
        let at = expr.at;
        match &expr.kind {
            ExprKind::LargeInteger(digits) if let Some(limbs) = crate::syntax::literals::limbs(digits) => {
                let number = self.lowering.tables.large_integers.intern(limbs);
                Success::value(self.constant(Constant::Large(number)), fail)
            }
            ExprKind::LargeInteger(digits) => {
                let digits = self.string(digits.as_bytes());
                Success::value(self.emit(Op::Support(Support::ToInteger), &[digits]), fail)
            }
            ExprKind::Variable(variable) => Success { place: self.variable(*variable), resume: fail },
            ExprKind::Keyword(keyword) => self.keyword(*keyword, at, mode, fail),
            ExprKind::Operator(operator, operands) => self.operator(*operator, operands, at, mode, fail),
            ExprKind::Section(form, parts) => self.section(*form, parts, at, mode, fail),
            ExprKind::Augmented(augment, parts) => self.augmented(*augment, parts, at, mode, fail),
            ExprKind::Field(record, name) => self.field(record, name, at, fail),
            _ if let Some(send) = self.open_send_in(expr) => self.open_send(send, mode, fail),
            ExprKind::Call(parts) => self.call(parts, at, mode, fail),
            ExprKind::Apply(parts) => self.apply(parts, at, mode, fail),
            ExprKind::Send(dispatch, form, parts) => self.send(*dispatch, *form, parts, at, mode, fail),
            ExprKind::Match { operands, server: Some(server), constant_nodes } => {
                self.match_pattern(operands, server, *constant_nodes, at, mode, fail)
            }
            ExprKind::List(elements) if let Some(list) = self.number_list(elements) => {
                self.at(at);
                Success::value(self.emit(Op::NumberList(list), &[]), fail)
            }
            ExprKind::List(elements) => {
                let (values, resume) = self.operand_values(elements, Demand::values(mode, 0), at, fail);
                Success::value(self.emit(Op::NewList, &values), resume)
            }
            ExprKind::Conjunction(parts) => {
                let (last, resume) = self.all_but_last(parts, fail);
                self.expression(last, mode, resume)
            }
            ExprKind::Compound(parts) => {
                self.statements(&parts[..parts.len() - 1]);
                self.expression(&parts[parts.len() - 1], mode, fail)
            }
            ExprKind::Alternation(parts) => {
                self.alternatives(parts, mode, fail, |this, part, fail| this.expression(part, mode, fail))
            }
            ExprKind::RepeatedAlternation(part) => self.repeated_alternation(part, mode, fail),
            ExprKind::Limit(parts) => self.limit(parts, at, mode, fail),
            ExprKind::Not(part) => self.not(part, fail),
            ExprKind::Scan(parts) => {
                let (subject, resume) = self.value(&parts[0], false, fail);
                self.scan(subject, &parts[1], at, mode, resume)
            }
            ExprKind::If { condition, then, otherwise } => {
                let branches = (&**then, otherwise.as_deref());
                self.conditional(condition, branches, mode, fail, |this, branch| {
                    this.expression(branch, mode, fail)
                })
            }
            ExprKind::Case { subject, clauses, default } => {
                self.case(subject, clauses, default.as_deref(), mode, fail)
            }
            ExprKind::While { condition, body } => {
                self.while_loop(condition, true, body.as_deref(), mode, fail)
            }
            ExprKind::Until { condition, body } => {
                self.while_loop(condition, false, body.as_deref(), mode, fail)
            }
            ExprKind::Repeat(body) => self.repeat(body, mode, fail),
            ExprKind::Every { generator, body } => self.every(body.as_deref(), mode, fail, |this| {
                this.expression(generator, Mode { want: Want::Nothing, bounded: false }, fail).resume
            }),
            ExprKind::Break(result) => {
                self.leave_loop(fail, |this, mode, fail| this.expression(result, mode, fail))
            }
            ExprKind::Next => self.next(fail),
            ExprKind::Return(result) => self.return_expression(Some(result), at, fail),
            ExprKind::Fail => self.return_expression(None, at, fail),
            ExprKind::Suspend { generator, body } => self.suspend(generator, body.as_deref(), at, mode, fail),
            ExprKind::Create(body) => Success::value(self.create(body, at), fail),
            ExprKind::Null
            | ExprKind::Integer(_)
            | ExprKind::Real(_)
            | ExprKind::String(_)
            | ExprKind::Cset(_)
            | ExprKind::Method { .. }
            | ExprKind::Callback(..)
            | ExprKind::Match { server: None, .. }
            | ExprKind::Name(_) => unreachable!("literals are handled above, and linking replaces the rest"),
        }
    }

    fn keyword(&mut self, keyword: Builtin, at: Location, mode: Mode, fail: BlockId) -> Success {
        self.at(at);
        if let Some(variable) = summary::keyword_variable(keyword) {
            if variable.describes_event() {
                self.checked(Op::Builtin(Builtin::ExpectWindow), &[], fail);
            }
            return Success { place: Place::Keyword(keyword, variable), resume: fail };
        }
        if keyword == Builtin::KeywordFail {
            self.jump(fail);
            return self.never(fail);
        }
        self.builtin(keyword, Vec::new(), mode, fail)
    }

    /// Evaluates a conjunction up to its last part.
    pub fn all_but_last<'e>(&mut self, parts: &'e [Expr], mut resume: BlockId) -> (&'e Expr, BlockId) {
        for part in &parts[..parts.len() - 1] {
            resume = self.expression(part, Mode { want: Want::Nothing, bounded: false }, resume).resume;
        }
        (&parts[parts.len() - 1], resume)
    }

    /// Evaluates operands from left to right. One stays a variable if a later one may change it, or may be resumed
    /// after other code has.
    pub fn operands(&mut self, exprs: &[Expr], demand: Demand, fail: BlockId) -> Operands {
        let mut wants = vec![Want::Value; exprs.len()];
        let mut later = 0;
        for (index, expr) in exprs.iter().enumerate().rev() {
            let summary = self.lowering.summaries.of(expr);
            let is_name = matches!(expr.kind, ExprKind::Variable(_) | ExprKind::Keyword(_));
            if index < demand.variables {
                wants[index] = Want::Place(later | demand.exposed);
            } else if is_name || summary.yields & later != 0 {
                wants[index] = Want::Place(later);
            }
            later |= summary.writes | if summary.repeats { demand.before_retry } else { 0 };
        }
        let mut operands = Operands { places: Vec::new(), resume: fail };
        for (expr, want) in exprs.iter().zip(wants) {
            let success = self.expression(expr, Mode { want, bounded: false }, operands.resume);
            operands.places.push(success.place);
            operands.resume = success.resume;
        }
        operands
    }

    pub fn read_all(&mut self, places: &[Place], fail: BlockId) -> Vec<Value> {
        places.iter().map(|place| self.read(place, fail)).collect()
    }

    /// Evaluates and dereferences the operands of the operation at `at`.
    pub fn operand_values(
        &mut self,
        exprs: &[Expr],
        demand: Demand,
        at: Location,
        fail: BlockId,
    ) -> (Vec<Value>, BlockId) {
        let Operands { places, resume } = self.operands(exprs, demand, fail);
        self.at(at);
        (self.read_all(&places, resume), resume)
    }
}
