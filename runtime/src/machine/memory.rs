//! Mapping memory, and how much of it there is.

use std::ops::Range;
use std::sync::OnceLock;

pub const PAGE: usize = 4096;
pub const HUGE_PAGE: usize = 2 << 20;

/// Addresses that Linux uses last, so a heap there can grow in place. Reserving them would count against
/// `ulimit -v`.
pub const HEAP_ADDRESSES: Range<usize> = 0x0a5c_0000_0000..0x1400_0000_0000;

/// Readable, writable memory that is committed as it is touched.
#[derive(Clone, Copy)]
pub struct Pages {
    pub start: usize,
    pub size: usize,
}

impl Pages {
    fn map(hint: usize, size: usize, flags: i32) -> Option<Pages> {
        let (protection, flags) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | flags);
        // SAFETY: without MAP_FIXED, a new mapping replaces nothing.
        let start = unsafe { libc::mmap(hint as *mut _, size, protection, flags, -1, 0) };
        (start != libc::MAP_FAILED).then_some(Pages { start: start as usize, size })
    }

    /// Memory at exactly this address, if it is vacant.
    pub fn map_at(start: usize, size: usize) -> Option<Pages> {
        let pages = Pages::map(start, size, 0)?;
        if pages.start != start {
            // SAFETY: nothing uses the new mapping.
            unsafe { pages.unmap() };
            return None;
        }
        Some(pages)
    }

    /// Memory of which most will never be touched.
    pub fn map_sparse(size: usize) -> Option<Pages> {
        let pages = Pages::map(0, size, libc::MAP_NORESERVE)?;
        // SAFETY: this advice changes no contents.
        unsafe { pages.advise(libc::MADV_NOHUGEPAGE) };
        Some(pages)
    }

    /// Trades 512 page faults for one, where the system allows it.
    pub fn prefer_huge(self) {
        // SAFETY: this advice changes no contents.
        unsafe { self.advise(libc::MADV_HUGEPAGE) };
    }

    /// Gives the memory back, but keeps the addresses.
    ///
    /// # Safety
    /// The contents must be dead.
    pub unsafe fn discard(self) {
        // SAFETY: the caller's promise.
        unsafe { self.advise(libc::MADV_DONTNEED) };
    }

    unsafe fn advise(self, advice: i32) {
        // SAFETY: the caller answers for the advice. If it is refused, only speed or footprint suffers.
        unsafe { libc::madvise(self.start as *mut _, self.size, advice) };
    }

    unsafe fn unmap(self) {
        // SAFETY: the caller owns the mapping.
        unsafe { libc::munmap(self.start as *mut _, self.size) };
    }
}

/// Whether the system would grant this much more memory now.
pub fn can_map(size: usize) -> bool {
    // SAFETY: nothing uses the trial mapping.
    size <= Limits::get().memory() && Pages::map(0, size, 0).map(|pages| unsafe { pages.unmap() }).is_some()
}

pub struct Limits {
    /// What `ulimit -v` and `ulimit -d` allow, touched or not.
    pub address_space: usize,
    physical: OnceLock<usize>,
}

impl Limits {
    pub fn get() -> &'static Limits {
        static LIMITS: OnceLock<Limits> = OnceLock::new();
        LIMITS.get_or_init(|| {
            let limit = |resource| {
                let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
                // SAFETY: the call only fills in `limit`.
                unsafe { libc::getrlimit(resource, &mut limit) };
                limit.rlim_cur as usize
            };
            Limits {
                address_space: limit(libc::RLIMIT_AS).min(limit(libc::RLIMIT_DATA)),
                physical: OnceLock::new(),
            }
        })
    }

    /// The most that could ever be in use at once.
    pub fn memory(&self) -> usize {
        let physical = self.physical.get_or_init(|| {
            // SAFETY: the struct is plain numbers, and the call only fills it in.
            unsafe {
                let mut info = std::mem::zeroed::<libc::sysinfo>();
                match libc::sysinfo(&mut info) {
                    0 => ((info.totalram + info.totalswap) as usize).saturating_mul(info.mem_unit as usize),
                    _ => usize::MAX,
                }
            }
        });
        self.address_space.min(*physical)
    }
}
