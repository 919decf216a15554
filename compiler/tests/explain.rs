//! `--explain`. Each `.icn` file in tests/explain must give the report in the `.txt` file beside it.
//!
//! `RECORD=1` in the environment rewrites the reports.

mod common;

use common::{Project, assert_snapshot, succeeds};
use std::fs;
use std::path::Path;

#[test]
fn snapshots() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/explain");
    let project = Project::new();
    let paths = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> =
        paths.filter(|path| path.extension().is_some_and(|extension| extension == "icn")).collect();
    assert!(!sources.is_empty());
    for source in sources {
        let name = source.file_name().unwrap();
        let report = succeeds(project.command(&["--explain"]).arg(name).current_dir(&folder));
        assert_snapshot(&source.with_extension("txt"), &report);
    }
}

#[test]
fn nothing_is_built() {
    let project = Project::new().file("main.icn", "procedure main()\nwrite(1)\nend\n");
    assert_eq!(succeeds(&mut project.command(&["--explain", "main"])), "Nothing slows this program.\n");
    assert_eq!(fs::read_dir(&project.root).unwrap().count(), 1);
}
