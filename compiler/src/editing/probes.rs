//! Asks inference for the type at each place in some files.
//!
//! A *probe* is a call of `copy` that is added to the tree. Its operand has the type in question, and its location
//! holds its number.

use crate::check::Files;
use crate::infer::{Type, Typing};
use crate::ir::{Module, Op, Role};
use crate::program::{Callable, Procedure, Program};
use crate::syntax::source::Span;
use crate::syntax::tree::{Expr, ExprKind, Location, Variable};
use iconlift_abi::Builtin;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const PROBE_FILE: u32 = u32::MAX;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Subject {
    /// The variable or field that is named there, or after the selector there.
    Name,
    /// What stands before the selector there.
    Receiver,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Inferred {
    /// The alternatives, such as `null` and `list of string`.
    pub words: Vec<String>,
    /// The record types among them, or `None` for any.
    pub records: Option<Vec<String>>,
}

impl Inferred {
    fn new(ty: Type, program: &Program, typing: &Typing) -> Inferred {
        let name = |record: u32| program.records[record as usize].name.clone();
        Inferred {
            words: typing.words(program, ty),
            records: typing.records(ty).map(|all| all.into_iter().map(name).collect()),
        }
    }

    pub fn absorb(&mut self, other: &Inferred) {
        fn unite(all: &mut Vec<String>, more: &[String]) {
            more.iter().for_each(|word| all.extend((!all.contains(word)).then(|| word.clone())));
        }
        unite(&mut self.words, &other.words);
        self.records = self.records.take().zip(other.records.as_ref()).map(|(mut all, more)| {
            unite(&mut all, more);
            all
        });
    }

    pub fn text(&self) -> String {
        if self.words.iter().any(|word| word == "any") { "any".into() } else { self.words.join(" | ") }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Signature {
    pub parameters: Vec<Inferred>,
    pub result: Inferred,
    pub may_fail: bool,
}

/// What each probe asks about.
#[derive(Default)]
pub struct Probes(Vec<(Span, Subject)>);

struct Prober<'a> {
    files: &'a Files<'a>,
    /// By global.
    is_callable: &'a [bool],
    locals: &'a [String],
    probes: &'a mut Probes,
}

fn is_chain(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Variable(_) => true,
        ExprKind::Field(record, _) => is_chain(record),
        _ => false,
    }
}

impl Prober<'_> {
    fn probe(&mut self, operand: Expr, at: Location, subject: Subject) -> Option<Expr> {
        self.probes.0.push((self.files.span(at)?, subject));
        Some(
            Location { file: PROBE_FILE, line: self.probes.0.len() as u32 - 1, column: 0 }
                .apply(Builtin::Copy, [operand]),
        )
    }

    /// One for a variable that the source names, or for a field of such a variable.
    fn probe_name(&mut self, expr: &Expr) -> Option<Expr> {
        let is_wanted = match expr.kind {
            ExprKind::Variable(Variable::Global(global)) => !self.is_callable[global as usize],
            ExprKind::Variable(Variable::Local(local)) => {
                self.files.spell(expr.at, &self.locals[local as usize])
            }
            _ => is_chain(expr),
        };
        is_wanted.then(|| self.probe(expr.clone(), expr.at, Subject::Name))?
    }

    fn visit(&mut self, expr: &mut Expr) {
        let (at, before) = (expr.at, self.probe_name(expr));
        let mut steps = Vec::new();
        match &mut expr.kind {
            // The code that serves a pattern counts on the shape of these.
            ExprKind::Match { .. } | ExprKind::Callback(..) => {}
            // The target of an assignment has the type that it is given.
            ExprKind::Operator(Builtin::Assign, parts) if matches!(parts[0].kind, ExprKind::Variable(_)) => {
                self.visit(&mut parts[1]);
                steps.extend(
                    self.probe_name(&parts[0]).into_iter().flat_map(|after| [after, parts[0].clone()]),
                );
            }
            ExprKind::Field(receiver, _) => self.visit_receiver(receiver, at),
            ExprKind::Send(_, _, parts) => {
                self.visit_receiver(&mut parts[0], at);
                parts[1..].iter_mut().for_each(|part| self.visit(part));
            }
            _ => expr.for_each_child_mut(|part| self.visit(part)),
        }
        if before.is_some() || !steps.is_empty() {
            *expr = at
                .node(ExprKind::Conjunction(before.into_iter().chain([expr.take()]).chain(steps).collect()));
        }
    }

    fn visit_receiver(&mut self, receiver: &mut Expr, at: Location) {
        let is_named = is_chain(receiver);
        self.visit(receiver);
        if !is_named && self.files.span(at).is_some() {
            *receiver = self.probe(receiver.take(), at, Subject::Receiver).expect("it has a span");
        }
    }
}

impl Probes {
    pub fn add_to(program: &mut Program, files: &Files) -> Probes {
        let mut probes = Probes::default();
        let is_callable: Vec<bool> = program.globals.iter().map(|global| global.initial.is_some()).collect();
        for procedure in program.procedures.iter_mut().filter(|procedure| files.hold(procedure)) {
            let Procedure { locals, initial, body, .. } = procedure;
            let mut prober = Prober { files, is_callable: &is_callable, locals, probes: &mut probes };
            initial.iter_mut().chain(body).for_each(|statement| prober.visit(statement));
        }
        probes
    }

    /// The types at the places that can be reached.
    pub fn read(
        &self,
        program: &Program,
        module: &Module,
        typing: &Typing,
    ) -> Vec<(Span, Subject, Inferred)> {
        let mut found: BTreeMap<u32, Inferred> = BTreeMap::new();
        for (function, facts) in
            module.functions.iter().zip(&typing.functions).filter(|(_, facts)| facts.reached)
        {
            for inst in function.all_insts().filter(|inst| inst.op == Op::Builtin(Builtin::Copy)) {
                let (site, ty) =
                    (module.tables.sites.items.get(inst.site.index()), facts.types[inst.args[0].index()]);
                if let Some(site) = site
                    .filter(|site| site.at.file == PROBE_FILE && !facts.types[inst.result.index()].is_never())
                {
                    let inferred = Inferred::new(ty, program, typing);
                    found.entry(site.at.line).and_modify(|known| known.absorb(&inferred)).or_insert(inferred);
                }
            }
        }
        found
            .into_iter()
            .map(|(number, inferred)| (self.0[number as usize].0, self.0[number as usize].1, inferred))
            .collect()
    }
}

/// Of each procedure that can be reached, over all its versions.
pub fn signatures(program: &Program, module: &Module, typing: &Typing) -> BTreeMap<String, Signature> {
    let mut found: BTreeMap<String, Signature> = BTreeMap::new();
    for (function, facts) in module.functions.iter().zip(&typing.functions).filter(|(_, facts)| facts.reached)
    {
        let Role::Callable(Callable::Procedure(procedure)) = function.role else { continue };
        let inferred = |ty| Inferred::new(ty, program, typing);
        let parameters =
            function.params().iter().map(|parameter| inferred(facts.types[parameter.index()])).collect();
        let own = Signature { parameters, result: inferred(facts.result), may_fail: facts.may_fail };
        let unite = |known: &mut Signature| {
            known.parameters.iter_mut().zip(&own.parameters).for_each(|(known, own)| known.absorb(own));
            known.result.absorb(&own.result);
            known.may_fail |= own.may_fail;
        };
        found.entry(program.procedures[procedure as usize].name.clone()).and_modify(unite).or_insert(own);
    }
    found
}
