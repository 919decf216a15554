//! Strings to numbers and back in the runtime, and the compiler's numeric literals, against models.
//!
//! The runtime has one dialect for the life of a process: Icon if DIALECT is `icon`, and otherwise Unicon.

#![no_main]

use iconlift::syntax::parser::parse;
use iconlift::syntax::preprocessor::preprocess;
use iconlift::syntax::source::{Source, Sources};
use iconlift::syntax::tree::ExprKind;
use iconlift_abi::program::Program;
use iconlift_abi::{Context, Dialect};
use iconlift_runtime::facility::parameter::{Integer, Number, Parameter, Real, Str};
use iconlift_runtime::facility::{Value, View};
use num_bigint::BigInt;
use std::ffi::{CString, c_char, c_int};
use std::os::unix::ffi::OsStringExt;
use std::sync::LazyLock;
use std::{env, mem, ptr};

static DIALECT: LazyLock<Dialect> = LazyLock::new(|| match env::var("DIALECT").as_deref() {
    Ok("icon") => Dialect::Icon,
    _ => Dialect::Unicon,
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    check_string(input);
    check_literal(input);
    if let Some(&bytes) = input.first_chunk() {
        check_integer(Value::integer(i64::from_le_bytes(bytes)), &i64::from_le_bytes(bytes).into());
        check_real(f64::from_le_bytes(bytes));
    }
    // SAFETY: no value is held.
    unsafe { iconlift_poll() };
});

#[derive(Debug)]
enum Model {
    Integer(BigInt),
    Real(f64),
}

fn model(text: &[u8]) -> Option<Model> {
    let text = str::from_utf8(text).ok()?.trim_matches([' ', '\t', '\n', '\x0b', '\x0c', '\r']);
    let sign = if text.starts_with('-') { -1 } else { 1 };
    let body = text.strip_prefix(['+', '-']).unwrap_or(text).to_ascii_lowercase();
    let integer = |digits: &str, radix: u32| {
        let is_plain = digits.chars().all(|digit| digit.is_digit(radix));
        is_plain.then(|| BigInt::parse_bytes(digits.as_bytes(), radix)).flatten()
    };
    if let Some((radix, digits)) = body.split_once('r') {
        let radix = u32::try_from(integer(radix, 10)?).ok().filter(|radix| (2..=36).contains(radix))?;
        // As in Icon, a radix with no digits is zero.
        return Some(Model::Integer(integer(&format!("0{digits}"), radix)? * sign));
    }
    let suffixes = if *DIALECT == Dialect::Icon { &[""][..] } else { &["", "k", "m", "g", "t", "p"] };
    for (index, suffix) in suffixes.iter().enumerate() {
        if let Some(whole) = body.strip_suffix(suffix).and_then(|digits| integer(digits, 10)) {
            return Some(Model::Integer((whole << (10 * index)) * sign));
        }
    }
    let is_real = body.starts_with(|first: char| first.is_ascii_digit() || first == '.');
    body.parse().ok().filter(|_| is_real).map(|real: f64| Model::Real(real * f64::from(sign)))
}

fn number(text: &[u8]) -> Option<Value> {
    Number::take(Value::string(text)).ok().map(Value::from)
}

fn text(value: Value) -> String {
    String::from_utf8(Str::take(value).ok().unwrap().to_vec()).unwrap()
}

/// Icon's reals are not correctly rounded, and near the ends of their range they may vanish or not convert.
fn assert_near(found: Option<Value>, real: f64) {
    match found.map(Value::view) {
        Some(View::Real(found)) => {
            assert!(found.is_finite());
            let real = real.clamp(f64::MIN, f64::MAX);
            assert!((found - real).abs() <= real.abs() * 1e-13 + 1e-290, "{found:e} is not {real:e}");
        }
        Some(_) => panic!("{real:e} is not read as a real"),
        None => assert!(real == 0.0 || real.abs() > 1e308, "{real:e} does not convert"),
    }
}

fn check_string(input: &[u8]) {
    let found = number(input);
    match model(input) {
        None => assert!(found.is_none()),
        Some(Model::Integer(integer)) => check_integer(found.unwrap(), &integer),
        Some(Model::Real(real)) => {
            assert_near(found, real);
            check_real(real);
        }
    }
}

fn check_integer(value: Value, integer: &BigInt) {
    assert_eq!(value.as_integer(), i64::try_from(integer).ok());
    let decimal = integer.to_string();
    assert_eq!(text(value), decimal);
    assert!(number(decimal.as_bytes()).unwrap().identical(value));
    assert_near(Real::take(value).ok().map(Value::real), decimal.parse().unwrap());
}

fn printf(format: &std::ffi::CStr, precision: c_int, real: f64) -> String {
    let mut room = [0u8; 400];
    // SAFETY: the format takes a precision and a real, and the size is the room's.
    let length =
        unsafe { libc::snprintf(room.as_mut_ptr().cast(), room.len(), format.as_ptr(), precision, real) };
    String::from_utf8(room[..length as usize].to_vec()).unwrap()
}

fn check_real(real: f64) {
    let found = text(Value::real(real));
    let truncated = Integer::take(Value::real(real)).ok().map(Value::from);
    if !real.is_finite() {
        return assert!(truncated.is_none());
    }
    // Adding zero drops the sign of a zero.
    let printed = printf(c"%.*g", if *DIALECT == Dialect::Icon { 10 } else { 16 }, real + 0.0);
    assert_eq!(found, if printed.contains(['.', 'e']) { printed.clone() } else { format!("{printed}.0") });
    assert_near(number(found.as_bytes()), printed.parse().unwrap());
    assert_eq!(text(truncated.unwrap()), printf(c"%.*f", 0, real.trunc() + 0.0));
}

fn check_literal(input: &[u8]) {
    let is_numeric = |byte: &u8| byte.is_ascii_alphanumeric() || b".+-".contains(byte);
    if !matches!(input, [b'0'..=b'9' | b'.', ..]) || !input.iter().all(is_numeric) {
        return;
    }
    let (mut sources, mut diagnostics) = (Sources::default(), Vec::new());
    let source = sources.add(Source::new(String::new(), [b"procedure p();", input, b";end"].concat()));
    let preprocessed = preprocess(source, *DIALECT, &[], &mut sources, &mut diagnostics);
    let unit = parse(&preprocessed, *DIALECT, &mut diagnostics);
    let statement = unit.procedures().flat_map(|procedure| &procedure.body).next();
    match (statement.filter(|_| diagnostics.is_empty()).map(|statement| &statement.kind), model(input)) {
        (Some(&ExprKind::Integer(small)), Some(Model::Integer(integer))) => assert_eq!(integer, small.into()),
        (Some(ExprKind::LargeInteger(written)), Some(Model::Integer(integer))) => {
            assert!(i64::try_from(&integer).is_err());
            check_integer(number(written.as_bytes()).unwrap(), &integer);
        }
        (Some(&ExprKind::Real(found)), Some(Model::Real(real))) => assert_eq!(found, real),
        // No dice at all are zero.
        (Some(ExprKind::Integer(0)), None) if input.to_ascii_lowercase().contains(&b'd') => {}
        (Some(kind @ (ExprKind::Integer(_) | ExprKind::LargeInteger(_) | ExprKind::Real(_))), expected) => {
            panic!("{kind:?} is not {expected:?}")
        }
        _ => {}
    }
}

type Target = unsafe extern "C" fn(*const u8, usize) -> c_int;

unsafe extern "C" {
    fn iconlift_start(count: usize, arguments: usize, program: usize) -> !;
    fn iconlift_poll();
    fn LLVMFuzzerTestOneInput(input: *const u8, length: usize) -> c_int;
    fn LLVMFuzzerRunDriver(count: *mut c_int, arguments: *mut *mut *mut c_char, target: Target) -> c_int;
}

/// Takes the place of libFuzzer's `main`, and starts the runtime as an executable does.
#[unsafe(no_mangle)]
extern "C" fn main(count: c_int, arguments: *const *const c_char) -> c_int {
    // SAFETY: zeros make a new context, and a program with empty tables once it has a `run`.
    unsafe {
        let program = Box::leak(Box::new(mem::MaybeUninit::<Program>::zeroed())).as_mut_ptr();
        (&raw mut (*program).run).write(run);
        (*program).dialect = *DIALECT;
        (*program).context = Box::leak(Box::new(mem::zeroed::<Context>()));
        iconlift_start(count as usize, arguments as usize, program as usize)
    }
}

/// The program that the runtime runs is libFuzzer.
unsafe extern "C" fn run(_: *mut Context) -> ! {
    // The runtime's hook would make a panic error 500.
    drop(std::panic::take_hook());
    let arguments = env::args_os().map(|argument| CString::new(argument.into_vec()).unwrap().into_raw());
    let mut arguments: Vec<*mut c_char> = arguments.chain([ptr::null_mut()]).collect();
    let mut count = arguments.len() as c_int - 1;
    // SAFETY: the arguments are as C's `main` takes them.
    std::process::exit(unsafe {
        LLVMFuzzerRunDriver(&mut count, &mut arguments.as_mut_ptr(), LLVMFuzzerTestOneInput)
    })
}
