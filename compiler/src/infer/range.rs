//! Bounds on integers.
//!
//! Most integers in a program count something. One that starts below 2^51, and grows by at most 8 between two
//! branches, needs 5 * 10^17 branches to come near 2^62: years of doing nothing else. A bound of exactly `COUNTER`
//! claims that it never gets there, and `count` keeps that bound. No other lies between `SEED` and `COUNTER`.

use crate::ir::Comparison;

const SEED: i128 = 1 << 51;
/// Two counters and a small number still fit 64 bits.
const COUNTER: i128 = (1 << 62) - SEED;
/// What all the counters of one block may grow by. Cranelift merges a run of additions into one, in memory too, so
/// only a branch is sure to take time.
pub const GROWTH_PER_BLOCK: i128 = 8;
/// Stands for no bound. It is far enough beyond 64 bits that no arithmetic here brings it back.
const INFINITY: i128 = 1 << 126;

/// Where a bound that keeps growing jumps to, which keeps inference short.
const THRESHOLDS: [i128; 8] = [0, 1, 1 << 8, 1 << 16, 1 << 31, 1 << 32, 1 << 49, COUNTER];

/// Inclusive bounds, each within 64 bits or infinite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i128,
    pub high: i128,
}

/// Rounds an upper bound up to one that may be stated.
fn settle(high: i128) -> i128 {
    match high {
        _ if high > i64::MAX.into() => INFINITY,
        _ if high > SEED && high <= COUNTER => COUNTER + 1,
        _ => high.max(i64::MIN.into()),
    }
}

/// The same for a lower bound.
fn settle_low(low: i128) -> i128 {
    if low == i64::MIN.into() { low } else { (-settle(-low)).min(i64::MAX.into()) }
}

/// The sum of two upper bounds, and what it takes of the allowance to stay a counter's.
fn add_bounds(left: i128, right: i128, allowance: i128) -> (i128, Option<i128>) {
    let (larger, smaller) = (left.max(right), left.min(right));
    if larger == INFINITY {
        (INFINITY, None)
    } else if larger <= COUNTER && smaller <= allowance && larger + smaller > SEED {
        (COUNTER, Some(smaller.max(0)))
    } else {
        (larger + smaller, None)
    }
}

impl Range {
    pub const EMPTY: Range = Range { low: INFINITY, high: -INFINITY };
    pub const ANY: Range = Range { low: -INFINITY, high: INFINITY };
    pub const SMALL: Range = Range { low: i64::MIN as i128, high: i64::MAX as i128 };
    pub const SIZE: Range = Range { low: 0, high: iconlift_abi::value::SIZE_LIMIT as i128 };

    pub fn new(low: impl Into<i128>, high: impl Into<i128>) -> Range {
        Range { low: settle_low(low.into().max(-INFINITY)), high: settle(high.into()) }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn is_small(self) -> bool {
        self.within(Self::SMALL)
    }

    pub fn within(self, outer: Range) -> bool {
        outer.low <= self.low && self.high <= outer.high
    }

    pub fn contains(self, number: i64) -> bool {
        (self.low..=self.high).contains(&number.into())
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low as i64)
    }

    pub fn join(self, other: Range) -> Range {
        Range { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Range) -> Range {
        let common = Range { low: self.low.max(other.low), high: self.high.min(other.high) };
        if common.is_empty() { Self::EMPTY } else { common }
    }

    /// `grown`, with each bound that has passed this range's moved on to a threshold.
    pub fn widen(self, grown: Range) -> Range {
        let step = |old: i128, new: i128, last: i128| match new {
            _ if new <= old || new == INFINITY => new,
            _ if new < 0 => -1,
            _ => THRESHOLDS.into_iter().find(|&threshold| threshold >= new).unwrap_or(last),
        };
        if self.is_empty() {
            return grown;
        }
        Range {
            low: -step(-self.low, -grown.low, -Self::SMALL.low),
            high: step(self.high, grown.high, Self::SMALL.high),
        }
    }

    fn magnitude(self) -> i128 {
        self.high.max(-self.low)
    }

    pub fn negate(self) -> Range {
        Self::keeping_counters(-self.high, -self.low, [true, true])
    }

    /// `new`, except that a bound of `COUNTER` stays one where `counts` says it is.
    fn keeping_counters(low: i128, high: i128, counts: [bool; 2]) -> Range {
        let settled = Range::new(low, high);
        Range {
            low: if counts[0] && low == -COUNTER { low } else { settled.low },
            high: if counts[1] && high == COUNTER { high } else { settled.high },
        }
    }

    pub fn sum(self, other: Range) -> Range {
        self.count(other, &mut 0)
    }

    /// A sum in which a counter stays one, if its step can be taken from the allowance.
    pub fn count(self, other: Range, allowance: &mut i128) -> Range {
        let (low, falls) = add_bounds(-self.low, -other.low, *allowance);
        let (high, rises) = add_bounds(self.high, other.high, *allowance);
        *allowance -= falls.max(rises).unwrap_or(0);
        Self::keeping_counters(-low, high, [falls.is_some(), rises.is_some()])
    }

    pub fn subtract(self, other: Range) -> Range {
        self.count_down(other, &mut 0)
    }

    pub fn count_down(self, other: Range, allowance: &mut i128) -> Range {
        self.count(Range { low: -other.high, high: -other.low }, allowance)
    }

    pub fn multiply(self, other: Range) -> Range {
        let corners =
            [self.low, self.high].map(|left| [other.low, other.high].map(|right| left.saturating_mul(right)));
        let products = corners.as_flattened().iter().copied();
        Range::new(products.clone().fold(i128::MAX, i128::min), products.fold(i128::MIN, i128::max))
    }

    pub fn divide(self, divisor: Range) -> Range {
        if divisor.low < 0 {
            return self.join(self.negate()).join(Range::new(0, 0));
        }
        let by = |bound: i128, by: i128| if bound.abs() == INFINITY { bound } else { bound / by.max(1) };
        let low = by(self.low, if self.low < 0 { divisor.low } else { divisor.high });
        let high = by(self.high, if self.high > 0 { divisor.low } else { divisor.high });
        Range::new(low, high).meet(self.join(Range::new(0, 0)))
    }

    /// The remainder has the dividend's sign.
    pub fn remainder(self, divisor: Range) -> Range {
        let largest = (divisor.magnitude() - 1).max(0);
        if let (Some(dividend), Some(divisor)) = (self.single(), divisor.single())
            && let Some(exact) = dividend.checked_rem(divisor)
        {
            return Range::new(exact, exact);
        }
        Range::new(-largest, largest).meet(self.join(Range::new(0, 0)))
    }

    pub fn power(self, exponent: Range) -> Range {
        let raise = |base: i128, to: i128| {
            base.saturating_pow(to.clamp(0, 200) as u32).max(if to > 0 { 0 } else { 1 })
        };
        let largest = raise(self.magnitude(), exponent.high).max(1);
        match (self.low, exponent.low) {
            (1.., 0..) => Range::new(raise(self.low, exponent.low), largest),
            (0.., _) => Range::new(0, largest),
            _ => Range::new(-largest, largest),
        }
    }

    pub fn absolute(self) -> Range {
        self.join(self.negate()).meet(Range { low: 0, high: INFINITY })
    }

    /// All that have no more bits than either range's members.
    pub fn bitwise(self, other: Range) -> Range {
        let both = self.join(other);
        let widest = both.high.max(-1 - both.low).clamp(0, INFINITY - 1);
        let mask = (widest as u128 + 1).next_power_of_two() as i128 - 1;
        Range::new(if both.low < 0 { -1 - mask } else { 0 }, mask)
    }

    pub fn and(self, other: Range) -> Range {
        let masks = [self, other].into_iter().filter(|mask| mask.low >= 0);
        masks.fold(self.bitwise(other), |result, mask| result.meet(Range { low: 0, high: mask.high }))
    }

    pub fn shift(self, amount: Range) -> Range {
        let factor = |bits: i128| if bits > 64 { INFINITY } else { 1 << bits };
        let mut result = Self::EMPTY;
        if amount.high >= 0 {
            result = self.multiply(Range { low: factor(amount.low.max(0)), high: factor(amount.high) });
        }
        if amount.low < 0 {
            let shifted = |bound: i128| {
                if bound.abs() == INFINITY { bound } else { bound >> (-amount.high).clamp(0, 64) }
            };
            result = result.join(Range::new(shifted(self.low).min(0), shifted(self.high).max(0)));
        }
        result
    }

    /// The members that compare so with some member of `other`.
    pub fn satisfying(self, comparison: Comparison, other: Range) -> Range {
        let below = |gap: i128| if other.high == COUNTER { COUNTER } else { settle(other.high - gap) };
        let above = |gap: i128| if other.low == -COUNTER { -COUNTER } else { settle_low(other.low + gap) };
        match comparison {
            Comparison::Less => self.meet(Range { low: -INFINITY, high: below(1) }),
            Comparison::LessOrEqual => self.meet(Range { low: -INFINITY, high: below(0) }),
            Comparison::Greater => self.meet(Range { low: above(1), high: INFINITY }),
            Comparison::GreaterOrEqual => self.meet(Range { low: above(0), high: INFINITY }),
            Comparison::Equal => self.meet(other),
            Comparison::NotEqual => match other.single().map(i128::from) {
                Some(only) if only == self.low => self.satisfying(Comparison::Greater, other),
                Some(only) if only == self.high => self.satisfying(Comparison::Less, other),
                _ => self,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POINTS: [i64; 15] = [
        i64::MIN,
        i64::MIN + 1,
        -(1 << 55),
        -70,
        -3,
        -1,
        0,
        1,
        2,
        9,
        63,
        1 << 31,
        1 << 55,
        i64::MAX - 1,
        i64::MAX,
    ];

    /// Each range between two points, with each point in it.
    fn samples() -> Vec<(Range, i128)> {
        let mut samples = Vec::new();
        for (index, &low) in POINTS.iter().enumerate() {
            for (count, &high) in POINTS[index..].iter().enumerate() {
                samples.extend(
                    POINTS[index..=index + count]
                        .iter()
                        .map(|&member| (Range::new(low, high), member.into())),
                );
            }
        }
        samples.extend(POINTS.map(|member| (Range::ANY, member.into())));
        samples
    }

    #[test]
    fn results_contain_the_true_value() {
        let samples = samples();
        for &(left, x) in &samples {
            for &(right, y) in &samples {
                let check = |name: &str, range: Range, value: Option<i128>| {
                    let holds = value.is_none_or(|value| {
                        (range.low..=range.high).contains(&value.clamp(-INFINITY, INFINITY))
                    });
                    assert!(holds, "{name}: {x} in {left:?}, {y} in {right:?} gave {range:?}");
                };
                check("add", left.sum(right), Some(x + y));
                check("subtract", left.subtract(right), Some(x - y));
                check("multiply", left.multiply(right), Some(x * y));
                check("divide", left.divide(right), x.checked_div(y));
                check("remainder", left.remainder(right), x.checked_rem(y));
                check("power", left.power(right), u32::try_from(y).ok().map(|y| x.saturating_pow(y)));
                check("and", left.and(right), Some(x & y));
                check("xor", left.bitwise(right), Some(x ^ y));
                check(
                    "shift",
                    left.shift(right),
                    Some(if y < 0 { x >> (-y).min(100) } else { x.saturating_mul(1 << y.min(100)) }),
                );
                check("less", left.satisfying(Comparison::Less, right), (x < y).then_some(x));
                check("unequal", left.satisfying(Comparison::NotEqual, right), (x != y).then_some(x));
                check("widen", left.widen(left.join(right)), Some(y));
                check("absolute", left.absolute(), Some(x.abs()));
            }
        }
    }

    #[test]
    fn only_small_steps_keep_a_counter_small() {
        let settle = |step: Range, steps_per_turn: usize| {
            let mut range = Range::new(0, 0);
            for _ in 0..20 {
                let mut allowance = GROWTH_PER_BLOCK;
                let stepped = (0..steps_per_turn).fold(range, |range, _| range.count(step, &mut allowance));
                range = range.widen(range.join(stepped));
            }
            range
        };
        assert!(settle(Range::new(-1, 1), 1).is_small());
        assert!(settle(Range::new(1, 1), 8).is_small());
        assert!(!settle(Range::new(0, 1000), 1).is_small());
        assert!(!settle(Range::new(1, 1), 9).is_small());
        assert!(!settle(Range::new(-8, -8), 5000).is_small());
    }
}
