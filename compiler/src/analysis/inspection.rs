//! Which procedures' locals the runtime may be asked for, by `display` and the like: those of the calls that may be in
//! progress when it is.

use super::call_graph::CallGraph;
use super::features::Usage;
use crate::program::Callable;
use std::collections::BTreeSet;

/// How a program looks at the locals of its calls.
#[derive(Default)]
pub struct Inspection {
    /// The procedures that call `display` or the like.
    pub inspectors: BTreeSet<u32>,
    /// Whether a call through a value may.
    pub by_value: bool,
    pub of_other_coexpressions: bool,
    /// Whether any error may show them.
    pub of_all: bool,
    /// What `variable` may ask another call for, and may then assign to, apart from any computed name.
    pub read_names: BTreeSet<String>,
    pub assigned_names: BTreeSet<String>,
    pub reads_any_name: bool,
}

impl Inspection {
    /// `None` is for a computed name.
    pub(super) fn note_name(&mut self, name: Option<&str>, is_assigned: bool) {
        self.reads_any_name |= name.is_none();
        self.read_names.extend(name.map(String::from));
        self.assigned_names.extend(name.filter(|_| is_assigned).map(String::from));
    }
}

pub fn shown_procedures(usage: &Usage, calls: &CallGraph) -> Vec<bool> {
    let (inspection, count) = (&usage.inspection, usage.program.procedures.len());
    if inspection.of_all || inspection.of_other_coexpressions && usage.features.creates {
        return vec![true; count];
    }
    let mut is_shown = vec![false; count];
    let mut pending: Vec<u32> = inspection.inspectors.iter().copied().collect();
    let mut value_callers: Vec<u32> = usage.value_callers.iter().copied().collect();
    if inspection.by_value {
        pending.append(&mut value_callers);
    }
    while let Some(procedure) = pending.pop() {
        if !std::mem::replace(&mut is_shown[procedure as usize], true) {
            pending.extend(&calls.callers[procedure as usize]);
            if usage.features.needs.calls_by_name || usage.values.contains(&Callable::Procedure(procedure)) {
                pending.append(&mut value_callers);
            }
        }
    }
    is_shown
}
