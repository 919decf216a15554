//! The entry points that `with_support!` declares.
//!
//! Each row becomes a C function that decodes its words and calls the routine of the same name, so a routine
//! that disagrees with its row does not compile.

mod routines;

use iconlift_abi::events::Region;
use iconlift_abi::program::{Departure, KeywordVariable};

use crate::control::errors::{self, Operation};
use crate::operations::keyword_variables;
use crate::value::{Boxed, Cset, List, Locals, Outcome, Set, Table, Value};

/// A routine's parameter, which travels as `Raw`.
trait Parameter<Raw> {
    /// # Safety
    /// `raw` must be what the routine's row says that compiled code passes.
    unsafe fn decode(raw: Raw) -> Self;
}

macro_rules! parameters {
    ($($type:ty, from $raw:ident: $raw_type:ty => $decoded:expr;)*) => {$(
        impl Parameter<$raw_type> for $type {
            #[inline(always)]
            #[allow(unused_unsafe)]
            unsafe fn decode($raw: $raw_type) -> Self {
                // SAFETY: the caller's promise.
                unsafe { $decoded }
            }
        }
    )*};
}

parameters! {
    Value, from value: Value => value;
    &'static [u8], from string: Value => string.bytes();
    usize, from word: usize => word;
    bool, from word: usize => word != 0;
    u64, from word: usize => word as u64;
    i64, from word: usize => word as i64;
    u8, from word: usize => word as u8;
    Region, from word: usize => Region(word as u32);
    Locals, from word: usize => Locals::at(word);
    Option<Boxed>, from word: usize => (word != 0).then(|| Boxed::at(word));
    List, from word: usize => List::at(word);
    Set, from word: usize => Set::at(word);
    Table, from word: usize => Table::at(word);
    Cset, from word: usize => Cset::at(word);
    KeywordVariable, from word: usize => keyword_variables::ALL[word].0;
    Departure, from word: usize => std::mem::transmute::<usize, Departure>(word);
}

/// A routine's result, which travels as `Raw`.
trait Returned<Raw> {
    fn encode(self) -> Raw;
}

macro_rules! results {
    ($($result:ident: $type:ty => $raw_type:ty, $encoded:expr;)*) => {$(
        impl Returned<$raw_type> for $type {
            #[inline(always)]
            fn encode(self) -> $raw_type {
                let $result = self;
                $encoded
            }
        }
    )*};
}

results! {
    unit: () => (), unit;
    value: Value => Value, value;
    list: List => Value, list.into();
    outcome: Outcome => Value, outcome.unwrap_or_else(|error| errors::raise(error, Operation::Site));
    word: usize => usize, word;
    word: u64 => usize, word as usize;
    word: i64 => usize, word as usize;
    truth: bool => usize, truth.into();
    index: Option<usize> => usize, index.unwrap_or(usize::MAX);
}

macro_rules! raw {
    (Value) => { Value };
    (Word) => { usize };
    (Real) => { f64 };
    (Unit) => { () };
    (Never) => { ! };
}

macro_rules! encoded {
    (Never, $call:expr) => {
        $call
    };
    ($passing:ident, $call:expr) => {
        Returned::encode($call)
    };
}

macro_rules! export {
    ($($(#[$doc:meta])* $variant:ident $symbol:ident($($name:ident: $passing:ident),*) -> $result:ident, $($effects:ident)|+;)*) => {$(
        #[unsafe(export_name = concat!("iconlift_", stringify!($symbol)))]
        #[allow(unused_unsafe)]
        unsafe extern "C" fn $symbol($($name: raw!($passing)),*) -> raw!($result) {
            // SAFETY: compiled code passes what the row describes.
            unsafe { encoded!($result, routines::$symbol($(Parameter::decode($name)),*)) }
        }
    )*};
}

iconlift_abi::with_support!(export);
