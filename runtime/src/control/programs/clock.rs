//! Each program's share of the processor time.
//!
//! Asking the system at each switch would take ten times as long as the switch. So it is asked only when a coarse clock
//! has ticked, and all the time since the last answer goes to the program that was then running.

use std::cell::Cell;

use crate::io::system;
use crate::memory::latch::common;

common! {
    /// The coarse clock and the processor time, when time was last shared out.
    static LAST: Cell<(i64, i64)> = Cell::new((0, 0));
}

#[derive(Default)]
pub struct Clock {
    milliseconds: Cell<i64>,
    /// The most that `&time` has been, which it must not go back from.
    shown: Cell<i64>,
}

impl Clock {
    /// Its program has been running.
    #[inline]
    pub fn stop(&self) {
        let (now, (then, used)) = (system::coarse_clock(), LAST.with(|last| last.get()));
        if now != then {
            let total = system::processor_milliseconds();
            self.milliseconds.update(|own| own + total - used);
            LAST.with(|last| last.set((now, total)));
        }
    }

    pub fn milliseconds(&self, is_running: bool) -> i64 {
        let unshared =
            if is_running { system::processor_milliseconds() - LAST.with(|last| last.get()).1 } else { 0 };
        self.shown.update(|shown| shown.max(self.milliseconds.get() + unshared));
        self.shown.get()
    }

    /// The hundredths of a second that the running program has had.
    pub fn ticks(&self) -> i64 {
        self.stop();
        self.milliseconds.get() / 10
    }
}
