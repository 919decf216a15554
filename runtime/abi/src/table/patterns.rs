//! Unicon's patterns.

/// The internal rows are what the pattern operators expand to; docs/patterns.md gives the expansions. A `callback`
/// numbers something that a pattern asks the matching procedure to evaluate or assign, and `text` is its source.
#[macro_export]
macro_rules! pattern_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function PatternAbort "Abort" in Unicon () -> One PATTERN, Plain, OUTSIDE => patterns::abort;
            Function PatternAny "Any" in Unicon (c: Any) -> One PATTERN, Plain, OUTSIDE => patterns::any;
            Function PatternArb "Arb" in Unicon () -> One PATTERN, Plain, OUTSIDE => patterns::arb;
            Function PatternArbno "Arbno" in Unicon (p: Any) -> One PATTERN, Plain, OUTSIDE => patterns::arbno;
            Function PatternBal "Bal" in Unicon () -> One PATTERN, Plain, OUTSIDE => patterns::bal;
            Function PatternBreak "Break" in Unicon (c: Any) -> One PATTERN, Plain, OUTSIDE => patterns::break_at;
            Function PatternBreakx "Breakx" in Unicon (c: Any) -> One PATTERN, Plain, OUTSIDE => patterns::breakx;
            Function PatternFail "Fail" in Unicon () -> One PATTERN, Plain, OUTSIDE => patterns::fail;
            Function PatternFence "Fence" in Unicon (p: Any) -> One PATTERN, Plain, OUTSIDE => patterns::fence;
            Function PatternLen "Len" in Unicon (n: Any) -> One PATTERN, Plain, OUTSIDE => patterns::len;
            Function PatternNotAny "NotAny" in Unicon (c: Any) -> One PATTERN, Plain, OUTSIDE => patterns::not_any;
            Function PatternNspan "Nspan" in Unicon (c: Any) -> One PATTERN, Plain, OUTSIDE => patterns::nspan;
            Function PatternPos "Pos" in Unicon (i: Any) -> One PATTERN, Plain, OUTSIDE => patterns::pos;
            Function PatternRem "Rem" in Unicon () -> One PATTERN, Plain, OUTSIDE => patterns::rem;
            Function PatternRpos "Rpos" in Unicon (n: Any) -> One PATTERN, Plain, OUTSIDE => patterns::rpos;
            Function PatternRtab "Rtab" in Unicon (n: Any) -> One PATTERN, Plain, OUTSIDE => patterns::rtab;
            Function PatternSpan "Span" in Unicon (c: Any) -> One PATTERN, Plain, OUTSIDE => patterns::span;
            Function PatternSucceed "Succeed" in Unicon () -> One PATTERN, Plain, OUTSIDE => patterns::succeed;
            Function PatternTab "Tab" in Unicon (i: Any) -> One PATTERN, Plain, OUTSIDE => patterns::tab;
            Function PatternAlternate "pattern_alternate" in Unicon (p: Any, q: Any) -> One PATTERN, Plain, OUTSIDE => patterns::alternate;
            Function PatternConcat "pattern_concat" in Unicon (p: Any, q: Any) -> One PATTERN, Plain, OUTSIDE => patterns::concat;
            Function PatternMatch "pattern_match" in Unicon (s: Any, p: Any) -> Many STRING, Plain, OUTSIDE => patterns::matches;
            Function PatternIndexImage "pindex_image" in Unicon (p: Any, i: Small) -> One STRING, Plain, OUTSIDE => patterns::index_image;

            Internal PatternDeferred "`" in Unicon (callback: Small, usage: Small, text: Str) -> One PATTERN, Plain, OUTSIDE => patterns::deferred;
            Internal PatternOnMatch "->" in Unicon (p: Any, callback: Small, text: Str, owner: Any) -> One PATTERN, Plain, OUTSIDE => patterns::on_match;
            Internal PatternImmediate "=>" in Unicon (p: Any, callback: Small, text: Str, owner: Any) -> One PATTERN, Plain, OUTSIDE => patterns::immediate;
            Internal PatternSetCursor ".>" in Unicon (callback: Small, text: Str, owner: Any) -> One PATTERN, Plain, OUTSIDE => patterns::set_cursor;

            // The first two make a matcher, which passes for a pattern, and the others take one.
            Internal PatternStart "??" in Unicon (s: Any, p: Any) -> One PATTERN, Plain, OUTSIDE => patterns::start;
            Internal PatternAnchor "=" in Unicon (p: Any) -> One PATTERN, Plain, OUTSIDE => patterns::anchor;
            Internal PatternRetarget "??" in Unicon (m: Any, s: Any) -> One NULL, Plain, OUTSIDE => patterns::retarget;
            Internal PatternRequest "??" in Unicon (m: Any) -> Optional SMALL, Count, MOVES => patterns::request;
            Internal PatternGive "??" in Unicon (m: Any, x: Any) -> One NULL, Plain, OUTSIDE => patterns::give;
            Internal PatternText "??" in Unicon (m: Any, old: Any) -> Optional STRING, Plain, OUTSIDE => patterns::text;
            Internal PatternCursor "??" in Unicon (m: Any) -> One SMALL, Count, OUTSIDE => patterns::cursor;
            Internal PatternOwner "??" in Unicon (m: Any) -> One VALUE, Unknown, OUTSIDE => patterns::owner;
            Internal PatternUnknown "??" in Unicon (m: Any) -> None NONE, Plain, OUTSIDE => patterns::unknown;
            Internal PatternMatched "??" in Unicon (m: Any) -> Optional STRING, Plain, OUTSIDE => patterns::matched;
            Internal PatternFrom "??" in Unicon (m: Any, s: Any) -> Optional SMALL, Count, OUTSIDE => patterns::from;
            Internal PatternEnd "=" in Unicon (m: Any) -> Optional SMALL, Count, OUTSIDE => patterns::end;

            // For a match that has code of its own. The first takes the place of building a pattern of so many nodes.
            Internal PatternStartUnbuilt "??" in Unicon (s: Str, nodes: Small) -> One PATTERN, Plain, OUTSIDE => patterns::start_unbuilt;
            Internal PatternIs "??" in Unicon (m: Any, description: Str) -> Optional SMALL, Count, OUTSIDE => patterns::start_if_described;
            Internal PatternSubject "??" in Unicon (m: Any) -> One STRING, Plain, OUTSIDE => patterns::subject;
            Internal PatternFound "??" in Unicon (m: Any, from: Small, to: Small) -> One NULL, Plain, OUTSIDE => patterns::found;
            Internal PatternMissed "??" in Unicon (m: Any) -> One NULL, Plain, OUTSIDE => patterns::missed;
            Internal PatternCapture "??" in Unicon (text: Any, old: Any) -> Optional STRING, Plain, OUTSIDE => patterns::capture;
        }
    };
}
