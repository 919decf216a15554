//! The date and time of compilation, for `__DATE__` and `__TIME__`.

use std::time::SystemTime;

const DAY: u64 = 24 * 60 * 60;
/// The last second of the year 9999.
const LATEST: u64 = 253_402_300_799;

/// In the forms of `&date` and `&clock`, in UTC. SOURCE_DATE_EPOCH overrides it, for reproducible builds.
pub fn now() -> (String, String) {
    let fixed = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse().ok());
    let actual = || SystemTime::UNIX_EPOCH.elapsed().map_or(0, |elapsed| elapsed.as_secs());
    let seconds = fixed.unwrap_or_else(actual).min(LATEST);
    let (mut year, mut month, mut day) = (1970_u64, 1, seconds / DAY);
    loop {
        let is_leap = year.is_multiple_of(4) && !year.is_multiple_of(100) || year.is_multiple_of(400);
        let length = match month {
            2 => 28 + u64::from(is_leap),
            4 | 6 | 9 | 11 => 30,
            _ => 31,
        };
        if day < length {
            break;
        }
        (year, month, day) = (year + month / 12, month % 12 + 1, day - length);
    }
    let clock = format!("{:02}:{:02}:{:02}", seconds % DAY / 3600, seconds % 3600 / 60, seconds % 60);
    (format!("{year}/{month:02}/{:02}", day + 1), clock)
}
