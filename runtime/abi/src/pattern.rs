//! The nodes of Unicon's patterns.
//!
//! A *description* lists a tree's nodes in prefix order. Each is its shape, as a byte, and then the words of its
//! operand: an integer, a cset's bits, a callback's number, or a string's length followed by its bytes.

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
    /// The operands are a callback, its text and its usage.
    Deferred,
    // The operands are a callback, its text, the record that owns the target, and for the first two a pattern.
    OnMatch, Immediate, SetCursor,
}

const _: () = assert!(Shape::ALL.len() <= 1 << Shape::BITS);
