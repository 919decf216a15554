use std::path::PathBuf;

use super::entry::*;
use super::{NULL, check, int, text, variadic};
use crate::value::Value;

/// A directory for one test's files.
struct Folder(PathBuf);

impl Folder {
    fn new(test: &str) -> Folder {
        let path = std::env::temp_dir().join(format!("iconlift-{}-{test}", std::process::id()));
        std::fs::create_dir_all(&path).expect("the temporary directory is writable");
        Folder(path)
    }

    fn open(&self, name: &str, mode: &str) -> Value {
        Open(text(&self.0.join(name).to_string_lossy()), text(mode))
    }

    fn holding(test: &str, contents: &[u8]) -> Folder {
        let folder = Folder::new(test);
        std::fs::write(folder.0.join("file"), contents).expect("the folder is writable");
        folder
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

fn lines(file: Value) -> Vec<&'static [u8]> {
    std::iter::from_fn(|| Read(file).as_string()).collect()
}

#[test]
fn returns_end_lines_unless_the_file_is_untranslated() {
    let folder = Folder::holding("returns", b"a\r\nb\r\rc\n\nd");
    assert_eq!(lines(folder.open("file", "r")).join(&b'|'), b"a|b||c||d");
    assert_eq!(lines(folder.open("file", "u")).join(&b'|'), b"a\r|b\r\rc||d");
}

#[test]
fn lines_may_cross_and_outgrow_the_buffer() {
    let expected = [vec![b'a'; 4095], vec![b'b'; 300_000], vec![b'c'; 3], vec![b'd'; 70_000]];
    let folder = Folder::holding("long", &expected.join(&b"\r\n"[..]));
    assert!(lines(folder.open("file", "r")) == expected);
}

#[test]
fn reading_and_writing_share_one_position() {
    let folder = Folder::holding("both", b"one\ntwo\nthree\n");
    let file = folder.open("file", "b");
    check! {
        Read(file) => r#""one""#;
        Where(file) => "5";
        variadic(Write, &[file, int(2), NULL, Value::real(0.5)]) => "0.5";
        Read(file) => r#""hree""#;
        Read(file) => "fails";
        Where(Seek(file, int(-3))) => "12";
        Reads(Seek(file, NULL), int(99)) => r#""one\n20.5\nhree\n""#;
        Reads(file, int(0)) => "error 205: 0";
        Seek(Close(file), NULL) => "fails";
    }
}

#[test]
fn written_lines_are_seen_in_order_without_a_flush() {
    let folder = Folder::new("order");
    let first = folder.open("file", "a");
    variadic(Write, &[first, int(1)]);
    let (second, reader) = (folder.open("file", "a"), folder.open("file", "r"));
    variadic(Write, &[second, int(2), first, int(3), second, int(4)]);
    assert_eq!(lines(reader).concat(), b"1234");
}

#[test]
fn commands_report_their_status() {
    let pipe = Open(text("echo hi; exit 3"), text("p"));
    check! {
        Read(pipe) => r#""hi""#;
        Close(pipe) => "3";
        Read(pipe) => "error 212: file(echo hi; exit 3)";
        System(text("exit 3")) => "768";
        Open(text("true"), text("pb")) => r#"error 209: "pb""#;
    }
}

#[test]
fn a_directory_reads_as_its_names() {
    let folder = Folder::holding("directory", b"");
    let mut names = lines(folder.open("", "r"));
    names.sort();
    assert_eq!(names.join(&b' '), b". .. file");
    assert!(folder.open("", "w").is_failure());
}

#[test]
fn names_with_a_nul_name_nothing() {
    let folder = Folder::holding("nul", b"");
    let name = text(&format!("{}/file\0", folder.0.display()));
    check! {
        Open(name, NULL) => "fails";
        Remove(name) => "fails";
        Rename(name, name) => "fails";
        Getenv(text("PATH\0")) => "fails";
        System(text("true\0")) => r#"error 205: "true\x00""#;
    }
}

#[test]
fn lost_output_is_an_error() {
    let full = Open(text("/dev/full"), text("w"));
    check! { variadic(Write, &[full, int(1)]) => "error 214"; }
}
