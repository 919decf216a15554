//! What an operation may do besides computing its result. Each built-in, support routine and operation of the IR
//! states this once, and every analysis and pass reads it from there.

use std::ops::BitOr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Effects(u32);

impl Effects {
    /// Its result depends on its operands alone.
    pub const PURE: Effects = Effects(0);
    /// Its result depends on something that can change.
    pub const READS: Effects = Effects(1);
    /// It works on the contents of its first operand, which among threads must be locked meanwhile.
    pub const INSIDE: Effects = Effects(1 << 1);
    /// It may raise an error, for some operands.
    pub const RAISES: Effects = Effects(1 << 2);
    /// It may take memory, so a loop that has it must let the collector run.
    pub const ALLOCATES: Effects = Effects(1 << 3);
    /// Among threads, it may leave something for `Support::ReleaseOperationLocks`.
    pub const LOCKS: Effects = Effects(1 << 4);

    /// A structure that it gives may be new, and then takes a serial number.
    pub const NUMBERS: Effects = Effects(1 << 5);
    /// It changes files, or other state that no variable shows.
    pub const OUTSIDE: Effects = Effects(1 << 6);
    /// It writes the one field, element or variable that it names.
    pub const STORES: Effects = Effects(1 << 7);
    /// It adds to or removes from a structure.
    pub const RESTRUCTURES: Effects = Effects(1 << 8);
    /// It changes `&pos` or `&subject`.
    pub const MOVES: Effects = Effects(1 << 9);
    /// It changes some other keyword, such as `&random` or `&x`.
    pub const SETS_KEYWORDS: Effects = Effects(1 << 10);
    /// It assigns to its first operand, which may be any variable.
    pub const ASSIGNS: Effects = Effects(1 << 11);
    pub const ASSIGNS_SECOND: Effects = Effects(1 << 12);
    /// Other threads may have changed any global or structure by the time that it returns.
    pub const WAITS: Effects = Effects(1 << 13);
    /// Other code of the program runs before it returns.
    pub const RUNS: Effects = Effects(1 << 14);

    /// Its result may be the variable that is its first operand, or a part of that.
    pub const GIVES_OPERAND: Effects = Effects(1 << 15);
    /// Its result may be the variable of an element.
    pub const GIVES_ELEMENT: Effects = Effects(1 << 16);
    /// Its result is the keyword's own variable.
    pub const GIVES_KEYWORD: Effects = Effects(1 << 17);
    /// Its result may be any variable in sight, a local included.
    pub const GIVES_NAMED: Effects = Effects(1 << 18);
    /// Resuming it only undoes what it did.
    pub const UNDOES: Effects = Effects(1 << 19);

    /// What every call of the runtime's general code may do. Each built-in has these besides those of its row.
    pub const GENERAL: Effects = Self::RAISES.or(Self::ALLOCATES).or(Self::LOCKS);
    /// What may change a global or the scanning environment that the operation does not name.
    pub const UNNAMED_STORES: Effects =
        Self::MOVES.or(Self::ASSIGNS).or(Self::ASSIGNS_SECOND).or(Self::WAITS).or(Self::RUNS);
    /// What a program can see even if it never uses the result.
    pub const LASTING: Effects = Self::UNNAMED_STORES
        .or(Self::OUTSIDE)
        .or(Self::STORES)
        .or(Self::RESTRUCTURES)
        .or(Self::SETS_KEYWORDS);

    pub const fn or(self, other: Effects) -> Effects {
        Effects(self.0 | other.0)
    }

    /// Whether it has any of the others.
    pub const fn has(self, others: Effects) -> bool {
        self.0 & others.0 != 0
    }
}

impl BitOr for Effects {
    type Output = Effects;
    fn bitor(self, other: Effects) -> Effects {
        self.or(other)
    }
}
