//! Arithmetic on magnitudes: slices of limbs, least significant first.

use std::cmp::Ordering;

/// Neither magnitude may have a zero at the top.
pub fn compare(left: &[u64], right: &[u64]) -> Ordering {
    left.len().cmp(&right.len()).then_with(|| left.iter().rev().cmp(right.iter().rev()))
}

pub fn bit_length(limbs: &[u64]) -> u64 {
    limbs.last().map_or(0, |top| limbs.len() as u64 * 64 - u64::from(top.leading_zeros()))
}

/// Runs a carry or borrow along `long` and `short`, which counts as zero past its end, and returns the last.
#[inline]
fn ripple(
    out: &mut [u64],
    long: &[u64],
    short: &[u64],
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> bool {
    let (low, high) = long.split_at(short.len());
    let (out_low, out_high) = out.split_at_mut(short.len());
    let (out_groups, out_rest) = out_low.as_chunks_mut::<8>();
    let ((left_groups, left_rest), (right_groups, right_rest)) =
        (low.as_chunks::<8>(), short.as_chunks::<8>());
    let mut carry = false;
    // Within an unrolled group the carry can stay in the processor's flag.
    for ((out, left), right) in out_groups.iter_mut().zip(left_groups).zip(right_groups) {
        for index in 0..8 {
            (out[index], carry) = step(left[index], right[index], carry);
        }
    }
    for ((out, &left), &right) in out_rest.iter_mut().zip(left_rest).zip(right_rest) {
        (*out, carry) = step(left, right, carry);
    }
    let mut done = 0;
    while carry && done < high.len() {
        (out_high[done], carry) = step(high[done], 0, carry);
        done += 1;
    }
    if done < high.len() {
        out_high[done..high.len()].copy_from_slice(&high[done..]);
    }
    carry
}

/// Writes as many limbs as `long` has, and returns the carry.
pub fn add(out: &mut [u64], long: &[u64], short: &[u64]) -> bool {
    ripple(out, long, short, u64::carrying_add)
}

pub fn subtract(out: &mut [u64], larger: &[u64], smaller: &[u64]) {
    ripple(out, larger, smaller, u64::borrowing_sub);
}

/// Replaces `limbs` with what is left when they are taken from as many of `larger`'s, and drops the borrow.
pub fn subtract_from(limbs: &mut [u64], larger: &[u64]) {
    let ((left_groups, left_rest), (groups, rest)) =
        (larger[..limbs.len()].as_chunks::<8>(), limbs.as_chunks_mut::<8>());
    let mut borrow = false;
    for (group, left) in groups.iter_mut().zip(left_groups) {
        for index in 0..8 {
            (group[index], borrow) = left[index].borrowing_sub(group[index], borrow);
        }
    }
    for (limb, &left) in rest.iter_mut().zip(left_rest) {
        (*limb, borrow) = left.borrowing_sub(*limb, borrow);
    }
}

/// A group's product plus `above`, which becomes the limb after it. The multiplications come first, so that the
/// additions can keep their carry in the processor's flag.
#[inline(always)]
fn group_times(group: [u64; 4], factor: u64, above: &mut u64) -> [u64; 4] {
    let mut carry = false;
    let product = group.map(|limb| limb.carrying_mul(factor, 0)).map(|(low, high)| {
        let sum;
        (sum, carry) = low.carrying_add(std::mem::replace(above, high), carry);
        sum
    });
    *above += u64::from(carry);
    product
}

/// Writes as many limbs as it reads, and returns the next.
#[inline]
pub fn multiply_by_limb(out: &mut [u64], limbs: &[u64], factor: u64) -> u64 {
    let ((groups, rest), (out_groups, out_rest)) =
        (limbs.as_chunks::<4>(), out[..limbs.len()].as_chunks_mut::<4>());
    let mut above = 0;
    out_groups.iter_mut().zip(groups).for_each(|(out, &group)| *out = group_times(group, factor, &mut above));
    for (out, &limb) in out_rest.iter_mut().zip(rest) {
        (*out, above) = limb.carrying_mul(factor, above);
    }
    above
}

/// Adds or subtracts a multiple of some limbs, and returns what is left for the next limb of `out`.
#[inline(always)]
pub fn apply_multiple(
    out: &mut [u64],
    limbs: &[u64],
    factor: u64,
    step: impl Fn(u64, u64, bool) -> (u64, bool),
) -> u64 {
    let ((groups, rest), (out_groups, out_rest)) =
        (limbs.as_chunks::<4>(), out[..limbs.len()].as_chunks_mut::<4>());
    let mut above = 0;
    for (out, &group) in out_groups.iter_mut().zip(groups) {
        let mut carry = false;
        for (out, limb) in out.iter_mut().zip(group_times(group, factor, &mut above)) {
            (*out, carry) = step(*out, limb, carry);
        }
        above += u64::from(carry);
    }
    for (out, &limb) in out_rest.iter_mut().zip(rest) {
        let carry;
        let (low, high) = limb.carrying_mul(factor, above);
        (*out, carry) = step(*out, low, false);
        above = high + u64::from(carry);
    }
    above
}

/// `out` has as many limbs as both factors together, and `short` has at least one.
pub fn multiply(out: &mut [u64], long: &[u64], short: &[u64]) {
    out[long.len()] = multiply_by_limb(out, long, short[0]);
    for (offset, &factor) in short.iter().enumerate().skip(1) {
        out[offset + long.len()] = apply_multiple(&mut out[offset..], long, factor, u64::carrying_add);
    }
}

/// The upper limb of a pair shifted left by fewer than 64 bits.
#[inline]
pub fn funnel(high: u64, low: u64, bits: u32) -> u64 {
    high << bits | low >> 1 >> (63 - bits)
}

/// Shifts by fewer than 64 bits. `out` has one limb more than `limbs`.
pub fn shift_left(out: &mut [u64], limbs: &[u64], bits: u32) {
    let (Some(&lowest), Some(&highest)) = (limbs.first(), limbs.last()) else { return out.fill(0) };
    for ((out, &limb), &below) in out[1..].iter_mut().zip(&limbs[1..]).zip(limbs) {
        *out = funnel(limb, below, bits);
    }
    (out[0], out[limbs.len()]) = (lowest << bits, funnel(0, highest, bits));
}

/// Shifts by fewer than 64 bits, in place.
pub fn shift_right(limbs: &mut [u64], bits: u32) {
    for index in 1..limbs.len() {
        limbs[index - 1] = limbs[index - 1] >> bits | limbs[index] << 1 << (63 - bits);
    }
    limbs.last_mut().into_iter().for_each(|highest| *highest >>= bits);
}

/// Adds one. The sum must fit.
pub fn increment(limbs: &mut [u64]) {
    for limb in limbs {
        *limb = limb.wrapping_add(1);
        if *limb != 0 {
            break;
        }
    }
}
