//! What each operation may do besides giving its result.

use super::Op;
use iconlift_abi::Effects;

impl Op {
    /// The match has no default arm, so that a new operation must say what it does.
    #[deny(clippy::wildcard_enum_match_arm)]
    pub fn effects(self) -> Effects {
        match self {
            Op::Builtin(builtin) | Op::Spread(builtin) => builtin.row().effects,
            Op::Support(routine) => routine.effects(),

            Op::Constant(_)
            | Op::Copy
            | Op::Undisturbed
            | Op::Is(_)
            | Op::IsMadeRecord
            | Op::Refine(..)
            | Op::Narrow(_)
            | Op::Speculate(_)
            | Op::StepReal
            | Op::GlobalVariable(_)
            | Op::FieldVariable(_)
            | Op::Dispatch(_)
            | Op::Receiver(..)
            | Op::GeneralReceiver(_)
            | Op::Offset
            | Op::Within
            | Op::Minimum
            | Op::Maximum
            | Op::Slice
            | Op::Character
            | Op::Search(_)
            | Op::SizeOf(_)
            | Op::HasMembers(_)
            | Op::TakesVariables
            | Op::Suspension => Effects::PURE,
            Op::JoinAll => Effects::ALLOCATES,
            Op::CheckField(_) | Op::Unchecked(_) => Effects::RAISES,
            Op::ProductRemainder => Effects::GENERAL,

            Op::Load(_) | Op::LoadLocal(_) | Op::LoadField(_) | Op::IsTracing | Op::IsUndisturbed => {
                Effects::READS
            }
            Op::Find | Op::Fetch | Op::Anchor | Op::Relocate | Op::Key => Effects::READS | Effects::INSIDE,
            Op::Locate => Effects::READS | Effects::INSIDE | Effects::RAISES,

            Op::Store(_) | Op::StoreLocal { .. } | Op::StoreField(_) => Effects::STORES,
            Op::Put => Effects::STORES | Effects::INSIDE | Effects::ALLOCATES,
            Op::AssignBoth => Effects::ASSIGNS | Effects::ASSIGNS_SECOND | Effects::GENERAL,

            Op::RecordFrom(_) => Effects::READS | Effects::NUMBERS | Effects::ALLOCATES,
            Op::NewRecord(_) | Op::MethodTable(_) | Op::NewList | Op::NumberList(_) | Op::Create(_) => {
                Effects::NUMBERS | Effects::ALLOCATES
            }
            Op::TakeSerial(_) => Effects::OUTSIDE,

            Op::Call(_) | Op::Invoke(_) | Op::Apply(_) | Op::Resume => Effects::RUNS,

            // No pass runs on a loaded program.
            Op::Guest(_) => Effects::OUTSIDE,
        }
    }
}

impl super::Inst {
    /// The operands of real arithmetic that cannot be infinite if its result is finite.
    pub fn tested_operands(&self) -> &[super::Value] {
        use iconlift_abi::Builtin::*;
        match self.op {
            Op::Builtin(Add | Subtract | Multiply) | Op::Unchecked(Add | Subtract | Multiply) => &self.args,
            Op::Builtin(Divide) | Op::Unchecked(Divide) => &self.args[..1],
            _ => &[],
        }
    }
}
