//! External values: blocks of data that only C functions look into.
//!
//! A block starts with a word for its type and one for its size in bytes. Icon's, which `alcexternal` puts in the heap,
//! go on with a serial number and the address of four helpers. Unicon's are C's own memory, and have neither.

use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use iconlift_abi::objects::header;
use iconlift_abi::tag;

use super::Value;
use crate::memory::heap::{self, kind};

const WORD: usize = size_of::<u64>();
const HEADING: usize = 4 * WORD;
/// The heap's header, and padding.
const PREFIX: usize = 16;
/// iconx's number for the type.
pub const TYPE_NUMBER: u64 = 19;

/// A C function that may take over an operation on the values that name it.
#[derive(Clone, Copy)]
enum Helper {
    Compare,
    Copy,
    Name,
    Image,
}

/// Calls the C function at an address. `None` if it fails.
pub type Caller = fn(usize, &[Value]) -> Option<Value>;
static CALLER: OnceLock<Caller> = OnceLock::new();

#[derive(Clone, Copy)]
pub struct External(usize);

impl From<External> for Value {
    fn from(external: External) -> Value {
        // SAFETY: the payload of such a value is the address of its block.
        unsafe { Value::from_parts(tag::EXTERNAL, external.0 as u64) }
    }
}

impl External {
    /// # Safety
    /// A block must lie at the address, for as long as the value is in use.
    pub unsafe fn at(address: usize) -> External {
        External(address)
    }

    /// One of Icon's, with zeros for data. `size` counts the heading, and `helpers` may be zero.
    pub fn new(size: usize, helpers: usize, caller: Caller) -> External {
        static SERIAL: AtomicU64 = AtomicU64::new(1);
        CALLER.get_or_init(|| caller);
        let size = size.max(HEADING).next_multiple_of(WORD);
        let cell = heap::allocate(PREFIX + size) as *mut u64;
        // SAFETY: the new cell has that room. The collector looks into no cell of this kind.
        unsafe {
            cell.write_bytes(0, (PREFIX + size) / WORD);
            cell.write(header(kind::LARGE, 0, 0));
            let block = cell.byte_add(PREFIX);
            block.cast::<[u64; 4]>().write([
                TYPE_NUMBER,
                size as u64,
                SERIAL.fetch_add(1, Relaxed),
                helpers as u64,
            ]);
            External(block as usize)
        }
    }

    pub fn address(self) -> usize {
        self.0
    }

    /// Where the data of one of Icon's starts.
    pub fn data(self) -> *mut u8 {
        (self.0 + HEADING) as *mut u8
    }

    pub fn data_size(size: usize) -> usize {
        size.saturating_sub(HEADING)
    }

    fn size(self) -> usize {
        // SAFETY: every block has two words.
        unsafe { *(self.0 as *const usize).add(1) }
    }

    /// The serial number and the helpers of one of Icon's.
    fn heading(self) -> Option<[usize; 2]> {
        // SAFETY: only `new` puts a block in the heap.
        heap::cell_around(self.0).map(|_| unsafe { *((self.0 + 2 * WORD) as *const [usize; 2]) })
    }

    fn ask(self, helper: Helper, other: Option<External>) -> Option<Value> {
        let [_, helpers] = self.heading()?;
        // SAFETY: the C function that made the block vouches for its helpers.
        let function = unsafe { (helpers as *const [usize; 4]).as_ref()? }[helper as usize];
        let arguments: Vec<Value> = [self].into_iter().chain(other).map(Value::from).collect();
        (function != 0).then(|| CALLER.get()?(function, &arguments))?
    }

    pub fn type_name(self) -> &'static [u8] {
        self.ask(Helper::Name, None).and_then(Value::as_string).unwrap_or(b"external")
    }

    pub fn write_image(self, out: &mut Vec<u8>) {
        if let Some(image) = self.ask(Helper::Image, None).and_then(Value::as_string) {
            return out.extend(image);
        }
        out.extend(self.type_name());
        out.extend(match self.heading() {
            Some([serial, _]) => {
                format!("_{serial}({})", External::data_size(self.size()) / WORD).into_bytes()
            }
            None => format!("({})", self.size()).into_bytes(),
        });
    }

    pub fn copy(self) -> Value {
        self.ask(Helper::Copy, None).filter(|copy| copy.tag() == tag::EXTERNAL).unwrap_or(self.into())
    }

    pub fn compare(self, other: External) -> Ordering {
        let [own, others] = [self, other].map(|external| external.heading().unwrap_or([external.0, 0]));
        let asked =
            (own[1] == others[1]).then(|| self.ask(Helper::Compare, Some(other))?.as_integer()).flatten();
        asked.map_or_else(
            || (self.type_name(), own[0]).cmp(&(other.type_name(), others[0])),
            |sign| sign.cmp(&0),
        )
    }
}
