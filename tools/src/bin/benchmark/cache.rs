//! Earlier measurements, kept in Cargo's target folder for `--reuse`.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;
use std::{env, fs, io};

use crate::compiler::Compiler;
use crate::measure::{Measurement, Stopwatch};
use crate::program::Program;

/// The file for one program under one compiler.
pub struct Cache(PathBuf);

impl Cache {
    pub fn new(program: &Program, compiler: &Compiler, stopwatch: &Stopwatch) -> io::Result<Self> {
        let folder = env::current_exe()?.with_file_name("benchmark-cache");
        fs::create_dir_all(&folder)?;
        let mut hasher = DefaultHasher::new();
        (program.fingerprint, compiler, stopwatch.processor_time).hash(&mut hasher);
        Ok(Self(folder.join(format!("{}-{:016x}", program.name, hasher.finish()))))
    }

    pub fn load(&self) -> Option<Measurement> {
        let text = fs::read_to_string(&self.0).ok()?;
        let mut fields = text.split_whitespace();
        Some(Measurement {
            seconds: fields.next()?.parse().ok()?,
            peak_kilobytes: fields.next()?.parse().ok()?,
            compile_seconds: fields.next()?.parse().ok()?,
            output_hash: fields.next()?.parse().ok()?,
        })
    }

    pub fn store(&self, measurement: &Measurement) -> io::Result<()> {
        let Measurement { seconds, peak_kilobytes, compile_seconds, output_hash } = measurement;
        fs::write(&self.0, format!("{seconds} {peak_kilobytes} {compile_seconds} {output_hash}\n"))
    }
}
