//! Turns a comparison of `type(x)` with a literal into a test of `x`.

use crate::ir::{
    BlockId, Constant, Edge, Features, Function, Inst, Module, Op, SiteId, Tables, Terminator, Test, Value,
    graph,
};
use crate::parallel;
use crate::program::Program;
use iconlift_abi::{Builtin, Facility, Kinds};
use smallvec::smallvec;

fn test_for(program: &Program, name: &[u8]) -> Test {
    let kinds = match name {
        b"null" => Kinds::NULL,
        b"integer" => Kinds::INTEGER,
        b"real" => Kinds::REAL,
        b"string" => Kinds::STRING,
        b"cset" => Kinds::CSET,
        b"file" => Kinds::FILE,
        b"procedure" => Kinds::PROCEDURE,
        b"list" => Kinds::LIST,
        b"set" => Kinds::SET,
        b"table" => Kinds::TABLE,
        b"co-expression" => Kinds::COEXPRESSION,
        b"pattern" => Kinds::PATTERN,
        _ => Kinds::NONE,
    };
    Test {
        kinds,
        record: program
            .records
            .iter()
            .position(|record| record.name.as_bytes() == name)
            .map(|index| index as u32),
    }
}

/// The tests for the values whose tag does not tell whether their type has this name.
fn undecided(features: Features, name: &[u8]) -> Vec<Op> {
    let shared_tag = match name {
        b"file" | b"window" if features.facilities.contains(Facility::Graphics) => Some(Kinds::FILE),
        b"co-expression" | b"thread" if features.threads => Some(Kinds::COEXPRESSION),
        _ => None,
    };
    // A record type that is made at run time may have any name, as may an external value's. So may the stand-in for a
    // class's table of methods.
    let made = (features.makes_records || name.ends_with(b"__methods")).then_some(Op::IsMadeRecord);
    let external = features.facilities.contains(Facility::Foreign).then_some(Kinds::EXTERNAL);
    shared_tag.into_iter().chain(external).map(|kinds| Op::Is(kinds.into())).chain(made).collect()
}

/// Makes a block that tests a value, and goes on by one of two edges.
fn testing(function: &mut Function, op: Op, value: Value, site: SiteId, edges: [Edge; 2]) -> BlockId {
    let inst = Inst { op, args: smallvec![value], result: function.new_value(), site };
    attempting(function, inst, edges)
}

fn attempting(function: &mut Function, inst: Inst, [success, failure]: [Edge; 2]) -> BlockId {
    let (block, passed) = (function.new_block(), function.new_block());
    function[passed].terminator = Terminator::Jump(success);
    function[block].terminator = Terminator::Try { inst, success: passed.into(), failure };
    block
}

pub fn run(module: &mut Module, program: &Program) {
    parallel::for_each(module.functions.iter_mut(), |function| {
        let blocks = function.blocks.len();
        rewrite(function, program, &module.tables);
        if function.blocks.len() > blocks {
            graph::reorder(function);
        }
    });
}

fn rewrite(function: &mut Function, program: &Program, tables: &Tables) {
    let definitions = function.definitions();
    let found = function.block_ids().filter_map(|id| {
        let Terminator::Try { inst, .. } = &function[id].terminator else { return None };
        let equal = match inst.op {
            Op::Builtin(Builtin::Same | Builtin::StringEqual) => true,
            Op::Builtin(Builtin::NotSame | Builtin::StringNotEqual) => false,
            _ => return None,
        };
        let (left, right) = (definitions[inst.args[0].index()]?, definitions[inst.args[1].index()]?);
        match (left.op, right.op) {
            (Op::Builtin(Builtin::Type), Op::Constant(Constant::String(name))) => {
                Some((id, equal, left.clone(), name))
            }
            (Op::Constant(Constant::String(name)), Op::Builtin(Builtin::Type)) => {
                Some((id, equal, right.clone(), name))
            }
            _ => None,
        }
    });
    for (id, equal, naming, name) in found.collect::<Vec<_>>() {
        let Terminator::Try { inst, success, failure } = std::mem::take(&mut function[id].terminator) else {
            continue;
        };
        function[success.block].insts.insert(0, Inst { op: Op::Copy, args: smallvec![inst.args[1]], ..inst });
        let (tested, name) = (naming.args[0], &tables.strings[name]);
        let edges = [success, failure];
        let by_outcome = if equal { edges.clone() } else { [edges[1].clone(), edges[0].clone()] };
        let mut first = testing(function, Op::Is(test_for(program, name)), tested, inst.site, by_outcome);
        let undecided = undecided(tables.features, name);
        if !undecided.is_empty() {
            // The name is asked for again, so that no other path needs it.
            let again = Inst { result: function.new_value(), ..naming.clone() };
            let args = inst.args.iter().map(|&arg| if arg == naming.result { again.result } else { arg });
            let comparison = Inst { args: args.collect(), result: function.new_value(), ..inst };
            let by_name = attempting(function, comparison, edges);
            function[by_name].insts.push(again);
            for test in undecided {
                first = testing(function, test, tested, inst.site, [by_name.into(), first.into()]);
            }
        }
        function[id].terminator = Terminator::Jump(first.into());
    }
}
