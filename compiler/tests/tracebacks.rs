//! Tracebacks of optimised programs, whose calls may be inlined or handed over.

mod common;

use common::{Project, fails};

const PROGRAM: &str = "\
procedure main()
   every write(walk(2))
end
procedure walk(n)
   if n = 0 then suspend 1 | add(n, [])
   else suspend other(n - 1)
end
procedure other(n)
   suspend 0 | walk(n)
end
procedure add(x, y)
   return x + y
end
";

/// What iconx prints, with the arguments left out.
const TRACEBACK: &str = "\
main()
walk(...) from line 2 in walk.icn
other(...) from line 6 in walk.icn
walk(...) from line 9 in walk.icn
other(...) from line 6 in walk.icn
walk(...) from line 9 in walk.icn
add(...) from line 5 in walk.icn
{0 + list_1 = []} from line 12 in walk.icn
";

#[test]
fn every_call_is_shown() {
    let project = Project::new().file("walk.icn", PROGRAM);
    for flags in [&["--icon"][..], &["--icon", "-O0"]] {
        let report = fails(&mut project.command(&[flags, &["walk.icn", "-x"]].concat()));
        assert_eq!(report.split_once("Traceback:\n").unwrap().1, TRACEBACK);
    }
}
