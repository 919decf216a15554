//! Each `.icn` file in tests/diagnostics must be refused with the text of the `.err` file beside it.
//!
//! `RECORD=1` in the environment rewrites the `.err` files.

mod common;

use common::{Project, assert_contains, assert_diagnostics, fails, succeeds};

#[test]
fn snapshots() {
    assert_diagnostics("diagnostics", &["--emit", "tree"]);
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let project = Project::new().file("main.icn", format!("procedure main()\n{}end\n", "next\n".repeat(25)));
    let message = fails(&mut project.command(&["main"]));
    assert_eq!(message.matches("error:").count(), 20);
    assert_contains(&message, "and 5 more");
}

#[test]
fn damaged_source_never_panics() {
    let intact = "$define N \"é\" || 1.5e3\n#line 9 \"a\"\nprocedure main()\n\t'a_\n\\x4\\^a'[N+:16rF]\n$ifdef N\nf{a}\n$endif\nend\n";
    let mut project = Project::new().file("intact.icn", intact).file("wrong.icn", "$error last");
    assert_contains(&succeeds(&mut project.command(&["--emit", "tree", "intact"])), "# a:10");
    let bytes = intact.as_bytes();
    for cut in 0..bytes.len() {
        let (before, after) = bytes.split_at(cut);
        for damaged in [before.to_vec(), after.to_vec(), [before, b"\xff", after].concat()] {
            project = project.file("damaged.icn", damaged);
            // The second file makes every run fail, whatever the damage did.
            let message = fails(&mut project.command(&["damaged", "wrong"]));
            assert_contains(&message, "error: last");
        }
    }
}

#[test]
fn a_column_counts_characters_in_utf_8_and_in_latin_1() {
    let source = b"# \xc3\xa9\nprocedure main()\n\"\xe2\x82\xac\xe9\"; next; \"\xc3\xa9\"; next\nend\n";
    let message =
        fails(&mut Project::new().file("main.icn", source).command(&["--diagnostics=short", "main"]));
    let places: Vec<_> = message.lines().filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(places, ["main.icn:3:7:", "main.icn:3:18:"]);
}
