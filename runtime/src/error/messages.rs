//! The text of each numbered error, which programs can read as `&errortext`.

use crate::dialect;

/// The empty string for a number that the dialect does not define.
pub fn message(number: i64) -> &'static str {
    dialect::has_unicon_errors().then(|| in_unicon(number)).flatten().unwrap_or_else(|| in_icon(number))
}

fn in_icon(number: i64) -> &'static str {
    match number {
        101 => "integer expected or out of range",
        102 => "numeric expected",
        103 => "string expected",
        104 => "cset expected",
        105 => "file expected",
        106 => "procedure or integer expected",
        107 => "record expected",
        108 => "list expected",
        109 => "string or file expected",
        110 => "string or list expected",
        111 => "variable expected",
        112 => "invalid type to size operation",
        113 => "invalid type to random operation",
        114 => "invalid type to subscript operation",
        115 => "structure expected",
        116 => "invalid type to element generator",
        117 => "missing main procedure",
        118 => "co-expression expected",
        119 => "set expected",
        120 => "two csets or two sets expected",
        121 => "function not supported",
        122 => "set or table expected",
        123 => "invalid type",
        124 => "table expected",
        125 => "list, record, or set expected",
        126 => "list or record expected",
        131 => "external expected",
        132 => "incorrect external type",
        133 => "invalid external value",
        134 => "malformed external value",
        201 => "division by zero",
        202 => "remaindering by zero",
        203 => "integer overflow",
        204 => "real overflow, underflow, or division by zero",
        205 => "invalid value",
        206 => "negative first argument to real exponentiation",
        207 => "invalid field name",
        208 => "second and third arguments to map of unequal length",
        209 => "invalid second argument to open",
        210 => "non-ascending arguments to detab/entab",
        211 => "by value equal to zero",
        212 => "attempt to read file not open for reading",
        213 => "attempt to write file not open for writing",
        214 => "input/output error",
        215 => "attempt to refresh &main",
        216 => "external function not found",
        300 => "interrupted",
        301 => "evaluation stack overflow",
        302 => "memory violation",
        303 => "inadequate space for evaluation stack",
        304 => "inadequate space in qualifier list",
        305 => "inadequate space for static allocation",
        306 => "inadequate space in string region",
        307 => "inadequate space in block region",
        308 => "system stack overflow in co-expression",
        402 => "program not compiled with debugging option",
        500 => "program malfunction",
        600 => "vidget usage error",
        _ => "",
    }
}

/// What Unicon adds, words differently or lacks.
fn in_unicon(number: i64) -> Option<&'static str> {
    Some(match number {
        120 => "two csets, two sets, or two tables expected",
        127 => "pattern expected",
        128 => "unevaluated variable or function call expected",
        130 => "incorrect number of arguments",
        131 => "string is not a class name",
        132..=134 | 300 => "",
        160 => "nonexistent variable name",
        161 => "cannot convert unevaluated variable to pattern",
        170 => "string or integer expected",
        174 => "invalid file operation",
        218 => "invalid file name",
        309 => "pattern stack overflow",
        _ => return None,
    })
}
