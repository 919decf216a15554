//! The IR's operations. Offsets, indices, cursors and frames are small integers to the IR.

use super::FunctionId;
use crate::program::Callable;
use iconlift_abi::{Builtin, Kinds, Support};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    Null,
    Integer(i64),
    /// A positive integer that does not fit 64 bits.
    Large(u32),
    /// The bits of a real.
    Real(u64),
    String(u32),
    Cset(u32),
    Procedure(Callable),
}

/// Holds for a value of one of the kinds, or of the one record type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub kinds: Kinds,
    pub record: Option<u32>,
}

impl From<Kinds> for Test {
    fn from(kinds: Kinds) -> Test {
        Test { kinds, record: None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

impl Comparison {
    pub fn numeric(operator: Builtin) -> Option<Comparison> {
        Some(match operator {
            Builtin::Less => Self::Less,
            Builtin::LessOrEqual => Self::LessOrEqual,
            Builtin::Equal => Self::Equal,
            Builtin::NotEqual => Self::NotEqual,
            Builtin::GreaterOrEqual => Self::GreaterOrEqual,
            Builtin::Greater => Self::Greater,
            _ => return None,
        })
    }

    pub fn lexical(operator: Builtin) -> Option<Comparison> {
        Some(match operator {
            Builtin::StringLess => Self::Less,
            Builtin::StringLessOrEqual => Self::LessOrEqual,
            Builtin::StringEqual => Self::Equal,
            Builtin::StringNotEqual => Self::NotEqual,
            Builtin::StringGreaterOrEqual => Self::GreaterOrEqual,
            Builtin::StringGreater => Self::Greater,
            _ => return None,
        })
    }

    pub fn negated(self) -> Comparison {
        match self {
            Self::Less => Self::GreaterOrEqual,
            Self::LessOrEqual => Self::Greater,
            Self::Equal => Self::NotEqual,
            Self::NotEqual => Self::Equal,
            Self::GreaterOrEqual => Self::Less,
            Self::Greater => Self::LessOrEqual,
        }
    }

    /// The same relation with its operands exchanged.
    pub fn mirrored(self) -> Comparison {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Greater => Self::Less,
            same => same,
        }
    }
}

/// Which of a procedure's entries a call through a value takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Entry {
    /// Its results are not dereferenced.
    pub variables: bool,
    /// The first inference settles this, and the entries that it finds no call of are then dropped.
    pub general: Option<bool>,
}

impl Entry {
    pub fn new(variables: bool) -> Entry {
        Entry { variables, general: None }
    }
}

/// A variable at a fixed address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Slot {
    Global(u32),
    Subject,
    /// `&pos - 1`.
    Offset,
}

/// The string analysis functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Search {
    Any,
    Many,
    Upto,
    Match,
    Find,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Constant(Constant),
    Copy,
    /// `(x)`: succeeds if the test holds.
    Is(Test),
    /// `(x)`: succeeds if it is a record whose type was made at run time.
    IsMadeRecord,
    /// `(x)`: `x`, of which the test is known to hold, or not to.
    Refine(Test, bool),
    /// `(x, y)`: `x`, known to compare so with `y`.
    Narrow(Comparison),
    /// A row of the table of built-ins. A generator's last argument is its cursor.
    Builtin(Builtin),
    /// `(list)`: a variadic built-in applied to the elements of a list.
    Spread(Builtin),
    /// Arithmetic on small integers that fails where the result is not one.
    Speculate(Builtin),
    /// `(counter, step)`: the sum of two reals, which is infinite where `+` would raise an error.
    StepReal,
    /// Arithmetic that gives a real, and leaves reporting an overflow to a later operation of its block, which an
    /// infinite operand is sure to trouble. Only arithmetic and loads come between.
    Unchecked(Builtin),
    /// `(modulus, x, y [, addend])`, all integers: `(x * y + addend) % modulus`.
    ProductRemainder,
    /// A runtime routine whose words are all small integers.
    Support(Support),

    Load(Slot),
    Store(Slot),
    GlobalVariable(u32),
    /// One of the locals that the function shows in its stack frame.
    LoadLocal(u32),
    /// `(value)`. `is_read` says that `variable` may give the value to the program.
    StoreLocal {
        position: u32,
        is_read: bool,
    },
    /// Succeeds if `&trace` is nonzero.
    IsTracing,
    /// Succeeds if calm code may start.
    IsUndisturbed,
    /// A copy at the start of calm code, whose type leaves out what only a disturbance could make it.
    Undisturbed,

    NewRecord(u32),
    /// `(list)`: a record of a type, with the list's elements as its first fields.
    RecordFrom(u32),
    /// A record whose fields are known procedures.
    MethodTable(u32),
    /// Counts a record of a type, or a list, that was never allocated, so that later serial numbers are right.
    TakeSerial(Option<u32>),
    /// `(x)`: `x`, after raising an error unless it is a record with the field.
    CheckField(u32),
    /// `(record)`
    LoadField(u32),
    /// `(record, value)`
    StoreField(u32),
    /// `(record)`
    FieldVariable(u32),

    /// `(x)`: which target of one of the program's dispatches `x` has, or their number if it has none.
    Dispatch(u32),
    /// `(x)`: `x`, for which a dispatch is known to make a choice.
    Receiver(u32, u32),
    /// `(x)`: `x`, known to have none of the targets that are called directly.
    GeneralReceiver(u32),

    NewList,
    /// A list of known numbers and nulls.
    NumberList(u32),
    /// `(container, key)`: the index of a list's or record's element, or -1 for a table. Fails as a subscript does.
    Locate,
    /// `(container, key, index)`: the index of a table's entry, or -1; for other containers, `index`.
    Find,
    /// `(container, index)`. Among threads the key follows, and it fails if a list has become too short.
    Fetch,
    /// `(container, key, index, value)`. A table's index may be -1 although the key is present.
    Put,
    /// `(container, index)`: a name for a list's element that survives changes at its front.
    Anchor,
    /// `(container, anchor)`: the element's index now. Fails if it has been removed.
    Relocate,
    /// `(table, cursor, horizon)`. Among threads it fails if the entry has been deleted.
    Key,

    /// `(position, length)`: a position as an offset. Fails if it is out of range.
    Offset,
    /// `(offset, length)`: `offset`. Fails unless it is from 0 to `length`.
    Within,
    Minimum,
    Maximum,
    /// `(string, from, to)`, which are in range and in order.
    Slice,
    /// `(string, offset)`, which is in range.
    Character,
    /// `(pattern, string, from, to)`: the offset that the function's result stands for. A character may stand for its cset.
    Search(Search),
    /// `(cset, cset)`: the size of their union, intersection or difference.
    SizeOf(Builtin),
    /// The same, but 1 for any size other than zero.
    HasMembers(Builtin),
    /// Concatenates values that all convert to strings.
    JoinAll,
    /// `(left, right, for left, for right)`: see `Support::AssignBoth`.
    AssignBoth,

    Call(FunctionId),
    /// `(procedure, arguments...)`
    Invoke(Entry),
    /// `(procedure, list or record)`
    Apply(Entry),
    /// `(procedure)`: succeeds if its arguments are not to be dereferenced.
    TakesVariables,
    /// `(result)`: what resumes the call that gave the result. It opens that call's success block.
    Suspension,
    /// `(suspension)`
    Resume,
    /// `(captured...)`
    Create(FunctionId),

    Guest(GuestOp),
}

/// The operations that only a loaded program has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum GuestOp {
    /// Succeeds if `Context::watched` has any of the bits.
    IsWatched(u32),
    LoadSuspensions,
    /// `(mark)`
    StoreSuspensions,
    /// `(mark)`: succeeds if there has been a suspension since.
    HasSuspended,
    /// `(procedure, values...)`: the object that holds a call's locals.
    NewLocals,
    /// `(locals)`
    LoadCell(u32),
    /// `(locals, value)`
    StoreCell(u32),
    /// `(locals)`
    CellVariable(u32),
}
