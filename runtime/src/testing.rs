//! What unit tests run on. Each test's thread gets a heap and a program of its own when it first needs them.

use std::cell::Cell;

use iconlift_abi::program::{Program, RecordType, Slice};
use iconlift_abi::{Context, Dialect};

use crate::control::{coexpression, errors};
use crate::memory::stack::Stack;
use crate::memory::{error, thread_state};
pub use crate::program::table;
use crate::value::Value;

thread_local! {
    static PROGRAM: Cell<Option<&'static Program>> = const { Cell::new(None) };
}

pub fn names(names: &[&str]) -> Slice<Slice<u8>> {
    table(names.iter().map(|name| table(name.as_bytes().to_vec())).collect())
}

/// A program with the globals `first` and `second`, and `record pair(left, right)`.
fn new_program(dialect: Dialect) -> &'static Program {
    unsafe extern "C" fn run(_: *mut Context) -> ! {
        unreachable!("tests do not start the program")
    }
    let null = iconlift_abi::Value { tag: Value::NULL.tag(), payload: 0 };
    let pair = RecordType {
        name: table(b"pair".to_vec()),
        field_names: names(&["left", "right"]),
        field_ids: table(vec![0, 1]),
        is_class: 0,
    };
    Box::leak(Box::new(Program {
        dialect,
        form: Default::default(),
        host: std::ptr::null(),
        run,
        context: std::ptr::null_mut(),
        globals: table(vec![null; 2]),
        global_names: names(&["first", "second"]),
        records: table(vec![pair]),
        field_names: names(&["left", "right"]),
        record_serials: Box::leak(Box::new(0)),
        builtins: table(vec![]),
        functions: table(vec![]),
        scopes: table(vec![]),
        files: table(vec![]),
        largest_frame: 0,
        procedures: table(vec![]),
        operations: table(vec![]),
        traces: 0,
        counts_levels: 0,
        trace_stays_zero: 0,
        hash_order: 0,
        overloads_operators: 0,
        loads_functions: 0,
        has_children: 0,
        binaries: table(vec![]),
        libraries: table(vec![]),
        class_outlines: table(vec![]),
        switch_threads_on: None,
        trace: 0,
        openers: Default::default(),
    }))
}

pub fn program() -> &'static Program {
    let program = PROGRAM.get().unwrap_or_else(|| new_program(Dialect::Icon));
    PROGRAM.set(Some(program));
    program
}

/// Runs a test as a program of some dialect. Without this, it is Icon.
pub fn with_runtime<T>(dialect: Dialect, test: impl FnOnce() -> T) -> T {
    PROGRAM.set(Some(new_program(dialect)));
    test()
}

/// Makes the test's own stack that of `&main`.
pub fn start_thread() {
    // SAFETY: a zeroed context is a new one, and the other calls only fill in their arguments.
    let (bottom, size) = unsafe {
        thread_state::attach(Box::leak(Box::new(std::mem::zeroed())));
        let (mut attributes, mut bottom, mut size) = (std::mem::zeroed(), std::ptr::null_mut(), 0);
        libc::pthread_getattr_np(libc::pthread_self(), &mut attributes);
        libc::pthread_attr_getstack(&attributes, &mut bottom, &mut size);
        libc::pthread_attr_destroy(&mut attributes);
        (bottom as usize, size)
    };
    error::report_with(errors::report_fatal);
    coexpression::start_main(Stack::new(bottom..bottom + size));
}

/// A seeded source of choices.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed)
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % count
    }
}
