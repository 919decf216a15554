//! The functions of sockets and databases, which have crates of their own.

#[macro_export]
macro_rules! socket_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Filepair "filepair" in Unicon () -> Optional LIST, Fresh, Outside => sockets::filepair;
            Function Receive "receive" in Unicon (f: Any) -> Optional RECORD, Fresh, Outside => sockets::receive;
            Function Send "send" in Unicon (address: Str, message: Str, unused: Any, family: Str = b"ipv4") -> Optional NULL, Plain, Outside => sockets::send;
        }
    };
}

#[macro_export]
macro_rules! sql_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Dbcolumns "dbcolumns" in Unicon (f: Any, table: Any) -> Optional LIST | RECORD, Fresh, Outside => sql::dbcolumns;
            Function Dbdriver "dbdriver" in Unicon (f: Any) -> Optional RECORD, Fresh, Outside => sql::dbdriver;
            Function Dbkeys "dbkeys" in Unicon (f: Any, table: Any) -> Optional LIST | RECORD, Fresh, Outside => sql::dbkeys;
            Function Dblimits "dblimits" in Unicon (f: Any) -> Optional RECORD, Fresh, Outside => sql::dblimits;
            Function Dbproduct "dbproduct" in Unicon (f: Any) -> Optional RECORD, Fresh, Outside => sql::dbproduct;
            Function Dbtables "dbtables" in Unicon (f: Any) -> Optional LIST | RECORD, Fresh, Outside => sql::dbtables;
            Function Sql "sql" in Unicon (f: Any, statement: Str) -> Optional SMALL, Plain, Outside => sql::sql;
        }
    };
}
