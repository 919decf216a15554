//! Choosing a target, without needing its toolchain. tests/arm runs what is compiled for ARM.

mod common;

use common::{Project, assert_contains, fails, succeeds};
use std::fs;

const OTHER: &str = if cfg!(target_arch = "aarch64") { "x86_64" } else { "aarch64" };

fn project() -> Project {
    Project::new().file("prog.icn", "procedure main()\n   write(1)\nend\n")
}

#[test]
fn an_object_is_for_the_target_that_the_option_or_the_variable_names() {
    let project = project();
    let machine = |options: &[&str], variable: &str| {
        succeeds(
            project.command(&["--emit", "object", "prog"]).args(options).env("ICONLIFT_TARGET", variable),
        );
        u16::from_le_bytes(*fs::read(project.root.join("prog.o")).unwrap()[18..].first_chunk().unwrap())
    };
    assert_eq!(machine(&[], "aarch64-unknown-linux-gnu"), libc::EM_AARCH64);
    assert_eq!(machine(&["--target", "x86_64-unknown-linux-gnu"], "arm64"), libc::EM_X86_64);
}

#[test]
fn what_is_missing_is_named() {
    let project = project();
    let refusal = |options: &[&str]| {
        fails(
            project
                .command(&["prog"])
                .args(options)
                .env("PATH", "absent")
                .env("ICONLIFT_RUNTIME", "runtime.a"),
        )
    };
    assert_contains(&refusal(&["--target", "riscv64gc-unknown-linux-gnu"]), "and aarch64-unknown-linux-gnu");
    assert_contains(
        &refusal(&["--target", OTHER]),
        &format!("cannot run the linker `{OTHER}-linux-gnu-gcc`"),
    );
    assert_contains(&refusal(&["--target", OTHER]), "-cross`");
    assert_contains(&refusal(&["--linker", "own"]), "cannot run the linker `own`");
    assert_contains(&refusal(&["--target", OTHER, "-x"]), &format!("qemu-{OTHER}"));
    assert!(!project.root.join("prog").exists());
}

#[test]
#[cfg(not(any(feature = "aarch64", feature = "x86_64")))]
fn a_missing_runtime_comes_with_the_step_that_adds_it() {
    let message = fails(project().command(&["--target", OTHER, "prog"]).env_remove("ICONLIFT_RUNTIME"));
    assert_contains(&message, &format!("--features {OTHER}"));
}
