//! The stack slot where a function keeps copies of its locals, for `display` and the like.

use super::emitter::{Emitter, Region};
use super::layout::VALUE_SIZE;
use super::target::WORD;
use crate::ir::Function;
use cranelift_codegen::ir::{self, InstBuilder, StackSlot, StackSlotData, StackSlotKind};

/// It comes first, or after a generator's slot for its frame.
pub fn slot(function: &Function) -> Option<StackSlot> {
    (function.shown_count > 0).then(|| StackSlot::from_u32(function.generates.into()))
}

impl Emitter<'_, '_> {
    pub fn make_room_for_locals(&mut self, function: &Function) {
        if let Some(expected) = slot(function) {
            let room =
                StackSlotData::new(StackSlotKind::ExplicitSlot, function.shown_count * VALUE_SIZE as u32, 4);
            self.locals_slot = Some(self.builder.create_sized_stack_slot(room));
            assert_eq!(self.locals_slot, Some(expected));
        }
    }

    pub fn shown_locals(&mut self) -> ir::Value {
        let slot = self.locals_slot.expect("the function shows its locals");
        self.builder.ins().stack_addr(WORD, slot, 0)
    }

    /// A loop's poll may be blamed on an inlined call that has not yet stored its locals.
    pub fn clear_shown_locals(&mut self, function: &Function) {
        for index in 0..function.shown_count as usize {
            let locals = self.shown_locals();
            self.store(Region::Values, locals, index * VALUE_SIZE as usize, iconlift_abi::tag::NULL);
        }
    }
}
