//! Runs the passes, and lets each be watched or left out.

use super::{FOLD, INFER, PREPARATION, Pass, RETYPING, STAGES};
use crate::infer::{self, Facts, Shortfall, Typing};
use crate::ir::{Function, Module, Tables, print, verify};
use crate::parallel;
use crate::program::Program;
use crate::progress::Progress;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

/// What the command line asks of the passes, by their names.
#[derive(Clone, Debug, Default)]
pub struct Controls {
    pub skipped: Vec<String>,
    /// After each run of these, the functions that it has changed go to standard error.
    pub dumped: Vec<String>,
    /// The IR is checked after every pass.
    pub verifies: bool,
}

impl Controls {
    fn skips(&self, pass: &Pass) -> bool {
        let is_named = |pass: &Pass| self.skipped.iter().any(|name| name == pass.name);
        // Code cannot be generated from types while the paths that they rule out are still there.
        is_named(pass) || pass.name == INFER.name && is_named(&FOLD)
    }
}

/// A module on its way through the passes.
pub struct Optimizer<'a> {
    pub(super) program: &'a Program,
    pub(super) module: &'a mut Module,
    controls: &'a Controls,
    progress: &'a Progress,
    /// `None` unless every value has its type.
    typing: Option<Typing>,
    /// The last typing, once it is out of date.
    earlier: Option<Typing>,
    /// Whether the stages have begun.
    is_staged: bool,
    /// What the first inference has found the module to lack.
    unmet: Option<Shortfall>,
    inspector: Option<Inspector<'a>>,
}

/// Looks at a module with its first types, before any has been applied.
pub type Inspector<'a> = &'a dyn Fn(&Module, &Typing);

/// What comes of running the passes.
pub enum Optimized {
    Typed(Box<Typing>),
    /// The program must be lowered again, with these.
    Needs(Shortfall),
    /// Inference was left out.
    Untyped,
}

impl<'a> Optimizer<'a> {
    pub fn new(
        program: &'a Program,
        module: &'a mut Module,
        controls: &'a Controls,
        progress: &'a Progress,
    ) -> Optimizer<'a> {
        Optimizer {
            program,
            module,
            controls,
            progress,
            typing: None,
            earlier: None,
            is_staged: false,
            unmet: None,
            inspector: None,
        }
    }

    /// Gives the types of the IR as it was written: nothing that inference finds is applied.
    pub fn analyze(mut self) -> Result<Optimized, String> {
        self.run_all(PREPARATION)?;
        self.run(&INFER)?;
        Ok(self.finish())
    }

    /// An error is a fault in a pass.
    pub fn optimize(self, inspector: Option<Inspector>) -> Result<Optimized, String> {
        Optimizer { inspector, ..self }.run_stages()
    }

    fn run_stages(mut self) -> Result<Optimized, String> {
        self.run_all(PREPARATION)?;
        for stage in STAGES {
            if self.typing.is_none() {
                self.run_all(RETYPING)?;
            }
            if self.typing.is_none() {
                break;
            }
            self.is_staged = true;
            self.run_all(stage)?;
        }
        Ok(self.finish())
    }

    fn finish(self) -> Optimized {
        match (self.unmet, self.typing) {
            (Some(needs), _) => Optimized::Needs(needs),
            (None, Some(mut typing)) => {
                typing.finish();
                Optimized::Typed(Box::new(typing))
            }
            (None, None) => Optimized::Untyped,
        }
    }

    fn run_all(&mut self, passes: &[Pass]) -> Result<(), String> {
        passes.iter().try_for_each(|pass| self.run(pass))
    }

    fn run(&mut self, pass: &Pass) -> Result<(), String> {
        if self.unmet.is_some() || self.controls.skips(pass) || pass.needs_types && self.typing.is_none() {
            return Ok(());
        }
        self.progress.begin(pass.name);
        let before = self.controls.dumped.iter().any(|name| name == pass.name).then(|| self.listings());
        (pass.run)(self);
        if let Some(before) = before {
            self.dump(pass, if pass.name == INFER.name { &[] } else { &before });
        }
        if self.controls.verifies && pass.name != INFER.name {
            self.progress.begin("verify");
            let is_reached = |index: usize| self.typing.as_ref().is_none_or(|it| it.functions[index].reached);
            let mut reached =
                self.module.functions.iter().enumerate().filter(|&(index, _)| is_reached(index));
            let checked = reached.try_for_each(|(_, function)| verify::verify(function));
            checked.map_err(|fault| format!("after {}: {fault}", pass.name))?;
        }
        Ok(())
    }

    fn listings(&self) -> Vec<String> {
        let plain = |function| print::function(self.module, function, &|_| String::new());
        self.module.functions.iter().map(plain).collect()
    }

    fn dump(&self, pass: &Pass, before: &[String]) {
        let mut text = String::new();
        for (index, plain) in self.listings().into_iter().enumerate() {
            let listing = match &self.typing {
                _ if before.get(index) == Some(&plain) => continue,
                Some(typing) if !typing.functions[index].reached => continue,
                Some(typing) => typing.listing(self.program, self.module, index),
                None => plain,
            };
            text += &format!("# after {}\n{listing}\n", pass.name);
        }
        // There is nowhere to report a failure to write to standard error.
        let _ = std::io::stderr().write_all(text.as_bytes());
    }

    pub(super) fn infer(&mut self) {
        match infer::infer(self.program, self.module, self.earlier.take()) {
            Ok(typing) => {
                if std::mem::take(&mut self.module.tables.guesses_tracing) {
                    self.module.tables.causes.extend(&typing.causes);
                }
                self.inspector.take().into_iter().for_each(|inspect| inspect(self.module, &typing));
                self.typing = Some(typing);
            }
            Err(needs) => self.unmet = Some(needs),
        }
    }

    pub(super) fn outdate_types(&mut self) {
        self.earlier = self.typing.take().or(self.earlier.take());
    }

    /// Applies a pass that keeps types right to each function that is reached. Compact ones get only the first round.
    pub(super) fn each(&mut self, pass: impl Fn(&mut Function, Option<&Facts>, &Tables) + Sync) {
        let (typing, tables, is_first_round) = (self.typing.as_ref(), &self.module.tables, !self.is_staged);
        parallel::for_each(self.module.functions.iter_mut().enumerate(), |(index, function)| {
            let facts = typing.map(|typing| &typing.functions[index]);
            if facts.is_none_or(|facts| facts.reached) && (is_first_round || !function.is_compact) {
                pass(function, facts, tables);
            }
        });
    }

    pub(super) fn each_typed(&mut self, pass: fn(&mut Function, &Facts)) {
        self.each(|function, facts, _| facts.into_iter().for_each(|facts| pass(function, facts)));
    }

    pub(super) fn with_types<T>(&mut self, pass: impl FnOnce(&mut Module, &Typing) -> T) -> Option<T> {
        Some(pass(self.module, self.typing.as_ref()?))
    }

    /// Applies a pass that says whether it has left values without types.
    pub(super) fn rewrite(&mut self, pass: impl FnOnce(&mut Module, &Typing) -> bool) {
        if self.with_types(pass) == Some(true) {
            self.outdate_types();
        }
    }

    pub(super) fn rewrite_each(&mut self, pass: impl Fn(&mut Function, &Facts, &Tables) -> bool + Sync) {
        let changed = AtomicBool::new(false);
        self.each(|function, facts, tables| {
            changed.fetch_or(facts.is_some_and(|facts| pass(function, facts, tables)), Ordering::Relaxed);
        });
        if changed.into_inner() {
            self.outdate_types();
        }
    }
}
