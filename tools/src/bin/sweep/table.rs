//! The built-ins that are swept, and the values that they are given.
//!
//! Only a built-in that touches no file, process or host, whatever its arguments, belongs here.
//!
//! A row is a name and the arguments of a usual call, with no space inside one. `#` before an argument keeps
//! [`Size::Vast`] values from that place, where they would ask for all of memory or time, or the oracle cuts them to
//! 32 bits. `##` also keeps [`Size::Large`] ones, where the oracle would take the number's address for its value.
//! `seq` and `to` have it because iconlift counts in large integers, and the oracles do not.

pub const ICON: &str = r#"
    abs -7
    acos 0.5
    any 'ab' "cab" 2 0
    args helper
    asin 0.5
    atan 1.0 2.0
    bal 'c+' '(' ')' "(a+b)+c" 1 0
    center "abc" #6 "-+"
    char 65
    copy [1,2]
    cos 0.5
    cset "hello"
    delete set([1]) 1
    detab "a\tb\tc" ##3 ##6
    dtor 90
    entab "a\40\40\40\40b" ##3 ##5
    errorclear
    exp 0.5
    find "a" "banana" 1 0
    get [1,2]
    iand 12 10
    icom 12
    image "a"
    insert table(0) 1 2
    integer "12"
    ior 12 10
    ishift 12 #2
    ixor 12 10
    key insert(table(0),1,2)
    left "abc" #6 "-+"
    list #2 7
    log 8 2
    many 'ab' "cabc" 2 0
    map "abc" "a" "2"
    match "a" "cab" 2 0
    member set([1]) 1
    move 2
    name 1
    numeric "12"
    numeric "-16rff"
    numeric "37r1"
    numeric "1."
    numeric ".5"
    numeric "1e-400"
    numeric "1e309"
    numeric "4k"
    numeric "1.5k"
    numeric "&e"
    numeric "&phi"
    numeric "&pi"
    ord "a"
    pop [1,2]
    pos 2
    proc "-" 2
    pull [1,2]
    push [1] 2 3
    put [1] 2 3
    real "12"
    repl "ab" #2
    reverse "abc"
    right "abc" #6 "-+"
    rtod 0.5
    runerr #205 1
    seq ##1 ##2
    serial [1]
    set [1,2]
    sin 0.5
    sort insert(insert(table(0),1,4),2,3) 2
    sortf [[2,1],[1,2]] 2
    sqrt 2
    string 12
    tab 4
    table 0
    tan 0.5
    trim "abca" 'a'
    type 1
    upto 'a' "banana" 1 0

    + 7 2
    - 7 2
    * 7 2
    / 7 2
    % 7 2
    ^ 7 ##2
    < 2 7
    <= 2 7
    = 2 2
    ~= 2 7
    >= 7 2
    > 7 2
    << "a" "b"
    <<= "a" "b"
    == "a" "a"
    ~== "a" "b"
    >>= "b" "a"
    >> "b" "a"
    === 1 1
    ~=== 1 2
    || "a" "b"
    ||| [1] [2]
    ++ 'ab' 'bc'
    ** 'ab' 'bc'
    -- 'ab' 'bc'
    := 1 2
    <- 1 2
    :=: 1 2
    <-> 1 2
    [] "abc" 2
    [:] "abc" 2 0
    [:] [1,2,3] 2 0
    ... ##1 ##7 ##2
    + 7
    - 7
    * "abc"
    / &null
    \ 1
    . 1
    ! "abc"
    ? "abc"
    = "("
    ~ 'a'
    ^ 1
"#;

/// Unicon's own functions, and its extended forms of Icon's.
pub const UNICON: &str = r#"
    Abort
    Any 'a'
    Arb
    Arbno "a"
    Bal
    Break 'a'
    Breakx 'a'
    Fail
    Fence "a"
    Len ##1
    NotAny 'a'
    Nspan 'a'
    Pos ##1
    Rem
    Rpos ##1
    Rtab ##1
    Span 'a'
    Succeed
    Tab ##1
    array #2 7
    atanh 0.5
    classname shape(1)
    constructor "made" "x" "y"
    delete [1,2,3] 1 2
    fieldnames point(1,2)
    get [1,2,3] 2
    gtime #86400
    insert [1,2] 2 7 1 8
    insert set([1]) 2 3
    max 1 3 2
    member [1,2] 1 2
    member 'ab' "a" "b"
    member point(1,2) "x" "y"
    membernames shape(1)
    methodnames shape(1) 1
    methods shape(1)
    min 2 1 3
    oprec shape(1)
    pattern_alternate "a" "b"
    pattern_concat "a" "b"
    pattern_match "cab" Any('ab')
    pindex_image Len(1) 1
    pop [1,2,3] 2
    proc "-" 2 &main
    pull [1,2,3] 2
    repl [1,2] #2
    set 1 2
    string "a" 1
    sys_errstr #2
    table 1 2 3
    trim "abca" 'a' 0
"#;

/// These look at the calls in progress, which turns optimisations off, so they get programs of their own.
pub const ICON_REFLECTIVE: &str = r#"
    variable "abc"
"#;

pub const UNICON_REFLECTIVE: &str = r#"
    keyword "pos" &current 0
    localnames helper 0
    paramnames helper 0
    staticnames helper 0
    variable "abc" &current 0
"#;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Size {
    Modest,
    /// Beyond a word.
    Large,
    /// Within a word, but too much to count to.
    Vast,
}

/// One value of each main type. Calls get every pair of these.
pub const CORE_VALUES: &str = r#"&null 2 -1 2.5 "abc" "1" 'ab' [3,1,2] set([1]) insert(table(0),1,2)"#;

/// A set or table has at most one key, since the order of keys is not the oracle's.
pub const FURTHER_VALUES: &str =
    r#"0 1 300 0.0 -0.5 "" "\40-2.5\40" "x" '2' '' [] [2.5,"a"] point(1,2) helper (create(1)) &errout"#;

pub const UNICON_VALUES: &str = "Len(1) shape(1)";
pub const LARGE_VALUES: &str = "1180591620717411303424 -1180591620717411303424 1e30";
pub const VAST_VALUES: &str = "9223372036854775807 (-9223372036854775807-1)";
