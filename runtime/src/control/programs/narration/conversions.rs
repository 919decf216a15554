//! The events of the conversions that an operation makes. The interpreter reports none to numbers that fit a register.

use std::cell::Cell;

use iconlift_abi::Builtin;
use iconlift_abi::builtins::Conversion;
use iconlift_abi::events as code;

use super::{Narration, Part, allocations};
use crate::control::programs::events::{report, wants};
use crate::memory::latch::common;
use crate::operations::convert;
use crate::value::{Cset, Value, View};

#[derive(Clone, Copy, PartialEq)]
enum Target {
    /// A string that is kept, whose allocation stands for the news of success.
    Text,
    TemporaryText,
    Cset,
    Integer,
    Real,
}

fn report_conversion(value: Value, target: Target) {
    const CODES: [u8; 6] = [
        code::CONVERSION,
        code::CONVERSION_TARGET,
        code::CONVERSION_NEEDLESS,
        code::CONVERSION_SUCCESS,
        code::CONVERSION_FAILURE,
        code::NEW_STRING,
    ];
    if !CODES.into_iter().any(wants) {
        return;
    }
    let (sample, converted) = match target {
        Target::Text | Target::TemporaryText => (Value::EMPTY, convert::to_string(value)),
        Target::Cset => (Cset::new([u64::MAX; 4]).into(), convert::to_cset(value).map(Value::from)),
        Target::Integer => (Value::integer(0), convert::to_integer(value)),
        Target::Real => (Value::real(0.0), convert::to_real(value).map(Value::real)),
    };
    report(code::CONVERSION, value);
    report(code::CONVERSION_TARGET, sample);
    match converted {
        None => report(code::CONVERSION_FAILURE, value),
        Some(same) if same.identical(value) && target != Target::Real => {
            report(code::CONVERSION_NEEDLESS, value)
        }
        Some(text) if target == Target::Text => allocations::report_new_string(text),
        Some(converted) => report(code::CONVERSION_SUCCESS, converted),
    }
}

pub(super) fn report_temporary_text(value: Value) {
    report_conversion(value, Target::TemporaryText);
}

pub fn report_scan(subject: Value) {
    report_conversion(subject, Target::Text);
    convert::to_string(subject).inspect(|&subject| report(code::SCAN_NEW, subject));
}

fn target_of(builtin: Builtin, index: usize, value: Value) -> Option<Target> {
    use Builtin::*;
    let conversion = builtin.row().parameters.get(index).map(|parameter| parameter.conversion);
    let is_structure = matches!(
        value.view(),
        View::List(_) | View::Set(_) | View::Table(_) | View::Pattern(_) | View::File(_)
    );
    Some(match (builtin, index, conversion) {
        (Integer, 0, _) => Target::Integer,
        (Real, 0, _) => Target::Real,
        (Cset, 0, _) => Target::Cset,
        (StringMany, ..) => Target::Text,
        _ if value.is_null() || is_structure => return None,
        (Random, 0, _) if value.as_string().is_none() && !matches!(value.view(), View::Cset(_)) => {
            Target::Integer
        }
        (Size, 0, _) if matches!(value.view(), View::Integer(_) | View::Large(_) | View::Real(_)) => {
            Target::TemporaryText
        }
        (Section | Subscript | Bang | Random, 0, _) if matches!(value.view(), View::Cset(_)) => Target::Text,
        (Section | Subscript, 0, _)
            if matches!(value.view(), View::Integer(_) | View::Large(_) | View::Real(_)) =>
        {
            Target::Text
        }
        (
            StringLess | StringLessOrEqual | StringEqual | StringNotEqual | StringGreaterOrEqual
            | StringGreater,
            1,
            _,
        ) if value.as_string().is_some() => {
            return None;
        }
        (OpenWith, 0 | 1, _) => Target::TemporaryText,
        (Union | Intersection | Difference, ..) | (TrimEnds, 1, _) | (Bal, 0..=2, _) => Target::Cset,
        (Any | Many | Upto | Find | Match, 1, _) | (Bal, 3, _) | (Map, ..) | (Detab | Entab, 0, _) => {
            Target::Text
        }
        (Concatenate | Left | Right | Center | Repl | Reverse | TrimEnds | Find, 0, _)
        | (Concatenate, 1, _) => Target::Text,
        (Write | Writes | WriteOrFail | WritesOrFail | Stop, ..) | (_, _, Some(Conversion::Str)) => {
            Target::TemporaryText
        }
        (_, _, Some(Conversion::Cset)) => Target::Cset,
        (Iand | Ior | Ixor | Icom | Ishift, _, Some(_)) => Target::Integer,
        _ => return None,
    })
}

/// The interpreter keeps `map`'s table until it is given other descriptors.
fn is_last_mapping(narration: Narration) -> bool {
    common! {
        static LAST: Cell<Option<[(i64, u64); 2]>> = Cell::new(None);
    }
    let given =
        Some([1, 2].map(|index| narration.argument(index)).map(|value| (value.tag(), value.payload())));
    LAST.with(|last| last.replace(given)) == given
}

pub(super) fn report_arguments(builtin: Builtin, narration: Narration) {
    // An analysis function settles its subject first.
    let is_analysis =
        matches!(builtin, Builtin::Any | Builtin::Many | Builtin::Upto | Builtin::Find | Builtin::Match);
    let count = match builtin {
        Builtin::Map if is_last_mapping(narration) => 1,
        Builtin::Map => 3,
        _ => narration.arguments().len(),
    };
    for index in (0..count).map(|turn| if is_analysis { count - 1 - turn } else { turn }) {
        let value = match (builtin, index, narration.argument(index)) {
            (_, 0, _) if builtin.row().takes_variables() => narration.get(Part::First),
            (Builtin::Map, 1, omitted) if omitted.is_null() => Value::text(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
            (Builtin::Map, 2, omitted) if omitted.is_null() => Value::text(b"abcdefghijklmnopqrstuvwxyz"),
            (.., given) => given,
        };
        target_of(builtin, index, value).inspect(|&target| report_conversion(value, target));
    }
}
