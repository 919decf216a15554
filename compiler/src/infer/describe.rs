//! Types as text.

use super::{Type, Typing};
use crate::ir::{Module, Value, print};
use crate::program::Program;
use iconlift_abi::Kinds;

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

    pub fn describe(&self, program: &Program, ty: Type) -> String {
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
