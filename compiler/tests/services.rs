//! Runs programs against real servers, a real database driver and a C library.
//!
//! Each test starts its server on a free port of the loopback interface, and stops it afterwards. `tests/run`
//! installs them.

mod common;
mod servers;

use common::{Project, assert_contains, c_compiler, launch, succeeds};
use servers::{Server, compiled, fixture, free_ports, repository, shell};
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

#[track_caller]
fn check(project: &Project, name: &str, prepare: impl FnOnce(&mut Command) -> &mut Command) {
    let mut command = compiled(project, &format!("compiler/tests/services/{name}.icn"), &[]);
    assert_eq!(succeeds(prepare(&mut command)), fixture(&format!("{name}.expected")));
}

#[test]
fn http_and_https() {
    let [plain, secure] = free_ports();
    let project = Project::new()
        .file("nginx.conf", fixture("nginx.conf").replace("PLAIN", &plain).replace("SECURE", &secure))
        .file("site/two lines.txt", "first\r\nsecond\n")
        .file("site/chunked", "123456789\n".repeat(30_000))
        .file("extensions", "subjectAltName=DNS:localhost");
    shell(
        &project.root,
        "key='-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes'
         for name in authority stranger; do openssl req -x509 $key -subj /CN=$name -keyout $name.key -out $name.pem; done
         openssl req $key -subj /CN=localhost -keyout server.key -out server.csr
         openssl x509 -req -in server.csr -CA authority.pem -CAkey authority.key -extfile extensions -out server.pem",
    );
    let mut nginx = Command::new("/usr/sbin/nginx");
    let _server =
        Server::start(nginx.args(["-e", "nginx.log", "-c", "nginx.conf", "-p"]).arg(&project.root), &secure);
    check(&project, "http", |command| {
        command.args([&plain, &secure]).env("SSL_CERT_FILE", "authority.pem").env_remove("SSL_CERT_DIR")
    });

    let mut example = compiled(&project, "examples/services/fetch.icn", &[]);
    example.arg(format!("https://localhost:{secure}/two%20lines.txt")).env("SSL_CERT_FILE", "authority.pem");
    assert_eq!(succeeds(&mut example), "first\r\nsecond\n");
}

#[test]
fn example_server_answers_example_client() {
    let (project, [port]) = (Project::new(), free_ports());
    succeeds(project.command(&["-s", "-o", "server"]).arg(repository("examples/services/server.icn")));
    let _server = Server::start(launch(&project.root.join("server")).arg(&port), &port);
    let mut client = compiled(&project, "examples/services/fetch.icn", &[]);
    client.arg(format!("http://127.0.0.1:{port}/page"));
    for visit in 1..=2 {
        assert_eq!(succeeds(&mut client), format!("Visit {visit} to /page\n"));
    }
}

#[test]
fn smtp() {
    let (project, [port]) = (Project::new(), free_ports());
    let address = format!("127.0.0.1:{port}");
    let mut aiosmtpd = Command::new("/usr/bin/aiosmtpd");
    aiosmtpd.args([
        "--nosetuid",
        "--size",
        "10000",
        "--listen",
        &address,
        "--class",
        "aiosmtpd.handlers.Mailbox",
        "mail",
    ]);
    let _server = Server::start(aiosmtpd.current_dir(&project.root), &port);
    let seconds = |date: &str| shell(&project.root, &format!("date -d '{date}' +%s")).trim().parse::<u64>();
    let start = seconds("now").unwrap();
    check(&project, "smtp", |command| {
        command.env("UNICON_SMTPSERVER", address).env("UNICON_USERADDRESS", "me@example.test")
    });

    let date = shell(&project.root, "sed -n 's/^Date: //p' mail/new/*");
    assert!((start..=seconds("now").unwrap()).contains(&seconds(&date).unwrap()), "{date}");
    assert_eq!(shell(&project.root, &format!("date --utc --rfc-email -d '{date}'")), date);
}

#[test]
fn pop() {
    let (project, [port]) = (Project::new(), free_ports());
    // Dovecot will not read mail as root, so its folder must be one that another user can reach.
    let folder = PathBuf::from(shell(&project.root, "mktemp -d").trim());
    let owner =
        shell(&folder, "user=$(id -un); [ $(id -u) != 0 ] || user=nobody; echo $user $(id -gn $user)");
    let (user, group) = owner.trim().split_once(' ').unwrap();
    let settings = [("FOLDER", folder.to_str().unwrap()), ("USER", user), ("GROUP", group), ("PORT", &port)];
    let settings =
        settings.iter().fold(fixture("dovecot.conf"), |text, (name, value)| text.replace(name, value));
    fs::write(folder.join("dovecot.conf"), settings).unwrap();
    let mail = "mkdir -p mail/cur mail/new mail/tmp
        echo 'ann:{PLAIN}open sesame' >passwords
        for n in 1 2 3 4; do printf 'Subject: %s\\n\\n.\\nend\\n' $n >mail/new/100$n.test; done";
    shell(&folder, &format!("{mail}; chown -R {user}:{group} ."));
    let mut dovecot = Command::new("/usr/sbin/dovecot");
    let server = Server::start(dovecot.args(["-F", "-c"]).arg(folder.join("dovecot.conf")), &port);
    check(&project, "pop", |command| command.arg(&port));
    drop(server);
    fs::remove_dir_all(folder).unwrap();
}

/// SQL_SOURCE may hold the lines of another data source, and SQL_USER its user.
#[test]
fn sql() {
    let source = env::var("SQL_SOURCE").unwrap_or("Driver = SQLite3\nDatabase = test.db".into());
    let project =
        Project::new().file("odbc.ini", format!("[test]\n{source}\n[broken]\nDriver = /no/such/driver.so\n"));
    let sources = project.root.join("odbc.ini");
    check(&project, "sql", |command| {
        command.args(["test", &env::var("SQL_USER").unwrap_or_default()]).env("ODBCINI", &sources)
    });

    let mut example = compiled(&project, "examples/services/query.icn", &[]);
    example.args([
        "test",
        "select 1 as one, null as none, 'x' as letter",
        &env::var("SQL_USER").unwrap_or_default(),
    ]);
    assert_eq!(succeeds(example.env("ODBCINI", &sources)), "one\tnone\tletter\n1\t\tx\n");
}

#[test]
fn c_functions() {
    let project = Project::new().file("functions.c", fixture("functions.c"));
    shell(
        &project.root,
        &format!("{} -shared -fPIC -I/usr/lib/icon-ipl -o functions.so functions.c", c_compiler()),
    );
    for flags in [&["--icon"][..], &["-O0"]] {
        let mut program = compiled(&project, "compiler/tests/services/functions.icn", flags);
        assert_eq!(succeeds(&mut program), fixture("functions.expected"));
    }
    let output = compiled(&project, "compiler/tests/services/functions.icn", &["--static"]).output().unwrap();
    assert_contains(&String::from_utf8_lossy(&output.stderr), "a program linked with --static cannot load");
}

#[test]
fn external_values() {
    let project = Project::new().file("externals.c", fixture("externals.c"));
    shell(&project.root, &format!("{} -shared -fPIC -o externals.so externals.c", c_compiler()));
    let mut program = compiled(&project, "compiler/tests/services/externals.icn", &["--icon"]);
    assert_eq!(succeeds(&mut program), fixture("externals.expected"));
}

/// The openers in an executable. None may add a library that must be there at start-up.
fn openers(project: &Project, body: &str, flag: &str) -> String {
    fs::write(project.root.join("main.icn"), format!("invocable all\nprocedure main(a)\n{body}\nend\n"))
        .unwrap();
    succeeds(&mut project.command(&["-s", flag, "main.icn"]));
    let needed = shell(&project.root, "objdump -p main | sed -n 's/ *NEEDED *//p'");
    assert!(
        needed
            .lines()
            .all(|name| ["libc.", "libm.", "libgcc_s.", "ld-"].iter().any(|known| name.starts_with(known))),
        "{needed}"
    );
    shell(&project.root, "nm main | sed -n 's/.* iconlift_open_//p' | xargs").trim().into()
}

#[test]
fn a_program_carries_only_the_facilities_that_it_can_reach() {
    let project = Project::new();
    let by_name = "open(a[1], if *a > 1 then \"w\" else \"r\"); every write(a[1](a[2]))";
    assert_eq!(openers(&project, by_name, "-O0"), "");
    let output =
        launch(&project.root.join("main")).args(["dbtables", "x"]).current_dir(&project.root).output();
    assert_contains(&String::from_utf8_lossy(&output.unwrap().stderr), "Run-time error");
    assert_eq!(openers(&project, "open(a[1], \"dr\" | \"wz\")", "-s"), "compressed dbm");
    assert_eq!(openers(&project, "open(a[1], \"nl\")", "-O0"), "socket");
    assert_eq!(openers(&project, "open(a[1], \"ne\")", "-O0"), "secure_socket socket");
    for anything in ["open(a[1], a[2])", "open ! a", "\"open\"(a[1], \"m\")"] {
        assert_contains(
            &openers(&project, anything, "-s"),
            "compressed dbm messaging secure_socket socket sql",
        );
    }
}
