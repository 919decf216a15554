//! What a facility needs, besides [`family`](crate::family), to provide a kind of file.

pub use crate::error::Outcome;
pub use crate::foreign::library::Library;
pub use crate::heap::can_allocate;
pub use crate::io::courier::{self, Backlog};
pub use crate::io::device::{Awaited, Device, Handover, Opener, Request};
pub use crate::io::exclusive::Exclusive;
pub use crate::io::outlet::{Outlet, Patience};
pub use crate::io::shielded::Shielded;
pub use crate::io::waiting::{
    Wakening, blocking, deadline_after, open_patiently, try_patiently, wait_for, wait_for_any,
};
pub use crate::io::{Access, Buffered, add_device, close, device, device_as, failure, is_open, synchronise};
pub use crate::made_records::named_record;
pub use crate::posix::accounts::{getuid as user_name, port_of_service, prepare_look_ups};
pub use crate::posix::signals::serve as run_handlers;
pub use crate::program::dialect;
pub use crate::threads::holds::PerProgram;
pub use crate::windows::{Grid, Occurrence, note_event, note_window, subject_window};
