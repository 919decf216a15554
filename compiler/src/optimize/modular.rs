//! Makes one operation of `x * y % m` or `(x * y + z) % m`, so that a product which just leaves 64 bits needs no
//! large integer.

use crate::infer::Facts;
use crate::ir::{Function, Op, Value};
use iconlift_abi::{Builtin, Kinds};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub fn run(function: &mut Function, facts: &Facts) {
    let uses = function.use_counts();
    let is_integer = |value: &Value| facts.types[value.index()].is(Kinds::INTEGER);
    for block in &mut function.blocks {
        // The factors and any addend of each result that has one use, and may be large.
        let mut products: FxHashMap<Value, SmallVec<[Value; 4]>> = FxHashMap::default();
        for inst in &mut block.insts {
            let (Op::Builtin(operator), &[left, right]) = (inst.op, &inst.args[..]) else { continue };
            if !inst.args.iter().all(is_integer) {
                continue;
            }
            let sum = |product, addend| {
                let factors = products.get(&product).filter(|factors| factors.len() == 2)?;
                Some(factors.iter().copied().chain([addend]).collect())
            };
            let terms = match operator {
                Builtin::Multiply => Some([left, right][..].into()),
                Builtin::Add => sum(left, right).or_else(|| sum(right, left)),
                Builtin::Remainder if let Some(terms) = products.remove(&left) => {
                    (inst.op, inst.args) = (Op::ProductRemainder, [right].into_iter().chain(terms).collect());
                    None
                }
                _ => None,
            };
            if uses[inst.result.index()] == 1 && facts.types[inst.result.index()].may_be(Kinds::LARGE) {
                products.extend(terms.map(|terms| (inst.result, terms)));
            }
        }
    }
}
