//! Integer arithmetic against `num-bigint` as the model.

use num_bigint::{BigInt, BigUint, Sign};

use super::{Integer, halves, parse, product_remainder, to_decimal};
use crate::testing::Random;

fn word(seeded: &mut Random) -> u64 {
    (0..4).fold(0, |word, _| word << 16 | seeded.below(1 << 16) as u64)
}

/// Limbs are often all zeros, all ones or a single bit, since those drive carries and bad quotient guesses.
fn sample(seeded: &mut Random) -> Integer {
    let longest = [1, 1, 2, 3, 6, 20, 70, 300][seeded.below(8)];
    Integer::build(seeded.below(2) == 0, seeded.below(longest + 1), |limbs| {
        for limb in limbs {
            let choices =
                [0, 1, u64::MAX, 1 << 63, (1 << 63) - 1, 1 << seeded.below(64), word(seeded), word(seeded)];
            *limb = choices[seeded.below(choices.len())];
        }
    })
}

/// Also checks that an integer is large exactly when it must be.
fn model(integer: Integer) -> BigInt {
    let sign = if integer.is_negative() { Sign::Minus } else { Sign::Plus };
    let model = BigInt::from_biguint(sign, BigUint::new(halves(&integer.magnitude()).collect()));
    assert_eq!(i64::try_from(&model).is_ok(), matches!(integer, Integer::Small(_)), "{model}");
    model
}

fn for_samples(count: usize, check: impl Fn(Integer, Integer, &mut Random)) {
    let mut seeded = Random::new(count as u64);
    for _ in 0..count {
        check(sample(&mut seeded), sample(&mut seeded), &mut seeded);
    }
}

#[test]
fn arithmetic_agrees_with_the_model() {
    for_samples(6000, |x, y, _| {
        let (a, b) = (model(x), model(y));
        assert_eq!(x.compare(y), a.cmp(&b));
        assert_eq!(model(x.negate()), -&a);
        assert_eq!(model(x.add(y)), &a + &b);
        assert_eq!(model(x.subtract(y)), &a - &b);
        assert_eq!(model(x.multiply(y)), &a * &b);
        assert_eq!(x.divide(y).map(model), a.checked_div(&b));
        assert_eq!(x.remainder(y).map(model), (b != BigInt::ZERO).then(|| &a % &b));
    });
}

#[test]
fn short_quotients_and_divisors_agree_with_the_model() {
    for_samples(5001, |x, y, seeded| {
        let short = Integer::Small(
            (word(seeded) as i64 >> seeded.below(64) << seeded.below(3)) | 1 << seeded.below(9),
        );
        let nearly = [Integer::Small(-1), Integer::Small(0), Integer::Small(1), y][seeded.below(4)];
        let multiple = x.multiply(short).add(nearly);
        for divisor in [x, short].into_iter().filter(|&divisor| model(divisor) != BigInt::ZERO) {
            assert_eq!(multiple.divide(divisor).map(model), Some(model(multiple) / model(divisor)));
            assert_eq!(multiple.remainder(divisor).map(model), Some(model(multiple) % model(divisor)));
        }
        assert_eq!(model(x.multiply(x)), model(x) * model(x));
    });
}

#[test]
fn remainders_of_products_agree_with_the_model() {
    let words = [i64::MIN, i64::MIN + 1, -1_000_000_007, -1, 1, 3, 1 << 40, i64::MAX];
    for index in 0..words.len().pow(4) {
        let [x, y, addend, modulus] =
            [0, 1, 2, 3].map(|place| words[index / words.len().pow(place) % words.len()]);
        assert_eq!(
            BigInt::from(product_remainder(x, y, addend, modulus)),
            (BigInt::from(x) * y + addend) % modulus
        );
    }
}

#[test]
fn bit_operations_agree_with_the_model() {
    for_samples(5000, |x, y, seeded| {
        let (a, b) = (model(x), model(y));
        assert_eq!(model(x.bitwise(y, |x, y| x & y)), &a & &b);
        assert_eq!(model(x.bitwise(y, |x, y| x | y)), &a | &b);
        assert_eq!(model(x.bitwise(y, |x, y| x ^ y)), &a ^ &b);
        let count = [seeded.below(200), 64 * seeded.below(4), 63][seeded.below(3)];
        assert_eq!(x.shift(count as i64).ok().map(model), Some(&a << count));
        assert_eq!(x.shift(-(count as i64)).ok().map(model), Some(&a >> count));
        assert_eq!(x.shift(i64::MIN).ok().map(model), Some(BigInt::from(-i64::from(x.is_negative()))));
    });
}

#[test]
fn powers_agree_with_the_model() {
    for_samples(500, |x, _, seeded| {
        let exponent = 1 + seeded.below(if x.magnitude().len() > 3 { 4 } else { 70 });
        assert_eq!(
            x.power(Integer::Small(exponent as i64)).ok().map(model),
            Some(model(x).pow(exponent as u32))
        );
    });
}

#[test]
fn text_agrees_with_the_model() {
    for_samples(800, |x, _, seeded| {
        let a = model(x);
        if let Integer::Large(large) = x {
            assert_eq!(to_decimal(large).as_string(), Some(a.to_string().as_bytes()));
        }
        let radix = 2 + seeded.below(35) as u32;
        let digits = a.magnitude().to_str_radix(radix);
        assert_eq!(parse(x.is_negative(), digits.as_bytes(), radix).map(model), Some(a));
    });
}

#[test]
fn reals_truncate_exactly() {
    let truncated = |real| Integer::truncate(real).map(model);
    assert_eq!(truncated(-2.9), Some(BigInt::from(-2)));
    assert_eq!(truncated(2f64.powi(63)), Some(BigInt::from(1) << 63));
    assert_eq!(truncated(-(2f64.powi(63))), Some(BigInt::from(i64::MIN)));
    assert_eq!(truncated(-3.0 * 2f64.powi(900)), Some(BigInt::from(-3) << 900));
    assert_eq!((truncated(f64::INFINITY), truncated(f64::NAN)), (None, None));
    assert_eq!(Integer::truncate(-1.5e300).and_then(Integer::to_real), Some(-1.5e300));
}
