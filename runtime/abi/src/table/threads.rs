//! Unicon's threads.

use crate::variants;

/// Other threads may have changed anything by the time that a row which waits returns.
#[macro_export]
macro_rules! thread_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Attrib "Attrib" in Unicon (arguments: Rest) -> One SMALL, Plain, Outside => functions::attrib;
            Function Condvar "condvar" in Unicon (x: Any) -> One SMALL | LIST, Special, Outside => functions::condvar;
            Function Lock "lock" in Unicon (x: Any) -> One VALUE, Special, Anything => functions::lock;
            Function Mutex "mutex" in Unicon (x: Any, shared: Any) -> One VALUE, Special, Outside => functions::mutex;
            Function Signal "signal" in Unicon (x: Any, count: Any) -> Optional SMALL | COEXPRESSION, Plain, Outside => functions::signal;
            Function Spawn "spawn" in Unicon (c: Any, blocks: Small = 0, strings: Small = 0, stack: Small = 0, soft: Small = 0) -> One COEXPRESSION, Special, Anything => functions::spawn;
            Function Trylock "trylock" in Unicon (x: Any) -> Optional VALUE, Special, Anything => functions::trylock;
            Function Unlock "unlock" in Unicon (x: Any) -> One VALUE, Special, Outside => functions::unlock;
            Function Wait "wait" in Unicon (x: Any, options: Any) -> Optional SMALL | STRING | COEXPRESSION, Plain, Anything => functions::wait;

            Internal SendMessage "@>" in Unicon (x: Any, target: Any) -> Optional SMALL, Special, Restructures => messages::send;
            Internal BlockingSend "@>>" in Unicon (x: Any, target: Any) -> Optional SMALL, Special, Anything => messages::blocking_send;
            Internal ReceiveMessage "<@" in Unicon (setting: Any, source: Any) -> Optional VALUE, Special, Anything => messages::receive;
            Internal BlockingReceive "<<@" in Unicon (milliseconds: Any, source: Any) -> Optional VALUE, Special, Anything => messages::blocking_receive;

            // The first succeeds for the one call that is to run a clause.
            Internal BeginInitial "initial" in Unicon (clause: Small) -> Optional NULL, Plain, Anything => functions::begin_initial;
            Internal EndInitial "initial" in Unicon (clause: Small) -> One NULL, Plain, Outside => functions::end_initial;
        }
    };
}

impl crate::Builtin {
    pub fn is_of_threads(self) -> bool {
        crate::thread_builtins!(variants).contains(&self)
    }
}
