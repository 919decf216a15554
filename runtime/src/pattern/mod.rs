//! Unicon's patterns. A pattern is built as a tree, translated to instructions when it is first matched, and
//! matched by a machine with a backtracking stack of its own. See docs/patterns.md.

mod build;
mod code;
mod image;
mod machine;
mod matcher;

pub use build::*;
pub use code::Instruction;
pub use image::image;
pub use matcher::Matcher;

macro_rules! shapes {
    ($($(#[$doc:meta])* $shape:ident),* $(,)?) => {
        /// What a node of the tree is.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Shape {
            $($(#[$doc])* $shape),*
        }

        impl Shape {
            pub const ALL: &[Shape] = &[$(Shape::$shape),*];
            pub const BITS: u32 = 5;
        }
    };
}

shapes! {
    /// The operand is a string.
    Literal,
    // The operand is a cset or a `Deferred`.
    Any, NotAny, Span, Nspan, Break, Breakx,
    // The operand is an integer or a `Deferred`.
    Len, Pos, Rpos, Tab, Rtab,
    // There are no operands.
    Abort, Arb, Bal, Fail, Fence, Rem, Succeed,
    // The operands are patterns.
    Concat, Alternate, Arbno, Fenced,
    /// The operands are a hook, its text and a `Usage`.
    Deferred,
    // The operands are a hook, its text, the record that owns the target, and for the first two a pattern.
    OnMatch, Immediate, SetCursor,
}

const _: () = assert!(Shape::ALL.len() <= 1 << Shape::BITS);

/// Which operand is which, in a node that has a hook.
pub const HOOK: usize = 0;
pub const TEXT: usize = 1;
pub const OWNER: usize = 2;
const USAGE: usize = 2;
const CAPTURED: usize = 3;

/// What becomes of the result of an unevaluated expression that stands on its own.
mod usage {
    /// `` `x` ``: it is matched.
    pub const VARIABLE: i64 = 0;
    /// ``` ``f(x)`` ```: it is matched, unless it is neither a pattern nor convertible to a string.
    pub const RESULT: i64 = 2;
    /// `` `x.f(y)` ``: it is matched if it is a string. Of any other call, only success matters.
    pub const METHOD: i64 = 3;
}

/// What is known of a whole tree, so that nothing has to walk it.
#[derive(Clone, Copy)]
pub struct Traits {
    /// How many elements `image` reports.
    size: u32,
    /// Every match moves the cursor forward.
    advances: bool,
    /// No match moves the cursor back.
    monotonic: bool,
    /// Unicon counts fewer elements for `Arbno` of a pattern that begins with an element that consumes characters,
    /// and that keeps no history.
    begins_plainly: bool,
    keeps_history: bool,
}

impl Traits {
    const FLAGS: u32 = 4;
    const SIZE_LIMIT: u32 = 1 << (32 - Shape::BITS - Self::FLAGS);

    #[inline]
    pub fn pack(self) -> u32 {
        let flags = [self.advances, self.monotonic, self.begins_plainly, self.keeps_history];
        flags.iter().fold(self.size, |packed, &flag| packed << 1 | u32::from(flag))
    }

    #[inline]
    pub fn unpack(packed: u32) -> Traits {
        let [advances, monotonic, begins_plainly, keeps_history] = [8, 4, 2, 1].map(|bit| packed & bit != 0);
        Traits { size: packed >> Self::FLAGS, advances, monotonic, begins_plainly, keeps_history }
    }
}
