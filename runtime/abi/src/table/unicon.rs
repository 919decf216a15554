//! What Unicon adds to Icon's functions and keywords, apart from patterns, the system, threads and graphics.

#[macro_export]
macro_rules! unicon_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            // Extended forms of Icon's functions. A direct call reaches Icon's row if `Builtin::narrowed` allows.
            Function ArgsOf "args" in Unicon (x: Any, position: Any) -> Optional VALUE, Foreign, READS => frames::args;
            Function DeleteMany "delete" in Unicon (arguments: Rest) arity -2 -> One SET | TABLE | LIST, First, RESTRUCTURES | INSIDE => extended::delete;
            Function GetMany "get" in Unicon (list: Any, count: Small = 1) -> Optional VALUE, Take, RESTRUCTURES | INSIDE => extended::pop;
            Function InsertMany "insert" in Unicon (arguments: Rest) arity -2 -> Optional SET | TABLE | LIST | FILE, Special, RESTRUCTURES | INSIDE => extended::insert;
            Function MemberMany "member" in Unicon (arguments: Rest) arity -2 -> Optional NONE, Argument, READS | INSIDE => extended::member;
            Function PopMany "pop" in Unicon (list: Any, count: Small = 1) -> Optional VALUE, Take, RESTRUCTURES | INSIDE => extended::pop;
            Function PullMany "pull" in Unicon (list: Any, count: Small = 1) -> Optional VALUE, Take, RESTRUCTURES | INSIDE => extended::pull;
            Function SetMany "set" in Unicon (arguments: Rest) -> One SET, Special, NUMBERS => extended::set;
            Function StringMany "string" in Unicon (arguments: Rest) -> Optional STRING, Plain, PURE => extended::string;
            Function TableMany "table" in Unicon (arguments: Rest) -> One TABLE, Special, NUMBERS => extended::table;
            Function TrimEnds "trim" in Unicon (s: Str, c: Any, ends: Any) -> One STRING, Plain, PURE => extended::trim;
            Function ChangeDirectory "chdir" in Unicon (s: Any) -> Optional STRING, Plain, OUTSIDE => extended::chdir;

            // What the compiler chooses by the number or the kinds of the arguments.
            Internal ArgumentCount "args" in Unicon (c: Any) -> One SMALL, Count, READS => frames::argument_count;
            Internal KeywordNamed "keyword" in Unicon (name: Any, c: Any) -> Optional VARIABLE, Special, READS | GIVES_NAMED => frames::keyword_variable;
            Internal InsertPair "insert" in Unicon (x: Any, key: Any, value: Any) -> Optional SET | TABLE | LIST, Special, RESTRUCTURES | INSIDE => extended::insert_pair;
            Internal KeyOf "key" in Unicon (x: Any) -> Many SMALL | STRING, Count, OUTSIDE => extended::key;
            Internal ListOf "list" in Unicon (x: Any, unused: Any) -> One LIST, Special, NUMBERS => extended::list;
            Internal MaxOfTwo "max" in Unicon (x: Any, y: Any) -> One NONE, Argument, PURE => extended::max_of_two;
            Internal MinOfTwo "min" in Unicon (x: Any, y: Any) -> One NONE, Argument, PURE => extended::min_of_two;
            Internal ProcIn "proc" in Unicon (c: Any, level: Small = 1) -> Optional PROCEDURE, Special, READS => frames::proc;
            Internal ReplList "repl" in Unicon (list: Any, n: Small) -> One LIST, Copy, NUMBERS => extended::repl;
            Internal ReverseList "reverse" in Unicon (list: Any) -> One LIST, Copy, NUMBERS | INSIDE => extended::reverse;
            Internal TableUnion "++" in Unicon (x: Any, y: Any) -> One TABLE, Special, NUMBERS | INSIDE => extended::union;
            Internal TableIntersection "**" in Unicon (x: Any, y: Any) -> One TABLE, Copy, NUMBERS | INSIDE => extended::intersection;
            Internal TableDifference "--" in Unicon (x: Any, y: Any) -> One TABLE, Copy, NUMBERS | INSIDE => extended::difference;
            Internal NameProgram "name" in Unicon (c: Any) -> One NULL, Plain, PURE => frames::expect_program;
            Internal ProcProgram "proc" in Unicon (x: Any, arity: Any, c: Any) -> One NULL, Plain, PURE => frames::proc_program;
            Internal RangeOperand "..." in Unicon (from: Any, to: Any, by: Any, which: Small) -> One NUMBER, Special, PURE => extended::range_operand;
            Internal VariableIn "variable" in Unicon (name: Str, c: Any, level: Small = 0, monitored: Small = 0) -> Optional ANY, Special, READS | GIVES_NAMED => frames::variable;

            Function Array "array" in Unicon (arguments: Rest) -> One LIST, Special, NUMBERS => extended::array;
            Function Atanh "atanh" in Unicon (r: Real) -> One REAL, Plain, PURE => math::atanh;
            Function Cofail "cofail" in Unicon (c: Any) -> Optional ANY, Special, RUNS => frames::cofail;
            Function Max "max" in Unicon (arguments: Rest) -> Optional VALUE, Special, OUTSIDE => extended::max;
            Function Min "min" in Unicon (arguments: Rest) -> Optional VALUE, Special, OUTSIDE => extended::min;
            Internal Unsupported "unsupported" in Unicon (name: Str) -> None NONE, Plain, OUTSIDE => errors::unsupported;

            Function Classname "classname" in Unicon (x: Any) -> Optional STRING, Plain, PURE => classes::classname;
            Function Fieldnames "fieldnames" in Unicon (r: Any) -> Many STRING, Plain, PURE => classes::fieldnames;
            Function Membernames "membernames" in Unicon (x: Any) -> Optional LIST, Strings, NUMBERS => classes::membernames;
            Function Methodnames "methodnames" in Unicon (x: Any, bare: Any) -> One LIST, Strings, NUMBERS | READS => classes::methodnames;
            Function Methods "methods" in Unicon (x: Any) -> One LIST, Special, NUMBERS | READS => classes::methods;
            Function Oprec "oprec" in Unicon (x: Any) -> Optional VALUE, Unknown, READS => classes::oprec;
            Internal IsObject "classname" in Unicon (x: Any) -> Optional NULL, Special, PURE => classes::is_object;
            Internal MethodsOf "oprec" in Unicon (object: Any) -> One RECORD, Special, READS => classes::methods_of;
            Internal HiddenNamed "[]" in Unicon (x: Any, name: Any) -> Optional RECORD, Special, READS => classes::hidden_named;
            Internal AllFields "fieldnames" in Unicon (object: Any) -> One LIST, Special, READS => classes::all_fields;

            // A constructor made at run time has no entries, so a call must test for one.
            Function Constructor "constructor" in Unicon (arguments: Rest) arity -2 -> One PROCEDURE, Special, OUTSIDE => classes::constructor;
            Internal IsMadeConstructor "constructor" in Unicon (p: Any) -> Optional NULL, Special, PURE;
            Internal Construct "constructor" in Unicon (arguments: Rest) -> One RECORD, Special, NUMBERS => classes::construct;
            Internal ConstructFrom "constructor" in Unicon (p: Any, fields: Any) -> One RECORD, Special, NUMBERS => classes::construct_from;

            Function DisplayIn "display" in Unicon (levels: Any, f: Any, c: Any) -> One NULL, Plain, OUTSIDE => reflection::display_in;
            Function Globalnames "globalnames" in Unicon (c: Any) -> Many STRING, Plain, READS => frames::globalnames;
            Function Keyword "keyword" in Unicon (name: Any, c: Any, level: Any) -> Many VALUE, Unknown, READS | GIVES_KEYWORD => frames::keyword;
            Function Localnames "localnames" in Unicon (x: Any, level: Any) -> Many STRING, Plain, READS => frames::localnames;
            Function Paramnames "paramnames" in Unicon (x: Any, level: Any) -> Many STRING, Plain, READS => frames::paramnames;
            Function Staticnames "staticnames" in Unicon (x: Any, level: Any) -> Many STRING, Plain, READS => frames::staticnames;

            Keyword KeywordClockAndZone "clock" in Unicon () -> Many STRING, Plain, OUTSIDE => keywords::clock_and_zone;
            Keyword KeywordDatelineAndZone "dateline" in Unicon () -> Many STRING, Plain, OUTSIDE => keywords::dateline_and_zone;
            Keyword KeywordErrortextOrNull "errortext" in Unicon () -> One STRING | NULL, Plain, OUTSIDE => keywords::errortext_or_null;
            Keyword KeywordErrno "errno" in Unicon () -> One SMALL, Plain, READS | GIVES_KEYWORD => keywords::errno;
            Keyword KeywordSyserr "syserr" in Unicon () -> One SMALL, Plain, READS | GIVES_KEYWORD => keywords::syserr;
            Keyword KeywordNow "now" in Unicon () -> One SMALL, Plain, OUTSIDE => keywords::now;
            Keyword KeywordPick "pick" in Unicon () -> Many STRING, Plain, OUTSIDE => windows::pick;
        }
    };
}
