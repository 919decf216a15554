//! The listings in docs/architecture.md are what their commands print. `RECORD=1` rewrites them.

mod common;

use common::{Project, assert_snapshot, succeeds};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

#[test]
fn the_tour_of_the_compiler_is_current() {
    let page = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/architecture.md");
    let mut parts: Vec<String> = fs::read_to_string(&page).unwrap().split("```").map(String::from).collect();
    let source = parts.iter().find_map(|part| part.strip_prefix("icon\n")).unwrap();
    let project = Project::new().file("tour.icn", source);
    let tools = Path::new(env!("CARGO_BIN_EXE_iconlift")).parent().unwrap();
    let mut count = 0;
    for part in &mut parts {
        let Some(command) = part.strip_prefix("console\n$ ").and_then(|rest| rest.lines().next()) else {
            continue;
        };
        let mut shell = Command::new("sh");
        shell.args(["-c", command]).current_dir(&project.root);
        let output =
            succeeds(shell.env("PATH", format!("{}:{}", tools.display(), env::var("PATH").unwrap())));
        assert!(!output.trim().is_empty(), "{command}");
        *part = format!("console\n$ {command}\n{}\n", output.trim());
        count += 1;
    }
    assert!(count >= 4);
    assert_snapshot(&page, &parts.join("```"));
}
