//! iconx's descriptors, and the memory that lasts for one call of a C function.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use crate::io::system::Descriptor as FileDescriptor;
use crate::io::{self, Mode};
use crate::value::{External, File, Value, View, external};

/// A string's first word is its length. Anything else has a type's number and some flags there.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub struct Descriptor {
    pub word: i64,
    pub payload: u64,
}

const HAS_TYPE: i64 = i64::MIN | 1 << 61;
const IS_POINTER: i64 = 1 << 60;

const NULL: i64 = 0;
const INTEGER: i64 = 1;
const LARGE: i64 = 2;
const REAL: i64 = 3;
const CSET: i64 = 4;
const FILE: i64 = 5;
const PROCEDURE: i64 = 6;
const RECORD: i64 = 7;
const LIST: i64 = 8;
const SET: i64 = 10;
const TABLE: i64 = 12;
const COEXPRESSION: i64 = 18;
const EXTERNAL: i64 = external::TYPE_NUMBER as i64;

const READS: u64 = 1;
const WRITES: u64 = 2;

impl Descriptor {
    pub const NULL: Descriptor = Descriptor { word: HAS_TYPE | NULL, payload: 0 };

    pub fn integer(integer: i64) -> Descriptor {
        Descriptor { word: HAS_TYPE | INTEGER, payload: integer as u64 }
    }
}

/// All that has been lent to the running C function.
#[derive(Default)]
pub struct Call {
    blocks: Vec<Vec<u64>>,
    /// The values that C can only pass back. No collection runs during the call.
    opaque: Vec<(u64, Value)>,
    streams: Vec<*mut libc::FILE>,
}

impl Drop for Call {
    fn drop(&mut self) {
        // SAFETY: `lend_file` opened these, and the C function may not close a file that it was only lent.
        self.streams.iter().for_each(|&stream| _ = unsafe { libc::fclose(stream) });
    }
}

pub fn with_call<T>(action: impl FnOnce(&mut Call) -> T) -> T {
    thread_local! {
        static CALL: ManuallyDrop<RefCell<Call>> = ManuallyDrop::default();
    }
    CALL.with(|call| action(&mut call.borrow_mut()))
}

impl Call {
    pub fn block(&mut self, mut words: Vec<u64>) -> u64 {
        let address = words.as_mut_ptr() as u64;
        self.blocks.push(words);
        address
    }

    /// Room for a string and a NUL after it, which starts with `text`.
    pub fn string(&mut self, text: &[u8], length: usize) -> u64 {
        let mut words = vec![0u64; length / 8 + 1];
        for (word, chunk) in words.iter_mut().zip(text.chunks(8)) {
            let mut bytes = [0; 8];
            bytes[..chunk.len()].copy_from_slice(chunk);
            *word = u64::from_ne_bytes(bytes);
        }
        self.block(words)
    }

    pub fn real_block(&mut self, real: f64) -> u64 {
        self.block(vec![REAL as u64, real.to_bits()])
    }

    pub fn file_block(&mut self, stream: *mut libc::FILE, status: u64, name: Descriptor) -> u64 {
        self.block(vec![FILE as u64, stream as u64, status, name.word as u64, name.payload])
    }

    pub fn lend(&mut self, value: Value) -> Descriptor {
        // A structure's block starts with its type, its size and its serial number.
        let mut structure =
            |code: i64, size: usize| (code, self.block(vec![code as u64, size as u64, 0, 0, 0]));
        let (code, payload) = match value.view() {
            View::String(text) => {
                return Descriptor { word: text.len() as i64, payload: self.string(text, text.len()) };
            }
            View::Integer(integer) => return Descriptor::integer(integer),
            View::Null | View::Failure | View::Variable(_) => return Descriptor::NULL,
            View::Real(real) => (REAL, self.real_block(real)),
            View::Large(large) => (LARGE, self.lend_large(large.is_negative(), large.limbs())),
            View::File(file) => (FILE, self.lend_file(file)),
            View::External(external) => (EXTERNAL, external.address() as u64),
            View::Cset(cset) => structure(CSET, cset.size()),
            View::List(list) => structure(LIST, list.len()),
            View::Set(set) => structure(SET, set.len()),
            View::Table(table) => structure(TABLE, table.len()),
            View::Procedure(_) => structure(PROCEDURE, 0),
            View::Coexpression(_) => structure(COEXPRESSION, 0),
            View::Record(_) | View::Pattern(_) => structure(RECORD, 0),
        };
        if code != REAL {
            self.opaque.push((payload, value));
        }
        Descriptor { word: HAS_TYPE | IS_POINTER | code, payload }
    }

    /// After four words come a sign and the digits, of 32 bits each and the greatest first.
    fn lend_large(&mut self, is_negative: bool, limbs: &[u64]) -> u64 {
        let digits = limbs
            .iter()
            .rev()
            .flat_map(|limb| [limb >> 32, limb & 0xffff_ffff])
            .skip_while(|&digit| digit == 0);
        let halves: Vec<u64> = [u64::from(is_negative)].into_iter().chain(digits).collect();
        let head = [LARGE as u64, 32 + 8 * halves.len().div_ceil(2) as u64, 0, halves.len() as u64 - 2];
        let pairs = halves.chunks(2).map(|pair| pair[0] | pair.get(1).map_or(0, |second| second << 32));
        self.block(head.into_iter().chain(pairs).collect())
    }

    /// C gets a stream of its own, without a buffer, on a copy of the descriptor.
    fn lend_file(&mut self, file: File) -> u64 {
        let (mut lent, mut status) = (std::ptr::null_mut(), 0);
        if let Some(stream) = io::stream(file)
            && let Some(copy) =
                stream.descriptor().and_then(|descriptor| FileDescriptor(descriptor).copy(None))
        {
            stream.give_back_input();
            let (letters, access) = match (stream.mode.read, stream.mode.write) {
                (true, true) => (c"r+", READS | WRITES),
                (true, false) => (c"r", READS),
                (false, _) => (c"w", WRITES),
            };
            // SAFETY: the mode is terminated, and `setvbuf` gets only a stream that `fdopen` made.
            unsafe {
                lent = libc::fdopen(copy.0, letters.as_ptr());
                if !lent.is_null() {
                    libc::setvbuf(lent, std::ptr::null_mut(), libc::_IONBF, 0);
                    self.streams.push(lent);
                    status = access;
                }
            }
            if lent.is_null() {
                copy.close();
            }
        }
        let name = self.lend(Value::string(&io::name(file)));
        self.file_block(lent, status, name)
    }

    /// `None` for a kind of value that only iconx can make.
    ///
    /// # Safety
    /// The descriptor must be well formed.
    pub unsafe fn value_of(&self, descriptor: Descriptor) -> Option<Value> {
        let Descriptor { word, payload } = descriptor;
        // SAFETY: the caller's promise.
        unsafe {
            let field = |index: usize| *(payload as *const u64).add(index);
            match (word, word & 31) {
                (0, _) => Some(Value::EMPTY),
                (1.., _) => {
                    Some(Value::string(std::slice::from_raw_parts(payload as *const u8, word as usize)))
                }
                (_, NULL) => Some(Value::NULL),
                (_, INTEGER) => Some(Value::integer(payload as i64)),
                // Unicon keeps a real in the descriptor, and Icon in a block.
                (_, REAL) => {
                    let real = f64::from_bits(if word & IS_POINTER == 0 { payload } else { field(1) });
                    real.is_finite().then(|| Value::real(real))
                }
                (_, EXTERNAL) if payload != 0 => Some(External::at(payload as usize).into()),
                _ if let Some(lent) = self.opaque.iter().find(|lent| lent.0 == payload) => Some(lent.1),
                (_, FILE) if field(1) != 0 => {
                    let name = self.value_of(Descriptor { word: field(3) as i64, payload: field(4) })?;
                    let mode = Mode {
                        read: field(2) & READS != 0,
                        write: field(2) & WRITES != 0,
                        ..Mode::default()
                    };
                    // A stream in memory has no descriptor.
                    let descriptor = libc::fileno(field(1) as *mut libc::FILE);
                    (descriptor >= 0)
                        .then(|| io::add_descriptor(name.bytes(), FileDescriptor(descriptor), mode).into())
                }
                _ => None,
            }
        }
    }
}
