//! Unicon's patterns.

/// The internal rows are what the pattern operators expand to; docs/patterns.md gives the expansions. A `hook`
/// numbers something that a pattern asks the matching procedure to evaluate or assign, and `text` is its source.
#[macro_export]
macro_rules! pattern_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function PatternAbort "Abort" in Unicon () -> One PATTERN, Plain, Outside => patterns::abort;
            Function PatternAny "Any" in Unicon (c: Any) -> One PATTERN, Plain, Outside => patterns::any;
            Function PatternArb "Arb" in Unicon () -> One PATTERN, Plain, Outside => patterns::arb;
            Function PatternArbno "Arbno" in Unicon (p: Any) -> One PATTERN, Plain, Outside => patterns::arbno;
            Function PatternBal "Bal" in Unicon () -> One PATTERN, Plain, Outside => patterns::bal;
            Function PatternBreak "Break" in Unicon (c: Any) -> One PATTERN, Plain, Outside => patterns::break_at;
            Function PatternBreakx "Breakx" in Unicon (c: Any) -> One PATTERN, Plain, Outside => patterns::breakx;
            Function PatternFail "Fail" in Unicon () -> One PATTERN, Plain, Outside => patterns::fail;
            Function PatternFence "Fence" in Unicon (p: Any) -> One PATTERN, Plain, Outside => patterns::fence;
            Function PatternLen "Len" in Unicon (n: Any) -> One PATTERN, Plain, Outside => patterns::len;
            Function PatternNotAny "NotAny" in Unicon (c: Any) -> One PATTERN, Plain, Outside => patterns::not_any;
            Function PatternNspan "Nspan" in Unicon (c: Any) -> One PATTERN, Plain, Outside => patterns::nspan;
            Function PatternPos "Pos" in Unicon (i: Any) -> One PATTERN, Plain, Outside => patterns::pos;
            Function PatternRem "Rem" in Unicon () -> One PATTERN, Plain, Outside => patterns::rem;
            Function PatternRpos "Rpos" in Unicon (n: Any) -> One PATTERN, Plain, Outside => patterns::rpos;
            Function PatternRtab "Rtab" in Unicon (n: Any) -> One PATTERN, Plain, Outside => patterns::rtab;
            Function PatternSpan "Span" in Unicon (c: Any) -> One PATTERN, Plain, Outside => patterns::span;
            Function PatternSucceed "Succeed" in Unicon () -> One PATTERN, Plain, Outside => patterns::succeed;
            Function PatternTab "Tab" in Unicon (i: Any) -> One PATTERN, Plain, Outside => patterns::tab;
            Function PatternAlternate "pattern_alternate" in Unicon (p: Any, q: Any) -> One PATTERN, Plain, Outside => patterns::alternate;
            Function PatternConcat "pattern_concat" in Unicon (p: Any, q: Any) -> One PATTERN, Plain, Outside => patterns::concat;
            Function PatternMatch "pattern_match" in Unicon (s: Any, p: Any) -> Many STRING, Plain, Outside => patterns::matches;
            Function PatternIndexImage "pindex_image" in Unicon (p: Any, i: Small) -> One STRING, Plain, Outside => patterns::index_image;

            Internal PatternDeferred "`" in Unicon (hook: Small, usage: Small, text: Str) -> One PATTERN, Plain, Outside => patterns::deferred;
            Internal PatternOnMatch "->" in Unicon (p: Any, hook: Small, text: Str, owner: Any) -> One PATTERN, Plain, Outside => patterns::on_match;
            Internal PatternImmediate "=>" in Unicon (p: Any, hook: Small, text: Str, owner: Any) -> One PATTERN, Plain, Outside => patterns::immediate;
            Internal PatternSetCursor ".>" in Unicon (hook: Small, text: Str, owner: Any) -> One PATTERN, Plain, Outside => patterns::set_cursor;

            // The first two make a matcher, which passes for a pattern, and the others take one.
            Internal PatternStart "??" in Unicon (s: Any, p: Any) -> One PATTERN, Plain, Outside => patterns::start;
            Internal PatternAnchor "=" in Unicon (p: Any) -> One PATTERN, Plain, Scans => patterns::anchor;
            Internal PatternRetarget "??" in Unicon (m: Any, s: Any) -> One NULL, Plain, Outside => patterns::retarget;
            Internal PatternRequest "??" in Unicon (m: Any) -> Optional SMALL, Count, Anything => patterns::request;
            Internal PatternGive "??" in Unicon (m: Any, x: Any) -> One NULL, Plain, Outside => patterns::give;
            Internal PatternText "??" in Unicon (m: Any, old: Any) -> Optional STRING, Plain, Outside => patterns::text;
            Internal PatternCursor "??" in Unicon (m: Any) -> One SMALL, Count, Outside => patterns::cursor;
            Internal PatternOwner "??" in Unicon (m: Any) -> One VALUE, Unknown, Outside => patterns::owner;
            Internal PatternUnknown "??" in Unicon (m: Any) -> None NONE, Plain, Outside => patterns::unknown;
            Internal PatternMatched "??" in Unicon (m: Any) -> Optional STRING, Plain, Outside => patterns::matched;
            Internal PatternFrom "??" in Unicon (m: Any, s: Any) -> Optional SMALL, Count, Outside => patterns::from;
            Internal PatternEnd "=" in Unicon (m: Any) -> Optional SMALL, Count, Outside => patterns::end;
        }
    };
}
