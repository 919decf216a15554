//! Which operands an instruction can never accept.

use crate::infer::{Facts, Type, Typing};
use crate::ir::{Constant, Inst, Module, Op};
use crate::program::Program;
use iconlift_abi::builtins::Conversion;
use iconlift_abi::{Builtin, Dialect, Kinds, Support};

const STRUCTURE: Kinds = Kinds::LIST.or(Kinds::SET).or(Kinds::TABLE).or(Kinds::RECORD);
const SUBSCRIPTABLE: Kinds = Kinds::CONVERTIBLE.or(Kinds::LIST).or(Kinds::TABLE).or(Kinds::RECORD);

/// The kinds that this module's rules know. An operand that may be of any other is given the benefit of the doubt.
const KNOWN: Kinds = STRUCTURE
    .or(Kinds::CONVERTIBLE)
    .or(Kinds::NULL)
    .or(Kinds::FILE)
    .or(Kinds::PROCEDURE)
    .or(Kinds::COEXPRESSION);

/// What one operand must be.
#[derive(Clone, Copy)]
struct Demand {
    wording: &'static str,
    kinds: Kinds,
    /// Whether a string must also spell a number.
    is_numeric: bool,
}

const fn demand(wording: &'static str, kinds: Kinds) -> Demand {
    Demand { wording, kinds, is_numeric: false }
}

const NUMBER: Demand = Demand { is_numeric: true, ..demand("a number", Kinds::CONVERTIBLE) };
const INTEGER: Demand = Demand { wording: "an integer", ..NUMBER };
const STRING: Demand = demand("a string", Kinds::CONVERTIBLE);
const CSET: Demand = demand("a cset", Kinds::CONVERTIBLE);

/// One function, with what is known of it.
pub struct Judge<'a> {
    pub program: &'a Program,
    pub module: &'a Module,
    pub typing: &'a Typing,
    pub facts: &'a Facts,
    pub definitions: Vec<Option<&'a Inst>>,
}

impl Judge<'_> {
    /// Why an instruction always raises an error, if it does.
    pub fn fault(&self, inst: &Inst) -> Option<String> {
        let operand = |index: usize| self.facts.types[inst.args[index].index()];
        match inst.op {
            Op::Builtin(Builtin::Divide | Builtin::Remainder) if operand(1).constant() == Some(0) => {
                Some("the divisor is always 0".into())
            }
            Op::Support(Support::Raise) => Some(match operand(1).constant()? {
                111 => "only a variable can be assigned".into(),
                124 => format!("needs a table, but gets {}", self.describe(operand(0))?),
                126 => format!("needs a list or record, but gets {}", self.describe(operand(0))?),
                211 => "the step is always 0".into(),
                number => format!("it raises error {number}"),
            }),
            Op::CheckField(field) if self.facts.types[inst.result.index()].is_never() => {
                let (name, found) = (&self.module.tables.field_names[field], self.describe(operand(0))?);
                Some(format!("needs a record with the field `{name}`, but gets {found}"))
            }
            op => (0..inst.args.len()).find_map(|index| {
                let demand = self.demand(op, index, operand(0))?;
                let found = match operand(index).may_be(demand.kinds) {
                    true => self.word(inst, index).filter(|_| demand.is_numeric)?,
                    false => self.describe(operand(index))?,
                };
                Some(format!("needs {}, but gets {found}", demand.wording))
            }),
        }
    }

    fn demand(&self, op: Op, index: usize, first: Type) -> Option<Demand> {
        // Unicon lets many operations on structures take files and co-expressions too.
        let is_icon = self.program.dialect == Dialect::Icon;
        let channels = if is_icon { Kinds::NONE } else { Kinds::FILE | Kinds::COEXPRESSION };
        use Builtin::*;
        Some(match (op, index) {
            (Op::Support(Support::ToInteger | Support::ToSmall), 0) => INTEGER,
            (Op::Support(Support::ToString), 0) => STRING,
            (Op::Support(Support::ToCset), 0) => CSET,
            (Op::Support(Support::Iterable), 0) => {
                demand("a structure, string or file", STRUCTURE | Kinds::CONVERTIBLE | Kinds::FILE | channels)
            }
            (Op::Support(Support::ResolveCallee), 0) => {
                let others = if is_icon { Kinds::NONE } else { Kinds::LIST | Kinds::COEXPRESSION };
                demand("a procedure", Kinds::PROCEDURE | Kinds::CONVERTIBLE | others)
            }
            (Op::Builtin(Subscript), 0) => {
                demand("a string, list, table or record", SUBSCRIPTABLE | channels)
            }
            (Op::Builtin(Subscript) | Op::Locate, 1) if first.is(Kinds::LIST | Kinds::CONVERTIBLE) => {
                Demand { is_numeric: false, ..INTEGER }
            }
            (Op::Builtin(Section), 0) => demand("a string or list", Kinds::CONVERTIBLE | Kinds::LIST),
            (Op::Builtin(Size), 0) => demand(
                "a string or structure",
                STRUCTURE | Kinds::CONVERTIBLE | Kinds::COEXPRESSION | channels,
            ),
            (Op::Builtin(Random), 0) => {
                demand("a number, string or structure", STRUCTURE | Kinds::CONVERTIBLE)
            }
            (Op::Builtin(Put | Push | Get | Pop | Pull), 0) | (Op::Builtin(ListConcatenate), _) => {
                demand("a list", Kinds::LIST | channels)
            }
            (Op::Builtin(Member | Insert | Delete), 0) => {
                let others = if is_icon { Kinds::NONE } else { !Kinds::NULL };
                demand("a set or table", Kinds::SET | Kinds::TABLE | others)
            }
            (Op::Builtin(Sort | Sortf), 0) => demand("a structure", STRUCTURE),
            (Op::Builtin(Union | Intersection | Difference), _) => {
                let others = if is_icon { Kinds::NONE } else { Kinds::TABLE };
                demand("a cset or set", Kinds::CONVERTIBLE | Kinds::SET | others)
            }
            (Op::Builtin(Refresh), 0) => demand("a co-expression", Kinds::COEXPRESSION),
            (Op::Builtin(Activate), 1) if is_icon => demand("a co-expression", Kinds::COEXPRESSION),
            (Op::Builtin(Close | Flush | Seek | Where), 0) => demand("a file", Kinds::FILE | channels),
            (Op::Builtin(Read | Reads), 0) => demand("a file", Kinds::FILE | Kinds::NULL),
            (Op::Builtin(Write | Writes | Stop), _) => {
                demand("a string or file", Kinds::CONVERTIBLE | Kinds::FILE | Kinds::NULL)
            }
            (Op::Builtin(builtin), _) => return declared(builtin, index),
            _ => return None,
        })
    }

    /// An operand's image, if it is a string literal that cannot be a number.
    fn word(&self, inst: &Inst, index: usize) -> Option<String> {
        let mut definition = self.definitions[inst.args[index].index()]?;
        while let Op::Copy | Op::Refine(..) | Op::Narrow(_) = definition.op {
            definition = self.definitions[definition.args[0].index()]?;
        }
        let Op::Constant(Constant::String(string)) = definition.op else { return None };
        let text = &self.module.tables.strings[string];
        (!text.iter().any(u8::is_ascii_digit)).then(|| format!("\"{}\"", text.escape_ascii()))
    }

    /// `None` where the type is too uncertain to complain of.
    fn describe(&self, ty: Type) -> Option<String> {
        const NAMES: [(Kinds, &str); 11] = [
            (Kinds::NULL, "null"),
            (Kinds::INTEGER, "an integer"),
            (Kinds::REAL, "a real"),
            (Kinds::STRING, "a string"),
            (Kinds::CSET, "a cset"),
            (Kinds::FILE, "a file"),
            (Kinds::PROCEDURE, "a procedure"),
            (Kinds::LIST, "a list"),
            (Kinds::SET, "a set"),
            (Kinds::TABLE, "a table"),
            (Kinds::COEXPRESSION, "a co-expression"),
        ];
        // In practice only the stand-in for an unknown value may be both of these.
        if !ty.is(KNOWN) || (Kinds::FILE | Kinds::COEXPRESSION).within(ty.kinds) {
            return None;
        }
        let mut names: Vec<String> =
            NAMES.iter().filter(|(kinds, _)| ty.may_be(*kinds)).map(|(_, name)| name.to_string()).collect();
        let records = self.typing.records(ty)?;
        if records.is_empty() && ty.may_be(Kinds::RECORD) {
            return None;
        }
        names.extend(
            records
                .iter()
                .map(|&record| format!("a `{}` record", self.program.records[record as usize].name)),
        );
        Some(names.join(" or "))
    }
}

/// What the table of built-ins says of a parameter.
fn declared(builtin: Builtin, index: usize) -> Option<Demand> {
    let parameter = builtin.row().parameters.get(index)?;
    let demand = match parameter.conversion {
        Conversion::Number | Conversion::Real => NUMBER,
        Conversion::Small | Conversion::Integer => INTEGER,
        Conversion::Str => STRING,
        Conversion::Cset => CSET,
        Conversion::Any | Conversion::Variable | Conversion::Rest => return None,
    };
    Some(if parameter.has_default { Demand { kinds: demand.kinds | Kinds::NULL, ..demand } } else { demand })
}
