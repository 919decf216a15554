//! The functions that start and synchronise threads.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::parameter::{Parameter, Small, Str};
use super::posix::processes;
use crate::control::coexpression;
use crate::control::threads::channels::{Channel, Side};
use crate::control::threads::{lifetime, side_tables};
use crate::memory::latch::Common;
use crate::memory::thread_state;
use crate::operations::convert;
use crate::sync::locks::{Condition, Event, Mutex};
use crate::value::{Cursor, Error, Outcome, Value, View};

/// Things that a program names by number, and that therefore last for ever. Finding one takes no lock.
struct Numbered<T> {
    count: AtomicUsize,
    /// Each is twice as long as the one before.
    rows: [OnceLock<Box<[OnceLock<T>]>>; 48],
}

impl<T> Numbered<T> {
    const fn new() -> Self {
        Numbered { count: AtomicUsize::new(0), rows: [const { OnceLock::new() }; 48] }
    }

    /// The first gets 1.
    fn add(&self, item: T) -> i64 {
        let number = self.count.fetch_add(1, Ordering::Relaxed) + 1;
        let first = 1 << number.ilog2();
        let row =
            self.rows[number.ilog2() as usize].get_or_init(|| (0..first).map(|_| OnceLock::new()).collect());
        row[number - first].get_or_init(|| item);
        number as i64
    }

    #[inline]
    fn get(&self, number: i64) -> Option<&T> {
        let row = number.checked_ilog2()?;
        self.rows.get(row as usize)?.get()?[(number - (1 << row)) as usize].get()
    }
}

static MUTEXES: Numbered<Arc<Mutex>> = Numbered::new();
static CONDITIONS: Numbered<Condition> = Numbered::new();

/// Condition variables count down from -2, which is how `wait` tells them from processes.
fn condition(number: i64) -> Option<&'static Condition> {
    CONDITIONS.get(!number)
}

#[inline]
fn numbered_mutex(number: i64) -> Result<&'static Arc<Mutex>, Error> {
    let mutex = MUTEXES.get(number).or_else(|| Some(&condition(number)?.mutex));
    mutex.ok_or(Error::with(180, number.into()))
}

fn is_structure(x: Value) -> bool {
    matches!(x.view(), View::List(_) | View::Set(_) | View::Table(_) | View::Record(_))
}

/// Applies `action` to the mutex that a value stands for, and gives the value if it says so.
#[inline]
fn with_mutex(x: Value, action: impl FnOnce(&Mutex) -> bool) -> Result<Option<Value>, Error> {
    if let Some(number) = convert::to_small(x) {
        return Ok(action(numbered_mutex(number)?).then_some(number.into()));
    }
    let mutex = match x.view() {
        View::File(file) => Some(side_tables::of_file(file)),
        _ => side_tables::protector(x).filter(|_| is_structure(x)),
    };
    Ok(action(&*mutex.ok_or(Error::with(180, x))?).then_some(x))
}

pub fn lock(x: Value) -> Result<Option<Value>, Error> {
    with_mutex(x, |mutex| {
        mutex.lock();
        true
    })
}

pub fn trylock(x: Value) -> Result<Option<Value>, Error> {
    with_mutex(x, Mutex::try_lock)
}

pub fn unlock(x: Value) -> Outcome {
    with_mutex(x, Mutex::unlock)?.ok_or(Error::with(180, x))
}

pub fn mutex(x: Value, shared: Value) -> Outcome {
    if x.is_null() {
        return if shared.is_null() {
            Ok(MUTEXES.add(Mutex::new()).into())
        } else {
            Err(Error::with(180, x))
        };
    }
    let mutex = match shared.view() {
        _ if !is_structure(x) => return Err(Error::with(122, x)),
        View::Null => Mutex::new(),
        View::Integer(number) => numbered_mutex(number)?.clone(),
        View::File(file) => side_tables::of_file(file),
        _ if is_structure(shared) => side_tables::protect(shared, Mutex::new()),
        _ => return Err(Error::with(122, x)),
    };
    if side_tables::protector(x).is_some() || !Arc::ptr_eq(&side_tables::protect(x, mutex.clone()), &mutex) {
        return Err(Error::with(184, x));
    }
    Ok(x)
}

/// Of a list, makes a channel.
pub fn condvar(x: Value) -> Outcome {
    if x.as_list().is_some() {
        side_tables::protect(x, Mutex::new());
        return Ok(x);
    }
    let mutex = match Small::take_or(x, 0).map_err(|_| Error::with(180, x))? {
        ..=0 => Mutex::new(),
        number => numbered_mutex(number)?.clone(),
    };
    Ok((!CONDITIONS.add(Condition::new(mutex))).into())
}

/// A count of zero wakes every waiting thread.
pub fn signal(x: Value, count: Value) -> Result<Option<Value>, Error> {
    if let View::Coexpression(thread) = x.view() {
        return Ok(lifetime::signal(thread).then_some(x));
    }
    let condition = convert::to_small(x).and_then(condition).ok_or(Error::with(181, x))?;
    condition.signal(match Small::take_or(count, 1)? {
        0 => usize::MAX,
        count => count.max(0) as usize,
    });
    Ok(Some(Value::integer(1)))
}

/// Waits for a thread, a condition variable or a process.
pub fn wait(x: Value, options: Value) -> Outcome {
    if let View::Coexpression(thread) = x.view() {
        return Ok(if lifetime::join(thread) { x } else { Value::FAILURE });
    }
    match (Small::take_or(x, -1)?, Str::take_or(options, b"")?) {
        (number @ ..-1, _) => {
            condition(number).ok_or(Error::with(181, number.into()))?.wait();
            Ok(Value::integer(1))
        }
        (process, options) => processes::wait(process, options),
    }
}

/// All threads share one heap and have roomy stacks, so the sizes are not needed.
pub fn spawn(x: Value, _blocks: i64, _strings: i64, _stack: i64, _soft: i64) -> Outcome {
    match x.view() {
        View::Coexpression(_) if !lifetime::can_spawn() => Err(Error::with(183, x)),
        View::Coexpression(body) => lifetime::spawn(body).map(|()| x),
        _ => Err(Error::with(106, x)),
    }
}

/// The numbers in threadh.icn.
const INBOX_SIZE: i64 = 1002;
const OUTBOX_SIZE: i64 = 1003;
const INBOX_LIMIT: i64 = 1004;
const OUTBOX_LIMIT: i64 = 1005;
const CHANNEL_SIZE: i64 = 1010;
const CHANNEL_LIMIT: i64 = 1011;

pub fn attrib(arguments: &[Value], cursor: &mut Cursor) -> Outcome {
    match arguments.first().map(|first| first.view()) {
        Some(View::File(_)) => super::containers::attrib(arguments, cursor),
        _ if cursor.next_index() == 0 => queue_attribute(arguments).map(Value::integer),
        _ => Ok(Value::FAILURE),
    }
}

/// Reads a queue's size or limit, or sets limits and gives the first.
fn queue_attribute(arguments: &[Value]) -> Result<i64, Error> {
    let (owner, settings) = match arguments.first().map(|first| first.view()) {
        Some(View::Coexpression(_) | View::List(_)) => (arguments[0], &arguments[1..]),
        _ => (coexpression::current().into(), arguments),
    };
    if settings.len() > 1 && settings.len() % 2 == 1 {
        return Err(Error::with(130, Value::NULL));
    }
    let mut first = None;
    for setting in settings.chunks(2) {
        let code = Small::take(setting[0])?;
        let channel = match (owner.view(), code) {
            (View::Coexpression(owner), INBOX_SIZE | INBOX_LIMIT) => Channel::of(owner, Side::Inbox),
            (View::Coexpression(owner), OUTBOX_SIZE | OUTBOX_LIMIT) => Channel::of(owner, Side::Outbox),
            (View::List(list), CHANNEL_SIZE | CHANNEL_LIMIT) => Channel::of_list(list),
            _ => return Err(Error::with(101, setting[0])),
        };
        let is_size = matches!(code, INBOX_SIZE | OUTBOX_SIZE | CHANNEL_SIZE);
        match setting.get(1) {
            Some(_) if is_size => return Err(Error::with(101, setting[0])),
            Some(&limit) => channel.set_limit(Small::take(limit)?),
            None => {}
        }
        first.get_or_insert(if is_size { channel.size() } else { channel.limit() });
    }
    first.ok_or(Error::with(130, Value::NULL))
}

/// For each `initial` clause that has begun: the context of the thread that is running it, or zero once it is over.
static INITIALS: Common<RefCell<BTreeMap<i64, usize>>> = Common::new(RefCell::new(BTreeMap::new()));
static INITIAL_ENDED: Event = Event::new();

/// Succeeds for the one call that is to run a clause. Other threads wait here until it is over.
pub fn begin_initial(clause: i64) -> Option<()> {
    let own = thread_state::get().context() as usize;
    let attempt = |initials: &RefCell<BTreeMap<i64, usize>>| {
        let mut is_first = false;
        let runner = *initials.borrow_mut().entry(clause).or_insert_with(|| {
            is_first = true;
            own
        });
        [0, own].contains(&runner).then_some(is_first)
    };
    INITIAL_ENDED.until(None, || INITIALS.with(attempt))?.then_some(())
}

pub fn end_initial(clause: i64) {
    INITIALS.with(|initials| initials.borrow_mut().insert(clause, 0));
    INITIAL_ENDED.announce();
}
