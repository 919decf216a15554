//! A stack large enough for the passes, which recurse over trees, that leaves room under `ulimit -v`.

use std::thread;

/// Only the pages that are touched cost memory, but the system may refuse the first sizes.
const SIZES: [usize; 3] = [2 << 30, 256 << 20, 32 << 20];

fn address_space() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a live local.
    let is_known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } == 0;
    (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
}

/// glibc reserves 64 MB for each thread that allocates, unless it is told this before any starts.
pub fn spare_address_space() {
    if address_space().is_some() {
        // SAFETY: it takes only integers, and no other thread is allocating.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// `None` if there is no room for any stack.
pub fn run<T: Send>(mut work: impl FnMut() -> T + Send) -> Option<thread::Result<T>> {
    let most = address_space().map_or(usize::MAX, |limit| limit / 4);
    SIZES.into_iter().find_map(|size| {
        thread::scope(|scope| {
            let thread = thread::Builder::new().stack_size(size.min(most)).spawn_scoped(scope, &mut work);
            thread.ok().map(|thread| thread.join())
        })
    })
}
