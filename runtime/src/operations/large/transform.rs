//! Multiplication in quasi-linear time: limbs are convolved modulo three primes, and the residues recombined.

/// Each is one more than a multiple of 2^40, and so has the roots of unity for any length that fits in memory.
/// Their product exceeds every sum of products of limbs, and four times any of them fits a limb.
const FIELDS: [Field; 3] = [
    Field::new(0x3fff_8400_0000_0001, 11),
    Field::new(0x3fff_be00_0000_0001, 3),
    Field::new(0x3fff_c000_0000_0001, 7),
];

/// Arithmetic modulo a prime. A *scaled* number has been multiplied by 2^64, as Montgomery's reduction wants.
#[derive(Clone, Copy)]
struct Field {
    prime: u64,
    /// The prime's inverse modulo 2^64.
    inverse: u64,
    non_residue: u64,
}

impl Field {
    const fn new(prime: u64, non_residue: u64) -> Field {
        // (1 + k)(1 - k) is 1, since k^2 is a multiple of 2^64.
        Field { prime, inverse: 2u64.wrapping_sub(prime), non_residue }
    }

    /// From below twice the bound to below it.
    #[inline(always)]
    fn below(value: u64, bound: u64) -> u64 {
        value.min(value.wrapping_sub(bound))
    }

    /// Any number times a scaled one that is below the prime. The result is below twice the prime.
    #[inline(always)]
    fn times(self, value: u64, scaled: u64) -> u64 {
        let (low, high) = value.carrying_mul(scaled, 0);
        high + self.prime - low.wrapping_mul(self.inverse).carrying_mul(self.prime, 0).1
    }

    #[inline(always)]
    fn times_exactly(self, value: u64, scaled: u64) -> u64 {
        Field::below(self.times(value, scaled), self.prime)
    }

    fn scale(self, value: u64) -> u64 {
        ((u128::from(value) << 64) % u128::from(self.prime)) as u64
    }

    /// The base and the result are scaled.
    fn power(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(self.scale(1), |result, bit| {
            let square = self.times_exactly(result, result);
            if exponent >> bit & 1 == 0 { square } else { self.times_exactly(square, base) }
        })
    }

    fn scaled_reciprocal(self, value: u64) -> u64 {
        self.power(self.scale(value), self.prime - 2)
    }

    /// Scaled roots of unity, in the order in which halving a polynomial's modulus meets them.
    fn roots(self, count: usize, scaled_non_residue: u64) -> Vec<u64> {
        let mut roots = Vec::with_capacity(count);
        roots.push(self.scale(1));
        while roots.len() < count {
            let step = self.power(scaled_non_residue, (self.prime - 1) / (4 * roots.len() as u64));
            for index in 0..roots.len() {
                roots.push(self.times_exactly(roots[index], step));
            }
        }
        roots
    }

    /// The polynomial's values at the roots of unity, each below four times the prime.
    fn evaluate(self, limbs: &[u64], roots: &[u64]) -> Vec<u64> {
        let twice = 2 * self.prime;
        let mut values = vec![0; 2 * roots.len()];
        values.iter_mut().zip(limbs).for_each(|(value, &limb)| *value = Field::below(limb, twice));
        for level in (0..=roots.len().ilog2()).rev() {
            for_pairs(&mut values, 1 << level, roots, |low, high, root| {
                let (low, high) = (Field::below(low, twice), self.times(high, root));
                (low + high, low + twice - high)
            });
        }
        values
    }

    /// Undoes `evaluate`, but for a factor of the length. The values are and stay below twice the prime.
    fn interpolate(self, values: &mut [u64], inverse_roots: &[u64]) {
        let twice = 2 * self.prime;
        for level in 0..=inverse_roots.len().ilog2() {
            for_pairs(values, 1 << level, inverse_roots, |low, high, root| {
                (Field::below(low + high, twice), self.times(low + twice - high, root))
            });
        }
    }

    #[inline(never)]
    fn convolve(self, left: &[u64], right: &[u64], length: usize) -> Vec<u64> {
        let roots = self.roots(length / 2, self.scale(self.non_residue));
        let mut values = self.evaluate(left, &roots);
        let others = (!std::ptr::eq(left, right)).then(|| self.evaluate(right, &roots));
        // Scaled twice, since it goes through two reductions.
        let factor = self.scale(self.scaled_reciprocal(length as u64));
        for (index, value) in values.iter_mut().enumerate() {
            let other = others.as_ref().map_or(*value, |others| others[index]);
            *value = self.times(*value, self.times_exactly(other, factor));
        }
        self.interpolate(&mut values, &self.roots(length / 2, self.scaled_reciprocal(self.non_residue)));
        values.iter_mut().for_each(|value| *value = Field::below(*value, self.prime));
        values
    }
}

/// Combines each value in the lower half of each block with its partner in the upper half.
#[inline(always)]
fn for_pairs(values: &mut [u64], half: usize, roots: &[u64], combine: impl Fn(u64, u64, u64) -> (u64, u64)) {
    for (block, &root) in values.chunks_exact_mut(2 * half).zip(roots) {
        let (lows, highs) = block.split_at_mut(half);
        for (low, high) in lows.iter_mut().zip(highs) {
            (*low, *high) = combine(*low, *high, root);
        }
    }
}

/// `out` has as many limbs as both factors together, and each has at least one.
pub fn multiply(out: &mut [u64], left: &[u64], right: &[u64]) {
    let [first, second, third] = FIELDS;
    let residues = FIELDS.map(|field| field.convolve(left, right, out.len().next_power_of_two()));
    let over_first = [second, third].map(|field| field.scaled_reciprocal(first.prime));
    let over_second = third.scaled_reciprocal(second.prime);
    let mut carry = 0u128;
    for (index, out) in out.iter_mut().enumerate() {
        // The coefficient is a + first * (b + second * c). The primes ascend, so no difference is negative.
        let a = residues[0][index];
        let b = second.times_exactly(residues[1][index] + second.prime - a, over_first[0]);
        let rest = third.times(residues[2][index] + third.prime - a, over_first[1]);
        let c = third.times_exactly(rest + third.prime - b, over_second);
        let (middle, top) = c.carrying_mul(second.prime, b);
        let (low, high) = middle.carrying_mul_add(first.prime, a, carry as u64);
        *out = low;
        carry = (carry >> 64) + u128::from(high) + u128::from(top) * u128::from(first.prime);
    }
}
