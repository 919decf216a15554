//! Tells a debugger where variables lie, and how to read a descriptor.
//!
//! The type alone lets any debugger show numbers and strings. A script for gdb, which goes in a section of its own,
//! shows every value as Icon would.

use super::layout::{Symbol, VALUE_SIZE};
use super::{Compiled, Unit, target};
use gimli::write::{Address, AttributeValue as Attribute, Expression, UnitEntryId};
use iconlift_abi::objects::{Cset, Hashed, Large, List, Record};
use iconlift_abi::program::{Procedure, Program, RELATIVE, RecordType};
use iconlift_abi::tag;
use std::mem::offset_of;

const OTHER_KINDS: [(&str, i64); 10] = [
    ("large_integer", tag::LARGE),
    ("cset", tag::CSET),
    ("file", tag::FILE),
    ("procedure", tag::PROCEDURE),
    ("list", tag::LIST),
    ("set", tag::SET),
    ("table", tag::TABLE),
    ("coexpression", tag::COEXPRESSION),
    ("pattern", tag::PATTERN),
    ("external", tag::EXTERNAL),
];

pub struct Variables<'a> {
    unit: &'a Unit<'a>,
    descriptor: UnitEntryId,
    /// The number by which a relocation refers to `Symbol::State`.
    state: usize,
}

type Entries = gimli::write::Unit;

fn add(
    entries: &mut Entries,
    parent: UnitEntryId,
    kind: gimli::DwTag,
    attributes: Vec<(gimli::DwAt, Attribute)>,
) -> UnitEntryId {
    let id = entries.add(parent, kind);
    attributes.into_iter().for_each(|(name, value)| entries.get_mut(id).set(name, value));
    id
}

fn named(name: &str) -> (gimli::DwAt, Attribute) {
    (gimli::DW_AT_name, Attribute::String(name.into()))
}

fn typed(id: UnitEntryId) -> (gimli::DwAt, Attribute) {
    (gimli::DW_AT_type, Attribute::UnitRef(id))
}

fn sized(bytes: u64) -> (gimli::DwAt, Attribute) {
    (gimli::DW_AT_byte_size, Attribute::Udata(bytes))
}

fn descriptor_type(entries: &mut Entries) -> UnitEntryId {
    let root = entries.root();
    let mut base = |name: &str, encoding, bytes| {
        add(
            entries,
            root,
            gimli::DW_TAG_base_type,
            vec![named(name), (gimli::DW_AT_encoding, Attribute::Encoding(encoding)), sized(bytes)],
        )
    };
    let (integer, real) = (base("long", gimli::DW_ATE_signed, 8), base("double", gimli::DW_ATE_float, 8));
    let character = base("char", gimli::DW_ATE_signed_char, 1);
    let address = add(entries, root, gimli::DW_TAG_pointer_type, vec![sized(8)]);
    let nothing = add(entries, root, gimli::DW_TAG_enumeration_type, vec![sized(8), typed(integer)]);
    add(
        entries,
        nothing,
        gimli::DW_TAG_enumerator,
        vec![named("&null"), (gimli::DW_AT_const_value, Attribute::Sdata(tag::NULL))],
    );

    let word_at = |offset: u64| {
        let mut expression = Expression::new();
        expression.op(gimli::DW_OP_push_object_address);
        expression.op_plus_uconst(offset);
        expression.op_deref();
        Attribute::Exprloc(expression)
    };
    let string = add(
        entries,
        root,
        gimli::DW_TAG_array_type,
        vec![typed(character), (gimli::DW_AT_data_location, word_at(8))],
    );
    add(entries, string, gimli::DW_TAG_subrange_type, vec![typed(integer), (gimli::DW_AT_count, word_at(0))]);

    let member = |name: &str, of: UnitEntryId, offset: u64| {
        vec![named(name), typed(of), (gimli::DW_AT_data_member_location, Attribute::Udata(offset))]
    };
    let descriptor =
        add(entries, root, gimli::DW_TAG_structure_type, vec![named("icon_value"), sized(VALUE_SIZE as u64)]);
    let variants = add(entries, descriptor, gimli::DW_TAG_variant_part, Vec::new());
    let tag = add(entries, variants, gimli::DW_TAG_member, member("tag", integer, 0));
    entries.get_mut(variants).set(gimli::DW_AT_discr, Attribute::UnitRef(tag));
    let mut variant = |choice: Option<(gimli::DwAt, Attribute)>, member| {
        let variant = add(entries, variants, gimli::DW_TAG_variant, choice.into_iter().collect());
        add(entries, variant, gimli::DW_TAG_member, member);
    };
    let single = |tag: i64| Some((gimli::DW_AT_discr_value, Attribute::Sdata(tag)));
    variant(single(tag::NULL), member("null", nothing, 0));
    variant(single(tag::INTEGER), member("integer", integer, 8));
    variant(single(tag::REAL), member("real", real, 8));
    OTHER_KINDS.into_iter().for_each(|(name, tag)| variant(single(tag), member(name, address, 8)));
    let mut lengths = vec![gimli::DW_DSC_range.0];
    [0, i64::MAX].into_iter().for_each(|bound| _ = gimli::leb128::write::signed(&mut lengths, bound));
    variant(Some((gimli::DW_AT_discr_list, Attribute::Block(lengths))), member("string", string, 0));
    variant(None, member("record", address, 8));
    descriptor
}

impl<'a> Variables<'a> {
    /// Describes the globals.
    pub fn new(unit: &'a Unit<'a>, entries: &mut Entries, state: usize) -> Variables<'a> {
        let variables = Variables { unit, descriptor: descriptor_type(entries), state };
        for (global, number) in
            unit.program.globals.iter().zip(0..).filter(|(global, _)| global.initial.is_none())
        {
            let root = entries.root();
            let entry =
                variables.add(entries, root, gimli::DW_TAG_variable, &global.name, variables.global(number));
            entries.get_mut(entry).set(gimli::DW_AT_external, Attribute::FlagPresent);
        }
        variables
    }

    fn global(&self, number: u32) -> Expression {
        let mut place = Expression::new();
        place.op_addr(Address::Symbol { symbol: self.state, addend: self.unit.layout.global(number) });
        place
    }

    fn add(
        &self,
        entries: &mut Entries,
        parent: UnitEntryId,
        kind: gimli::DwTag,
        name: &str,
        place: Expression,
    ) -> UnitEntryId {
        add(
            entries,
            parent,
            kind,
            vec![named(name), typed(self.descriptor), (gimli::DW_AT_location, Attribute::Exprloc(place))],
        )
    }

    /// Describes the parameters, locals and statics of a function that shows them.
    pub fn add_own(&self, entries: &mut Entries, parent: UnitEntryId, function: &Compiled) -> Option<()> {
        let (Symbol::Function(id) | Symbol::Resume(id)) = function.symbol else { return None };
        let site =
            self.unit.module.tables.sites.items.get(self.unit.module.functions[id.index()].site.index())?;
        let first = site.first_shown.filter(|_| function.locals_slot != 0)?;
        let procedure = &self.unit.program.procedures[site.procedure as usize];
        for (index, name) in procedure.locals.iter().enumerate().filter(|(_, name)| !name.starts_with('#')) {
            let mut place = Expression::new();
            place.op_breg(
                target::frame_pointer(self.unit.processor()),
                (i64::from(first) + index as i64) * VALUE_SIZE - i64::from(function.locals_slot),
            );
            let kind = if index < procedure.parameter_count {
                gimli::DW_TAG_formal_parameter
            } else {
                gimli::DW_TAG_variable
            };
            self.add(entries, parent, kind, name, place);
        }
        for (name, number) in
            procedure.statics.iter().zip(self.unit.module.tables.first_statics[site.procedure as usize]..)
        {
            self.add(entries, parent, gimli::DW_TAG_variable, name, self.global(number));
        }
        Some(())
    }
}

/// The contents of `.debug_gdb_scripts`: the mark of a Python script, its name, and its text.
pub fn gdb_script() -> Vec<u8> {
    let facts = [
        ("null", tag::NULL),
        ("integer", tag::INTEGER),
        ("real", tag::REAL),
        ("first_record", tag::FIRST_RECORD),
        ("relative", RELATIVE as i64),
    ];
    let offsets = [
        ("record_fields", size_of::<Record>()),
        ("list_size", offset_of!(List, size)),
        ("list_elements", offset_of!(List, elements)),
        ("hashed_size", offset_of!(Hashed, size)),
        ("hashed_entries", offset_of!(Hashed, entries)),
        ("cset_bits", offset_of!(Cset, bits)),
        ("large_count", offset_of!(Large, count)),
        ("large_limbs", size_of::<Large>()),
        ("procedure_name", offset_of!(Procedure, name)),
        ("program_records", offset_of!(Program, records)),
        ("type_size", size_of::<RecordType>()),
        ("type_name", offset_of!(RecordType, name)),
        ("type_fields", offset_of!(RecordType, field_names)),
    ];
    let all = facts.into_iter().chain(OTHER_KINDS).chain(offsets.map(|(name, offset)| (name, offset as i64)));
    let layout: Vec<String> = all.map(|(name, number)| format!("{name:?}: {number}")).collect();
    format!(
        "\x04iconlift.gdb\nLAYOUT: dict[str, int] = {{{}}}\n{}\0",
        layout.join(", "),
        include_str!("debug_values.py")
    )
    .into_bytes()
}
