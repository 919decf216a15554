//! Sets of the language's types, as the table of built-ins and inference speak of them.

use std::ops::{BitAnd, BitOr, Not, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(pub u32);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    pub const NULL: Kinds = Kinds(1);
    /// An integer that fits 64 bits.
    pub const SMALL: Kinds = Kinds(1 << 1);
    pub const LARGE: Kinds = Kinds(1 << 2);
    pub const REAL: Kinds = Kinds(1 << 3);
    /// A string of exactly one character.
    pub const CHARACTER: Kinds = Kinds(1 << 4);
    /// A string of any other length.
    pub const TEXT: Kinds = Kinds(1 << 5);
    pub const CSET: Kinds = Kinds(1 << 6);
    pub const FILE: Kinds = Kinds(1 << 7);
    pub const PROCEDURE: Kinds = Kinds(1 << 8);
    pub const LIST: Kinds = Kinds(1 << 9);
    pub const SET: Kinds = Kinds(1 << 10);
    pub const TABLE: Kinds = Kinds(1 << 11);
    pub const COEXPRESSION: Kinds = Kinds(1 << 12);
    pub const RECORD: Kinds = Kinds(1 << 13);
    pub const PATTERN: Kinds = Kinds(1 << 14);
    pub const EXTERNAL: Kinds = Kinds(1 << 15);
    pub const VARIABLE: Kinds = Kinds(1 << 16);

    pub const INTEGER: Kinds = Self::SMALL.or(Self::LARGE);
    pub const NUMBER: Kinds = Self::INTEGER.or(Self::REAL);
    pub const STRING: Kinds = Self::CHARACTER.or(Self::TEXT);
    /// What converts to a string or a cset, and may convert to a number.
    pub const CONVERTIBLE: Kinds = Self::NUMBER.or(Self::STRING).or(Self::CSET);
    /// Everything but variables.
    pub const VALUE: Kinds = Kinds(Self::VARIABLE.0 - 1);
    pub const ANY: Kinds = Self::VALUE.or(Self::VARIABLE);

    pub const fn or(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub const fn overlaps(self, other: Kinds) -> bool {
        self.0 & other.0 != 0
    }

    pub const fn within(self, other: Kinds) -> bool {
        self.0 & !other.0 == 0
    }
}

impl BitOr for Kinds {
    type Output = Kinds;
    fn bitor(self, other: Kinds) -> Kinds {
        self.or(other)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;
    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

impl Sub for Kinds {
    type Output = Kinds;
    fn sub(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }
}

impl Not for Kinds {
    type Output = Kinds;
    fn not(self) -> Kinds {
        Kinds::ANY - self
    }
}
