//! Keeps globals, `&subject` and `&pos` in registers: a load whose value is already at hand on every path becomes
//! a copy. Stores stay, so memory is always right for whatever is called.

use crate::ir::{Features, Function, FunctionId, Inst, Interner, Module, Op, Slot, Terminator, graph, ssa};
use crate::parallel;
use iconlift_abi::{Effects, Support};
use std::collections::BTreeSet;

/// The slots that something may store to; `None` for any.
type Stores = Option<BTreeSet<Slot>>;

/// A function tracks this many slots, the first that it uses.
const TRACKED: u32 = u128::BITS;

/// Whether an operation may store to a slot other than by `Store` or a direct call.
fn may_store_anywhere(op: Op) -> bool {
    op.effects().has(Effects::UNNAMED_STORES)
}

/// What a call of each function may store to.
fn stores(module: &Module) -> Vec<Stores> {
    let mut callers = vec![BTreeSet::new(); module.functions.len()];
    let mut all: Vec<Stores> = Vec::new();
    for (index, function) in module.functions.iter().enumerate() {
        let mut own = Some(BTreeSet::new());
        for inst in function.all_insts() {
            match inst.op {
                Op::Store(slot) => own.iter_mut().for_each(|own| _ = own.insert(slot)),
                Op::Call(callee) => _ = callers[callee.index()].insert(index),
                op if may_store_anywhere(op) => own = None,
                _ => {}
            }
        }
        all.push(own);
    }
    let mut pending: BTreeSet<usize> = (0..all.len()).collect();
    while let Some(callee) = pending.pop_last() {
        for &caller in &callers[callee] {
            let both = all[caller].as_ref().zip(all[callee].as_ref()).map(|(own, called)| own | called);
            let both = both.filter(|slots| slots.len() <= TRACKED as usize);
            if both != all[caller] {
                all[caller] = both;
                pending.insert(caller);
            }
        }
    }
    all
}

/// Numbers the values of the functions anew.
pub fn run(module: &mut Module) {
    let features = module.tables.features;
    let stores = stores(module);
    parallel::for_each(module.functions.iter_mut(), |function| {
        forward(function, features, |callee: FunctionId| &stores[callee.index()]);
    });
}

/// Whether a signal's handler may run during an operation, as it may in a callee's prologue or in any wait.
fn may_be_interrupted(op: Op) -> bool {
    op.effects().has(Effects::RUNS | Effects::OUTSIDE)
        || matches!(op, Op::Support(Support::Advance | Support::Element))
}

/// Among threads only the scanning environment is tracked, since any global may change at any time. A signal's handler
/// leaves the scanning environment as it was, and can change globals only at a poll or a wait.
fn forward<'s>(function: &mut Function, features: Features, stores_of: impl Fn(FunctionId) -> &'s Stores) {
    let mut slots = Interner::<Slot>::default();
    for inst in function.all_insts() {
        if let (Op::Load(slot), true) = (inst.op, slots.items.len() < TRACKED as usize)
            && !(features.threads && matches!(slot, Slot::Global(_)))
        {
            slots.intern(slot);
        }
    }
    if slots.items.is_empty() {
        return;
    }
    let bit = |slot: &Slot| slots.find(slot).map_or(0, |number| 1u128 << number);
    let kept_by_handlers =
        if features.is_interruptible() { bit(&Slot::Subject) | bit(&Slot::Offset) } else { u128::MAX };
    let undisturbed = |known: u128, inst: &Inst| match inst.op {
        Op::Load(slot) | Op::Store(slot) => known | bit(&slot),
        Op::Call(callee) => stores_of(callee)
            .as_ref()
            .map_or(0, |stored| stored.iter().fold(known, |known, slot| known & !bit(slot))),
        op if may_store_anywhere(op) => 0,
        // Calm code gets better types by loading them itself.
        Op::IsUndisturbed => 0,
        _ => known,
    };
    let after = |known: u128, inst: &Inst| {
        undisturbed(known, inst) & if may_be_interrupted(inst.op) { kept_by_handlers } else { u128::MAX }
    };
    let predecessors = graph::predecessors(function);
    let mut at_end = vec![u128::MAX; function.blocks.len()];
    let at_start = |at_end: &[u128], index: usize| {
        // The head of a loop polls.
        let along =
            |source: usize| at_end[source] & if source >= index { kept_by_handlers } else { u128::MAX };
        predecessors[index].iter().map(|source| along(source.index())).reduce(|a, b| a & b).unwrap_or(0)
    };
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (index, block) in function.blocks.iter().enumerate() {
            let suspends =
                matches!(block.terminator, Terminator::Suspend { .. } | Terminator::Delegate { .. });
            let known = if suspends { 0 } else { block.all_insts().fold(at_start(&at_end, index), after) };
            changed |= std::mem::replace(&mut at_end[index], known) != known;
        }
    }
    let registers: Vec<_> = slots.items.iter().map(|_| function.new_value()).collect();
    for (index, block) in function.blocks.iter_mut().enumerate() {
        let mut known = at_start(&at_end, index);
        for inst in std::mem::take(&mut block.insts) {
            let copy = |to, from| Inst { op: Op::Copy, args: [from][..].into(), result: to, site: inst.site };
            let register = |slot: &Slot| slots.find(slot).map(|number| registers[number as usize]);
            match inst.op {
                Op::Load(slot) if known & bit(&slot) != 0 => {
                    block.insts.extend(register(&slot).map(|register| copy(inst.result, register)))
                }
                Op::Load(slot) | Op::Store(slot) => {
                    let held = inst.args.first().copied().unwrap_or(inst.result);
                    block.insts.extend(
                        [inst.clone()]
                            .into_iter()
                            .chain(register(&slot).map(|register| copy(register, held))),
                    );
                }
                _ => block.insts.push(inst.clone()),
            }
            known = after(known, &inst);
        }
    }
    ssa::construct(function);
}
