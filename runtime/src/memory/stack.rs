//! Stacks for co-expressions, the main one included.
//!
//! They are committed as they are touched. They have no guard pages, each of which would cost one of the
//! process's 65,000 mappings; compiled code checks a limit instead.

use std::cell::RefCell;
use std::ops::Range;

use super::heap;
use super::latch::common;
use crate::machine::{HUGE_PAGE, Limits, Pages, address_range, page_size};
use crate::program;

const MAIN_SIZE: usize = 1 << 30;
/// The first stacks for co-expressions and threads are roomy. Later ones are less so, to spare the address space.
const ROOMY_SIZE: usize = 256 << 20;
const ROOMY_COUNT: usize = 4096;
const COEXPRESSION_SIZE: usize = 32 << 20;
/// What the runtime and the C library may use below the deepest compiled frame.
const RUNTIME_ROOM: usize = 128 << 10;
/// A stack's first limit. Passing it shows that the stack has pages worth giving back.
const SHALLOW: usize = 64 << 10;
/// How many stacks one system call maps.
const BATCH: usize = 16;

#[derive(Clone, Copy)]
pub struct Stack {
    bottom: usize,
    pub top: usize,
    /// Compiled code polls when it goes below this.
    pub limit: usize,
}

struct Pool {
    free: Vec<Stack>,
    /// Released stacks that still hold the pages they touched.
    deep: Vec<Stack>,
    mapped: usize,
}

common! {
    static POOL: RefCell<Pool> = RefCell::new(Pool { free: Vec::new(), deep: Vec::new(), mapped: 0 });
}

/// A started co-expression costs about a page of stack and a page of page table.
pub fn footprint() -> usize {
    2 * page_size()
}

/// What lies below a stack's last limit.
fn reserve() -> usize {
    (program::get().largest_frame + RUNTIME_ROOM).next_multiple_of(page_size())
}

impl Stack {
    pub const NONE: Stack = Stack { bottom: 0, top: 0, limit: 0 };

    pub fn new(addresses: Range<usize>) -> Stack {
        Stack { bottom: addresses.start, top: addresses.end, limit: addresses.end - SHALLOW }
    }

    pub fn for_main() -> Option<Stack> {
        let wanted = MAIN_SIZE.min(Limits::get().address_space / 4).max(HUGE_PAGE);
        // Strict overcommit may refuse even untouched memory.
        let sizes =
            (0..10).map(|halvings| (wanted >> halvings).max(2 * SHALLOW).next_multiple_of(page_size()));
        let pages = sizes.into_iter().find_map(|size| Pages::map_sparse(size + reserve()))?;
        Some(Stack::new(pages.start..pages.start + pages.size))
    }

    /// A stack from the pool. It counts towards the next collection, which is what frees abandoned ones.
    pub fn take() -> Option<Stack> {
        let stack = POOL.with(|pool| {
            let mut pool = pool.borrow_mut();
            pool.deep.pop().or_else(|| pool.free.pop()).or_else(|| pool.map_more())
        })?;
        heap::add_pressure(if stack.is_deep() { 1 << 20 } else { footprint() });
        Some(stack)
    }

    /// Returns the stack to the pool. It is not touched before the next `take` or `trim_pool`, so a
    /// co-expression may release its own just before it leaves it.
    pub fn release(self) {
        POOL.with(|pool| {
            let mut pool = pool.borrow_mut();
            if self.is_deep() { pool.deep.push(self) } else { pool.free.push(self) }
        });
    }

    /// Gives back what the pooled stacks touched when they ran deep.
    pub fn trim_pool() {
        POOL.with(|pool| {
            let mut pool = pool.borrow_mut();
            while let Some(stack) = pool.deep.pop() {
                // SAFETY: nothing runs on a pooled stack.
                unsafe {
                    Pages {
                        start: stack.bottom,
                        size: (stack.top - SHALLOW) / page_size() * page_size() - stack.bottom,
                    }
                    .discard()
                };
                pool.free.push(Stack::new(stack.addresses()));
            }
        });
    }

    #[inline]
    pub fn exists(self) -> bool {
        self.top != 0
    }

    pub fn addresses(self) -> Range<usize> {
        self.bottom..self.top
    }

    fn is_deep(self) -> bool {
        self.limit != self.top - SHALLOW
    }

    /// The stack with its limit as low as it can go.
    pub fn deepened(self) -> Stack {
        if self.is_deep() {
            return self;
        }
        if self.top - self.bottom > ROOMY_SIZE * 2 {
            // Deep or endless recursion in main would spend most of its time on page faults.
            Pages { start: self.bottom, size: self.top - self.bottom - HUGE_PAGE }.prefer_huge(true);
        }
        // Endless recursion must reach the limit before the system runs out. Generators also use the heap as they go.
        let affordable = self.top.saturating_sub((Limits::get().physical() / 8).max(2 * SHALLOW));
        Stack { limit: affordable.max(self.bottom + reserve()), ..self }
    }
}

impl Pool {
    fn map_more(&mut self) -> Option<Stack> {
        // Each co-expression of an endless recursion through them has a stack, and the system would not refuse one.
        if self.mapped >= ROOMY_COUNT && self.mapped * footprint() > Limits::get().physical() / 2 {
            return None;
        }
        let address_space = Limits::get().address_space;
        let modest = (address_space / (64 << self.mapped.min(8))).clamp(2 * SHALLOW, COEXPRESSION_SIZE);
        // Under `ulimit -v` the first few stacks get a useful depth, and the rest little, so that many fit.
        let size = if self.mapped < ROOMY_COUNT { ROOMY_SIZE } else { COEXPRESSION_SIZE };
        // With fewer addresses than 47 bits give, the sizes fall off sooner, so that as many stacks fit.
        let size =
            size.min((address_range() / 16 / self.mapped.max(1)).max(address_range() >> 22).max(2 * SHALLOW));
        let generous = (address_space == usize::MAX).then_some((size, BATCH));
        let (pages, size) =
            generous.into_iter().chain([(modest, 1), (2 * SHALLOW, 1)]).find_map(|(size, count)| {
                let size = size.next_multiple_of(page_size()) + reserve();
                Some((Pages::map_sparse(size * count)?, size))
            })?;
        if generous.is_none() {
            heap::add_pressure(size);
        }
        for bottom in (pages.start..pages.start + pages.size).step_by(size) {
            // Staggered tops keep the stacks' busiest lines out of each other's cache sets.
            self.free.push(Stack::new(bottom..bottom + size - self.mapped % 8 * 192));
            self.mapped += 1;
        }
        self.free.pop()
    }
}
