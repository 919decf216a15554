//! The runtime routines that compiled code calls besides the built-ins.
//!
//! A routine that raises an error ends the program, unless `&error` is nonzero; then it returns failure.
//! Offsets and indices count from zero. Only `Poll` and the co-expression transfers can see a collection.

use crate::Effects;

/// Passes the table to a macro. A row is `Variant symbol(parameters) -> result, EFFECTS;`. The symbol gets the prefix
/// `iconlift_`. Types are `Value`, `Word` (any integer or pointer), `Real`, `Unit` and `Never`.
/// Values come first, so that none is split between registers and the stack.
#[macro_export]
macro_rules! with_support {
    ($consumer:ident) => {
        $consumer! {
            /// Sets the process up and calls `Program::run` on the main co-expression's stack.
            Start start(argc: Word, argv: Word, program: Word) -> Never, OUTSIDE;
            /// The same for a shared library. It returns C's status once `ServeCalls` has been reached.
            StartLibrary start_library(program: Word) -> Word, OUTSIDE;
            /// A library that has threads calls this first.
            UseOwnStorage use_own_storage() -> Unit, OUTSIDE;
            /// The command's arguments as a list. Unless `is_shown` is zero, a traceback shows it as `main`'s.
            Arguments arguments(is_shown: Word) -> Value, OUTSIDE | ALLOCATES;
            /// Collects if asked to, and raises error 301 if the stack is exhausted.
            Poll poll() -> Unit, OUTSIDE;
            /// Finds a new free run for a size class, and takes its first cell.
            Refill refill(class: Word) -> Word, ALLOCATES;
            /// An uninitialised cell of any size.
            Allocate allocate(size: Word) -> Word, ALLOCATES;
            /// `offending` is failure if there is no offending value.
            Raise raise(offending: Value, number: Word) -> Value, OUTSIDE | GENERAL;
            /// An error that `&error` cannot convert.
            Fatal fatal(number: Word) -> Never, OUTSIDE;

            /// Converts to an integer of any size, or raises error 101.
            ToInteger to_integer(x: Value) -> Value, GENERAL;
            /// Converts to an integer of 64 bits, or raises error 101.
            ToSmall to_small(x: Value) -> Value, GENERAL;
            ToString to_string(x: Value) -> Value, GENERAL;
            ToCset to_cset(x: Value) -> Value, GENERAL;
            IntegerText integer_text(integer: Word) -> Value, ALLOCATES;
            /// The integer that a short string of nothing but digits spells; -1 leaves the question open.
            PlainInteger plain_integer(text: Value) -> Word, PURE;
            /// `(x * y + addend) % modulus` for small integers, with a modulus that is not zero.
            ProductRemainder product_remainder(x: Word, y: Word, addend: Word, modulus: Word) -> Word, PURE;

            /// Concatenates two strings. Appending to the same strings again and again takes linear time.
            Join join(left: Value, right: Value) -> Value, ALLOCATES;
            /// The same for a string and a small integer.
            JoinInteger join_integer(left: Value, right: Word) -> Value, ALLOCATES;
            /// Concatenates `count` strings, csets and numbers, and is as good at appending as `Join`.
            JoinAll join_all(parts: Word, count: Word) -> Value, GENERAL;
            /// Negative, zero or positive, as two strings order.
            CompareStrings compare_strings(left: Value, right: Value) -> Word, PURE;
            /// Whether two strings have the same characters.
            SameText same_text(left: Value, right: Value) -> Word, PURE;
            /// Whether `===` holds.
            Identical identical(left: Value, right: Value) -> Word, PURE;
            /// The first offset in `text` from `from` where `needle` starts, or -1.
            FindString find_string(needle: Value, text: Value, from: Word) -> Word, PURE;
            /// The first offset in `text` from `from` whose character is in the cset, or the text's length.
            SkipUntil skip_until(text: Value, from: Word, cset: Word) -> Word, PURE;
            /// The first offset in `text` from `from` whose character is not in the cset, or the text's length.
            SkipWhile skip_while(text: Value, from: Word, cset: Word) -> Word, PURE;
            /// `whole` with `length` characters at `offset` replaced by the string `part`. Raises error 103 if
            /// `whole` is no longer a string, and 205 if it is too short.
            Splice splice(whole: Value, part: Value, offset: Word, length: Word) -> Value, GENERAL;

            /// A list of `count` values copied from an array.
            MakeList make_list(values: Word, count: Word) -> Value, NUMBERS | ALLOCATES;
            /// The same, but it takes no serial number: the arguments of a function called through a value.
            MakeArguments make_arguments(values: Word, count: Word) -> Value, ALLOCATES;
            /// A new list of the elements of two, while there is no other thread.
            JoinLists join_lists(left: Word, right: Word) -> Value, READS | NUMBERS | ALLOCATES;
            /// Makes room for at least one element after a list's last.
            GrowBack grow_back(list: Word) -> Unit, RESTRUCTURES | ALLOCATES;
            /// Makes room for at least one element before a list's first.
            GrowFront grow_front(list: Word) -> Unit, RESTRUCTURES | ALLOCATES;
            /// A record of a declared type, whose first fields are the elements of a list.
            MakeRecord make_record(fields: Value, type_index: Word) -> Value, READS | NUMBERS | ALLOCATES | LOCKS;
            /// The same, from an array of 32-bit indices into `Program::procedures`.
            MakeMethodTable make_method_table(methods: Word, count: Word, type_index: Word) -> Value, NUMBERS | ALLOCATES;
            /// The address of a field; or 0 after raising error 107 or 207.
            FieldAddress field_address(record: Value, field_id: Word) -> Word, GENERAL;
            /// The address of a field that the record is known to have.
            PresentField present_field(record: Value, field_id: Word) -> Word, PURE;

            /// The index of a key's entry, or -1.
            TableFind table_find(key: Value, table: Word) -> Word, READS;
            TableFindString table_find_string(key: Value, table: Word) -> Word, READS;
            /// Adds an entry or replaces its value.
            TableSet table_set(key: Value, value: Value, table: Word) -> Unit, RESTRUCTURES | ALLOCATES;
            SetFind set_find(member: Value, set: Word) -> Word, READS;
            SetFindString set_find_string(member: Value, set: Word) -> Word, READS;
            SetInsert set_insert(member: Value, set: Word) -> Unit, RESTRUCTURES | ALLOCATES;

            /// The index that `container[key]` names in a list, a record, or anything that converts to a string,
            /// or the index of a table's entry (-1 if it has none). Fails and raises errors as the subscript does.
            Locate locate(container: Value, key: Value) -> Value, READS | GENERAL;
            /// A list's, record's or table's element at an index from `Locate`, with no change in between.
            Fetch fetch(container: Value, index: Word) -> Value, READS | LOCKS;
            /// The operand of `!`: a structure, a readable file, or a string, converted to one if need be.
            Iterable iterable(x: Value) -> Value, GENERAL;
            /// Begins an iteration. For a set or table, a pointer that says where it ends and that keeps its entries
            /// from the collector; otherwise 0.
            Horizon horizon(iterable: Value) -> Word, READS | LOCKS;
            /// Steps an iteration that starts at cursor 0, and gives 0 at its end. For a list, record or string
            /// the cursor is the index plus one. For a set or table its low 32 bits are the entry's index plus
            /// one, and it survives any insertion and deletion. For a file it counts the steps.
            Advance advance(iterable: Value, cursor: Word, horizon: Word) -> Word, READS | LOCKS;
            /// `Advance`, where the type is known.
            SetAdvance set_advance(set: Word, cursor: Word, horizon: Word) -> Word, READS;
            /// This one is only for while there is no other thread.
            TableAdvance table_advance(table: Word, cursor: Word, horizon: Word) -> Word, READS;
            /// The element at a cursor. For a file it reads a line, and fails at the end.
            Element element(iterable: Value, cursor: Word, horizon: Word) -> Value, READS | GENERAL;
            /// The cursor of the element that `?x` picks from a string, list, table or record; 0 if it is empty.
            RandomCursor random_cursor(x: Value) -> Word, SETS_KEYWORDS | LOCKS;

            /// The value of a variable; any other value is returned as it is.
            Dereference dereference(x: Value) -> Value, READS | GENERAL;
            /// The same, but only for a local of the innermost call that `variable` has found.
            Export export(x: Value) -> Value, READS | GENERAL;
            /// Assigns through a variable, or raises error 111. Gives null or failure.
            Assign assign(variable: Value, value: Value) -> Value, ASSIGNS | GENERAL;
            /// Assigns `values[0]` to `left` and `values[1]` to `right`, moving the later of two substrings of
            /// one variable as `:=:` does. Gives null or failure.
            AssignBoth assign_both(left: Value, right: Value, values: Word) -> Value, ASSIGNS | ASSIGNS_SECOND | GENERAL;
            /// Gives null or failure.
            AssignKeyword assign_keyword(value: Value, keyword: Word) -> Value, MOVES | SETS_KEYWORDS | GENERAL;
            KeywordVariable keyword_variable(keyword: Word) -> Value, ALLOCATES;
            /// The variable for a list's or record's element at `index`, or for a table's element at `key`. A
            /// list's variable follows its element through additions, and keeps the value once it is removed.
            ElementVariable element_variable(container: Value, key: Value, index: Word) -> Value, ALLOCATES | LOCKS;
            /// A substring variable of `whole`, which may itself be one. If `whole` is a string, its substring.
            SubstringVariable substring_variable(whole: Value, offset: Word, length: Word) -> Value, ALLOCATES;
            /// The variable that a substring variable is part of; any other operand is returned as it is.
            WholeVariable whole_variable(x: Value) -> Value, PURE;
            /// A new variable with a name and a first value, which stands in for a local held in registers.
            NamedVariable named_variable(name: Value, value: Value) -> Value, ALLOCATES;
            /// The global or keyword that a string names, as a variable, or failure.
            LookUpGlobal look_up_global(name: Value) -> Value, READS | ALLOCATES;

            /// What a call with `count` arguments does with a callee that is not a procedure: the procedure that
            /// a string names, the index of the argument that an integer selects, failure, or error 106.
            ResolveCallee resolve_callee(callee: Value, count: Word) -> Value, READS | GENERAL;
            /// A zeroed `Cursor` in the heap.
            NewCursor new_cursor() -> Word, ALLOCATES;

            /// `body` takes the context and the address of a copy of the captured values, sets the pinned
            /// register, and never returns. It copies what it needs, so refreshing reuses the same values.
            Create create(body: Word, captured: Word, count: Word) -> Value, NUMBERS | ALLOCATES;
            /// Hands a result, which may be a variable, to the activator; returns at the next activation.
            Produce produce(result: Value) -> Unit, RUNS | ALLOCATES | LOCKS;
            /// Fails to this and every later activator.
            Exhaust exhaust() -> Never, RUNS | ALLOCATES | LOCKS;

            /// These report on the innermost call, and count `&trace` down. The result may be a variable. One that
            /// is passed on from a callee is shown as it was for the callee.
            TraceDeparture trace_departure(result: Value, departure: Word, is_passed_on: Word) -> Unit, OUTSIDE | ALLOCATES | LOCKS;
            /// A generator that has handed over to another also goes on when that one fails, which is no resumption.
            TraceResumption trace_resumption(is_handover: Word) -> Unit, OUTSIDE | ALLOCATES | LOCKS;

            // Only a loaded program calls these. Each may run its monitor, and so see a collection. `locals` is the
            // object that holds a call's, and a `mark` is an earlier `Context::suspensions`.
            Report report(value: Value, code: Word) -> Unit, RUNS | ALLOCATES;
            /// Control has come to an `events::Region`.
            ReportRegion report_region(region: Word) -> Unit, RUNS | ALLOCATES;
            ReportEntry report_entry(locals: Word) -> Unit, RUNS | ALLOCATES;
            /// The result may be a variable. Unless the call suspends, the suspensions since the mark are removed.
            ReportDeparture report_departure(result: Value, departure: Word, locals: Word, mark: Word) -> Unit, RUNS | ALLOCATES;
            ReportResumption report_resumption(locals: Word) -> Unit, RUNS | ALLOCATES;
            /// Removes the suspensions since a mark. Unless `is_whole`, those of procedures and alternatives go unreported.
            ReportRemoval report_removal(mark: Word, is_whole: Word) -> Unit, RUNS | ALLOCATES;
            /// A variable is about to be dereferenced.
            ReportReading report_reading(x: Value) -> Unit, RUNS | ALLOCATES;
            /// The same, but only for one of a call's own locals.
            ReportExport report_export(x: Value, locals: Word) -> Unit, RUNS | ALLOCATES;
            /// Takes a record and the variable of its field.
            ReportField report_field(record: Value, field: Value) -> Unit, RUNS | ALLOCATES;
            /// Scanning is about to begin, with a subject that has been dereferenced.
            ReportScan report_scan(subject: Value) -> Unit, RUNS | ALLOCATES;
            ReportCreation report_creation(coexpression: Value) -> Unit, RUNS | ALLOCATES;
            /// Adds a suspension, whose removal is an event with this value and code.
            NoteSuspension note_suspension(value: Value, code: Word) -> Unit, OUTSIDE | ALLOCATES;
            /// `Export`, where the call's locals are known.
            ExportFrom export_from(x: Value, locals: Word) -> Value, READS | GENERAL;

            /// A library's start-up ends here, with a co-expression that makes the call that C has asked for.
            ServeCalls serve_calls(caller: Value) -> Never, RUNS | ALLOCATES;

            // Only programs with threads call the rest. There, any routine that waits can see a collection.
            /// Start-up calls it, before any allocation.
            SwitchOn switch_on() -> Unit, OUTSIDE | ALLOCATES;
            /// Completes a transfer between co-expressions, and gives the context of the thread that it ended on.
            Arrive arrive() -> Word, OUTSIDE | ALLOCATES;
            /// Locks a protected structure until the next `ReleaseOperationLocks`.
            LockForOperation lock_for_operation(structure: Value) -> Unit, OUTSIDE | ALLOCATES;
            ReleaseOperationLocks release_operation_locks() -> Unit, OUTSIDE | ALLOCATES;
            /// A new value for the counter of one of the `series`.
            ClaimSerials claim_serials(series: Word) -> Word, OUTSIDE | ALLOCATES;
            /// An unnumbered list of the values in a list or record.
            Snapshot snapshot(structure: Value) -> Value, READS | ALLOCATES | LOCKS;
            /// The key at a cursor, or failure if it has been deleted. The horizon is 0 for `RandomCursor`'s.
            SharedKey shared_key(table: Word, cursor: Word, horizon: Word) -> Value, READS | ALLOCATES | LOCKS;
            SharedTableSet shared_table_set(key: Value, value: Value, table: Word) -> Unit, RESTRUCTURES | ALLOCATES | LOCKS;
            /// Does nothing if the list has become too short.
            SharedListSet shared_list_set(value: Value, list: Word, index: Word) -> Unit, STORES | LOCKS;
        }
    };
}

/// How a parameter or result travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passing {
    Value,
    Word,
    Real,
    Unit,
    Never,
}

macro_rules! declare_support {
    ($($(#[$doc:meta])* $variant:ident $symbol:ident($($name:ident: $passing:ident),*) -> $result:ident, $($effects:ident)|+;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Support {
            $($(#[$doc])* $variant,)*
        }

        impl Support {
            pub const ALL: &[Support] = &[$(Self::$variant),*];

            pub const fn symbol(self) -> &'static str {
                match self {
                    $(Self::$variant => concat!("iconlift_", stringify!($symbol)),)*
                }
            }

            pub const fn parameters(self) -> &'static [Passing] {
                match self {
                    $(Self::$variant => &[$(Passing::$passing),*],)*
                }
            }

            pub const fn effects(self) -> Effects {
                match self {
                    $(Self::$variant => Effects::PURE$(.or(Effects::$effects))+,)*
                }
            }

            pub const fn result(self) -> Passing {
                match self {
                    $(Self::$variant => Passing::$result,)*
                }
            }
        }
    };
}

with_support!(declare_support);
