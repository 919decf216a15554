//! Makes a call through a value direct where inference has found its only callee.

use crate::infer::Typing;
use crate::ir::{Constant, Entry, Function, FunctionId, Inst, Module, Op};

/// Says whether it changed a call, in which case inference must run again.
pub fn run(module: &mut Module, typing: &Typing) -> bool {
    let mut changed = false;
    let signatures: Vec<Option<usize>> = module
        .functions
        .iter()
        .map(|function| (!function.variadic).then(|| function.params().len()))
        .collect();
    for (function, facts) in module.functions.iter_mut().zip(&typing.functions) {
        let only_callee = |inst: &Inst| {
            let Op::Invoke(Entry { variables, general: Some(false) }) = inst.op else { return None };
            let [callable] = typing.callables(facts.types[inst.args[0].index()])?[..] else { return None };
            let callee: FunctionId = module.tables.entries.get(&callable)?.typed[usize::from(variables)];
            Some((callee, signatures[callee.index()].filter(|_| typing[callee].reached)?))
        };
        changed |= !function.is_compact && rewrite(function, only_callee);
    }
    changed
}

fn rewrite(function: &mut Function, only_callee: impl Fn(&Inst) -> Option<(FunctionId, usize)>) -> bool {
    if !function.all_insts().any(|inst| only_callee(inst).is_some()) {
        return false;
    }
    let null = function.new_value();
    let mut is_needed = false;
    for inst in function.all_insts_mut() {
        if let Some((callee, count)) = only_callee(inst) {
            inst.op = Op::Call(callee);
            inst.args.remove(0);
            is_needed |= inst.args.len() < count;
            inst.args.resize(count, null);
        }
    }
    if is_needed {
        let inst = Inst {
            op: Op::Constant(Constant::Null),
            args: Default::default(),
            result: null,
            site: function.site,
        };
        function.blocks[0].insts.insert(0, inst);
    }
    true
}
