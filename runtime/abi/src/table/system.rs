//! The interface to the operating system, as far as it is in the core of the runtime.

/// What the files of facilities add to Icon's functions and operators.
#[macro_export]
macro_rules! device_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function OpenWith "open" (arguments: Rest) arity -3 -> Optional FILE, Plain, OUTSIDE => files::open_with;

            Function Fetch "fetch" in Unicon (f: Any, key: Any) -> Optional NULL | NUMBER | STRING | RECORD, Fresh, OUTSIDE => containers::fetch;

            // These fail if the other end has gone. The compiler chooses them in a program that has such files.
            Internal WriteOrFail "write" (arguments: Rest) -> Optional NULL, Argument, OUTSIDE => files::write_or_fail;
            Internal WritesOrFail "writes" (arguments: Rest) -> Optional NULL, Argument, OUTSIDE => files::writes_or_fail;

            // The compiler chooses these when the first operand is a file.
            Internal FileDelete "delete" in Unicon (arguments: Rest) -> Optional FILE, Plain, OUTSIDE => containers::delete;
            Internal FileElement "[]" in Unicon (f: Any, key: Any) -> Optional NULL | SMALL | STRING | VARIABLE, Fresh, OUTSIDE => containers::element;
            Internal FileInsert "insert" in Unicon (arguments: Rest) -> Optional FILE, Plain, OUTSIDE => containers::insert;
            Internal FileKey "key" in Unicon (f: Any) -> Many STRING, Plain, OUTSIDE => containers::key;
            Internal FileMember "member" in Unicon (arguments: Rest) -> Optional NULL, Argument, OUTSIDE => containers::member;
            Internal FilePop "pop" in Unicon (f: Any) -> Optional STRING, Plain, OUTSIDE => containers::pop;
            Internal FileSize "*" in Unicon (f: Any) -> Optional SMALL, Count, OUTSIDE => containers::size;
            Internal FileSubscript "[]" in Unicon (f: Any, key: Any) -> Optional NULL | SMALL | STRING, Plain, OUTSIDE => containers::subscript;
        }
    };
}
