//! The functions of sockets and databases, which have crates of their own.

#[macro_export]
macro_rules! socket_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Filepair "filepair" in Unicon () -> Optional LIST, Fresh, OUTSIDE => sockets::filepair;
            Function Receive "receive" in Unicon (f: Any) -> Optional RECORD, Fresh, OUTSIDE => sockets::receive;
            Function Send "send" in Unicon (address: Str, message: Str, unused: Any, family: Str = b"ipv4") -> Optional NULL, Plain, OUTSIDE => sockets::send;
        }
    };
}

#[macro_export]
macro_rules! sql_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Dbcolumns "dbcolumns" in Unicon (f: Any, table: Any) -> Optional LIST | RECORD, Fresh, OUTSIDE => sql::dbcolumns;
            Function Dbdriver "dbdriver" in Unicon (f: Any) -> Optional RECORD, Fresh, OUTSIDE => sql::dbdriver;
            Function Dbkeys "dbkeys" in Unicon (f: Any, table: Any) -> Optional LIST | RECORD, Fresh, OUTSIDE => sql::dbkeys;
            Function Dblimits "dblimits" in Unicon (f: Any) -> Optional RECORD, Fresh, OUTSIDE => sql::dblimits;
            Function Dbproduct "dbproduct" in Unicon (f: Any) -> Optional RECORD, Fresh, OUTSIDE => sql::dbproduct;
            Function Dbtables "dbtables" in Unicon (f: Any) -> Optional LIST | RECORD, Fresh, OUTSIDE => sql::dbtables;
            Function Sql "sql" in Unicon (f: Any, statement: Str) -> Optional SMALL, Plain, OUTSIDE => sql::sql;
        }
    };
}
