//! Which code a program can run, which globals it may assign, and which dynamic features it can reach.
//!
//! The tree cannot tell whether a callee is ever a string, or `&trace` ever nonzero. Those are *needs*: the search
//! takes them as given, and inference reports any that were left out.

use super::inspection::Inspection;
use crate::ir::{Cause, Causes, Features, Mention, Needs};
use crate::program::{Callable, Program};
use crate::syntax::tree::{Expr, ExprKind, Location, Variable};
use iconlift_abi::builtins::Flow;
use iconlift_abi::builtins::Form;
use iconlift_abi::program::Form as ProgramForm;
use iconlift_abi::{Builtin, Dialect, Facility, Kinds};
use std::collections::BTreeSet;

/// In nodes of the tree. Beyond this, only the code that seems to run often is made fast.
const LARGE_PROGRAM: usize = 12_000;

/// No built-in uses more of its first operands as variables.
pub const VARIABLE_OPERANDS: usize = 2;

pub struct Usage<'a> {
    pub program: &'a Program,
    pub features: Features,
    pub causes: Causes,
    pub first_uses: Vec<Option<Mention>>,
    pub inspection: Inspection,
    /// Whether what `variable` gives may be assigned to when it is called through a value.
    pub assigns_by_value: bool,
    /// Whether the program mentions something that needs a call's result as a variable when it is invoked as a value.
    pub invokes_assignment: bool,
    /// Whether the result of `@` stands where a variable may be wanted.
    pub exposes_activation: bool,
    /// Whether `main`'s first parameter holds the command's arguments throughout, so that a traceback can show them.
    pub main_keeps_arguments: bool,
    /// What directly called code uses as a value.
    pub values: BTreeSet<Callable>,
    /// By record type: whether directly called code makes it.
    pub is_made_directly: Vec<bool>,
    /// Those that can run without a computed name.
    pub direct_procedures: Vec<u32>,
    /// The procedures that call a value.
    pub value_callers: BTreeSet<u32>,
    /// Globals whose variable, rather than value, is wanted somewhere.
    assignable: Vec<bool>,
    assumed: Needs,
    /// By its own size, whatever the options say.
    is_large: bool,
    /// The procedures that can run, as they are found.
    live: Vec<u32>,
    is_live: Vec<bool>,
    /// Whether the search has gone on to the code that only a computed name reaches.
    is_past_direct_code: bool,
    /// Where the search has got to.
    pub(super) current: u32,
    pub(super) at: Location,
    pub(super) is_in_initialiser: bool,
    /// Whether a call is the target of an assignment.
    pub(super) assigns_to_calls: bool,
    pub(super) spells_window_mode: bool,
    /// The same for `"gl"`, or a 3D function is named.
    pub(super) suggests_space: bool,
    /// `Clone` takes a mode too.
    clones: bool,
    changed: bool,
}

/// What `variable` means by a literal argument.
pub fn literal_name(arguments: &[Expr]) -> Option<&str> {
    match arguments {
        [Expr { kind: ExprKind::String(name), .. }] => std::str::from_utf8(name).ok(),
        _ => None,
    }
}

impl<'a> Usage<'a> {
    /// `shows_calls` is for `-t` and `-g`.
    pub fn of(program: &'a Program, assumed: Needs, shows_calls: bool) -> Usage<'a> {
        let main = program.main_procedure();
        let needs =
            Needs { traces: shows_calls, restless_values: assumed.restless_values, ..Needs::default() };
        let mut size = 0;
        program
            .procedures
            .iter()
            .flat_map(|procedure| &procedure.body)
            .for_each(|expr| expr.walk(&mut |_| size += 1));
        let mut usage = Usage {
            program,
            features: Features { needs, ..Features::default() },
            inspection: Inspection { of_all: shows_calls, ..Inspection::default() },
            causes: Causes::new(),
            first_uses: vec![None; program.procedures.len()],
            assigns_by_value: false,
            invokes_assignment: false,
            exposes_activation: false,
            main_keeps_arguments: main.is_some_and(|main| !program.procedures[main as usize].variadic),
            values: BTreeSet::new(),
            is_made_directly: vec![false; program.records.len()],
            value_callers: BTreeSet::new(),
            assignable: program.globals.iter().map(|global| global.initial.is_none()).collect(),
            assumed,
            is_large: size > LARGE_PROGRAM,
            live: Vec::new(),
            is_live: vec![false; program.procedures.len()],
            is_past_direct_code: false,
            current: 0,
            at: Location::default(),
            is_in_initialiser: false,
            assigns_to_calls: false,
            direct_procedures: Vec::new(),
            spells_window_mode: false,
            suggests_space: false,
            clones: false,
            changed: false,
        };
        main.iter().chain(&program.initialisers).for_each(|&root| usage.reach(Callable::Procedure(root)));
        match program.surroundings.form {
            ProgramForm::Executable => {}
            ProgramForm::Loadable => {
                usage.open();
                [Builtin::KeywordError, Builtin::KeywordTrace, Builtin::KeywordDump]
                    .into_iter()
                    .for_each(|it| usage.expose_keyword(it));
            }
            ProgramForm::Library => usage.features.creates = true,
        }
        usage.search();
        usage.direct_procedures.clone_from(&usage.live);
        let is_called_from_outside =
            usage.features.is_open || program.surroundings.form == ProgramForm::Library;
        if assumed.calls_by_name && (is_called_from_outside || !usage.value_callers.is_empty()) {
            usage.is_past_direct_code = true;
            usage.allow_any_name();
            usage.search();
            // In a large program, calls of unknown callees exchange so much that any result may seem to be assigned to.
            if program.spellings.spell("variable") && (usage.assigns_to_calls || !usage.is_large) {
                usage.allow_assignment_by_value();
                usage.search();
            }
        }
        let features = &mut usage.features;
        features.is_large = size * features.node_weight() > LARGE_PROGRAM;
        features.counts_levels |= features.needs.traces;
        features.names_locals |= usage.inspection.of_all;
        if features.computes_mode && usage.spells_window_mode {
            features.facilities.insert(Facility::Graphics);
        }
        usage
    }

    /// Repeats until nothing is new: a global that becomes assignable turns calls of it into calls of a value, and a
    /// class that is made brings in its methods.
    fn search(&mut self) {
        loop {
            let known = (self.features, self.invokes_assignment, self.assigns_to_calls);
            let mut searched = 0;
            while let Some(&procedure) = self.live.get(searched) {
                self.search_procedure(procedure);
                searched += 1;
            }
            self.at = Location::default();
            let features = &mut self.features;
            if self.suggests_space
                && (features.computes_mode || self.clones)
                && self.program.dialect == Dialect::Unicon
            {
                features.facilities.insert(Facility::Space);
            }
            features.makes_records |= features.facilities.contains(Facility::Space);
            if !std::mem::take(&mut self.changed)
                && known == (self.features, self.invokes_assignment, self.assigns_to_calls)
            {
                return;
            }
        }
    }

    /// Whether a call may assign to its caller's locals.
    pub fn assigns_locals(&self) -> bool {
        self.features.needs.assigns_locals || !self.inspection.assigned_names.is_empty()
    }

    /// Whether `variable` reads and assigns the same locals in both.
    pub fn treats_locals_as(&self, other: &Usage) -> bool {
        let (own, others) = (&self.inspection, &other.inspection);
        (own.reads_any_name, &own.read_names, &own.assigned_names, self.features.needs.assigns_locals)
            == (
                others.reads_any_name,
                &others.read_names,
                &others.assigned_names,
                other.features.needs.assigns_locals,
            )
            && self.features.reads_locals == other.features.reads_locals
    }

    /// What a global holds throughout the run, if it never changes.
    pub fn constant(&self, global: u32) -> Option<Callable> {
        self.program.globals[global as usize].initial.filter(|_| !self.assignable[global as usize])
    }

    pub fn callee(&self, callee: &Expr) -> Option<Callable> {
        match callee.kind {
            ExprKind::Variable(Variable::Global(global)) => self.constant(global),
            _ => None,
        }
    }

    /// What a callee most likely is: a global that only `variable` with a computed name may change is seldom changed.
    pub fn likely_callee(&self, callee: &Expr) -> Option<Callable> {
        match callee.kind {
            ExprKind::Variable(Variable::Global(global)) if self.features.needs.assigns_globals => {
                self.program.globals[global as usize].initial
            }
            _ => self.callee(callee),
        }
    }

    /// Whether a receiver may have a field where others have the method. A type made at run time may have any.
    pub fn may_be_field(&self, dispatch: u32) -> bool {
        self.program.dispatches[dispatch as usize].is_in_table || self.features.makes_records
    }

    /// Whether a method's arguments must stay variables, for a field that holds `":="` or an integer.
    pub fn sends_variables(&self, dispatch: u32, result_is_variable: bool) -> bool {
        let is_field = self.program.dispatches[dispatch as usize].is_also_field;
        (is_field || self.features.makes_records && !self.is_large)
            && (self.invokes_assignment || result_is_variable)
    }

    /// `None` unless a procedure is being searched.
    fn mention(&self) -> Option<Mention> {
        (self.at != Location::default()).then_some(Mention { procedure: self.current, at: self.at })
    }

    fn blame(&mut self, cause: Cause) {
        if let Some(mention) = self.mention() {
            self.causes.entry(cause).or_insert(mention);
        }
    }

    /// Notes that something may be called.
    pub(super) fn reach(&mut self, callable: Callable) {
        match callable {
            Callable::Procedure(procedure)
                if !std::mem::replace(&mut self.is_live[procedure as usize], true) =>
            {
                self.live.push(procedure);
                self.first_uses[procedure as usize] = self.mention();
            }
            Callable::Constructor(record) if !self.is_past_direct_code => {
                self.changed |= !std::mem::replace(&mut self.is_made_directly[record as usize], true);
            }
            Callable::Builtin(builtin) => self.require(builtin),
            Callable::Procedure(_) | Callable::Constructor(_) => {}
        }
    }

    /// Notes that something may be called through a value.
    pub(super) fn reach_as_value(&mut self, callable: Callable) {
        use Builtin::*;
        self.reach(callable);
        if !self.is_past_direct_code {
            self.values.insert(callable);
        }
        let Callable::Builtin(builtin) = callable else { return };
        let dialect = self.program.dialect;
        match builtin {
            Display | DisplayIn | Variable => {
                self.inspection.by_value = true;
                self.note_inspection(builtin, dialect == Dialect::Unicon);
                if builtin == Variable {
                    self.inspection.note_name(None, false);
                    if self.mention().is_some() {
                        self.allow_assignment_by_value();
                    }
                }
            }
            Keyword if self.mention().is_some() && self.assigns_to_calls => self.allow_assignment_by_value(),
            Open | OpenWith => self.features.reach_any_mode(dialect),
            Name | Assign | ReversibleAssign | Swap | ReversibleSwap => self.invokes_assignment = true,
            _ => {}
        }
    }

    fn allow_assignment_by_value(&mut self) {
        self.assigns_by_value = true;
        self.main_keeps_arguments = false;
        self.expose_every_name();
    }

    /// Notes that another program may do anything with this one's names and values.
    fn open(&mut self) {
        let features = &mut self.features;
        (features.is_open, features.creates, features.makes_records, features.makes_patterns) =
            (true, true, true, true);
        (features.names_locals, features.reads_locals, features.counts_levels) = (true, true, true);
        let needs_no_code = |facility: &Facility| *facility != Facility::Signals;
        Facility::ALL
            .into_iter()
            .filter(needs_no_code)
            .for_each(|facility| features.facilities.insert(facility));
        self.inspection.note_name(None, false);
        self.allow_assignment_by_value();
    }

    /// Notes a literal that is called, or given to `proc`.
    pub(super) fn reach_by_name(&mut self, name: &[u8]) {
        let global = self.program.globals.iter().find(|global| global.name.as_bytes() == name);
        let is_named = |builtin: &Builtin| builtin.row().name.as_bytes() == name;
        let builtins = nameable(self.program.dialect).filter(is_named).map(Callable::Builtin);
        for callable in global.and_then(|global| global.initial).into_iter().chain(builtins) {
            self.reach_as_value(callable);
        }
    }

    /// Any procedure may then run. The built-ins that bring a feature with them do only if the program spells them.
    fn allow_any_name(&mut self) {
        let (program, is_unicon) = (self.program, self.program.dialect == Dialect::Unicon);
        self.features.needs.calls_by_name = true;
        self.features.makes_patterns |= is_unicon;
        self.features.makes_records |= is_unicon && program.spellings.all_invocable;
        (0..program.procedures.len() as u32).for_each(|procedure| self.reach(Callable::Procedure(procedure)));
        // `load` costs too much to be brought in by a word that is so often a command's.
        for builtin in nameable(program.dialect).filter(|&builtin| builtin != Builtin::Load) {
            let name = builtin.row().name;
            let is_function = builtin.row().form == Form::Function;
            if if is_function { program.spellings.spell(name) } else { program.spellings.has_literal(name) } {
                self.reach_as_value(Callable::Builtin(builtin));
            }
        }
    }

    /// Notes a built-in that looks at the locals of calls in progress.
    pub(super) fn note_inspection(&mut self, builtin: Builtin, of_any_coexpression: bool) {
        self.inspection.of_other_coexpressions |= of_any_coexpression;
        self.blame(Cause::ShowsLocals);
        self.features.names_locals = true;
        self.features.reads_locals |= builtin == Builtin::Variable;
    }

    pub(super) fn expose_global(&mut self, global: usize) {
        if !std::mem::replace(&mut self.assignable[global], true) {
            self.changed = true;
            self.blame(Cause::Reassigns(global as u32));
        }
    }

    pub(super) fn expose_keyword(&mut self, keyword: Builtin) {
        match keyword {
            Builtin::KeywordError => {
                self.features.converts_errors = true;
                self.blame(Cause::ConvertsErrors);
            }
            Builtin::KeywordTrace => {
                self.features.assigns_trace = true;
                self.features.needs.traces |= self.assumed.traces;
            }
            Builtin::KeywordDump => {
                self.inspection.of_all = true;
                self.blame(Cause::ShowsLocals);
            }
            _ => {}
        }
    }

    /// Notes that what `variable` finds by a computed name may be assigned to.
    pub(super) fn expose_every_name(&mut self) {
        self.main_keeps_arguments &= Some(self.current) != self.program.main_procedure();
        self.features.needs.assigns_locals |=
            self.assumed.assigns_locals && (self.features.reads_locals || self.assigns_by_value);
        if self.assumed.assigns_globals {
            self.features.needs.assigns_globals = true;
            self.features.needs.traces = true;
            for keyword in [Builtin::KeywordError, Builtin::KeywordTrace, Builtin::KeywordDump] {
                self.expose_keyword(keyword);
            }
            self.changed |= self.assignable.contains(&false);
            self.assignable.fill(true);
        }
    }

    pub(super) fn expose_name(&mut self, name: &str) {
        self.main_keeps_arguments &= Some(self.current) != self.program.main_procedure();
        let keyword =
            name.strip_prefix('&').and_then(|name| Builtin::named(Form::Keyword, name, self.program.dialect));
        if let Some(keyword) = keyword {
            self.expose_keyword(keyword);
        } else if let Some(global) = self.program.globals.iter().position(|global| global.name == name) {
            self.expose_global(global);
        }
    }

    /// Notes what a built-in needs of the program, however it is called.
    fn require(&mut self, builtin: Builtin) {
        use Builtin::*;
        let features = &mut self.features;
        features.makes_patterns |= builtin.row().kinds == Kinds::PATTERN;
        features.makes_records |= builtin.makes_records();
        features.counts_levels |= matches!(builtin, Keyword | KeywordLevel);
        features.names_locals |= matches!(builtin, Localnames | Paramnames);
        features.reach(builtin);
        self.suggests_space |= builtin.row().flow == Flow::Drawn;
        self.clones |= builtin == CloneWindow;
        if builtin == Spawn && !self.program.is_loadable() {
            features.threads = true;
            self.blame(Cause::Threads);
        } else if builtin == Load {
            self.open();
            self.blame(Cause::Loads);
        } else if builtin == Trap {
            // Handlers are called as values, in a co-expression.
            features.creates = true;
            self.value_callers.extend(self.program.main_procedure());
            self.blame(Cause::Signals);
        }
    }
}

/// Whether some procedure seems to turn tracing on: it assigns to `&trace`, and has not saved it to restore it.
pub fn seems_to_trace(program: &Program) -> bool {
    let is_trace = |expr: &Expr| matches!(expr.kind, ExprKind::Keyword(Builtin::KeywordTrace));
    program.procedures.iter().any(|procedure| {
        let (mut is_set, mut is_saved) = (false, false);
        for expr in procedure.initial.iter().chain(&procedure.body) {
            expr.walk(&mut |part| {
                if let ExprKind::Operator(Builtin::Assign, operands) = &part.kind {
                    is_set |= is_trace(&operands[0]) && !matches!(operands[1].kind, ExprKind::Integer(0));
                    is_saved |= is_trace(&operands[1]);
                }
            });
        }
        is_set && !is_saved
    })
}

/// The functions and operators that a string can name.
pub fn nameable(dialect: Dialect) -> impl Iterator<Item = Builtin> {
    Builtin::ALL.iter().copied().filter(move |&builtin| match builtin.row().form {
        Form::Function => Builtin::named(Form::Function, builtin.row().name, dialect) == Some(builtin),
        form => form == Form::Operator && builtin != Builtin::Activate,
    })
}

impl Features {
    /// About how much more fast code a node of the tree needs than usual. Where any global may come to hold a name,
    /// every call has a way to every procedure.
    pub fn node_weight(self) -> usize {
        if self.needs.assigns_globals { 16 } else { 1 }
    }

    /// Notes that the program names a built-in.
    pub(super) fn reach(&mut self, builtin: Builtin) {
        Facility::of_builtin(builtin).into_iter().for_each(|facility| self.facilities.insert(facility));
    }

    /// Notes an expression that gives `open` its mode.
    pub(super) fn reach_mode(&mut self, mode: &Expr, dialect: Dialect) {
        match &mode.kind {
            ExprKind::Null | ExprKind::Keyword(Builtin::KeywordNull) => {}
            ExprKind::String(letters) => Facility::of_mode(letters, dialect)
                .filter(|facility| facility.opener().is_some())
                .into_iter()
                .for_each(|facility| self.facilities.insert(facility)),
            ExprKind::Alternation(_) => mode.for_each_child(|part| self.reach_mode(part, dialect)),
            ExprKind::If { then, otherwise, .. } => {
                std::iter::once(then).chain(otherwise).for_each(|part| self.reach_mode(part, dialect));
            }
            _ => self.reach_any_mode(dialect),
        }
    }

    /// Notes that `open` may get a mode that is known only at run time.
    pub(super) fn reach_any_mode(&mut self, dialect: Dialect) {
        self.computes_mode = true;
        self.facilities.insert_openers(dialect);
    }
}
