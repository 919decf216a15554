//! Activations: a call's variables, kept in the heap by programs that trace or inspect their own calls.

use std::cell::Cell;

use iconlift_abi::objects::ACTIVATION_LOCALS;
use iconlift_abi::program::Departure;

use super::{coexpression, trace};
use crate::memory::heap::kind;
use crate::memory::thread_state;
use crate::value::{Boxed, Coexpression, Procedure, Shared, Value, View};

const PROCEDURE: usize = 0;
const CALLER: usize = 1;
const FIRST_LOCAL: usize = ACTIVATION_LOCALS / size_of::<Value>() - 1;

#[derive(Clone, Copy)]
pub struct Activation(pub(super) Boxed);

impl Activation {
    pub fn new(procedure: Procedure) -> Activation {
        let locals = procedure.local_names().len().max(procedure.parameter_count());
        let boxed = Boxed::new(kind::ACTIVATION, 0, 0, FIRST_LOCAL + locals);
        boxed.cells()[PROCEDURE].set(procedure.into());
        Activation(boxed)
    }

    pub fn from_boxed(boxed: Boxed) -> Option<Activation> {
        (boxed.kind() == kind::ACTIVATION).then_some(Activation(boxed))
    }

    pub fn boxed(self) -> Boxed {
        self.0
    }

    pub fn procedure(self) -> Procedure {
        match self.0.cells()[PROCEDURE].get().view() {
            View::Procedure(procedure) => procedure,
            _ => unreachable!("an activation begins with its procedure"),
        }
    }

    /// Another thread may be returning from the call.
    fn caller(self) -> Option<Activation> {
        Boxed::in_value(self.0.cells()[CALLER].load()).map(Activation)
    }

    fn set_caller(self, caller: Option<Activation>) {
        self.0.cells()[CALLER].store(caller.map_or(Value::NULL, |caller| caller.0.into()));
    }

    pub fn arguments(self) -> impl Iterator<Item = Value> {
        self.0.cells()[FIRST_LOCAL..].iter().take(self.procedure().parameter_count()).map(Shared::load)
    }

    /// Parameters, locals and statics, with their names.
    pub fn variables(self) -> impl Iterator<Item = (&'static [u8], &'static Cell<Value>)> {
        let procedure = self.procedure();
        let locals = procedure.local_names().zip(&self.0.cells()[FIRST_LOCAL..]);
        locals.filter(|local| !is_hidden(local.0)).chain(procedure.statics())
    }

    fn make_current(self) {
        let current = coexpression::current();
        let caller = current.activation();
        current.set_activation(Some(self));
        self.set_caller(caller);
        thread_state::get().level.update(|level| level + 1);
    }
}

/// Whether a local is one that the compiler added.
pub fn is_hidden(name: &[u8]) -> bool {
    name.starts_with(b"#")
}

/// The running co-expression's activations, innermost first.
pub fn in_progress() -> impl Iterator<Item = Activation> {
    let innermost = thread_state::get().current.get().and_then(Coexpression::activation);
    std::iter::successors(innermost, |activation| activation.caller())
}

/// Any co-expression's activations, innermost first.
pub fn within(coexpression: Coexpression) -> impl Iterator<Item = Activation> {
    std::iter::successors(coexpression.activation(), |activation| activation.caller())
}

/// `&level`. As in Icon, all co-expressions share one count.
pub fn level() -> i64 {
    thread_state::get().level.get()
}

pub fn enter(activation: Activation) {
    if trace::is_on() {
        trace::call(activation);
    }
    activation.make_current();
}

pub fn reenter(activation: Activation) {
    if trace::is_on() {
        trace::resumption(activation);
    }
    activation.make_current();
}

pub fn leave(result: Value, departure: Departure) {
    let current = coexpression::current();
    let Some(activation) = current.activation() else { return };
    current.set_activation(activation.caller());
    activation.set_caller(None);
    thread_state::get().level.update(|level| level - 1);
    if trace::is_on() {
        trace::departure(activation, result, departure);
    }
}

pub fn adopt(activation: Activation) {
    activation.set_caller(None);
    coexpression::current().set_activation(Some(activation));
}

#[cfg(test)]
mod tests {
    use iconlift_abi::program::{self as abi, ProcedureKind};

    use super::*;
    use crate::control::{collector, debug};
    use crate::operations::variables;
    use crate::testing::{names, table};

    fn procedure(name: &str, locals: &[&str]) -> Procedure {
        let description = Box::leak(Box::new(abi::Procedure {
            entries: [0; 2],
            takes_variables: 0,
            kind: ProcedureKind::Procedure,
            name: table(name.as_bytes().to_vec()),
            arity: 1,
            parameter_count: 1,
            local_names: names(locals),
            static_names: names(&[]),
            first_static: 0,
        }));
        // SAFETY: the description lasts for ever.
        unsafe { Procedure::at(std::ptr::from_ref(description) as usize) }
    }

    #[test]
    fn calls_in_progress_can_be_inspected() {
        enter(Activation::new(procedure("outer", &["a"])));
        let inner = Activation::new(procedure("inner", &["b", "first"]));
        enter(inner);
        let local = crate::control::names::look_up(b"first");
        variables::assign(local, Value::string(b"local")).unwrap();
        let first_local = (inner.boxed().address() + ACTIVATION_LOCALS) as u64;
        assert_eq!(crate::control::names::look_up(b"b").payload(), first_local);

        leave(Value::NULL, Departure::Suspend);
        assert!(level() == 1 && crate::control::names::look_up(b"b").is_failure());
        assert_eq!(crate::control::names::name(local).unwrap().bytes(), b"first");
        collector::collect();
        reenter(inner);
        assert_eq!(
            String::from_utf8(debug::display(crate::control::coexpression::current(), None, true)).unwrap(),
            "co-expression_1(1)\n\ninner local identifiers:\n   b = &null\n   first = \"local\"\n\
             outer local identifiers:\n   a = &null\n\n\
             global identifiers:\n   first = &null\n   second = &null\n"
        );
    }
}
