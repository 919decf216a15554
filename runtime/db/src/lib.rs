//! DBM databases (mode "d" of `open`) and SQL connections (mode "o").

mod dbm;
mod gdbm;
mod sql;

use iconlift_runtime::builtin_entries;

iconlift_runtime::opener!(iconlift_open_dbm => dbm::open);
iconlift_runtime::opener!(iconlift_open_sql => sql::open);
iconlift_runtime::facility::abi::sql_builtins!(builtin_entries);
