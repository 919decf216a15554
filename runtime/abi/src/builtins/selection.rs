//! Choosing the row for a call, and picking out the rows of a topic.

use super::{Builtin, Flow};
use crate::{Dialect, Kinds};

/// The variants of a topic's rows, as in `socket_builtins!(variants)`.
#[macro_export]
macro_rules! variants {
    ($(
        $form:ident $variant:ident $name:literal $(in $dialect:ident)? ($($parameters:tt)*) $(arity $arity:literal)?
        -> $results:ident $($kinds:ident)|+, $flow:ident, $($effects:ident)|+ $(=> $function:path)?;
    )*) => {
        &[$($crate::Builtin::$variant),*]
    };
}

impl Builtin {
    /// The row for a direct call with this many arguments. Icon's rows have inline paths and finer types.
    pub fn narrowed(self, count: usize) -> Builtin {
        use Builtin::*;
        match (self, count) {
            (ArgsOf, ..=1) => Args,
            (DeleteMany, 2) => Delete,
            (GetMany, ..=1) => Get,
            (InsertMany, 2) => Insert,
            (InsertMany, 3) => InsertPair,
            (Max, 2) => MaxOfTwo,
            (MemberMany, 2) => Member,
            (Min, 2) => MinOfTwo,
            (OpenWith, ..=2) => Open,
            (PopMany, ..=1) => Pop,
            (PullMany, ..=1) => Pull,
            (SetMany, 0) => Set,
            (StringMany, 1) => String,
            (TableMany, ..=1) => Table,
            (TrimEnds, ..=2) => Trim,
            _ => self,
        }
    }

    /// What `args` reports. Unicon gives some of Icon's functions more parameters.
    pub fn arity_in(self, dialect: Dialect) -> i64 {
        use Builtin::*;
        self.row().arity()
            + match self {
                Name | Proc | Remove | Rename if dialect == Dialect::Unicon => 1,
                Variable if dialect == Dialect::Unicon => 3,
                _ => 0,
            }
    }

    /// Whether it brings record types that are made at run time into a program.
    pub fn makes_records(self) -> bool {
        let row = self.row();
        self == Builtin::Constructor || row.flow == Flow::Fresh && row.kinds.overlaps(Kinds::RECORD)
    }

    /// The row that takes a call over in Unicon when the first argument has one of some kinds.
    pub fn for_kinds(self) -> Option<(Kinds, Builtin)> {
        use Builtin::*;
        Some(match self {
            Args => (Kinds::COEXPRESSION, ArgumentCount),
            Delete => (Kinds::LIST, DeleteMany),
            Difference => (Kinds::TABLE, TableDifference),
            Insert => (Kinds::LIST | Kinds::FILE, InsertMany),
            InsertPair => (Kinds::TABLE, Insert),
            Intersection => (Kinds::TABLE, TableIntersection),
            Key => (Kinds::LIST | Kinds::RECORD | Kinds::FILE, KeyOf),
            List => (Kinds::LIST | Kinds::SET, ListOf),
            Member => (Kinds::LIST | Kinds::CSET | Kinds::RECORD | Kinds::FILE, MemberMany),
            Proc => (Kinds::COEXPRESSION, ProcIn),
            Repl => (Kinds::VALUE - Kinds::CONVERTIBLE, ReplList),
            Reverse => (Kinds::LIST, ReverseList),
            Union => (Kinds::TABLE, TableUnion),
            _ => return None,
        })
    }

    /// The row that takes a call over when the first argument is a file.
    pub fn for_files(self) -> Option<Builtin> {
        use Builtin::*;
        Some(match self {
            Delete | DeleteMany => FileDelete,
            Get | GetMany | Pop | PopMany => FilePop,
            Insert | InsertMany | InsertPair => FileInsert,
            Key => FileKey,
            Member | MemberMany => FileMember,
            Size => FileSize,
            _ => return None,
        })
    }

    /// The row for a program that can open a 3D window.
    pub fn in_space(self) -> Builtin {
        use Builtin::*;
        match self {
            Bg => BgInSpace,
            CloneWindow => CloneInSpace,
            CopyArea => CopyAreaInSpace,
            DrawLine => DrawLineInSpace,
            DrawPoint => DrawPointInSpace,
            DrawPolygon => DrawPolygonInSpace,
            DrawRectangle => DrawRectangleInSpace,
            DrawSegment => DrawSegmentInSpace,
            DrawString => DrawStringInSpace,
            EraseArea => EraseAreaInSpace,
            Fg => FgInSpace,
            FillPolygon => FillPolygonInSpace,
            FillRectangle => FillRectangleInSpace,
            Font => FontInSpace,
            ReadImage => ReadImageInSpace,
            WAttrib => WAttribInSpace,
            _ => self,
        }
    }

    pub fn is_of_threads(self) -> bool {
        crate::thread_builtins!(variants).contains(&self)
    }
}
