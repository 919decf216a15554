//! Which procedures call which, and which may be called again and again.

use super::features::Usage;
use crate::program::{Callable, Program};
use crate::syntax::tree::{ExprKind, SendForm};

pub struct CallGraph {
    /// One entry for each direct call.
    pub callers: Vec<Vec<u32>>,
    /// The procedures, each after those that it calls, as far as recursion allows.
    pub callees_first: Vec<u32>,
    /// In tree nodes.
    pub sizes: Vec<usize>,
    /// Whether a loop or recursion may call the procedure again and again.
    pub repeated: Vec<bool>,
    pub recursive: Vec<bool>,
    /// Whether it has a `create`.
    pub creates: Vec<bool>,
}

impl CallGraph {
    pub fn new(program: &Program, usage: &Usage) -> CallGraph {
        let count = program.procedures.len();
        let (mut callers, mut callees) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        let (mut sizes, mut creates, mut in_loops) = (vec![0; count], vec![false; count], Vec::new());
        for (index, procedure) in program.procedures.iter().enumerate() {
            let mut pending: Vec<_> =
                procedure.initial.iter().chain(&procedure.body).map(|expr| (expr, false)).collect();
            while let Some((expr, mut in_loop)) = pending.pop() {
                sizes[index] += 1;
                for target in program.overloading(expr) {
                    callers[target.procedure as usize].push(index as u32);
                    callees[index].push(target.procedure);
                    in_loops.extend(in_loop.then_some(target.procedure));
                }
                match &expr.kind {
                    ExprKind::Call(parts)
                        if let Some(Callable::Procedure(callee)) = usage.likely_callee(&parts[0]) =>
                    {
                        callers[callee as usize].push(index as u32);
                        callees[index].push(callee);
                        in_loops.extend(in_loop.then_some(callee));
                        pending.extend(parts[1..].iter().map(|argument| (argument, in_loop)));
                        continue;
                    }
                    ExprKind::Send(dispatch, SendForm::Value, _) => {
                        in_loops.extend(
                            program.dispatches[*dispatch as usize]
                                .targets
                                .iter()
                                .map(|target| target.procedure),
                        );
                    }
                    ExprKind::Send(dispatch, ..) => {
                        for target in &program.dispatches[*dispatch as usize].targets {
                            callers[target.procedure as usize].push(index as u32);
                            callees[index].push(target.procedure);
                            in_loops.extend(in_loop.then_some(target.procedure));
                        }
                    }
                    // A procedure used as a value may be called from anywhere.
                    ExprKind::Variable(_)
                        if let Some(Callable::Procedure(callee)) = usage.likely_callee(expr) =>
                    {
                        in_loops.push(callee)
                    }
                    ExprKind::While { .. }
                    | ExprKind::Until { .. }
                    | ExprKind::Every { .. }
                    | ExprKind::Repeat(_)
                    | ExprKind::Suspend { .. } => in_loop = true,
                    ExprKind::Create(_) => (in_loop, creates[index]) = (true, true),
                    _ => {}
                }
                expr.for_each_child(|child| pending.push((child, in_loop)));
            }
        }
        let callees_first = postorder(&callees);
        let recursive = on_cycles(&callees_first, &callees, &callers);
        in_loops.extend((0..count as u32).filter(|&procedure| recursive[procedure as usize]));
        let mut repeated = vec![false; count];
        while let Some(procedure) = in_loops.pop() {
            if !std::mem::replace(&mut repeated[procedure as usize], true) {
                in_loops.extend(&callees[procedure as usize]);
            }
        }
        CallGraph { callers, callees_first, sizes, repeated, recursive, creates }
    }
}

fn postorder(callees: &[Vec<u32>]) -> Vec<u32> {
    let count = callees.len();
    let (mut seen, mut finished) = (vec![false; count], Vec::new());
    let mut stack: Vec<(u32, bool)> = (0..count as u32).map(|root| (root, false)).collect();
    while let Some((procedure, done)) = stack.pop() {
        if done {
            finished.push(procedure);
        } else if !std::mem::replace(&mut seen[procedure as usize], true) {
            stack.push((procedure, true));
            stack.extend(callees[procedure as usize].iter().map(|&callee| (callee, false)));
        }
    }
    finished
}

/// Which procedures can call themselves, by Kosaraju's second search.
fn on_cycles(postorder: &[u32], callees: &[Vec<u32>], callers: &[Vec<u32>]) -> Vec<bool> {
    let count = callees.len();
    let mut components = vec![None; count];
    for &root in postorder.iter().rev() {
        let mut pending = vec![root];
        while let Some(procedure) = pending.pop() {
            if components[procedure as usize].is_none() {
                components[procedure as usize] = Some(root);
                pending.extend(&callers[procedure as usize]);
            }
        }
    }
    (0..count)
        .map(|caller| callees[caller].iter().any(|&callee| components[callee as usize] == components[caller]))
        .collect()
}
