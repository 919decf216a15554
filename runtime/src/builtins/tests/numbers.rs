use iconlift_abi::Dialect;

use super::entry::*;
use super::{NULL, check, int, text};
use crate::testing::with_runtime;
use crate::value::Value;

fn real(real: f64) -> Value {
    Value::real(real)
}

#[test]
fn strings_convert_by_the_syntax_of_numbers() {
    let cases = [
        (" +12\t\x0b", "12"),
        ("-16rFf", "-255"),
        ("2r", "0"),
        ("5.", "5.0"),
        ("-.5E+1", "-5.0"),
        ("1e-320", "0.0"),
        ("0.0012e3", "1.2"),
        ("-9223372036854775808", "-9223372036854775808"),
        ("36rzzzzzzzzzzzzzz", "6140942214464815497215"),
    ];
    for (spelling, number) in cases {
        check! { Numeric(text(spelling)) => number; }
    }
    for spelling in
        ["", " ", ".", "- 1", "1e", "e1", "1 2", "1r0", "37r1", "2r2", "1.5r1", "2e308", "inf", "1\0"]
    {
        check! { Numeric(text(spelling)) => "fails"; }
    }
    assert_eq!(Integer(text("-9223372036854775808")).as_integer(), Some(i64::MIN));
    assert_eq!(String(Integer(text("8e33"))).bytes(), b"8000000000000000717523352503189504");
}

#[test]
fn operators_convert_and_overflow() {
    check! {
        Add(text("1"), text("2.5")) => "3.5";
        Add(int(i64::MAX), int(1)) => "9223372036854775808";
        Divide(int(i64::MIN), int(-1)) => "9223372036854775808";
        Remainder(int(i64::MIN), int(-1)) => "0";
        Remainder(real(-7.5), int(2)) => "-1.5";
        Abs(int(i64::MIN)) => "9223372036854775808";
        Less(real(1.0), text("2")) => "2.0";
        Less(int(2), int(2)) => "fails";
        Add(int(1), NULL) => "error 102: &null";
        Divide(int(1), int(0)) => "error 201";
        Remainder(int(1), int(0)) => "error 202: 0";
        Divide(int(1), real(-0.0)) => "error 204";
        Multiply(real(1e200), real(1e200)) => "error 204";
        Add(Power(int(10), int(400)), real(1.0)) => "error 102: integer(~10^400)";
    }
}

#[test]
fn powers_have_icons_special_cases() {
    check! {
        Power(int(0), int(0)) => "error 204";
        Power(real(0.0), real(0.0)) => "1.0";
        Power(int(-1), int(-3)) => "-1";
        Power(int(2), int(-1)) => "0";
        Power(real(2.0), int(-3)) => "0.125";
        Power(real(-1.0), Add(int(i64::MAX), int(2))) => "-1.0";
        Power(int(-8), real(2.0)) => "error 206";
        Power(int(2), int(1 << 40)) => "error 307";
        Ishift(int(1), int(1 << 50)) => "error 307";
    }
}

#[test]
fn functions_of_reals_check_their_domains() {
    check! {
        Sqrt(text("-1")) => "error 205: -1.0";
        Log(int(8), int(2)) => "3.0";
        Log(int(8), int(1)) => "error 205: 1.0";
        Exp(int(-1000)) => "error 204";
        Atan(int(1), NULL) => "0.7853981634";
    }
}

#[test]
fn unicon_shows_more_digits() {
    check! { Divide(real(1.0), int(3)) => "0.3333333333"; }
    with_runtime(Dialect::Unicon, || {
        check! { Divide(real(1.0), int(3)) => "0.3333333333333333"; }
    });
}
