//! The Debian package and the tarball.

mod common;

use common::{Project, assert_contains, succeeds};
use std::fs;
use std::process::Command;

#[test]
fn each_package_compiles_a_program_that_links_the_library() {
    let project =
        Project::new().file("prog.icn", "link strings\nprocedure main()\nwrite(rotate(\"abc\", 1))\nend\n");
    let run = |program: &str, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(&project.root).env("ICONLIFT", env!("CARGO_BIN_EXE_iconlift"));
        succeeds(command.env("XDG_CACHE_HOME", project.root.join("cache")).env_remove("IPATH"))
    };
    let listed = run(concat!(env!("CARGO_MANIFEST_DIR"), "/../packaging/build"), &["made"]);
    let (package, tarball) = listed.trim_end().split_once('\n').unwrap();
    let control = run("dpkg-deb", &["--field", package]);
    assert_contains(&control, "Recommends: icon-ipl,");
    assert_contains(&control, "Depends: libc6 (>= 2.");
    run("dpkg-deb", &["--extract", package, "."]);
    run("tar", &["--extract", "--file", tarball]);

    for prefix in ["usr", &format!("iconlift-{}-{}-linux", env!("CARGO_PKG_VERSION"), std::env::consts::ARCH)]
    {
        let prefix = project.root.join(prefix);
        for command in ["bin/iconlift", "lib/iconlift/bin/icont"] {
            assert_eq!(run(prefix.join(command).to_str().unwrap(), &["prog", "-x"]), "bca\n");
        }
        for file in [
            "man/man1/iconlift.1.gz",
            "bash-completion/completions/iconlift",
            "doc/iconlift/docs/usage.md",
            "doc/iconlift/editors/neovim/iconlift.lua",
        ] {
            assert!(prefix.join("share").join(file).is_file(), "{file}");
        }
        for (file, notice) in [
            ("compiler", "cranelift-codegen-"),
            ("runtime", "/LICENSE-MIT"),
            ("facilities", "based in part on the work of the Independent JPEG Group"),
            ("fonts", "Adobe Systems"),
        ] {
            let text = fs::read_to_string(prefix.join("share/doc/iconlift/notices").join(file)).unwrap();
            assert!(text.contains(notice), "{file}");
        }
    }
}
