//! Finds which globals a program may assign, and which dynamic features it can reach.

use crate::ir::Features;
use crate::program::{Callable, Program};
use crate::syntax::tree::{Expr, ExprKind, SendForm, Variable};
use iconlift_abi::builtins::Form;
use iconlift_abi::{Builtin, Dialect, Facility, Kinds};

pub struct Usage<'a> {
    pub program: &'a Program,
    /// Globals whose variable, rather than value, is wanted somewhere.
    assignable: Vec<bool>,
    pub features: Features,
    /// Whether the program mentions something that needs a call's result as a variable when it is invoked as a value.
    pub invokes_assignment: bool,
    /// Whether `main`'s first parameter holds the command's arguments throughout, so that a traceback can show them.
    pub main_keeps_arguments: bool,
    in_main: bool,
    calls_values: bool,
    spells_window_mode: bool,
    changed: bool,
}

/// What may become of an expression's result.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Value,
    /// A part of it is assigned to, which changes the variable if that holds a string.
    Part,
    Variable,
}

impl Use {
    fn variable_if(is_variable: bool) -> Use {
        if is_variable { Use::Variable } else { Use::Value }
    }
}

/// What `variable` means by a literal argument.
pub fn literal_name(arguments: &[Expr]) -> Option<&str> {
    match arguments {
        [Expr { kind: ExprKind::String(name), .. }] => std::str::from_utf8(name).ok(),
        _ => None,
    }
}

/// Whether one of an expression's parts is `"g"`. A `case` on commands often has that label, which does not count.
fn has_window_mode(expr: &Expr) -> bool {
    let is_mode = |part: &Expr| matches!(&part.kind, ExprKind::String(text) if **text == *b"g");
    if let ExprKind::Case { clauses, default, .. } = &expr.kind {
        return clauses.iter().map(|[_, result]| result).chain(default.as_deref()).any(is_mode);
    }
    let mut found = false;
    expr.for_each_child(|part| found |= is_mode(part));
    found
}

impl<'a> Usage<'a> {
    pub fn of(program: &'a Program, trace: bool, debug: bool) -> Usage<'a> {
        let mut usage = Usage {
            program,
            assignable: program.globals.iter().map(|global| global.initial.is_none()).collect(),
            features: Features { traces: trace, activations: debug, ..Features::default() },
            invokes_assignment: false,
            main_keeps_arguments: true,
            in_main: false,
            calls_values: false,
            spells_window_mode: false,
            changed: true,
        };
        let main = program.main_procedure();
        usage.main_keeps_arguments = main.is_some_and(|main| !program.procedures[main as usize].variadic);
        // A global that becomes assignable turns calls of it into calls of a value, which pass variables.
        while std::mem::take(&mut usage.changed) {
            let known = (usage.features, usage.invokes_assignment);
            if usage.calls_values {
                usage.mention_strings();
            }
            for (index, procedure) in program.procedures.iter().enumerate() {
                usage.in_main = main == Some(index as u32);
                procedure
                    .initial
                    .iter()
                    .chain(&procedure.body)
                    .for_each(|expr| usage.visit(expr, Use::Value));
            }
            usage.changed |= known != (usage.features, usage.invokes_assignment);
        }
        usage.features.activations |= usage.features.traces;
        if usage.features.computes_mode && usage.spells_window_mode {
            usage.features.facilities.insert(Facility::Graphics);
        }
        usage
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

    /// Whether a receiver may have a field where others have the method. A type made at run time may have any.
    pub fn may_be_field(&self, dispatch: u32) -> bool {
        self.program.dispatches[dispatch as usize].is_also_field || self.features.makes_records
    }

    /// Whether a method's arguments must stay variables, for a field that holds `":="` or an integer.
    pub fn sends_variables(&self, dispatch: u32, result_is_variable: bool) -> bool {
        self.may_be_field(dispatch) && (self.invokes_assignment || result_is_variable)
    }

    fn expose_global(&mut self, global: usize) {
        self.changed |= !std::mem::replace(&mut self.assignable[global], true);
    }

    fn expose_keyword(&mut self, keyword: Builtin) {
        match keyword {
            Builtin::KeywordError => self.features.converts_errors = true,
            Builtin::KeywordTrace => self.features.traces = true,
            Builtin::KeywordDump => self.features.activations = true,
            _ => {}
        }
    }

    fn expose_everything(&mut self) {
        self.features = Features {
            converts_errors: true,
            activations: true,
            traces: true,
            assigns_by_name: true,
            ..self.features
        };
        (0..self.assignable.len()).for_each(|global| self.expose_global(global));
    }

    fn expose_name(&mut self, name: &str) {
        self.main_keeps_arguments &= !self.in_main;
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
        self.features.makes_patterns |= builtin.row().kinds == Kinds::PATTERN;
        self.features.makes_records |= builtin.makes_records();
        self.features.threads |= builtin == Spawn;
        self.features.reach(builtin);
        if builtin == Trap {
            // Handlers are called as values, in a co-expression.
            self.features.creates = true;
            self.changed |= !std::mem::replace(&mut self.calls_values, true);
        }
        self.features.activations |= matches!(builtin, Keyword | Localnames | Paramnames | Staticnames);
    }

    /// Notes the built-ins that a string may name. Patterns cost only a test that inference removes, so any may.
    fn mention_strings(&mut self) {
        let (spellings, dialect) = (&self.program.spellings, self.program.dialect);
        for row in Builtin::ALL.iter().map(|builtin| builtin.row()) {
            let is_named = match row.form {
                Form::Function => spellings.spell(row.name),
                form => form == Form::Operator && spellings.has_literal(row.name),
            };
            if is_named {
                self.mention(row.name.as_bytes());
            }
        }
        self.features.makes_patterns |= dialect == Dialect::Unicon;
        self.features.makes_records |= dialect == Dialect::Unicon && spellings.all_invocable;
    }

    /// Notes that a function may be called through a value.
    fn mention(&mut self, name: &[u8]) {
        let function = |name| Builtin::named(Form::Function, name, self.program.dialect);
        if let Some(builtin) = std::str::from_utf8(name).ok().and_then(function) {
            self.require(builtin);
        }
        match name {
            b"display" => self.features.activations = true,
            b"open" => self.features.reach_any_mode(self.program.dialect),
            b"variable" => self.expose_everything(),
            b"name" | b":=" | b"<-" | b":=:" | b"<->" => self.invokes_assignment = true,
            _ => {}
        }
    }

    fn visit(&mut self, expr: &Expr, wanted: Use) {
        self.features.creates |= matches!(expr.kind, ExprKind::Create(_));
        self.spells_window_mode |= has_window_mode(expr);
        match &expr.kind {
            ExprKind::Variable(Variable::Local(0)) if wanted == Use::Variable && self.in_main => {
                self.main_keeps_arguments = false
            }
            ExprKind::Variable(Variable::Global(global)) => {
                self.main_keeps_arguments &= self.program.main != Some(*global);
                if let Some(Callable::Builtin(builtin)) = self.program.globals[*global as usize].initial {
                    self.mention(builtin.row().name.as_bytes());
                }
                if wanted == Use::Variable {
                    self.expose_global(*global as usize);
                }
            }
            ExprKind::Keyword(Builtin::KeywordLevel) => self.features.activations = true,
            ExprKind::Keyword(keyword) if wanted != Use::Value => self.expose_keyword(*keyword),
            ExprKind::Operator(operator, operands) => {
                self.require(*operator);
                let (first, second) = match operator {
                    Builtin::Assign | Builtin::ReversibleAssign => (Use::Variable, Use::Value),
                    Builtin::Swap | Builtin::ReversibleSwap => (Use::Variable, Use::Variable),
                    Builtin::IsNull | Builtin::IsNotNull => (wanted, Use::Value),
                    _ if operator.row().takes_variables() => (wanted.min(Use::Part), Use::Value),
                    _ => (Use::Value, Use::Value),
                };
                for (index, operand) in operands.iter().enumerate() {
                    self.visit(operand, if index == 0 { first } else { second });
                }
            }
            ExprKind::Section(_, parts) => {
                self.visit(&parts[0], wanted.min(Use::Part));
                parts[1..].iter().for_each(|bound| self.visit(bound, Use::Value));
            }
            ExprKind::Augmented(_, parts) => {
                self.visit(&parts[0], Use::Variable);
                self.visit(&parts[1], Use::Value);
            }
            ExprKind::Call(parts) => self.visit_call(&parts[0], &parts[1..], wanted),
            ExprKind::Apply(_) => {
                self.changed |= !std::mem::replace(&mut self.calls_values, true);
                expr.for_each_child(|part| self.visit(part, Use::Value));
            }
            ExprKind::Send(dispatch, form, parts) => {
                if *form == SendForm::Apply || *form == SendForm::Call && self.may_be_field(*dispatch) {
                    self.changed |= !std::mem::replace(&mut self.calls_values, true);
                }
                let passed = Use::variable_if(self.sends_variables(*dispatch, wanted != Use::Value));
                self.visit(&parts[0], Use::Value);
                parts[1..].iter().for_each(|argument| self.visit(argument, passed));
            }
            ExprKind::Match { .. } => {
                let mut of_next = wanted.min(Use::Part);
                expr.for_each_child(|part| self.visit(part, std::mem::replace(&mut of_next, Use::Value)));
            }
            ExprKind::Conjunction(parts) | ExprKind::Compound(parts) => {
                let (earlier, last) = parts.split_at(parts.len() - 1);
                earlier.iter().for_each(|part| self.visit(part, Use::Value));
                self.visit(&last[0], wanted);
            }
            ExprKind::If { condition, then, otherwise } => {
                self.visit(condition, Use::Value);
                std::iter::once(then).chain(otherwise).for_each(|branch| self.visit(branch, wanted));
            }
            ExprKind::Alternation(_)
            | ExprKind::RepeatedAlternation(_)
            | ExprKind::Limit(_)
            | ExprKind::Scan(_)
            | ExprKind::Case { .. } => expr.for_each_child(|part| self.visit(part, wanted)),
            ExprKind::Break(result) | ExprKind::Return(result) | ExprKind::Create(result) => {
                self.visit(result, Use::Variable)
            }
            ExprKind::Suspend { generator, body } => {
                self.visit(generator, Use::Variable);
                body.iter().for_each(|body| self.visit(body, Use::Value));
            }
            _ => expr.for_each_child(|part| self.visit(part, Use::Value)),
        }
    }

    fn visit_call(&mut self, callee: &Expr, arguments: &[Expr], wanted: Use) {
        let known = self.callee(callee);
        self.main_keeps_arguments &=
            known.is_none() || known != self.program.main.and_then(|main| self.constant(main));
        if let Some(Callable::Builtin(builtin)) = known {
            self.require(builtin);
        }
        if let (Some(Callable::Builtin(Builtin::OpenWith)), Some(mode)) = (known, arguments.get(1)) {
            self.features.reach_mode(mode, self.program.dialect);
        }
        match (known, literal_name(arguments)) {
            (Some(Callable::Builtin(Builtin::Variable)), Some(name)) if wanted != Use::Value => {
                self.expose_name(name)
            }
            (Some(Callable::Builtin(Builtin::Variable)), None) if wanted != Use::Value => {
                self.expose_everything()
            }
            (Some(Callable::Builtin(Builtin::Variable)), None)
            | (Some(Callable::Builtin(Builtin::Display | Builtin::DisplayIn)), _) => {
                self.features.activations = true;
            }
            (None, _) if !matches!(callee.kind, ExprKind::Integer(_)) => {
                self.changed |= !std::mem::replace(&mut self.calls_values, true);
                self.visit(callee, Use::Value);
            }
            _ => {}
        }
        let passed = match known {
            Some(Callable::Builtin(builtin)) => Use::variable_if(builtin.row().takes_variables()),
            Some(_) => Use::Value,
            None if matches!(callee.kind, ExprKind::Integer(_)) => wanted,
            None => Use::Variable,
        };
        arguments.iter().for_each(|argument| self.visit(argument, passed));
    }
}

impl Features {
    /// Notes that the program names a built-in.
    fn reach(&mut self, builtin: Builtin) {
        Facility::of_builtin(builtin).into_iter().for_each(|facility| self.facilities.insert(facility));
    }

    /// Notes an expression that gives `open` its mode.
    fn reach_mode(&mut self, mode: &Expr, dialect: Dialect) {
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
    fn reach_any_mode(&mut self, dialect: Dialect) {
        self.computes_mode = true;
        self.facilities.insert_openers(dialect);
    }
}
