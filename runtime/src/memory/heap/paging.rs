//! Which size of page the heap grows by.
//!
//! A huge page usually costs a fifth as much as the small ones that it stands for. But it costs several times more
//! where the kernel must compact memory to find one, or where a virtual machine has given its free ones back to the
//! host. Nothing tells which holds, so both ways are timed.

use std::time::{Duration, Instant};

use crate::machine::{HUGE_PAGE, Pages};

/// How much of a larger growth is touched to time it. The rest may never be used.
const MOST_TIMED: usize = 2 * HUGE_PAGE;

/// What `HUGE_PAGE` bytes last took in each way; zero if it has not been tried.
pub struct Paging {
    small: Duration,
    huge: Duration,
}

impl Paging {
    pub const fn new() -> Paging {
        Paging { small: Duration::ZERO, huge: Duration::ZERO }
    }

    /// Huge pages also make the memory quicker to use, so they may cost more.
    fn prefers_huge(&self) -> bool {
        self.huge < 2 * self.small
    }

    fn note(&mut self, is_huge: bool, time: Duration) {
        if is_huge {
            self.huge = time;
        } else {
            // What is known of huge pages fades, so that they are tried again.
            (self.small, self.huge) = (time, self.huge - self.huge / 16);
        }
    }

    /// Readies new memory, which is a whole number of huge pages.
    pub fn prepare(&mut self, pages: Pages) {
        let timed = pages.size.min(MOST_TIMED);
        for offset in (0..timed).step_by(HUGE_PAGE) {
            let (piece, is_huge) =
                (Pages { start: pages.start + offset, size: HUGE_PAGE }, self.prefers_huge());
            piece.prefer_huge(is_huge);
            let start = Instant::now();
            piece.commit();
            self.note(is_huge, start.elapsed());
        }
        if timed < pages.size {
            Pages { start: pages.start + timed, size: pages.size - timed }.prefer_huge(self.prefers_huge());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn huge_choices(paging: &mut Paging, small: u64, huge: u64) -> usize {
        let mut choose = |_: &usize| {
            let is_huge = paging.prefers_huge();
            paging.note(is_huge, Duration::from_micros(if is_huge { huge } else { small }));
            is_huge
        };
        (0..100).filter(&mut choose).count()
    }

    #[test]
    fn the_cheaper_pages_are_chosen_and_the_choice_follows_a_change() {
        let mut paging = Paging::new();
        assert_eq!(huge_choices(&mut paging, 800, 120), 99);
        assert!((1..10).contains(&huge_choices(&mut paging, 800, 5000)));
        assert!(huge_choices(&mut paging, 800, 120) > 75);
    }
}
