//! What keeps the runtime safe among threads and signals' handlers. See docs/threads.md.
//!
//! There are two kinds of lock. A *latch*, from `memory::latch`, guards the runtime's own data for a moment: waiting
//! for one is not a safe point, so no thread may reach a safe point while it has one. A *mutex* may be kept for any
//! time, and waiting for one lets collections run.

pub mod detour;
pub mod locks;
pub mod operation_locks;
pub mod signals;
pub mod thread_routines;
pub mod world;
