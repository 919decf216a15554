//! Decides whether two lines about a call say the same, and which calls need not.

use crate::calls::{Call, Dialect};

/// Serial numbers depend on all the calls before, which differ once one of them has crashed the oracle.
pub fn comparable(call: &Call, line: &str) -> String {
    let mut kept = String::new();
    let mut in_serial = call.name == "serial";
    for character in line.chars() {
        if !(in_serial && character.is_ascii_digit()) {
            in_serial = character == '_';
            kept.push(character);
        }
    }
    if call.name == "pattern_match" { without_positions(&kept) } else { kept }
}

/// Unicon's `??` calls `pattern_match` in a scanning environment of its own, which the function uses up.
fn without_positions(line: &str) -> String {
    let mut parts = line.split("; at ").next().unwrap_or(line).split('@');
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |all, part| all + part.trim_start_matches(|digit: char| digit.is_ascii_digit()))
}

/// Why the oracle's line for a call is not one to follow.
pub fn excuse(call: &Call, expected: &str, dialect: Dialect) -> Option<&'static str> {
    let is_large = |value: &str| value.contains("1180591620717411303424");
    let is_table = |value: &str| value.contains("table");
    Some(match (call.name, &call.arguments[..]) {
        ("ord", [value, ..]) if expected.contains("error 205") && !value.starts_with('"') => {
            "the offending value is a buffer that is gone"
        }
        ("^", _) if expected.starts_with("inf.0") => "Icon 9.4.3 lets a real overflow",
        _ if dialect == Dialect::Icon => return None,

        ("array", []) | ("constructor", ["\"\"" | "''", ..]) => "Unicon reads what lies beside an argument",
        ("array", [size, _]) if size.contains('-') && expected.starts_with("list[]") => {
            "Unicon makes a list of negative size"
        }
        ("list", [_, value]) if is_large(value) => "Unicon fills the list with a large integer's address",
        ("[]", ["shape(1)", "300" | r#""\40-2.5\40""#]) => "Unicon reads past the object's end",
        ("[]", ["shape(1)", index]) if index.contains("9223372036854775807") => {
            "Unicon reads past the object's end"
        }
        ("member", ["point(1,2)" | "shape(1)", _, ..]) if expected.starts_with(';') => {
            "Unicon stops at the first field whose name has another length, and blames the wrong key"
        }
        ("**" | "--", [x, y]) if is_table(x) && is_table(y) => "Unicon leaves the table's default unset",
        ("=", ["Len(1)"]) => "Unicon's result starts a character early",
        ("pattern_match", _) if expected.starts_with("\"\"") => "Unicon finds an empty match again for ever",
        ("pattern_match", [subject, ..]) if !subject.starts_with('"') && expected.starts_with('"') => {
            "Unicon's converted subject is gone when the match is resumed"
        }
        ("proc", ["helper", _, "&main" | "(create(1))", ..]) => "Unicon denies that its procedure is its own",

        ("!" | "sort" | "sortf", ["shape(1)", ..]) => "iconlift's objects have no hidden fields",
        ("proc" | "localnames" | "paramnames", ["(create(1))", ..]) => {
            "in iconlift a co-expression has no call until it starts"
        }
        _ => return None,
    })
}
