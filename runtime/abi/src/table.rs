//! The one table of functions, operators and keywords.

/// Passes the table to a macro. A row reads:
///
/// ```text
/// Form Variant "name" [in Dialect] (parameter: Conversion [= default], ...) [arity N]
///     -> Results KINDS, Flow, Effect [=> runtime function];
/// ```
///
/// `arity` is what `args` reports, where the parameters do not show it.
///
/// A row with no function is expanded by the compiler, which also dereferences the `Variable` operand of `?`,
/// `[]` and `[:]` before it calls theirs. Arguments are converted from left to right, except that `any`,
/// `find`, `many`, `match` and `upto` convert their first one last, once the positions are known to be in range.
#[macro_export]
macro_rules! with_builtins {
    ($consumer:ident) => {
        $consumer! {
            Function Abs "abs" (n: Number) -> One NUMBER, Special, Pure => numbers::abs;
            Function Acos "acos" (r: Real) -> One REAL, Plain, Pure => math::acos;
            Function Any "any" (c: Cset, s: Any, i: Any, j: Any) -> Optional SMALL, Count, Scans;
            Function Args "args" (p: Any) -> One SMALL, Plain, Pure => reflection::args;
            Function Asin "asin" (r: Real) -> One REAL, Plain, Pure => math::asin;
            Function Atan "atan" (y: Real, x: Real = 1.0) -> One REAL, Plain, Pure => math::atan;
            Function Bal "bal" (c1: Any, c2: Any, c3: Any, s: Any, i: Any, j: Any) -> Many SMALL, Count, Scans => analysis::bal;
            Function Center "center" (s: Str, n: Small = 1, pad: Str = b" ") -> One STRING, Plain, Pure => strings::center;
            Function Char "char" (i: Small) -> One CHARACTER, Plain, Pure => strings::char;
            Function Chdir "chdir" (s: Str) -> Optional NULL, Plain, Outside => system::chdir;
            Function Close "close" (f: Any) -> One FILE | SMALL, Plain, Outside => files::close;
            Function Collect "collect" (region: Small = 0, bytes: Small = 0) -> Optional NULL, Plain, Outside => system::collect;
            Function Copy "copy" (x: Any) -> One VALUE, Copy, Outside => structures::copy;
            Function Cos "cos" (r: Real) -> One REAL, Plain, Pure => math::cos;
            Function Cset "cset" (x: Any) -> Optional CSET, Plain, Pure => conversions::cset;
            Function Delay "delay" (milliseconds: Small) -> One NULL, Plain, Outside => system::delay;
            Function Delete "delete" (x: Any, key: Any) -> One SET | TABLE, First, Restructures => structures::delete;
            Function Detab "detab" (arguments: Rest) arity -2 -> One STRING, Plain, Pure => tabs::detab;
            Function Display "display" (levels: Any, f: Any) -> One NULL, Plain, Anything => reflection::display;
            Function Dtor "dtor" (r: Real) -> One REAL, Plain, Pure => math::dtor;
            Function Entab "entab" (arguments: Rest) arity -2 -> One STRING, Plain, Pure => tabs::entab;
            Function Errorclear "errorclear" () -> One NULL, Plain, Outside => errors::errorclear;
            Function Exit "exit" (status: Small = 0) -> None NONE, Plain, Anything => system::exit;
            Function Exp "exp" (r: Real) -> One REAL, Plain, Pure => math::exp;
            Function Find "find" (needle: Str, s: Any, i: Any, j: Any) -> Many SMALL, Count, Scans;
            Function Flush "flush" (f: Any) -> One FILE, Plain, Outside => files::flush;
            Function Function "function" () -> Many STRING, Plain, Pure => reflection::function;
            Function Get "get" (list: Any) -> Optional VALUE, Take, Restructures => structures::get;
            Function Getch "getch" () -> Optional CHARACTER, Plain, Outside => keyboard::getch;
            Function Getche "getche" () -> Optional CHARACTER, Plain, Outside => keyboard::getche;
            Function Getenv "getenv" (name: Str) -> Optional STRING, Plain, Outside => system::getenv;
            Function Iand "iand" (i: Integer, j: Integer) -> One INTEGER, Special, Pure => numbers::iand;
            Function Icom "icom" (i: Integer) -> One INTEGER, Special, Pure => numbers::icom;
            Function Image "image" (x: Any) -> One STRING, Plain, Outside => conversions::image;
            Function Insert "insert" (x: Any, key: Any, value: Any) -> One SET | TABLE, Insert, Restructures => structures::insert;
            Function Integer "integer" (x: Any) -> Optional INTEGER, Special, Pure => conversions::integer;
            Function Ior "ior" (i: Integer, j: Integer) -> One INTEGER, Special, Pure => numbers::ior;
            Function Ishift "ishift" (i: Integer, j: Small) -> One INTEGER, Special, Pure => numbers::ishift;
            Function Ixor "ixor" (i: Integer, j: Integer) -> One INTEGER, Special, Pure => numbers::ixor;
            Function Kbhit "kbhit" () -> Optional NULL, Plain, Outside => keyboard::kbhit;
            Function Key "key" (t: Any) -> Many VALUE, Special, Outside;
            Function Left "left" (s: Str, n: Small = 1, pad: Str = b" ") -> One STRING, Plain, Pure => strings::left;
            Function List "list" (n: Small = 0, x: Any) -> One LIST, Fill, Outside => structures::list;
            Function Loadfunc "loadfunc" (library: Str, name: Str) -> None NONE, Plain, Outside => system::loadfunc;
            Function Log "log" (r: Real, base: Any) -> One REAL, Plain, Pure => math::log;
            Function Many "many" (c: Cset, s: Any, i: Any, j: Any) -> Optional SMALL, Count, Scans;
            Function Map "map" (s: Str, from: Any, to: Any) -> One STRING, Special, Pure => mapping::map;
            Function Match "match" (prefix: Str, s: Any, i: Any, j: Any) -> Optional SMALL, Count, Scans;
            Function Member "member" (x: Any, key: Any) -> Optional VALUE, Special, Outside => structures::member;
            Function Move "move" (i: Small) -> Many STRING, Plain, Anything;
            Function Name "name" (v: Variable) -> One STRING, Plain, Anything => reflection::name;
            Function Numeric "numeric" (x: Any) -> Optional NUMBER, Special, Pure => conversions::numeric;
            Function Open "open" (name: Str, mode: Str = b"r") -> Optional FILE, Plain, Outside => files::open;
            Function Ord "ord" (s: Str) -> One SMALL, Special, Pure => strings::ord;
            Function Pop "pop" (list: Any) -> Optional VALUE, Take, Restructures => structures::pop;
            Function Pos "pos" (i: Small) -> Optional SMALL, Count, Scans;
            Function Proc "proc" (x: Any, arity: Any) -> Optional PROCEDURE, Named, Anything => reflection::proc;
            Function Pull "pull" (list: Any) -> Optional VALUE, Take, Restructures => structures::pull;
            Function Push "push" (arguments: Rest) arity -2 -> One LIST, Append, Restructures => structures::push;
            Function Put "put" (arguments: Rest) arity -2 -> One LIST, Append, Restructures => structures::put;
            Function Read "read" (f: Any) -> Optional STRING, Plain, Outside => files::read;
            Function Reads "reads" (f: Any, count: Any) -> Optional STRING, Plain, Outside => files::reads;
            Function Real "real" (x: Any) -> Optional REAL, Special, Pure => conversions::real;
            Function Remove "remove" (name: Str) -> Optional NULL, Plain, Outside => system::remove;
            Function Rename "rename" (old: Str, new: Str) -> Optional NULL, Plain, Outside => system::rename;
            Function Repl "repl" (s: Str, n: Small) -> One STRING, Plain, Pure => strings::repl;
            Function Reverse "reverse" (s: Str) -> One STRING, Plain, Pure => strings::reverse;
            Function Right "right" (s: Str, n: Small = 1, pad: Str = b" ") -> One STRING, Plain, Pure => strings::right;
            Function Rtod "rtod" (r: Real) -> One REAL, Plain, Pure => math::rtod;
            Function Runerr "runerr" (arguments: Rest) arity -2 -> None NONE, Plain, Outside => errors::runerr;
            Function Seek "seek" (f: Any, position: Any) -> Optional FILE, Plain, Outside => files::seek;
            Function Seq "seq" (from: Integer = 1, by: Integer = 1) -> Many INTEGER, Plain, Pure;
            Function Serial "serial" (x: Any) -> Optional SMALL, Count, Pure => structures::serial;
            Function Set "set" (members: Any) -> One SET, Gather, Outside => structures::set;
            Function Sin "sin" (r: Real) -> One REAL, Plain, Pure => math::sin;
            Function Sort "sort" (x: Any, order: Any) -> One LIST, Sort, Outside => sorting::sort;
            Function Sortf "sortf" (x: Any, field: Any) -> One LIST, Sort, Outside => sorting::sortf;
            Function Sqrt "sqrt" (r: Real) -> One REAL, Plain, Pure => math::sqrt;
            Function Stop "stop" (arguments: Rest) -> None NONE, Plain, Anything => files::stop;
            Function String "string" (x: Any) -> Optional STRING, Special, Pure => conversions::string;
            Function System "system" (command: Str) -> One SMALL, Plain, Outside => system::system;
            Function Tab "tab" (i: Small) -> Many STRING, Plain, Anything;
            Function Table "table" (default: Any) -> One TABLE, Tabulate, Outside => structures::table;
            Function Tan "tan" (r: Real) -> One REAL, Plain, Pure => math::tan;
            Function Trim "trim" (s: Str, c: Any) -> One STRING, Plain, Pure => strings::trim;
            Function Type "type" (x: Any) -> One STRING, Plain, Pure => conversions::type_name;
            Function Upto "upto" (c: Cset, s: Any, i: Any, j: Any) -> Many SMALL, Count, Scans;
            Function Variable "variable" (name: Str) -> Optional ANY, Special, Anything;
            Function Where "where" (f: Any) -> Optional SMALL, Plain, Outside => files::position;
            Function Write "write" (arguments: Rest) -> One NULL, Argument, Outside => files::write;
            Function Writes "writes" (arguments: Rest) -> One NULL, Argument, Outside => files::writes;

            Operator Add "+" (x: Number, y: Number) -> One NUMBER, Special, Pure => arithmetic::add;
            Operator Subtract "-" (x: Number, y: Number) -> One NUMBER, Special, Pure => arithmetic::subtract;
            Operator Multiply "*" (x: Number, y: Number) -> One NUMBER, Special, Pure => arithmetic::multiply;
            Operator Divide "/" (x: Number, y: Number) -> One NUMBER, Special, Pure => arithmetic::divide;
            Operator Remainder "%" (x: Number, y: Number) -> One NUMBER, Special, Pure => arithmetic::remainder;
            Operator Power "^" (x: Number, y: Number) -> One NUMBER, Special, Pure => arithmetic::power;
            Operator Negate "-" (x: Number) -> One NUMBER, Special, Pure => arithmetic::negate;
            Operator Plus "+" (x: Number) -> One NUMBER, Special, Pure => arithmetic::plus;
            Operator Less "<" (x: Number, y: Number) -> Optional NUMBER, Special, Pure => comparison::less;
            Operator LessOrEqual "<=" (x: Number, y: Number) -> Optional NUMBER, Special, Pure => comparison::less_or_equal;
            Operator Equal "=" (x: Number, y: Number) -> Optional NUMBER, Special, Pure => comparison::equal;
            Operator NotEqual "~=" (x: Number, y: Number) -> Optional NUMBER, Special, Pure => comparison::not_equal;
            Operator GreaterOrEqual ">=" (x: Number, y: Number) -> Optional NUMBER, Special, Pure => comparison::greater_or_equal;
            Operator Greater ">" (x: Number, y: Number) -> Optional NUMBER, Special, Pure => comparison::greater;
            Operator StringLess "<<" (x: Str, y: Str) -> Optional STRING, Special, Pure => comparison::string_less;
            Operator StringLessOrEqual "<<=" (x: Str, y: Str) -> Optional STRING, Special, Pure => comparison::string_less_or_equal;
            Operator StringEqual "==" (x: Str, y: Str) -> Optional STRING, Special, Pure => comparison::string_equal;
            Operator StringNotEqual "~==" (x: Str, y: Str) -> Optional STRING, Special, Pure => comparison::string_not_equal;
            Operator StringGreaterOrEqual ">>=" (x: Str, y: Str) -> Optional STRING, Special, Pure => comparison::string_greater_or_equal;
            Operator StringGreater ">>" (x: Str, y: Str) -> Optional STRING, Special, Pure => comparison::string_greater;
            Operator Same "===" (x: Any, y: Any) -> Optional VALUE, Special, Pure => comparison::same;
            Operator NotSame "~===" (x: Any, y: Any) -> Optional VALUE, Special, Pure => comparison::not_same;
            Operator Concatenate "||" (x: Str, y: Str) -> One STRING, Plain, Pure => strings::concatenate;
            Operator ListConcatenate "|||" (x: Any, y: Any) -> One LIST, Special, Outside => structures::concatenate;
            Operator Union "++" (x: Any, y: Any) -> One CSET | SET, Special, Outside => sets::union;
            Operator Intersection "**" (x: Any, y: Any) -> One CSET | SET, Special, Outside => sets::intersection;
            Operator Difference "--" (x: Any, y: Any) -> One CSET | SET, Special, Outside => sets::difference;
            Operator Complement "~" (x: Cset) -> One CSET, Plain, Pure => sets::complement;
            Operator Size "*" (x: Any) -> One SMALL, Special, Outside => structures::size;
            Operator Random "?" (x: Variable) -> Optional VALUE, Special, Random => subscripts::random;
            Operator Subscript "[]" (x: Variable, i: Any) -> Optional VALUE, Special, Outside => subscripts::subscript;
            Operator Section "[:]" (x: Variable, i: Any, j: Any) -> Optional STRING | LIST, Special, Outside => subscripts::section;
            Operator Refresh "^" (c: Any) -> One COEXPRESSION, Plain, Outside => coexpression::refresh;
            Operator Activate "@" (x: Any, c: Any) -> Optional ANY, Special, Anything => coexpression::activate;
            Operator Bang "!" (x: Variable) -> Many ANY, Special, Outside;
            Operator IsNull "/" (x: Variable) -> Optional ANY, Special, Pure;
            Operator IsNotNull "\\" (x: Variable) -> Optional ANY, Special, Pure;
            Operator Dereference "." (x: Any) -> One VALUE, Special, Pure;
            Operator TabMatch "=" (s: Str) -> Many STRING, Special, Anything;
            Operator ToBy "..." (from: Integer, to: Integer, by: Integer) -> Many INTEGER, Special, Pure;
            Operator Assign ":=" (x: Variable, y: Any) -> Optional ANY, Special, Anything;
            Operator ReversibleAssign "<-" (x: Variable, y: Any) -> Many ANY, Special, Anything;
            Operator Swap ":=:" (x: Variable, y: Variable) -> Optional ANY, Special, Anything;
            Operator ReversibleSwap "<->" (x: Variable, y: Variable) -> Many ANY, Special, Anything;

            Keyword KeywordAllocated "allocated" () -> Many SMALL, Plain, Outside => keywords::allocated;
            Keyword KeywordAscii "ascii" () -> One CSET, Plain, Pure;
            Keyword KeywordClock "clock" () -> One STRING, Plain, Outside => keywords::clock;
            Keyword KeywordCollections "collections" () -> Many SMALL, Plain, Outside => keywords::collections;
            Keyword KeywordColumn "column" in Unicon () -> One SMALL, Count, Pure;
            Keyword KeywordNoColumn "column" in Icon () -> Optional SMALL, Plain, Pure => keywords::absent;
            Keyword KeywordCset "cset" () -> One CSET, Plain, Pure;
            Keyword KeywordCurrent "current" () -> One COEXPRESSION, Plain, Outside => keywords::current;
            Keyword KeywordDate "date" () -> One STRING, Plain, Outside => keywords::date;
            Keyword KeywordDateline "dateline" () -> One STRING, Plain, Outside => keywords::dateline;
            Keyword KeywordDigits "digits" () -> One CSET, Plain, Pure;
            Keyword KeywordDump "dump" () -> One SMALL, Plain, Outside => keywords::dump;
            Keyword KeywordE "e" () -> One REAL, Plain, Pure;
            Keyword KeywordError "error" () -> One SMALL, Plain, Outside => keywords::error;
            Keyword KeywordErrornumber "errornumber" () -> Optional SMALL, Plain, Outside => keywords::errornumber;
            Keyword KeywordErrortext "errortext" () -> Optional STRING, Plain, Outside => keywords::errortext;
            Keyword KeywordErrorvalue "errorvalue" () -> Optional VALUE, Unknown, Outside => keywords::errorvalue;
            Keyword KeywordErrout "errout" () -> One FILE, Plain, Pure => keywords::errout;
            Keyword KeywordFail "fail" () -> None NONE, Plain, Pure;
            Keyword KeywordFeatures "features" () -> Many STRING, Plain, Pure => keywords::features;
            Keyword KeywordFile "file" () -> One STRING, Plain, Pure;
            Keyword KeywordHost "host" () -> One STRING, Plain, Outside => keywords::host;
            Keyword KeywordInput "input" () -> One FILE, Plain, Pure => keywords::input;
            Keyword KeywordLcase "lcase" () -> One CSET, Plain, Pure;
            Keyword KeywordLetters "letters" () -> One CSET, Plain, Pure;
            Keyword KeywordLevel "level" () -> One SMALL, Count, Outside => keywords::level;
            Keyword KeywordLine "line" () -> One SMALL, Count, Pure;
            Keyword KeywordMain "main" () -> One COEXPRESSION, Plain, Pure => keywords::main;
            Keyword KeywordNull "null" () -> One NULL, Plain, Pure;
            Keyword KeywordOutput "output" () -> One FILE, Plain, Pure => keywords::output;
            Keyword KeywordPhi "phi" () -> One REAL, Plain, Pure;
            Keyword KeywordPi "pi" () -> One REAL, Plain, Pure;
            Keyword KeywordPos "pos" () -> One SMALL, Count, Scans;
            Keyword KeywordProgname "progname" () -> One STRING, Plain, Outside => keywords::progname;
            Keyword KeywordRandom "random" () -> One SMALL, Plain, Outside => keywords::random;
            Keyword KeywordRegions "regions" () -> Many SMALL, Plain, Outside => keywords::regions;
            Keyword KeywordSource "source" () -> One COEXPRESSION, Plain, Outside => keywords::source;
            Keyword KeywordStorage "storage" () -> Many SMALL, Plain, Outside => keywords::storage;
            Keyword KeywordSubject "subject" () -> One STRING, Plain, Scans;
            Keyword KeywordTime "time" () -> One SMALL, Count, Outside => keywords::time;
            Keyword KeywordTrace "trace" () -> One SMALL, Plain, Outside => keywords::trace;
            Keyword KeywordUcase "ucase" () -> One CSET, Plain, Pure;
            Keyword KeywordVersion "version" () -> One STRING, Plain, Pure => keywords::version;

            // Without graphics there is never a window or an event, but the event codes are still defined.
            Keyword KeywordCol "col" () -> Optional SMALL, Plain, Pure => keywords::absent;
            Keyword KeywordControl "control" () -> Optional NULL, Plain, Pure => keywords::absent;
            Keyword KeywordInterval "interval" () -> Optional SMALL, Plain, Pure => keywords::absent;
            Keyword KeywordMeta "meta" () -> Optional NULL, Plain, Pure => keywords::absent;
            Keyword KeywordRow "row" () -> Optional SMALL, Plain, Pure => keywords::absent;
            Keyword KeywordShift "shift" () -> Optional NULL, Plain, Pure => keywords::absent;
            Keyword KeywordWindow "window" () -> Optional NULL, Plain, Pure => keywords::absent;
            Keyword KeywordX "x" () -> Optional SMALL, Plain, Pure => keywords::absent;
            Keyword KeywordY "y" () -> Optional SMALL, Plain, Pure => keywords::absent;
            Keyword KeywordLpress "lpress" () -> One SMALL, Plain, Pure => keywords::event_code::<-1>;
            Keyword KeywordMpress "mpress" () -> One SMALL, Plain, Pure => keywords::event_code::<-2>;
            Keyword KeywordRpress "rpress" () -> One SMALL, Plain, Pure => keywords::event_code::<-3>;
            Keyword KeywordLrelease "lrelease" () -> One SMALL, Plain, Pure => keywords::event_code::<-4>;
            Keyword KeywordMrelease "mrelease" () -> One SMALL, Plain, Pure => keywords::event_code::<-5>;
            Keyword KeywordRrelease "rrelease" () -> One SMALL, Plain, Pure => keywords::event_code::<-6>;
            Keyword KeywordLdrag "ldrag" () -> One SMALL, Plain, Pure => keywords::event_code::<-7>;
            Keyword KeywordMdrag "mdrag" () -> One SMALL, Plain, Pure => keywords::event_code::<-8>;
            Keyword KeywordRdrag "rdrag" () -> One SMALL, Plain, Pure => keywords::event_code::<-9>;
            Keyword KeywordResize "resize" () -> One SMALL, Plain, Pure => keywords::event_code::<-10>;
        }
    };
}
