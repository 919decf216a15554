//! `iconlift --lsp`, through a client of our own and through Neovim.

mod common;

use common::editor::{Editor, covered, edited, position};
use common::{Project, assert_contains, succeeds};
use serde_json::{Value, json};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

const MAIN: &str = r#"link strings, tools
import shapes
$define LIMIT 3

record pair(name, size)
global total

procedure main()
   local words, c
   words := ["a", "b"]
   counts := table(0)
   counts[words[1]] := 2
   c := Circle(2.0)
   p := pair("x", LIMIT)
   total := c.area() + p.size
   every write(evens(*words), rotate(p.name), shapes::unit().name, find("a", "b"), &pos || 1)
   x := 1; write(x); x := "one"; write(x)
   write(positive(total), [c][1].radius)
end

procedure spare()
   local q := pair(1, 2)
   return q.size
end
"#;

const TOOLS: &str = "# Small helpers.\n\n# The even numbers up to *n*.\nprocedure evens(n)\n   suspend 0 to n by 2\nend\n\n\
    procedure positive(x)  #: x, if it is above zero\n   return 0 < x\nend\n";

const SHAPES: &str = r#"package shapes

class Shape(name)
   abstract method area()
   method describe(prefix)
      return prefix || name || area()
   end
end

class Circle : Shape(radius)
   method area()
      return &pi * self.radius ^ 2
   end
initially(r)
   radius := r
   name := "circle"
end

procedure unit()
   return Circle(1.0)
end
"#;

/// It has names that the main program also has.
const OTHER: &str = "link tools\nprocedure main()\n   every write(evens(4), unit())\nend\nprocedure unit()\n   return 1\nend\n";

const FILES: [(&str, &str); 4] =
    [("main.icn", MAIN), ("tools.icn", TOOLS), ("my shapes.icn", SHAPES), ("other.icn", OTHER)];

fn start(project: &Project) -> Editor {
    Editor::start(project.command(&["--lsp"]), &project.root)
}

fn workspace() -> (Project, Editor) {
    let project = FILES.iter().fold(Project::new(), |project, (name, text)| project.file(name, text));
    let mut editor = start(&project);
    editor.open("main.icn", MAIN);
    assert_eq!(editor.diagnostics("main.icn", 0, |_| true), [] as [Value; 0]);
    (project, editor)
}

/// Each as the file's name and the line.
fn places(locations: &Value) -> Vec<String> {
    let place = |location: &Value| {
        let name = location["uri"].as_str().unwrap().rsplit('/').next().unwrap().replace("%20", " ");
        format!("{name}:{}", location["range"]["start"]["line"].as_u64().unwrap() + 1)
    };
    let mut places: Vec<String> = locations.as_array().unwrap().iter().map(place).collect();
    places.sort();
    places
}

#[test]
fn hover_shows_types_signatures_comments_and_the_reference() {
    let (_project, mut editor) = workspace();
    let cases = [
        ("wo|rds := ", "local words: list of string"),
        ("local wo|rds", "local words: list of string"),
        ("|counts[", "local counts: table of string to integer"),
        ("|c.area", "local c: shapes::Circle"),
        ("p.si|ze", "field pair.size: integer"),
        ("global to|tal", "global total: real"),
        ("1; write(|x)", "local x: integer\n"),
        ("\"one\"; write(|x)", "local x: string\n"),
        ("return |q", "local q: pair"),
        ("ev|ens(*", "It takes `n: integer`. It generates `integer`"),
        ("ev|ens(*", "The even numbers up to \\*n\\*."),
        ("pos|itive(", "It returns `real`, and may fail.\n\nx, if it is above zero"),
        ("c.ar|ea", "method area()  # of Circle\n```\n\nIt returns `real`, and never fails."),
        ("ro|tate", "In `strings.icn`"),
        ("fi|nd", "find(needle: string, s = &subject, i = &pos, j = 0)"),
        ("&p|os", "The position in `&subject`"),
        ("&pos |", "The two strings joined"),
        ("(|*words", "The size of"),
        ("LI|MIT)", "$define LIMIT 3"),
    ];
    for (pattern, wanted) in cases {
        editor.hover_shows("main.icn", position(MAIN, pattern), wanted);
    }
    editor.open("my shapes.icn", SHAPES);
    editor.hover_shows("my shapes.icn", position(SHAPES, "   ra|dius :="), "field Circle.radius: real");
    editor.finish();
}

#[test]
fn definitions_and_references_cross_files_packages_and_the_library() {
    let (_project, mut editor) = workspace();
    let mut ask = |method: &str, pattern: &str| {
        let parameters =
            editor.at("main.icn", position(MAIN, pattern), json!({"context": {"includeDeclaration": true}}));
        places(&editor.ask(&format!("textDocument/{method}"), parameters))
    };
    assert_eq!(ask("definition", "ev|ens(*"), ["tools.icn:4"]);
    assert_eq!(ask("definition", "Cir|cle("), ["my shapes.icn:10"]);
    assert_eq!(ask("definition", "c.ar|ea"), ["my shapes.icn:11"]);
    assert_eq!(ask("definition", "::un|it"), ["my shapes.icn:19"]);
    assert_eq!(ask("definition", "p.na|me"), ["main.icn:5"]);
    assert_eq!(ask("definition", "unit().na|me"), ["my shapes.icn:3"]);
    assert_eq!(ask("definition", "|counts["), ["main.icn:11"]);
    assert_eq!(ask("definition", ", to|ols"), ["tools.icn:1"]);
    assert!(ask("definition", "ro|tate")[0].starts_with("strings.icn:"));
    assert_eq!(ask("references", "ev|ens(*"), ["main.icn:16", "other.icn:3", "tools.icn:4"]);
    assert_eq!(ask("references", "::un|it"), ["main.icn:16", "my shapes.icn:19"]);
    assert_eq!(
        ask("references", "].ra|dius"),
        ["main.icn:18", "my shapes.icn:10", "my shapes.icn:12", "my shapes.icn:15"]
    );
    editor.finish();
}

#[test]
fn renaming_keeps_a_program_working_or_is_refused() {
    let (project, mut editor) = workspace();
    let output = succeeds(&mut project.command(&["main", "-x"]));
    let mut rename = |pattern: &str, new: &str| {
        let edit = editor.try_ask(
            "textDocument/rename",
            editor.at("main.icn", position(MAIN, pattern), json!({"newName": new})),
        )?;
        let texts = FILES.map(|(name, text)| (name, edited(text, &edit["changes"][editor.uri(name)])));
        let renamed = texts.iter().fold(Project::new(), |project, (name, text)| project.file(name, text));
        assert_eq!(succeeds(&mut renamed.command(&["main", "-x"])), output, "{pattern}");
        Ok::<_, String>(texts.map(|(_, text)| text.matches(new).count()))
    };
    assert_eq!(rename("ev|ens(*", "pairs_of"), Ok([1, 1, 0, 1]));
    assert_eq!(rename("::un|it", "smallest"), Ok([1, 0, 1, 0]));
    assert_eq!(rename("c.ar|ea", "surface"), Ok([1, 0, 3, 0]));
    assert_eq!(rename("p.na|me", "label"), Ok([2, 0, 0, 0]));
    assert_eq!(rename("Cir|cle(", "Disk"), Ok([1, 0, 2, 0]));
    assert_eq!(rename("|counts[", "tally"), Ok([2, 0, 0, 0]));
    assert_eq!(rename("LI|MIT)", "MOST"), Ok([2, 0, 0, 0]));
    let refusals = [
        ("ro|tate", "turn", "outside the workspace"),
        ("fi|nd", "seek_text", "built-in"),
        ("|counts[", "words", "already means something"),
        ("ev|ens(*", "write", "already means something"),
        ("p.na|me", "size", "already means something"),
        ("|counts[", "every", "cannot be a name"),
    ];
    refusals
        .into_iter()
        .for_each(|(pattern, new, reason)| assert_contains(&rename(pattern, new).unwrap_err(), reason));
    editor.finish();
}

#[test]
fn completion_and_signatures_work_in_a_file_that_does_not_parse() {
    let (_project, mut editor) = workspace();
    let mut version = 0;
    let mut ask = |method: &str, typed: &str| {
        let text = MAIN.replace("   x := 1;", &format!("   {}\n   x := 1;", typed.replace('|', "")));
        version += 1;
        editor.change("main.icn", version, Value::Null, &text);
        editor.ask(method, editor.at("main.icn", position(&text, &format!("   {typed}\n")), json!({})))
    };
    let mut labels = |typed: &str| {
        let items = ask("textDocument/completion", typed);
        items
            .as_array()
            .unwrap()
            .iter()
            .map(|item| item["label"].as_str().unwrap().to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(labels("write(c.|"), ["radius", "area", "name", "describe"]);
    assert_eq!(labels("fresh := pair(); write(fresh.|)"), ["name", "size"]);
    assert_eq!(labels("write(unit().d|)"), ["describe"]);
    assert_eq!(labels("if shapes::u|"), ["unit"]);
    assert_eq!(labels("&ph|"), ["phi", "pi", "pos", "progname", "pick"]);
    let names = labels("if co|");
    assert!(
        ["counts", "Circle", "copy", "create"].iter().all(|name| names.contains(&name.to_string())),
        "{names:?}"
    );
    assert_eq!(labels("# co|"), [""; 0]);

    for (typed, label, active) in [
        ("left(\"a\", [1, 2][|", "left(s: string, n: integer = 1, pad: string = \" \")", 1),
        ("pair(evens(1), |", "pair(name, size)", 1),
        ("Circle(|", "Circle(r)", 0),
        ("c.describe(|", "describe(prefix)", 0),
    ] {
        let help = ask("textDocument/signatureHelp", typed);
        assert_eq!(
            (&help["signatures"][0]["label"], &help["activeParameter"]),
            (&json!(label), &json!(active))
        );
    }
    editor.finish();
}

#[test]
fn diagnostics_have_exact_places_and_fixes_whatever_the_text() {
    let text = "# Grüße\r\nprocedure main()\r\n\twrite(\"é😀\"); wirte(1)\r\n\tprintf(\"%d\", 1)\r\nend\r\n";
    let project = Project::new();
    let mut editor = start(&project);
    editor.open("new.icn", text);
    let found = editor.diagnostics("new.icn", 0, |_| true);
    assert_eq!(found.iter().map(|it| covered(text, &it["range"])).collect::<Vec<_>>(), ["wirte", "printf"]);
    let fixed = found.iter().map(|diagnostic| {
        let context = json!({"diagnostics": [diagnostic]});
        let parameters = json!({"textDocument": {"uri": editor.uri("new.icn")}, "range": diagnostic["range"], "context": context});
        edited(text, &editor.ask("textDocument/codeAction", parameters)[0]["edit"]["changes"][editor.uri("new.icn")])
    });
    let linked = text.replace("procedure", "link printf\r\n\r\nprocedure");
    assert_eq!(fixed.collect::<Vec<_>>(), [text.replace("wirte", "write"), linked]);

    let at = position(text, "😀\"|)");
    editor.change("new.icn", 1, json!({"start": at, "end": at}), "]");
    let broken = editor.diagnostics("new.icn", 1, |_| true);
    assert_eq!((broken.len(), &broken[0]["range"]["start"], &broken[0]["severity"]), (1, &at, &json!(1)));
    editor.change("new.icn", 2, Value::Null, "procedure main()\n   write([] + 1)\nend\n");
    let typed = editor.diagnostics("new.icn", 2, |found| !found.is_empty());
    assert_contains(typed[0]["message"].as_str().unwrap(), "needs a number, but gets a list");
    editor.finish();
}

#[test]
fn files_that_only_a_makefile_links_are_one_program() {
    let main = "procedure main()\n   write(helper(2))\nend\n";
    let helper = "procedure helper(n)\n   return n\nend\n$ifdef TEST\nprocedure main()\nend\n$endif\n";
    let project =
        Project::new().file("top.icn", main).file("part.icn", helper).file("Makefile", "top: top.u part.u\n");
    let mut editor = start(&project);
    editor.open("part.icn", helper);
    editor.hover_shows("part.icn", position(helper, "return |n"), "parameter n: integer");
    editor.open("top.icn", main);
    assert_eq!(editor.diagnostics("top.icn", 0, |_| true).len(), 0);
    editor.finish();
}

#[test]
fn symbols_and_tokens() {
    let (_project, mut editor) = workspace();
    let symbols = editor
        .ask("textDocument/documentSymbol", json!({"textDocument": {"uri": editor.uri("my shapes.icn")}}));
    let names = |all: &Value| {
        all.as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(names(&symbols), ["Shape", "Circle", "unit"]);
    assert_eq!(names(&symbols[1]["children"]), ["radius", "area", "initially"]);
    assert!(covered(SHAPES, &symbols[1]["range"]).ends_with("\"circle\"\nend"));
    assert_eq!(names(&editor.ask("workspace/symbol", json!({"query": "POSIT"}))), ["positive"]);

    let text = "procedure f(a) # é\n\treturn \"😀_\n  b\" || a.c || f(&pi, *1)\nend\n";
    editor.open("tokens.icn", text);
    let tokens = editor
        .ask("textDocument/semanticTokens/full", json!({"textDocument": {"uri": editor.uri("tokens.icn")}}));
    let numbers: Vec<u64> = serde_json::from_value(tokens["data"].clone()).unwrap();
    let (mut line, mut start, mut shown) = (0, 0, Vec::new());
    for token in numbers.chunks(5) {
        (line, start) = (line + token[0], token[1] + if token[0] == 0 { start } else { 0 });
        let range = json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": start + token[2]}});
        let kind = &editor.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"][token[3] as usize];
        shown.push(format!("{}={}", covered(text, &range).trim(), kind.as_str().unwrap()));
    }
    let expected = "procedure=keyword f=function a=parameter # é=comment return=keyword \"😀_=string b\"=string ||=operator \
        a=parameter c=property ||=operator f=function &pi=variable *=operator 1=number end=keyword";
    assert_eq!(shown.join(" "), expected);
    editor.finish();
}

/// Twenty of the tests' own programs, or those in the folder that TYPED names.
fn typed_files() -> Vec<PathBuf> {
    let sources = |folder: PathBuf| {
        let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
        let mut paths: Vec<PathBuf> =
            paths.filter(|path| path.extension().is_some_and(|it| it == "icn")).collect();
        paths.sort();
        paths
    };
    let own = |topic: &str| {
        sources(Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/programs").join(topic))
            .into_iter()
            .take(4)
    };
    match std::env::var_os("TYPED") {
        Some(folder) => sources(folder.into()).into_iter().take(20).collect(),
        None => {
            ["classes", "packages", "patterns", "syntax", "unicon_syntax"].into_iter().flat_map(own).collect()
        }
    }
}

#[test]
fn typing_files_a_character_at_a_time_troubles_nothing() {
    const REQUESTS: [&str; 8] = [
        "hover",
        "completion",
        "signatureHelp",
        "definition",
        "references",
        "documentSymbol",
        "semanticTokens/full",
        "hover",
    ];
    let (project, paths) = (Project::new(), typed_files());
    assert_eq!(paths.len(), 20);
    let mut editor = start(&project);
    for path in paths {
        let text = String::from_utf8_lossy(&fs::read(&path).unwrap()).replace('\r', "");
        editor.open("typed.icn", "");
        let (mut line, mut character) = (0, 0);
        for (index, typed) in text.chars().enumerate() {
            let at = json!({"line": line, "character": character});
            editor.change("typed.icn", index + 1, json!({"start": at, "end": at}), &typed.to_string());
            (line, character) =
                if typed == '\n' { (line + 1, 0) } else { (line, character + typed.len_utf16()) };
            // After a selector these would wait for an analysis, so only some do.
            let is_member = follows_selector(&text, line, character);
            let request =
                if is_member && index % 16 != 1 { "hover" } else { REQUESTS[index % REQUESTS.len()] };
            let (at, context) = (
                json!({"line": line, "character": character}),
                json!({"includeDeclaration": true, "triggerKind": 1, "isRetrigger": false}),
            );
            editor.ask(
                &format!("textDocument/{request}"),
                editor.at("typed.icn", at, json!({"context": context})),
            );
        }
        editor.tell("textDocument/didClose", json!({"textDocument": {"uri": editor.uri("typed.icn")}}));
    }
    editor.finish();
}

fn follows_selector(text: &str, line: usize, character: usize) -> bool {
    let typed: String = text.lines().nth(line).unwrap_or_default().chars().take(character).collect();
    typed.trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_').ends_with(['.', '$'])
}

#[test]
fn neovim_drives_the_server() {
    let editors = Path::new(env!("CARGO_MANIFEST_DIR")).join("../editors");
    let project = FILES.iter().fold(Project::new(), |project, (name, text)| project.file(name, text));
    let project = project.file("session.lua", include_str!("editors/session.lua"));
    let binaries = Path::new(env!("CARGO_BIN_EXE_iconlift")).parent().unwrap();
    let mut neovim = Command::new("timeout");
    neovim
        .args(["120", "nvim", "--headless", "-n", "-i", "NONE", "-u"])
        .arg(editors.join("neovim/iconlift.lua"));
    neovim.args(["main.icn", "-c", "luafile session.lua"]).current_dir(&project.root);
    neovim.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    for variable in ["XDG_CONFIG_HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME"] {
        neovim.env(variable, project.root.join("home"));
    }
    let expected = "diagnostic 9 3 `wirte` is called, but is always null\nhover local c: shapes::Circle\n\
        definition tools.icn 4\ncompletion radius area name describe\n";
    assert_eq!(succeeds(&mut neovim), expected);
    for name in ["main.icn", "tools.icn", "other.icn"] {
        assert_contains(&fs::read_to_string(project.root.join(name)).unwrap(), "halves(");
    }
}
