//! The tables that the compiler emits to describe a program to the runtime.

use crate::sites::{Position, Scope};
use crate::{Context, Dialect, Facility, Value};

/// A table in the executable's data. The start is meaningless when the count is zero.
#[repr(C)]
pub struct Slice<T> {
    /// An address, or [`RELATIVE`] plus a distance from this word, which the loader need not adjust.
    pub start: *const T,
    pub count: usize,
}

pub const RELATIVE: isize = -1 << 62;

pub type Text = Slice<u8>;

/// The executable's `main` passes its arguments and this to `Support::Start`.
#[repr(C)]
pub struct Program {
    pub dialect: Dialect,
    pub form: Form,
    /// Calls the procedure `main`, and ends by calling `exit`. It sets the pinned register. A loaded program's is the
    /// body of a co-expression, which has captured `main`'s argument.
    pub run: unsafe extern "C" fn(*mut Context) -> !,
    pub context: *mut Context,
    /// The named globals, then statics and the compiler's own variables. All are roots.
    pub globals: Slice<Value>,
    /// One for each named global, in the order of `globals`, which is the order Icon's linker gives.
    pub global_names: Slice<Text>,
    pub records: Slice<RecordType>,
    /// Every field name that the program mentions, indexed by the number that stands for it.
    pub field_names: Slice<Text>,
    /// How many records of each type have been made.
    pub record_serials: *mut u64,
    /// The functions and operators that `proc` and string invocation can find; empty if the program uses neither.
    pub builtins: Slice<*const Procedure>,
    /// Only those that generate, or have a call with a site.
    pub functions: Slice<Function>,
    pub scopes: Slice<Scope>,
    pub files: Slice<Text>,
    pub procedures: Slice<Procedure>,
    /// What a traceback's last line may be for an error from a `Support` routine; `%` stands for the offending value.
    /// The empty text is for a routine or built-in that describes itself. A call's may have its callee's name on a second line.
    pub operations: Slice<Text>,
    /// The largest frame of any compiled function. A prologue claims its frame before it checks the limit.
    pub largest_frame: usize,
    /// Nonzero if calls and returns test `&trace`.
    pub traces: u64,
    /// Nonzero if `&level` may be asked for.
    pub counts_levels: u64,
    /// Nonzero if the code counts on `&trace` being 0, whatever TRACE says.
    pub trace_stays_zero: u64,
    /// Nonzero if sets and tables have the interpreter's order.
    pub hash_order: u64,
    pub overloads_operators: u64,
    /// Nonzero if the program can reach `loadfunc`.
    pub loads_functions: u64,
    /// Nonzero if it can reach `fork`, `exec`, `system` or `fdup`.
    pub has_children: u64,
    /// Directories of the installation that it was compiled with, if it may ask for them.
    pub binaries: Text,
    pub libraries: Text,
    /// A line for each class whose record of methods the compiler has left out: its name, and then each field's, with a
    /// colon and the procedure's name if that is a method and not a superclass.
    pub class_outlines: Text,
    /// `Support::SwitchOn`, if the code is safe among threads and the runtime must be.
    pub switch_threads_on: Option<unsafe extern "C" fn()>,
    /// The first value of `&trace`, unless TRACE is set.
    pub trace: i64,
    /// By facility: the address of its opener, or zero if the program does not carry one.
    pub openers: [usize; Facility::ALL.len()],
    /// Null unless the program can reach `load`.
    pub host: *const Host,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u64)]
pub enum Form {
    #[default]
    Executable,
    /// For `load`. It uses its host's runtime, and reports events.
    Loadable,
    /// A shared library for C.
    Library,
}

/// What a program needs in order to load others.
#[repr(C)]
pub struct Host {
    /// The addresses of `image::routines`.
    pub routines: Slice<usize>,
    /// See `image::Image::runtime`.
    pub runtime: Text,
    /// The path of the compiler that made it.
    pub compiler: Text,
}

#[repr(C)]
pub struct RecordType {
    pub name: Text,
    pub field_names: Slice<Text>,
    /// Numbers that stand for the field names throughout the program.
    pub field_ids: Slice<u32>,
    /// Nonzero for the instances of a class `C`, whose type is named `C__state`.
    pub is_class: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum ProcedureKind {
    Procedure,
    Function,
    Operator,
    Constructor,
    /// A constructor made at run time, which has no entries.
    MadeConstructor,
    /// A C function from `loadfunc`, which has no entries.
    Loaded,
}

/// The payload of a procedure value.
#[repr(C)]
pub struct Procedure {
    /// Compiled entries that take an argument count and array: one that yields values, one that yields variables.
    /// The first two are for calls that know which procedures they may reach, and the others for the rest.
    pub entries: [usize; 4],
    /// Nonzero if arguments are passed without dereferencing.
    pub takes_variables: u64,
    pub kind: ProcedureKind,
    pub name: Text,
    /// What `args` reports.
    pub arity: i64,
    pub parameter_count: usize,
    /// Parameters, then locals. Empty unless the program may ask for them.
    pub local_names: Slice<Text>,
    pub static_names: Slice<Text>,
    /// For a procedure, the index in `Program::globals` of its first static. For a built-in, its row.
    pub number: usize,
}

/// The machine code of one compiled function.
#[repr(C)]
pub struct Function {
    pub code: Slice<u8>,
    /// What `sites::encode` gives.
    pub calls: Slice<u8>,
    /// For a generator, how far below the frame pointer it keeps the address of its `Frame`; otherwise zero.
    pub frame_slot: usize,
    /// How far below the frame pointer the locals that it shows begin.
    pub locals_slot: usize,
    /// By resume point: where a generator hands over to another, or `Position::NONE`.
    pub handovers: Slice<Position>,
}

/// The keywords that can be assigned to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u64)]
pub enum KeywordVariable {
    Subject,
    Pos,
    Random,
    Error,
    Trace,
    Dump,
    Progname,
    Window,
    X,
    Y,
    Col,
    Row,
    Interval,
    Eventcode,
    Eventsource,
    Eventvalue,
    Errno,
    Syserr,
}

impl KeywordVariable {
    /// These may hold any value.
    pub fn is_of_monitoring(self) -> bool {
        matches!(self, Self::Eventcode | Self::Eventsource | Self::Eventvalue)
    }

    /// These are errors until a window has been opened.
    pub fn describes_event(self) -> bool {
        matches!(self, Self::X | Self::Y | Self::Col | Self::Row | Self::Interval)
    }
}

/// How control leaves a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Departure {
    Return,
    Suspend,
    Fail,
}
