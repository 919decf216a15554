//! What patterns assign and evaluate. Unicon looks those names up in the procedure that matches, not in the one that
//! built the pattern. So each distinct callback gets a number, the matcher stops and asks for it, and every match has a
//! `case` that serves the callbacks with its own variables.

use super::globals::{Globals, Meaning};
use super::locals::{declared, note_mentions};
use super::pattern_code;
use super::pattern_guesses::{Guess, Guesses, Pattern, Scope};
use crate::syntax::declarations::{Declaration, Name, ProcedureDeclaration, Unit};
use crate::syntax::diagnostic::Diagnostic;
use crate::syntax::tree::{CallbackKind, Expr, ExprKind, Location};
use iconlift_abi::{Builtin, Kinds};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::LazyCell;

/// Stand for the matcher and the number of the callback that it asks for. No identifier can clash with them, and the
/// runtime hides a local whose name begins with `#`.
const MATCHER: &str = "#matcher";
const REQUEST: &str = "#request";
/// Serves the callbacks that use only globals, once there are too many to repeat at each match.
const SHARED: &str = "__callbacks";
const MOST_REPEATED: usize = 8;
/// Of one procedure's matches times the callbacks that they serve, which grows as the square of its length.
const MOST_CLAUSES: usize = 100_000;
/// Of the patterns that get code of their own in one procedure.
const MOST_WRITTEN_NODES: usize = 1000;
const MATCH_FUNCTION: &str = "pattern_match";

struct Callback {
    action: Expr,
    names: Vec<String>,
}

#[derive(Default)]
struct Callbacks {
    all: Vec<Callback>,
    numbers: FxHashMap<(CallbackKind, Vec<u8>, Vec<String>), usize>,
    /// Whether an operator makes a pattern or matches one.
    has_operator: bool,
}

pub fn expand(units: &mut [Unit], globals: &mut Globals) -> Result<(), Diagnostic> {
    let mut callbacks = Callbacks::default();
    let mut kept: Vec<&mut ProcedureDeclaration> = units.iter_mut().flat_map(Unit::procedures_mut).collect();
    kept.retain(|procedure| globals.index(&procedure.name.text).is_some());
    kept.iter_mut()
        .flat_map(|procedure| procedure.statements_mut())
        .for_each(|statement| callbacks.number(statement));

    let is_global = |name: &str| globals.index(name).is_some();
    let of_globals = callbacks.clauses(|callback| callback.names.iter().all(|name| is_global(name)));
    let shares = of_globals.len() > MOST_REPEATED;
    let has_function = globals
        .entries
        .iter()
        .any(|(_, meaning)| matches!(meaning, Meaning::Function(Builtin::PatternMatch)))
        && kept.iter().flat_map(|procedure| &procedure.assigned).all(|name| name.text != MATCH_FUNCTION);
    let own_names = |procedure: &ProcedureDeclaration| -> FxHashSet<String> {
        let implicit = procedure.mentions.iter().filter(|name| !is_global(&name.text));
        declared(procedure).chain(implicit).map(|name| name.text.clone()).collect()
    };
    let makes_pattern =
        |meaning| matches!(meaning, Meaning::Function(function) if function.row().kinds == Kinds::PATTERN);
    let mut guesses = Guesses::default();
    if callbacks.has_operator || globals.entries.iter().any(|entry| makes_pattern(entry.1)) {
        for (index, procedure) in kept.iter().enumerate() {
            let scope = Scope { procedure: index, own: &own_names(procedure), globals };
            procedure.statements().for_each(|statement| guesses.note_assignments(statement, &scope));
        }
    }
    for (index, procedure) in kept.iter_mut().enumerate() {
        let own = own_names(procedure);
        let scope = Scope { procedure: index, own: &own, globals };
        let is_served = |callback: &Callback| {
            let is_local = callback.names.iter().any(|name| own.contains(name));
            (is_local || !shares) && callback.names.iter().all(|name| scope.has(name))
        };
        if has_function && !own.contains(MATCH_FUNCTION) {
            procedure.statements_mut().for_each(spell_as_operator);
        }
        callbacks.serve(procedure, &is_served, shares, (&guesses, &scope))?;
    }
    if let Some(first) = kept.first().filter(|_| shares) {
        let (at, span) = (of_globals[0][0].at, first.name.span);
        let name = |text: &str| Name { text: text.into(), span };
        let mut shared = ProcedureDeclaration::new(name(SHARED), at);
        shared.parameters = vec![name(MATCHER), name(REQUEST)];
        shared.body.push(choose(of_globals, at.apply(Builtin::PatternUnknown, [at.name(MATCHER)]), at));
        note_mentions(&mut shared);
        globals.add(SHARED, Meaning::Procedure(span));
        units[0].declarations.push(Declaration::Procedure(Box::new(shared)));
    }
    Ok(())
}

/// `pattern_match(s, p)` is `s ?? p`, and must serve callbacks too.
fn spell_as_operator(expr: &mut Expr) {
    expr.for_each_child_mut(spell_as_operator);
    if let ExprKind::Call(parts) = &mut expr.kind
        && parts.len() == 3
        && parts[0].as_name() == Some(MATCH_FUNCTION)
    {
        expr.kind = ExprKind::Match { operands: parts.split_off(1), server: None, constant_nodes: None };
    }
}

fn choose(clauses: Vec<[Expr; 2]>, default: Expr, at: Location) -> Expr {
    at.node(ExprKind::Case { subject: Box::new(at.name(REQUEST)), clauses, default: Some(Box::new(default)) })
}

/// Gives a copy of the callbacks its own matcher, and blames their errors on its match.
fn adapt(expr: &mut Expr, matcher: &str, at: Location) {
    expr.at = at;
    if expr.as_name() == Some(MATCHER) {
        *expr = at.name(matcher);
    }
    expr.for_each_child_mut(|child| adapt(child, matcher, at));
}

fn may_scan(expr: &Expr) -> bool {
    use Builtin::{Activate, KeywordPos, KeywordSubject, TabMatch};
    let mut scans = false;
    expr.walk(&mut |part| {
        scans |= match part.kind {
            ExprKind::Keyword(builtin) | ExprKind::Operator(builtin, _) => {
                matches!(builtin, KeywordPos | KeywordSubject | TabMatch | Activate)
            }
            ref kind => matches!(kind, ExprKind::Call(_) | ExprKind::Apply(_) | ExprKind::Send(..)),
        }
    });
    scans
}

fn is_text(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Alternation(parts) => parts.iter().all(is_text),
        kind => matches!(kind, ExprKind::String(_)),
    }
}

impl Callbacks {
    /// Replaces each `Callback` with the operation that builds its pattern.
    fn number(&mut self, expr: &mut Expr) {
        expr.for_each_child_mut(|child| self.number(child));
        if let ExprKind::Callback(kind, text, parts) = &mut expr.kind {
            *expr = self.construction(*kind, std::mem::take(text), std::mem::take(parts), expr.at);
        }
        self.has_operator |= match expr.kind {
            ExprKind::Operator(operator, _) => operator.row().kinds == Kinds::PATTERN,
            ref kind => matches!(kind, ExprKind::Match { .. }),
        };
        // Unicon evaluates the operands of `??` while scanning an empty subject.
        if matches!(expr.kind, ExprKind::Match { .. }) && may_scan(expr) {
            *expr = expr.at.node(ExprKind::Scan(Box::new([expr.at.string(""), expr.take()])));
        }
    }

    fn construction(
        &mut self,
        kind: CallbackKind,
        text: Vec<u8>,
        mut parts: Vec<Expr>,
        at: Location,
    ) -> Expr {
        let (mut last, matcher) = (parts.remove(parts.len() - 1), || at.name(MATCHER));
        let constructor = match kind {
            CallbackKind::OnMatch => Builtin::PatternOnMatch,
            CallbackKind::Immediate => Builtin::PatternImmediate,
            CallbackKind::Cursor => Builtin::PatternSetCursor,
            _ => {
                let number = self.intern(
                    CallbackKind::Value,
                    &text,
                    at.apply(Builtin::PatternGive, [matcher(), last]),
                );
                return at
                    .apply(Builtin::PatternDeferred, [number, at.integer(kind as i64), at.string(text)]);
            }
        };
        // The record whose field is assigned is the one at hand when the pattern is built.
        let mut owner = at.node(ExprKind::Null);
        if let ExprKind::Field(record, _) = &mut last.kind {
            owner = std::mem::replace(record, at.apply(Builtin::PatternOwner, [matcher()]));
        }
        let number = if kind == CallbackKind::Cursor {
            self.intern(kind, &text, at.assign(last, at.apply(Builtin::PatternCursor, [matcher()])))
        } else {
            let value = at.apply(Builtin::PatternText, [matcher(), last.clone()]);
            self.intern(CallbackKind::OnMatch, &text, at.assign(last, value))
        };
        parts.extend([number, at.string(text), owner]);
        at.apply(constructor, parts)
    }

    fn intern(&mut self, kind: CallbackKind, text: &[u8], action: Expr) -> Expr {
        let (at, mut names) = (action.at, Vec::new());
        action
            .walk(&mut |part| names.extend(part.as_name().filter(|&name| name != MATCHER).map(String::from)));
        let number = *self.numbers.entry((kind, text.to_vec(), names.clone())).or_insert_with(|| {
            self.all.push(Callback { action, names });
            self.all.len()
        });
        at.integer(number as i64)
    }

    fn clauses(&self, is_wanted: impl Fn(&Callback) -> bool) -> Vec<[Expr; 2]> {
        let wanted = self.all.iter().zip(1..).filter(|(callback, _)| is_wanted(callback));
        wanted
            .map(|(callback, number)| [callback.action.at.integer(number), callback.action.clone()])
            .collect()
    }

    /// Gives each match in a procedure its server.
    fn serve(
        &self,
        procedure: &mut ProcedureDeclaration,
        is_served: &dyn Fn(&Callback) -> bool,
        shares: bool,
        (guesses, scope): (&Guesses, &Scope),
    ) -> Result<(), Diagnostic> {
        let clauses = LazyCell::new(|| self.clauses(is_served));
        let (mut locals, mut matches, mut count, mut written) = (Vec::new(), 0, 0, 0);
        let mut make_match = |operands: &mut Vec<Expr>, at: Location| {
            let (operand, is_anchored) = (&operands[operands.len() - 1], operands.len() == 1);
            let guess =
                guesses.of(operand, scope).filter(|guess| !is_anchored || matches!(guess, Guess::Pattern(_)));
            let is_unserved = |part: &Pattern| part.target().is_some_and(|name| !scope.has(name));
            let known = guess.and_then(Guess::into_pattern).filter(|pattern| {
                written < MOST_WRITTEN_NODES && pattern_code::can_write(pattern) && !pattern.any(&is_unserved)
            });
            if is_anchored && known.is_none() && (self.all.is_empty() || is_text(operand)) {
                return None;
            }
            let name = format!("{MATCHER}{matches}");
            matches += 1;
            let mut server = at.node(ExprKind::Null);
            count += clauses.len();
            if !self.all.is_empty() && count <= MOST_CLAUSES {
                let others = match shares {
                    true => at.call(SHARED, [at.name(MATCHER), at.name(REQUEST)]),
                    false => at.apply(Builtin::PatternUnknown, [at.name(MATCHER)]),
                };
                let condition = Box::new(
                    at.assign(at.name(REQUEST), at.apply(Builtin::PatternRequest, [at.name(MATCHER)])),
                );
                server.kind = ExprKind::While {
                    condition,
                    body: Some(Box::new(choose(Vec::clone(&clauses), others, at))),
                };
                adapt(&mut server, &name, at);
            }
            let matcher = at.name(&name);
            locals.push(name);
            let mut constant_nodes = None;
            if let Some(pattern) = known {
                written += pattern.nodes();
                server = pattern_code::search(&pattern, &matcher, is_anchored, server, &mut locals);
                let is_constant = Guesses::default().of(operand, scope).is_some();
                constant_nodes = is_constant.then_some(pattern.nodes() as u32);
            }
            let (operands, server) = (std::mem::take(operands), Some(Box::new([matcher, server])));
            Some(ExprKind::Match { operands, server, constant_nodes })
        };
        procedure.statements_mut().for_each(|statement| attach(statement, &mut make_match));
        if count > MOST_CLAUSES {
            let Name { text, span } = &procedure.name;
            let label = format!(
                "{matches} matches, each of which may assign or evaluate {} expressions",
                clauses.len()
            );
            return Err(Diagnostic::error(format!("`{text}` has too many pattern matches"))
                .label(*span, label)
                .note(format!("in one procedure, the product of the two may be {MOST_CLAUSES}"))
                .hint("split it into several procedures"));
        }
        if matches > 0 {
            let span = procedure.name.span;
            procedure
                .locals
                .extend(locals.into_iter().chain([REQUEST.into()]).map(|text| Name { text, span }));
            note_mentions(procedure);
        }
        Ok(())
    }
}

/// `make_match` gives what replaces a match or a `=`, if anything does.
fn attach(expr: &mut Expr, make_match: &mut impl FnMut(&mut Vec<Expr>, Location) -> Option<ExprKind>) {
    expr.for_each_child_mut(|child| attach(child, make_match));
    if let ExprKind::Match { operands, .. } | ExprKind::Operator(Builtin::TabMatch, operands) = &mut expr.kind
        && let Some(served) = make_match(operands, expr.at)
    {
        expr.kind = served;
    }
}
