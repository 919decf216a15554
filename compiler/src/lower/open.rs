//! What is lowered differently in an *open* program: one that can load others, or be loaded. Any value may then come
//! from a program with other classes.

use super::builder::{Builder, Mode, Success};
use super::expressions::{Demand, Operands};
use super::place::Place;
use crate::analysis::summary::EVERYTHING;
use crate::ir::{BlockId, Op, Value};
use crate::syntax::tree::{Expr, ExprKind, Location, SendForm};
use iconlift_abi::Builtin;

/// The use of a name that may be a method's.
#[derive(Clone, Copy)]
pub struct OpenSend<'e> {
    pub receiver: &'e Expr,
    name: &'e str,
    /// Whether a field of that name comes before a method.
    fields_hide: bool,
    pub form: SendForm,
    pub arguments: &'e [Expr],
    pub dot: Location,
    pub at: Location,
}

/// What a receiver has by that name.
pub struct Member {
    object: Value,
    /// 0 for a method, and 1 for a field.
    selector: Value,
    pub place: Place,
}

impl<'a> Builder<'_, 'a> {
    pub fn is_open(&self) -> bool {
        self.lowering.tables.features.is_open
    }

    pub fn open_send_in<'e>(&self, expr: &'e Expr) -> Option<OpenSend<'e>>
    where
        'a: 'e,
    {
        let at = expr.at;
        let (form, parts) = match &expr.kind {
            _ if !self.is_open() => return None,
            ExprKind::Send(dispatch, form, parts) => {
                let dispatch = &self.lowering.program.dispatches[*dispatch as usize];
                let (receiver, arguments) = parts.split_first()?;
                let (name, fields_hide) = (&dispatch.name, dispatch.fields_hide);
                // The tree has only the place of the parenthesis.
                let dot = Location { column: at.column.saturating_sub(1 + name.len() as u32), ..at };
                let dot = if *form == SendForm::Call { dot } else { at };
                return Some(OpenSend { receiver, name, fields_hide, form: *form, arguments, dot, at });
            }
            ExprKind::Call(parts) => (SendForm::Call, &parts[..]),
            ExprKind::Apply(parts) => (SendForm::Apply, &parts[..]),
            _ => return None,
        };
        let ExprKind::Field(receiver, name) = &parts[0].kind else { return None };
        Some(OpenSend {
            receiver,
            name,
            fields_hide: true,
            form,
            arguments: &parts[1..],
            dot: parts[0].at,
            at,
        })
    }

    pub fn member(&mut self, object: Value, send: OpenSend, fail: BlockId) -> Member {
        let (name, zero) = (self.string(send.name.as_bytes()), self.integer(0));
        let (selector, found) = (self.copy(zero), self.block());
        let mut field = None;
        let no_method = self.aside(|this| {
            let one = this.integer(1);
            this.set(selector, one);
            field = Some(this.field_of(object, send.name, fail));
            found
        });
        let hides_field = if send.fields_hide { self.null() } else { zero };
        let method = self.attempt(Op::Builtin(Builtin::MethodOf), &[object, name, hides_field], no_method);
        self.enter(found);
        Member {
            object,
            selector,
            place: Place::Choice(selector, [Place::Value(method)].into_iter().chain(field).collect()),
        }
    }

    /// `call` is given the callee and its arguments, and whether it is a method.
    pub fn call_member(
        &mut self,
        Member { object, selector, place }: Member,
        form: SendForm,
        arguments: &[Place],
        mode: Mode,
        fail: BlockId,
        mut call: impl FnMut(&mut Self, &[Place], bool) -> Success,
    ) -> Success {
        let Place::Choice(_, callees) = place else { unreachable!("a member is a choice") };
        let (blocks, site, mut arms) = ([self.block(), self.block()], self.site, Vec::new());
        self.select(selector, &blocks);
        for ((block, callee), is_method) in blocks.into_iter().zip(callees).zip([true, false]) {
            (self.current, self.site) = (block, site);
            let arguments = match form {
                _ if !is_method => arguments.to_vec(),
                SendForm::Call => [&[Place::Value(object)], arguments].concat(),
                _ => {
                    let lists = [self.emit(Op::NewList, &[object]), self.read(&arguments[0], fail)];
                    vec![Place::Value(self.checked(Op::Builtin(Builtin::ListConcatenate), &lists, fail))]
                }
            };
            let success = call(self, &[vec![callee], arguments].concat(), is_method);
            let success = self.settle(success, mode.want);
            arms.extend(self.arm(success));
        }
        self.merge(arms, mode, fail)
    }

    pub fn open_send(&mut self, send: OpenSend, mode: Mode, fail: BlockId) -> Success {
        let (object, resume) = self.value(send.receiver, false, fail);
        self.at(send.dot);
        let member = self.member(object, send, resume);
        if send.form == SendForm::Value {
            return Success { place: member.place, resume };
        }
        let variables = if mode.wants_place() { send.arguments.len() } else { 0 };
        let demand = Demand::values(mode, EVERYTHING).with_variables(variables, EVERYTHING);
        let Operands { places, resume } = self.operands(send.arguments, demand, resume);
        self.at(send.at);
        self.call_member(member, send.form, &places, mode, resume, |this, parts, is_method| {
            if send.form == SendForm::Call && !is_method {
                return this.invoke_places(&parts[0], &parts[1..], mode, resume);
            }
            let values = this.read_all(parts, resume);
            match send.form {
                SendForm::Call => this.invoke_procedure(values[0], &values[1..], mode, resume),
                _ => this.apply_values(values[0], values[1], mode, resume),
            }
        })
    }
}
