//! Runs Cranelift once for each distinct function, within a compile and from one compile to the next.
//!
//! Code is found by a hash of all that Cranelift is given, so reusing it cannot change the output.

use super::machine_code::{self, MachineCode, Request};
use cranelift_codegen::Context;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::TargetIsa;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const KEY_SIZE: usize = 32;

type Key = [u8; KEY_SIZE];
type Outcome = Result<Arc<MachineCode>, String>;

/// Where one program's machine code waits between compiles.
pub trait CodeStore {
    /// Exactly what this same compiler once saved, or nothing.
    fn load(&self) -> Option<Vec<u8>>;
    fn save(&self, code: Vec<u8>);
}

/// Gathers what `Hash` writes, which is mostly single words, for the hash to take in bulk.
struct Digest {
    state: blake2b_simd::blake2bp::State,
    pending: Vec<u8>,
}

impl Digest {
    const BATCH: usize = 16 << 10;

    #[cold]
    fn flush(&mut self) {
        self.state.update(&self.pending);
        self.pending.clear();
    }
}

impl Hasher for Digest {
    #[inline]
    fn write(&mut self, bytes: &[u8]) {
        self.pending.extend_from_slice(bytes);
        if self.pending.len() >= Digest::BATCH {
            self.flush();
        }
    }

    fn finish(&self) -> u64 {
        unreachable!("a key is longer than a word")
    }
}

/// The stencil is Cranelift's own name for the part of a function that decides its code. The other parts are the
/// same for all: `emitter::build` numbers names and sites from zero.
fn key(function: &Function, isa: &dyn TargetIsa, request: Request) -> Key {
    let state = blake2b_simd::blake2bp::Params::new().hash_length(KEY_SIZE).to_state();
    let mut digest = Digest { state, pending: Vec::with_capacity(2 * Digest::BATCH) };
    (&function.stencil, isa.triple(), isa.flags().hash_key(), isa.isa_flags_hash_key(), request)
        .hash(&mut digest);
    digest.flush();
    digest.state.finalize().as_bytes().try_into().expect("the hash has the length asked for")
}

pub struct Reuse<'a> {
    stored: FxHashMap<&'a Key, &'a [u8]>,
    used: Mutex<BTreeMap<Key, Arc<OnceLock<Outcome>>>>,
    compiled: AtomicUsize,
}

impl<'a> Reuse<'a> {
    /// `saved` is what `encode` gave in an earlier compile, or empty.
    pub fn new(mut saved: &'a [u8]) -> Reuse<'a> {
        let entries = std::iter::from_fn(|| machine_code::take(&mut saved)?.split_first_chunk());
        Reuse { stored: entries.collect(), used: Mutex::default(), compiled: AtomicUsize::new(0) }
    }

    /// The code for the context's function. A worker that wants what another is compiling waits for it.
    pub fn code(&self, context: &mut Context, isa: &dyn TargetIsa, request: Request) -> Outcome {
        let key = key(&context.func, isa, request);
        let cell =
            Arc::clone(self.used.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default());
        let find = || match self.stored.get(&key).and_then(|encoded| MachineCode::decode(encoded)) {
            Some(code) => Ok(code),
            None => {
                self.compiled.fetch_add(1, Ordering::Relaxed);
                MachineCode::compile(context, isa, request)
            }
        };
        cell.get_or_init(|| { find }().map(Arc::new)).clone()
    }

    /// How many times Cranelift has run.
    pub fn compiled(&self) -> usize {
        self.compiled.load(Ordering::Relaxed)
    }

    /// The code that this compile has used.
    pub fn encode(self) -> Vec<u8> {
        let mut encoded = Vec::new();
        for (key, cell) in self.used.into_inner().unwrap_or_else(PoisonError::into_inner) {
            if let Some(Ok(code)) = cell.get() {
                machine_code::put(&mut encoded, &[&key[..], &code.encode()].concat());
            }
        }
        encoded
    }
}
