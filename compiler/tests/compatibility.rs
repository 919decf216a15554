//! docs/compatibility.md. The text between its markers is made from the table of built-ins and the manual's tables
//! of differences, and `RECORD=1` in the environment rewrites it.

mod common;

use common::{Project, assert_snapshot, succeeds};
use iconlift_abi::builtins::{Form, UNIMPLEMENTED, unimplemented_names};
use iconlift_abi::*;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// A name belongs to the first topic that has it.
const TOPICS: &[(&str, &[&[Builtin]])] = &[
    ("Icon's core", &[icon_builtins!(variants), foreign_builtins!(variants)]),
    ("[Graphics](graphics.md)", &[graphics_builtins!(variants), window_keywords!(variants)]),
    ("[3D graphics](3d.md)", &[space_builtins!(variants)]),
    ("[Unicon's core](unicon-functions.md)", &[unicon_builtins!(variants)]),
    ("[Patterns](patterns.md)", &[pattern_builtins!(variants)]),
    ("[Threads](threads.md)", &[thread_builtins!(variants)]),
    ("[Monitoring](monitoring.md)", &[program_builtins!(variants)]),
    ("[POSIX](system.md)", &[posix_builtins!(variants), signal_builtins!(variants)]),
    (
        "[Sockets and databases](system.md)",
        &[socket_builtins!(variants), device_builtins!(variants), sql_builtins!(variants)],
    ),
];

/// The sections whose tables have, in their first column, what differs: a page, a heading, and what to call it.
const DIFFERENCES: &[(&str, &str, &str)] = &[
    ("compatibility.md", "Differences from Icon 9.5", "From Icon and Unicon"),
    ("graphics.md", "Differences from Icon under X", "From Icon and Unicon, in graphics"),
    ("unicon-functions.md", "Differences from Unicon 13", "From Unicon"),
    ("unicon.md", "Differences from Unicon 13", "From Unicon, on objects"),
    ("patterns.md", "Differences from Unicon 13", "From Unicon, in patterns"),
    ("threads.md", "Differences from Unicon 13", "From Unicon, in threads"),
    ("system.md", "Differences from Unicon 13", "From Unicon, in the system interface"),
    ("3d.md", "Differences from Unicon 13", "From Unicon, in 3D graphics"),
    ("monitoring.md", "Differences from Unicon 13", "From Unicon, in loading and monitoring"),
    ("compatibility.md", "Not implemented", "Some or all uses are not implemented"),
];

const START: &str = "<!-- compiler/tests/compatibility.rs generates from here -->\n";
const END: &str = "<!-- to here -->\n";

fn path_of(page: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs").join(page)
}

/// The cells of the table in a section, less its heading.
fn table(page: &str, heading: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(path_of(page)).unwrap();
    let (_, section) = text.split_once(&format!("# {heading}\n")).expect(heading);
    let rows = section.lines().take_while(|line| !line.starts_with('#')).filter(|line| line.starts_with('|'));
    rows.skip(2).map(|row| row[1..].split(" |").map(String::from).collect()).collect()
}

/// What stands in backquotes, up to any arguments.
fn quoted(cell: &str) -> impl Iterator<Item = &str> {
    cell.split('`').skip(1).step_by(2).filter_map(|code| code.split('(').next())
}

fn spelling(builtin: &Builtin) -> Option<String> {
    match builtin.row().form {
        Form::Function => Some(builtin.row().name.into()),
        Form::Keyword => Some(format!("&{}", builtin.row().name)),
        Form::Operator | Form::Internal => None,
    }
}

fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(|name| format!(" `{name}`")).collect()
}

fn index() -> String {
    let mut unlisted: BTreeSet<String> = Builtin::ALL.iter().filter_map(spelling).collect();
    let mut differences = String::from("| Differences | Names |\n|---|---|\n");
    let mut differing = BTreeSet::new();
    for (page, heading, title) in DIFFERENCES {
        let rows = table(page, heading);
        let names: BTreeSet<&str> =
            rows.iter().flat_map(|row| quoted(&row[0])).filter(|&name| unlisted.contains(name)).collect();
        let anchor = heading.to_lowercase().replace('.', "").replace(' ', "-");
        differences += &format!("| [{title}]({page}#{anchor}) |{} |\n", listed(names.iter().copied()));
        differing.extend(names.into_iter().map(String::from));
    }

    let in_icon: BTreeSet<String> = Builtin::ALL
        .iter()
        .filter(|builtin| builtin.row().is_in(Dialect::Icon))
        .filter_map(spelling)
        .collect();
    let mut topics = String::from("| Topic | Dialect | No known difference | Differ |\n|---|---|---|---|\n");
    for (topic, rows) in TOPICS {
        let names: BTreeSet<String> = rows.concat().iter().filter_map(spelling).collect();
        let mut by_dialect: BTreeMap<&str, [Vec<&str>; 2]> = BTreeMap::new();
        for name in names.iter().filter(|&name| unlisted.remove(name)) {
            let dialect = if in_icon.contains(name) { "Both" } else { "Unicon" };
            by_dialect.entry(dialect).or_default()[usize::from(differing.contains(name))].push(name);
        }
        for (dialect, [same, different]) in by_dialect {
            topics += &format!("| {topic} | {dialect} |{} |{} |\n", listed(same), listed(different));
        }
    }
    assert!(unlisted.is_empty(), "TOPICS lacks the topic of {unlisted:?}");

    let mut missing = String::from("| Unicon's, and not implemented | Names |\n|---|---|\n");
    for (topic, names) in UNIMPLEMENTED {
        missing += &format!("| {topic} |{} |\n", listed(names.split_whitespace()));
    }
    format!("\n{topics}\n{differences}\n{missing}\n")
}

#[test]
fn the_index_is_current() {
    let path = path_of("compatibility.md");
    let page = fs::read_to_string(&path).unwrap();
    let (before, after) = (page.split_once(START).unwrap().0, page.split_once(END).unwrap().1);
    assert_snapshot(&path, &[before, START, &index(), END, after].concat());
}

/// Calls each function, and gives the number and the offending value of each error, a line to a call.
fn errors_of(names: &[&str]) -> String {
    let calls: String =
        names.iter().map(|name| format!("{name}(1) | write(&errornumber, \" \", &errorvalue)\n")).collect();
    let project = Project::new().file("main.icn", format!("procedure main()\n&error := -1\n{calls}end\n"));
    succeeds(&mut project.command(&["main", "-x"]))
}

#[test]
fn unimplemented_functions_raise_errors_that_name_them() {
    let names: Vec<&str> = unimplemented_names().collect();
    assert!(names.iter().all(|name| Builtin::named(Form::Function, name, Dialect::Unicon).is_none()));
    assert_eq!(errors_of(&names), names.iter().map(|name| format!("121 {name}\n")).collect::<String>());
}

#[test]
fn names_that_no_implementation_has_are_null() {
    let rows = table("compatibility.md", "In a reference, but in neither implementation");
    let names: Vec<&str> = rows.iter().flat_map(|row| quoted(&row[0])).collect();
    assert!(!names.is_empty());
    assert_eq!(errors_of(&names), "106 \n".repeat(names.len()));
}

#[test]
fn library_procedures_are_in_their_modules() {
    let (project, rows) =
        (Project::new(), table("compatibility.md", "Procedures of the Icon Program Library"));
    assert!(!rows.is_empty());
    for row in rows {
        let module = format!("/usr/lib/icon-ipl/{}", quoted(&row[0]).next().unwrap());
        let tree = succeeds(&mut project.command(&["--icon", "-fs", "--emit", "tree", &module]));
        for name in quoted(&row[1]) {
            assert!(tree.contains(&format!("global {name} (")), "{module} lacks {name}");
        }
    }
}
