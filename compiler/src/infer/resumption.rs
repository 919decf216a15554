//! Lets the later inferences of a large program pass over its compact functions, which no pass has changed.
//!
//! What an inference has found stays true. So those functions keep their facts, and globals and structures keep all
//! that they were found to hold. Origins must then keep their meanings, so a specialised copy shares its original's.

use super::calls::UnknownCalls;
use super::escape::Escapes;
use super::solver::{Contents, SharedCells, Solver};
use super::structures::MakerCounts;
use super::types::{Cell, Origins};
use super::{Facts, Type};
use crate::ir::{Function, FunctionId, Module};
use crate::program::Program;

/// What a solver knows besides the facts and the origins.
pub struct Solution {
    origin_cells: Vec<Cell>,
    makers: MakerCounts,
    cells: Vec<Contents>,
    result_cells: Vec<Cell>,
    has_compact_caller: Vec<bool>,
    shared: SharedCells,
    escapes: Escapes,
    unknown_calls: [UnknownCalls; 2],
    everything: Option<Cell>,
    /// The functions that may be entered from compact code, each with its parameters' types.
    entered: Vec<(FunctionId, Vec<Type>)>,
}

impl<'a> Solver<'a> {
    pub fn into_solution(self, facts: &[Facts]) -> Solution {
        let mut entered = Vec::new();
        for (index, (function, facts)) in self.module.functions.iter().zip(facts).enumerate() {
            if facts.reached && !function.is_compact && (facts.entered || self.has_compact_caller[index]) {
                let types = function.params().iter().map(|param| facts.types[param.index()]);
                entered.push((FunctionId(index as u32), types.collect()));
            }
        }
        let Solver {
            origin_cells,
            makers,
            cells,
            result_cells,
            has_compact_caller,
            shared,
            escapes,
            unknown_calls,
            everything,
            ..
        } = self;
        Solution {
            origin_cells,
            makers,
            cells,
            result_cells,
            has_compact_caller,
            shared,
            escapes,
            unknown_calls,
            everything,
            entered,
        }
    }

    pub fn resumed(
        program: &'a Program,
        module: &'a Module,
        facts: Vec<Facts>,
        origins: Origins,
        solution: Solution,
    ) -> Solver<'a> {
        let (earlier_count, mut facts) = (facts.len(), facts.into_iter());
        let carry_over = |function: &Function| match facts.next() {
            Some(earlier) if function.is_compact && earlier.reached => Facts { is_kept: true, ..earlier },
            earlier => Facts { entered: earlier.is_some_and(|it| it.entered), ..Facts::unreached(function) },
        };
        let mut solver =
            Solver::with_facts(program, module, module.functions.iter().map(carry_over).collect());
        solver.is_resumed = true;
        solver.origins = origins;
        let entered;
        Solution {
            origin_cells: solver.origin_cells,
            makers: solver.makers,
            cells: solver.cells,
            result_cells: solver.result_cells,
            has_compact_caller: solver.has_compact_caller,
            shared: solver.shared,
            escapes: solver.escapes,
            unknown_calls: solver.unknown_calls,
            everything: solver.everything,
            entered,
        } = solution;
        solver.cells.iter_mut().for_each(|contents| contents.readers.clear());
        for index in (0..earlier_count).filter(|&index| !solver.facts[index].is_kept) {
            solver.cells[solver.result_cells[index].0 as usize].forget();
        }
        while solver.result_cells.len() < module.functions.len() {
            let cell = solver.new_cells(1);
            solver.result_cells.push(cell);
            solver.has_compact_caller.push(false);
        }
        entered.into_iter().for_each(|(function, types)| solver.enter(function, &types));
        solver
    }
}
