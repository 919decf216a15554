//! A long compile shows its progress on a terminal, and nowhere else.

mod common;

use common::{Project, assert_contains};
use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{FromRawFd, OwnedFd};
use std::process::{Child, Stdio};
use std::ptr::{null, null_mut};
use std::thread;
use std::time::Duration;

const PROGRAM: &[u8] = b"procedure main()\nwrite(1)\nend\n";

/// The screen's end of a new terminal, and the program's.
fn terminal() -> (File, OwnedFd) {
    let (mut screen, mut program) = (0, 0);
    // SAFETY: the first two pointers are valid, the others may be null, and nothing else owns the new descriptors.
    unsafe {
        assert_eq!(libc::openpty(&mut screen, &mut program, null_mut(), null(), null()), 0);
        (File::from_raw_fd(screen), OwnedFd::from_raw_fd(program))
    }
}

/// A compile that lasts until it is given its source.
fn start(project: &Project, flags: &[&str], errors: impl Into<Stdio>) -> Child {
    let mut command = project.command(flags);
    command
        .args(["-o", "program", "-"])
        .env("TERM", "xterm")
        .stdin(Stdio::piped())
        .stderr(errors)
        .spawn()
        .unwrap()
}

fn finish(child: &mut Child) {
    child.stdin.take().unwrap().write_all(PROGRAM).unwrap();
    assert!(child.wait().unwrap().success());
}

/// Reading a terminal that has been closed ends in an error.
fn rest(mut screen: impl Read) -> String {
    let mut text = Vec::new();
    let _ = screen.read_to_end(&mut text);
    String::from_utf8(text).unwrap()
}

#[test]
fn only_a_terminal_shows_progress_and_the_line_is_then_erased() {
    let project = Project::new();
    let ((silent_screen, silent), (mut screen, shown)) = (terminal(), terminal());
    let (mut silent, mut piped) = (start(&project, &["-s"], silent), start(&project, &[], Stdio::piped()));
    let mut shown = start(&project, &[], shown);
    let mut first = [0; 18];
    screen.read_exact(&mut first).unwrap();
    assert_eq!(&first, b"\riconlift: reading");
    thread::sleep(Duration::from_millis(500));
    [&mut shown, &mut silent, &mut piped].into_iter().for_each(finish);

    let text = rest(screen);
    assert_contains(&text, " s)\r");
    let lines: Vec<&str> = text.split('\r').filter(|line| !line.is_empty()).collect();
    let [.., last, blank] = lines[..] else { panic!("{text:?}") };
    assert!(
        blank.trim().is_empty() && blank.len() >= last.trim_end().len() && text.ends_with('\r'),
        "{text:?}"
    );
    assert_eq!(rest(silent_screen), "");
    assert_eq!(rest(piped.stderr.take().unwrap()), "");
}
