//! Division by one limb. Done in the usual way, each step waits a dozen cycles for the last.

use std::cell::Cell;

use super::limbs;

/// For a shorter dividend, preparing the quicker ways costs more than they save.
const FEWEST_FOLDED: usize = 16;
/// How many parts of a quotient are found side by side.
const STREAMS: usize = 4;

pub fn remainder(dividend: &[u64], divisor: u64) -> u64 {
    match Folder::new(dividend, divisor) {
        Some(folder) => folder.remainder(0, dividend),
        None => Divisor::new(divisor).divide(dividend, |_, _| ()),
    }
}

/// Writes as many limbs as it reads.
pub fn quotient(out: &mut [u64], dividend: &[u64], divisor: u64) {
    let twos = divisor.trailing_zeros();
    match Folder::new(dividend, divisor >> twos) {
        Some(_) if divisor.is_power_of_two() => out.copy_from_slice(dividend),
        Some(folder) => folder.divide_by_odd(out, dividend),
        None => {
            Divisor::new(divisor).divide(dividend, |index, limb| out[index] = limb);
            return;
        }
    }
    if twos > 0 {
        limbs::shift_right(out, twos);
    }
}

/// Finds remainders by adding up limbs, each times the remainder of its place value.
struct Folder {
    divisor: u64,
    reciprocal: Divisor,
    /// The remainders of 2^64, 2^128 and so on.
    places: [u64; 5],
}

impl Folder {
    /// The divisor must be small enough that a limb and five products fit two limbs.
    fn new(dividend: &[u64], divisor: u64) -> Option<Folder> {
        (dividend.len() >= FEWEST_FOLDED && divisor >> 61 == 0).then(|| {
            let (reciprocal, mut place) = (Divisor::new(divisor), 1);
            let places = std::array::from_fn(|_| {
                place = reciprocal.divide(&[0, place], |_, _| ());
                place
            });
            Folder { divisor, reciprocal, places }
        })
    }

    /// The remainder of the limbs with one more above them.
    fn remainder(&self, above: u64, limbs: &[u64]) -> u64 {
        let times = |limb: u64, place: usize| u128::from(limb) * u128::from(self.places[place - 1]);
        let (lowest, groups) = limbs.as_rchunks::<4>();
        let sum = groups.iter().rev().fold(u128::from(above), |sum, &[a, b, c, d]| {
            let own = u128::from(a) + times(b, 1) + times(c, 2) + times(d, 3);
            own + times(sum as u64, 4) + times((sum >> 64) as u64, 5)
        });
        let add = |sum: u128, &limb| u128::from(limb) + times(sum as u64, 1) + times((sum >> 64) as u64, 2);
        let sum = lowest.iter().rev().fold(sum, add);
        self.reciprocal.divide(&[sum as u64, (sum >> 64) as u64], |_, _| ())
    }

    /// Given the remainder of all from one limb up, the division there is exact, so multiplying by the divisor's
    /// inverse gives that limb of the quotient. It also gives the remainder from the next limb up.
    fn divide_by_odd(&self, out: &mut [u64], dividend: &[u64]) {
        // An odd number is its own inverse to three bits, and each of Newton's steps doubles that.
        let refine =
            |inverse: u64, _| inverse.wrapping_mul(2u64.wrapping_sub(self.divisor.wrapping_mul(inverse)));
        let inverse = (0..5).fold(self.divisor, refine);
        let step = |limb: u64, remainder: &mut u64| {
            let (exact, borrow) = limb.overflowing_sub(*remainder);
            let quotient = exact.wrapping_mul(inverse);
            *remainder = quotient.carrying_mul(self.divisor, 0).1 + u64::from(borrow);
            quotient
        };
        let length = dividend.len() / STREAMS;
        let mut remainders = [0; STREAMS];
        let (mut above, mut end) = (0, dividend.len());
        for stream in (0..STREAMS).rev() {
            above = self.remainder(above, &dividend[stream * length..end]);
            (remainders[stream], end) = (above, stream * length);
        }
        let out = Cell::from_mut(out).as_slice_of_cells();
        let parts: [_; STREAMS] = std::array::from_fn(|stream| {
            (&out[stream * length..][..length], &dividend[stream * length..][..length])
        });
        for index in 0..length {
            for ((out, limbs), remainder) in parts.iter().zip(&mut remainders) {
                out[index].set(step(limbs[index], remainder));
            }
        }
        for index in STREAMS * length..dividend.len() {
            out[index].set(step(dividend[index], &mut remainders[STREAMS - 1]));
        }
    }
}

/// A nonzero limb with its reciprocal, so that dividing by it takes two multiplications.
pub struct Divisor {
    /// The limb, shifted until its top bit is set.
    pub normalised: u64,
    shift: u32,
    reciprocal: u64,
}

impl Divisor {
    pub const fn new(limb: u64) -> Divisor {
        let shift = limb.leading_zeros();
        let normalised = limb << shift;
        // Truncating drops the quotient's leading one.
        Divisor { normalised, shift, reciprocal: (u128::MAX / normalised as u128) as u64 }
    }

    /// Divides two limbs by the normalised divisor, which must exceed `high`.
    #[inline]
    pub fn step(&self, high: u64, low: u64) -> (u64, u64) {
        let pair = u128::from(high) << 64 | u128::from(low);
        let estimate = (u128::from(self.reciprocal) * u128::from(high)).wrapping_add(pair);
        let mut quotient = ((estimate >> 64) as u64).wrapping_add(1);
        let mut remainder = low.wrapping_sub(quotient.wrapping_mul(self.normalised));
        // This correction is unpredictable, so it is a mask rather than a branch.
        let too_large = u64::from(remainder > estimate as u64).wrapping_neg();
        quotient = quotient.wrapping_add(too_large);
        remainder = remainder.wrapping_add(too_large & self.normalised);
        if remainder >= self.normalised {
            (quotient + 1, remainder - self.normalised)
        } else {
            (quotient, remainder)
        }
    }

    /// Hands each limb of the quotient to `store`, and returns the remainder.
    #[inline]
    pub fn divide(&self, dividend: &[u64], mut store: impl FnMut(usize, u64)) -> u64 {
        let mut remainder = dividend.last().map_or(0, |&top| limbs::funnel(0, top, self.shift));
        for index in (0..dividend.len()).rev() {
            let below = if index == 0 { 0 } else { dividend[index - 1] };
            let quotient;
            (quotient, remainder) = self.step(remainder, limbs::funnel(dividend[index], below, self.shift));
            store(index, quotient);
        }
        remainder >> self.shift
    }
}
