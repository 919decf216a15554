//! `--explain`. Each `.icn` file in tests/explain must give the report in the `.txt` file beside it.
//!
//! `RECORD=1` in the environment rewrites the reports.

mod common;

use common::{Project, assert_snapshot, sources_in, succeeds};
use std::fs;

#[test]
fn snapshots() {
    let (project, (folder, sources)) = (Project::new(), sources_in("explain"));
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
