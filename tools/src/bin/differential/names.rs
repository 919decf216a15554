//! The names of a program's records, classes, fields and methods.
//!
//! Templates use placeholders, such as `count$`. A third of the programs replace those with words from one small
//! pool, so that a name often means several things, and only a value's type can tell which.

use crate::random::Random;

/// Each word is also a field of the record that the runtime makes for the expression beside it.
const POOL: [(&str, &str); 8] = [
    ("size", "stat(\"/dev/null\")"),
    ("mode", "stat(\"/dev/null\")"),
    ("nlink", "stat(\"/dev/null\")"),
    ("uid", "stat(\"/dev/null\")"),
    ("gid", "getgr(\"root\")"),
    ("name", "getpw(\"root\")"),
    ("dir", "getpw(\"root\")"),
    ("shell", "getpw(\"root\")"),
];

const FIELDS: [&str; 3] = ["count$", "text$", "item$"];
const PLAIN_FIELDS: [&str; 2] = ["first$", "second$"];
const ROUTINES: [&str; 3] = ["routine1$", "routine2$", "routine3$"];
const SUPERCLASSES: [&str; 3] = ["base$", "pair$", "side$"];
const TYPES: [&str; 6] = ["base$", "pair$", "side$", "node$", "leaf$", "plain$"];

/// The word for each placeholder, or none at all.
#[derive(Clone, Default)]
pub struct Names(Vec<(&'static str, &'static str)>);

pub fn are_pooled(seed: u64) -> bool {
    seed / 10 % 3 == 1
}

impl Names {
    pub fn draw(random: &mut Random, has_classes: bool) -> Self {
        let mut names = Self::default();
        names.draw_distinct(random, &FIELDS, &[]);
        names.draw_distinct(random, &PLAIN_FIELDS, &[]);
        // A global would hide the function `name`.
        if has_classes {
            names.draw_distinct(random, &TYPES, &["name"]);
            // Unicon keeps a class's methods and its superclasses in one record.
            let superclasses = SUPERCLASSES.map(|class| names.word(class));
            names.draw_distinct(random, &ROUTINES, &superclasses);
        } else {
            names.draw_distinct(random, &[&["pair$", "node$"][..], &ROUTINES].concat(), &["name"]);
        }
        names
    }

    fn draw_distinct(&mut self, random: &mut Random, placeholders: &[&'static str], taken: &[&str]) {
        let mut free: Vec<_> =
            POOL.iter().map(|entry| entry.0).filter(|word| !taken.contains(word)).collect();
        for placeholder in placeholders {
            self.0.push((placeholder, free.swap_remove(random.below(free.len()))));
        }
    }

    fn word<'a>(&self, placeholder: &'a str) -> &'a str {
        self.0.iter().find(|entry| entry.0 == placeholder).map_or(placeholder, |entry| entry.1)
    }

    /// Whether every object has a field of the same name.
    pub fn is_field(&self, placeholder: &str) -> bool {
        FIELDS.iter().any(|field| self.word(field) == self.word(placeholder))
    }

    /// An expression for one of the runtime's records that has this field.
    pub fn runtime_record(&self, field: &str) -> &'static str {
        POOL.iter().find(|entry| entry.0 == self.word(field)).expect("the field is from the pool").1
    }

    /// Qualifies the calls in a method that a field or method of the same name would capture.
    pub fn qualify(&self, method: &str) -> String {
        let is_member = |global: &&str| {
            self.is_field(global) || ROUTINES.iter().any(|routine| self.word(routine) == self.word(global))
        };
        (TYPES.into_iter().chain(["name"]).filter(is_member)).fold(method.to_owned(), |text, global| {
            text.replace(&format!("{global}("), &format!("(::{global})("))
        })
    }

    /// Each word keeps its `$`.
    pub fn substitute(&self, text: String) -> String {
        self.0.iter().fold(text, |text, (placeholder, word)| text.replace(placeholder, &format!("{word}$")))
    }
}
