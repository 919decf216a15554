//! `case`, with runs of literal labels turned into switches.

use crate::analysis::summary::EVERYTHING;
use crate::ir::{BlockId, Constant, Edge, Op, Terminator, Value};
use crate::lower::builder::{Builder, Mode, Success, Want};
use crate::lower::place::Place;
use crate::program::Callable;
use crate::syntax::tree::{Expr, ExprKind};
use iconlift_abi::{Builtin, Kinds};
use std::collections::{BTreeMap, BTreeSet};

/// Fewer labels than this are compared one by one.
const SMALLEST_SWITCH: usize = 4;
/// A comparison of strings that differ is quick, and better predicted than a switch.
const MOST_COMPARED_STRINGS: usize = 6;

type Labels = Vec<(Constant, BlockId)>;

impl Builder<'_, '_> {
    pub fn case(
        &mut self,
        subject: &Expr,
        clauses: &[[Expr; 2]],
        default: Option<&Expr>,
        mode: Mode,
        fail: BlockId,
    ) -> Success {
        let is_overloaded = self.is_overloaded(Builtin::Same);
        let compared = if is_overloaded { EVERYTHING } else { 0 };
        let written =
            clauses.iter().fold(compared, |all, [label, _]| all | self.lowering.summaries.of(label).writes);
        let changes = self.lowering.summaries.of(subject).yields & written != 0;
        let want = if changes { Want::Place(written) } else { Want::Value };
        // A later pass turns each comparison with a type's name into a test of the tag.
        let on_type = match &subject.kind {
            ExprKind::Call(parts) => {
                self.lowering.usage.callee(&parts[0]) == Some(Callable::Builtin(Builtin::Type))
            }
            kind => matches!(kind, ExprKind::Operator(Builtin::Type, _)),
        };
        let subject = self.expression(subject, Mode { want, bounded: true }, fail).place;

        let bodies: Vec<BlockId> = clauses.iter().map(|_| self.block()).collect();
        let mut labels = Labels::new();
        for ([label, _], &body) in clauses.iter().zip(&bodies) {
            if let Some(literals) = self.literal_alternatives(label).filter(|_| !is_overloaded) {
                labels.extend(literals.into_iter().map(|literal| (literal, body)));
                continue;
            }
            self.dispatch(&subject, std::mem::take(&mut labels), on_type, fail);
            let next = self.block();
            let (label, resume) = self.value(label, false, next);
            let value = self.read(&subject, resume);
            self.builtin(
                Builtin::Same,
                vec![Place::Value(value), Place::Value(label)],
                Mode::STATEMENT,
                resume,
            );
            self.jump(body);
            self.current = next;
        }
        self.dispatch(&subject, labels, on_type, fail);

        let unmatched = if default.is_some() { self.block() } else { fail };
        self.jump(unmatched);
        let mut arms = Vec::new();
        let branches = clauses.iter().map(|[_, expr]| expr).chain(default);
        let shared = self.share_variables(branches.clone(), mode);
        for (expr, block) in branches.zip(bodies.into_iter().chain([unmatched])) {
            self.current = block;
            let success = self.expression(expr, mode, fail);
            arms.extend(self.arm(success));
            self.release(shared);
        }
        self.end_sharing(shared);
        self.merge(arms, mode, fail)
    }

    /// The results of a literal, or of an alternation of them.
    pub fn literal_alternatives(&mut self, expr: &Expr) -> Option<Vec<Constant>> {
        match &expr.kind {
            ExprKind::Alternation(parts) => parts.iter().map(|part| self.literal(part)).collect(),
            _ => Some(vec![self.literal(expr)?]),
        }
    }

    /// Jumps to the block of the first label that is the subject, and goes on if none is.
    fn dispatch(&mut self, subject: &Place, labels: Labels, one_by_one: bool, fail: BlockId) {
        if labels.is_empty() {
            return;
        }
        let value = self.read(subject, fail);
        if one_by_one || labels.len() < SMALLEST_SWITCH {
            return self.compare_each(value, &labels);
        }
        let (mut integers, mut characters) = (BTreeMap::new(), BTreeMap::new());
        let (mut by_length, mut others) = (BTreeMap::<i64, Labels>::new(), Labels::new());
        for (label, body) in labels {
            match label {
                Constant::Integer(number) => _ = integers.entry(number).or_insert(body),
                Constant::String(string) => match self.lowering.tables.strings[string][..] {
                    [character] => _ = characters.entry(i64::from(character)).or_insert(body),
                    ref text => by_length.entry(text.len() as i64).or_default().push((label, body)),
                },
                _ => others.push((label, body)),
            }
        }
        let unmatched = self.block();
        let mut lengths = BTreeMap::new();
        for (length, labels) in by_length {
            lengths.insert(length, self.search_strings(value, labels, unmatched));
        }
        let switches = [
            (Kinds::SMALL, None, integers),
            (Kinds::CHARACTER, Some(Builtin::Ord), characters),
            (Kinds::TEXT, Some(Builtin::Size), lengths),
        ];
        for (kinds, measure, targets) in switches.into_iter().filter(|(.., targets)| !targets.is_empty()) {
            let otherwise = self.branch(kinds, value);
            let number = measure.map_or(value, |measure| self.compute(measure, &[value]));
            self.switch_on(number, targets, unmatched);
            self.current = otherwise;
        }
        self.compare_each(value, &others);
        self.enter(unmatched);
    }

    fn switch_on(&mut self, value: Value, targets: BTreeMap<i64, BlockId>, default: BlockId) {
        let edges = targets.values().chain([&default]).map(|&block| Edge::from(block)).collect();
        self.terminate(Terminator::Switch { value, cases: targets.into_keys().collect(), edges });
    }

    /// A block that finds a string among labels of its length, by switching on the characters that best divide them.
    fn search_strings(&mut self, value: Value, labels: Labels, unmatched: BlockId) -> BlockId {
        let text = |label: &Constant| match *label {
            Constant::String(string) => &self.lowering.tables.strings[string][..],
            _ => &[],
        };
        let variety = |&offset: &usize| {
            labels.iter().map(|(label, _)| text(label)[offset]).collect::<BTreeSet<_>>().len()
        };
        let best = (0..text(&labels[0].0).len()).max_by_key(variety);
        let Some(offset) = best.filter(|offset| labels.len() > MOST_COMPARED_STRINGS && variety(offset) > 1)
        else {
            return self.aside(|this| {
                this.compare_each(value, &labels);
                unmatched
            });
        };
        let mut groups = BTreeMap::<i64, Labels>::new();
        labels.iter().for_each(|label| groups.entry(text(&label.0)[offset].into()).or_default().push(*label));
        let targets = groups
            .into_iter()
            .map(|(key, group)| (key, self.search_strings(value, group, unmatched)))
            .collect();
        self.aside(|this| {
            let offset = this.integer(offset as i64);
            let character = this.emit(Op::Character, &[value, offset]);
            let code = this.compute(Builtin::Ord, &[character]);
            this.switch_on(code, targets, unmatched);
            unmatched
        })
    }

    fn compare_each(&mut self, value: Value, labels: &[(Constant, BlockId)]) {
        for &(label, body) in labels {
            let (label, next) = (self.constant(label), self.block());
            self.attempt(Op::Builtin(Builtin::Same), &[value, label], next);
            self.enter(body);
            self.current = next;
        }
    }
}
