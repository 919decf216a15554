//! The continuation-passing IR. A block is a continuation with parameters, and an operation that can fail names
//! one for success and one for failure.
//!
//! Invariants, checked by `verify`:
//! - A `Try` defines its result on entry to its success block, which has no parameters and no other predecessor.
//! - After `ssa::construct`, each value has one definition, which dominates its uses. Before it, a value is a
//!   variable that any number of instructions assign.

use super::{Causes, Constant, Features, Mention, Op};
use crate::program::Callable;
use crate::syntax::tree::Location;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

macro_rules! entities {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

entities!(Value, BlockId, FunctionId, SiteId);

impl Value {
    /// What a variable holds on a path that never assigns it. Resumption switches make such paths, though no run
    /// takes them.
    pub const UNDEFINED: Value = Value(0);
}

impl BlockId {
    pub const ENTRY: BlockId = BlockId(0);
}

impl SiteId {
    pub const NONE: SiteId = SiteId(u32::MAX);
}

pub type Values = SmallVec<[Value; 4]>;

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub args: Values,
    pub result: Value,
    pub site: SiteId,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edge {
    pub block: BlockId,
    pub args: Vec<Value>,
}

impl From<BlockId> for Edge {
    fn from(block: BlockId) -> Edge {
        Edge { block, args: Vec::new() }
    }
}

#[derive(Clone, Debug, Default)]
pub enum Terminator {
    #[default]
    Unreachable,
    Jump(Edge),
    Try {
        inst: Inst,
        success: Edge,
        failure: Edge,
    },
    /// On a small integer. There is one edge for each case, and then the default.
    Switch {
        value: Value,
        cases: Vec<i64>,
        edges: Vec<Edge>,
    },
    Return(Value),
    Fail,
    Suspend {
        value: Value,
        resume: Edge,
    },
    /// Suspends every result of a generator's `Call`, which goes straight to this function's consumer.
    Delegate {
        inst: Inst,
        resume: Edge,
    },
}

macro_rules! edges_of {
    ($terminator:expr, $iterate:ident, $none:expr) => {{
        let (first, second, rest) = match $terminator {
            Terminator::Unreachable | Terminator::Return(_) | Terminator::Fail => (None, None, $none),
            Terminator::Jump(edge)
            | Terminator::Suspend { resume: edge, .. }
            | Terminator::Delegate { resume: edge, .. } => (Some(edge), None, $none),
            Terminator::Try { success, failure, .. } => (Some(success), Some(failure), $none),
            Terminator::Switch { edges, .. } => (None, None, edges.$iterate()),
        };
        first.into_iter().chain(second).chain(rest)
    }};
}

impl Terminator {
    pub fn edges(&self) -> impl DoubleEndedIterator<Item = &Edge> {
        edges_of!(self, iter, [].iter())
    }

    pub fn edges_mut(&mut self) -> impl Iterator<Item = &mut Edge> {
        edges_of!(self, iter_mut, [].iter_mut())
    }

    pub fn inst(&self) -> Option<&Inst> {
        match self {
            Terminator::Try { inst, .. } | Terminator::Delegate { inst, .. } => Some(inst),
            _ => None,
        }
    }

    pub fn inst_mut(&mut self) -> Option<&mut Inst> {
        match self {
            Terminator::Try { inst, .. } | Terminator::Delegate { inst, .. } => Some(inst),
            _ => None,
        }
    }

    /// The values it reads, apart from the arguments of its edges.
    pub fn operands(&self) -> &[Value] {
        match self {
            Terminator::Try { inst, .. } | Terminator::Delegate { inst, .. } => &inst.args,
            Terminator::Switch { value, .. }
            | Terminator::Return(value)
            | Terminator::Suspend { value, .. } => std::slice::from_ref(value),
            _ => &[],
        }
    }

    pub fn operands_mut(&mut self) -> &mut [Value] {
        match self {
            Terminator::Try { inst, .. } | Terminator::Delegate { inst, .. } => &mut inst.args,
            Terminator::Switch { value, .. }
            | Terminator::Return(value)
            | Terminator::Suspend { value, .. } => std::slice::from_mut(value),
            _ => &mut [],
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Value>,
    pub insts: Vec<Inst>,
    pub terminator: Terminator,
    /// Rarely run, so laid out apart.
    pub cold: bool,
}

impl Block {
    /// Its instructions, the terminator's included.
    pub fn all_insts(&self) -> impl Iterator<Item = &Inst> {
        self.insts.iter().chain(self.terminator.inst())
    }

    pub fn uses(&self) -> impl Iterator<Item = Value> {
        let by_insts = self.insts.iter().flat_map(|inst| &inst.args);
        let by_edges = self.terminator.edges().flat_map(|edge| &edge.args);
        by_insts.chain(self.terminator.operands()).chain(by_edges).copied()
    }

    pub fn rewrite_uses(&mut self, mut rewrite: impl FnMut(Value) -> Value) {
        let mut apply = |value: &mut Value| *value = rewrite(*value);
        self.insts.iter_mut().flat_map(|inst| &mut inst.args).for_each(&mut apply);
        self.terminator.operands_mut().iter_mut().for_each(&mut apply);
        self.terminator.edges_mut().flat_map(|edge| &mut edge.args).for_each(&mut apply);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Calls `main`.
    Start,
    Callable(Callable),
    /// A co-expression's body. Its parameters are the captured locals.
    Coexpression,
    /// Passes a call of a method or a value on.
    Relay,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    pub role: Role,
    /// Its parameters are those of the entry block, which no edge enters.
    pub blocks: Vec<Block>,
    pub value_count: u32,
    /// Whether it takes a parent frame and gives a frame with each result.
    pub generates: bool,
    /// Whether its last parameter is the list of remaining arguments.
    pub variadic: bool,
    /// Whether no loop or recursion is known to call it.
    pub is_seldom_called: bool,
    /// For `ssa::construct`: by block, the numbers of variables whose values on entry are never read. The flow graph
    /// cannot always show that. A variable that one arm assigns, and that is read after the join only if that arm was
    /// taken, seems live on the others, and so around every enclosing loop.
    pub fresh: FxHashMap<BlockId, std::ops::Range<u32>>,
    /// Whether it is for unknown callers, and for what those call.
    pub is_general: bool,
    /// Whether its code should be short rather than fast.
    pub is_compact: bool,
    /// Whether it runs only before any disturbance. See `analysis::calm`.
    pub is_calm: bool,
    /// The function that it is a specialised copy of.
    pub original: Option<FunctionId>,
    /// How many locals it shows in its stack frame.
    pub shown_count: u32,
    pub site: SiteId,
}

impl Function {
    pub fn new(name: String, role: Role) -> Function {
        let blocks = vec![Block::default()];
        Function {
            name,
            role,
            blocks,
            value_count: 1,
            generates: false,
            variadic: false,
            is_seldom_called: false,
            fresh: FxHashMap::default(),
            is_general: false,
            is_compact: false,
            is_calm: false,
            original: None,
            shown_count: 0,
            site: SiteId::NONE,
        }
    }

    pub fn new_value(&mut self) -> Value {
        self.value_count += 1;
        Value(self.value_count - 1)
    }

    pub fn new_block(&mut self) -> BlockId {
        self.blocks.push(Block::default());
        BlockId(self.blocks.len() as u32 - 1)
    }

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    pub fn params(&self) -> &[Value] {
        &self.blocks[0].params
    }

    pub fn all_insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(Block::all_insts)
    }

    pub fn all_insts_mut(&mut self) -> impl Iterator<Item = &mut Inst> {
        self.blocks.iter_mut().flat_map(|block| block.insts.iter_mut().chain(block.terminator.inst_mut()))
    }

    pub fn size(&self) -> usize {
        self.all_insts().count()
    }

    /// The instruction that defines each value; `None` for a parameter.
    pub fn definitions(&self) -> Vec<Option<&Inst>> {
        let mut definitions = vec![None; self.value_count as usize];
        for inst in self.all_insts() {
            definitions[inst.result.index()] = Some(inst);
        }
        definitions
    }

    pub fn use_counts(&self) -> Vec<u32> {
        let mut counts = vec![0; self.value_count as usize];
        self.blocks.iter().flat_map(Block::uses).for_each(|value| counts[value.index()] += 1);
        counts
    }
}

impl std::ops::Index<BlockId> for Function {
    type Output = Block;
    fn index(&self, id: BlockId) -> &Block {
        &self.blocks[id.index()]
    }
}

impl std::ops::IndexMut<BlockId> for Function {
    fn index_mut(&mut self, id: BlockId) -> &mut Block {
        &mut self.blocks[id.index()]
    }
}

/// A place in the source, as errors report it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub at: Location,
    /// In a loaded program, one of `iconlift_abi::events::syntax`.
    pub syntax: u32,
    pub procedure: u32,
    pub inlined_at: SiteId,
    /// Where the procedure's locals begin among those that the function shows.
    pub first_shown: Option<u32>,
    /// See `iconlift_abi::program::Program::operations`.
    pub operation: String,
}

/// Numbers distinct items in order of first appearance.
#[derive(Debug)]
pub struct Interner<T> {
    pub items: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Interner { items: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Interner<T> {
    pub fn intern(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }

    pub fn find(&self, item: &T) -> Option<u32> {
        self.numbers.get(item).copied()
    }
}

impl<T> std::ops::Index<u32> for Interner<T> {
    type Output = T;
    fn index(&self, number: u32) -> &T {
        &self.items[number as usize]
    }
}

/// What a call through a procedure value runs: when it wants values, and when it wants variables.
#[derive(Clone, Copy, Debug)]
pub struct Entries {
    /// Where inference knows which procedures the value may be.
    pub typed: [FunctionId; 2],
    pub general: [FunctionId; 2],
}

/// What the functions of a module share.
#[derive(Debug, Default)]
pub struct Tables {
    pub features: Features,
    /// Those of calm code, if there is any.
    pub calm_features: Option<Features>,
    pub causes: Causes,
    /// Whether the need to trace is only a guess, which the first inference must bear out.
    pub guesses_tracing: bool,
    /// By procedure: what first led to it, unless that was the start of the program or a computed name.
    pub first_uses: Vec<Option<Mention>>,
    pub strings: Interner<Vec<u8>>,
    /// The limbs of each, least significant first.
    pub large_integers: Interner<Vec<u64>>,
    pub csets: Interner<[u64; 4]>,
    pub sites: Interner<Site>,
    /// The record types and procedures that `Op::MethodTable` numbers.
    pub method_tables: Interner<(u32, Vec<Callable>)>,
    pub number_lists: Interner<Vec<Constant>>,
    /// The literal names by which `variable` may assign to another call's variables.
    pub assigned_names: std::collections::BTreeSet<String>,
    pub field_names: Interner<String>,
    /// The field numbers of each record type.
    pub record_fields: Vec<Vec<u32>>,
    /// Named globals, statics, and the flags of `initial` clauses.
    pub global_count: u32,
    /// The global that holds each procedure's first static.
    pub first_statics: Vec<u32>,
    pub entries: std::collections::BTreeMap<Callable, Entries>,
    /// By dispatch and target: whether code that is not general calls it itself.
    pub direct_targets: Vec<Vec<bool>>,
    /// The built-ins that a string can name; empty if no string is ever invoked.
    pub nameable: Vec<iconlift_abi::Builtin>,
}

impl Tables {
    pub fn features_of(&self, function: &Function) -> Features {
        self.calm_features.filter(|_| function.is_calm).unwrap_or(self.features)
    }

    pub fn mention(&self, site: SiteId) -> Option<Mention> {
        self.sites.items.get(site.index()).map(|site| Mention { procedure: site.procedure, at: site.at })
    }

    /// By field: the record types that have it.
    pub fn field_owners(&self) -> Vec<Vec<u32>> {
        let mut owners = vec![Vec::new(); self.field_names.items.len()];
        for (fields, record) in self.record_fields.iter().zip(0..) {
            fields.iter().for_each(|&field| owners[field as usize].push(record));
        }
        owners
    }

    pub fn field_position(&self, record: u32, field: u32) -> Option<usize> {
        self.record_fields[record as usize].iter().position(|&own| own == field)
    }
}

#[derive(Debug)]
pub struct Module {
    pub functions: Vec<Function>,
    pub tables: Tables,
}

impl Module {
    pub const START: FunctionId = FunctionId(0);
}
