//! What a row of the table of built-ins says.
//!
//! A built-in's entry is a C function that returns a [`Value`](crate::Value). It takes one dereferenced value
//! for each parameter (`Variable` parameters are not dereferenced), or, if its last parameter is `Rest`, the
//! address and count of all its arguments. A generator also takes a `Cursor`, last, and is called again with the
//! same arguments for each further result.

mod selection;

pub use crate::table::unimplemented::{UNIMPLEMENTED, unimplemented_names};
use crate::{
    Dialect, Effects, Kinds, device_builtins, foreign_builtins, graphics_builtins, icon_builtins,
    narration_builtins, pattern_builtins, posix_builtins, program_builtins, signal_builtins, socket_builtins,
    space_builtins, sql_builtins, thread_builtins, unicon_builtins, window_keywords,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Function,
    Operator,
    Keyword,
    /// Only the compiler calls it. Its name is what a traceback shows.
    Internal,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Results {
    One,
    Optional,
    Many,
    /// It ends the program, or fails after a converted error.
    None,
}

/// How values flow from the arguments into containers and the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// The result has the row's kinds, and is no structure or procedure.
    Plain,
    /// The same, and an integer result is a size, position or count.
    Count,
    /// The result is the first argument.
    First,
    /// The result is one of the arguments, or has the row's kinds.
    Argument,
    /// The result is a new structure like the first argument, or that argument.
    Copy,
    /// The result is a new list of the second argument.
    Fill,
    /// The result is a new set of the elements of a list.
    Gather,
    /// The result is a new table whose default is the first argument.
    Tabulate,
    /// The other arguments go into the first, a list, which is the result.
    Append,
    /// The result is an element of the first argument, a list.
    Take,
    /// The second and third arguments become a key and its value in the first, which is the result.
    Insert,
    /// The result is a new list of the first argument's elements, or of its keys, values or pairs of them.
    Sort,
    /// The result is a list of strings.
    Strings,
    /// The result has the row's kinds. A list or record is new, and holds nulls, numbers, strings and files, and
    /// also records if `RECORD` is among the kinds. A record's type is made at run time, and a procedure has no entries.
    Fresh,
    /// The runtime keeps the last argument as a signal's handler. The result is null, or such a handler.
    Handler,
    /// The result is the first argument or any procedure that has a name.
    Named,
    /// The result is a window's list of pending events. The arguments after the window go into it.
    Queue,
    /// The result is an element of such a list.
    Queued,
    /// The result has the row's kinds. A list or record is a 3D window's display list, or a part of one.
    Drawn,
    /// The result may be any value in the program.
    Unknown,
    /// The result has the row's kinds, and may come from another program. Without one it is no structure or procedure.
    Foreign,
    /// Inference has a rule for this built-in alone.
    Special,
}

/// What the runtime makes of an argument before a built-in sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Conversion {
    Any,
    /// It is not even dereferenced.
    Variable,
    /// All the arguments, as they are.
    Rest,
    Small,
    Integer,
    Real,
    Number,
    Str,
    Cset,
}

pub struct Parameter {
    pub name: &'static str,
    pub conversion: Conversion,
    pub has_default: bool,
}

pub struct Row {
    pub name: &'static str,
    pub form: Form,
    /// `None` for both.
    pub dialect: Option<Dialect>,
    pub parameters: &'static [Parameter],
    /// What `args` reports, where the parameters do not show it.
    pub stated_arity: Option<i64>,
    pub results: Results,
    pub kinds: Kinds,
    pub flow: Flow,
    pub effects: Effects,
    /// `None` if the compiler always expands it.
    pub symbol: Option<&'static str>,
}

impl Row {
    pub fn is_variadic(&self) -> bool {
        self.parameters.last().is_some_and(|last| last.conversion == Conversion::Rest)
    }

    pub fn takes_variables(&self) -> bool {
        self.parameters.iter().any(|parameter| parameter.conversion == Conversion::Variable)
    }

    /// What `args` reports.
    pub fn arity(&self) -> i64 {
        self.stated_arity.unwrap_or(if self.is_variadic() { -1 } else { self.parameters.len() as i64 })
    }

    pub fn is_in(&self, dialect: Dialect) -> bool {
        self.dialect.is_none_or(|only| only == dialect)
    }
}

macro_rules! symbol {
    ($variant:ident) => {
        None
    };
    ($variant:ident $function:path) => {
        Some(concat!("iconlift_builtin_", stringify!($variant)))
    };
}

macro_rules! dialect {
    () => {
        None
    };
    ($dialect:ident) => {
        Some(Dialect::$dialect)
    };
}

macro_rules! stated_arity {
    () => {
        None
    };
    ($arity:literal) => {
        Some($arity)
    };
}

macro_rules! declare_builtins {
    ($(
        $form:ident $variant:ident $name:literal $(in $dialect:ident)?
        ($($parameter:ident: $conversion:ident $(= $default:expr)?),*) $(arity $arity:literal)?
        -> $results:ident $($kinds:ident)|+, $flow:ident, $($effects:ident)|+ $(=> $function:path)?;
    )*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Builtin {
            $($variant,)*
        }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Self::$variant,)*];
        }

        static ROWS: &[Row] = &[$(Row {
            name: $name,
            form: Form::$form,
            dialect: dialect!($($dialect)?),
            parameters: &[$(Parameter {
                name: stringify!($parameter),
                conversion: Conversion::$conversion,
                has_default: !stringify!($($default)?).is_empty(),
            }),*],
            stated_arity: stated_arity!($($arity)?),
            results: Results::$results,
            kinds: Kinds::NONE$(.or(Kinds::$kinds))+,
            flow: Flow::$flow,
            effects: Effects::GENERAL$(.or(Effects::$effects))+,
            symbol: symbol!($variant $($function)?),
        },)*];
    };
}

// Unicon's rows come first, because its extended forms hide Icon's.
unicon_builtins!(pattern_builtins device_builtins posix_builtins signal_builtins foreign_builtins socket_builtins sql_builtins thread_builtins program_builtins narration_builtins icon_builtins graphics_builtins space_builtins window_keywords declare_builtins);

impl Builtin {
    pub fn row(self) -> &'static Row {
        &ROWS[self as usize]
    }

    /// The function or keyword (named without its `&`) of a dialect.
    pub fn named(form: Form, name: &str, dialect: Dialect) -> Option<Builtin> {
        Self::ALL.iter().copied().find(|builtin| {
            let row = builtin.row();
            row.form == form && row.name == name && row.is_in(dialect)
        })
    }
}
