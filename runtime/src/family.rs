//! What a family of built-ins needs when it lives in a crate of its own.
//!
//! Its rows go in a file of `iconlift_abi`'s table. Its crate brings its functions into scope, and passes the rows
//! to [`builtin_entries!`](crate::builtin_entries).

pub use iconlift_abi as abi;

pub use crate::builtins::entry::{Cursor, Returned, promised};
pub use crate::builtins::parameter;
pub use crate::error::{Error, Operation, Outcome, raise};
pub use crate::made_records::record;
pub use crate::value::{
    CHARACTERS, Coexpression, Cset, File, List, Procedure, Record, Set, Table, Value, View,
};
