//! Finds the csets that are constant although they are reached through globals. Programs set such a global once, as
//! in `letters := &letters ++ '_'`, and a search for a known cset is much faster than for any.

use crate::ir::{Constant, Inst, Module, Op, Slot, Tables, Value};
use crate::parallel;
use iconlift_abi::objects::cset_of;
use iconlift_abi::{Builtin, Support};

type Bits = [u64; 4];

#[derive(Clone, Copy, PartialEq)]
enum Contents {
    /// Nothing but null.
    Unset,
    /// Null, or what converts to this cset.
    Only(Bits),
    Anything,
}

/// How far a value's definition is followed.
const DEPTH: usize = 8;

struct Evaluator<'a> {
    tables: &'a Tables,
    globals: &'a [Contents],
    definitions: &'a [Option<&'a Inst>],
}

impl Evaluator<'_> {
    fn evaluate(&self, value: Value, depth: usize) -> Contents {
        let Some(inst) = self.definitions[value.index()].filter(|_| depth > 0) else {
            return Contents::Anything;
        };
        let combine = |word: fn(u64, u64) -> u64| match [inst.args[0], inst.args[inst.args.len() - 1]]
            .map(|arg| self.evaluate(arg, depth - 1))
        {
            [Contents::Only(left), Contents::Only(right)] => {
                Contents::Only(std::array::from_fn(|index| word(left[index], right[index])))
            }
            both if both.contains(&Contents::Unset) => Contents::Unset,
            _ => Contents::Anything,
        };
        match inst.op {
            Op::Constant(Constant::Cset(cset)) => Contents::Only(self.tables.csets[cset]),
            Op::Constant(Constant::String(string)) => Contents::Only(cset_of(&self.tables.strings[string])),
            Op::Load(Slot::Global(global)) => self.globals[global as usize],
            Op::Builtin(Builtin::Union) => combine(|left, right| left | right),
            Op::Builtin(Builtin::Intersection) => combine(|left, right| left & right),
            Op::Builtin(Builtin::Difference) => combine(|left, right| left & !right),
            Op::Builtin(Builtin::Complement) => combine(|only, _| !only),
            Op::Builtin(Builtin::Cset) => combine(|only, _| only),
            _ => Contents::Anything,
        }
    }
}

fn contents(module: &Module) -> Vec<Contents> {
    let mut globals = vec![Contents::Unset; module.tables.global_count as usize];
    let mut changed = true;
    let is_store = |inst: &&Inst| matches!(inst.op, Op::Store(Slot::Global(_)) | Op::GlobalVariable(_));
    let storing = parallel::map(
        module.functions.iter(),
        100,
        || (),
        |function, ()| {
            let stores: Vec<&Inst> = function.all_insts().filter(is_store).collect();
            (!stores.is_empty()).then(|| (stores, function.definitions()))
        },
    );
    while std::mem::take(&mut changed) {
        for (stores, definitions) in storing.iter().flatten() {
            for inst in stores {
                let evaluator = Evaluator { tables: &module.tables, globals: &globals, definitions };
                let stored = match inst.op {
                    Op::Store(Slot::Global(global)) => {
                        Some((global, evaluator.evaluate(inst.args[0], DEPTH)))
                    }
                    Op::GlobalVariable(global) => Some((global, Contents::Anything)),
                    _ => None,
                };

                let Some((global, stored)) = stored.filter(|&(_, stored)| stored != Contents::Unset) else {
                    continue;
                };
                let held = &mut globals[global as usize];
                let both =
                    if *held == Contents::Unset || *held == stored { stored } else { Contents::Anything };
                changed |= std::mem::replace(held, both) != both;
            }
        }
    }
    globals
}

/// The conversion stays, to raise its error while the global is still null, but its result is the constant.
pub fn run(module: &mut Module) {
    // An assignment through `variable` leaves no trace of its global in the code.
    if module.tables.features.needs.assigns_globals || !module.tables.assigned_names.is_empty() {
        return;
    }
    let globals = contents(module);
    for index in 0..module.functions.len() {
        let function = &module.functions[index];
        let mut conversions =
            function.all_insts().filter(|inst| inst.op == Op::Support(Support::ToCset)).peekable();
        if conversions.peek().is_none() {
            continue;
        }
        let evaluator =
            Evaluator { tables: &module.tables, globals: &globals, definitions: &function.definitions() };
        let known = |inst: &Inst| {
            if let Contents::Only(bits) = evaluator.evaluate(inst.args[0], DEPTH) {
                Some((inst.result, bits))
            } else {
                None
            }
        };
        let known: Vec<(Value, Bits)> = conversions.filter_map(known).collect();
        let function = &mut module.functions[index];
        let mut names: Vec<Value> = (0..function.value_count).map(Value).collect();
        for (converted, bits) in known {
            let (op, result) =
                (Op::Constant(Constant::Cset(module.tables.csets.intern(bits))), function.new_value());
            names[converted.index()] = result;
            let constant = Inst { op, args: Default::default(), result, site: function.site };
            function.blocks[0].insts.insert(0, constant);
        }
        function.blocks.iter_mut().for_each(|block| block.rewrite_uses(|value| names[value.index()]));
    }
}
