//! Sharing independent jobs among the processors.

use std::sync::{Mutex, PoisonError};

/// Cranelift recurses over some shapes of function.
const WORKER_STACK: usize = 256 << 20;

/// Gives each job's result, in order. A thread is started for each `jobs_per_thread` jobs, and has its own scratch.
pub fn map<Job: Send, Scratch, Done: Send>(
    jobs: impl ExactSizeIterator<Item = Job> + Send,
    jobs_per_thread: usize,
    scratch: impl Fn() -> Scratch + Sync,
    work: impl Fn(Job, &mut Scratch) -> Done + Sync,
) -> Vec<Done> {
    let threads = match jobs.len().div_ceil(jobs_per_thread) {
        0 | 1 => 1,
        wanted => std::thread::available_parallelism().map_or(1, usize::from).min(wanted),
    };
    let jobs = Mutex::new(jobs.enumerate());
    let take = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        let mut scratch = scratch();
        std::iter::from_fn(take).map(|(index, job)| (index, work(job, &mut scratch))).collect::<Vec<_>>()
    };
    let mut done = std::thread::scope(|scope| {
        let spawn = |_| std::thread::Builder::new().stack_size(WORKER_STACK).spawn_scoped(scope, work).ok();
        let workers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut done = work();
        for worker in workers {
            done.extend(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_unstable_by_key(|&(index, _)| index);
    done.into_iter().map(|(_, done)| done).collect()
}

/// For a pass over each function, which is quick.
pub fn for_each<Job: Send>(jobs: impl ExactSizeIterator<Item = Job> + Send, work: impl Fn(Job) + Sync) {
    map(jobs, 100, || (), |job, ()| work(job));
}
