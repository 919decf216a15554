//! The types that inference works with.

use super::range::Range;
use crate::ir::{FunctionId, Interner, SiteId};
use crate::program::Callable;
use iconlift_abi::Kinds;
use rustc_hash::FxHashMap;

/// Where values wait between a store and a load: a global, the elements of some lists, a function's results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Cell(pub u32);

/// An expression that makes structures. `part` tells apart those that one operation makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Maker {
    pub function: FunctionId,
    pub site: SiteId,
    pub part: u8,
}

impl Maker {
    /// Stands for every maker whose structures have escaped.
    pub const ESCAPED: Maker = Maker { function: FunctionId(u32::MAX), site: SiteId::NONE, part: 0 };
}

/// What tells values of one kind apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Origin {
    List(Maker),
    Set(Maker),
    Table(Maker),
    /// A record type has a limited number of makers of its own; the others share `None`.
    Record(u32, Option<Maker>),
    /// All the records whose types `constructor` made, with one cell for all their fields.
    MadeRecord,
    MadeConstructor,
    Callable(Callable),
    Suspension(FunctionId),
    /// `fallback` is what it may also read as: a table's default.
    Variable {
        cell: Cell,
        fallback: Option<Cell>,
    },
    /// A substring of one of the other variables of the type.
    Substring,
    /// A variable that stands in for a local, with a cell of its own.
    Mirror(Maker),
    /// What `variable` finds: a global or a keyword, or perhaps the local of some call.
    Named {
        or_local: bool,
    },
    /// These stand for all that have escaped.
    AnyRecord,
    AnyProcedure,
    AnyVariable,
    /// What a call of an unknown callee has left suspended.
    AnySuspension {
        variables: bool,
    },
}

impl Origin {
    pub fn kind(self) -> Kinds {
        match self {
            Origin::List(_) => Kinds::LIST,
            Origin::Set(_) => Kinds::SET,
            Origin::Table(_) => Kinds::TABLE,
            Origin::Record(..) | Origin::MadeRecord | Origin::AnyRecord => Kinds::RECORD,
            Origin::Callable(_) | Origin::MadeConstructor | Origin::AnyProcedure => Kinds::PROCEDURE,
            Origin::Suspension(_) | Origin::AnySuspension { .. } => Kinds::SMALL,
            Origin::Variable { .. }
            | Origin::Substring
            | Origin::Mirror(_)
            | Origin::Named { .. }
            | Origin::AnyVariable => Kinds::VARIABLE,
        }
    }
}

/// An interned set of origins. The default is the empty set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct OriginSet(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Type {
    pub kinds: Kinds,
    /// Of the integers among its values. It is beyond 64 bits just when `kinds` has `LARGE`.
    pub range: Range,
    pub origins: OriginSet,
}

impl Type {
    pub const NEVER: Type = Type { kinds: Kinds::NONE, range: Range::EMPTY, origins: OriginSet(0) };

    /// Any value of the given kinds, which have no origins.
    pub fn of(kinds: Kinds) -> Type {
        match kinds {
            _ if kinds.overlaps(Kinds::LARGE) => {
                Type { kinds: kinds | Kinds::SMALL, range: Range::ANY, ..Self::NEVER }
            }
            _ if kinds.overlaps(Kinds::SMALL) => Type { kinds, range: Range::SMALL, ..Self::NEVER },
            _ => Type { kinds, ..Self::NEVER },
        }
    }

    pub fn integer(range: Range) -> Type {
        Self::NEVER.with_range(range)
    }

    /// The same values, except for its integers.
    pub fn with_range(self, range: Range) -> Type {
        let others = self.kinds - Kinds::INTEGER;
        match range {
            _ if range.is_empty() => Type { kinds: others, range: Range::EMPTY, ..self },
            _ if range.is_small() => Type { kinds: others | Kinds::SMALL, range, ..self },
            _ => Type { kinds: others | Kinds::INTEGER, range, ..self },
        }
    }

    /// Also any value of the given kinds.
    pub fn or(self, kinds: Kinds) -> Type {
        let other = Type::of(kinds);
        Type { kinds: self.kinds | other.kinds, range: self.range.join(other.range), ..self }
    }

    pub fn is_never(self) -> bool {
        self.kinds.is_empty()
    }

    pub fn is(self, kinds: Kinds) -> bool {
        self.kinds.within(kinds)
    }

    pub fn may_be(self, kinds: Kinds) -> bool {
        self.kinds.overlaps(kinds)
    }

    /// Whether code must test which of several types a value has. A test for null alone costs next to nothing.
    pub fn is_mixed(self) -> bool {
        let kinds = self.kinds - Kinds::NULL;
        kinds.0.count_ones() > 1 && ![Kinds::INTEGER, Kinds::STRING].into_iter().any(|one| kinds.within(one))
    }

    /// The one integer that it always is.
    pub fn constant(self) -> Option<i64> {
        self.range.single().filter(|_| self.kinds == Kinds::SMALL)
    }

    /// The numbers that its values convert to.
    pub fn numeric(self) -> Type {
        let own = Type { kinds: self.kinds & Kinds::NUMBER, origins: OriginSet::default(), ..self };
        if self.may_be(Kinds::TEXT | Kinds::CSET) {
            own.or(Kinds::NUMBER)
        } else if self.may_be(Kinds::CHARACTER) {
            own.with_range(own.range.join(Range::new(0, 9)))
        } else {
            own
        }
    }

    /// The integers that its values convert to.
    pub fn integral(self) -> Range {
        let numeric = self.numeric();
        if numeric.may_be(Kinds::REAL) { Range::ANY } else { numeric.range }
    }

    /// The strings that its values convert to.
    pub fn textual(self) -> Type {
        Type::of(if self.may_be(Kinds::CONVERTIBLE - Kinds::STRING) {
            Kinds::STRING
        } else {
            self.kinds & Kinds::STRING
        })
    }
}

/// Every origin, and the sets of them that types use.
pub struct Origins {
    pub all: Interner<Origin>,
    /// Each is sorted.
    sets: Interner<std::sync::Arc<[u32]>>,
    unions: FxHashMap<(OriginSet, OriginSet), OriginSet>,
    restrictions: FxHashMap<(OriginSet, Kinds), OriginSet>,
}

impl Default for Origins {
    fn default() -> Origins {
        let mut sets = Interner::default();
        sets.intern([].into());
        Origins {
            all: Interner::default(),
            sets,
            unions: FxHashMap::default(),
            restrictions: FxHashMap::default(),
        }
    }
}

impl Origins {
    pub fn members(&self, set: OriginSet) -> std::sync::Arc<[u32]> {
        self.sets[set.0].clone()
    }

    pub fn of(&self, ty: Type) -> impl Iterator<Item = Origin> {
        self.sets[ty.origins.0].iter().map(|&origin| self.all[origin])
    }

    /// Whether a type has one of the summaries, which come first.
    pub fn has(&self, ty: Type, summary: Origin) -> bool {
        self.of(ty).take(super::escape::SUMMARIES.len()).any(|origin| origin == summary)
    }

    /// The type of the values that have one of these origins.
    pub fn type_of(&mut self, mut origins: Vec<u32>) -> Type {
        origins.sort_unstable();
        origins.dedup();
        let kinds = origins.iter().fold(Kinds::NONE, |kinds, &origin| kinds | self.all[origin].kind());
        Type { origins: OriginSet(self.sets.intern(origins.into())), ..Type::of(kinds) }
    }

    pub fn join(&mut self, left: Type, right: Type) -> Type {
        let (first, second) = (left.origins.min(right.origins), left.origins.max(right.origins));
        let origins = match first == second || first == OriginSet::default() {
            true => second,
            false => *self.unions.entry((first, second)).or_insert_with(|| {
                let mut members = [&self.sets[first.0][..], &self.sets[second.0][..]].concat();
                members.sort();
                members.dedup();
                OriginSet(self.sets.intern(members.into()))
            }),
        };
        Type { kinds: left.kinds | right.kinds, range: left.range.join(right.range), origins }
    }

    /// The values of a type that have one of the kinds.
    pub fn restrict(&mut self, ty: Type, kinds: Kinds) -> Type {
        if ty.is(kinds) {
            return ty;
        }
        let origins = *self.restrictions.entry((ty.origins, kinds)).or_insert_with(|| {
            let kept = self.sets[ty.origins.0]
                .iter()
                .copied()
                .filter(|&origin| self.all[origin].kind().overlaps(kinds));
            OriginSet(self.sets.intern(kept.collect()))
        });
        let range = match kinds {
            _ if kinds.overlaps(Kinds::LARGE) && ty.may_be(Kinds::LARGE) => ty.range,
            _ if kinds.overlaps(Kinds::SMALL) => ty.range.meet(Range::SMALL),
            _ => Range::EMPTY,
        };
        Type { kinds: ty.kinds & kinds, range, origins }.with_range(range)
    }

    /// The values of a type that can differ from one of `other`, which rules one out only if it is a single procedure.
    pub fn other_than(&mut self, ty: Type, other: Type) -> Type {
        let &[only] = &self.sets[other.origins.0][..] else { return ty };
        let excluded = self.all[only];
        let is_there = self.sets[ty.origins.0].contains(&only);
        if !is_there || !other.is(Kinds::PROCEDURE) || !matches!(excluded, Origin::Callable(_)) {
            return ty;
        }
        let procedures = self.select(ty, |origin| origin.kind() == Kinds::PROCEDURE && origin != excluded);
        let rest = self.restrict(ty, !Kinds::PROCEDURE);
        self.join(rest, procedures)
    }

    /// The values of a type whose origins pass a test.
    pub fn select(&mut self, ty: Type, keep: impl Fn(Origin) -> bool) -> Type {
        let kept = self.sets[ty.origins.0].iter().copied().filter(|&origin| keep(self.all[origin])).collect();
        self.type_of(kept)
    }
}
