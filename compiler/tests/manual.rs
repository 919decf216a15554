//! The manual's examples, links and reference. docs/testing.md says how each kind of block is treated, and `RECORD=1`
//! rewrites the transcripts.

mod common;

use common::{Project, assert_contains, assert_snapshot, fails, succeeds};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, thread};

const FENCE: &str = "\n```";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn pages() -> Vec<PathBuf> {
    let paths = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().unwrap() == "md").chain([root().join("README.md")]).collect()
}

/// Starts a server on loopback that answers each request with its body, and gives its URL.
fn echo_server() -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    thread::spawn(move || {
        for stream in listener.incoming() {
            let mut reader = BufReader::new(stream.unwrap());
            let head = (&mut reader).lines().map(Result::unwrap).take_while(|line| !line.is_empty());
            let lengths = head.filter_map(|line| {
                line.to_lowercase().strip_prefix("content-length: ")?.parse::<usize>().ok()
            });
            let mut body = vec![0; lengths.sum()];
            reader.read_exact(&mut body).unwrap();
            write!(reader.get_mut(), "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", body.len()).unwrap();
            reader.get_mut().write_all(&body).unwrap();
        }
    });
    url
}

fn file_named_in(code: &str) -> Option<&str> {
    let first = code.lines().next()?;
    first.strip_prefix("# ").or(first.strip_prefix("// ")).filter(|name| !name.contains(' '))
}

#[test]
fn every_example_does_what_its_page_says() {
    let (project, url, mut commands) = (Project::new(), echo_server(), 0);
    let tools = Path::new(env!("CARGO_BIN_EXE_iconlift")).parent().unwrap();
    for page in pages() {
        let folder = project.root.join(page.file_stem().unwrap());
        fs::create_dir(&folder).unwrap();
        std::os::unix::fs::symlink(root().join("examples"), folder.join("examples")).unwrap();
        let shell = |command: &str| {
            let mut shell = Command::new("sh");
            shell.args(["-c", &format!("exec 2>&1 </dev/null; {command}")]).current_dir(&folder);
            shell.env("PATH", format!("{}:{}", tools.display(), env::var("PATH").unwrap())).env("URL", &url);
            for variable in ["DISPLAY", "IPATH", "LPATH"] {
                shell.env_remove(variable);
            }
            shell.env("XDG_CONFIG_HOME", &folder);
            shell
        };
        let text = fs::read_to_string(&page).unwrap();
        let mut parts: Vec<String> = text.split(FENCE).map(String::from).collect();
        for block in parts.iter_mut().skip(1).step_by(2) {
            let (language, code) = block.split_once('\n').unwrap();
            match (language, file_named_in(code)) {
                // Its disassembler and linker are x86-64's.
                ("console", _) if code.contains("--target x86_64") && !cfg!(target_arch = "x86_64") => {}
                ("console", _) => {
                    let mut transcript = String::from("console");
                    for command in code.lines().filter_map(|line| line.strip_prefix("$ ")) {
                        let output = String::from_utf8(shell(command).output().unwrap().stdout).unwrap();
                        transcript +=
                            format!("\n$ {command}\n{}", output.trim_start_matches('\n')).trim_end();
                        commands += 1;
                    }
                    *block = transcript;
                }
                ("sh" | "text" | "json", _) => {}
                (_, Some(name)) => {
                    let is_used = |line: &str| line.starts_with("$ ") && line.contains(name);
                    assert!(text.lines().any(is_used), "no command of {page:?} uses {name}");
                    fs::write(folder.join(name), format!("{code}\n")).unwrap();
                }
                ("icon", None) => {
                    fs::write(folder.join("example.icn"), code).unwrap();
                    assert_eq!(succeeds(&mut shell("iconlift example.icn")), "", "{page:?}");
                    succeeds(&mut shell("./example"));
                }
                _ => panic!("{page:?} has a block of {language:?} that nothing runs"),
            }
        }
        assert_snapshot(&page, &parts.join(FENCE));
    }
    assert!(commands >= 20);
}

/// As GitHub and mdBook make it.
fn anchor(heading: &str) -> String {
    let kept = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    kept.replace(|letter: char| !letter.is_alphanumeric() && !"-_".contains(letter), "")
}

#[test]
fn every_link_leads_somewhere_and_every_page_is_listed() {
    let [summary, readme] =
        ["docs/SUMMARY.md", "README.md"].map(|name| fs::read_to_string(root().join(name)).unwrap());
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String =
            text.split(FENCE).step_by(2).flat_map(|part| part.split('`').step_by(2)).collect();
        let links = prose.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("https://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(file.exists(), "{page:?}: {link}");
            let has_heading =
                |text: String| text.lines().any(|line| line.starts_with('#') && anchor(line) == heading);
            assert!(heading.is_empty() || has_heading(fs::read_to_string(file).unwrap()), "{page:?}: {link}");
        }
        let name = page.file_name().unwrap().to_str().unwrap();
        if !["README.md", "SUMMARY.md", "introduction.md"].contains(&name) {
            assert_contains(&summary, &format!("({name})"));
            assert_contains(&readme, &format!("(docs/{name})"));
        }
    }
}

#[test]
fn the_reference_is_current_and_has_every_built_in() {
    use iconlift_abi::builtins::Form;
    use iconlift_abi::{Builtin, Dialect};

    let project = Project::new();
    let reference = succeeds(&mut project.command(&["--generate", "reference"]));
    assert_snapshot(&root().join("docs/reference.md"), &reference);
    for row in Builtin::ALL.iter().map(|builtin| builtin.row()) {
        let is_named = |dialect| Builtin::named(row.form, row.name, dialect).is_some();
        let written = match row.form {
            _ if !is_named(Dialect::Icon) && !is_named(Dialect::Unicon) => continue,
            Form::Function => format!("`{}(", row.name),
            Form::Keyword => format!("`&{}`", row.name),
            _ => continue,
        };
        assert!(reference.contains(&written), "the reference lacks {}", row.name);
    }
    assert_contains(&succeeds(&mut project.command(&["--doc", "||"])), "Gives a string");
    assert_contains(&succeeds(&mut project.command(&["--doc", "&pos"])), "&pos");
    assert_contains(&fails(&mut project.command(&["--doc", "revrese"])), "did you mean `reverse`?");
}
