//! Which of an operation's effects the types of its operands rule out.

use super::Type;
use crate::ir::{Comparison, Op};
use iconlift_abi::{Builtin, Effects, Kinds, Support};

const STRUCTURE: Kinds = Kinds::LIST.or(Kinds::SET).or(Kinds::TABLE).or(Kinds::RECORD);

/// Whether an operation may raise an error of its own. One that has no rule here may, if its effects say so.
pub fn may_raise(op: Op, args: &[Type]) -> bool {
    let all = |kinds: Kinds| args.iter().all(|arg| arg.is(kinds));
    let positions = || args[1..].iter().all(|arg| arg.is(Kinds::INTEGER));
    let safe = match op {
        _ if !op.effects().has(Effects::RAISES) => true,
        Op::Builtin(builtin) if Comparison::numeric(builtin).is_some() => {
            all(Kinds::INTEGER) || all(Kinds::SMALL | Kinds::REAL)
        }
        Op::Builtin(builtin) if Comparison::lexical(builtin).is_some() => all(Kinds::CONVERTIBLE),
        Op::Builtin(builtin) => match builtin {
            Builtin::Add | Builtin::Subtract | Builtin::Multiply => all(Kinds::INTEGER),
            Builtin::Negate | Builtin::Plus | Builtin::Abs => all(Kinds::NUMBER),
            Builtin::Divide | Builtin::Remainder => all(Kinds::INTEGER) && !args[1].range.contains(0),
            Builtin::Iand | Builtin::Ior | Builtin::Ixor | Builtin::Icom => all(Kinds::INTEGER),
            Builtin::Ishift => all(Kinds::SMALL) && args[1].range.high < 1 << 16,
            Builtin::Concatenate | Builtin::Union | Builtin::Intersection | Builtin::Difference => {
                all(Kinds::CONVERTIBLE)
            }
            Builtin::Same
            | Builtin::NotSame
            | Builtin::Type
            | Builtin::Image
            | Builtin::String
            | Builtin::Cset => true,
            Builtin::Size => all(STRUCTURE | Kinds::CONVERTIBLE),
            Builtin::Ord => all(Kinds::CHARACTER),
            Builtin::Subscript => {
                args[0].is(Kinds::TABLE) || args[0].is(Kinds::LIST | Kinds::STRING) && positions()
            }
            Builtin::Section => args[0].is(Kinds::LIST | Kinds::STRING) && positions(),
            Builtin::Put | Builtin::Push | Builtin::Get | Builtin::Pop | Builtin::Pull => {
                args.first().is_some_and(|list| list.is(Kinds::LIST))
            }
            Builtin::Member | Builtin::Insert | Builtin::Delete => args[0].is(Kinds::SET | Kinds::TABLE),
            _ => false,
        },
        Op::Locate => args[0].is(Kinds::TABLE) || positions(),
        Op::Support(routine) => match routine {
            Support::ToInteger => all(Kinds::INTEGER),
            Support::ToSmall => all(Kinds::SMALL),
            Support::ToString | Support::ToCset => all(Kinds::CONVERTIBLE),
            Support::Iterable => all(STRUCTURE | Kinds::CONVERTIBLE),
            Support::Element => !args[0].may_be(Kinds::FILE),
            Support::Dereference => all(Kinds::VALUE),
            _ => false,
        },
        _ => false,
    };
    !safe
}

/// Whether an operation whose result is unused can be left out.
pub fn is_removable(op: Op, args: &[Type], result: Type) -> bool {
    let is_numbered = op.effects().has(Effects::NUMBERS) && result.may_be(!Kinds::CONVERTIBLE);
    !op.effects().has(Effects::LASTING) && !is_numbered && !may_raise(op, args)
}

/// Which edges of a switch a value of this type can take, the default last.
pub fn possible_cases(ty: Type, cases: &[i64]) -> Vec<bool> {
    let mut possible: Vec<bool> = cases.iter().map(|&case| ty.range.contains(case)).collect();
    let listed = possible.iter().filter(|&&possible| possible).count() as i128;
    possible.push(!ty.range.is_empty() && ty.range.low + listed <= ty.range.high);
    possible
}
