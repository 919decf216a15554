//! Output reaches its file while the program goes on, and when a signal or `exec` ends it.

mod common;

use common::{Project, succeeds};
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

const SIGKILL: i32 = 9;
const SIGPIPE: i32 = 13;
const SIGTERM: i32 = 15;

/// Its loop neither allocates nor polls.
const SPIN: &str = "procedure spin()\n   local i\n   i := 0\n   repeat i := 1 - i\nend\n";

fn build(body: &str, options: &[&str]) -> Project {
    let project = Project::new().file("prog.icn", format!("procedure main(arguments)\n{body}\nend\n{SPIN}"));
    succeeds(project.command(options).arg("prog"));
    project
}

fn program(project: &Project) -> Command {
    let mut command = Command::new("./prog");
    command.current_dir(&project.root);
    command
}

fn shell(project: &Project, script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script]).current_dir(&project.root);
    command
}

fn numbers(count: usize) -> String {
    (1..=count).map(|number| format!("{number}\n")).collect()
}

fn contents(project: &Project, name: &str) -> String {
    fs::read_to_string(project.root.join(name)).unwrap_or_default()
}

#[track_caller]
fn eventually(mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(30);
    while !condition() {
        assert!(Instant::now() < deadline, "it never came to pass");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// A program that does not outlast its test.
struct Running(Child);

impl Running {
    fn start(command: &mut Command) -> Running {
        Running(command.spawn().unwrap())
    }

    fn signal(&self, signal: i32) {
        succeeds(Command::new("sh").args(["-c", &format!("kill -{signal} {}", self.0.id())]));
    }

    #[track_caller]
    fn status(&mut self) -> ExitStatus {
        eventually(|| self.0.try_wait().unwrap().is_some());
        self.0.wait().unwrap()
    }

    #[track_caller]
    fn end_with(&mut self, signal: i32) {
        self.signal(signal);
        assert_eq!(self.status().signal(), Some(signal));
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

#[test]
fn files_and_pipes_get_their_lines_while_the_program_computes() {
    let body = r#"
        log := open("log", "w")
        command := open("cat >piped", "pw")
        every i := 1 to arguments[1] do every write(&output | log | command, i)
        writes(log, "no newline", &output)
        spin()"#;
    for options in [&["--icon"][..], &["-O0"], &["--static"]] {
        let project = build(body, options);
        for count in [2, 100, 30_000] {
            let output = File::create(project.root.join("output")).unwrap();
            let mut running = Running::start(program(&project).arg(count.to_string()).stdout(output));
            let lines = numbers(count);
            eventually(|| contents(&project, "output") == lines && contents(&project, "piped") == lines);
            eventually(|| contents(&project, "log") == format!("{lines}no newline"));
            running.end_with(SIGKILL);
        }
    }
}

#[test]
fn lines_keep_coming_after_each_pause() {
    let body = r#"
        every round := 1 to 3 do {
           every write(round * 100 - 99 to round * 100)
           while not remove("go") do every 1 to 100000
           limit := &time + 100
           while &time < limit
        }
        write(301)
        spin()"#;
    let project = build(body, &[]);
    let mut running =
        Running::start(program(&project).stdout(File::create(project.root.join("out")).unwrap()));
    for round in 1..=3 {
        eventually(|| contents(&project, "out") == numbers(round * 100));
        fs::write(project.root.join("go"), "").unwrap();
    }
    eventually(|| contents(&project, "out") == numbers(301));
    running.end_with(SIGTERM);
}

#[test]
fn threads_and_children_deliver_too() {
    let body = r#"
        every write(1 to 100)
        if fork() = 0 then {
           f := open("child", "w")
           every write(f, 1 to 100)
           while not remove("go")
           exit()
        }
        f := open("thread", "w")
        thread { every write(f, 1 to 100); spin() }
        spin()"#;
    let project = build(body, &[]);
    let mut running = Running::start(program(&project).stdout(Stdio::piped()));
    eventually(|| ["child", "thread"].iter().all(|name| contents(&project, name) == numbers(100)));
    fs::write(project.root.join("go"), "").unwrap();
    running.end_with(SIGTERM);
    assert_eq!(std::io::read_to_string(running.0.stdout.take().unwrap()).unwrap(), numbers(100));
}

#[test]
fn a_child_neither_repeats_nor_awaits_the_output_of_another_thread() {
    let body = r#"
        log := open("log", "w")
        packed := open("log.gz", "wz")
        writer := thread every i := 1 to 50000 do every write(log | packed, i)
        every 1 to 40 do if fork() = 0 then exit() else wait()
        wait(writer)"#;
    let project = build(body, &[]);
    assert!(Running::start(&mut program(&project)).status().success());
    assert!(contents(&project, "log") == numbers(50_000));
    assert!(succeeds(&mut shell(&project, "gzip -dc log.gz")) == numbers(50_000));
}

#[test]
fn a_compressed_file_can_be_read_while_the_program_computes() {
    let project = build("f := open(\"log.gz\", \"wz\")\nevery write(f, 1 to 2)\nspin()", &[]);
    let mut running = Running::start(&mut program(&project));
    eventually(|| shell(&project, "gzip -dc log.gz").output().unwrap().stdout == b"1\n2\n");
    running.end_with(SIGTERM);
    assert_eq!(succeeds(&mut shell(&project, "gzip -dc log.gz")), "1\n2\n");
}

#[test]
fn a_reader_that_stalls_holds_up_neither_other_files_nor_a_signal() {
    let body = r#"
        log := open("log", "w")
        writes(repl("x", 60000))
        flush(&output)
        every write(1 to arguments[1])
        every write(log, 1 to 100)
        spin()"#;
    let project = build(body, &[]);
    // The first count fills the pipe but not the buffer too. The second blocks the program.
    let mut running = Running::start(program(&project).arg("5000").stdout(Stdio::piped()));
    eventually(|| contents(&project, "log") == numbers(100));
    running.end_with(SIGTERM);
    let mut running = Running::start(program(&project).arg("1000000").stdout(Stdio::piped()));
    running.0.stdout.as_mut().unwrap().read_exact(&mut [0; 1000]).unwrap();
    running.end_with(SIGTERM);
}

/// Writes each number to a file, a compressed file and a store in turn, until it is stopped.
const THREE_FILES: &str = r#"
    if *arguments > 0 then return write(*open("store", "dr"))
    log := open("log", "w")
    packed := open("log.gz", "wz")
    store := open("store", "d")
    SETTING
    every i := seq() do {
       write(log, i)
       write(packed, i)
       store[i] := i
       EACH
    }"#;

fn three_files(setting: &str, each: &str, options: &[&str]) -> Project {
    build(&THREE_FILES.replace("SETTING", setting).replace("EACH", each), options)
}

/// Gives the count of numbers that all three have, and removes the files.
#[track_caller]
fn assert_three_files_agree(project: &Project) -> usize {
    let (log, packed) = (contents(project, "log"), succeeds(&mut shell(project, "gzip -dc log.gz")));
    let stored: usize = succeeds(program(project).arg("count")).trim().parse().unwrap();
    for text in [log, packed] {
        assert!(
            text == numbers(stored) || text == numbers(stored + 1),
            "{} and {stored}",
            text.lines().count()
        );
    }
    succeeds(&mut shell(project, "rm log log.gz store.redb"));
    stored
}

#[test]
fn a_fatal_signal_first_completes_every_file() {
    let threads = r#"every 1 to 2 do thread repeat write(list(1000, "")[1])"#;
    for (setting, options) in [("", &[][..]), ("", &["--static"]), (threads, &[])] {
        let project = three_files(setting, "", options);
        // SIGHUP, SIGABRT, SIGUSR1, SIGSEGV, SIGALRM, SIGXCPU and a real-time signal. A shell may leave SIGINT ignored.
        for signal in [SIGTERM, SIGPIPE, 1, 6, 10, 11, 14, 24, 40] {
            let mut command = shell(&project, "ulimit -c 0; exec ./prog");
            let mut running = Running::start(command.stdout(Stdio::null()));
            eventually(|| contents(&project, "log").len() > 1000);
            running.end_with(signal);
            assert!(assert_three_files_agree(&project) > 200);
        }
    }
}

#[test]
fn so_does_a_signal_that_is_no_longer_trapped() {
    let setting = r#"trap("SIGTERM", numeric); trap("SIGTERM", &null)"#;
    let project = three_files(setting, r#"if i = 500 then kill(getpid(), "SIGTERM")"#, &[]);
    assert_eq!(Running::start(&mut program(&project)).status().signal(), Some(SIGTERM));
    assert_eq!(assert_three_files_agree(&project), 500);
}

#[test]
fn so_does_exec() {
    let each = r#"if i = 300 then exec("no such command") else if i = 500 then exec("echo", "echo", "next")"#;
    let project = three_files("", each, &[]);
    assert_eq!(succeeds(&mut program(&project)), "next\n");
    assert_eq!(assert_three_files_agree(&project), 500);
}

#[test]
fn so_does_losing_the_reader_of_the_standard_output() {
    for each in ["write(i)", "if i = 500 then { write(); while not remove(\"go\"); write(); spin() }"] {
        let project = three_files("", each, &[]);
        let mut running = Running::start(program(&project).stdout(Stdio::piped()));
        BufReader::new(running.0.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        fs::write(project.root.join("go"), "").unwrap();
        assert_eq!(running.status().signal(), Some(SIGPIPE));
        assert!(assert_three_files_agree(&project) > 0);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let project = build("every write(1 to 100)\nwhile not remove(\"go\")", &[]);
    let mut running = Running::start(&mut shell(&project, "trap '' TERM; exec ./prog >out"));
    eventually(|| contents(&project, "out") == numbers(100));
    running.signal(SIGTERM);
    fs::write(project.root.join("go"), "").unwrap();
    assert!(running.status().success());
}

#[test]
fn a_child_goes_on_with_a_compressed_file_after_its_parent_has_ended() {
    let body = r#"
        f := open("log.gz", "wz")
        every write(f, 1 to 100)
        parent := getpid()
        if fork() > 0 then exit()
        while getppid() = parent do delay(5)
        every write(f, 101 to 50000)
        case arguments[1] of {
           "close": close(f)
           "signal": kill(getpid(), "SIGTERM")
        }"#;
    let project = build(body, &[]);
    for ending in ["close", "exit", "signal"] {
        // The child has the pipe that this waits for.
        succeeds(program(&project).arg(ending));
        assert!(succeeds(&mut shell(&project, "gzip -dc log.gz")) == numbers(50_000), "{ending}");
    }
}

#[test]
fn a_parent_and_its_child_can_write_to_a_compressed_file_at_once() {
    let body = r#"
        f := open("log.gz", "wz")
        child := fork()
        every write(f, (if child = 0 then 1 else 2) to 200000 by 2)
        wait()"#;
    let project = build(body, &[]);
    succeeds(&mut program(&project));
    assert!(
        succeeds(&mut shell(&project, "gzip -t log.gz && gzip -dc log.gz | sort -n")) == numbers(200_000)
    );
}
