//! A table of strings on disk, kept by redb in the file `NAME.redb`.
//!
//! Changes gather in one transaction, which `flush`, `close`, `exec` and the program's end commit, even if a signal
//! ends it. SIGKILL leaves the store as it was at the last of those.

use std::cell::RefCell;
use std::ffi::OsStr;
use std::fs;
use std::ops::Bound;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use iconlift_runtime::facility::parameter::{Parameter, Str};
use iconlift_runtime::facility::{
    Access, Backlog, Buffered, Cursor, Device, Error, Exclusive, File, Handover, Outcome, Request, Shielded,
    Value, add_device, blocking, courier, failure,
};
use redb::{
    Builder, Database, DatabaseError, ReadOnlyDatabase, ReadOnlyTable, ReadTransaction, ReadableDatabase,
    ReadableTable, ReadableTableMetadata, Table, TableDefinition, TableError, WriteTransaction,
};

use crate::gdbm;

/// The layout of the two tables. redb has its own version for the layout of the file.
const FORMAT: u64 = 1;
const ABOUT: TableDefinition<&str, u64> = TableDefinition::new("iconlift");
const ENTRIES: TableDefinition<Bytes, Bytes> = TableDefinition::new("entries");
const CACHE_SIZE: usize = 64 << 20;

type Bytes = &'static [u8];
type Attempt<T> = Result<T, Box<dyn std::error::Error>>;

pub fn open(request: &Request) -> Outcome {
    request.allow_only(b"drwbcatu")?;
    let is_read_only = request.has(b'r') && !b"wbca".iter().any(|&letter| request.has(letter));
    let named = |suffix: &str| PathBuf::from(OsStr::from_bytes(&[request.name, suffix.as_bytes()].concat()));
    let (path, unicons) = (named(".redb"), named(".pag"));
    let opened =
        blocking(|| match (path.metadata().err().map(|fault| (fault, unicons.metadata())), is_read_only) {
            (None, true) => Store::for_reading(&path),
            (Some((_, Ok(found))), true) => Store::of_unicon(&unicons, &found),
            (Some((fault, Err(_))), true) => Err(DatabaseError::from(fault).into()),
            (Some((_, Ok(_))), false) => {
                Store::carry_over(&unicons, &path).and_then(|()| Store::for_writing(&path))
            }
            (_, false) => Store::for_writing(&path),
        });
    match opened {
        Ok(store) => {
            let store = Arc::new(SharedStore(Shielded::new(Some(store))));
            if !is_read_only {
                courier::enrol(store.clone());
                courier::summon();
            }
            let dbm = Dbm { store: Exclusive::new(Some(store)), last_step: RefCell::default() };
            Ok(add_device(request.name, Access::Read, Rc::new(dbm)).into())
        }
        Err(reason) => failure::explained(191, format!("cannot open dbm database: {reason}")),
    }
}

/// Transactions come first, so that they end before their databases do.
enum Store {
    Reading(
        ReadOnlyTable<Bytes, Bytes>,
        #[expect(dead_code, reason = "it keeps the database open")] ReadOnlyDatabase,
    ),
    ReadingUnicons(Arc<gdbm::Reader>),
    /// There is a transaction from the first use after each commit.
    Writing {
        transaction: Option<Box<WriteTransaction>>,
        is_changed: bool,
        database: Database,
    },
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    builder.set_cache_size(CACHE_SIZE);
    builder
}

fn check_format(transaction: &ReadTransaction) -> Attempt<()> {
    let format = match transaction.open_table(ABOUT) {
        Ok(about) => about.get("format")?.map(|format| format.value()),
        Err(TableError::Storage(error)) => return Err(error.into()),
        Err(_) => None,
    };
    match format.ok_or("another program made it")? {
        FORMAT => Ok(()),
        other => Err(format!("it has format {other}, and this program reads format {FORMAT}").into()),
    }
}

/// Names a store of Unicon's in any fault of `action`.
fn use_unicons<T>(source: &Path, action: impl FnOnce() -> Attempt<T>) -> Attempt<T> {
    action().map_err(|reason| format!("{}: {reason}", source.display()).into())
}

/// Gives an empty database its tables, and the entries of any store of Unicon's.
fn initialise(database: &Database, source: Option<&Path>) -> Attempt<()> {
    let transaction = database.begin_write()?;
    transaction.open_table(ABOUT)?.insert("format", FORMAT)?;
    let mut entries = transaction.open_table(ENTRIES)?;
    if let Some(source) = source {
        use_unicons(source, || {
            gdbm::Reader::open(source)?
                .for_each_entry(|key, value| Ok(entries.insert(key, value).map(drop)?))
        })?;
    }
    drop(entries);
    Ok(transaction.commit()?)
}

/// Evaluates an expression with redb's table of entries, whichever type that has.
macro_rules! with_entries {
    ($store:expr, |$entries:ident| $body:expr) => {
        match $store {
            Store::Reading($entries, _) => $body,
            writing => {
                let $entries = writing.entries()?;
                $body
            }
        }
    };
}

impl Store {
    fn for_reading(path: &Path) -> Attempt<Store> {
        let database = match builder().open_read_only(path) {
            // Its last writer was killed, and only a writer can recover from that.
            Err(DatabaseError::RepairAborted) => {
                builder().open(path).map(drop).and_then(|()| builder().open_read_only(path))
            }
            opened => opened,
        }?;
        let transaction = database.begin_read()?;
        check_format(&transaction)?;
        Ok(Store::Reading(transaction.open_table(ENTRIES)?, database))
    }

    fn of_unicon(source: &Path, found: &fs::Metadata) -> Attempt<Store> {
        use_unicons(source, || Ok(Store::ReadingUnicons(gdbm::Reader::checked(source, found)?)))
    }

    /// Makes a store with all that is in Unicon's. It gets its name only when it is whole.
    fn carry_over(source: &Path, path: &Path) -> Attempt<()> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let partial =
            path.with_extension(format!("{}.{}.part", std::process::id(), COUNT.fetch_add(1, Relaxed)));
        let make = || -> Attempt<()> {
            let mut options = fs::File::options();
            let mode = source.metadata()?.permissions().mode() & 0o777 | 0o200;
            options.write(true).create(true).truncate(true).mode(mode).open(&partial)?;
            initialise(&builder().create(&partial)?, Some(source))?;
            match fs::hard_link(&partial, path) {
                Ok(()) => Ok(()),
                // Another process was quicker, or the file system has no links.
                Err(_) if path.exists() => Ok(()),
                Err(_) => Ok(fs::rename(&partial, path)?),
            }
        };
        let made = make();
        _ = fs::remove_file(&partial);
        made
    }

    fn for_writing(path: &Path) -> Attempt<Store> {
        let database = builder().create(path)?;
        let existing = database.begin_read()?;
        if existing.list_tables()?.next().is_some() || existing.list_multimap_tables()?.next().is_some() {
            check_format(&existing)?;
        } else {
            initialise(&database, None)?;
        }
        Ok(Store::Writing { transaction: None, is_changed: false, database })
    }

    fn entries(&mut self) -> Attempt<Table<'_, Bytes, Bytes>> {
        let Store::Writing { transaction, database, .. } = self else {
            return Err("it is open only for reading".into());
        };
        let begun = transaction.take().map_or_else(|| database.begin_write().map(Box::new), Ok)?;
        Ok(transaction.insert(begun).open_table(ENTRIES)?)
    }

    fn commit(&mut self) -> Attempt<()> {
        if let Store::Writing { transaction, is_changed, .. } = self
            && let Some(transaction) = transaction.take().filter(|_| std::mem::take(is_changed))
        {
            transaction.commit()?;
        }
        Ok(())
    }

    fn get(&mut self, key: &[u8]) -> Attempt<Option<Vec<u8>>> {
        if let Store::ReadingUnicons(reader) = self {
            return Ok(reader.get(key)?);
        }
        with_entries!(self, |entries| Ok(entries.get(key)?.map(|value| value.value().to_vec())))
    }

    fn key_after(&mut self, key: Option<&[u8]>) -> Attempt<Option<Vec<u8>>> {
        let range: (Bound<&[u8]>, Bound<&[u8]>) =
            (key.map_or(Bound::Unbounded, Bound::Excluded), Bound::Unbounded);
        if let Store::ReadingUnicons(reader) = self {
            return Ok(reader.keys()?.range::<[u8], _>(range).next().cloned());
        }
        with_entries!(self, |entries| Ok(entries
            .range(range)?
            .next()
            .transpose()?
            .map(|entry| entry.0.value().to_vec())))
    }

    fn len(&mut self) -> Attempt<u64> {
        if let Store::ReadingUnicons(reader) = self {
            return Ok(reader.keys()?.len() as u64);
        }
        with_entries!(self, |entries| Ok(entries.len()?))
    }
}

/// `None` once closed.
struct SharedStore(Shielded<Option<Store>>);

impl SharedStore {
    fn close(store: &mut Option<Store>) -> Attempt<()> {
        store.take().map_or(Ok(()), |mut store| store.commit())
    }
}

impl Backlog for SharedStore {
    fn finish(&self) {
        self.0.seize(false, |store| _ = SharedStore::close(store));
    }
}

struct Dbm {
    /// Threads take turns here, where waiting is a safe point. `None` once closed.
    store: Exclusive<Option<Arc<SharedStore>>>,
    /// The number and key of the last result of `!`, which spares the next from counting from the start.
    last_step: RefCell<Option<(u64, Vec<u8>)>>,
}

/// A fault of the store is an error, since failure would pass for a missing key.
fn fault(reason: Box<dyn std::error::Error>) -> Error {
    Error::with(214, Value::string(reason.to_string().as_bytes()))
}

fn string_or_failure(bytes: Option<Vec<u8>>) -> Value {
    bytes.map_or(Value::FAILURE, |bytes| Value::string(&bytes))
}

impl Dbm {
    /// `action` must leave the heap alone.
    fn with_store<T>(&self, action: impl FnOnce(&mut Store) -> Attempt<T>) -> Result<T, Error> {
        self.store.with(|shared| self.use_store(shared.as_deref(), action).map_err(fault))
    }

    fn use_store<T>(
        &self,
        shared: Option<&SharedStore>,
        action: impl FnOnce(&mut Store) -> Attempt<T>,
    ) -> Attempt<T> {
        let outcome = shared.ok_or("it is closed")?.0.with(|store| match store {
            // A forked child has the parent's view of the file, and would damage it.
            Some(Store::Writing { .. }) if self.store.is_inherited() => {
                Err("another process opened it".into())
            }
            Some(store) => action(store),
            None => Err("it is closed".into()),
        });
        outcome.unwrap_or_else(|| Err("it is in use".into()))
    }

    /// Fails if the store is open only for reading.
    fn change(&self, change: impl FnOnce(&mut Table<Bytes, Bytes>) -> Attempt<()>) -> Outcome {
        let is_done = self.with_store(|store| {
            let Store::Writing { is_changed, .. } = store else { return Ok(false) };
            *is_changed = true;
            change(&mut store.entries()?).map(|()| true)
        })?;
        if is_done { Ok(Value::NULL) } else { failure::numbered(213) }
    }
}

impl Device for Dbm {
    fn fetch(&self, _file: File, key: Value) -> Outcome {
        let key = Str::take(key)?;
        self.with_store(|store| store.get(key)).map(string_or_failure)
    }

    fn subscript(&self, file: File, key: Value) -> Outcome {
        self.fetch(file, key).map(|value| if value.is_failure() { Value::NULL } else { value })
    }

    fn has_variables(&self) -> bool {
        true
    }

    fn member(&self, file: File, key: Value) -> Outcome {
        self.fetch(file, key).map(|value| if value.is_failure() { value } else { Value::NULL })
    }

    fn insert(&self, _file: File, key: Value, value: Value) -> Outcome {
        let (key, value) = (Str::take(key)?, Str::take(value)?);
        self.change(|entries| Ok(entries.insert(key, value).map(drop)?))
    }

    fn delete(&self, _file: File, key: Value) -> Outcome {
        let key = Str::take(key)?;
        self.change(|entries| Ok(entries.remove(key).map(drop)?))
    }

    /// Keys come in order, and each is found from the one before, so the program may change the store meanwhile.
    fn key(&self, _file: File, cursor: &mut Cursor) -> Outcome {
        let previous = (cursor.next_index() > 0).then(|| cursor.value.bytes());
        let Some(key) = self.with_store(|store| store.key_after(previous))? else {
            return Ok(Value::FAILURE);
        };
        cursor.value = Value::string(&key);
        Ok(cursor.value)
    }

    fn element(&self, _input: Buffered, number: u64) -> Outcome {
        let (done, mut key) = self.last_step.take().filter(|last| last.0 < number).unzip();
        let value = self.with_store(|store| {
            for _ in done.unwrap_or(0)..number {
                key = store.key_after(key.as_deref())?;
                if key.is_none() {
                    break;
                }
            }
            let Some(key) = key else { return Ok(None) };
            let value = store.get(&key)?;
            self.last_step.replace(Some((number, key)));
            Ok(value)
        });
        value.map(string_or_failure)
    }

    fn size(&self, _file: File) -> Outcome {
        self.with_store(Store::len).map(|count| Value::integer(count as i64))
    }

    fn flush(&self) -> Result<(), Error> {
        self.store.with(|shared| blocking(|| self.use_store(shared.as_deref(), Store::commit)).map_err(fault))
    }

    fn hand_over(&self, handover: Handover) -> Result<(), Error> {
        if handover == Handover::Exec { self.flush() } else { Ok(()) }
    }

    fn closes_at_exit(&self) -> bool {
        true
    }

    fn close(&self) -> Outcome {
        let Some(shared) = self.store.take_own()? else { return Ok(Value::NULL) };
        let committed = blocking(|| shared.0.with(SharedStore::close)).unwrap_or(Ok(()));
        committed.map(|()| Value::NULL).map_err(fault)
    }
}
