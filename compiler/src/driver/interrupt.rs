//! Ends an interrupted compile with a message, and without litter.

use super::files;
use super::options::Form;
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::source::Sources;
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};
use signal_hook::iterator::Signals;
use signal_hook::{flag, low_level};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::{fs, process, thread};

pub struct Watch {
    received: Arc<AtomicUsize>,
    form: Form,
}

/// The signals that the parent has set to be ignored, as `nohup` does, one to a bit.
fn ignored() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0)
}

impl Watch {
    /// If any step fails, the signal keeps its usual effect, which still spares the previous output.
    pub fn start(form: Form) -> Watch {
        let ignored = ignored();
        let is_heeded = |signal: &i32| ignored >> (signal - 1) & 1 == 0;
        let received = Arc::new(AtomicUsize::new(0));
        let heeded: Vec<i32> = [SIGHUP, SIGINT, SIGTERM].into_iter().filter(is_heeded).collect();
        let noted = Arc::clone(&received);
        let (ready, started) = std::sync::mpsc::channel::<()>();
        let _ = thread::Builder::new().spawn(move || {
            let Ok(mut signals) = Signals::new(&heeded) else { return };
            for &signal in &heeded {
                let _ = flag::register_usize(signal, Arc::clone(&noted), signal as usize);
            }
            drop(ready);
            if let Some(signal) = signals.forever().next() {
                stop(signal, form);
            }
        });
        let _ = started.recv();
        // Once this is caught, passing a limit on file size is an error like a full disk.
        if is_heeded(&SIGXFSZ) {
            let _ = flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)));
        }
        Watch { received, form }
    }

    /// An interrupt from the terminal also ends the linker, whose failure is then not the news.
    pub fn stop_if_interrupted(&self) {
        match self.received.load(Ordering::SeqCst) {
            0 => {}
            signal => stop(signal as i32, self.form),
        }
    }
}

fn stop(signal: i32, form: Form) -> ! {
    let _no_more_files = files::remove_temporaries();
    super::meter::erase();
    let name = low_level::signal_name(signal).unwrap_or("a signal");
    super::report::print(&[Diagnostic::error(format!("interrupted by {name}"))], &Sources::default(), form);
    // A shell or make stops too only if it sees the signal as the cause.
    let _ = low_level::emulate_default_handler(signal);
    process::exit(128 + signal)
}
