//! Operators against simple models, on seeded operands.

use std::collections::BTreeSet;

use num_bigint::BigInt;

use super::{NULL, entry, int, list, text};
use crate::testing::Random;
use crate::value::Value;

/// Every integer within 2 of a power of two or a square root where some representation ends.
fn edges() -> Vec<BigInt> {
    let powers = [0, 31, 32, 53, 62, 63, 64, 126, 127, 128].map(|bits| BigInt::from(1) << bits);
    let centres = powers.into_iter().chain([BigInt::from(i64::MAX.isqrt())]);
    centres.flat_map(|centre| (-2..=2).map(move |step| &centre + step)).flat_map(|n| [-&n, n]).collect()
}

fn integer(model: &BigInt) -> Value {
    entry::Integer(text(&model.to_string()))
}

#[track_caller]
fn assert_integer(found: Value, expected: BigInt) {
    assert_eq!(entry::String(found).bytes(), expected.to_string().as_bytes());
    assert_eq!(found.as_integer(), i64::try_from(expected).ok());
}

#[test]
fn every_pair_of_edge_integers_agrees_with_the_model() {
    let edges = edges();
    for (a, b) in edges.iter().flat_map(|a| edges.iter().map(move |b| (a, b))) {
        let (x, y) = (integer(a), integer(b));
        assert_integer(entry::Add(x, y), a + b);
        assert_integer(entry::Subtract(x, y), a - b);
        assert_integer(entry::Multiply(x, y), a * b);
        assert_integer(entry::Iand(x, y), a & b);
        assert_integer(entry::Ior(x, y), a | b);
        assert_integer(entry::Ixor(x, y), a ^ b);
        if *b != BigInt::ZERO {
            assert_integer(entry::Divide(x, y), a / b);
            assert_integer(entry::Remainder(x, y), a % b);
        }
        assert_eq!((!entry::Less(x, y).is_failure(), x.identical(y)), (a < b, a == b));
    }
}

#[test]
fn edge_integers_negate_shift_and_raise_as_the_model_does() {
    for a in edges() {
        let x = integer(&a);
        assert_integer(entry::Negate(x), -&a);
        assert_integer(entry::Abs(x), a.magnitude().clone().into());
        assert_integer(entry::Icom(x), !&a);
        for count in 0..130 {
            assert_integer(entry::Ishift(x, int(count)), &a << count);
            assert_integer(entry::Ishift(x, int(-count)), &a >> count);
        }
        (1..5).for_each(|power| assert_integer(entry::Power(x, int(power.into())), a.pow(power)));
    }
    for (base, power) in (-11..=11).flat_map(|base| (1..66).map(move |power| (base, power))) {
        assert_integer(entry::Power(int(base), int(power.into())), BigInt::from(base).pow(power));
    }
}

/// From none to nearly all of the characters, with repeats.
fn characters(random: &mut Random) -> Vec<u8> {
    let (most, range) = ([1, 3, 20, 200, 2000][random.below(5)], [2, 65, 256, 256][random.below(4)]);
    let lowest = random.below(257 - range);
    (0..random.below(most)).map(|_| (lowest + random.below(range)) as u8).collect()
}

/// Checks the three operators that csets and sets share.
fn check_algebra(make: impl Fn(&[u8]) -> Value, members: impl Fn(Value) -> Vec<u8>) {
    let mut random = Random::new(5);
    for _ in 0..500 {
        let (left, right) = (characters(&mut random), characters(&mut random));
        let (x, y) = (make(&left), make(&right));
        let (a, b) = (BTreeSet::from_iter(left), BTreeSet::from_iter(right));
        let results = [
            (entry::Union(x, y), &a | &b),
            (entry::Intersection(x, y), &a & &b),
            (entry::Difference(x, y), &a - &b),
            (entry::Difference(x, x), BTreeSet::new()),
            (x, a),
            (y, b),
        ];
        for (found, expected) in results {
            assert_eq!(entry::Size(found).as_integer(), Some(expected.len() as i64));
            assert_eq!(members(found), Vec::from_iter(expected));
        }
    }
}

#[test]
fn csets_agree_with_ordered_sets() {
    let members = |cset| {
        let (inside, outside) = (entry::String(cset).bytes(), entry::String(entry::Complement(cset)).bytes());
        assert!((0..=255).filter(|character| !inside.contains(character)).eq(outside.iter().copied()));
        assert!(entry::Cset(Value::string(inside)).identical(cset));
        inside.to_vec()
    };
    check_algebra(|characters| entry::Cset(Value::string(characters)), members);
}

#[test]
fn sets_agree_with_ordered_sets() {
    let make = |codes: &[u8]| entry::Set(list(&Vec::from_iter(codes.iter().map(|&code| int(code.into())))));
    let members = |set| {
        let sorted = entry::Sort(set, NULL).as_list().unwrap().as_slice();
        assert!(sorted.iter().all(|&member| entry::Member(set, member).identical(member)));
        sorted.iter().map(|member| member.as_integer().unwrap() as u8).collect()
    };
    check_algebra(make, members);
}
