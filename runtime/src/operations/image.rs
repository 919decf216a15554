//! How values are shown: in full by `image`, and briefly in tracebacks, tracing and `display`.

use iconlift_abi::objects::cset_of;
use iconlift_abi::program::ProcedureKind;

use super::convert::{self, Scratch};
use super::{large, pattern, variables};
use crate::io;
use crate::memory::heap::Scribe;
use crate::value::digits::push_integer;
use crate::value::{Cset, List, Record, Value, View};

/// A brief image shows this many characters of a string or cset.
const BRIEF_CHARACTERS: usize = 16;
/// A brief image shows this many elements from each end of a list.
const BRIEF_ELEMENTS: usize = 3;
/// From this many digits on, an integer's image gives only its size.
const DIGIT_LIMIT: i64 = 30;

static NAMED_CSETS: [(&str, [u64; 4]); 6] = [
    ("&cset", [u64::MAX; 4]),
    ("&ascii", [u64::MAX, u64::MAX, 0, 0]),
    ("&digits", cset_of(b"0123456789")),
    ("&lcase", cset_of(b"abcdefghijklmnopqrstuvwxyz")),
    ("&ucase", cset_of(b"ABCDEFGHIJKLMNOPQRSTUVWXYZ")),
    ("&letters", cset_of(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz")),
];

pub fn image(value: Value) -> Vec<u8> {
    let mut out = Vec::with_capacity(32 + value.as_string().map_or(0, <[u8]>::len));
    outline(value, usize::MAX, &mut out);
    out
}

pub fn write(value: Value, out: &mut Vec<u8>) {
    outline(value, usize::MAX, out);
}

/// The image of a short string that needs no escapes.
#[inline]
pub fn of_plain_string(text: &[u8]) -> Option<Value> {
    let scribe = Scribe::new().repeat(b'"', 1)?.text(text)?.repeat(b'"', 1)?;
    text.iter().all(|&character| is_plain(character, Some(b'"'))).then(|| scribe.finish())
}

#[inline(always)]
fn is_plain(character: u8, quote: Option<u8>) -> bool {
    matches!(character, b' '..=b'~') && character != b'\\' && Some(character) != quote
}

/// Cuts long strings short, and shows one level of a list, and of a record if `fields` says so.
pub fn brief(value: Value, fields: bool, out: &mut Vec<u8>) {
    match value.view() {
        View::List(list) => list_with_elements(list, fields, out),
        View::Record(record) if !fields => record_name(record, out),
        View::Pattern(_) => out.extend_from_slice(b"pattern"),
        View::Record(record) => record_with_fields(record, out),
        View::Variable(_) => brief(variables::dereference(value).unwrap_or(Value::NULL), fields, out),
        _ => outline(value, BRIEF_CHARACTERS, out),
    }
}

/// An element of a structure that is shown briefly.
fn nested(value: Value, fields: bool, out: &mut Vec<u8>) {
    match value.view() {
        View::List(list) if !list.is_empty() => outline(value, BRIEF_CHARACTERS, out),
        View::Record(record) if fields && !record.cells().is_empty() => {
            record_name(record, out);
            out.push(b'(');
            push_integer(out, record.cells().len() as i64);
            out.push(b')');
        }
        _ => brief(value, fields, out),
    }
}

/// Shows a structure by its serial number and size, and at most `limit` characters of a string or cset.
fn outline(value: Value, limit: usize, out: &mut Vec<u8>) {
    match value.view() {
        View::Null | View::Failure | View::Variable(_) => out.extend_from_slice(b"&null"),
        View::Large(large) if large::approximate_digits(large) >= DIGIT_LIMIT => {
            out.extend_from_slice(b"integer(~10^");
            push_integer(out, large::approximate_digits(large));
            out.push(b')');
        }
        View::Integer(_) | View::Large(_) | View::Real(_) => {
            out.extend_from_slice(convert::to_text(value, &mut Scratch::new()).unwrap_or_default());
        }
        View::String(text) => quoted(text, b'"', limit, out),
        View::Cset(cset) => cset_literal(cset, limit, out),
        View::File(file) if io::is_standard(file) => out.extend_from_slice(&io::name(file)),
        View::File(file) if let Some(image) = io::device(file).and_then(|device| device.image()) => {
            out.extend(image)
        }
        View::File(file) => {
            out.extend_from_slice(b"file(");
            escaped(&io::name(file), None, out);
            out.push(b')');
        }
        View::Procedure(procedure) => {
            out.extend_from_slice(match procedure.kind() {
                ProcedureKind::Procedure => b"procedure ",
                ProcedureKind::Function | ProcedureKind::Operator | ProcedureKind::Loaded => b"function ",
                ProcedureKind::Constructor | ProcedureKind::MadeConstructor => b"record constructor ",
            });
            out.extend_from_slice(procedure.name());
        }
        View::List(list) => sized(b"list", list.serial(), list.len(), out),
        View::Set(set) => sized(b"set", set.serial(), set.len(), out),
        View::Table(table) => sized(b"table", table.serial(), table.len(), out),
        View::Record(record) => {
            out.extend_from_slice(if record.class_name().is_some() { b"object " } else { b"record " });
            sized(
                record.class_name().unwrap_or(record.type_name()),
                record.serial(),
                record.cells().len(),
                out,
            );
        }
        View::Pattern(pattern) => pattern::write_image(pattern, out),
        View::External(external) => external.write_image(out),
        View::Coexpression(coexpression) => {
            sized(coexpression.type_name(), coexpression.serial(), coexpression.results() as usize, out);
        }
    }
}

#[inline(always)]
fn numbered(name: &[u8], serial: u64, out: &mut Vec<u8>) {
    out.extend_from_slice(name);
    out.push(b'_');
    push_integer(out, serial as i64);
}

#[inline(always)]
fn sized(name: &[u8], serial: u64, size: usize, out: &mut Vec<u8>) {
    numbered(name, serial, out);
    out.push(b'(');
    push_integer(out, size as i64);
    out.push(b')');
}

fn separated(values: &[Value], fields: bool, out: &mut Vec<u8>) {
    for (index, &value) in values.iter().enumerate() {
        if index > 0 {
            out.push(b',');
        }
        nested(value, fields, out);
    }
}

fn list_with_elements(list: List, fields: bool, out: &mut Vec<u8>) {
    numbered(b"list", list.serial(), out);
    out.extend_from_slice(b" = [");
    let mut elements = list.as_slice();
    if elements.len() > 2 * BRIEF_ELEMENTS {
        separated(&elements[..BRIEF_ELEMENTS], fields, out);
        out.extend_from_slice(b",...,");
        elements = &elements[elements.len() - BRIEF_ELEMENTS..];
    }
    separated(elements, fields, out);
    out.push(b']');
}

fn record_name(record: Record, out: &mut Vec<u8>) {
    if record.class_name().is_none() {
        out.extend_from_slice(b"record ");
    }
    numbered(record.class_name().unwrap_or(record.type_name()), record.serial(), out);
}

fn record_with_fields(record: Record, out: &mut Vec<u8>) {
    record_name(record, out);
    out.push(b'(');
    separated(record.fields(), true, out);
    out.push(b')');
}

fn cset_literal(cset: Cset, limit: usize, out: &mut Vec<u8>) {
    match NAMED_CSETS.iter().find(|(_, bits)| *bits == cset.bits()) {
        Some((name, _)) => out.extend_from_slice(name.as_bytes()),
        None => {
            quoted(convert::to_text(cset.into(), &mut Scratch::new()).unwrap_or_default(), b'\'', limit, out)
        }
    }
}

fn quoted(text: &[u8], quote: u8, limit: usize, out: &mut Vec<u8>) {
    out.push(quote);
    escaped(&text[..text.len().min(limit)], Some(quote), out);
    if text.len() > limit {
        out.extend_from_slice(b"...");
    }
    out.push(quote);
}

fn escaped(text: &[u8], quote: Option<u8>, out: &mut Vec<u8>) {
    let hexadecimal = |digit: u8| b"0123456789abcdef"[usize::from(digit)];
    for &character in text {
        match character {
            _ if is_plain(character, quote) => out.push(character),
            b' '..=b'~' => out.extend([b'\\', character]),
            8..=13 => out.extend([b'\\', b"btnvfr"[usize::from(character - 8)]]),
            27 => out.extend(b"\\e"),
            127 => out.extend(b"\\d"),
            _ => out.extend([b'\\', b'x', hexadecimal(character / 16), hexadecimal(character % 16)]),
        }
    }
}
