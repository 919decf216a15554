//! All that a facility's crate uses of the runtime.
//!
//! To provide built-ins, it brings its functions into scope and passes their rows to
//! [`builtin_entries!`](crate::builtin_entries). To provide a kind of file, it exports an [`opener!`](crate::opener).

mod entries;

pub use entries::{Returned, promised};
pub use iconlift_abi as abi;

pub use crate::builtins::foreign::library::{Library, is_linked_statically};
pub use crate::builtins::parameter;
pub use crate::builtins::posix::accounts::{getuid as user_name, port_of_service, prepare_look_ups};
pub use crate::control::errors::{Operation, raise};
pub use crate::io::courier::{self, Backlog};
pub use crate::io::device::{Awaited, Device, Handover, Opener, Request};
pub use crate::io::exclusive::Exclusive;
pub use crate::io::outlet::{Outlet, Patience};
pub use crate::io::shielded::Shielded;
pub use crate::io::waiting::{
    Wakening, blocking, deadline_after, open_patiently, try_patiently, wait_for, wait_for_any,
};
pub use crate::io::{Access, Buffered, add_device, close, device, device_as, failure, is_open, synchronise};
pub use crate::memory::heap::can_allocate;
pub use crate::operations::windows::{
    Grid, Occurrence, note_event, note_picked, note_window, subject_window,
};
pub use crate::program::dialect::current as dialect;
pub use crate::program::has_children;
pub use crate::sync::operation_locks::PerProgram;
pub use crate::sync::signals::serve as run_handlers;
pub use crate::value::made_records::{named_record, record, record_type};
pub use crate::value::{
    CHARACTERS, Coexpression, Cset, Cursor, Error, File, List, Outcome, Procedure, Record, Set, Table, Value,
    View,
};

/// Exports an [`Opener`](crate::facility::Opener) under the symbol that `Facility::opener` names.
#[macro_export]
macro_rules! opener {
    ($symbol:ident => $function:path) => {
        #[unsafe(no_mangle)]
        pub fn $symbol(request: &$crate::facility::Request) -> $crate::facility::Outcome {
            ($function as $crate::facility::Opener)(request)
        }
    };
}
