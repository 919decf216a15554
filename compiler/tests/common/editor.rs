//! A small client of the language server.

use serde_json::{Value, json};
use std::collections::VecDeque;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::{Duration, Instant};

/// Only a server that has stopped takes so long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    child: Child,
    messages: Receiver<Value>,
    notifications: VecDeque<Value>,
    root: PathBuf,
    serial: i64,
    pub capabilities: Value,
}

fn read_message(input: &mut impl BufRead) -> Option<Value> {
    let headers = input.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let length = headers.filter_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok()).last()?;
    serde_json::from_reader(input.take(length)).ok()
}

/// The position just after the last `|` of a pattern would be, in the first place where a text has the rest.
pub fn position(text: &str, pattern: &str) -> Value {
    let (before, after) = pattern.rsplit_once('|').unwrap();
    let offset =
        text.find(&format!("{before}{after}")).unwrap_or_else(|| panic!("no {pattern}")) + before.len();
    let line = text[..offset].rsplit('\n').next().unwrap();
    json!({"line": text[..offset].matches('\n').count(), "character": line.encode_utf16().count()})
}

pub fn offset(text: &str, position: &Value) -> usize {
    let [line, character] = ["line", "character"].map(|part| position[part].as_u64().unwrap() as usize);
    let start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
    start
        + String::from_utf16(&text[start..].encode_utf16().take(character).collect::<Vec<_>>()).unwrap().len()
}

pub fn covered<'a>(text: &'a str, range: &Value) -> &'a str {
    &text[offset(text, &range["start"])..offset(text, &range["end"])]
}

pub fn edited(text: &str, edits: &Value) -> String {
    let mut edits: Vec<&Value> = edits.as_array().into_iter().flatten().collect();
    edits.sort_by_key(|edit| offset(text, &edit["range"]["start"]));
    let mut result = text.to_owned();
    for edit in edits.into_iter().rev() {
        let [start, end] = ["start", "end"].map(|end| offset(text, &edit["range"][end]));
        result.replace_range(start..end, edit["newText"].as_str().unwrap());
    }
    result
}

impl Editor {
    pub fn start(mut command: Command, root: &Path) -> Editor {
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(child.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut output)).try_for_each(|it| sender.send(it))
        });
        let (notifications, root) = (VecDeque::new(), root.canonicalize().unwrap());
        let mut editor =
            Editor { child, messages, notifications, root, serial: 0, capabilities: Value::Null };
        let answer = editor.ask("initialize", json!({"capabilities": {}, "rootUri": editor.uri("")}));
        editor.capabilities = answer["capabilities"].clone();
        editor.tell("initialized", json!({}));
        editor
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.root.join(name).display()).replace(' ', "%20")
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        let text = message.to_string();
        self.child
            .stdin
            .as_ref()
            .unwrap()
            .write_all(format!("Content-Length: {}\r\n\r\n{text}", text.len()).as_bytes())
            .unwrap();
    }

    pub fn tell(&mut self, method: &str, parameters: Value) {
        self.send(json!({"method": method, "params": parameters}));
    }

    pub fn try_ask(&mut self, method: &str, parameters: Value) -> Result<Value, String> {
        self.serial += 1;
        self.send(json!({"id": self.serial, "method": method, "params": parameters}));
        loop {
            let mut message = self.messages.recv_timeout(PATIENCE).expect("the server has stopped");
            match message["error"]["message"].as_str() {
                _ if message["id"] != self.serial => self.notifications.push_back(message),
                Some(reason) => return Err(reason.into()),
                None => return Ok(message["result"].take()),
            }
        }
    }

    #[track_caller]
    pub fn ask(&mut self, method: &str, parameters: Value) -> Value {
        self.try_ask(method, parameters).unwrap()
    }

    /// The parameters of a request about a place, with any others.
    pub fn at(&self, name: &str, position: Value, mut others: Value) -> Value {
        (others["textDocument"], others["position"]) = (json!({"uri": self.uri(name)}), position);
        others
    }

    pub fn open(&mut self, name: &str, text: &str) {
        let document = json!({"uri": self.uri(name), "languageId": "icon", "version": 0, "text": text});
        self.tell("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// With no range, the whole text.
    pub fn change(&mut self, name: &str, version: usize, range: Value, text: &str) {
        let (document, change) =
            (json!({"uri": self.uri(name), "version": version}), json!({"range": range, "text": text}));
        self.tell("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// Waits for diagnostics of a version that meet a test.
    pub fn diagnostics(
        &mut self,
        name: &str,
        version: usize,
        are_wanted: impl Fn(&[Value]) -> bool,
    ) -> Vec<Value> {
        loop {
            let message = self
                .notifications
                .pop_front()
                .unwrap_or_else(|| self.messages.recv_timeout(PATIENCE).expect("no diagnostics"));
            let about = &message["params"];
            if about["uri"] == self.uri(name)
                && about["version"] == version
                && are_wanted(about["diagnostics"].as_array().unwrap())
            {
                return about["diagnostics"].as_array().unwrap().clone();
            }
        }
    }

    /// Asks until the hover has some text, since types come after a while.
    #[track_caller]
    pub fn hover_shows(&mut self, name: &str, position: Value, wanted: &str) -> String {
        let start = Instant::now();
        loop {
            let hover = self.ask("textDocument/hover", self.at(name, position.clone(), json!({})));
            let text = hover["contents"]["value"].as_str().unwrap_or_default();
            if text.contains(wanted) {
                return text.into();
            }
            assert!(start.elapsed() < PATIENCE / 4, "expected {wanted:?} in {text:?}");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// The server must end well, and have had nothing to complain of.
    pub fn finish(mut self) {
        self.ask("shutdown", Value::Null);
        self.tell("exit", Value::Null);
        let output = self.child.wait_with_output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "");
        assert!(output.status.success());
    }
}
