use std::collections::BTreeSet;

use super::entry::*;
use super::{NULL, all_results, check, int, text, variadic};
use crate::testing::Random;
use crate::value::Value;

#[test]
fn padding_is_aligned_with_the_outer_ends() {
    check! {
        Left(text("ab"), int(7), text("123")) => r#""ab23123""#;
        Right(text("ab"), int(7), text("123")) => r#""12312ab""#;
        Center(text("a"), int(10), text("123")) => r#""1231a23123""#;
        Center(text("abcde"), int(2), NULL) => r#""cd""#;
        Right(int(5), int(3), text("")) => r#""  5""#;
        Left(text("ab"), int(-1), NULL) => "error 205: -1";
        Repl(text("abc"), int(3)) => r#""abcabcabc""#;
        Repl(text("x"), int(1 << 50)) => "error 306";
        Repl(text("xyz"), int(i64::MAX)) => "error 205: 9223372036854775807";
        Trim(text(" a  "), NULL) => r#"" a""#;
    }
}

#[test]
fn map_notices_when_its_arguments_change() {
    let from = text("abcdefghijklmnopqrs");
    check! {
        Map(text("Hi"), NULL, NULL) => r#""hi""#;
        Map(text("bad"), from, text("0123456789012345678")) => r#""103""#;
        Map(text("bad"), from, text("9876543210987654321")) => r#""896""#;
        Map(text("bad"), from, text("98")) => "error 208";
        Map(text("bad"), from, text("98")) => "error 208";
        Map(text("bad"), Cset(text("jihgfedcba")), int(1234567890)) => r#""214""#;
        Map(text("aa"), text("aa"), text("xy")) => r#""yy""#;
    }
}

#[test]
fn tabs_follow_the_stops() {
    check! {
        variadic(Detab, &[text("a\tb\n\tc")]) => r#""a       b\n        c""#;
        variadic(Detab, &[text("\ta\tb\tc"), int(3), int(6)]) => r#""  a  b  c""#;
        variadic(Entab, &[text("a       b c")]) => r#""a\tb c""#;
        variadic(Entab, &[text("ab  c"), int(4)]) => r#""ab  c""#;
        variadic(Entab, &[text("ab    c"), int(4)]) => r#""ab\t\tc""#;
        variadic(Detab, &[text(""), int(5), int(5)]) => "error 210: 5";
        variadic(Detab, &[text("\t\t"), int(i64::MAX)]) => "error 306";
    }
}

#[test]
fn bal_stops_at_an_unmatched_closer() {
    let positions = |wanted, subject| -> Vec<_> {
        let results = all_results(|cursor| Bal(wanted, NULL, NULL, text(subject), NULL, NULL, cursor));
        results.iter().filter_map(|position| position.as_integer()).collect()
    };
    assert_eq!(positions(text("+"), "(a+b)+c+d)+e"), [6, 8]);
    assert_eq!(positions(NULL, "a(b)c"), [1, 2, 5]);
}

#[test]
fn images_escape_and_abbreviate() {
    check! {
        Value::string(b"\"'\\\x08\t\n\x0b\x0c\r\x1b\x7f\0\xff") => r#""\"'\\\b\t\n\v\f\r\e\d\x00\xff""#;
        Cset(text("b\"a'")) => r#"'"\'ab'"#;
        Cset(int(9876543210)) => "&digits";
        Power(int(10), int(29)) => "100000000000000000000000000000";
        Power(int(10), int(30)) => "integer(~10^30)";
    }
    let mut brief = Vec::new();
    let long = text("abcdefghijklmnopq");
    crate::operations::image::brief(
        super::list(&[long, super::list(&[]), int(3), NULL, NULL, int(6), int(7)]),
        true,
        &mut brief,
    );
    assert_eq!(brief, br#"list_2 = ["abcdefghijklmnop...",list_1 = [],3,...,&null,6,7]"#);
}

#[test]
fn cset_operators_agree_with_sets_of_bytes() {
    let mut random = Random::new(7);
    for _ in 0..500 {
        let mut sample = || -> Vec<u8> { (0..random.below(300)).map(|_| random.below(256) as u8).collect() };
        let (left, right) = (sample(), sample());
        let (x, y) = (Value::string(&left), Cset(Value::string(&right)));
        let (a, b) = (BTreeSet::from_iter(left), BTreeSet::from_iter(right));
        let all = BTreeSet::from_iter(0..=255);
        for (cset, model) in [
            (Union(x, y), &a | &b),
            (Intersection(x, y), &a & &b),
            (Difference(x, y), &a - &b),
            (Complement(x), &all - &a),
        ] {
            assert_eq!(Size(cset).as_integer(), Some(model.len() as i64));
            assert_eq!(String(cset).bytes(), Vec::from_iter(model));
        }
    }
}
