//! A generated program, in a form that can be shrunk and printed.

use std::collections::HashSet;
use std::fmt::Write;

use crate::features::{self, Mix};
use crate::kind::Kind;
use crate::names::{self, Names};
use crate::{changes, classes};

/// Which costly features a program may use. The compiler judges those for a whole executable, so programs are
/// batched only with others of their flavour.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Flavour {
    Plain,
    CoExpressions,
    /// `&error`, and co-expressions.
    Errors,
    /// String invocation, `variable`, `name`, `&level` and reassigned functions.
    Dynamic,
}

impl Flavour {
    pub fn of(seed: u64) -> Self {
        match seed % 10 {
            0..=4 => Self::Plain,
            5 | 6 => Self::CoExpressions,
            7 | 8 => Self::Errors,
            _ => Self::Dynamic,
        }
    }
}

#[derive(Clone)]
pub struct Node {
    pub kind: Kind,
    /// Whether its value may be stored, and so was generated not to grow quickly.
    pub stored: bool,
    pub parts: Vec<Part>,
}

#[derive(Clone)]
pub enum Part {
    Text(String),
    Node(Node),
}

impl Node {
    pub fn text(kind: Kind, text: impl Into<String>) -> Self {
        Self { kind, stored: true, parts: vec![Part::Text(text.into())] }
    }

    pub fn children(&self) -> impl Iterator<Item = &Node> {
        self.parts.iter().filter_map(|part| if let Part::Node(node) = part { Some(node) } else { None })
    }

    pub fn source(&self) -> String {
        self.parts
            .iter()
            .map(|part| match part {
                Part::Text(text) => text.clone(),
                Part::Node(node) => node.source(),
            })
            .collect()
    }
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub kind: Kind,
    pub initial: &'static str,
}

impl Variable {
    /// One that no hole picks, and whose value is not reported.
    pub fn private(name: String, initial: &'static str) -> Self {
        Self { name, kind: Kind::Small, initial }
    }
}

#[derive(Clone)]
pub struct Procedure {
    pub name: String,
    /// The class that it is a method of.
    pub class: Option<&'static str>,
    pub parameters: Vec<String>,
    pub locals: Vec<Variable>,
    pub statics: Vec<Variable>,
    pub body: Node,
}

#[derive(Clone)]
pub struct Program {
    pub seed: u64,
    pub has_classes: bool,
    pub names: Names,
    pub mix: Mix,
    pub globals: Vec<Variable>,
    /// Each calls only itself and earlier ones. The last is the entry.
    pub procedures: Vec<Procedure>,
}

/// Prints a value without the serial numbers of structures or the order of sets and tables.
const SHOW: &str = r#"procedure show$(x)
case type(x) of {
"list": every writes(" ", brief$(!x))
"set": every writes(" ", !sort(x))
"table": every writes(" ", !sort(x, 3))
"pair$" | "node$": every writes(" ", brief$(!x))
default: writes(brief$(x))
}
return write()
end
procedure brief$(x)
return case type(x) of {
"integer": integer(x) | "made"
"string" | "cset" | "real" | "null": image(x)
default: type(x)
}
end
"#;

const SHOW_PLAIN: &str = r#"procedure show_plain$(x)
return write(type(x), " ", x.first$, " ", x.second$)
end
"#;

impl Program {
    /// Whether a program needs an executable to itself. The compiler judges what a name may mean, and whether a computed
    /// one may be assigned, for the whole executable, so others there would hide its misjudgements.
    pub fn stands_alone(seed: u64, has_classes: bool) -> bool {
        names::are_pooled(seed) && (has_classes || Flavour::of(seed) == Flavour::Dynamic)
    }

    /// The program by itself.
    pub fn source(&self) -> String {
        self.heading() + &self.declarations("main", "")
    }

    /// One source file for programs of one flavour and mix. The executable's argument is the seed of the one to run.
    pub fn batch_source(programs: &[Self]) -> String {
        if let [only] = programs {
            return only.source();
        }
        let mut source = programs[0].heading() + "procedure main(arguments)\n   case arguments[1] of {\n";
        for Self { seed, .. } in programs {
            writeln!(source, "      \"{seed}\": start_{seed}()").unwrap();
        }
        source += "      }\nend\n";
        source.extend(
            programs.iter().map(|program| program.declarations("start$", &format!("_{}", program.seed))),
        );
        source
    }

    fn heading(&self) -> String {
        let is_all_invocable = Flavour::of(self.seed) == Flavour::Dynamic || self.mix.is_all_invocable;
        self.mix.describe() + if is_all_invocable { "invocable all\n" } else { "" }
    }

    /// Leaves out whatever is never mentioned, so that shrinking need only remove the uses.
    fn declarations(&self, entry_name: &str, suffix: &str) -> String {
        let (entry, others) = self.procedures.split_last().expect("there is an entry");
        let (mut code, mut methods) = (String::new(), Vec::new());
        let entry_body = entry.body.source();
        let mut used = words(&entry_body);
        for procedure in others.iter().rev() {
            if used.contains(&procedure.name) {
                let text = procedure.source(&procedure.name, &procedure.body.source());
                used.extend(words(&text));
                match procedure.class {
                    Some(class) => methods.push((class, self.names.qualify(&text))),
                    None => code += &text,
                }
            }
        }
        let globals: Vec<&Variable> =
            self.globals.iter().filter(|global| used.contains(&global.name)).collect();
        code = entry.source(entry_name, &(assignments(&globals) + &entry_body)) + &code;
        // In Unicon, `!` of an object includes the object itself and its record of methods.
        let show = match self.has_classes {
            true => SHOW.replace(
                "$\": every writes(\" \", brief$(!x",
                "$\": every writes(\" \", brief$(x.count$ | x.text$ | x.item$",
            ),
            false => SHOW.to_owned(),
        };
        let helpers = [("show$", &*show), ("show_plain$", SHOW_PLAIN), ("orders$", changes::ORDERS)];
        for (name, text) in helpers.into_iter().chain(features::HELPERS) {
            if used.contains(name) {
                code += text;
            }
        }
        let mut text = declare("global", &globals);
        if self.has_classes {
            if names::are_pooled(self.seed) {
                text += "record plain$(first$, second$)\n";
            }
            code = classes::declare(&methods) + &code;
            if code.contains("list(") {
                code = code.replace("list(", "filled$(") + classes::FILLED;
            }
            code = code.replace("\"pair$\"", "\"pair$__state\"").replace("\"node$\"", "\"node$__state\"");
        } else if ["pair$", "node$", ".count$", ".text$", ".item$"].iter().any(|name| code.contains(name)) {
            text += "record pair$(count$, text$, item$)\nrecord node$(item$, count$, text$)\n";
        }
        indent(&self.names.substitute(text + &code)).replace('$', suffix).replace(classes::INVOKE, "$")
    }
}

impl Procedure {
    fn source(&self, name: &str, body: &str) -> String {
        let used = words(body);
        let [locals, statics] = [&self.locals, &self.statics].map(|variables| {
            variables.iter().filter(|variable| used.contains(&variable.name)).collect::<Vec<_>>()
        });
        let word = if self.class.is_some() { "method" } else { "procedure" };
        let mut text = format!("{word} {name}({})\n", self.parameters.join(", "));
        text += &(declare("local", &locals) + &declare("static", &statics));
        if !statics.is_empty() {
            write!(text, "initial {{\n{}}}\n", assignments(&statics)).unwrap();
        }
        text + &assignments(&locals) + body + "\nend\n"
    }
}

fn declare(scope: &str, variables: &[&Variable]) -> String {
    let names: Vec<&str> = variables.iter().map(|variable| variable.name.as_str()).collect();
    if names.is_empty() { String::new() } else { format!("{scope} {}\n", names.join(", ")) }
}

fn assignments(variables: &[&Variable]) -> String {
    variables.iter().map(|variable| format!("{} := {}\n", variable.name, variable.initial)).collect()
}

fn words(text: &str) -> HashSet<String> {
    text.split(|character: char| !character.is_ascii_alphanumeric() && !"_$".contains(character))
        .map(str::to_owned)
        .collect()
}

/// No generated literal holds a brace, so counting them gives the depth.
fn indent(text: &str) -> String {
    let mut result = String::new();
    let mut depth = 0;
    for line in text.lines().filter(|line| !line.is_empty()) {
        if line.starts_with("procedure ") || line.starts_with("class ") {
            result.push('\n');
        }
        let outermost = line == "end"
            || ["procedure ", "global ", "record ", "class ", "method ", "initially"]
                .iter()
                .any(|word| line.starts_with(word));
        writeln!(result, "{}{line}", "   ".repeat(if outermost { 0 } else { depth + 1 })).unwrap();
        depth = depth + line.matches('{').count() - line.matches('}').count();
    }
    result
}
