//! What threads attach to structures, co-expressions and files. It is kept aside, so that the others stay small.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::channels::{Post, Queue};
use crate::memory::heap::Marker;
use crate::memory::latch::Common;
use crate::sync::locks::Mutex;
use crate::value::{Coexpression, File, Value};

const SHELVES: usize = 61;

/// On a cache line of its own, so that threads busy with different objects seldom meet.
#[repr(align(64))]
struct Shelf<T>(Common<RefCell<BTreeMap<usize, Arc<T>>>>);

struct Directory<T>([Shelf<T>; SHELVES]);

impl<T> Directory<T> {
    const fn new() -> Self {
        Directory([const { Shelf(Common::new(RefCell::new(BTreeMap::new()))) }; SHELVES])
    }

    fn find(&self, key: usize) -> Option<Arc<T>> {
        self.0[key % SHELVES].0.with(|shelf| shelf.borrow().get(&key).cloned())
    }

    fn find_or(&self, key: usize, make: impl FnOnce() -> Arc<T>) -> Arc<T> {
        self.0[key % SHELVES].0.with(|shelf| shelf.borrow_mut().entry(key).or_insert_with(make).clone())
    }

    fn forget_unmarked(&self, marker: &Marker) {
        for shelf in &self.0 {
            shelf.0.with(|shelf| shelf.borrow_mut().retain(|&address, _| marker.is_marked(address)));
        }
    }
}

/// These three go by address.
static PROTECTORS: Directory<Mutex> = Directory::new();
static QUEUES: Directory<Queue> = Directory::new();
static POSTS: Directory<Post> = Directory::new();
/// Two for each file, by its index.
static FILES: Directory<Mutex> = Directory::new();

/// The collector comes through here, so that only a program that attaches something carries the code.
static FORGET: OnceLock<fn(&Marker)> = OnceLock::new();

fn prepare_to_forget() {
    FORGET.get_or_init(|| {
        |marker| {
            PROTECTORS.forget_unmarked(marker);
            QUEUES.forget_unmarked(marker);
            POSTS.forget_unmarked(marker);
        }
    });
}

pub fn forget_unmarked(marker: &Marker) {
    FORGET.get().inspect(|forget| forget(marker));
}

pub fn protector(structure: Value) -> Option<Arc<Mutex>> {
    PROTECTORS.find(structure.payload() as usize)
}

/// Gives the mutex that protects a structure, which is the one offered unless it already had one.
pub fn protect(structure: Value, offered: Arc<Mutex>) -> Arc<Mutex> {
    prepare_to_forget();
    let mutex = PROTECTORS.find_or(structure.payload() as usize, || offered);
    structure.mark_as_protected();
    mutex
}

pub fn queue(list: Value) -> Arc<Queue> {
    prepare_to_forget();
    QUEUES.find_or(list.payload() as usize, Arc::default)
}

pub fn post(coexpression: Coexpression) -> Arc<Post> {
    prepare_to_forget();
    POSTS.find_or(coexpression.address(), Arc::default)
}

/// The mutex that `lock` takes, as does each call that writes.
pub fn of_file(file: File) -> Arc<Mutex> {
    FILES.find_or(2 * file.index(), Mutex::new)
}

/// Readers have one of their own, so that a thread waiting on a socket does not keep another from writing to it.
pub fn of_reading(file: File) -> Arc<Mutex> {
    FILES.find_or(2 * file.index() + 1, Mutex::new)
}
