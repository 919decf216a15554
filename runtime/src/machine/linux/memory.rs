//! Mapping memory, and how much of it there is.

use std::fs::File;
use std::io::Read;
use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use iconlift_abi::processor::SMALLEST_PAGE;

use crate::machine::processor::system::publish_code;

/// Where pages are of the smallest size. It is a multiple of every size.
pub const HUGE_PAGE: usize = 2 << 20;

/// On ARM it may be 4, 16 or 64 KB.
pub fn page_size() -> usize {
    // SAFETY: the call only reads what the kernel gave the process.
    unsafe { libc::getauxval(libc::AT_PAGESZ) as usize }
}

/// How many addresses there are to use: 2^47, or with many ARM kernels 2^39 or 2^42.
pub fn address_range() -> usize {
    // SAFETY: as above. These bytes are on the first stack, which Linux puts at the top.
    let near_top = unsafe { libc::getauxval(libc::AT_RANDOM) as usize };
    near_top.next_power_of_two().clamp(1 << 36, 1 << 47)
}

/// An address that Linux uses last, so a heap there can grow in place. Reserving what follows would count against
/// `ulimit -v`.
pub fn heap_start() -> usize {
    (address_range() / 0x8000 * 0x0a5c).next_multiple_of(HUGE_PAGE)
}

pub fn installed_memory() -> i64 {
    // SAFETY: the call takes only a constant.
    unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) * page_size() as i64 }
}

/// Where a container sees the memory limit of its control group, in versions 2 and 1.
const CONTAINER_LIMITS: [&str; 2] =
    ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];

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

    /// Memory from which a call or a reference can reach the code and data around an address.
    pub fn map_near(address: usize, size: usize) -> Option<Pages> {
        const STEP: usize = 64 << 10;
        const REACH: usize = 1 << 30;
        /// Where the search goes on from, as a distance.
        static TRIED: AtomicUsize = AtomicUsize::new(0);
        let middle = address.next_multiple_of(STEP);
        (TRIED.load(Relaxed)..REACH).step_by(STEP).find_map(|distance| {
            // Above an executable, the C library's heap wants to grow.
            let start = middle
                .checked_sub(distance + size)
                .filter(|_| middle > 2 * REACH)
                .unwrap_or(middle + distance);
            Pages::map_at(start, size).inspect(|_| TRIED.store(distance + size, Relaxed))
        })
    }

    /// They can no longer be written.
    pub fn make_executable(self) -> bool {
        publish_code(self.start, self.size);
        // SAFETY: it changes no contents.
        unsafe { libc::mprotect(self.start as *mut _, self.size, libc::PROT_READ | libc::PROT_EXEC) == 0 }
    }

    /// Memory of which most will never be touched.
    pub fn map_sparse(size: usize) -> Option<Pages> {
        let pages = Pages::map(0, size, libc::MAP_NORESERVE)?;
        pages.prefer_huge(false);
        Some(pages)
    }

    /// Asks for huge pages or for small ones, where the system allows a choice.
    pub fn prefer_huge(self, is_huge: bool) {
        // With larger pages a huge one is 32 or 512 MB, which is too much to take at one touch.
        let is_huge = is_huge && page_size() == SMALLEST_PAGE;
        // SAFETY: this advice changes no contents.
        unsafe { self.advise(if is_huge { libc::MADV_HUGEPAGE } else { libc::MADV_NOHUGEPAGE }) };
    }

    /// Takes all the page faults in one call. Before Linux 5.14 it does nothing.
    pub fn commit(self) {
        // SAFETY: this advice changes no contents.
        unsafe { self.advise(libc::MADV_POPULATE_WRITE) };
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
        self.address_space.min(self.physical())
    }

    /// What the machine has, or the container allows.
    pub fn physical(&self) -> usize {
        *self.physical.get_or_init(|| {
            // SAFETY: the struct is plain numbers, and the call only fills it in.
            let installed = unsafe {
                let mut info = std::mem::zeroed::<libc::sysinfo>();
                match libc::sysinfo(&mut info) {
                    0 => ((info.totalram + info.totalswap) as usize).saturating_mul(info.mem_unit as usize),
                    _ => usize::MAX,
                }
            };
            CONTAINER_LIMITS.into_iter().filter_map(number_in_file).fold(installed, usize::min)
        })
    }
}

/// It allocates nothing, since memory may have run out.
fn number_in_file(path: &str) -> Option<usize> {
    let mut text = [0; 32];
    let length = File::open(path).ok()?.read(&mut text).ok()?;
    str::from_utf8(text[..length].trim_ascii_end()).ok()?.parse().ok()
}
