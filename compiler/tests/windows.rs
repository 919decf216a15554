//! Windows on a real X server, driven by real input, and programs that have no server.

mod common;

use common::{Project, succeeds};
use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

/// A process that ends with the test.
struct Running {
    child: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Running {
    fn start(command: &mut Command) -> Running {
        let mut child = command.stdout(Stdio::piped()).spawn().expect("tests/run installs what this needs");
        Running { lines: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    fn line(&mut self) -> String {
        self.lines.next().expect("the output ended").unwrap()
    }

    fn tell(&mut self, line: &str) {
        writeln!(self.child.stdin.as_ref().unwrap(), "{line}").unwrap();
    }

    #[track_caller]
    fn says(&mut self, lines: &[&str]) {
        lines.iter().for_each(|line| assert_eq!(self.line(), *line));
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // An X server removes its socket only if it is asked politely.
        if let Ok(None) = self.child.try_wait() {
            _ = Command::new("sh").args(["-c", &format!("kill {}", self.child.id())]).status();
            _ = self.child.wait();
        }
    }
}

/// A server of the test's own, and a compiled program.
struct Screen {
    project: Project,
    display: String,
    _server: Running,
}

impl Screen {
    fn new(flags: &[&str], source: &str) -> Screen {
        let project = Project::new().file("program.icn", source);
        succeeds(project.command(flags).args(["--check-types", "program.icn"]));
        let arguments = ["-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "320x240x24"];
        let mut server = Running::start(Command::new("Xvfb").args(arguments).stderr(Stdio::null()));
        Screen { project, display: format!(":{}", server.line()), _server: server }
    }

    fn client(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.env("DISPLAY", &self.display).current_dir(&self.project.root);
        command
    }

    fn run(&self) -> Running {
        Running::start(self.client("timeout").args(["120", "./program"]))
    }

    fn user(&self, actions: &str) {
        succeeds(self.client("xdotool").args(actions.split(' ')));
    }

    /// Starts the program, which takes commands from its input.
    fn converse(&self) -> Running {
        Running::start(self.client("timeout").args(["120", "./program"]).stdin(Stdio::piped()))
    }

    fn paste(&self, selection: &str, encoding: &str) -> Vec<u8> {
        let arguments = ["60", "xclip", "-out", "-selection", selection, "-target", encoding];
        self.client("timeout").args(arguments).output().unwrap().stdout
    }

    /// Another program owns the selection until the result is dropped.
    fn copy(&self, selection: &str, encoding: &str, text: &[u8]) -> Running {
        fs::write(self.project.root.join("copied"), text).unwrap();
        let arguments = ["-quiet", "-in", "-selection", selection, "-target", encoding, "copied"];
        let owner = Running::start(self.client("xclip").args(arguments).stderr(Stdio::null()));
        let has_arrived = (0..600).any(|_| {
            thread::sleep(Duration::from_millis(50));
            self.paste(selection, encoding) == text
        });
        assert!(has_arrived, "xclip did not take the selection");
        owner
    }

    /// What the server shows at a point of the screen.
    fn colour(&self, x: usize, y: usize) -> u32 {
        let dump = self.client("xwd").args(["-root", "-silent"]).output().unwrap().stdout;
        let header = |index: usize| u32::from_be_bytes(dump[4 * index..][..4].try_into().unwrap()) as usize;
        let start = header(0) + 12 * header(19) + y * header(12) + x * header(11) / 8;
        u32::from_le_bytes([dump[start], dump[start + 1], dump[start + 2], 0])
    }
}

#[test]
fn a_window_shows_its_canvas_and_takes_input() {
    let screen = Screen::new(
        &["--icon"],
        r#"procedure main()
           &window := open("panel", "g", "size=100,80", "pos=19,9", "fg=yellow", "bg=blue", "resize=on")
           Fg(ink := NewColor("red"))
           WSync()
           write(WAttrib("geometry"), " on ", WAttrib("displaywidth"), " ", Font("12x24"), " ", TextWidth("ab"))
           &error := 1
           while event := Event() do {
              case event of {
                 &lpress: FillRectangle(&x, &y, 5, 5)
                 "g": Color(ink, "green")
                 "r": write("read ", read(&window))
              }
              WSync()
              write(image(event), " ", &x, ",", &y, (&shift & " shift") | "", (&control & " control") | "")
           }
           write(&errortext)
        end"#,
    );
    let mut program = screen.run();
    program.says(&["100x80+20+10 on 320 12x24 24"]);
    assert_eq!(screen.colour(51, 41), 0x0000ff);
    assert_eq!(screen.colour(19, 41), 0xffff00);

    screen.user("mousemove 50 40 click 1 mousedown 3 mousemove 60 45 mouseup 3");
    program.says(&["-1 30,30", "-4 30,30", "-3 30,30", "-9 40,35", "-6 40,35"]);
    assert_eq!(screen.colour(51, 41), 0xff0000);

    screen.user("key A ctrl+c Left g");
    program.says(&[r#""A" 40,35 shift"#, r#""\x03" 40,35 control"#, "65361 40,35", r#""g" 40,35"#]);
    assert_eq!(screen.colour(51, 41), 0x00ff00);

    screen.user("key r o h BackSpace k Return");
    program.says(&["read ok", r#""r" 40,35"#]);

    screen.user("search --name panel windowsize 200 150");
    program.says(&["-10 200,150"]);
    assert_eq!(screen.colour(210, 150), 0x0000ff);

    screen.user("search --name panel windowclose");
    program.says(&["program terminated by window manager"]);
}

#[test]
fn several_windows_are_served_in_turn() {
    let screen = Screen::new(
        &[],
        r#"procedure main()
           left := open("left", "g", "size=50,50", "pos=0,0")
           right := open("right", "g", "size=50,50", "pos=100,0", "canvas=hidden", "inputmask=k")
           WAttrib(right, "canvas=normal", "selection=shared text")
           write(WAttrib(left, "selection"), ", ", Event(left, 10) | "nothing yet")
           window := Active()
           write(WAttrib(window, "label"), " ", Event(window), " ", Event(window))
           window := select(left, right)[1]
           write(WAttrib(window, "label"), " ", Event(window), " ", Event(window))
        end"#,
    );
    let mut program = screen.run();
    program.says(&["shared text, nothing yet"]);
    screen.user("mousemove 10 10 click 2");
    program.says(&["left -2 -5"]);
    screen.user("mousemove 110 10 key a");
    program.says(&["right a -225"]);
}

/// Moves the selection to and from the file `text`.
const CLIPBOARD: &str = r#"procedure main()
       &window := open("clipboard", "g", "size=50,50")
       while command := read(&input) do {
          file := open("text", if command == "copy" then "ru" else "wu")
          if command == "copy" then WAttrib("selection=" || reads(file, -1))
          else writes(file, WAttrib("selection") | "nothing")
          close(file)
          write(&output, "done")
          flush(&output)
       }
    end"#;

/// Longer than the longest request that the server takes, and different in every piece.
fn long_text() -> (Vec<u8>, Vec<u8>) {
    let text: String = (0..2_000_000).map(|number| format!("{number}é\n")).collect();
    (text.chars().map(|character| character as u8).collect(), text.into_bytes())
}

#[test]
fn other_programs_get_the_selection_in_the_encoding_they_ask_for() {
    let screen = Screen::new(&[], CLIPBOARD);
    let (mut program, file) = (screen.converse(), screen.project.root.join("text"));
    let (long_latin1, long_utf8) = long_text();
    // Exactly as many bytes as one request holds, and as two do.
    let (one_piece, two_pieces) = (vec![b'x'; 262_116], vec![b'y'; 2 * 262_116]);
    for (own, utf8) in [
        (&b"caf\xe9"[..], "café".as_bytes()),
        ("5 €".as_bytes(), "5 €".as_bytes()),
        (&one_piece, &one_piece),
        (&two_pieces, &two_pieces),
        (&long_latin1, &long_utf8),
    ] {
        fs::write(&file, own).unwrap();
        program.tell("copy");
        program.says(&["done"]);
        assert!(screen.paste("primary", "STRING") == own, "{} bytes as STRING", own.len());
        assert!(screen.paste("clipboard", "UTF8_STRING") == utf8, "{} bytes as UTF-8", own.len());
        program.tell("paste");
        program.says(&["done"]);
        assert!(fs::read(&file).unwrap() == own, "{} bytes to the program itself", own.len());
    }
    assert_eq!(screen.paste("primary", "TARGETS"), b"TARGETS\nUTF8_STRING\nSTRING\n");
    assert_eq!(screen.paste("primary", "image/png"), b"");
}

#[test]
fn the_selection_of_another_program_arrives_as_latin1() {
    let screen = Screen::new(&[], CLIPBOARD);
    let mut program = screen.converse();
    let mut pasted = || {
        program.tell("paste");
        program.says(&["done"]);
        fs::read(screen.project.root.join("text")).unwrap()
    };
    assert_eq!(pasted(), b"nothing");
    let (long_latin1, long_utf8) = long_text();
    for (selection, encoding, theirs, own) in [
        ("clipboard", "UTF8_STRING", "café".as_bytes(), &b"caf\xe9"[..]),
        ("primary", "STRING", b"na\xefve", b"na\xefve"),
        ("primary", "UTF8_STRING", "é €".as_bytes(), "é €".as_bytes()),
        ("primary", "STRING", &long_latin1, &long_latin1),
        ("primary", "UTF8_STRING", &long_utf8, &long_latin1),
    ] {
        let _owner = screen.copy(selection, encoding, theirs);
        assert!(pasted() == own, "{} bytes of {encoding}", theirs.len());
    }
}

#[test]
fn only_a_hidden_canvas_opens_without_a_display() {
    let source = r#"procedure main()
           write(image(open("seen", "g")) | "no window")
           &window := open("unseen", "g", "canvas=hidden")
           write(WAttrib("canvas=normal") | "stays hidden")
           every Font("mono" | "typewriter" | "sans" | "serif") do writes(TextWidth("iW"), " ")
           Font("DejaVu Sans,bold,40")
           write(TextWidth("iW"))
        end"#;
    let project = Project::new().file("program.icn", source);
    let output = succeeds(project.command(&["program.icn", "-x"]).env_remove("DISPLAY"));
    assert_eq!(output, "no window\nstays hidden\n14 18 16 16 58\n");
}

#[test]
fn a_click_picks_the_sections_under_it_nearest_first() {
    let screen = Screen::new(
        &[],
        r#"procedure main()
           frame := open("frame", "g", "size=240,200", "pos=-1,-1")
           &window := Clone(frame, "gl", "size=200,160", "pos=19,19", "bg=black")
           WAttrib("pick=on")
           Fg("emission blue; diffuse black; ambient black")
           WSection("wall"); DrawCube(0, 0, -9, 5); WSection()
           WSection("toys")
           Fg("emission red")
           WSection("ball"); ball := DrawSphere(-0.6, 0, -3, 0.3); WSection()
           hidden := WSection("top"); DrawCylinder(0.6, -0.3, -3, 0.6, 0.3, 0.1); WSection()
           WSection()
           Refresh()
           WSync()
           write("ready")
           repeat case Event() of {
              &lpress: { every writes(&pick, " "); write("at ", &x) }
              &rrelease: { ball.x := 0; hidden.skip := 1; Refresh(); WSync(); write("changed ", &pick | "unpicked") }
           }
        end"#,
    );
    let mut program = screen.run();
    program.says(&["ready"]);
    assert_eq!([80, 120, 23].map(|x| screen.colour(x + 1, 101)), [0xff0000, 0x0000ff, 0]);
    let click = |x: i32| screen.user(&format!("mousemove {} 101 click 1", x + 21));
    [60, 100, 140, 3].into_iter().for_each(click);
    program.says(&["toys-ball wall at 60", "wall at 100", "toys-top wall at 140", "at 3"]);
    screen.user("click 3");
    program.says(&["changed unpicked"]);
    [60, 100, 140].into_iter().for_each(click);
    program.says(&["wall at 60", "toys-ball wall at 100", "wall at 140"]);
}

#[test]
fn only_programs_that_can_open_a_window_carry_graphics() {
    let carries = |body: &str| {
        let source = format!("invocable all\nprocedure main(arguments)\n{body}\nend\n");
        let project = Project::new().file("program.icn", source);
        succeeds(&mut project.command(&["--icon", "program.icn"]));
        let executable = fs::read(project.root.join("program")).unwrap();
        executable.array_windows().any(|bytes| bytes == b"IconProg")
    };
    assert!(!carries("open(arguments[1], arguments[2]); write(image(&window), &lpress); arguments[3]()"));
    assert!(!carries(r#"case read() of { "g": open("a", arguments[1]) }"#));
    assert!(carries(r#"open("a", "g")"#));
    assert!(carries(r#"open ! ["a", "g"]"#));
}
