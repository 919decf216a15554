//! Turns a comparison of `type(x)` with a literal into a test of `x`.

use crate::cps::{Block, Constant, Edge, Function, Inst, Op, Tables, Terminator, Test};
use crate::program::Program;
use iconlift_abi::{Builtin, Kinds};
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

/// Leaves the function to be ordered again.
pub fn run(function: &mut Function, program: &Program, tables: &Tables) {
    let has_windows = tables.features.facilities.contains(iconlift_abi::Facility::Graphics);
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
                Some((id, equal, left.args[0], name))
            }
            (Op::Constant(Constant::String(name)), Op::Builtin(Builtin::Type)) => {
                Some((id, equal, right.args[0], name))
            }
            _ => None,
        }
    });
    // A record type made at run time may share its name with a declared one.
    let is_decidable =
        |name| !tables.features.makes_records || !test_for(program, &tables.strings[name]).kinds.is_empty();
    let found =
        found.filter(|found| !(has_windows && matches!(&tables.strings[found.3][..], b"file" | b"window")));
    let is_of_threads = |name| matches!(&tables.strings[name][..], b"co-expression" | b"thread");
    let found = found.filter(|found| !(tables.features.threads && is_of_threads(found.3)));
    for (id, equal, tested, name) in found.filter(|found| is_decidable(found.3)).collect::<Vec<_>>() {
        let Terminator::Try { inst, success, failure } = std::mem::take(&mut function[id].terminator) else {
            continue;
        };
        function[success.block].insts.insert(0, Inst { op: Op::Copy, args: smallvec![inst.args[1]], ..inst });
        let (holds, otherwise) = if equal { (success, failure) } else { (failure, success) };
        let passed = function.new_block();
        function[passed] = Block { terminator: Terminator::Jump(holds), ..Block::default() };
        let op = Op::Is(test_for(program, &tables.strings[name]));
        let inst = Inst { op, args: smallvec![tested], result: function.new_value(), site: inst.site };
        function[id].terminator = Terminator::Try { inst, success: Edge::from(passed), failure: otherwise };
    }
}
