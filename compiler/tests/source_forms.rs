//! Source as people save it gives the clean file's result.

mod common;

use common::{Project, fails, succeeds};

const CLEAN: &str = "\
# café
$define GREETING \"hello\"
procedure main()
   write(GREETING, \" _
      there \", &line)
   write(*\"é\")
end
";
const RESULT: &str = "hello there 5\n2\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(bytes).collect()
}

fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = text.replace('\n', "\r\n");
    vec![
        ("clean", text.into()),
        ("crlf", windows.clone().into()),
        ("cr", text.replace('\n', "\r").into()),
        ("mixed", text.replacen('\n', "\r\n", 3).into()),
        ("mark", format!("\u{feff}{windows}").into()),
        ("utf16le", utf16(&windows, u16::to_le_bytes)),
        ("utf16be", utf16(text, u16::to_be_bytes)),
        ("tabs", text.replace("   ", "\t").into()),
        ("form feeds", text.replace("procedure", "\x0cprocedure").into()),
        ("control z", format!("{windows}\x1a").into()),
        ("no final newline", text.trim_end().into()),
        ("-leading dash", text.into()),
    ]
}

#[test]
fn each_form_runs_alike_as_source_and_as_a_unit() {
    let mut project = Project::new();
    for (name, bytes) in forms(CLEAN) {
        project = project.file(&format!("{name}.icn"), bytes);
        assert_eq!(succeeds(&mut project.command(&["--", name, "-x"])), RESULT, "{name}");
        succeeds(&mut project.command(&["-c", "--", name]));
        assert_eq!(succeeds(&mut project.command(&["--", &format!("{name}.u"), "-x"])), RESULT, "{name}");
    }
}

#[test]
fn each_form_can_be_included_and_linked() {
    let mut project =
        Project::new().file("includer.icn", "$include \"part.icn\"").file("linker.icn", "link part");
    for (name, bytes) in forms(CLEAN) {
        project = project.file("part.icn", bytes);
        for root in ["includer", "linker"] {
            assert_eq!(succeeds(&mut project.command(&[root, "-x"])), RESULT, "{name}");
        }
    }
}

#[test]
fn each_form_has_its_error_on_the_same_line() {
    let mut project = Project::new();
    for (name, bytes) in forms(&CLEAN.replace("*\"é\"", "1 2")) {
        project = project.file("bad.icn", bytes);
        let message = fails(&mut project.command(&["--diagnostics=short", "bad"]));
        assert!(message.starts_with("bad.icn:6:"), "{name}: {message}");
    }
}

#[test]
fn strings_hold_the_bytes_of_the_file() {
    let project = Project::new()
        .file("latin.icn", b"# caf\xe9\nprocedure main()\nwrites(\"\xe9\", *'\xe9\xff')\nend\n");
    assert_eq!(project.command(&["latin", "-x"]).output().unwrap().stdout, b"\xe92");
}
