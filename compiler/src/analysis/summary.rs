//! What an expression may do, judged from the tree alone. Lowering reads a variable early wherever this shows
//! that nothing can change it before Icon would have read it.

use super::call_graph::CallGraph;
use super::features::Usage;
use crate::program::{Callable, Program};
use crate::syntax::tree::{Augment, Expr, ExprKind, SendForm, Variable};
use iconlift_abi::builtins::Results;
use iconlift_abi::program::KeywordVariable;
use iconlift_abi::{Builtin, Effects, Facility};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A set of classes of storage.
pub type Storage = u8;
pub const LOCALS: Storage = 1;
/// Globals, statics, and the elements of structures.
pub const SHARED: Storage = 2;
pub const KEYWORDS: Storage = 4;
/// Which element stands at each index of a list.
pub const LISTS: Storage = 8;
pub const EVERYTHING: Storage = LOCALS | SHARED | KEYWORDS | LISTS;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    /// Where its result may be a variable.
    pub yields: Storage,
    pub writes: Storage,
    /// Whether it may produce more than one result.
    pub repeats: bool,
    /// What the `break`, and the `return` and `suspend`, expressions within it yield.
    breaks: Storage,
    returns: Storage,
    suspends: bool,
}

impl Summary {
    fn absorb(&mut self, part: Summary) {
        self.writes |= part.writes;
        self.repeats |= part.repeats;
        self.breaks |= part.breaks;
        self.returns |= part.returns;
        self.suspends |= part.suspends;
    }
}

pub fn keyword_variable(keyword: Builtin) -> Option<KeywordVariable> {
    Some(match keyword {
        Builtin::KeywordSubject => KeywordVariable::Subject,
        Builtin::KeywordPos => KeywordVariable::Pos,
        Builtin::KeywordRandom => KeywordVariable::Random,
        Builtin::KeywordError => KeywordVariable::Error,
        Builtin::KeywordTrace => KeywordVariable::Trace,
        Builtin::KeywordDump => KeywordVariable::Dump,
        Builtin::KeywordProgname => KeywordVariable::Progname,
        Builtin::KeywordWindow => KeywordVariable::Window,
        Builtin::KeywordX => KeywordVariable::X,
        Builtin::KeywordY => KeywordVariable::Y,
        Builtin::KeywordCol => KeywordVariable::Col,
        Builtin::KeywordRow => KeywordVariable::Row,
        Builtin::KeywordInterval => KeywordVariable::Interval,
        Builtin::KeywordEventcode => KeywordVariable::Eventcode,
        Builtin::KeywordEventsource => KeywordVariable::Eventsource,
        Builtin::KeywordEventvalue => KeywordVariable::Eventvalue,
        Builtin::KeywordErrno => KeywordVariable::Errno,
        Builtin::KeywordSyserr => KeywordVariable::Syserr,
        _ => return None,
    })
}

/// The summary of a built-in whose first operand yields `first` and whose second yields `second`.
pub fn of_builtin(builtin: Builtin, first: Storage, second: Storage) -> Summary {
    let row = builtin.row();
    let classes = |consequences: &[(Effects, Storage)]| {
        let that_apply = consequences.iter().filter(|(effects, _)| row.effects.has(*effects));
        that_apply.fold(0, |all, (_, storage)| all | storage)
    };
    let yields = classes(&[
        (Effects::GIVES_OPERAND, first),
        (Effects::GIVES_ELEMENT, SHARED),
        (Effects::GIVES_KEYWORD, KEYWORDS),
        (Effects::GIVES_NAMED, LOCALS | SHARED | KEYWORDS),
        (Effects::RUNS, SHARED | KEYWORDS),
    ]);
    let writes = classes(&[
        (Effects::ASSIGNS, first),
        (Effects::ASSIGNS_SECOND, second),
        (Effects::MOVES | Effects::SETS_KEYWORDS, KEYWORDS),
        (Effects::STORES | Effects::RESTRUCTURES | Effects::WAITS, SHARED | LISTS),
        (Effects::RUNS, EVERYTHING & !LOCALS),
    ]);
    let repeats = row.results == Results::Many && !row.effects.has(Effects::UNDOES);
    Summary { yields, writes, repeats, ..Summary::default() }
}

pub struct Summaries<'a> {
    usage: &'a Usage<'a>,
    /// What a call of each procedure does.
    procedures: Vec<Summary>,
    /// Keyed by address, and filled only once `procedures` is final.
    known: Option<FxHashMap<*const Expr, Summary>>,
}

impl<'a> Summaries<'a> {
    pub fn new(program: &Program, usage: &'a Usage<'a>, calls: &CallGraph) -> Summaries<'a> {
        let count = program.procedures.len();
        let mut summaries = Summaries { usage, procedures: vec![Summary::default(); count], known: None };
        let (mut pending, mut is_pending) = (VecDeque::from(calls.callees_first.clone()), vec![true; count]);
        while let Some(index) = pending.pop_front() {
            is_pending[index as usize] = false;
            let procedure = &program.procedures[index as usize];
            let mut body = Summary::default();
            procedure.initial.iter().chain(&procedure.body).for_each(|expr| body.absorb(summaries.of(expr)));
            let (yields, writes) = (body.returns & !LOCALS, body.writes & !LOCALS);
            let call = Summary { yields, writes, repeats: body.suspends, ..Summary::default() };
            if std::mem::replace(&mut summaries.procedures[index as usize], call) != call {
                let callers = calls.callers[index as usize].iter();
                pending.extend(
                    callers.filter(|&&caller| !std::mem::replace(&mut is_pending[caller as usize], true)),
                );
            }
        }
        summaries.known = Some(FxHashMap::default());
        summaries
    }

    /// What a call does with arguments that may be any variables.
    pub fn of_callable(&self, callable: Callable) -> Summary {
        match callable {
            Callable::Procedure(procedure) => self.procedures[procedure as usize],
            Callable::Constructor(_) => Summary::default(),
            Callable::Builtin(builtin) => {
                let has_space = self.usage.features.facilities.contains(Facility::Space);
                of_builtin(
                    if has_space { builtin.in_space() } else { builtin },
                    SHARED | KEYWORDS,
                    SHARED | KEYWORDS,
                )
            }
        }
    }

    /// What a call of any method of one name does, with arguments that yield `passed`.
    pub fn of_dispatch(&self, dispatch: u32, passed: Storage) -> Summary {
        if self.usage.may_be_field(dispatch) {
            self.of_unknown_call(passed)
        } else {
            self.of_methods(dispatch)
        }
    }

    /// The same where the receiver is known to have the method.
    pub fn of_methods(&self, dispatch: u32) -> Summary {
        let mut all = Summary::default();
        for target in &self.usage.program.dispatches[dispatch as usize].targets {
            let one = self.procedures[target.procedure as usize];
            all.absorb(one);
            all.yields |= one.yields;
        }
        all
    }

    /// A call of a value, whose arguments yield `passed`.
    fn of_unknown_call(&self, passed: Storage) -> Summary {
        let named = if self.usage.assigns_locals() { LOCALS } else { 0 };
        let reached = passed | named | SHARED | KEYWORDS;
        Summary { yields: reached, writes: reached | LISTS, repeats: true, ..Summary::default() }
    }

    pub fn of(&mut self, expr: &Expr) -> Summary {
        if let Some(summary) = self.known.as_ref().and_then(|known| known.get(&std::ptr::from_ref(expr))) {
            return *summary;
        }
        let summary = self.compute(expr);
        if let Some(known) = &mut self.known {
            known.insert(expr, summary);
        }
        summary
    }

    fn compute(&mut self, expr: &Expr) -> Summary {
        let mut whole = Summary::default();
        if matches!(expr.kind, ExprKind::Create(_)) {
            return whole;
        }
        let mut parts = smallvec::SmallVec::<[Storage; 4]>::new();
        expr.for_each_child(|child| {
            let part = self.of(child);
            whole.absorb(part);
            parts.push(part.yields);
        });
        let any_of = |parts: &[Storage]| parts.iter().fold(0, |all, part| all | part);
        let yielding = |yields: Storage| Summary { yields, ..Summary::default() };
        let mut own = match &expr.kind {
            ExprKind::Variable(Variable::Local(_)) => yielding(LOCALS),
            ExprKind::Variable(Variable::Global(global)) if self.usage.constant(*global).is_some() => {
                yielding(0)
            }
            ExprKind::Variable(_) | ExprKind::Field(..) => yielding(SHARED),
            ExprKind::Keyword(keyword) => of_builtin(*keyword, 0, 0),
            ExprKind::Operator(operator, _) => of_builtin(*operator, parts[0], parts[parts.len() - 1]),
            ExprKind::Section(..) => yielding(parts[0]),
            ExprKind::Augmented(augment, _) => {
                let besides = match augment {
                    Augment::Operator(operator) => of_builtin(*operator, 0, 0).writes,
                    Augment::Conjunction => 0,
                    Augment::Scan => KEYWORDS,
                };
                Summary { writes: parts[0] | besides, ..yielding(parts[0]) }
            }
            ExprKind::Call(call) if matches!(call[0].kind, ExprKind::Integer(_)) => yielding(any_of(&parts)),
            ExprKind::Call(call) if let Some(callable) = self.usage.callee(&call[0]) => {
                self.of_callable(callable)
            }
            ExprKind::Call(call) if let Some(likely) = self.usage.likely_callee(&call[0]) => {
                let unknown = self.of_unknown_call(any_of(&parts[1..]));
                Summary { yields: unknown.yields | self.of_callable(likely).yields, ..unknown }
            }
            ExprKind::Call(_) | ExprKind::Apply(_) | ExprKind::Send(_, SendForm::Apply, _) => {
                self.of_unknown_call(any_of(&parts[1..]))
            }
            ExprKind::Send(dispatch, SendForm::Call, _) => self.of_dispatch(*dispatch, any_of(&parts[1..])),
            ExprKind::Send(_, SendForm::Value, _) => yielding(SHARED),
            ExprKind::Match { operands, .. } if operands.len() == 1 => {
                Summary { writes: KEYWORDS, ..yielding(0) }
            }
            ExprKind::Match { .. } => Summary { writes: KEYWORDS, repeats: true, ..yielding(parts[0]) },
            ExprKind::Conjunction(_) | ExprKind::Compound(_) => yielding(parts[parts.len() - 1]),
            ExprKind::Alternation(_) | ExprKind::RepeatedAlternation(_) => {
                Summary { repeats: true, ..yielding(any_of(&parts)) }
            }
            ExprKind::Limit(_) => yielding(parts[0]),
            ExprKind::Scan(_) => Summary { writes: KEYWORDS, ..yielding(parts[1]) },
            ExprKind::If { .. } | ExprKind::Case { .. } => yielding(any_of(&parts[1..])),
            ExprKind::Break(_) => Summary { breaks: parts[0], ..yielding(0) },
            ExprKind::Return(_) => Summary { returns: parts[0], ..yielding(0) },
            // While a procedure is suspended its consumer runs, and may change anything but its locals.
            ExprKind::Suspend { .. } => Summary {
                returns: parts[0],
                suspends: true,
                writes: EVERYTHING & !LOCALS,
                ..yielding(whole.breaks)
            },
            ExprKind::While { .. }
            | ExprKind::Until { .. }
            | ExprKind::Every { .. }
            | ExprKind::Repeat(_) => yielding(whole.breaks),
            _ => yielding(0),
        };
        for target in self.usage.program.overloading(expr) {
            let method = self.procedures[target.procedure as usize];
            own.absorb(method);
            own.yields |= method.yields;
        }
        whole.absorb(own);
        if self.usage.features.is_interruptible() && self.lets_handlers_run(expr, own) {
            whole.writes |= SHARED | LISTS;
        }
        whole.writes |= if self.usage.assigns_locals() { LOCALS } else { 0 };
        Summary { yields: own.yields, ..whole }
    }

    /// Whether the node itself may poll, as a loop, a generator or a procedure does, or wait for the world outside.
    fn lets_handlers_run(&self, expr: &Expr, own: Summary) -> bool {
        let waits = |builtin: Builtin| {
            let takes_file = builtin == Builtin::Subscript || builtin.for_files().is_some();
            builtin.row().effects.has(Effects::OUTSIDE)
                || takes_file && self.usage.features.facilities.have_containers()
        };
        let by_kind = match &expr.kind {
            ExprKind::Keyword(builtin)
            | ExprKind::Operator(builtin, _)
            | ExprKind::Augmented(Augment::Operator(builtin), _) => waits(*builtin),
            ExprKind::Call(call) => match self.usage.callee(&call[0]) {
                Some(Callable::Builtin(builtin)) => waits(builtin),
                callee => !matches!(callee, Some(Callable::Constructor(_))),
            },
            ExprKind::While { .. }
            | ExprKind::Until { .. }
            | ExprKind::Every { .. }
            | ExprKind::Repeat(_) => true,
            ExprKind::Send(..) => true,
            _ => false,
        };
        by_kind || own.repeats || own.writes & KEYWORDS != 0
    }
}
