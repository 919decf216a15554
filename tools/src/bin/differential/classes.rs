//! The classes that stand in for the record types in a Unicon program. Its procedures are their methods.

use crate::kind::Kind;
use crate::names::Names;

/// Has every method, so that any object answers any call.
pub const BASE: &str = "base$";
pub const OVERRIDERS: [&str; 4] = ["pair$", "node$", "side$", "leaf$"];

/// Each class's heading and its `initially` section. The constructors of `pair$` and `node$` take what the records'
/// do, the same fields lie at different offsets, and `leaf$` inherits by two paths. Only it has defaults,
/// because Unicon declares an inherited field twice if one path gives it a default.
const CLASSES: [(&str, &str, &str); 5] = [
    (BASE, "(text$, item$, count$)", ""),
    ("pair$", " : base$(count$)", ""),
    ("node$", " : base$(item$, count$)", "initially(a, b, c)\nitem$ := a\ncount$ := b\ntext$ := c\n"),
    ("side$", " : base$(item$, count$)", "initially\n/count$ := 5\n"),
    ("leaf$", " : side$ : pair$(text$:\"ab\", item$, count$:7)", "initially\n/item$ := count$\n"),
];

pub const LITERALS: &[&str] = &["leaf$()", "leaf$(\"cab\", 2.5, -3)", "side$([6], , \"b\")"];

/// Stands for Unicon's `$`, which calls a method even where a field has its name.
pub const INVOKE: char = '§';

/// What the global `made$` may hold.
pub const MADE_TYPES: &[&str] = &[
    "constructor(\"list\", \"second$\", \"first$\")",
    "constructor(\"string\", \"second$\", \"first$\")",
    "constructor(\"plain$\", \"second$\", \"first$\")",
    "constructor(\"made$\", \"second$\", \"first$\", \"extra\")",
];

/// Stands in for `list`. Unicon's packs numbers into an array, which `set` takes to be empty and `<-` mishandles.
pub const FILLED: &str = "procedure filled$(size, value)
local result
result := []
every 1 to size do put(result, value)
return result
end
";

/// What a method may use as a variable of some kind without declaring it.
pub fn member(kind: Kind) -> Option<&'static str> {
    match kind {
        Kind::Integer => Some("count$"),
        Kind::String => Some("text$"),
        Kind::Any => Some("item$"),
        Kind::Record => Some("self"),
        _ => None,
    }
}

/// The template of a method call before its arguments, and after them. `choice` is a digit.
pub fn call(method: &str, choice: usize, names: &Names) -> (String, &'static str) {
    let select = |name| format!("{}{name}", if names.is_field(name) { INVOKE } else { '.' });
    match choice {
        0 if !names.is_field(method) => (format!("(`variable record`.{method} ! ["), "])"),
        1 => (format!("`variable record`{}.{method}(", select(BASE)), ")"),
        2 | 3 => (format!("`literal record`{}(", select(method)), ")"),
        4 | 5 => (format!("(`kept record` \\ 1){}(", select(method)), ")"),
        _ => (format!("`variable record`{}(", select(method)), ")"),
    }
}

/// `methods` holds each method's class and text.
pub fn declare(methods: &[(&str, String)]) -> String {
    let class = |&(name, heading, initially): &(&str, &str, &str)| {
        let own: String =
            methods.iter().filter(|(class, _)| *class == name).map(|(_, text)| text.as_str()).collect();
        format!("class {name}{heading}\n{own}{initially}end\n")
    };
    CLASSES.iter().map(class).collect()
}
