//! Types as text.

use super::{Origin, Type, Typing};
use crate::ir::{Module, Value, print};
use crate::program::Program;
use iconlift_abi::Kinds;
use std::collections::BTreeSet;

const MOST_RECORDS_NAMED: usize = 8;

const NAMES: [(Kinds, &str); 14] = [
    (Kinds::NULL, "null"),
    (Kinds::REAL, "real"),
    (Kinds::TEXT, "string"),
    (Kinds::CHARACTER, "character"),
    (Kinds::CSET, "cset"),
    (Kinds::FILE, "file"),
    (Kinds::PROCEDURE, "procedure"),
    (Kinds::LIST, "list"),
    (Kinds::SET, "set"),
    (Kinds::TABLE, "table"),
    (Kinds::COEXPRESSION, "co-expression"),
    (Kinds::PATTERN, "pattern"),
    (Kinds::EXTERNAL, "external"),
    (Kinds::VARIABLE, "variable"),
];

impl Typing {
    /// The line that `--emit types` has for a function.
    pub fn signature(&self, program: &Program, module: &Module, index: usize) -> String {
        let (function, facts) = (&module.functions[index], &self.functions[index]);
        let type_of = |param: &Value| self.describe(program, facts.types[param.index()]);
        let parameters: Vec<String> = function.params().iter().map(type_of).collect();
        let traits = [(facts.may_fail, ", may fail"), (function.generates, ", generates")];
        let traits: String = traits.into_iter().filter(|(holds, _)| *holds).map(|(_, text)| text).collect();
        let result = self.describe(program, facts.result);
        format!("{}({}) -> {result}{traits}\n", function.name, parameters.join(", "))
    }

    /// A function's IR, with each value's type.
    pub fn listing(&self, program: &Program, module: &Module, index: usize) -> String {
        let annotate = |value: Value| match self.is_inferred() {
            true => format!(": {}", self.describe(program, self.functions[index].types[value.index()])),
            false => String::new(),
        };
        print::function(module, &module.functions[index], &annotate)
    }

    /// The alternatives of a type as a programmer thinks of them, such as `list of string`.
    pub fn words(&self, program: &Program, ty: Type) -> Vec<String> {
        let mut words = self.plain_words(program, ty);
        for (word, kind) in [("list", Kinds::LIST), ("set", Kinds::SET), ("table", Kinds::TABLE)] {
            if let Some((word, held)) =
                words.iter_mut().find(|own| *own == word).zip(self.held(program, ty, kind))
            {
                *word += &held;
            }
        }
        words
    }

    fn plain_words(&self, program: &Program, ty: Type) -> Vec<String> {
        if Kinds::VALUE.within(ty.kinds) {
            return vec!["any".into()];
        }
        let kinds = (if ty.may_be(Kinds::CHARACTER) { ty.kinds | Kinds::TEXT } else { ty.kinds })
            - Kinds::CHARACTER
            - Kinds::VARIABLE;
        let simple =
            [(Kinds::INTEGER, "integer")].iter().chain(&NAMES).filter(|(own, _)| kinds.overlaps(*own));
        let record = |record: u32| {
            program.records[record as usize].name.trim_end_matches("__state").replacen("__", "::", 1)
        };
        let records: Vec<String> = match self.records(ty) {
            Some(all) if all.len() <= MOST_RECORDS_NAMED => all.into_iter().map(record).collect(),
            _ => Vec::from_iter(ty.may_be(Kinds::RECORD).then(|| "record".into())),
        };
        simple.map(|(_, name)| name.to_string()).chain(records).collect()
    }

    /// ` of string`, or for a table ` of string to integer`, if that much is known.
    fn held(&self, program: &Program, ty: Type, kind: Kinds) -> Option<String> {
        let origins = self.origins.as_ref()?;
        let is_kind = |&number: &u32| match origins.all[number] {
            Origin::List(_) => kind == Kinds::LIST,
            Origin::Set(_) => kind == Kinds::SET,
            Origin::Table(_) => kind == Kinds::TABLE,
            _ => false,
        };
        let members = origins.members(ty.origins);
        let part = |index: usize| {
            let held =
                members.iter().copied().filter(is_kind).map(|number| self.contents[number as usize][index]);
            let words: BTreeSet<String> = held.flat_map(|held| self.plain_words(program, held)).collect();
            let text = words.iter().map(String::as_str).collect::<Vec<_>>().join(" | ");
            (!words.is_empty() && !words.contains("any"))
                .then(|| if words.len() > 1 { format!("({text})") } else { text })
        };
        let first = part(0)?;
        Some(if kind == Kinds::TABLE {
            format!(" of {first} to {}", part(1)?)
        } else {
            format!(" of {first}")
        })
    }

    pub fn describe(&self, program: &Program, ty: Type) -> String {
        if Kinds::VALUE.within(ty.kinds) || ty.is_never() {
            return if ty.is_never() { "never" } else { "any" }.into();
        }
        let shown = if ty.may_be(Kinds::TEXT) { ty.kinds - Kinds::CHARACTER } else { ty.kinds };
        let mut parts: Vec<String> = NAMES
            .iter()
            .filter(|(kinds, _)| shown.overlaps(*kinds))
            .map(|(_, name)| name.to_string())
            .collect();
        let bound = |bound: i128| if bound.abs() < 1 << 40 { bound.to_string() } else { String::new() };
        match (ty.may_be(Kinds::INTEGER), ty.may_be(Kinds::LARGE)) {
            (true, false) => {
                parts.push(format!("integer[{}..{}]", bound(ty.range.low), bound(ty.range.high)))
            }
            (true, true) => parts.push("integer".into()),
            _ => {}
        }
        parts.extend(
            self.records(ty)
                .into_iter()
                .flatten()
                .map(|record| program.records[record as usize].name.clone()),
        );
        parts.join(" | ")
    }
}
