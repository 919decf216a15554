//! Pattern matches that report their attempts and outcomes.

use super::course::OPCODE;
use super::{Builder, Mode, OPERAND, Success};
use crate::analysis::summary::KEYWORDS;
use crate::ir::BlockId;
use crate::lower::place::Place;
use crate::syntax::tree::{Expr, Location};
use iconlift_abi::events::{self as code, syntax};
use iconlift_abi::{Builtin, Kinds};

impl Builder<'_, '_> {
    pub(super) fn reported_match(
        &mut self,
        operands: &[Expr],
        server: &[Expr; 2],
        at: Location,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        self.step(OPCODE);
        let (places, fail) = self.places(operands, fail);
        self.begin_region(at, syntax::NONE);
        self.announce();
        let mut arms = Vec::new();
        if let [operand] = &places[..] {
            let value = self.read(operand, fail);
            let (usual, pattern) = (self.branch(Kinds::PATTERN, value), self.current);
            self.current = usual;
            let success = self.operate(Builtin::TabMatch, places.clone(), mode, fail);
            let success = self.settle(success, mode.want);
            arms.extend(self.arm(success));
            self.current = pattern;
        }
        let values: Vec<_> = places.iter().map(|place| self.read_aloud(place, fail)).collect();
        let pattern = values[values.len() - 1];
        self.report(code::PATTERN_ATTEMPT, |_| pattern);
        let failed = self.aside(|this| {
            this.report(code::PATTERN_FAIL, |_| pattern);
            fail
        });
        let success = self.quietly(|this| match &places[..] {
            [subject, _] => {
                // A match is no part of a keyword, whose variable the loud form would hide.
                let is_keyword = this.lowering.summaries.of(&operands[0]).yields == KEYWORDS;
                let places = vec![
                    if is_keyword { Place::Value(values[0]) } else { subject.clone() },
                    Place::Value(pattern),
                ];
                this.match_places(places, None, server, at, Mode { bounded: mode.bounded, ..OPERAND }, failed)
            }
            _ => this.match_at_position(pattern, server, at, failed),
        });
        self.report(code::PATTERN_MATCH, |this| this.materialize(&success.place, &[]));
        let success = self.settle(success, mode.want);
        arms.extend(self.arm(success));
        self.arrive();
        self.merge(arms, mode, fail)
    }
}
