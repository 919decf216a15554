//! What names alone show: undeclared identifiers, variables that nothing assigns, and fields that no record has.

use super::suggestions::{Definitions, Home};
use super::uses::{self, Mention, Use};
use super::{Files, Findings};
use crate::analysis::features::Usage;
use crate::ir::Needs;
use crate::program::{Callable, Procedure, Program, missing};
use crate::syntax::diagnostic::{Diagnostic, Fix, closest};
use crate::syntax::tree::{Expr, ExprKind, Variable};
use iconlift_abi::builtins::Form;
use iconlift_abi::{Builtin, Dialect};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;

/// The warnings of `-u`: one for each identifier that a procedure leaves to be an implicit local.
pub fn undeclared(program: &Program, files: &Files) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for procedure in program.procedures.iter().filter(|procedure| files.hold(procedure)) {
        let mut seen = FxHashSet::default();
        for Mention { variable, at, .. } in uses::mentions(program, procedure) {
            let name = name_of(program, procedure, variable);
            if is_undeclared(procedure, variable) && seen.insert(variable) && files.spell(at, name) {
                let title = format!("undeclared identifier `{name}` in procedure `{}`", procedure.name);
                warnings.push(files.warning(at, title, "taken to be local"));
            }
        }
    }
    warnings
}

pub fn is_undeclared(procedure: &Procedure, variable: Variable) -> bool {
    matches!(variable, Variable::Local(local) if local as usize >= procedure.declared_count)
}

pub fn name_of<'a>(program: &'a Program, procedure: &'a Procedure, variable: Variable) -> &'a str {
    match variable {
        Variable::Local(local) => &procedure.locals[local as usize],
        Variable::Static(index) => &procedure.statics[index as usize],
        Variable::Global(global) => &program.globals[global as usize].name,
    }
}

/// All the mentions of one variable, with the procedure of each.
type Mentions<'a> = Vec<(&'a Procedure, Mention)>;

struct Names<'a> {
    program: &'a Program,
    files: &'a Files<'a>,
    definitions: Definitions<'a>,
    findings: &'a mut Findings,
}

pub fn check(program: &Program, files: &Files, findings: &mut Findings) {
    let mut names = Names { program, files, definitions: Definitions::new(&files.directories), findings };
    // A module's client may assign its globals, and define its fields and undeclared names.
    let is_complete = program.main.is_some();
    let mut globals: FxHashMap<Variable, Mentions> = FxHashMap::default();
    let mut assigns_by_name = false;
    let reaches_callers = program.procedures.iter().any(|procedure| names.reaches_other_frames(procedure));
    for procedure in &program.procedures {
        let mut own: FxHashMap<Variable, Mentions> = FxHashMap::default();
        for mention in uses::mentions(program, procedure) {
            let scope = if let Variable::Global(_) = mention.variable { &mut globals } else { &mut own };
            scope.entry(mention.variable).or_default().push((procedure, mention));
        }
        let is_reflective = reaches_callers || names.reaches_variables_by_name(procedure);
        assigns_by_name |= is_reflective;
        let probes = names.probes_for_procedures(procedure, &own);
        for (variable, mentions) in own {
            if probes && is_undeclared(procedure, variable) {
                continue;
            }
            let is_given =
                matches!(variable, Variable::Local(local) if (local as usize) < procedure.parameter_count);
            if !is_given && !is_reflective && (is_complete || !is_undeclared(procedure, variable)) {
                names.variable(&mentions);
            }
        }
    }
    for (variable, mentions) in globals {
        let is_null = matches!(variable, Variable::Global(global) if program.globals[global as usize].initial.is_none());
        let name = name_of(program, mentions[0].0, variable);
        if is_null && is_complete && !assigns_by_name && !program.left_out.contains(name) {
            names.variable(&mentions);
        }
    }
    if is_complete {
        names.fields();
    }
}

impl Names<'_> {
    fn is_variable_function(&self, callee: &Expr) -> bool {
        uses::callable(self.program, callee) == Some(Callable::Builtin(Builtin::Variable))
    }

    fn reaches_variables_by_name(&self, procedure: &Procedure) -> bool {
        uses::contains(procedure, |expr| {
            self.is_variable_function(expr)
                || matches!(&expr.kind, ExprKind::String(text) if text == b"variable")
        })
    }

    /// Unicon's `variable` can be told which call's locals to look in.
    fn reaches_other_frames(&self, procedure: &Procedure) -> bool {
        uses::contains(
            procedure,
            |expr| matches!(&expr.kind, ExprKind::Call(parts) if parts.len() > 2 && self.is_variable_function(&parts[0])),
        )
    }

    /// `proc(f)`, where nothing declares `f`, asks which system this is. Other such names may be that system's too.
    fn probes_for_procedures(&self, procedure: &Procedure, own: &FxHashMap<Variable, Mentions>) -> bool {
        let is_absent = |variable: Variable| {
            let is_unassigned =
                |mentions: &Mentions| !mentions.iter().any(|(_, mention)| mention.may_assign());
            is_undeclared(procedure, variable) && own.get(&variable).is_some_and(is_unassigned)
        };
        uses::contains(procedure, |expr| match &expr.kind {
            ExprKind::Call(parts) if parts.len() > 1 => {
                uses::callable(self.program, &parts[0]) == Some(Callable::Builtin(Builtin::Proc))
                    && matches!(parts[1].kind, ExprKind::Variable(variable) if is_absent(variable))
            }
            _ => false,
        })
    }

    fn variable(&mut self, mentions: &Mentions) {
        if mentions.iter().any(|(_, mention)| mention.may_assign()) {
            return;
        }
        let (procedure, variable) = (mentions[0].0, mentions[0].1.variable);
        let name = name_of(self.program, procedure, variable);
        let is_shown = |(procedure, mention): &&(&Procedure, Mention)| {
            self.files.hold(procedure) && self.files.spell(mention.at, name)
        };
        let shown: Vec<_> = mentions.iter().filter(is_shown).collect();
        let is_tested = mentions.iter().any(|(_, mention)| mention.how == Use::Tested);
        let is_called = shown.iter().any(|(_, mention)| matches!(mention.how, Use::Called(_)));
        // A name that is tested is meant to be optional: a switch, a callback, or another system's function.
        if shown.is_empty() || is_tested && (is_called || !is_undeclared(procedure, variable)) {
            return;
        }
        let label = match is_undeclared(procedure, variable) {
            true => "nothing declares or assigns this name",
            false => "nothing assigns this variable",
        };
        for (_, mention) in &shown {
            if let Use::Called(call) = mention.how {
                let error =
                    self.files.error(mention.at, format!("`{name}` is called, but is always null"), label);
                self.findings.add(call, self.advise(error, procedure, variable, true));
            }
        }
        if !is_called {
            let at = shown[0].1.at;
            let warning = self.files.warning(at, format!("`{name}` is always null"), label);
            self.findings.add(at, self.advise(warning, procedure, variable, false));
        }
    }

    fn advise(
        &self,
        finding: Diagnostic,
        procedure: &Procedure,
        variable: Variable,
        is_called: bool,
    ) -> Diagnostic {
        if !is_undeclared(procedure, variable) {
            return finding;
        }
        let (program, name) = (self.program, name_of(self.program, procedure, variable));
        if is_called && let Some(Home { name, is_package }) = self.definitions.home_of(name) {
            let (kind, word) = if *is_package { ("package", "import") } else { ("module", "link") };
            let is_identifier = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
            let line = if is_identifier { format!("{word} {name}") } else { format!("{word} {name:?}") };
            let finding = finding.hint(format!("the {kind} `{name}` defines it; add `{line}`"));
            return Diagnostic { fix: Some(Box::new(Fix::Declare(line))), ..finding };
        }
        let finding = match is_called && self.files.has_stand_in_for_threads {
            true => finding
                .note("`import threads` took iconlift's stand-in for that package, which has only `channel`")
                .note(missing::CLASS_LIBRARY),
            false => finding,
        };
        if program.dialect == Dialect::Icon && Builtin::named(Form::Function, name, Dialect::Unicon).is_some()
        {
            return finding.hint("it is a function of Unicon; compile without `--icon`");
        }
        let rows = Builtin::ALL.iter().map(|builtin| builtin.row());
        let functions =
            rows.filter(|row| is_called && row.form == Form::Function && row.is_in(program.dialect));
        let globals = program.globals.iter().filter(|global| global.initial.is_some() == is_called);
        let own = procedure.locals.iter().chain(&procedure.statics).filter(|_| !is_called);
        // A package's name comes before that of each of its globals. Linking has dropped any that is only misspelt.
        let globals = globals.map(|global| &global.name).chain(program.unused.iter().filter(|_| is_called));
        let known = own.map(String::as_str).chain(globals.filter_map(|name| name.rsplit("__").next()));
        finding.suggest(name, closest(name, known.chain(functions.map(|row| row.name))))
    }

    fn fields(&mut self) {
        let program = self.program;
        // Some of Unicon's functions give records that no program declares, and so may a loaded program or C.
        let has_unseen_types =
            LazyCell::new(|| Usage::of(program, Needs::default(), false).features.makes_procedures());
        let known: Vec<&str> =
            program.records.iter().flat_map(|record| &record.fields).map(String::as_str).collect();
        for procedure in program.procedures.iter().filter(|procedure| self.files.hold(procedure)) {
            uses::walk(procedure, |part| {
                if let ExprKind::Field(_, field) = &part.kind
                    && !known.contains(&field.as_str())
                    && !program.left_out.contains(field)
                    && !*has_unseen_types
                {
                    let error = self.files.error(part.at, format!("no record has a field `{field}`"), "");
                    self.findings.add(part.at, error.suggest(field, closest(field, known.iter().copied())));
                }
            });
        }
    }
}
