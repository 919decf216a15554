//! The promises that rest on the processor: counters that never overflow, and races that never tear a value.

mod common;

use common::{Project, assert_contains, succeeds};
use std::process::Command;

#[test]
fn only_a_slow_counter_is_taken_to_stay_small() {
    for (counter, steps, expected) in [
        ("n", 1, "integer[0..]"),
        ("n", 5000, "integer"),
        ("r.count", 1, "integer[0..]"),
        ("r.count", 5000, "integer"),
    ] {
        let turn = format!("{counter} +:= 8\n").repeat(steps);
        let source = format!(
            "record tally(count)\nglobal r\nprocedure main()\nlocal n\nr := tally(n := 0)\n\
             while read() do {{\n{turn}}}\n(show | show)({counter})\nend\nprocedure show(total)\nend\n"
        );
        let project = Project::new().file("main.icn", source);
        let types = succeeds(&mut project.command(&["--emit", "types", "main.icn"]));
        assert_contains(&types, &format!("show({expected})"));
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn without_avx_threads_share_one_processor() {
    let source = "procedure main()\nwait(thread system(\"nproc\"))\nend\n";
    let project = Project::new().file("main.icn", source);
    succeeds(&mut project.command(&["main.icn"]));
    let processors_on = |model| {
        succeeds(Command::new("qemu-x86_64").args(["-cpu", model, "main"]).current_dir(&project.root))
    };
    assert_eq!(processors_on("Nehalem"), "1\n");
    assert_eq!(processors_on("SandyBridge"), succeeds(&mut Command::new("nproc")));
}
