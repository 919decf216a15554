//! Runs a command under a time limit and reports what it cost.

use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{fs, io, mem};

use crate::Result;

pub struct Usage {
    pub status: ExitStatus,
    pub timed_out: bool,
    pub elapsed: Duration,
    pub processor: Duration,
    pub peak_kilobytes: u64,
}

impl Usage {
    /// How the process ended, for a report.
    pub fn ending(&self) -> String {
        if self.timed_out { "timed out".to_owned() } else { self.status.to_string() }
    }
}

/// Waits for `command`, whose streams must not be pipes, and kills it after `limit`.
pub fn run(command: &mut Command, limit: Duration) -> Result<Usage> {
    let start = Instant::now();
    let mut child = command
        .spawn()
        .map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?;
    let id = child.id() as libc::pid_t;
    let timed_out = !exits_within(id, limit)?;
    if timed_out {
        child.kill()?;
    }
    let mut status = 0;
    // SAFETY: `rusage` is plain integers, for which zero is valid.
    let mut usage: libc::rusage = unsafe { mem::zeroed() };
    // SAFETY: both pointers are to live locals, and nothing else waits for this child.
    if unsafe { libc::wait4(id, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error().into());
    }
    let duration = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
    Ok(Usage {
        status: ExitStatus::from_raw(status),
        timed_out,
        elapsed: start.elapsed(),
        processor: duration(usage.ru_utime) + duration(usage.ru_stime),
        peak_kilobytes: usage.ru_maxrss as u64,
    })
}

/// Leaves the child unreaped, so that its id cannot be reused before the caller kills it.
fn exits_within(id: libc::pid_t, limit: Duration) -> io::Result<bool> {
    let (finished, waiting) = std::sync::mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        // SAFETY: `siginfo_t` is plain data, and the pointer is to a live local.
        unsafe {
            let mut information = mem::zeroed();
            libc::waitid(libc::P_PID, id as libc::id_t, &mut information, libc::WEXITED | libc::WNOWAIT);
        }
        // After a timeout nobody is listening.
        let _ = finished.send(());
    })?;
    Ok(waiting.recv_timeout(limit).is_ok())
}

/// Runs a compiler in `folder`. If it fails, the error holds the end of what it printed.
pub fn compile(command: &mut Command, folder: &Path) -> Result<Usage> {
    let log_path = folder.join("compiler.log");
    let log = fs::File::create(&log_path)?;
    command.current_dir(folder).stdin(std::process::Stdio::null()).stdout(log.try_clone()?).stderr(log);
    let usage = run(command, Duration::from_secs(300))?;
    if usage.status.success() {
        return Ok(usage);
    }
    let log = fs::read(log_path)?;
    let tail = String::from_utf8_lossy(&log[log.len().saturating_sub(1500)..]);
    Err(format!("compilation failed ({})\n{}", usage.ending(), tail.trim_end()).into())
}

/// Makes a command's path survive a change of directory. A bare name is left for the search of `PATH`.
pub fn command_path(text: &str) -> io::Result<PathBuf> {
    if text.contains('/') { std::path::absolute(text) } else { Ok(text.into()) }
}

/// A command for an executable, which goes through QEMU if it is for ARM and this machine is not.
pub fn launch(executable: &Path) -> Command {
    let mut header = [0; 20];
    let is_read = fs::File::open(executable).and_then(|mut file| file.read_exact(&mut header)).is_ok();
    let is_arm =
        is_read && header.starts_with(b"\x7fELF") && header.ends_with(&libc::EM_AARCH64.to_le_bytes());
    if !is_arm || cfg!(target_arch = "aarch64") {
        return Command::new(executable);
    }
    let mut emulator = Command::new("qemu-aarch64");
    emulator.arg(executable);
    emulator
}
