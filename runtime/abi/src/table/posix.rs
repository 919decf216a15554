//! Unicon's interface to the operating system, and C functions.

#[macro_export]
macro_rules! posix_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Chmod "chmod" in Unicon (f: Any, mode: Any) -> Optional NULL, Plain, OUTSIDE => paths::chmod;
            Function Chown "chown" in Unicon (f: Any, user: Any, group: Any) -> Optional NULL, Plain, OUTSIDE => paths::chown;
            Function Chroot "chroot" in Unicon (name: Str) -> Optional NULL, Plain, OUTSIDE => paths::chroot;
            Function Hardlink "hardlink" in Unicon (old: Str, new: Str) -> Optional NULL, Plain, OUTSIDE => paths::hardlink;
            Function Lstat "lstat" in Unicon (name: Str) -> Optional RECORD, Fresh, OUTSIDE => status::lstat;
            Function Mkdir "mkdir" in Unicon (name: Str, mode: Any) -> Optional NULL, Plain, OUTSIDE => paths::mkdir;
            Function Readlink "readlink" in Unicon (name: Str) -> Optional STRING, Plain, OUTSIDE => paths::readlink;
            Function Rmdir "rmdir" in Unicon (name: Str) -> Optional NULL, Plain, OUTSIDE => paths::rmdir;
            Function Stat "stat" in Unicon (f: Any) arity 2 -> Optional RECORD, Fresh, OUTSIDE => status::stat;
            Function Symlink "symlink" in Unicon (target: Str, name: Str) -> Optional NULL, Plain, OUTSIDE => paths::symlink;
            Function Truncate "truncate" in Unicon (f: Any, length: Small) -> Optional NULL, Plain, OUTSIDE => paths::truncate;
            Function Umask "umask" in Unicon (mask: Any) -> One SMALL | STRING, Plain, OUTSIDE => paths::umask;
            Function Utime "utime" in Unicon (name: Str, accessed: Small, modified: Small) -> Optional NULL, Plain, OUTSIDE => paths::utime;

            Function Fcntl "fcntl" in Unicon (f: Any, action: Str, options: Any) -> Optional SMALL | STRING | RECORD, Fresh, OUTSIDE => descriptors::fcntl;
            Function Fdup "fdup" in Unicon (source: Any, target: Any) -> Optional NULL, Plain, OUTSIDE => descriptors::fdup;
            Function Flock "flock" in Unicon (f: Any, operation: Str) -> Optional NULL, Plain, OUTSIDE => descriptors::flock;
            Function Ioctl "ioctl" in Unicon (f: Any, action: Small, options: Any) -> Optional SMALL | STRING, Plain, OUTSIDE => posix::ioctl;
            Function Pipe "pipe" in Unicon () -> Optional LIST, Fresh, OUTSIDE => descriptors::pipe;
            Function Ready "ready" in Unicon (f: Any, count: Small = 0) -> Optional STRING, Plain, OUTSIDE => descriptors::ready;
            Function Select "select" in Unicon (arguments: Rest) -> Optional LIST, Fresh, OUTSIDE => descriptors::select;
            Function Syswrite "syswrite" in Unicon (f: Any, s: Str) -> Optional SMALL, Count, OUTSIDE => descriptors::syswrite;

            Function Exec "exec" in Unicon (arguments: Rest) arity -2 -> Optional NULL, Plain, OUTSIDE => processes::exec;
            Function Fork "fork" in Unicon () -> Optional SMALL, Plain, OUTSIDE => processes::fork;
            Function Getpgrp "getpgrp" in Unicon () -> One SMALL, Plain, OUTSIDE => processes::getpgrp;
            Function Getpid "getpid" in Unicon () -> One SMALL, Plain, OUTSIDE => processes::getpid;
            Function Getppid "getppid" in Unicon () -> One SMALL, Plain, OUTSIDE => processes::getppid;
            Function Kill "kill" in Unicon (process: Small, signal: Any) -> Optional NULL, Plain, OUTSIDE => signals::kill;
            Function Setenv "setenv" in Unicon (name: Str, value: Str) -> Optional NULL, Plain, OUTSIDE => processes::setenv;
            Function Setpgrp "setpgrp" in Unicon () -> Optional NULL, Plain, OUTSIDE => processes::setpgrp;
            Function SystemWith "system" in Unicon (command: Any, input: Any, output: Any, errors: Any, mode: Any) -> Optional SMALL, Plain, OUTSIDE => processes::system;

            Function Crypt "crypt" in Unicon (key: Str, salt: Str) -> Optional STRING, Plain, OUTSIDE => accounts::crypt;
            Function Getegid "getegid" in Unicon () -> One STRING, Plain, OUTSIDE => accounts::getegid;
            Function Geteuid "geteuid" in Unicon () -> One STRING, Plain, OUTSIDE => accounts::geteuid;
            Function Getgid "getgid" in Unicon () -> One STRING, Plain, OUTSIDE => accounts::getgid;
            Function Getgr "getgr" in Unicon (group: Any) -> Optional RECORD, Fresh, OUTSIDE => accounts::getgr;
            Function Gethost "gethost" in Unicon (host: Any, family: Str = b"ipv4") -> Optional STRING | RECORD, Fresh, OUTSIDE => accounts::gethost;
            Function Getpw "getpw" in Unicon (user: Any) -> Optional RECORD, Fresh, OUTSIDE => accounts::getpw;
            Function Getserv "getserv" in Unicon (service: Any, protocol: Any) -> Optional RECORD, Fresh, OUTSIDE => accounts::getserv;
            Function Getuid "getuid" in Unicon () -> One STRING, Plain, OUTSIDE => accounts::getuid;
            Function Setgid "setgid" in Unicon (group: Small) -> Optional NULL, Plain, OUTSIDE => accounts::setgid;
            Function Setgrent "setgrent" in Unicon () -> One NULL, Plain, OUTSIDE => accounts::setgrent;
            Function Sethostent "sethostent" in Unicon (stay_open: Small = 1) -> One NULL, Plain, OUTSIDE => accounts::sethostent;
            Function Setpwent "setpwent" in Unicon () -> One NULL, Plain, OUTSIDE => accounts::setpwent;
            Function Setservent "setservent" in Unicon (stay_open: Small = 1) -> One NULL, Plain, OUTSIDE => accounts::setservent;
            Function Setuid "setuid" in Unicon (user: Small) -> Optional NULL, Plain, OUTSIDE => accounts::setuid;

            Function Ctime "ctime" in Unicon (seconds: Small) -> One STRING, Plain, OUTSIDE => time::ctime;
            Function Getrusage "getrusage" in Unicon (who: Str = b"self") -> Optional RECORD, Fresh, OUTSIDE => time::getrusage;
            Function Gettimeofday "gettimeofday" in Unicon () -> One RECORD, Fresh, OUTSIDE => time::gettimeofday;
            Function Gtime "gtime" in Unicon (seconds: Small) -> One STRING, Plain, PURE => time::gtime;

            Function Callout "callout" in Unicon (arguments: Rest) -> None NONE, Plain, OUTSIDE => posix::callout;
            Function SysErrstr "sys_errstr" in Unicon (number: Any) -> One STRING, Plain, OUTSIDE => posix::sys_errstr;
        }
    };
}

/// `trap`, and the parts of the co-expression that calls its handlers.
#[macro_export]
macro_rules! signal_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Trap "trap" in Unicon (signal: Any, handler: Any) -> Optional NULL | PROCEDURE, Handler, OUTSIDE => signals::trap;
            Internal SetSignalServer "trap" in Unicon (server: Any) -> One NULL, Plain, OUTSIDE => signals::set_server;
            Internal SignalHandler "trap" in Unicon (unused: Any) -> Optional PROCEDURE, Handler, OUTSIDE => signals::current_handler;
            Internal SignalName "trap" in Unicon (unused: Any) -> One STRING, Plain, OUTSIDE => signals::current_name;
        }
    };
}

/// A loaded function has no entries, so a call must test for one.
#[macro_export]
macro_rules! foreign_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Loadfunc "loadfunc" (library: Str, name: Str) -> One PROCEDURE, Fresh, OUTSIDE => foreign::loadfunc;
            Internal IsLoaded "loadfunc" (p: Any) -> Optional NULL, Plain, PURE;
            Internal CallLoaded "call" (arguments: Rest) -> Optional NULL | NUMBER | STRING | FILE | EXTERNAL, Argument, OUTSIDE => foreign::call;
            Internal ApplyLoaded "call" (p: Any, arguments: Any) -> Optional VALUE, Unknown, OUTSIDE => foreign::apply;
        }
    };
}
