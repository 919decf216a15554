//! A snapshot of the diagnostics that come from the command line and the files it names, and of the forms for
//! editors. `RECORD=1` in the environment rewrites tests/messages.txt.

mod common;

use common::{Project, assert_snapshot};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::time::SystemTime;

const COMMANDS: &[&str] = &[
    "absent",
    "notes.txt",
    "script",
    "absent.u1",
    "foreign.u1",
    "damaged.u",
    "future.u",
    "stale.u",
    "empty",
    "-su main",
    "--emit tree shadows",
    "--diagnostics short unimported",
    "-DLIMIT=2 redefines",
    "-o main.icn main",
    "-o absent/main main",
    "-e absent/log main -x",
    "-o /dev/null main -x",
    "PATH=absent main",
    "PATH=failing --static main",
    "PATH=idle main",
    "TMPDIR=absent main",
    "--diagnostics short unfound",
    "--diagnostics short deep",
    "--diagnostics short endless",
    "--diagnostics short swollen",
    "--diagnostics short bad",
    "--diagnostics json bad",
    "--diagnostics json absent",
    "PATH=failing --diagnostics short main",
];

#[test]
fn snapshot() {
    let project = Project::new()
        .file("main.icn", "procedure main()\n   stray := 1\nend\n")
        .file(
            "bad.icn",
            "#line 40 \"grammar.y\"\nprocedure main()\n\twrite(\"é\"\n\t   || 2]\nend\n$include \"part\"\n",
        )
        .file("part", "record r(a, a)\n")
        .file("shadows.icn", "procedure main()\n   max := 0\nend\n")
        .file("unimported.icn", "import absent\n")
        .file("redefines.icn", "$define LIMIT 1\n")
        .file("unfound.icn", "link absent, foreign\n$include \"absent\"\n")
        .file("deep.icn", format!("procedure main()\n{}1\nend\n", "-(".repeat(20_000)))
        .file("endless.icn", "$include \"empty.icn\"\n".repeat(10_001))
        .file(
            "swollen.icn",
            (0..1001).map(|n| format!("$define A{n} A{}\n", n + 1)).collect::<String>() + "A0\n",
        )
        .file("empty.icn", "")
        .file("notes.txt", "")
        .file("script", "#!/usr/bin/iconlift\n")
        .file("foreign.u1", "proc main\n")
        .file("damaged.u", "iconlift unit 1 99 icon\nprocedure\n")
        .file("future.u", "iconlift unit 9999 of another kind\n")
        .file("stale.u", "iconlift unit 1 21 icon\nprocedure main()\nend\n")
        .file("stale.icn", "")
        .file("failing/cc", "#!/bin/sh\necho cannot find -lc >&2\nexit 1\n")
        .file("idle/cc", "#!/bin/sh\n");
    fs::File::open(project.root.join("stale.u")).unwrap().set_modified(SystemTime::UNIX_EPOCH).unwrap();
    for linker in ["failing/cc", "idle/cc"] {
        fs::set_permissions(project.root.join(linker), fs::Permissions::from_mode(0o755)).unwrap();
    }
    let mut transcript = String::new();
    for line in COMMANDS {
        let mut command = project.command(&[]);
        for word in line.split(' ') {
            match word.split_once('=').filter(|_| !word.starts_with('-')) {
                Some((name, value)) => command.env(name, value),
                None => command.arg(word),
            };
        }
        let output = command.output().unwrap();
        transcript +=
            &format!("$ {line}\n{}[{}]\n\n", String::from_utf8_lossy(&output.stderr), output.status);
    }
    assert_snapshot(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/messages.txt"), &transcript);
}
