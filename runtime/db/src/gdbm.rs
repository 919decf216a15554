//! Reads the stores that Unicon writes, which are GNU dbm's: a header, a directory of buckets, and in each bucket the
//! places of some keys. A key's value follows it. Unicon's `NAME.dir` is only a second name for `NAME.pag`.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;

/// For a machine with 64-bit offsets and the lowest byte first: the oldest mark, and two that later versions use.
const MARKS: [u32; 3] = [0x1357_9ace, 0x1357_9acf, 0x1357_9ad1];
const HEADER_SIZE: u64 = 32;
/// A bucket's own free list comes first. The last four bytes before its slots count the slots that are in use.
const FIRST_SLOT: usize = 112;
const SLOT_SIZE: usize = 24;
const EMPTY_SLOT: u32 = u32::MAX;

fn damaged(part: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, format!("it is damaged: {part}"))
}

fn half(bytes: &[u8], at: usize) -> u32 {
    u32::from_le_bytes(std::array::from_fn(|index| bytes[at + index]))
}

fn word(bytes: &[u8], at: usize) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|index| bytes[at + index]))
}

/// What a slot records of its key, by which damage to either shows.
fn hash(key: &[u8]) -> u32 {
    let add =
        |sum: u32, (index, &byte): (usize, &u8)| sum.wrapping_add((byte as i8 as u32) << (5 * index % 24));
    let sum = key.iter().enumerate().fold(0x238f_13af_u32.wrapping_mul(key.len() as u32), add);
    sum.wrapping_mul(1_103_515_243).wrapping_add(12345) & 0x7fff_ffff
}

/// Visits every key and its value, unless the file proves damaged.
pub fn for_each_entry<Fault: From<io::Error>>(
    file: &File,
    mut visit: impl FnMut(&[u8], &[u8]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let length = file.metadata()?.len();
    let read = |start: u64, size: u64, part: &str| {
        if start.checked_add(size).is_none_or(|end| end > length) {
            return Err(damaged(&format!("{part} lies past its end")));
        }
        let mut bytes = vec![0; size as usize];
        file.read_exact_at(&mut bytes, start).map(|()| bytes)
    };
    let header = read(0, HEADER_SIZE, "its header")?;
    if !MARKS.contains(&half(&header, 0)) {
        return Err(io::Error::new(
            ErrorKind::InvalidData,
            "it is not in the format of Unicon on 64-bit Linux",
        )
        .into());
    }
    let [directory_size, directory_bits, bucket_size, slots] = [16, 20, 24, 28].map(|at| half(&header, at));
    let slots_end = FIRST_SLOT + slots as usize * SLOT_SIZE;
    if 8u64.checked_shl(directory_bits) != Some(directory_size.into()) || slots_end > bucket_size as usize {
        return Err(damaged("its header's sizes disagree").into());
    }
    let directory = read(word(&header, 8), directory_size.into(), "its directory")?;
    let buckets: Vec<u64> = directory.chunks_exact(8).map(|entry| word(entry, 0)).collect();
    for start in BTreeSet::from_iter(buckets.iter().copied()) {
        let bucket = read(start, slots_end as u64, "a bucket")?;
        let used = bucket[FIRST_SLOT..].chunks_exact(SLOT_SIZE).filter(|slot| half(slot, 0) != EMPTY_SLOT);
        if used.clone().count() != half(&bucket, FIRST_SLOT - 4) as usize {
            return Err(damaged("a bucket has not as many keys as it says").into());
        }
        for slot in used {
            let (key_size, value_size) = (half(slot, 16), half(slot, 20));
            let entry = read(word(slot, 8), u64::from(key_size) + u64::from(value_size), "a value")?;
            let (key, value) = entry.split_at(key_size as usize);
            if hash(key) != half(slot, 0) || buckets[(hash(key) >> (31 - directory_bits)) as usize] != start {
                return Err(damaged("a key is not the one that its bucket expects").into());
            }
            visit(key, value)?;
        }
    }
    Ok(())
}
