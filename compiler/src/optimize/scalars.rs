//! Keeps records and list literals that never escape out of the heap: each field becomes a variable.
//!
//! Structures that meet at a block's parameter are replaced together, by passing their fields, and only if none of
//! them is assigned to, since passing copies.

use crate::infer::Facts;
use crate::ir::{Constant, Function, Inst, Op, Tables, Terminator, Value, ssa};
use iconlift_abi::Builtin;
use rustc_hash::FxHashMap;

/// The most fields worth holding in registers.
const WIDEST: usize = 8;

/// A record type, or a list, and the number of fields.
type Form = (Option<u32>, usize);

fn form_made(inst: &Inst) -> Option<Form> {
    match inst.op {
        Op::NewRecord(record) => Some((Some(record), inst.args.len())),
        Op::NewList => Some((None, inst.args.len())),
        _ => None,
    }
}

enum Access {
    Read(usize),
    Write(usize),
    Size,
}

/// What an instruction does with its first operand, if that is all it does.
fn access(inst: &Inst, (record, width): Form, facts: &Facts, tables: &Tables) -> Option<Access> {
    match inst.op {
        Op::LoadField(field) => tables.field_position(record?, field).map(Access::Read),
        Op::StoreField(field) => tables.field_position(record?, field).map(Access::Write),
        Op::Builtin(Builtin::Size) => Some(Access::Size),
        Op::Builtin(Builtin::Subscript) => {
            let position = facts.types[inst.args[1].index()].constant()?;
            let index =
                usize::try_from(if position > 0 { position - 1 } else { position + width as i64 }).ok()?;
            (index < width).then_some(Access::Read(index))
        }
        _ => None,
    }
}

/// Sets of values that may be the same structure.
struct Classes(Vec<u32>);

impl Classes {
    fn of(&mut self, value: Value) -> usize {
        let mut at = value.index();
        while self.0[at] as usize != at {
            self.0[at] = self.0[self.0[at] as usize];
            at = self.0[at] as usize;
        }
        at
    }
}

/// The form of each value that can be replaced.
fn replaceable(function: &Function, facts: &Facts, tables: &Tables) -> FxHashMap<Value, Form> {
    let count = function.value_count as usize;
    let mut classes = Classes((0..function.value_count).collect());
    let mut is_joined = vec![false; count];
    for edge in function.blocks.iter().flat_map(|block| block.terminator.edges()) {
        for (&param, &arg) in
            function[edge.block].params.iter().zip(&edge.args).filter(|(_, arg)| **arg != Value::UNDEFINED)
        {
            let (left, right) = (classes.of(param), classes.of(arg));
            classes.0[left] = right as u32;
            is_joined[right] = true;
        }
    }
    let (mut forms, mut escapes) = (vec![None; count], vec![false; count]);
    function.params().iter().for_each(|&param| escapes[classes.of(param)] = true);
    for inst in function.all_insts() {
        let class = classes.of(inst.result);
        let form = form_made(inst).filter(|&(_, width)| width <= WIDEST);
        escapes[class] |= form.is_none() || *forms[class].get_or_insert(form) != form;
    }
    for block in &function.blocks {
        for inst in block.all_insts() {
            for (index, &arg) in inst.args.iter().enumerate() {
                let class = classes.of(arg);
                let used = forms[class]
                    .flatten()
                    .filter(|_| index == 0)
                    .and_then(|form| access(inst, form, facts, tables));
                escapes[class] |=
                    used.is_none_or(|used| matches!(used, Access::Write(_)) && is_joined[class]);
            }
        }
        if block.terminator.inst().is_none() {
            block.terminator.operands().iter().for_each(|&value| escapes[classes.of(value)] = true);
        }
    }
    let form_of = |value| {
        Some(classes.of(value))
            .filter(|&class| !escapes[class])
            .and_then(|class| Some((value, forms[class]??)))
    };
    (1..function.value_count).map(Value).filter_map(form_of).collect()
}

/// Says whether it replaced anything, in which case the values are numbered anew.
pub fn run(function: &mut Function, facts: &Facts, tables: &Tables) -> bool {
    let forms = replaceable(function, facts, tables);
    if forms.is_empty() {
        return false;
    }
    // A value's fields are the variables that follow its first.
    let mut firsts = vec![0; function.value_count as usize];
    for (index, first) in firsts.iter_mut().enumerate() {
        *first = function.value_count;
        function.value_count += forms.get(&Value(index as u32)).map_or(0, |form| form.1 as u32);
    }
    let field = |value: Value, index: usize| {
        if value == Value::UNDEFINED { value } else { Value(firsts[value.index()] + index as u32) }
    };
    let expand = |values: &[Value], like: &[Value]| -> Vec<Value> {
        let parts = |(&value, like): (&Value, &Value)| match forms.get(like) {
            Some(&(_, width)) => (0..width).map(|index| field(value, index)).collect(),
            None => vec![value],
        };
        values.iter().zip(like).flat_map(parts).collect()
    };
    let params: Vec<Vec<Value>> = function.blocks.iter().map(|block| block.params.clone()).collect();
    for block in &mut function.blocks {
        block.params = expand(&block.params, &block.params);
        block
            .terminator
            .edges_mut()
            .for_each(|edge| edge.args = expand(&edge.args, &params[edge.block.index()]));
        let is_access = |inst: &Inst| inst.args.first().is_some_and(|first| forms.contains_key(first));
        block.terminator = match std::mem::take(&mut block.terminator) {
            Terminator::Try { inst, success, .. } if is_access(&inst) => {
                block.insts.push(inst);
                Terminator::Jump(success)
            }
            other => other,
        };
        for inst in std::mem::take(&mut block.insts) {
            let copy = |to: Value, from: Value| Inst {
                op: Op::Copy,
                args: [from][..].into(),
                result: to,
                site: inst.site,
            };
            let plain = |op| Inst { op, args: Default::default(), ..inst.clone() };
            if let Some(&(record, _)) = forms.get(&inst.result) {
                block.insts.extend(
                    inst.args.iter().enumerate().map(|(index, &arg)| copy(field(inst.result, index), arg)),
                );
                block.insts.push(plain(Op::TakeSerial(record)));
                continue;
            }
            let form = inst.args.first().and_then(|first| forms.get(first));
            block.insts.push(
                match form.and_then(|&form| Some((access(&inst, form, facts, tables)?, form.1))) {
                    Some((Access::Read(index), _)) => copy(inst.result, field(inst.args[0], index)),
                    Some((Access::Write(index), _)) => copy(field(inst.args[0], index), inst.args[1]),
                    Some((Access::Size, width)) => plain(Op::Constant(Constant::Integer(width as i64))),
                    None => inst.clone(),
                },
            );
        }
    }
    ssa::construct(function);
    true
}
