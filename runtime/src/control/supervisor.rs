//! What the rest of the runtime does differently where another program, or C, is in charge of the running one. It goes
//! through this table, so that other programs do not carry it.

use std::sync::atomic::{AtomicPtr, Ordering};

use crate::io::system;
use crate::value::{Coexpression, Error, Value};

pub struct Supervisor {
    /// Comes before an error is converted or reported.
    pub error: fn(Error, is_fatal: bool),
    /// Comes before the process ends with a status.
    pub exit: fn(i32, is_error: bool),
    /// The running program's processor time.
    pub time: fn() -> i64,
    /// Runs an action with the names and keywords of a co-expression's program.
    pub visit: fn(Coexpression, &mut dyn FnMut()),
    /// Gives the collector what is held for programs that are not running, or for C.
    pub trace: fn(&mut dyn FnMut(Value)),
    /// A keyword that only a monitor asks for, by its name. It is of the running program.
    pub keyword: fn(&[u8]) -> Option<Value>,
    /// The operands of the running program's last watched operation, unless it has since called a procedure.
    pub operands: fn() -> Option<crate::value::List>,
}

static INSTALLED: AtomicPtr<Supervisor> = AtomicPtr::new(std::ptr::null_mut());

#[inline]
pub fn get() -> Option<&'static Supervisor> {
    // SAFETY: it is null or the address of a static.
    unsafe { INSTALLED.load(Ordering::Relaxed).as_ref() }
}

pub fn install(supervisor: &'static Supervisor) {
    INSTALLED.store(std::ptr::from_ref(supervisor).cast_mut(), Ordering::Relaxed);
}

/// `&time`.
pub fn time() -> i64 {
    get().map_or_else(system::processor_milliseconds, |supervisor| (supervisor.time)())
}

/// Looks at a co-expression's program. The action must not let anything else run, or collect.
pub fn within<T>(owner: Coexpression, action: impl FnOnce() -> T) -> T {
    let Some(supervisor) = get() else { return action() };
    let (mut action, mut result) = (Some(action), None);
    (supervisor.visit)(owner, &mut || result = action.take().map(|action| action()));
    result.expect("the action has run")
}
