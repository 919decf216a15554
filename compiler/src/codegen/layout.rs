//! Where constants, procedure values and globals lie. It is fixed before any function is compiled.

use crate::infer::Typing;
use crate::ir::{Constant, FunctionId, Module, Op};
use crate::program::{Callable, Program};
use iconlift_abi::objects::{self, kind};
use iconlift_abi::program::Procedure;
use iconlift_abi::{Builtin, Context, Support, Value, tag};
use std::collections::BTreeMap;

pub const VALUE_SIZE: i64 = size_of::<Value>() as i64;

/// A field that more record types than this have is found through a table.
pub const LONGEST_FIELD_CHAIN: usize = 3;

/// With more record types than this, a field's table has a byte for each where that is enough.
const MOST_TYPES_IN_WIDE_TABLE: usize = 64;

/// A field's offset in each record type, or 0.
#[derive(Clone, Copy)]
pub struct FieldTable {
    pub start: usize,
    /// Whether an entry is a byte that counts values, rather than 32 bits that count bytes.
    pub is_narrow: bool,
}

/// A routine of the runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Routine {
    Support(Support),
    Builtin(Builtin),
}

impl From<Routine> for Symbol {
    fn from(routine: Routine) -> Symbol {
        match routine {
            Routine::Support(routine) => Symbol::Support(routine),
            Routine::Builtin(builtin) => Symbol::Builtin(builtin),
        }
    }
}

/// Which registers a call keeps, besides those that any C function does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Preserved {
    None,
    Words,
    All,
}

/// Anything that code or data refers to by address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Symbol {
    Function(FunctionId),
    /// A generator's code, which takes its frame. Its `Function` only makes the frame.
    Resume(FunctionId),
    /// A function's entry for calls through a value.
    Entry(FunctionId),
    Main,
    Support(Support),
    Builtin(Builtin),
    /// A routine of the runtime whose address is in a table.
    Named(&'static str),
    /// In a loaded program, the host's description of a built-in.
    HostBuiltin(Builtin),
    /// With so many arguments for its callee.
    PreservingCall(u8),
    /// What stands for `PreservingCall` in a function that has no real or vector.
    PreservingCallOfWords,
    PreservingCallIfLocked,
    LoadWhole,
    StoreWhole,
    /// In a large program, all that a seldom-run call of a routine does besides passing its arguments.
    Shim(Routine, Preserved),
    Constants,
    Procedures,
    /// Where the data of oversized functions lies, as 32 bits each. To a function it is the start of its own part.
    Offsets,
    /// The main context, the globals, and the serial numbers of records.
    State,
    Program,
}

/// Data with addresses in it.
#[derive(Default)]
pub struct Blob {
    pub bytes: Vec<u8>,
    pub addresses: Vec<(usize, Symbol, i64)>,
}

impl Blob {
    /// Adds zeroed room, and gives its offset.
    pub fn reserve(&mut self, size: usize, alignment: usize) -> usize {
        let start = self.bytes.len().next_multiple_of(alignment);
        self.bytes.resize(start + size, 0);
        start
    }

    pub fn append(&mut self, bytes: &[u8], alignment: usize) -> usize {
        let start = self.reserve(bytes.len(), alignment);
        self.write(start, bytes);
        start
    }

    pub fn write(&mut self, at: usize, bytes: &[u8]) {
        self.bytes[at..at + bytes.len()].copy_from_slice(bytes);
    }

    pub fn word(&mut self, at: usize, word: i64) {
        self.write(at, &word.to_le_bytes());
    }

    pub fn address(&mut self, at: usize, symbol: Symbol, offset: usize) {
        self.addresses.push((at, symbol, offset as i64));
    }
}

pub struct Layout {
    pub constants: Blob,
    /// The 256 strings of one character.
    pub characters: usize,
    pub null: usize,
    pub strings: Vec<usize>,
    pub large_integers: Vec<usize>,
    /// Each is an array of values.
    pub number_lists: Vec<usize>,
    /// Each cset is followed by a byte for each character, which is 1 for a member.
    pub csets: Vec<usize>,
    /// For the fields that many record types have.
    pub field_tables: BTreeMap<u32, FieldTable>,
    /// By dispatch.
    pub dispatch_tables: BTreeMap<u32, usize>,
    /// Each holds the numbers of some procedures, as 32 bits.
    pub method_tables: Vec<usize>,
    /// The record types that have each field.
    pub field_owners: Vec<Vec<u32>>,
    /// The position of each callable in `Symbol::Procedures`.
    pub procedures: BTreeMap<Callable, usize>,
    /// The built-ins that the running program can name.
    pub nameable: Vec<Builtin>,
    global_count: u32,
}

pub fn field_offset(position: usize) -> i64 {
    size_of::<objects::Record>() as i64 + position as i64 * VALUE_SIZE
}

impl FieldTable {
    fn append(offsets: &[u32], constants: &mut Blob) -> FieldTable {
        let narrow: Option<Vec<u8>> =
            offsets.iter().map(|offset| (offset / VALUE_SIZE as u32).try_into().ok()).collect();
        let narrow = narrow.filter(|_| offsets.len() > MOST_TYPES_IN_WIDE_TABLE);
        let is_narrow = narrow.is_some();
        let bytes =
            narrow.unwrap_or_else(|| offsets.iter().flat_map(|offset| offset.to_le_bytes()).collect());
        FieldTable { start: constants.append(&bytes, 4), is_narrow }
    }
}

impl Layout {
    pub fn new(program: &Program, module: &Module, typing: &Typing) -> Layout {
        let tables = &module.tables;
        let mut constants = Blob::default();
        let characters = constants.append(&std::array::from_fn::<u8, 256, _>(|code| code as u8), 16);
        let null = constants.reserve(VALUE_SIZE as usize, 16);
        constants.word(null, tag::NULL);
        let csets = tables.csets.items.iter().map(|bits| {
            let size: u32 = bits.iter().map(|word| word.count_ones()).sum();
            let words = [objects::header(kind::CSET, 0, 0), size.into()].into_iter().chain(*bits);
            let start = constants.append(&words.flat_map(u64::to_le_bytes).collect::<Vec<_>>(), 16);
            constants.append(
                &std::array::from_fn::<u8, 256, _>(|code| (bits[code / 64] >> (code % 64) & 1) as u8),
                1,
            );
            start
        });
        let csets = csets.collect();
        let large_integers = tables.large_integers.items.iter().map(|limbs| {
            let words = [&[objects::header(kind::LARGE, 0, 0), limbs.len() as u64], &limbs[..]].concat();
            constants.append(&words.into_iter().flat_map(u64::to_le_bytes).collect::<Vec<_>>(), 16)
        });
        let large_integers = large_integers.collect();
        let number_lists = tables.number_lists.items.iter().map(|numbers| {
            let words = numbers.iter().flat_map(|&number| match number {
                Constant::Null => [tag::NULL, 0],
                Constant::Integer(integer) => [tag::INTEGER, integer],
                Constant::Real(bits) => [tag::REAL, bits as i64],
                _ => unreachable!("{number:?} has an address"),
            });
            constants.append(&words.flat_map(i64::to_le_bytes).collect::<Vec<_>>(), 16)
        });
        let number_lists = number_lists.collect();
        let strings = tables.strings.items.iter().map(|text| constants.append(text, 1)).collect();

        let reached = module.functions.iter().zip(&typing.functions).filter(|(_, facts)| facts.reached);
        let ops = || reached.clone().flat_map(|(function, _)| function.all_insts()).map(|inst| inst.op);
        let field_owners = tables.field_owners();
        let mut field_tables = BTreeMap::new();
        for op in ops() {
            if let Op::CheckField(field)
            | Op::LoadField(field)
            | Op::StoreField(field)
            | Op::FieldVariable(field) = op
                && field_owners[field as usize].len() > LONGEST_FIELD_CHAIN
            {
                field_tables.entry(field).or_insert_with(|| {
                    let mut offsets = vec![0; program.records.len()];
                    for &record in &field_owners[field as usize] {
                        let offset = tables.field_position(record, field).map_or(0, field_offset);
                        offsets[record as usize] = offset as u32;
                    }
                    FieldTable::append(&offsets, &mut constants)
                });
            }
        }

        // The methods that one class brings in, and no other overrides, all have the same table.
        let (mut dispatch_tables, mut distinct) = (BTreeMap::new(), BTreeMap::new());
        for op in ops() {
            if let Op::Dispatch(number) = op {
                dispatch_tables.entry(number).or_insert_with(|| {
                    let table = super::methods::table(program, &program.dispatches[number as usize]);
                    *distinct.entry(table).or_insert_with_key(|table| constants.append(table, 4))
                });
            }
        }
        let names_procedures = tables.features.is_open
            || ops().any(|op| matches!(op, Op::Support(Support::ResolveCallee) | Op::Builtin(Builtin::Proc)));
        let nameable = if names_procedures { tables.nameable.clone() } else { Vec::new() };
        let mentioned = ops().filter_map(|op| {
            if let Op::Constant(Constant::Procedure(callable)) = op { Some(callable) } else { None }
        });
        let callables = (program.globals.iter().filter_map(|global| global.initial))
            .chain(nameable.iter().map(|&builtin| Callable::Builtin(builtin)))
            .chain(mentioned)
            .filter(|callable| !program.is_loadable() || !matches!(callable, Callable::Builtin(_)));
        let mut procedures: BTreeMap<Callable, usize> = callables.map(|callable| (callable, 0)).collect();
        procedures
            .values_mut()
            .enumerate()
            .for_each(|(index, offset)| *offset = index * size_of::<Procedure>());

        let method_tables = tables.method_tables.items.iter().map(|(_, methods)| {
            let numbers = methods.iter().map(|method| (procedures[method] / size_of::<Procedure>()) as u32);
            constants.append(&numbers.flat_map(u32::to_le_bytes).collect::<Vec<_>>(), 4)
        });
        let method_tables = method_tables.collect();

        let global_count = tables.global_count;
        Layout {
            constants,
            characters,
            null,
            strings,
            large_integers,
            number_lists,
            csets,
            field_tables,
            dispatch_tables,
            method_tables,
            field_owners,
            procedures,
            nameable,
            global_count,
        }
    }

    /// Where a callable is described.
    pub fn procedure(&self, callable: Callable) -> (Symbol, usize) {
        match (callable, self.procedures.get(&callable)) {
            (Callable::Builtin(builtin), None) => (Symbol::HostBuiltin(builtin), 0),
            _ => (Symbol::Procedures, self.procedures[&callable]),
        }
    }

    /// A global's offset from the main context.
    pub fn global(&self, global: u32) -> i64 {
        size_of::<Context>() as i64 + i64::from(global) * VALUE_SIZE
    }

    pub fn record_serial(&self, record: u32) -> i64 {
        self.global(self.global_count) + i64::from(record) * 8
    }
}
