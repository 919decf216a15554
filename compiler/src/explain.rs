//! The report of `--explain`: the features that cost a whole program something, and the loops that inference has
//! left most tests of types in.

use crate::infer::{Facts, Typing};
use crate::ir::{Cause, Function, Inst, Mention, Module, Op, graph};
use crate::program::Program;
use iconlift_abi::Support;
use iconlift_abi::builtins::Form;
use std::collections::{BTreeMap, BTreeSet};

const MOST_PROCEDURES: usize = 20;

struct Report<'a> {
    program: &'a Program,
    module: &'a Module,
    typing: &'a Typing,
    text: String,
}

pub fn report(program: &Program, module: &Module, typing: &Typing) -> String {
    let mut report = Report { program, module, typing, text: String::new() };
    module.tables.causes.iter().for_each(|(&cause, &mention)| report.feature(cause, mention));
    report.loops();
    if report.text.is_empty() { "Nothing slows this program.\n".into() } else { report.text }
}

impl Report<'_> {
    fn place(&self, Mention { procedure, at }: Mention) -> String {
        let (file, procedure) =
            (&self.program.files[at.file as usize], &self.program.procedures[procedure as usize]);
        format!("{file}:{}: in {}", at.line, procedure.name)
    }

    fn finding(&mut self, mention: Mention, cause: &str, effect: &str) {
        self.text += &format!("{}: {cause}\n   {effect}\n", self.place(mention));
        // Only the calls that come from another file are shown.
        let mut inner = mention;
        while let Some(outer) = self.module.tables.first_uses[inner.procedure as usize] {
            if outer.at.file != inner.at.file {
                self.text += &format!("   brought in by {}\n", self.place(outer));
            }
            inner = outer;
        }
        let is_root = Some(inner.procedure) == self.program.main_procedure();
        if !is_root && !self.program.initialisers.contains(&inner.procedure) {
            let name = &self.program.procedures[inner.procedure as usize].name;
            self.text += &format!("   brought in because a computed name may call {name}\n");
        }
    }

    fn reached(&self) -> impl Iterator<Item = (&Function, &Facts)> {
        self.module.functions.iter().zip(&self.typing.functions).filter(|(_, facts)| facts.reached)
    }

    /// How many procedures have a site in the functions that pass a test.
    fn procedures_where(&self, test: impl Fn(&Function) -> bool) -> String {
        let sites = self.reached().filter(|(function, _)| test(function)).map(|(function, _)| function.site);
        let mentions = sites.filter_map(|site| self.module.tables.mention(site));
        match mentions.map(|mention| mention.procedure).collect::<BTreeSet<_>>().len() {
            1 => "1 procedure".into(),
            count => format!("{count} procedures"),
        }
    }

    fn feature(&mut self, cause: Cause, mention: Mention) {
        let (cause, effect): (String, String) = match cause {
            Cause::Loads => (
                "another program may be loaded".into(),
                "so any global may change, any procedure may be called, and every facility is linked".into(),
            ),
            Cause::CallsByName => (
                "a call may be of any procedure".into(),
                format!(
                    "so there is general code, for arguments of any type, for {}",
                    self.procedures_where(|code| code.is_general)
                ),
            ),
            Cause::AssignsGlobals => (
                "`variable` may assign to any global or keyword".into(),
                "so every call first tests its procedure's global, and `&error`, `&trace` and `&dump` may be set".into(),
            ),
            Cause::AssignsLocals => (
                "`variable` may assign to another call's locals".into(),
                "so the locals of the calls that lead here have no types".into(),
            ),
            Cause::RestlessValues => (
                "a call through a value may lead to `variable` or `load`".into(),
                "so code that calls a value always allows for what those can change".into(),
            ),
            Cause::ConvertsErrors => (
                "`&error` is assigned".into(),
                "so any operation that can raise an error may fail instead".into(),
            ),
            Cause::Traces => {
                ("`&trace` may become nonzero".into(), "so every call and return tests it".into())
            }
            Cause::ShowsLocals => (
                "the locals of calls in progress may be looked at".into(),
                format!(
                    "so they are copied to the stack as they are assigned, in {}",
                    self.procedures_where(|code| code.shown_count > 0)
                ),
            ),
            Cause::Threads => (
                "a thread may start".into(),
                "so every loop polls, and from then on structures are locked".into(),
            ),
            Cause::Signals => ("a signal may be trapped".into(), "so every loop polls".into()),
            Cause::Reassigns(global) => (
                format!("`{}` may be assigned to", self.program.globals[global as usize].name),
                "so its calls go through its global, and are not inlined".into(),
            ),
        };
        self.finding(mention, &cause, &effect);
    }

    /// What an instruction leaves to be found out as it runs.
    fn doubt(&self, inst: &Inst, facts: &Facts) -> Option<String> {
        let mut types = inst.args.iter().map(|arg| facts.types[arg.index()]);
        match inst.op {
            Op::Support(Support::ResolveCallee) => Some("a callee is looked up by name".into()),
            Op::Invoke(entry) | Op::Apply(entry) if entry.general == Some(true) => {
                Some("a callee may be any procedure".into())
            }
            Op::Builtin(builtin)
                if builtin.row().form == Form::Operator && !builtin.row().name.ends_with("===") =>
            {
                let mixed = self.typing.describe(self.program, types.find(|ty| ty.is_mixed())?);
                Some(format!("an operand of `{}` is {mixed}", builtin.row().name))
            }
            _ => None,
        }
    }

    fn loops(&mut self) {
        let mut doubts: BTreeMap<u32, BTreeMap<_, (Mention, String)>> = BTreeMap::new();
        for (function, facts) in self.reached().filter(|(function, _)| !function.is_general) {
            let blocks: BTreeSet<_> = graph::cycles(function).into_values().flatten().collect();
            for inst in blocks.into_iter().flat_map(|block| function[block].all_insts()) {
                if let Some((mention, doubt)) =
                    self.module.tables.mention(inst.site).zip(self.doubt(inst, facts))
                {
                    let of_procedure = doubts.entry(mention.procedure).or_default();
                    of_procedure.entry((mention.at.line, mention.at.column)).or_insert((mention, doubt));
                }
            }
        }
        let mut worst: Vec<_> = doubts.into_values().collect();
        worst.sort_by_key(|doubts| std::cmp::Reverse(doubts.len()));
        for doubts in worst.into_iter().take(MOST_PROCEDURES) {
            let effect = match doubts.len() {
                1 => "so a loop makes a test at each turn".into(),
                count => format!("it is the first of {count} such operations in the procedure's loops"),
            };
            doubts.into_values().take(1).for_each(|(mention, doubt)| self.finding(mention, &doubt, &effect));
        }
    }
}
