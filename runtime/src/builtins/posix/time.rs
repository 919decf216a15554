//! Clocks, calendars and the use of resources.

use std::mem::zeroed;

use crate::io::failure;
use crate::io::system::{self, Zone};
use crate::value::made_records::named_record;
use crate::value::{Error, Outcome, Value};

fn timeval(seconds: i64, microseconds: i64) -> Value {
    named_record("posix_timeval", [("sec", seconds.into()), ("usec", microseconds.into())])
}

pub fn gettimeofday() -> Value {
    let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    timeval(now.as_secs() as i64, now.subsec_micros().into())
}

fn calendar(seconds: i64, zone: Zone) -> Outcome {
    let parts = system::calendar(seconds, zone).ok_or(Error::with(205, seconds.into()))?;
    let name = |names: &'static str, index: i32| &names[3 * index as usize..][..3];
    let (day, month) = (
        name("SunMonTueWedThuFriSat", parts.tm_wday),
        name("JanFebMarAprMayJunJulAugSepOctNovDec", parts.tm_mon),
    );
    let clock = format!("{:02}:{:02}:{:02}", parts.tm_hour, parts.tm_min, parts.tm_sec);
    let year = i64::from(parts.tm_year) + 1900;
    Ok(Value::string(format!("{day} {month} {:2} {clock} {year}", parts.tm_mday).as_bytes()))
}

pub fn ctime(seconds: i64) -> Outcome {
    calendar(seconds, Zone::Local)
}

pub fn gtime(seconds: i64) -> Outcome {
    calendar(seconds, Zone::Universal)
}

pub fn getrusage(who: &[u8]) -> Outcome {
    let who = match who {
        b"" | b"self" => libc::RUSAGE_SELF,
        b"thread" => libc::RUSAGE_THREAD,
        b"children" => libc::RUSAGE_CHILDREN,
        _ => return failure::errno(libc::EINVAL),
    };
    // SAFETY: `rusage` is plain integers, for which zero is valid, and the call fills exactly one.
    let usage = unsafe {
        let mut usage: libc::rusage = zeroed();
        libc::getrusage(who, &mut usage);
        usage
    };
    Ok(named_record(
        "posix_rusage",
        [
            ("utime", timeval(usage.ru_utime.tv_sec, usage.ru_utime.tv_usec)),
            ("stime", timeval(usage.ru_stime.tv_sec, usage.ru_stime.tv_usec)),
            ("maxrss", usage.ru_maxrss.into()),
            ("minflt", usage.ru_minflt.into()),
            ("majflt", usage.ru_majflt.into()),
            ("inblock", usage.ru_inblock.into()),
            ("oublock", usage.ru_oublock.into()),
            ("nvcsw", usage.ru_nvcsw.into()),
            ("nivcsw", usage.ru_nivcsw.into()),
        ],
    ))
}
