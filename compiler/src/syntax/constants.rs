//! What literals alone give.

use super::tree::{Expr, ExprKind};
use iconlift_abi::Builtin;
use iconlift_abi::objects::cset_of;

impl Expr {
    /// The cset that an expression of literals and keywords converts to.
    pub fn constant_cset(&self) -> Option<[u64; 4]> {
        let combine = |operands: &[Expr], word: fn(u64, u64) -> u64| {
            let (left, right) = (operands[0].constant_cset()?, operands[operands.len() - 1].constant_cset()?);
            Some(std::array::from_fn(|index| word(left[index], right[index])))
        };
        match &self.kind {
            ExprKind::Cset(bits) => Some(*bits),
            ExprKind::String(text) => Some(cset_of(text)),
            ExprKind::Keyword(Builtin::KeywordAscii) => Some(cset_of(&Vec::from_iter(0..128))),
            ExprKind::Keyword(Builtin::KeywordCset) => Some(cset_of(&Vec::from_iter(0..=255))),
            ExprKind::Keyword(Builtin::KeywordDigits) => Some(cset_of(&Vec::from_iter(b'0'..=b'9'))),
            ExprKind::Keyword(Builtin::KeywordLcase) => Some(cset_of(&Vec::from_iter(b'a'..=b'z'))),
            ExprKind::Keyword(Builtin::KeywordUcase) => Some(cset_of(&Vec::from_iter(b'A'..=b'Z'))),
            ExprKind::Keyword(Builtin::KeywordLetters) => {
                Some(cset_of(&Vec::from_iter((b'A'..=b'Z').chain(b'a'..=b'z'))))
            }
            ExprKind::Operator(Builtin::Union, operands) => combine(operands, |left, right| left | right),
            ExprKind::Operator(Builtin::Intersection, operands) => {
                combine(operands, |left, right| left & right)
            }
            ExprKind::Operator(Builtin::Difference, operands) => {
                combine(operands, |left, right| left & !right)
            }
            ExprKind::Operator(Builtin::Complement, operands) => combine(operands, |only, _| !only),
            _ => None,
        }
    }
}
