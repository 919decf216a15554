//! The stack slot where a function keeps copies of its locals, for `display` and the like.

use super::Unit;
use super::emitter::{Emitter, Region};
use super::layout::VALUE_SIZE;
use super::target::WORD;
use crate::ir::{Function, FunctionId, SiteId, Terminator};
use cranelift_codegen::ir::{self, InstBuilder, StackSlot, StackSlotData, StackSlotKind};
use iconlift_abi::objects::Frame;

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

    /// Copies a generator's own locals to the end of its frame, before it hands over to another.
    pub fn leave_locals_in_frame(&mut self, id: FunctionId, frame: ir::Value) {
        let words = self.unit.waiting_words(&self.unit.module.functions[id.index()]);
        if words > 0 {
            let (locals, start) =
                (self.shown_locals(), size_of::<Frame>() + 8 * (self.unit.frame_words(id) - words));
            for offset in (0..8 * words).step_by(8) {
                let word = self.load(Region::Values, locals, offset);
                self.store(Region::Values, frame, start + offset, word);
            }
        }
    }
}

impl Unit<'_> {
    /// The room that a generator's frame needs to show its locals while it waits for another.
    pub fn waiting_words(&self, function: &Function) -> usize {
        let hands_over =
            || function.blocks.iter().any(|block| matches!(block.terminator, Terminator::Delegate { .. }));
        let own = self
            .module
            .tables
            .sites
            .items
            .get(function.site.index())
            .filter(|site| site.first_shown.is_some());
        own.filter(|_| hands_over())
            .map_or(0, |site| 2 * self.program.procedures[site.procedure as usize].locals.len())
    }

    /// A loop may begin with an inlined call that has yet to store its locals, so its poll is blamed on the caller.
    pub fn site_of_poll(&self, function: &Function, first: SiteId) -> SiteId {
        let inlined_at = |site: &SiteId| Some(self.module.tables.sites.items.get(site.index())?.inlined_at);
        let outward = std::iter::successors(Some(first), inlined_at).take_while(|&site| site != SiteId::NONE);
        outward.last().filter(|_| function.shown_count > 0).unwrap_or(first)
    }
}
