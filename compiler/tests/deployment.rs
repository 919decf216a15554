//! Executables under a debugger and away from home, and compiles that are cut short.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::fs;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

const PROGRAM: &str = "\
link strings
procedure main()
   local total
   total := 0
   every total +:= squares(3)
   write(total, @create rotate(\"abc\", 1))
end

procedure squares(n)
   local i
   every i := 1 to n do
      suspend square(i)
end
$include \"square.inc\"
";
const SQUARE: &str = "procedure square(n)\n   n *:= n\n   return n\nend\n";

fn program() -> Project {
    Project::new().file("prog.icn", PROGRAM).file("square.inc", SQUARE)
}

fn gdb(project: &Project, script: &[&str]) -> String {
    let mut command = Command::new("gdb");
    command.args(["-nx", "-batch", "-iex", "set debuginfod enabled off"]).current_dir(&project.root);
    command.arg("-iex").arg(format!("add-auto-load-safe-path {}", project.root.display()));
    succeeds(command.args(script.iter().flat_map(|line| ["-ex", line])).arg("./prog"))
}

/// The frames of the backtraces in gdb's output, without their addresses.
fn frames(output: &str) -> Vec<&str> {
    let lines = output.lines().filter(|line| line.starts_with('#'));
    lines.map(|line| line.split_once(" in ").map_or(line[3..].trim_start(), |(_, rest)| rest)).collect()
}

#[test]
fn gdb_breaks_at_lines_and_shows_a_backtrace() {
    let project = program();
    for level in ["-O0", "-O2"] {
        succeeds(&mut project.command(&["-g", level, "prog"]));
        let script = [
            "break square.inc:2",
            "break prog.icn:6",
            "break rotate",
            "run",
            "bt 3",
            "next",
            "c",
            "c",
            "c",
            "c",
            "list",
            "c",
        ];
        let output = gdb(&project, &script);
        let expected =
            ["square (n=1) at square.inc:2", "squares (n=3) at prog.icn:12", "main () at prog.icn:5"];
        assert_eq!(frames(&output), expected, "{output}");
        assert_contains(&output, "3\t   return n");
        assert_eq!(output.matches("Breakpoint 1, square").count(), 3, "{output}");
        assert_contains(&output, "main () at prog.icn:6");
        assert_contains(&output, "rotate (s=\"abc\", i=1) at /usr/lib/icon-ipl/strings.icn:");
    }
}

#[test]
fn gdb_shows_each_type_of_value_at_an_error() {
    let source = "record point(x, y)\nglobal table_\nprocedure main()\n\
        local large, real_, text, letters, list_, point_, procedure_, nothing\nstatic count\n\
        count := 7; large := 2 ^ 70; real_ := 2.5; text := \"a\\nb\"; letters := 'ba'; procedure_ := main\n\
        point_ := point(1, \"two\"); list_ := [1, point_]; table_ := table(); table_[\"key\"] := list_\n\
        write(nothing + 1)\nend\n";
    let project = Project::new().file("prog.icn", source);
    succeeds(&mut project.command(&["-g", "prog"]));
    let script = [
        "break iconlift_error",
        "run",
        "frame function main",
        "info locals",
        "print $part(table_, \"key\", 2, \"y\")",
    ];
    let output = gdb(&project, &script);
    for line in [
        "count = 7\n",
        "large = 1180591620717411303424\n",
        "real_ = 2.5\n",
        "text = \"a\\nb\"\n",
        "letters = 'ab'\n",
        "procedure_ = procedure main\n",
        "nothing = &null\n",
        "$1 = \"two\"\n",
    ] {
        assert_contains(&output, line);
    }
}

#[test]
fn an_optimised_build_has_symbols_and_unwind_tables() {
    let descend = "procedure descend(n)\nif n = 0 then write(n) else descend(n - 1)\nwrites(n)\nend\n";
    let project =
        Project::new().file("prog.icn", format!("{descend}procedure main(a)\ndescend(*a + 50)\nend\n"));
    succeeds(&mut project.command(&["prog"]));
    let output = gdb(&project, &["break iconlift_builtin_Write", "run", "bt"]);
    // Some levels of the recursion may be inlined.
    assert!(frames(&output).iter().filter(|frame| frame.starts_with("descend")).count() > 3, "{output}");
    assert!(output.contains("iconlift[start]") && !output.contains("??"), "{output}");

    succeeds(&mut project.command(&["--emit", "object", "prog"]));
    let tool = |name, flag| succeeds(Command::new(name).args([flag, "prog.o"]).current_dir(&project.root));
    let functions = tool("readelf", "--symbols").matches(" FUNC ").count();
    assert_eq!(tool("readelf", "--debug-dump=frames").matches(" FDE ").count(), functions);
    assert!(!tool("readelf", "--sections").contains(".debug"));
}

#[test]
fn the_builds_that_honour_trace() {
    let project = program();
    for (flag, is_honoured) in [("-g", true), ("-t", true), ("-O2", false)] {
        let output = project.command(&[flag, "prog", "-x"]).env("TRACE", "3").output().unwrap();
        let trace = String::from_utf8_lossy(&output.stderr);
        assert_eq!(trace.lines().count(), if is_honoured { 3 } else { 0 }, "{flag}: {trace}");
        assert_eq!(trace.contains("| | square(1)"), is_honoured, "{flag}: {trace}");
    }
}

fn unshare(project: &Project) -> Command {
    let mut command = Command::new("unshare");
    if project.root.metadata().unwrap().uid() != 0 {
        command.arg("--map-root-user");
    }
    command.current_dir(&project.root);
    command
}

#[test]
fn a_static_executable_runs_in_an_empty_root() {
    let project = program();
    fs::create_dir(project.root.join("empty")).unwrap();
    succeeds(&mut project.command(&["--static", "-o", "empty/prog", "prog"]));
    assert_eq!(succeeds(unshare(&project).args(["--root=empty", "/prog"])), "14bca\n");
}

/// A root with `prog` and databases of its own. Its module `trap` stops any process that loads it.
fn root_with_a_module() -> Project {
    let project = Project::new()
        .file("look_ups.icn", include_str!("deployment/look_ups.icn"))
        .file("name_server.c", include_str!("deployment/name_server.c"))
        .file("root/lib/trap.c", "__attribute__((constructor)) void loaded(void) { __builtin_trap(); }\n")
        .file("root/etc/passwd", "ann:x:7:9::/home/ann:/bin/sh\n")
        .file("root/etc/group", "staff:x:9:ann\n")
        .file("root/etc/hosts", "127.0.0.1 listed\n127.0.0.2 served.listed\n")
        .file("root/etc/services", "chat 7001/tcp\n")
        .file("root/etc/protocols", "tcp 6 TCP\n")
        .file("root/etc/resolv.conf", "nameserver 127.0.0.1\n");
    let module = "-shared -nostdlib -o root/lib/libnss_trap.so.2 root/lib/trap.c";
    for arguments in [module, "-o name_server name_server.c"] {
        succeeds(Command::new("cc").args(arguments.split(' ')).current_dir(&project.root));
    }
    succeeds(&mut project.command(&["--static", "-o", "root/prog", "look_ups"]));
    project
}

/// The program has a network of its own, so no query can leave the machine.
fn look_up(project: &Project, settings: &str, kind: &str) -> String {
    fs::write(project.root.join("root/etc/nsswitch.conf"), settings).unwrap();
    let mut command = unshare(project);
    command.args(["--net", "./name_server", "unshare", "--root=root", "/prog", kind]);
    let output = command.env("LD_LIBRARY_PATH", "/lib").env_remove("RES_OPTIONS").output().unwrap();
    assert!(output.status.success(), "{kind} with {settings:?}: {output:?}");
    String::from_utf8_lossy(output.stdout.trim_ascii()).into()
}

#[test]
fn a_static_executable_looks_names_up_without_loading_modules() {
    let project = root_with_a_module();
    for sources in ["files trap", "trap files", "trap"] {
        let databases = ["passwd", "group", "hosts", "services", "protocols"];
        let settings = databases.map(|database| format!("{database}: {sources}\n")).concat();
        for (kind, answers) in [
            ("stat", "0 0"),
            ("getuid", "0 0"),
            ("getpw", "/home/ann /home/ann end"),
            ("getgr", "ann ann end"),
            ("users", "ann"),
            ("groups", "staff"),
            ("chown", "unchanged"),
            ("getserv", "7001 7001 end"),
            ("protocol", "1047"),
            ("services", "chat"),
            ("gethost", "127.0.0.1 unknown unknown 127.0.0.2"),
            ("hosts", "listed served.listed"),
            ("connect", "reached unreached reached unreached"),
            ("listen", "127.0.0.1:7001"),
            ("send", "unsent"),
            ("http", "unopened"),
            ("display", "unopened"),
            ("home", "opened end"),
        ] {
            assert_eq!(look_up(&project, &settings, kind), answers, "{kind} with {sources}");
        }
    }
    for (settings, answers) in [
        ("", "127.0.0.1 unknown 127.0.0.53 127.0.0.2"),
        ("hosts: files trap [NOTFOUND=return] dns trap\n", "127.0.0.1 unknown 127.0.0.53 127.0.0.2"),
        ("hosts:\tdns trap[!UNAVAIL=return]files\n", "127.0.0.1 unknown 127.0.0.53 127.0.0.53"),
        ("hosts: trap files [ NOTFOUND=return ] dns\n", "127.0.0.1 unknown unknown 127.0.0.2"),
        ("# hosts: dns\nhosts: files trap # dns\n", "127.0.0.1 unknown unknown 127.0.0.2"),
        ("hosts: trap files [nonsense\n", "127.0.0.1 unknown unknown 127.0.0.2"),
    ] {
        assert_eq!(look_up(&project, settings, "gethost"), answers, "{settings}");
    }
}

#[test]
fn gold_links_both_kinds_of_executable() {
    let source = r#"procedure main()
           wait(thread write(getpw(0).uid, " ", @create 2 ^ 70))
           every 1 to 1000 do kept := list(10000, "text")
           collect()
           write(kept[-1], " ", type(open("canvas", "g", "canvas=hidden")))
           runerr(205)
        end"#;
    let linker = "#!/bin/sh\nPATH=${PATH#*:} exec cc -fuse-ld=gold \"$@\"\n";
    let project = Project::new().file("prog.icn", source).file("bin/cc", linker);
    fs::set_permissions(project.root.join("bin/cc"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("bin:{}", std::env::var("PATH").unwrap());
    for (flags, is_static) in [(&[][..], false), (&["--static"], true)] {
        succeeds(project.command(flags).arg("prog").env("PATH", &path));
        let sections = succeeds(Command::new("readelf").args(["-SW", "prog"]).current_dir(&project.root));
        assert_contains(&sections, ".note.gnu.gold-version");
        assert_eq!(sections.contains(".interp"), !is_static);
        let output = Command::new(project.root.join("prog")).env_remove("DISPLAY").output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), "0 1180591620717411303424\ntext window\n");
        assert_contains(&String::from_utf8_lossy(&output.stderr), "File prog.icn; Line 6");
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn a_large_program_is_linked_by_gold_where_there_is_one() {
    let source = format!("procedure main()\n   write(*\"{}\")\nend\n", "x".repeat(1 << 20));
    let without_gold =
        "#!/bin/sh\ncase $* in *-fuse-ld=gold*) exit 1;; esac\nPATH=${PATH#*:} exec cc \"$@\"\n";
    let project = Project::new().file("prog.icn", &source).file("bin/cc", without_gold);
    fs::set_permissions(project.root.join("bin/cc"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = std::env::var("PATH").unwrap();
    for (path, is_gold) in [(format!("bin:{path}"), false), (path, true)] {
        succeeds(project.command(&["prog"]).env("PATH", &path));
        let sections = succeeds(Command::new("readelf").args(["-SW", "prog"]).current_dir(&project.root));
        assert_eq!(sections.contains(".note.gnu.gold-version"), is_gold);
        assert_eq!(succeeds(&mut Command::new(project.root.join("prog"))), "1048576\n");
    }
}

#[test]
fn builds_are_reproducible() {
    let project = program().file("elsewhere/prog.icn", PROGRAM).file("elsewhere/square.inc", SQUARE);
    for flags in [&[][..], &["-g"], &["--static"]] {
        succeeds(project.command(flags).arg("prog"));
        // On one processor, the functions are compiled in another order.
        let affinity = fs::read_to_string("/proc/self/status").unwrap();
        let allowed = affinity.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:")).unwrap();
        let mut again = Command::new("taskset");
        again.args(["-c", allowed.trim().split([',', '-']).next().unwrap(), env!("CARGO_BIN_EXE_iconlift")]);
        again.current_dir(project.root.join("elsewhere")).env("XDG_CACHE_HOME", project.root.join("cache"));
        succeeds(again.args(flags).args(["-o", "other", "prog"]).env_remove("IPATH"));
        let read = |name| fs::read(project.root.join(name)).unwrap();
        assert!(read("prog") == read("elsewhere/other"), "{flags:?}");
    }
}

#[test]
fn a_full_disk_leaves_the_old_output() {
    let project = program().file("prog", "old");
    assert_contains(&fails(&mut project.command(&["-o", "/dev/full", "prog"])), "No space left");
    for flags in ["", "--emit object -o prog"] {
        let mut command = Command::new("sh");
        command.args([
            "-c",
            &format!("ulimit -f 1; exec \"$0\" {flags} prog"),
            env!("CARGO_BIN_EXE_iconlift"),
        ]);
        assert_contains(&fails(command.current_dir(&project.root)), "File too large");
        assert_eq!(fs::read_to_string(project.root.join("prog")).unwrap(), "old");
        assert_eq!(fs::read_dir(&project.root).unwrap().count(), 3);
    }
}

#[test]
fn an_interrupt_leaves_the_old_output_and_no_litter() {
    // This linker says that it has started, and then waits for the test to open a pipe.
    let linker = "#!/bin/sh\necho started > progress\nread line < release\n";
    let project = program().file("prog", "old").file("bin/cc", linker);
    fs::set_permissions(project.root.join("bin/cc"), fs::Permissions::from_mode(0o755)).unwrap();
    succeeds(Command::new("mkfifo").args(["progress", "release"]).current_dir(&project.root));
    let temporary = project.root.join("temporary");
    fs::create_dir(&temporary).unwrap();

    let mut command = project.command(&["prog"]);
    let compile =
        command.env("PATH", "bin").env("TMPDIR", &temporary).stderr(Stdio::piped()).spawn().unwrap();
    let progress = BufReader::new(fs::File::open(project.root.join("progress")).unwrap());
    assert_eq!(progress.lines().next().unwrap().unwrap(), "started");
    succeeds(Command::new("sh").args(["-c", "kill -TERM $0", &compile.id().to_string()]));
    let output = compile.wait_with_output().unwrap();
    fs::write(project.root.join("release"), "\n").unwrap();

    assert_eq!(output.status.signal(), Some(15));
    assert_eq!(String::from_utf8_lossy(&output.stderr), "error: interrupted by SIGTERM\n");
    assert_eq!(fs::read_to_string(project.root.join("prog")).unwrap(), "old");
    assert_eq!(fs::read_dir(temporary).unwrap().count(), 0);
}

#[test]
fn the_manual_page_and_completions_have_the_options() {
    let project = Project::new();
    for (what, option) in
        [("man", "\\-\\-static"), ("bash", "--static"), ("zsh", "--static"), ("fish", "-l static")]
    {
        assert_contains(&succeeds(&mut project.command(&["--generate", what])), option);
    }
}
