//! Reads the stores that Unicon writes, which are GNU dbm's: a header, a directory of buckets, and in each bucket the
//! places of some keys. A key's value follows it. Unicon's `NAME.dir` is only a second name for `NAME.pag`.

use std::collections::{BTreeSet, VecDeque};
use std::fs::{File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::SystemTime;

/// For a machine with 64-bit offsets and the lowest byte first: the oldest mark, and two that later versions use.
const MARKS: [u32; 3] = [0x1357_9ace, 0x1357_9acf, 0x1357_9ad1];
const HEADER_SIZE: u64 = 32;
/// A bucket's own free list comes first. The last four bytes before its slots count the slots that are in use.
const FIRST_SLOT: usize = 112;
const SLOT_SIZE: usize = 24;
const EMPTY_SLOT: u32 = u32::MAX;
/// How many stores stay open for their next `open`. Unicon's tools search the store of each folder on a path.
const KEPT: usize = 64;

fn damaged(part: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("it is damaged: {part}"))
}

fn half(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|index| bytes[at + index]))
}

fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|index| bytes[at + index]))
}

/// What a slot may record of its key, by which damage to either shows. The writer's `char` has a sign on x86-64, and
/// none on ARM.
fn hashes(key: &[u8]) -> [u32; 2] {
    [0xffff_ffff, 0xff].map(|mask: u32| {
        let add = |sum: u32, (index, &byte): (usize, &u8)| {
            sum.wrapping_add((byte as i8 as u32 & mask) << (5 * index % 24))
        };
        let sum = key.iter().enumerate().fold(0x238f_13af_u32.wrapping_mul(key.len() as u32), add);
        sum.wrapping_mul(1_103_515_243).wrapping_add(12345) & 0x7fff_ffff
    })
}

fn used_slots(bucket: &[u8]) -> impl Iterator<Item = &[u8]> {
    bucket[FIRST_SLOT..].chunks_exact(SLOT_SIZE).filter(|slot| half(slot, 0) != EMPTY_SLOT)
}

/// What tells one file, as it is now, from every other.
fn state(file: &Metadata) -> [u64; 5] {
    [file.dev(), file.ino(), file.len(), file.ctime() as u64, file.ctime_nsec() as u64]
}

/// A store, of which only the directory is in memory.
pub struct Reader {
    file: File,
    metadata: Metadata,
    directory: Vec<u8>,
    slots_end: u64,
    /// Read when they are first generated or counted.
    keys: OnceLock<BTreeSet<Vec<u8>>>,
}

impl Reader {
    pub fn open(path: &Path) -> io::Result<Reader> {
        let file = File::open(path)?;
        let metadata = file.metadata()?;
        let mut reader =
            Reader { file, metadata, directory: Vec::new(), slots_end: 0, keys: OnceLock::new() };
        let header = reader.read(0, HEADER_SIZE, "its header")?;
        if !MARKS.contains(&half(&header, 0)) {
            return Err(io::Error::new(
                ErrorKind::InvalidData,
                "it is not in the format of Unicon on 64-bit Linux",
            ));
        }
        let [directory_size, directory_bits, bucket_size, slots] =
            [16, 20, 24, 28].map(|at| half(&header, at));
        reader.slots_end = (FIRST_SLOT + slots as usize * SLOT_SIZE) as u64;
        if directory_bits > 31
            || 8 << directory_bits != u64::from(directory_size)
            || reader.slots_end > bucket_size.into()
        {
            return Err(damaged("its header's sizes disagree"));
        }
        reader.directory = reader.read(word(&header, 8), directory_size.into(), "its directory")?;
        Ok(reader)
    }

    /// Opens a store that has no damage. Programs may do that for every key that they seek, so a file that is as it
    /// was, by `found`, gets the same reader again.
    pub fn checked(path: &Path, found: &Metadata) -> io::Result<Arc<Reader>> {
        // Nothing waits for this lock, since a forked child may have inherited it.
        static SOUND: Mutex<VecDeque<Arc<Reader>>> = Mutex::new(VecDeque::new());
        let is_same = |reader: &&Arc<Reader>| state(&reader.metadata) == state(found);
        if let Some(reader) = SOUND.try_lock().ok().and_then(|sound| sound.iter().find(is_same).cloned()) {
            return Ok(reader);
        }
        let reader = Arc::new(Reader::open(path)?);
        reader.for_each_entry(|_, _| io::Result::Ok(()))?;
        // Time stamps are coarse, so a file that has just changed could change again and keep its own.
        if SystemTime::UNIX_EPOCH
            .elapsed()
            .is_ok_and(|now| now.as_secs() as i64 > reader.metadata.ctime() + 2)
            && let Ok(mut sound) = SOUND.try_lock()
        {
            sound.truncate(KEPT - 1);
            sound.push_front(reader.clone());
        }
        Ok(reader)
    }

    pub fn get(&self, key: &[u8]) -> io::Result<Option<Vec<u8>>> {
        let [signed, unsigned] = hashes(key);
        for hash in [signed].into_iter().chain((unsigned != signed).then_some(unsigned)) {
            let start = self.bucket_start(hash);
            for slot in used_slots(&self.bucket(start)?).filter(|slot| half(slot, 0) == hash) {
                let (found, value) = self.entry(start, slot)?;
                if found == key {
                    return Ok(Some(value));
                }
            }
        }
        Ok(None)
    }

    pub fn keys(&self) -> io::Result<&BTreeSet<Vec<u8>>> {
        let mut keys = BTreeSet::new();
        if self.keys.get().is_none() {
            self.for_each_entry(|key, _| {
                keys.insert(key.to_vec());
                io::Result::Ok(())
            })?;
        }
        Ok(self.keys.get_or_init(|| keys))
    }

    /// Visits every key and its value, unless the file proves damaged.
    pub fn for_each_entry<Fault: From<io::Error>>(
        &self,
        mut visit: impl FnMut(&[u8], &[u8]) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        for start in BTreeSet::from_iter(self.directory.chunks_exact(8).map(|entry| word(entry, 0))) {
            for slot in used_slots(&self.bucket(start)?) {
                let (key, value) = self.entry(start, slot)?;
                visit(&key, &value)?;
            }
        }
        Ok(())
    }

    fn bucket_start(&self, hash: u32) -> u64 {
        let directory_bits = (self.directory.len() / 8).ilog2();
        word(&self.directory, 8 * (hash >> (31 - directory_bits)) as usize)
    }

    fn bucket(&self, start: u64) -> io::Result<Vec<u8>> {
        let bucket = self.read(start, self.slots_end, "a bucket")?;
        if used_slots(&bucket).count() != half(&bucket, FIRST_SLOT - 4) as usize {
            return Err(damaged("a bucket has not as many keys as it says"));
        }
        Ok(bucket)
    }

    /// A slot's key and value.
    fn entry(&self, bucket_start: u64, slot: &[u8]) -> io::Result<(Vec<u8>, Vec<u8>)> {
        let (hash, key_size, value_size) = (half(slot, 0), half(slot, 16), half(slot, 20));
        let mut key = self.read(word(slot, 8), u64::from(key_size) + u64::from(value_size), "a value")?;
        let value = key.split_off(key_size as usize);
        if !hashes(&key).contains(&hash) || self.bucket_start(hash) != bucket_start {
            return Err(damaged("a key is not the one that its bucket expects"));
        }
        Ok((key, value))
    }

    fn read(&self, start: u64, size: u64, part: &str) -> io::Result<Vec<u8>> {
        if start.checked_add(size).is_none_or(|end| end > self.metadata.len()) {
            return Err(damaged(&format!("{part} lies past its end")));
        }
        let mut bytes = vec![0; size as usize];
        self.file.read_exact_at(&mut bytes, start).map(|()| bytes)
    }
}
