//! Builds the runtime as two static libraries for each target, for the compiler to embed.
//!
//! Stable Cargo cannot make one package's archive an input of another, so this runs Cargo again.

use std::error::Error;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Step<T> = Result<T, Box<dyn Error>>;

/// Of Cargo's variables, only those that say where packages come from and how many jobs may run are passed on.
const KEPT_VARIABLES: [&str; 6] =
    ["CARGO_HOME", "CARGO_MAKEFLAGS", "CARGO_NET_", "CARGO_HTTP_", "CARGO_REGISTR", "CARGO_TERM_"];

/// The packages in runtime/archives.
const ARCHIVES: [&str; 2] = ["core", "full"];

/// Each is also the feature that adds its runtime to a compiler for another host.
const PROCESSORS: [&str; 2] = ["x86_64", "aarch64"];

fn main() -> Step<()> {
    let host = env::var("CARGO_CFG_TARGET_ARCH")?;
    if !PROCESSORS.contains(&&*host) || env::var("CARGO_CFG_TARGET_OS")? != "linux" {
        return Err("iconlift runs only on x86-64 and 64-bit ARM Linux".into());
    }
    println!("cargo::rerun-if-env-changed=ICONLIFT_RUNTIME");
    PROCESSORS.into_iter().try_for_each(|processor| embed(processor, processor == host))
}

fn embed(processor: &str, is_host: bool) -> Step<()> {
    let output = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let has_feature = env::var_os(format!("CARGO_FEATURE_{}", processor.to_uppercase())).is_some();
    let is_wanted = (is_host || has_feature) && !is_linting();
    let prebuilt = env::var_os("ICONLIFT_RUNTIME").filter(|_| is_wanted && is_host);
    let target = if is_host { env::var("TARGET")? } else { format!("{processor}-unknown-linux-gnu") };
    let built = (is_wanted && prebuilt.is_none()).then(|| build_runtime(&target, &output)).transpose()?;
    let mut hasher = DefaultHasher::new();
    hasher.write(processor.as_bytes());
    for name in ARCHIVES {
        let embedded = output.join(format!("{processor}-{name}.a"));
        if let Some(directory) = &built {
            fs::copy(directory.join(format!("libiconlift_{name}.a")), &embedded)?;
            shrink(&embedded, processor);
        } else if let Some(prebuilt) = &prebuilt {
            println!("cargo::rerun-if-changed={}", prebuilt.display());
            let archive = fs::read(prebuilt).map_err(|error| format!("{}: {error}", prebuilt.display()))?;
            fs::write(&embedded, archive)?;
        } else {
            fs::write(&embedded, [])?;
        }
        hasher.write(&fs::read(&embedded)?);
    }
    println!("cargo::rustc-env=RUNTIME_HASH_{processor}={:016x}", hasher.finish());
    Ok(())
}

/// Cargo keeps what it builds for Clippy apart, so an empty archive never reaches a real compiler.
fn is_linting() -> bool {
    env::var_os("RUSTC_WORKSPACE_WRAPPER")
        .is_some_and(|wrapper| Path::new(&wrapper).ends_with("clippy-driver"))
}

/// Gives the directory that holds the archives.
fn build_runtime(target: &str, output: &Path) -> Step<PathBuf> {
    let directory = &output.join("target");
    let package = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR").ok_or("CARGO_MANIFEST_DIR is not set")?);
    let workspace = package.parent().ok_or("the compiler is not in its workspace")?;
    for input in ["runtime", "Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed=../{input}");
    }
    let mut cargo = Command::new(env::var_os("CARGO").ok_or("CARGO is not set")?);
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_") && !KEPT_VARIABLES.iter().any(|kept| text.starts_with(kept)) {
            cargo.env_remove(&name);
        }
    }
    // Tracebacks walk frame pointers. This also displaces the user's flags, such as a CPU that executables
    // could not count on.
    let mut flags = vec!["-Cforce-frame-pointers=yes"];
    // Intel's processors from Skylake to Comet Lake decode a jump slowly each time if it touches such a boundary.
    flags.extend(target.starts_with("x86_64").then_some("-Cllvm-args=-x86-branches-within-32B-boundaries"));
    cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f")).env_remove("RUSTC_WORKSPACE_WRAPPER");
    // The outer Cargo holds the locks on its own directories.
    cargo.env("CARGO_TARGET_DIR", directory).env("CARGO_BUILD_BUILD_DIR", directory);
    cargo.current_dir(workspace).args(["build", "--locked", "--profile", "runtime", "--target", target]);
    cargo.args(ARCHIVES.map(|name| format!("--package=iconlift-{name}")));
    if !cargo.status()?.success() {
        return Err(format!("the runtime for {target} did not build").into());
    }
    Ok(directory.join(target).join("runtime"))
}

/// The standard library brings debugging information and bitcode, which would slow every link.
fn shrink(archive: &Path, processor: &str) {
    let is_native = processor == env::consts::ARCH;
    let program = if is_native { "strip".into() } else { format!("{processor}-linux-gnu-strip") };
    let mut strip = Command::new(&program);
    strip.args(["--strip-debug", "--enable-deterministic-archives"]);
    strip.args(["--remove-section=.llvmbc", "--remove-section=.llvmcmd"]).arg(archive);
    if !strip.output().is_ok_and(|finished| finished.status.success()) {
        println!("cargo::warning=`{program}` failed, so executables will be larger and slower to link");
    }
}
