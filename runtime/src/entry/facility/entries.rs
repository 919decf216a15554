//! The macro that defines a C entry for each row of the table that names a function.
//!
//! An entry calls its function with the types that the row's conversions give, so a row and a function that
//! disagree do not compile.

use std::convert::Infallible;

use iconlift_abi::builtins::Results;
use iconlift_abi::{Builtin, Kinds};

use crate::operations::{convert, large};
use crate::value::{self, Error, Outcome, Value, View};

/// What a function may return. `None` is failure.
pub trait Returned {
    fn outcome(self) -> Outcome;
}

macro_rules! returned_as_values {
    ($($type:ty),*) => {$(
        impl Returned for $type {
            #[inline(always)]
            fn outcome(self) -> Outcome {
                Ok(Value::from(self))
            }
        }
    )*};
}

returned_as_values!(Value, i64, f64, large::Integer, convert::Number);
returned_as_values!(value::Cset, value::File, value::Procedure, value::List, value::Set, value::Table);
returned_as_values!(value::Coexpression, value::Pattern, value::Record);

impl Returned for &'static [u8] {
    #[inline]
    fn outcome(self) -> Outcome {
        Ok(Value::text(self))
    }
}

impl Returned for () {
    fn outcome(self) -> Outcome {
        Ok(Value::NULL)
    }
}

impl Returned for Infallible {
    fn outcome(self) -> Outcome {
        match self {}
    }
}

impl<T: Returned> Returned for Option<T> {
    #[inline]
    fn outcome(self) -> Outcome {
        self.map_or(Ok(Value::FAILURE), T::outcome)
    }
}

impl<T: Returned> Returned for Result<T, Error> {
    #[inline]
    fn outcome(self) -> Outcome {
        self?.outcome()
    }
}

fn kind(value: Value) -> Kinds {
    match value.view() {
        View::Failure => Kinds::NONE,
        View::Null => Kinds::NULL,
        View::Integer(_) => Kinds::SMALL,
        View::Large(_) => Kinds::LARGE,
        View::Real(_) => Kinds::REAL,
        View::String([_]) => Kinds::CHARACTER,
        View::String(_) => Kinds::TEXT,
        View::Cset(_) => Kinds::CSET,
        View::File(_) => Kinds::FILE,
        View::Procedure(_) => Kinds::PROCEDURE,
        View::List(_) => Kinds::LIST,
        View::Set(_) => Kinds::SET,
        View::Table(_) => Kinds::TABLE,
        View::Record(_) => Kinds::RECORD,
        View::Coexpression(_) => Kinds::COEXPRESSION,
        View::Pattern(_) => Kinds::PATTERN,
        View::External(_) => Kinds::EXTERNAL,
        View::Variable(_) => Kinds::VARIABLE,
    }
}

/// In debug builds, holds a result to what its row promises.
#[inline]
pub fn promised(builtin: Builtin, result: Value, arguments: &[Value]) -> Value {
    if cfg!(debug_assertions) {
        let row = builtin.row();
        let is_argument = row.flow == iconlift_abi::builtins::Flow::Argument
            && arguments.iter().any(|&argument| kind(argument) == kind(result));
        assert!(kind(result).within(row.kinds) || is_argument, "{builtin:?} gave the wrong kind");
        assert!(!result.is_failure() || row.results != Results::One, "{builtin:?} failed");
    }
    result
}

/// Defines the C entries for rows of the table. The functions that the rows name must be in scope.
#[macro_export]
macro_rules! builtin_entries {
    ($(
        $form:ident $variant:ident $name:literal $(in $dialect:ident)? ($($parameters:tt)*) $(arity $arity:literal)?
        -> $results:ident $($kinds:ident)|+, $flow:ident, $($effects:ident)|+ $(=> $function:path)?;
    )*) => {
        $($crate::builtin_entry!($form $variant $name ($($parameters)*) $results $($function)?);)*
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! builtin_entry {
    (@take $argument:ident $conversion:ident) => {
        <$crate::facility::parameter::$conversion as $crate::facility::parameter::Parameter>::take($argument)
    };
    (@take $argument:ident $conversion:ident $default:expr) => {
        <$crate::facility::parameter::$conversion as $crate::facility::parameter::Parameter>::take_or($argument, $default)
    };

    (
        @with ($($cursor:ident)?) $form:ident $variant:ident $name:literal
        ($($argument:ident: $conversion:ident $(= $default:expr)?),*) $function:path
    ) => {
        #[allow(non_snake_case)]
        #[unsafe(export_name = concat!("iconlift_builtin_", stringify!($variant)))]
        pub extern "C" fn $variant(
            $($argument: $crate::facility::Value,)* $($cursor: &mut $crate::facility::Cursor)?
        ) -> $crate::facility::Value {
            #[allow(unused_imports)]
            use $crate::facility::{Cursor, Error, Operation, Outcome, Returned, Value, abi, parameter, promised, raise};

            #[inline(always)]
            #[allow(clippy::too_many_arguments)]
            fn call($($argument: Value,)* $($cursor: &mut Cursor)?) -> Outcome {
                $function($($crate::builtin_entry!(@take $argument $conversion $($default)?)?,)* $($cursor)?).outcome()
            }

            /// Converts again, as far as the call got, so that the usual path keeps no record.
            #[cold]
            #[inline(never)]
            #[allow(unused_mut, unused_labels, clippy::too_many_arguments)]
            fn report(error: Error, $(mut $argument: Value),*) -> Value {
                'converting: {$(
                    let Ok(taken) = $crate::builtin_entry!(@take $argument $conversion $($default)?) else {
                        break 'converting;
                    };
                    $argument = <parameter::$conversion as parameter::Parameter>::shown(taken, $argument, error);
                )*}
                raise(error, Operation::of(abi::builtins::Form::$form, $name, &[$($argument),*]))
            }

            match call($($argument,)* $($cursor)?) {
                Ok(result) => promised(abi::Builtin::$variant, result, &[$($argument),*]),
                Err(error) => report(error, $($argument),*),
            }
        }
    };

    ($form:ident $variant:ident $name:literal $parameters:tt $results:ident) => {};

    ($form:ident $variant:ident $name:literal ($rest:ident: Rest) Many $function:path) => {
        $crate::builtin_entry!(@rest (cursor) $form $variant $name $function);
    };

    ($form:ident $variant:ident $name:literal ($rest:ident: Rest) $results:ident $function:path) => {
        $crate::builtin_entry!(@rest () $form $variant $name $function);
    };

    (@rest ($($cursor:ident)?) $form:ident $variant:ident $name:literal $function:path) => {
        /// # Safety
        ///
        /// `start` must address `count` values, unless `count` is zero.
        #[allow(non_snake_case)]
        #[unsafe(export_name = concat!("iconlift_builtin_", stringify!($variant)))]
        pub unsafe extern "C" fn $variant(
            start: *const $crate::facility::Value, count: usize, $($cursor: &mut $crate::facility::Cursor)?
        ) -> $crate::facility::Value {
            use $crate::facility::{Operation, Returned, abi, promised, raise};

            let arguments = match count {
                0 => &[],
                // SAFETY: the caller's promise. Even for `f ! list` the array is a copy, so nothing changes it.
                _ => unsafe { std::slice::from_raw_parts(start, count) },
            };
            match $function(arguments, $($cursor)?).outcome() {
                Ok(result) => promised(abi::Builtin::$variant, result, arguments),
                Err(error) => raise(error, Operation::of(abi::builtins::Form::$form, $name, arguments)),
            }
        }
    };

    ($form:ident $variant:ident $name:literal $parameters:tt Many $function:path) => {
        $crate::builtin_entry!(@with (cursor) $form $variant $name $parameters $function);
    };

    ($form:ident $variant:ident $name:literal $parameters:tt $results:ident $function:path) => {
        $crate::builtin_entry!(@with () $form $variant $name $parameters $function);
    };
}
