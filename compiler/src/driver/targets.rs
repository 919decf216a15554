//! The machines that programs can be compiled for, and the linker of each.

use crate::codegen::triple;
use iconlift_abi::processor::Processor;
use target_lexicon::{Architecture, Environment, OperatingSystem, Triple};

const ALL: [Processor; 2] = [Processor::X86_64, Processor::Aarch64];

/// Any vendor will do, or none, and Debian's name for a processor stands for its triple.
pub fn parse(name: &str) -> Result<Processor, String> {
    let of_triple = |parsed: Triple| {
        let is_gnu_linux = matches!(
            (parsed.operating_system, parsed.environment),
            (OperatingSystem::Linux, Environment::Gnu | Environment::Unknown)
        );
        let is_alone = name.parse::<Architecture>().is_ok();
        ALL.into_iter()
            .find(|&known| triple(known).architecture == parsed.architecture && (is_gnu_linux || is_alone))
    };
    let known = ALL.into_iter().find(|&known| debian_name(known) == name);
    known.or_else(|| name.parse().ok().and_then(of_triple)).ok_or_else(|| {
        format!("the targets are {}", ALL.map(|known| triple(known).to_string()).join(" and "))
    })
}

fn debian_name(processor: Processor) -> &'static str {
    match processor {
        Processor::X86_64 => "amd64",
        Processor::Aarch64 => "arm64",
    }
}

/// Also the Cargo feature that adds its runtime.
pub fn short_name(processor: Processor) -> String {
    triple(processor).architecture.to_string()
}

pub fn linker(processor: Processor) -> String {
    if processor == Processor::HOST {
        "cc".into()
    } else {
        format!("{}-linux-gnu-gcc", short_name(processor))
    }
}

/// Debian's and Ubuntu's packages of that linker and the C library.
pub fn toolchain(processor: Processor) -> String {
    if processor == Processor::HOST {
        return "gcc libc6-dev".into();
    }
    format!(
        "gcc-{}-linux-gnu libc6-dev-{}-cross",
        short_name(processor).replace('_', "-"),
        debian_name(processor)
    )
}

/// What an ELF file is for.
pub fn of_executable(bytes: &[u8]) -> Option<Processor> {
    match u16::from_le_bytes(*bytes.strip_prefix(b"\x7fELF")?.get(14..)?.first_chunk()?) {
        libc::EM_X86_64 => Some(Processor::X86_64),
        libc::EM_AARCH64 => Some(Processor::Aarch64),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_target_has_several_names() {
        for name in ["aarch64-unknown-linux-gnu", "aarch64-linux-gnu", "aarch64", "arm64"] {
            assert_eq!(parse(name), Ok(Processor::Aarch64), "{name}");
        }
        for name in ["x86_64-pc-linux-gnu", "x86_64-linux", "amd64"] {
            assert_eq!(parse(name), Ok(Processor::X86_64), "{name}");
        }
        for name in
            ["aarch64-apple-darwin", "aarch64-linux-android", "aarch64_be-linux-gnu", "x86_64-linux-musl", ""]
        {
            assert!(parse(name).is_err(), "{name}");
        }
    }
}
