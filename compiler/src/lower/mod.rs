//! Lowers the tree to each function's flow graph, with failure and resumption as ordinary edges.
//!
//! Every expression is lowered with the block to go to when it fails. It leaves the builder in the block where it
//! has succeeded, and gives back its result's place and the block that resumes it. Small procedures and generators
//! are inlined here, which gives each call its own types and allocation sites.

mod builder;
mod builtins;
mod chains;
mod expressions;
mod inlining;
mod place;
mod procedure;
mod sharing;
mod signals;
mod threads;

use crate::analysis::call_graph::CallGraph;
use crate::analysis::features::Usage;
use crate::analysis::summary::Summaries;
use crate::ir::{Constant, Function, FunctionId, Interner, Module, Op, Role, Tables, ssa};
use crate::program::{Callable, Program};
use crate::syntax::tree::Expr;
use builder::Builder;
use iconlift_abi::builtins::Form;
use iconlift_abi::{Builtin, Support};

#[derive(Clone, Copy)]
pub struct Options {
    pub inline: bool,
    pub trace: bool,
    pub debug: bool,
}

/// One way of compiling a callable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Variant {
    callable: Callable,
    /// Its results are not dereferenced.
    variables: bool,
    /// It is never resumed, so it returns where it would suspend.
    bounded: bool,
}

/// What lowering shares between functions.
struct Lowering<'a> {
    program: &'a Program,
    options: Options,
    usage: &'a Usage<'a>,
    calls: &'a CallGraph,
    summaries: Summaries<'a>,
    signal_server: Option<&'a Expr>,
    tables: Tables,
    functions: Vec<Option<Function>>,
    variants: rustc_hash::FxHashMap<Variant, FunctionId>,
    pending: Vec<(Variant, FunctionId)>,
    /// Whether co-expressions produce variables, and whether any activation has asked for one.
    produces_variables: bool,
    activation_wants_variable: bool,
}

pub fn lower(program: &Program, options: Options) -> Module {
    let usage = Usage::of(program, options.trace, options.debug);
    let calls = CallGraph::new(program, &usage);
    let main = program.main_procedure().map(|main| &program.procedures[main as usize]);
    let signal_server =
        main.filter(|_| usage.features.is_interruptible()).map(|main| signals::server(main.at));
    let attempt = |produces_variables| {
        let mut lowering = Lowering {
            program,
            options,
            usage: &usage,
            calls: &calls,
            summaries: Summaries::new(program, &usage, &calls),
            signal_server: signal_server.as_ref(),
            tables: tables(program, &usage),
            functions: Vec::new(),
            variants: Default::default(),
            pending: Vec::new(),
            produces_variables,
            activation_wants_variable: false,
        };
        lowering.lower_all();
        lowering
    };
    let mut lowering = attempt(usage.features.traces);
    if lowering.activation_wants_variable && !lowering.produces_variables {
        lowering = attempt(true);
    }
    let mut functions: Vec<Function> = lowering.functions.into_iter().flatten().collect();
    functions.iter_mut().for_each(ssa::construct);
    Module { functions, tables: lowering.tables }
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
    Tables {
        features: usage.features,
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
    fn request(&mut self, wanted: Variant) -> FunctionId {
        let summary = self.summaries.of_callable(wanted.callable);
        let features = self.tables.features;
        let is_procedure = matches!(wanted.callable, Callable::Procedure(_));
        let variant = Variant {
            callable: wanted.callable,
            variables: wanted.variables && summary.yields != 0,
            bounded: wanted.bounded && summary.repeats && is_procedure && !features.traces,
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
            self.functions[id.index()] = Some(Builder::callable(self, variant));
        }
    }

    fn any_inst(&self, matches: impl Fn(Op) -> bool) -> bool {
        self.functions.iter().flatten().flat_map(Function::all_insts).any(|inst| matches(inst.op))
    }

    fn lower_all(&mut self) {
        let start = self.reserve();
        let mut builder = Builder::new(self, Function::new("iconlift.start".into(), Role::Start));
        builder.start_program();
        self.functions[start.index()] = Some(builder.function);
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
        if !self
            .any_inst(|op| matches!(op, Op::Invoke { .. } | Op::Apply { .. } | Op::Builtin(Builtin::Proc)))
        {
            return;
        }
        let variables =
            self.any_inst(|op| matches!(op, Op::Invoke { variables: true } | Op::Apply { variables: true }));
        if self.any_inst(|op| matches!(op, Op::Support(Support::ResolveCallee) | Op::Builtin(Builtin::Proc)))
        {
            let can_be_named = |builtin: &Builtin| {
                let row = builtin.row();
                match row.form {
                    Form::Function if builtin.makes_records() => self.tables.features.makes_records,
                    Form::Function => {
                        Builtin::named(row.form, row.name, self.program.dialect) == Some(*builtin)
                    }
                    form => form == Form::Operator && *builtin != Builtin::Activate,
                }
            };
            self.tables.nameable = Builtin::ALL.iter().copied().filter(can_be_named).collect();
        }
        let mut callables: Vec<Callable> =
            self.program.globals.iter().filter_map(|global| global.initial).collect();
        callables.extend(self.tables.nameable.iter().map(|&builtin| Callable::Builtin(builtin)));
        for callable in callables {
            let entries = [false, variables]
                .map(|variables| self.request(Variant { callable, variables, bounded: false }));
            self.tables.entries.insert(callable, entries);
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
