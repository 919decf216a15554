//! What a loaded program reports to its monitor. Each code is the character that Unicon's `evdefs.icn` gives.

macro_rules! codes {
    ($($name:ident = $code:literal,)*) => { $(pub const $name: u8 = $code;)* };
}

codes! {
    ASSIGN = 0o347, VALUE = 0o350, DEREFERENCE = 0o363, SUBSTRING_ASSIGN = 0o354, LITERAL = 0o277,

    LINE = 0o274, LOCATION = 0o273, SYNTAX = 0o242, TICK = 0o270, SIGNAL = 0o300, ERROR = 0o105,
    EXIT = 0o130, COLLECT = 0o107, END_COLLECT = 0o360, MONITOR_INPUT = 0o370,

    PROCEDURE_CALL = 0o103, PROCEDURE_RETURN = 0o245, PROCEDURE_SUSPEND = 0o243,
    PROCEDURE_RESUME = 0o244, PROCEDURE_FAIL = 0o246, PROCEDURE_REMOVE = 0o247,

    FUNCTION_CALL = 0o252, FUNCTION_RETURN = 0o255, FUNCTION_SUSPEND = 0o253, FUNCTION_RESUME = 0o254,
    FUNCTION_FAIL = 0o256, FUNCTION_REMOVE = 0o257,

    OPERATOR_CALL = 0o260, OPERATOR_RETURN = 0o261, OPERATOR_SUSPEND = 0o263, OPERATOR_RESUME = 0o264,
    OPERATOR_FAIL = 0o262, OPERATOR_REMOVE = 0o265,

    EXPRESSION_CALL = 0o143, EXPRESSION_SUSPEND = 0o250, EXPRESSION_RESUME = 0o236,
    EXPRESSION_FAIL = 0o251, EXPRESSION_REMOVE = 0o237,

    SCAN_NEW = 0o340, SCAN_POSITION = 0o346, SCAN_SUSPEND = 0o266, SCAN_RESUME = 0o267,
    SCAN_FAIL = 0o341, SCAN_REMOVE = 0o344,

    CO_CREATE = 0o177, CO_ACTIVATE = 0o101, CO_RETURN = 0o102, CO_FAIL = 0o104,

    CONVERSION = 0o111, CONVERSION_TARGET = 0o113, CONVERSION_NEEDLESS = 0o116,
    CONVERSION_SUCCESS = 0o121, CONVERSION_FAILURE = 0o112,

    LIST_CREATE = 0o302, LIST_BANG = 0o301, LIST_RANDOM = 0o307, LIST_REFERENCE = 0o310,
    LIST_SUBSCRIPT = 0o311, LIST_GET = 0o356, LIST_PULL = 0o304, LIST_PUSH = 0o305, LIST_PUT = 0o306,
    LIST_DELETE = 0o357,

    RECORD_CREATE = 0o313, RECORD_BANG = 0o312, RECORD_RANDOM = 0o314, RECORD_REFERENCE = 0o315,
    RECORD_SUBSCRIPT = 0o316,

    SET_CREATE = 0o320, SET_BANG = 0o317, SET_RANDOM = 0o336, SET_INSERT = 0o322, SET_DELETE = 0o321,
    SET_MEMBER = 0o323, SET_VALUE = 0o324,

    TABLE_CREATE = 0o326, TABLE_BANG = 0o325, TABLE_RANDOM = 0o337, TABLE_INSERT = 0o330,
    TABLE_DELETE = 0o327, TABLE_MEMBER = 0o332, TABLE_KEY = 0o331, TABLE_REFERENCE = 0o333,
    TABLE_SUBSCRIPT = 0o334, TABLE_VALUE = 0o335,

    PATTERN_ATTEMPT = 0o063, PATTERN_MATCH = 0o064, PATTERN_FAIL = 0o065, PATTERN_VALUE = 0o072,

    NEW_STRING = 0o163, NEW_CSET = 0o145, NEW_LARGE = 0o114, NEW_FILE = 0o147, NEW_RECORD = 0o150,
    NEW_LIST = 0o153, NEW_LIST_BLOCK = 0o155, NEW_SET = 0o161, NEW_SET_MEMBER = 0o164,
    NEW_TABLE = 0o156, NEW_TABLE_ENTRY = 0o157, NEW_BUCKETS = 0o167, NEW_SUBSTRING_VARIABLE = 0o151,
    NEW_TABLE_VARIABLE = 0o160, BLOCK_GIVEN_BACK = 0o055,
}

/// The bits of `Context::watched`. Compiled code tests one before each group of events.
pub mod watch {
    /// Lines, locations, ticks and collections.
    pub const REGIONS: u32 = 1;
    /// Once set it stays so, because each suspension of a procedure must be known when it is removed.
    pub const PROCEDURES: u32 = 1 << 1;
    /// The steps of control structures.
    pub const CONTROL: u32 = 1 << 2;
    /// All that operators and functions do. They then take their general path.
    pub const OPERATIONS: u32 = 1 << 3;
}

/// What must be watched for an event to be seen.
pub const fn watch_for(code: u8) -> u32 {
    match code {
        LINE | TICK => watch::REGIONS,
        // Quiet code has one region for a whole line.
        LOCATION => watch::REGIONS | watch::OPERATIONS,
        COLLECT | END_COLLECT => watch::REGIONS,
        SYNTAX | EXPRESSION_FAIL => watch::CONTROL,
        EXPRESSION_SUSPEND | EXPRESSION_RESUME | EXPRESSION_REMOVE => watch::CONTROL | watch::OPERATIONS,
        PROCEDURE_CALL | PROCEDURE_RETURN | PROCEDURE_SUSPEND | PROCEDURE_RESUME | PROCEDURE_FAIL
        | PROCEDURE_REMOVE | CO_ACTIVATE | CO_RETURN | CO_FAIL | ERROR | EXIT | SIGNAL | MONITOR_INPUT => 0,
        _ => watch::OPERATIONS,
    }
}

/// The control structure that a region of code opens. One more is the region that follows it.
pub mod syntax {
    pub const NONE: u32 = 0;
    pub const CASE: u32 = 1;
    pub const IF: u32 = 3;
    pub const IF_ELSE: u32 = 5;
    pub const WHILE: u32 = 7;
    pub const EVERY: u32 = 9;
    pub const UNTIL: u32 = 11;
    pub const REPEAT: u32 = 13;
    pub const SUSPEND: u32 = 15;
}

/// A line, a column and a `syntax` code, as the value of a location event has them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Region(pub u32);

impl Region {
    /// Sets a region apart from a plain line in the table of sites.
    const MARK: u32 = 1 << 31;

    /// A line that does not fit is plain, and so has no column.
    pub fn new(line: u32, column: u32, syntax: u32) -> Region {
        Region(if line >> 16 == 0 {
            Region::MARK | (column & 0x3ff) << 21 | syntax << 16 | line
        } else {
            line
        })
    }

    fn extra(self) -> u32 {
        if self.0 & Region::MARK != 0 { (self.0 & !Region::MARK) >> 16 } else { 0 }
    }

    pub fn line(self) -> u32 {
        if self.0 & Region::MARK != 0 { self.0 & 0xffff } else { self.0 }
    }

    pub fn column(self) -> u32 {
        self.extra() >> 5
    }

    pub fn syntax(self) -> u32 {
        self.extra() & 31
    }

    pub fn location(self) -> u32 {
        self.extra() << 16 | self.line() & 0xffff
    }
}
