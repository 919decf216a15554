//! Which step a compile has reached, and how long each has taken.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

#[derive(Default)]
pub struct Progress {
    /// When each step began.
    steps: Mutex<Vec<(&'static str, Instant)>>,
    /// The current step's work, in units of its own, if it has said.
    expected: AtomicUsize,
    done: AtomicUsize,
    notes: Mutex<Vec<String>>,
}

#[derive(Clone, Copy)]
pub struct Position {
    pub step: &'static str,
    pub percent: Option<usize>,
}

impl Progress {
    fn steps(&self) -> MutexGuard<'_, Vec<(&'static str, Instant)>> {
        self.steps.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Ends the step before it.
    pub fn begin(&self, step: &'static str) {
        self.steps().push((step, Instant::now()));
        self.expect(0);
    }

    /// Says how much work the current step has.
    pub fn expect(&self, work: usize) {
        self.done.store(0, Relaxed);
        self.expected.store(work, Relaxed);
    }

    pub fn advance(&self, work: usize) {
        self.done.fetch_add(work, Relaxed);
    }

    pub fn position(&self) -> Option<Position> {
        let percent = (100 * self.done.load(Relaxed)).checked_div(self.expected.load(Relaxed));
        self.steps().last().map(|&(step, _)| Position { step, percent })
    }

    /// Adds a line to those that follow the times.
    pub fn note(&self, line: String) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(line);
    }

    pub fn notes(&self) -> Vec<String> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Each step's name, how often it has run, and its elapsed time so far, in the order in which they first began.
    pub fn totals(&self) -> Vec<(&'static str, usize, Duration)> {
        let steps = self.steps();
        let ends = steps.iter().skip(1).map(|&(_, start)| start).chain([Instant::now()]);
        let mut totals: Vec<(&str, usize, Duration)> = Vec::new();
        for (&(name, start), end) in steps.iter().zip(ends) {
            match totals.iter_mut().find(|total| total.0 == name) {
                Some((_, runs, time)) => (*runs, *time) = (*runs + 1, *time + (end - start)),
                None => totals.push((name, 1, end - start)),
            }
        }
        totals
    }
}
