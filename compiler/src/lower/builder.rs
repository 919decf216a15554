//! The state of lowering one function, and the means of emitting blocks and instructions.

use super::Lowering;
use super::chains::Chains;
use super::guest::Guest;
use super::place::Place;
use super::sharing::Numbering;
use crate::analysis::summary::Storage;
use crate::ir::{BlockId, Constant, Edge, Function, Inst, Op, Site, SiteId, Terminator, Test, Value};
use crate::syntax::tree::Location;
use iconlift_abi::{Builtin, Support};
use rustc_hash::FxHashMap;

/// What the context will do with an expression's result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    Nothing,
    Value,
    /// Read or assign it later, by when the given storage may have changed.
    Place(Storage),
}

#[derive(Clone, Copy, Debug)]
pub struct Mode {
    pub want: Want,
    /// It is never resumed.
    pub bounded: bool,
}

impl Mode {
    pub const STATEMENT: Mode = Mode { want: Want::Nothing, bounded: true };
    pub const VALUES: Mode = Mode { want: Want::Value, bounded: false };

    pub fn wants_place(self) -> bool {
        matches!(self.want, Want::Place(_))
    }
}

/// An expression that has just succeeded.
pub struct Success {
    pub place: Place,
    pub resume: BlockId,
}

impl Success {
    pub fn value(value: Value, resume: BlockId) -> Success {
        Success { place: Place::Value(value), resume }
    }
}

/// One of several ways in which an expression succeeds, and the unfinished block where it does.
pub struct Arm {
    block: BlockId,
    success: Success,
}

/// Where `break`, or the `return` of an inlined procedure, delivers its result.
pub struct Exit {
    pub mode: Mode,
    pub fail: BlockId,
    pub arms: Vec<Arm>,
    /// How many scanning expressions enclose it.
    pub scans: usize,
}

pub struct LoopScope {
    pub exit: Exit,
    /// `None` in the control clause of `every`, where `next` merely fails.
    pub next: Option<BlockId>,
}

/// The procedure being lowered, or one inlined in it.
pub struct Scope {
    pub procedure: u32,
    pub locals: Vec<Value>,
    /// See `Site::first_shown`.
    pub first_shown: Option<u32>,
    pub inlined_at: SiteId,
    pub exit: Exit,
    /// The global of the `initial` clause being lowered, if other threads are waiting for it.
    pub initial: Option<u32>,
}

/// A scanning environment that is not the current one.
#[derive(Clone, Copy)]
pub struct SavedScan {
    pub subject: Value,
    pub offset: Value,
}

pub struct Builder<'l, 'a> {
    pub lowering: &'l mut Lowering<'a>,
    pub function: Function,
    pub current: BlockId,
    /// The block last made to hold code that follows a jump.
    dead: Option<BlockId>,
    pub site: SiteId,
    /// Empty in a function that stands for a built-in or a constructor.
    pub scopes: Vec<Scope>,
    pub loops: Vec<LoopScope>,
    pub scans: Vec<SavedScan>,
    /// How many tree nodes have been inlined.
    pub inlined: usize,
    /// Whether this code runs only when its calm version cannot.
    pub is_disturbed: bool,
    pub chains: Chains,
    pub numbering: Numbering,
    pub guest: Guest,
    /// What each call through a value calls, where the source has a name for it.
    pub callee_names: FxHashMap<Location, String>,
}

impl<'l, 'a> Builder<'l, 'a> {
    pub fn new(lowering: &'l mut Lowering<'a>, function: Function) -> Self {
        let (scopes, loops, scans, chains, numbering, guest) = Default::default();
        let (current, site) = (BlockId::ENTRY, SiteId::NONE);
        Builder {
            lowering,
            function,
            current,
            dead: None,
            site,
            scopes,
            loops,
            scans,
            inlined: 0,
            is_disturbed: false,
            chains,
            numbering,
            guest,
            callee_names: FxHashMap::default(),
        }
    }

    pub fn scope(&self) -> &Scope {
        self.scopes.last().expect("source code lies in a procedure")
    }

    /// Blames what follows on a place in the source.
    pub fn at(&mut self, at: Location) {
        let Scope { procedure, inlined_at, first_shown, .. } = *self.scope();
        self.site = SiteId(self.lowering.tables.sites.intern(Site {
            at,
            syntax: self.guest.syntax_at(at),
            procedure,
            inlined_at,
            first_shown,
            operation: String::new(),
        }));
    }

    /// Emits a check whose error is shown as part of `operation`.
    pub fn describing<T>(&mut self, operation: &str, emit: impl FnOnce(&mut Self) -> T) -> T {
        let plain = self.site;
        if plain != SiteId::NONE {
            let sites = &mut self.lowering.tables.sites;
            self.site = SiteId(sites.intern(Site { operation: operation.into(), ..sites[plain.0].clone() }));
        }
        let result = emit(self);
        self.site = plain;
        result
    }

    pub fn block(&mut self) -> BlockId {
        self.function.new_block()
    }

    pub fn terminate(&mut self, terminator: Terminator) {
        self.function[self.current].terminator = terminator;
        self.abandon();
    }

    fn abandon(&mut self) {
        self.current = self.block();
        self.dead = Some(self.current);
    }

    pub fn jump(&mut self, target: BlockId) {
        self.terminate(Terminator::Jump(target.into()));
    }

    /// Jumps to a block and goes on there.
    pub fn enter(&mut self, target: BlockId) {
        self.function[self.current].terminator = Terminator::Jump(target.into());
        self.current = target;
    }

    /// Starts a block that later code jumps back to.
    pub fn label(&mut self) -> BlockId {
        let block = self.block();
        self.enter(block);
        block
    }

    /// Fills a new block off the current path. It ends by jumping where `fill` says.
    pub fn aside(&mut self, fill: impl FnOnce(&mut Self) -> BlockId) -> BlockId {
        let (block, back, dead) = (self.block(), self.current, self.dead);
        self.current = block;
        let target = fill(self);
        self.enter(target);
        (self.current, self.dead) = (back, dead);
        block
    }

    fn inst(&mut self, op: Op, args: &[Value]) -> Inst {
        Inst { op, args: args.into(), result: self.function.new_value(), site: self.site }
    }

    /// An operation that neither fails nor raises a convertible error.
    pub fn emit(&mut self, op: Op, args: &[Value]) -> Value {
        let inst = self.inst(op, args);
        let result = inst.result;
        self.function[self.current].insts.push(inst);
        result
    }

    /// An operation that may fail.
    pub fn attempt(&mut self, op: Op, args: &[Value], fail: BlockId) -> Value {
        let (inst, success) = (self.inst(op, args), self.block());
        let result = inst.result;
        self.function[self.current].terminator =
            Terminator::Try { inst, success: success.into(), failure: fail.into() };
        self.current = success;
        result
    }

    /// An operation that fails only if its error is converted.
    pub fn checked(&mut self, op: Op, args: &[Value], fail: BlockId) -> Value {
        if self.lowering.tables.features.converts_errors {
            self.attempt(op, args, fail)
        } else {
            self.emit(op, args)
        }
    }

    pub fn delegate(&mut self, op: Op, args: &[Value], resume: BlockId) {
        let inst = self.inst(op, args);
        self.terminate(Terminator::Delegate { inst, resume: resume.into() });
    }

    /// Goes on where the test holds, and gives the block where it does not.
    pub fn branch(&mut self, test: impl Into<Test>, value: Value) -> BlockId {
        let otherwise = self.block();
        self.attempt(Op::Is(test.into()), &[value], otherwise);
        otherwise
    }

    /// Switches on a number from zero.
    pub fn select(&mut self, value: Value, targets: &[BlockId]) {
        let (cases, edges) =
            ((0..targets.len() as i64 - 1).collect(), targets.iter().map(|&to| Edge::from(to)).collect());
        self.terminate(Terminator::Switch { value, cases, edges });
    }

    pub fn set(&mut self, variable: Value, value: Value) {
        let inst = Inst { op: Op::Copy, args: [value][..].into(), result: variable, site: self.site };
        self.function[self.current].insts.push(inst);
    }

    /// A new variable with a first value.
    pub fn copy(&mut self, value: Value) -> Value {
        self.emit(Op::Copy, &[value])
    }

    pub fn constant(&mut self, constant: Constant) -> Value {
        self.emit(Op::Constant(constant), &[])
    }

    pub fn null(&mut self) -> Value {
        self.constant(Constant::Null)
    }

    pub fn integer(&mut self, number: i64) -> Value {
        self.constant(Constant::Integer(number))
    }

    pub fn string(&mut self, bytes: &[u8]) -> Value {
        let constant = self.lowering.string(bytes);
        self.constant(constant)
    }

    /// A built-in whose operands are known to suit it.
    pub fn compute(&mut self, builtin: Builtin, args: &[Value]) -> Value {
        self.emit(Op::Builtin(builtin), args)
    }

    pub fn add(&mut self, value: Value, amount: i64) -> Value {
        let amount = self.integer(amount);
        self.compute(Builtin::Add, &[value, amount])
    }

    pub fn convert(&mut self, conversion: Support, value: Value, operation: &str, fail: BlockId) -> Value {
        self.describing(operation, |this| this.checked(Op::Support(conversion), &[value], fail))
    }

    /// A block that raises an error.
    pub fn raising(&mut self, number: i64, offending: Value, operation: &str, fail: BlockId) -> BlockId {
        let block = self.aside(|this| {
            let number = this.integer(number);
            this.describing(operation, |this| {
                this.checked(Op::Support(Support::Raise), &[offending, number], fail)
            });
            this.block()
        });
        self.function[block].cold = true;
        block
    }

    /// The success of an expression that never succeeds.
    pub fn never(&mut self, fail: BlockId) -> Success {
        Success::value(Value::UNDEFINED, fail)
    }

    /// Sets the current block aside, to be joined with others by `merge`.
    pub fn arm(&mut self, success: Success) -> Option<Arm> {
        let arm = (self.dead != Some(self.current)).then_some(Arm { block: self.current, success });
        self.abandon();
        arm
    }

    /// Joins the arms. A selector remembers which was taken, for resumption and for the result's place.
    pub fn merge(&mut self, mut arms: Vec<Arm>, mode: Mode, fail: BlockId) -> Success {
        if arms.len() < 2 {
            let Some(Arm { block, success }) = arms.pop() else { return self.never(fail) };
            self.current = block;
            return success;
        }
        let (join, selector, result) = (self.block(), self.function.new_value(), self.function.new_value());
        let all_values = arms.iter().all(|arm| matches!(arm.success.place, Place::Value(_)));
        let resumes: Vec<BlockId> = arms.iter().map(|arm| arm.success.resume).collect();
        let one_resume = mode.bounded || resumes.iter().all(|&resume| resume == resumes[0]);
        for (index, arm) in arms.iter().enumerate() {
            self.current = arm.block;
            if !all_values || !one_resume {
                let index = self.integer(index as i64);
                self.set(selector, index);
            }
            if let (Place::Value(value), true) =
                (&arm.success.place, all_values && mode.want != Want::Nothing)
            {
                self.set(result, *value);
            }
            self.enter(join);
        }
        let resume = match (one_resume, mode.bounded) {
            (_, true) => fail,
            (true, _) => resumes[0],
            _ => self.aside(|this| {
                this.select(selector, &resumes);
                fail
            }),
        };
        let places = arms.into_iter().map(|arm| arm.success.place);
        Success {
            place: if all_values { Place::Value(result) } else { Place::Choice(selector, places.collect()) },
            resume,
        }
    }
}
