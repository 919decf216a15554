//! The thread that owns OpenGL, and the queue of frames for it.
//!
//! A driver needs one thread and a deep stack, which a co-expression does not offer. The program meanwhile goes on
//! to its next frame.

mod assembly;
#[allow(unsafe_code, reason = "EGL's functions")]
mod driver;
#[allow(unsafe_code, reason = "OpenGL's functions")]
mod painter;

use std::sync::{Arc, Condvar, Mutex, MutexGuard, OnceLock, PoisonError, mpsc};
use std::time::{Duration, Instant};

use self::painter::{Identity, Painter};
use super::frame::Frame;
use crate::raster::{Point, Surface};
use crate::x11::lock;

/// What was not asked for at once waits so long, for the rest of its picture.
const PATIENCE: Duration = Duration::from_millis(40);
const STACK: usize = 8 << 20;

/// The driver's buffers for a canvas last as long as this.
pub struct Target {
    pub surface: Arc<Mutex<Surface>>,
}

pub struct Job {
    pub target: Arc<Target>,
    pub size: Point,
    /// `None` to draw over what is there.
    pub background: Option<u32>,
    pub frame: Frame,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Urgency {
    /// A later job may add to it, or take its place.
    Soon,
    /// It is a frame of an animation, and is always drawn.
    Now,
}

struct Waiting {
    job: Job,
    urgency: Urgency,
    due: Instant,
}

struct Queue {
    waiting: Vec<Waiting>,
    /// The target that is being drawn on.
    busy: Option<Arc<Target>>,
}

static QUEUE: Mutex<Queue> = Mutex::new(Queue { waiting: Vec::new(), busy: None });
static CHANGED: Condvar = Condvar::new();
/// With the process that has the thread. One that `fork` makes does not.
static STARTED: OnceLock<(Result<Identity, String>, u32)> = OnceLock::new();

/// Loads the driver if need be. An error says what is missing.
pub fn start() -> Result<&'static Identity, &'static str> {
    let started = STARTED.get_or_init(|| {
        let (report, outcome) = mpsc::channel();
        let run = move || match Painter::new() {
            Ok(painter) => {
                _ = report.send(Ok(painter.identity()));
                serve(painter)
            }
            Err(reason) => _ = report.send(Err(reason)),
        };
        _ = std::thread::Builder::new().stack_size(STACK).spawn(run);
        let outcome =
            outcome.recv().unwrap_or_else(|_| Err("no thread could be started for 3D graphics".into()));
        (outcome, std::process::id())
    });
    started.0.as_ref().map_err(String::as_str)
}

fn serve(mut painter: Painter) {
    let mut queue = lock(&QUEUE);
    loop {
        let first = (0..queue.waiting.len()).min_by_key(|&index| queue.waiting[index].due);
        let left = first.map(|index| queue.waiting[index].due.saturating_duration_since(Instant::now()));
        let (Some(index), Some(Duration::ZERO)) = (first, left) else {
            let slept = CHANGED.wait_timeout(queue, left.unwrap_or(Duration::from_secs(3600)));
            queue = slept.unwrap_or_else(PoisonError::into_inner).0;
            continue;
        };
        let job = queue.waiting.remove(index).job;
        queue.busy = Some(job.target.clone());
        drop(queue);
        CHANGED.notify_all();
        painter.paint(job);
        queue = lock(&QUEUE);
        queue.busy = None;
        CHANGED.notify_all();
    }
}

fn wait_while(
    queue: MutexGuard<'static, Queue>,
    mut holds: impl FnMut(&Queue) -> bool,
) -> MutexGuard<'static, Queue> {
    let is_served = || STARTED.get().is_some_and(|started| started.1 == std::process::id());
    CHANGED.wait_while(queue, |queue| holds(queue) && is_served()).unwrap_or_else(PoisonError::into_inner)
}

pub fn submit(mut job: Job, urgency: Urgency) {
    let target = job.target.clone();
    let is_own = |other: &Waiting| Arc::ptr_eq(&other.job.target, &target);
    let mut queue = lock(&QUEUE);
    // The program may be one frame ahead.
    if urgency == Urgency::Now {
        queue = wait_while(queue, |queue| {
            queue.waiting.iter().any(|other| is_own(other) && other.urgency == urgency)
        });
    }
    let loose = queue.waiting.iter_mut().find(|other| is_own(other) && other.urgency == Urgency::Soon);
    match loose {
        Some(loose) if job.background.is_none() => {
            return loose.job.frame.figures.append(&mut job.frame.figures);
        }
        Some(loose) if urgency == Urgency::Soon => return loose.job = job,
        Some(loose) => *loose = Waiting { job, urgency, due: Instant::now() },
        None => {
            let due = Instant::now() + if urgency == Urgency::Soon { PATIENCE } else { Duration::ZERO };
            queue.waiting.push(Waiting { job, urgency, due });
        }
    }
    CHANGED.notify_all();
}

pub fn finish(target: &Arc<Target>) {
    let mut queue = lock(&QUEUE);
    for own in queue.waiting.iter_mut().filter(|other| Arc::ptr_eq(&other.job.target, target)) {
        own.due = own.due.min(Instant::now());
        CHANGED.notify_all();
    }
    drop(wait_while(queue, |queue| {
        queue
            .waiting
            .iter()
            .map(|other| &other.job.target)
            .chain(&queue.busy)
            .any(|other| Arc::ptr_eq(other, target))
    }));
}
