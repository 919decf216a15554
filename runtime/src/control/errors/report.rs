//! The report of an error that ends the program.

use std::sync::atomic::{AtomicBool, Ordering};

use super::Operation;
use crate::control::calls::{self, Call};
use crate::control::process;
use crate::operations::message::Message;
use crate::program::dialect;
use crate::program::error_texts::message;
use crate::program::site::Site;
use crate::value::{Error, Value};

/// A deeper traceback shows only this many calls at each end.
const CALLS_AT_EACH_END: usize = 50;

pub fn report_and_exit(error: Error, operation: Operation) -> ! {
    static REPORTING: AtomicBool = AtomicBool::new(false);
    crate::sync::operation_locks::claim_ending();
    if REPORTING.swap(true, Ordering::Relaxed) {
        // The report itself ran out of memory.
        process::flush_and_exit(1);
    }
    process::release_spare_memory();
    let site = calls::innermost_site();
    let mut report = Message::default();
    report.text("\nRun-time error ").number(error.number);
    match site {
        Some(site) => report.text("\nFile ").text(site.file()).text("; Line ").number(site.line().into()),
        None if error.number == 117 => report.text(" in startup code"),
        None => &mut report,
    };
    report.text("\n").text(message(error.number)).text("\n").send();
    if !error.offending.is_failure() {
        report.text("offending value: ").value(error.offending).text("\n");
    }
    if let Some(site) = site {
        show_calls(report.text("Traceback:\n"));
        let mut line = Message::default();
        let mut lines = site.operation().split(|&byte| byte == b'\n');
        show_operation(&mut line, operation, lines.next().unwrap_or_default(), error.offending);
        if !line.bytes.is_empty() {
            end_line(report.text(dialect::traceback_indent()).text(line.bytes), Some(site));
        }
        if let Some(name) = lines.next().filter(|_| error.number == 106) {
            report.text("name called: ").text(name).text("\n");
        }
    }
    report.send();
    iconlift_error(error.number);
    process::end(1, true)
}

/// A place for a debugger to stop, after the report and with the calls still on the stack.
#[unsafe(no_mangle)]
#[inline(never)]
extern "C" fn iconlift_error(number: i64) {
    std::hint::black_box(number);
}

fn end_line(report: &mut Message, site: Option<Site>) {
    if let Some(site) = site {
        report.text(" from line ").number(site.line().into()).text(" in ").text(site.file());
    }
    report.text("\n");
}

fn show_calls(report: &mut Message) {
    // The innermost calls and the next one out, then a ring of the outermost so far. There may be a billion.
    const KEPT: usize = 2 * CALLS_AT_EACH_END + 1;
    let (mut calls, mut count, mut slot) = ([None::<Call>; KEPT], 0, 0);
    calls::walk(|call| {
        calls[slot] = Some(call);
        (count, slot) = (count + 1, if slot + 1 == KEPT { CALLS_AT_EACH_END + 1 } else { slot + 1 });
        true
    });
    if count > KEPT {
        calls[CALLS_AT_EACH_END + 1..].rotate_left(slot - CALLS_AT_EACH_END - 1);
    }
    let mut from = None;
    for (index, call) in calls.iter().enumerate().rev().filter_map(|(index, call)| Some((index, (*call)?))) {
        if index == CALLS_AT_EACH_END && count >= KEPT {
            let omitted = (count - 2 * CALLS_AT_EACH_END) as i64;
            report.text(dialect::traceback_indent()).text("... calls omitted: ").number(omitted).text("\n");
        } else {
            show_call(report, call, from);
        }
        from = Some(call.site);
    }
}

fn show_call(report: &mut Message, call: Call, from: Option<Site>) {
    let (name, count) = (call.procedure().name(), call.procedure().parameter_count());
    report.text(dialect::traceback_indent()).text(name);
    match (call.arguments(), process::shown_arguments()) {
        (Some(arguments), _) => report.arguments(arguments),
        (None, Some(list)) if name == b"main" && count == 1 && from.is_none() => report.arguments([list]),
        _ => report.text(if count == 0 { "()" } else { "(...)" }),
    };
    end_line(report, from);
}

fn show_operation(line: &mut Message, operation: Operation, site_text: &[u8], offending: Value) {
    match operation {
        Operation::Call(name, arguments) => _ = line.text(name).arguments(arguments.iter().copied()),
        Operation::Operator(name, operands) => show_operator(line, name, operands),
        Operation::SiteOr(name, operands) if site_text.is_empty() => show_operator(line, name, operands),
        Operation::Keyword => _ = line.text("bad keyword reference"),
        Operation::Site | Operation::SiteOr(..) => fill_in(line, site_text, offending),
    }
}

fn show_operator(line: &mut Message, name: &str, operands: &[Value]) {
    line.text("{");
    match (name, operands) {
        ("[]", &[whole, index]) => line.value(whole).text("[").value(index).text("]"),
        ("[:]", &[whole, from, to]) => line.value(whole).text("[").value(from).text(":").value(to).text("]"),
        ("...", &[from, to, by, ..]) => line.value(from).text(" to ").value(to).text(" by ").value(by),
        (_, &[left, right]) => line.value(left).text(" ").text(name).text(" ").value(right),
        (_, &[operand]) => line.text(name).value(operand),
        _ => line.text(name).arguments(operands.iter().copied()),
    };
    line.text("}");
}

/// Copies a site's text, in which `%` stands for the offending value and `%%` for itself.
fn fill_in(line: &mut Message, mut text: &[u8], offending: Value) {
    loop {
        text = match text {
            [] => return,
            [b'%', b'%', rest @ ..] => {
                line.text("%");
                rest
            }
            [b'%', rest @ ..] => {
                let _ = if offending.is_failure() { line.text("...") } else { line.value(offending) };
                rest
            }
            [first, rest @ ..] => {
                line.text([*first]);
                rest
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(operation: Operation, site_text: &str) -> String {
        let mut line = Message::default();
        show_operation(&mut line, operation, site_text.as_bytes(), Value::NULL);
        String::from_utf8(line.bytes).unwrap()
    }

    #[test]
    fn operations_read_as_they_were_written() {
        let operands = [Value::text(b"ab"), Value::integer(2), Value::NULL];
        assert_eq!(shown(Operation::Call("left", &operands), ""), r#"left("ab",2,&null)"#);
        assert_eq!(shown(Operation::Operator("[:]", &operands), ""), r#"{"ab"[2:&null]}"#);
        assert_eq!(shown(Operation::Operator("+", &operands[1..]), ""), "{2 + &null}");
        assert_eq!(shown(Operation::SiteOr("!", &operands[2..]), ""), "{!&null}");
    }

    #[test]
    fn a_site_names_the_offending_value() {
        assert_eq!(shown(Operation::Site, "{% %% 3}"), "{&null % 3}");
        assert_eq!(shown(Operation::SiteOr("!", &[]), "{% . x}"), "{&null . x}");
    }
}
