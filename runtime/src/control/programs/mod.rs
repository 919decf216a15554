//! The programs of a process that has loaded some. See docs/monitoring.md.
//!
//! They share the heap, the thread and its context. The keywords of all but the running one are set aside here.

mod clock;
pub mod events;
pub mod loader;
pub mod narration;

use std::cell::{Cell, RefCell};

use iconlift_abi::program::Program;

use super::coexpression::{self, across};
use super::supervisor::{self, Supervisor};
use crate::memory::latch::common;
use crate::memory::thread_state;
use crate::operations::windows;
use crate::program::{self, dialect};
use crate::sync::detour;
use crate::value::{Coexpression, Error, List, Value};

/// What each program has its own of. As in Unicon, they share `&dump`.
#[derive(Clone, Copy)]
struct Keywords {
    /// `&subject`, `&progname` and `&window`.
    values: [Value; 3],
    events: [Value; 3],
    integers: [i64; 7],
    /// The counters of serial numbers, and `Context::watched`.
    counters: [u64; 6],
    last_error: Option<Error>,
    standard_files: [usize; 3],
    main: Option<Coexpression>,
    current: Option<Coexpression>,
}

impl Keywords {
    /// Sets the running program's aside in `old`, and makes these the running ones.
    #[inline(always)]
    fn replace(&self, old: &mut Keywords) {
        #[inline(always)]
        fn exchange<T: Copy, const COUNT: usize>(
            cells: [&Cell<T>; COUNT],
            new: &[T; COUNT],
            old: &mut [T; COUNT],
        ) {
            (0..COUNT).for_each(|index| old[index] = cells[index].replace(new[index]));
        }
        let thread = thread_state::get();
        old.values = [
            thread.subject().replace(self.values[0]),
            thread.program_name.replace(self.values[1]),
            windows::replace_subject_window(self.values[2]),
        ];
        exchange(thread.events.each_ref(), &self.events, &mut old.events);
        let integers = [
            thread.random(),
            thread.trace(),
            thread.offset(),
            &thread.convertible_errors,
            &thread.system_error,
            &thread.raises_system_errors,
            &thread.abandoned_levels,
        ];
        exchange(integers, &self.integers, &mut old.integers);
        let counters = [
            thread.list_serial(),
            &thread.set_serial,
            &thread.table_serial,
            &thread.coexpression_serial,
            &thread.pattern_serial,
            thread.watched(),
        ];
        exchange(counters, &self.counters, &mut old.counters);
        old.last_error = thread.last_error.replace(self.last_error);
        old.standard_files = thread.standard_files.replace(self.standard_files);
        old.main = thread.main.replace(self.main);
        old.current = thread.current.replace(self.current);
    }
}

pub struct Instance {
    pub tables: &'static Program,
    pub number: u16,
    parent: Option<&'static Instance>,
    /// Out of date while it is running.
    keywords: RefCell<Keywords>,
    pub watch: events::Watch,
    clock: clock::Clock,
}

common! {
    /// By number. It is empty until the first is loaded.
    static ALL: Cell<&'static [&'static Instance]> = Cell::new(&[]);
}

#[inline(always)]
fn all() -> &'static [&'static Instance] {
    ALL.with(|all| all.get())
}

pub fn are_several() -> bool {
    !all().is_empty()
}

/// The `&main` of the program that the process began with.
pub fn first_main() -> Coexpression {
    all().first().map_or_else(coexpression::main, |first| first.main())
}

/// The table for loaded programs, once there are any. Only `start` refers to it, so only a host carries it.
pub fn supervisor() -> Option<&'static Supervisor> {
    IN_USE.with(|in_use| in_use.get())
}

common! {
    static IN_USE: Cell<Option<&'static Supervisor>> = Cell::new(None);
}

/// There must be several.
#[inline(always)]
pub fn running() -> &'static Instance {
    all()[usize::from(thread_state::get().program.get())]
}

/// There must be several.
#[inline(always)]
pub fn of(coexpression: Coexpression) -> &'static Instance {
    all()[usize::from(coexpression.program())]
}

impl Instance {
    fn add(tables: &'static Program, name: Value, standard_files: [usize; 3]) -> &'static Instance {
        let keywords = Keywords {
            values: [Value::EMPTY, name, Value::NULL],
            events: [Value::NULL; 3],
            integers: [0; 7],
            counters: [0; 6],
            last_error: None,
            standard_files,
            main: None,
            current: None,
        };
        let instance = &*Box::leak(Box::new(Instance {
            tables,
            number: all().len() as u16,
            parent: are_several().then(running),
            keywords: keywords.into(),
            watch: Default::default(),
            clock: Default::default(),
        }));
        ALL.with(|all| all.set([all.get(), &[instance]].concat().leak()));
        instance
    }

    pub fn parent(&self) -> Option<&'static Instance> {
        self.parent
    }

    #[inline(always)]
    fn is_running(&self) -> bool {
        self.number == thread_state::get().program.get()
    }

    #[inline]
    pub fn main(&self) -> Coexpression {
        if self.is_running() {
            coexpression::main()
        } else {
            self.keywords.borrow().main.expect("it has been started")
        }
    }

    /// Sets one of the three event keywords.
    #[inline]
    pub fn set_event_keyword(&self, index: usize, value: Value) {
        match self.is_running() {
            true => thread_state::get().events[index].set(value),
            false => self.keywords.borrow_mut().events[index] = value,
        }
    }

    /// Gives the thread its keywords, and gives the program that had it.
    #[inline(always)]
    fn enter(&self) -> &'static Instance {
        let previous = running();
        if !self.is_running() {
            self.keywords.borrow().replace(&mut previous.keywords.borrow_mut());
            thread_state::get().program.set(self.number);
            program::set_running(self.tables);
        }
        previous
    }

    /// Runs an action as if in this program. The action must not let anything else run, or collect.
    pub fn within<T>(&self, action: impl FnOnce() -> T) -> T {
        let (thread, running) = (thread_state::get(), coexpression::current());
        let previous = self.enter();
        // A walk of the stack must still know which co-expression is really running.
        let current = thread.current.replace(Some(running));
        let outer = VISITED_CURRENT.with(|visited| visited.replace(current));
        let result = action();
        VISITED_CURRENT.with(|visited| visited.set(outer));
        thread.current.set(current);
        previous.enter();
        result
    }
}

common! {
    /// The `&current` of the program that `within` has entered.
    static VISITED_CURRENT: Cell<Option<Coexpression>> = Cell::new(None);
}

/// Makes a program the running one, just before a switch to one of its co-expressions.
#[inline]
pub fn run(instance: &Instance) {
    if !instance.is_running() {
        instance.enter().clock.stop();
        instance.watch.resume();
    }
}

/// The most that a co-expression can tell apart.
pub fn has_room() -> bool {
    all().len() < u16::MAX.into()
}

/// Makes the `&main` of a program that has just been mapped.
///
/// # Safety
/// The tables must be a loadable program's, whose addresses have been filled in.
pub unsafe fn start(
    tables: &'static Program,
    name: Value,
    arguments: Value,
    files: [usize; 3],
) -> Coexpression {
    if !are_several() {
        Instance::add(program::get(), Value::EMPTY, files).clock.stop();
        detour::set(&across::TRANSFERS);
        IN_USE.with(|in_use| in_use.set(Some(&SUPERVISOR)));
        // A library's own table passes all but errors and exits on to this one.
        if supervisor::get().is_none() {
            supervisor::install(&SUPERVISOR);
        }
    }
    let arguments = if arguments.is_null() { List::from_slice(&[]).into() } else { arguments };
    let instance = Instance::add(tables, name, files);
    let main = instance.within(|| {
        let thread = thread_state::get();
        thread.random().set(dialect::first_random());
        thread.trace().set(tables.trace);
        // SAFETY: the caller's promise.
        let main = unsafe { across::new_main(tables.run as usize, arguments) };
        thread.main.set(Some(main));
        main
    });
    instance.keywords.borrow_mut().current = Some(main);
    main
}

static SUPERVISOR: Supervisor = Supervisor {
    error: |error, _| events::report_error(error),
    exit: events::report_exit,
    time: || {
        running().clock.milliseconds(
            VISITED_CURRENT
                .with(|visited| visited.get())
                .is_none_or(|current| current == coexpression::current()),
        )
    },
    visit: |owner, action| of(owner).within(action),
    trace,
    keyword,
    operands: || running().watch.operands.get(),
};

fn keyword(name: &[u8]) -> Option<Value> {
    let current = VISITED_CURRENT.with(|visited| visited.get())?;
    Some(match name {
        b"current" => current.into(),
        b"source" => coexpression::source_of(current).into(),
        b"eventcount" => running().watch.count.get().into(),
        _ => return None,
    })
}

fn trace(mark: &mut dyn FnMut(Value)) {
    for instance in all() {
        instance.watch.trace(mark);
        if !instance.is_running() {
            let Keywords { values, events, last_error, main, current, .. } = *instance.keywords.borrow();
            let coexpressions = [main, current].into_iter().flatten().map(Value::from);
            let offending = last_error.map(|error| error.offending);
            values.into_iter().chain(events).chain(offending).chain(coexpressions).for_each(&mut *mark);
        }
    }
}
