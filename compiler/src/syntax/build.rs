//! Making the trees that Unicon's shorthands stand for.

use super::tree::{Expr, ExprKind, Location};
use iconlift_abi::Builtin;
use iconlift_abi::objects::cset_of;

impl Location {
    pub fn node(self, kind: ExprKind) -> Expr {
        Expr { kind, at: self }
    }

    pub fn name(self, name: &str) -> Expr {
        self.node(ExprKind::Name(name.to_owned()))
    }

    pub fn integer(self, value: i64) -> Expr {
        self.node(ExprKind::Integer(value))
    }

    pub fn string(self, text: impl Into<Vec<u8>>) -> Expr {
        self.node(ExprKind::String(text.into()))
    }

    pub fn cset(self, members: &[u8]) -> Expr {
        self.node(ExprKind::Cset(cset_of(members)))
    }

    /// Applies a built-in itself, whatever the program has done with its name.
    pub fn apply(self, builtin: Builtin, operands: impl Into<Vec<Expr>>) -> Expr {
        self.node(ExprKind::Operator(builtin, operands.into()))
    }

    pub fn call(self, callee: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        self.node(ExprKind::Call([self.name(callee)].into_iter().chain(arguments).collect()))
    }

    pub fn field(self, record: Expr, name: &str) -> Expr {
        self.node(ExprKind::Field(Box::new(record), name.to_owned()))
    }

    pub fn assign(self, target: Expr, value: Expr) -> Expr {
        self.apply(Builtin::Assign, [target, value])
    }

    /// `/name := value`.
    pub fn assign_default(self, name: &str, value: Expr) -> Expr {
        self.assign(self.apply(Builtin::IsNull, [self.name(name)]), value)
    }

    pub fn either(self, first: Expr, second: Expr) -> Expr {
        self.node(ExprKind::Alternation(vec![first, second]))
    }

    pub fn returning(self, result: Expr) -> Expr {
        self.node(ExprKind::Return(Box::new(result)))
    }
}

impl Expr {
    /// Moves the expression out, and leaves an empty one.
    pub fn take(&mut self) -> Expr {
        self.at.node(std::mem::replace(&mut self.kind, ExprKind::Null))
    }

    pub fn as_name(&self) -> Option<&str> {
        if let ExprKind::Name(name) = &self.kind { Some(name) } else { None }
    }
}
