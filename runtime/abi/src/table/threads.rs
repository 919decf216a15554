//! Unicon's threads.

/// Other threads may have changed anything by the time that a row which waits returns.
#[macro_export]
macro_rules! thread_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Attrib "Attrib" in Unicon (arguments: Rest) -> Many SMALL | STRING, Plain, OUTSIDE => threads::attrib;
            Function Condvar "condvar" in Unicon (x: Any) -> One SMALL | LIST, Special, OUTSIDE => threads::condvar;
            Function Lock "lock" in Unicon (x: Any) -> One VALUE, Special, WAITS => threads::lock;
            Function Mutex "mutex" in Unicon (x: Any, shared: Any) -> One VALUE, Special, OUTSIDE => threads::mutex;
            Function Signal "signal" in Unicon (x: Any, count: Any) -> Optional SMALL | COEXPRESSION, Plain, OUTSIDE => threads::signal;
            Function Spawn "spawn" in Unicon (c: Any, blocks: Small = 0, strings: Small = 0, stack: Small = 0, soft: Small = 0) -> One COEXPRESSION, Special, WAITS => threads::spawn;
            Function Trylock "trylock" in Unicon (x: Any) -> Optional VALUE, Special, WAITS => threads::trylock;
            Function Unlock "unlock" in Unicon (x: Any) -> One VALUE, Special, OUTSIDE => threads::unlock;
            Function Wait "wait" in Unicon (x: Any, options: Any) -> Optional SMALL | STRING | COEXPRESSION, Plain, WAITS => threads::wait;

            Internal SendMessage "@>" in Unicon (x: Any, target: Any) -> Optional SMALL, Special, RESTRUCTURES => send_receive::send;
            Internal BlockingSend "@>>" in Unicon (x: Any, target: Any) -> Optional SMALL, Special, WAITS => send_receive::blocking_send;
            Internal ReceiveMessage "<@" in Unicon (setting: Any, source: Any) -> Optional VALUE, Special, WAITS => send_receive::receive;
            Internal BlockingReceive "<<@" in Unicon (milliseconds: Any, source: Any) -> Optional VALUE, Special, WAITS => send_receive::blocking_receive;

            // The first succeeds for the one call that is to run a clause.
            Internal BeginInitial "initial" in Unicon (clause: Small) -> Optional NULL, Plain, WAITS => threads::begin_initial;
            Internal EndInitial "initial" in Unicon (clause: Small) -> One NULL, Plain, OUTSIDE => threads::end_initial;
        }
    };
}
