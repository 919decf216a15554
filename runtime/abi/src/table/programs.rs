//! Loading other programs, and monitoring them.

#[macro_export]
macro_rules! program_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Function Load "load" in Unicon (name: Str, arguments: Any, input: Any, output: Any, errors: Any, blocks: Small = 0, strings: Small = 0, stack: Small = 0) -> Optional COEXPRESSION, Plain, OUTSIDE | RUNS => programs::load;
            Function EvGet "EvGet" in Unicon (mask: Any, values: Any, flag: Any) -> Optional VALUE, Foreign, OUTSIDE | RUNS => programs::get_event;
            Function EvSend "EvSend" in Unicon (code: Any, value: Any, c: Any) -> Optional VALUE, Foreign, OUTSIDE | RUNS => programs::send_event;
            Function Eventmask "eventmask" in Unicon (c: Any, mask: Any, values: Any) -> One NULL | CSET, Foreign, OUTSIDE => programs::event_mask;
            Function Parent "parent" in Unicon (c: Any) -> Optional COEXPRESSION, Plain, OUTSIDE => programs::parent;
            Function Structure "structure" in Unicon (c: Any) -> Many VALUE, Unknown, OUTSIDE => programs::structures;

            // What a program that can load others, or be loaded, uses besides.
            Internal ProcOf "proc" in Unicon (x: Any, arity: Any, c: Any) -> Optional PROCEDURE, Foreign, READS => programs::proc;
            // The object's method, unless it has a field of that name and `hides_field` is null.
            Internal MethodOf "&" in Unicon (object: Any, name: Str, hides_field: Any) -> Optional PROCEDURE, Foreign, READS => programs::method_of;
        }
    };
}

/// How a loaded program reports an operator or a call whose events are watched. The first row takes the callee and the
/// operands, as variables, and gives the *narration* that the others take.
#[macro_export]
macro_rules! narration_builtins {
    ($consumer:ident $($earlier:tt)*) => {
        $consumer! {
            $($earlier)*
            Internal NarrateCall "&" in Unicon (parts: Rest) -> One LIST, Foreign, RUNS => narration::call;
            Internal NarrateApplication "&" in Unicon (callee: Variable, arguments: Any) -> One LIST, Foreign, RUNS => narration::application;
            Internal NarrateResult "&" in Unicon (narration: Any, result: Variable) -> One NULL, Plain, RUNS => narration::result;
            // It fails if the result was the last.
            Internal NarrateResumption "&" in Unicon (narration: Any) -> Optional NULL, Plain, RUNS => narration::resumption;
            Internal NarrateFailure "&" in Unicon (narration: Any) -> One NULL, Plain, RUNS => narration::failure;
            // This one makes the list itself.
            Internal NarrateList "&" in Unicon (elements: Rest) -> One LIST, Foreign, RUNS => narration::list;
        }
    };
}
