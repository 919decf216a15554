//! Tests a chain of real arithmetic for overflow once, at its end.
//!
//! Sums and products of an infinity are never finite, so the last result shows whether any step overflowed. If one
//! may have, code generation repeats the untested steps through the runtime, which reports the right one.

use crate::infer::Facts;
use crate::ir::{Function, Inst, Op};
use iconlift_abi::Kinds;

/// Each untested step keeps its operands alive, and has cold code at every test until the chain's end.
const LONGEST_CHAIN: usize = 8;

pub fn run(function: &mut Function, facts: &Facts) {
    let is_real_arithmetic = |inst: &Inst| {
        let types = || inst.args.iter().map(|arg| facts.types[arg.index()]);
        !inst.tested_operands().is_empty()
            && types().all(|ty| ty.is(Kinds::SMALL | Kinds::REAL))
            && types().any(|ty| ty.kinds == Kinds::REAL)
            && facts.types[inst.result.index()].kinds == Kinds::REAL
    };
    for block in &mut function.blocks {
        // The steps since the last operation that a program could notice, if their results are as yet unused.
        let (mut open, mut length): (Vec<usize>, usize) = (Vec::new(), 0);
        for index in 0..block.insts.len() {
            let inst = block.insts[index].clone();
            if !is_real_arithmetic(&inst) {
                let is_quiet = matches!(inst.op, Op::Constant(_) | Op::Copy | Op::Load(_) | Op::LoadField(_));
                if !is_quiet {
                    (open, length) = (Vec::new(), 0);
                }
                continue;
            }
            let troubled = inst.tested_operands();
            for step in
                open.extract_if(.., |step| troubled.contains(&block.insts[*step].result)).collect::<Vec<_>>()
            {
                if let (Op::Builtin(operator), true) = (block.insts[step].op, length < LONGEST_CHAIN) {
                    block.insts[step].op = Op::Unchecked(operator);
                    length += 1;
                }
            }
            open.push(index);
        }
    }
}
