//! Finding which implementation of a method a value has, from its tag alone.

use super::emitter::{Emitter, Region};
use super::layout::Symbol;
use super::target::WORD;
use super::values::{Operand, Word};
use crate::program::{Dispatch, Program};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, types};
use iconlift_abi::{Kinds, tag};

/// With more record types than this to tell apart, the choice is looked up.
const LONGEST_CHAIN: usize = 2;

/// How many bytes a choice takes in a table.
fn width(dispatch: &Dispatch) -> usize {
    if dispatch.targets.len() <= u8::MAX.into() { 1 } else { 4 }
}

/// The choice for each record type, and then the choice for any other value.
pub fn table(program: &Program, dispatch: &Dispatch) -> Vec<u8> {
    let mut choices = vec![dispatch.targets.len() as u32; program.records.len() + 1];
    for (target, choice) in dispatch.targets.iter().zip(0..) {
        target.records.iter().for_each(|&record| choices[record as usize] = choice);
    }
    choices.into_iter().flat_map(|choice| choice.to_le_bytes().into_iter().take(width(dispatch))).collect()
}

impl Emitter<'_, '_> {
    pub fn dispatch(&mut self, number: u32, receiver: Operand) -> Operand {
        let program = self.unit.program;
        let (dispatch, count) = (&program.dispatches[number as usize], program.records.len() as u32);
        let possible = self.unit.typing.records(receiver.ty);
        let is_declared = receiver.ty.is(Kinds::RECORD) && possible.is_some();
        if let Some(records) = possible {
            let usual = match records.first() {
                Some(&record) if is_declared => dispatch.choice(record),
                _ => dispatch.targets.len() as u32,
            };
            let unusual: Vec<u32> =
                records.into_iter().filter(|&record| dispatch.choice(record) != usual).collect();
            if unusual.len() <= LONGEST_CHAIN {
                return Operand::small(unusual.into_iter().fold(
                    Word::Known(usual.into()),
                    |others, record| {
                        let is_record = self.compare(IntCC::Equal, receiver.tag, tag::record(record));
                        self.select(is_record, i64::from(dispatch.choice(record)), others).into()
                    },
                ));
            }
        }
        let mut index = self.record_index(receiver);
        if !is_declared {
            // The tag of anything but a record gives a negative index, which is large when unsigned.
            let last = self.word(i64::from(count));
            index = self.builder.ins().umin(index, last);
        }
        let entry = self.item(
            Word::Address(Symbol::Constants, self.unit.layout.dispatch_tables[&number]),
            index,
            width(dispatch).ilog2().into(),
        );
        let choice = self.load_as(
            if width(dispatch) == 1 { types::I8 } else { types::I32 },
            Region::Immutable,
            entry,
            0,
        );
        Operand::small(self.builder.ins().uextend(WORD, choice))
    }
}
