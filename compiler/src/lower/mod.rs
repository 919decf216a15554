//! Lowers the tree to each function's flow graph, with failure and resumption as ordinary edges.
//!
//! Every expression is lowered with the block to go to when it fails. It leaves the builder in the block where it
//! has succeeded, and gives back its result's place and the block that resumes it. Small procedures and generators
//! are inlined here, which gives each call its own types and allocation sites.

mod builder;
mod builtins;
mod calm;
mod chains;
mod expressions;
mod guest;
mod inlining;
mod inspection;
mod objects;
mod open;
mod place;
mod procedure;
mod relays;
mod sharing;
mod signals;
mod start;
mod threads;

use crate::analysis::call_graph::CallGraph;
use crate::analysis::calm::Calm;
use crate::analysis::features::{Usage, nameable};
use crate::analysis::summary::Summaries;
use crate::ir::{Constant, Entries, Function, FunctionId, Interner, Module, Needs, Op, Role, Tables, ssa};
use crate::parallel;
use crate::program::{Callable, Program, Target};
use crate::syntax::tree::Expr;
use builder::Builder;
use calm::{Findings, Outlook};
use iconlift_abi::{Builtin, Support};

/// How many functions may wait for SSA form, which takes far less memory.
const SSA_BATCH: usize = 400;

/// Compact code passes more arguments or fields than this in an array.
const WIDE: usize = 8;

#[derive(Clone, Copy)]
pub struct Options {
    /// Whether inference will follow, so that it is worth inlining, and keeping general code apart.
    pub optimize: bool,
    /// Every call can be traced, and shows its locals.
    pub shows_calls: bool,
    /// Each procedure keeps its own code, for a debugger.
    pub debug: bool,
    /// No procedure is taken to run often.
    pub compact: bool,
    pub assumed: Needs,
}

/// One way of compiling a callable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Variant {
    callable: Callable,
    /// Its results are not dereferenced.
    variables: bool,
    /// It is never resumed, so it returns where it would suspend.
    bounded: bool,
    /// See `Function::is_general`.
    general: bool,
    /// See `analysis::calm`. Calm code calls only calm code directly.
    calm: bool,
}

/// What lowering shares between functions.
struct Lowering<'a> {
    program: &'a Program,
    options: Options,
    findings: &'a Findings<'a>,
    /// Two parts of the findings.
    usage: &'a Usage<'a>,
    calls: &'a CallGraph,
    summaries: Summaries<'a>,
    signal_server: Option<&'a Expr>,
    has_objects: bool,
    /// Whether a subscript may be the name of one of their hidden fields.
    names_hidden_fields: bool,
    calm: Option<&'a Calm<'a>>,
    /// Whether the findings, summaries and features are now those for calm code.
    is_calm: bool,
    other_outlook: Option<Outlook<'a>>,
    relays: rustc_hash::FxHashMap<relays::Relay, FunctionId>,
    tables: Tables,
    functions: Vec<Option<Function>>,
    /// Those that are lowered, but not yet in SSA form.
    unfinished: Vec<(FunctionId, Function)>,
    variants: rustc_hash::FxHashMap<Variant, FunctionId>,
    pending: Vec<(Variant, FunctionId)>,
    /// Whether co-expressions produce and transmit variables, and whether any activation has asked for one.
    produces_variables: bool,
    activation_wants_variable: bool,
}

pub fn lower(program: &Program, options: Options) -> Module {
    let findings = Findings::new(program, options);
    let Findings { usage, calls, .. } = &findings;
    let calm_findings = findings.for_calm_code(options);
    let calm = calm_findings.as_ref().map(|findings| Calm::new(&findings.usage, &findings.calls));
    let main = program
        .main_procedure()
        .map(|main| &program.procedures[main as usize])
        .or(program.procedures.first());
    let signal_server =
        main.filter(|_| usage.features.is_interruptible()).map(|main| signals::server(main.at));
    let is_open = usage.features.is_open;
    let has_objects = is_open || program.records.iter().any(|record| record.is_class);
    let attempt = |produces_variables| {
        let mut lowering = Lowering {
            program,
            options,
            findings: &findings,
            usage,
            calls,
            summaries: Summaries::new(program, usage, calls),
            signal_server: signal_server.as_ref(),
            has_objects,
            names_hidden_fields: is_open || has_objects && program.may_name_hidden_fields(),
            calm: calm.as_ref(),
            is_calm: false,
            other_outlook: calm_findings.as_ref().map(Outlook::new),
            relays: Default::default(),
            tables: Tables {
                calm_features: calm_findings.as_ref().map(|calm| calm.usage.features),
                ..tables(program, usage)
            },
            functions: Vec::new(),
            unfinished: Vec::new(),
            variants: Default::default(),
            pending: Vec::new(),
            produces_variables,
            activation_wants_variable: false,
        };
        lowering.lower_all();
        lowering
    };
    // Where any procedure may be called, some call nearly always wants a variable of it, and a second attempt is dear.
    let is_mostly_general = usage.features.is_large && usage.features.needs.calls_by_name;
    let mut lowering = attempt(usage.features.needs.traces || is_mostly_general && usage.exposes_activation);
    if lowering.activation_wants_variable && !lowering.produces_variables {
        drop(lowering);
        lowering = attempt(true);
    }
    Module { functions: lowering.functions.into_iter().flatten().collect(), tables: lowering.tables }
}

fn tables(program: &Program, usage: &Usage) -> Tables {
    let mut field_names = Interner::default();
    let number_fields = |fields: &[String], names: &mut Interner<String>| {
        fields.iter().map(|field| names.intern(field.clone())).collect()
    };
    let record_fields =
        program.records.iter().map(|record| number_fields(&record.fields, &mut field_names)).collect();
    let mut global_count = with_room(program.globals.len() as u32);
    let mut first_statics = Vec::new();
    for procedure in &program.procedures {
        first_statics.push(global_count);
        // The flag of the `initial` clause follows the statics.
        global_count += procedure.statics.len() as u32 + u32::from(procedure.initial.is_some());
    }
    let is_direct =
        |target: &Target| target.records.iter().any(|&record| usage.is_made_directly[record as usize]);
    let direct_targets =
        program.dispatches.iter().map(|dispatch| dispatch.targets.iter().map(is_direct).collect());
    Tables {
        features: usage.features,
        causes: usage.causes.clone(),
        assigned_names: usage.inspection.assigned_names.clone(),
        first_uses: usage.first_uses.clone(),
        direct_targets: direct_targets.collect(),
        field_names,
        record_fields,
        global_count: with_room(global_count),
        first_statics,
        ..Tables::default()
    }
}

impl Lowering<'_> {
    fn reserve(&mut self) -> FunctionId {
        self.functions.push(None);
        FunctionId(self.functions.len() as u32 - 1)
    }

    /// The function for a variant, leaving out the distinctions that make no difference to this callable.
    fn request(&mut self, callable: Callable, variables: bool, bounded: bool, general: bool) -> FunctionId {
        let summary = self.summaries.of_callable(callable);
        let is_procedure = matches!(callable, Callable::Procedure(_));
        // A procedure that reports events has one body, which gives variables.
        let reports = is_procedure && self.program.is_loadable();
        let variant = Variant {
            callable,
            variables: variables && (summary.yields != 0 || reports),
            bounded: bounded && summary.repeats && is_procedure && !reports,
            general: general && self.options.optimize,
            calm: self.is_calm,
        };
        if let Some(&id) = self.variants.get(&variant) {
            return id;
        }
        let id = self.reserve();
        self.variants.insert(variant, id);
        self.pending.push((variant, id));
        id
    }

    fn lower_pending(&mut self) {
        while let Some((variant, id)) = self.pending.pop() {
            let function = self.with_outlook(variant.calm, |this| Builder::callable(this, variant));
            self.unfinished.push((id, function));
            if self.unfinished.len() >= SSA_BATCH {
                self.finish_functions();
            }
        }
        self.finish_functions();
    }

    fn finish_functions(&mut self) {
        parallel::for_each(self.unfinished.iter_mut(), |(_, function)| {
            ssa::construct(function);
            function.blocks.iter_mut().for_each(|block| block.insts.shrink_to_fit());
        });
        self.unfinished.drain(..).for_each(|(id, function)| self.functions[id.index()] = Some(function));
    }

    fn any_inst(&self, matches: impl Fn(Op) -> bool) -> bool {
        self.functions.iter().flatten().flat_map(Function::all_insts).any(|inst| matches(inst.op))
    }

    fn lower_all(&mut self) {
        let start = self.reserve();
        let mut builder = Builder::new(self, Function::new("iconlift.start".into(), Role::Start));
        builder.start_program();
        let function = builder.function;
        self.unfinished.push((start, function));
        // Each entry may call values itself, so repeat until nothing new is needed.
        loop {
            self.lower_pending();
            self.request_entries();
            if self.pending.is_empty() {
                break;
            }
        }
    }

    /// Asks for the entries of everything that a call through a value might reach.
    fn request_entries(&mut self) {
        let (is_open, is_loadable) = (self.tables.features.is_open, self.program.is_loadable());
        let has = |matches: fn(Op) -> bool| is_open || self.any_inst(matches);
        if !has(|op| matches!(op, Op::Invoke(_) | Op::Apply(_) | Op::Builtin(Builtin::Proc))) {
            return;
        }
        let variables = has(|op| matches!(op, Op::Invoke(entry) | Op::Apply(entry) if entry.variables));
        if !is_loadable
            && has(|op| matches!(op, Op::Support(Support::ResolveCallee) | Op::Builtin(Builtin::Proc)))
        {
            let features = self.tables.features;
            let is_there = |builtin: &Builtin| features.makes_records || !builtin.makes_records();
            self.tables.nameable = nameable(self.program.dialect).filter(is_there).collect();
        }
        let by_name = self.tables.features.needs.calls_by_name;
        let mut callables: Vec<Callable> = self.usage.values.iter().copied().collect();
        if by_name {
            callables.extend(self.program.globals.iter().filter_map(|global| global.initial));
            callables.extend(self.tables.nameable.iter().map(|&builtin| Callable::Builtin(builtin)));
        }
        // A loaded program has its host's built-ins.
        callables.retain(|callable| !is_loadable || !matches!(callable, Callable::Builtin(_)));
        for callable in callables {
            let [typed, general] = [!self.usage.values.contains(&callable), by_name].map(|general| {
                [false, variables].map(|variables| self.request(callable, variables, false, general))
            });
            self.tables.entries.insert(callable, Entries { typed, general });
        }
    }

    fn string(&mut self, bytes: &[u8]) -> Constant {
        Constant::String(self.tables.strings.intern(bytes.to_vec()))
    }
}

/// Rounds a large count of globals up. One more then seldom moves what follows them, whose offsets are in cached code.
fn with_room(count: u32) -> u32 {
    if count < 32 { count } else { count.next_multiple_of(count.next_power_of_two() / 4) }
}
