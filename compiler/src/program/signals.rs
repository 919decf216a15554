//! Gives a program that names `trap` the co-expression in which its handlers run.
//!
//! The runtime activates it once for each signal. Since it is ordinary code, inference sees the handlers' calls.

use super::{Callable, Program};
use crate::syntax::tree::{Expr, ExprKind, Variable};
use iconlift_abi::{Builtin, Dialect};

fn calls_values(program: &Program) -> bool {
    let is_procedure = |callee: &Expr| match callee.kind {
        ExprKind::Variable(Variable::Global(global)) => program.globals[global as usize].initial.is_some(),
        ref other => matches!(other, ExprKind::Integer(_)),
    };
    let mut found = false;
    for statement in program.procedures.iter().flat_map(|body| body.initial.iter().chain(&body.body)) {
        statement.walk(&mut |part| match &part.kind {
            ExprKind::Call(parts) => found |= !is_procedure(&parts[0]),
            ExprKind::Apply(parts) => found |= !is_procedure(&parts[0]),
            _ => {}
        });
    }
    found
}

pub fn add_server(program: &mut Program) {
    let names_trap =
        program.globals.iter().any(|global| global.initial == Some(Callable::Builtin(Builtin::Trap)))
            || program.dialect == Dialect::Unicon && program.spellings.spell("trap") && calls_values(program);
    let main = program.main.and_then(|main| program.globals[main as usize].initial);
    let (true, Some(Callable::Procedure(main))) = (names_trap, main) else { return };
    let main = &mut program.procedures[main as usize];
    let at = main.at;
    let node = |kind| Expr { kind, at };
    let apply = |builtin, operand| node(ExprKind::Operator(builtin, vec![operand]));
    let parts = [Builtin::SignalHandler, Builtin::SignalName].map(|part| apply(part, node(ExprKind::Null)));
    // create |{ handler(name); &null }
    let turn = node(ExprKind::Compound(vec![node(ExprKind::Call(parts.into())), node(ExprKind::Null)]));
    let server = node(ExprKind::Create(Box::new(node(ExprKind::RepeatedAlternation(Box::new(turn))))));
    let first = [apply(Builtin::SetSignalServer, server)].into_iter().chain(main.initial.take());
    main.initial = Some(node(ExprKind::Compound(first.collect())));
}
