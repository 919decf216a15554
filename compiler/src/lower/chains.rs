//! Keeps the code for a chain such as `!!!x`, `x[i][j][k]` or `x ?? p ?? q` in proportion to its length.
//!
//! Each link may be a substring of the one before, so reading it takes code for all the earlier links. A long chain
//! therefore goes on with run-time variables.

use super::builder::Builder;
use super::place::{Local, Place};
use crate::ir::{BlockId, Op, Value};
use iconlift_abi::Support;
use rustc_hash::{FxHashMap, FxHashSet};

const LONGEST_CHAIN: usize = 10;
const LONGEST_COMPACT_CHAIN: usize = 1;

#[derive(Default)]
pub struct Chains {
    /// The run-time variables that stand for the links of long chains.
    links: FxHashSet<Value>,
    /// A local at the root of a long chain has one mirror throughout the function, so that an assignment through
    /// one link is seen through any other.
    mirrors: FxHashMap<(Value, u32, u32), Value>,
}

impl Chains {
    pub fn mirror_of(&self, local: &Local) -> Option<Value> {
        self.mirrors.get(&(local.value, local.procedure, local.index)).copied()
    }

    fn length(&self, place: &Place) -> usize {
        match place {
            Place::Substring { whole, .. } => 1 + self.length(whole),
            Place::Choice(_, places) => places.iter().map(|place| self.length(place)).max().unwrap_or(0),
            Place::Dynamic(variable, _) if self.links.contains(variable) => LONGEST_CHAIN,
            _ => 0,
        }
    }
}

impl Builder<'_, '_> {
    /// The place to which the next link is to be joined.
    pub fn shortened(&mut self, place: &Place) -> Place {
        let longest = if self.function.is_compact { LONGEST_COMPACT_CHAIN } else { LONGEST_CHAIN };
        if self.chains.length(place) <= longest {
            return place.clone();
        }
        let mut locals = Vec::new();
        place.locals(&mut locals);
        locals.iter().for_each(|local| self.keep_mirror(local));
        let mirrors = self.mirror(std::slice::from_ref(place));
        let variable = self.materialize(place, &mirrors);
        self.chains.links.insert(variable);
        Place::Dynamic(variable, mirrors)
    }

    fn keep_mirror(&mut self, local: &Local) {
        if self.chains.mirror_of(local).is_some() {
            return;
        }
        let program = self.lowering.program;
        let name = &program.procedures[local.procedure as usize].locals[local.index as usize];
        let back = std::mem::replace(&mut self.current, BlockId::ENTRY);
        let variable = self.unshared(|this| {
            let arguments = [this.string(name.as_bytes()), this.null()];
            this.emit(Op::Support(Support::NamedVariable), &arguments)
        });
        self.current = back;
        self.chains.mirrors.insert((local.value, local.procedure, local.index), variable);
    }
}
