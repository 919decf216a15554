//! Finds a program's loadable form, and maps it into the process.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use iconlift_abi::image::{self, Bases, Image, Target};
use iconlift_abi::processor::Processor;
use iconlift_abi::program::{Host, Program};

use crate::io::waiting::blocking;
use crate::machine::Pages;
use crate::program;
use crate::value::{globals, made_records};

/// Why a program cannot be loaded, as `&errortext` gives it.
pub type Refusal = String;

fn host() -> &'static Host {
    // SAFETY: only a program that has the table can reach `load`, and those that it loads.
    unsafe { &*program::get().host }
}

/// As in Unicon, a name with no directory may be on PATH.
fn find(name: &Path) -> PathBuf {
    let directories = env::var_os("PATH").filter(|_| !name.exists() && name.components().count() == 1);
    let mut places = directories.iter().flat_map(env::split_paths).map(|directory| directory.join(name));
    places.find(|place| place.is_file()).unwrap_or_else(|| name.into())
}

/// Has iconlift make the loadable form of one of its executables, or fetch it from the cache.
fn compile(path: &Path) -> Result<Vec<u8>, Refusal> {
    let own = Path::new(OsStr::from_bytes(program::items(&host().compiler)));
    let mut command = Command::new(if own.is_file() { own } else { "iconlift".as_ref() });
    command.arg("--loadable-form").arg(Path::new(".").join(path)).stdin(Stdio::null());
    let finished = blocking(|| command.output()).map_err(|error| {
        format!("iconlift cannot be run ({error}); install it, or compile the program with --loadable")
    })?;
    match finished.status.success() {
        true => Ok(finished.stdout),
        false => Err(String::from_utf8_lossy(finished.stderr.trim_ascii()).into()),
    }
}

pub fn load(name: &[u8]) -> Result<&'static Program, Refusal> {
    let path = find(Path::new(OsStr::from_bytes(name)));
    let mut file = fs::read(&path).map_err(|error| error.to_string())?;
    if file.starts_with(b"\x7fELF") {
        file = compile(&path)?;
    }
    let start = memchr::memmem::find(&file, image::MARK)
        .ok_or("iconlift did not make it; compile its source with iconlift")?;
    let image = Image::decode(&file[start + image::MARK.len()..]).ok_or("it is damaged; compile it again")?;
    if image.runtime != program::items(&host().runtime) {
        return Err(
            "another version of iconlift made it, or it is for another target; compile both programs alike"
                .into(),
        );
    }
    let program = map(&image).ok_or("there is not enough memory")?;
    // SAFETY: a loadable program's context is writable, and has room for these.
    unsafe {
        let (first_record, first_field) = (made_records::adopt(program).into(), program::add(program).into());
        program.context.cast::<Bases>().write(Bases { first_record, first_field });
    }
    Ok(program)
}

fn map(image: &Image) -> Option<&'static Program> {
    let data_offset = image::data_offset(image.code.len());
    let routines = program::items(&host().routines);
    let pages =
        Pages::map_near(routines[0], (data_offset + image.data.len()).next_multiple_of(image::ALIGNMENT))?;
    // SAFETY: the pages are new and writable.
    let memory = unsafe { std::slice::from_raw_parts_mut(pages.start as *mut u8, pages.size) };
    memory[..image.code.len()].copy_from_slice(image.code);
    memory[data_offset..][..image.data.len()].copy_from_slice(image.data);
    let mut builtins = vec![0; iconlift_abi::Builtin::ALL.len()];
    for procedure in (0..).map_while(globals::builtin) {
        builtins[procedure.builtin()? as usize] = procedure.address();
    }
    for relocation in &image.relocations {
        let (at, base) = match relocation.target {
            Target::Own => (relocation.at as usize, pages.start),
            Target::Routine(number) => (relocation.at as usize, routines[number as usize]),
            Target::Builtin(row) => (relocation.at as usize, builtins[row as usize]),
        };
        let address = base.wrapping_add_signed(relocation.addend as isize);
        match at < data_offset {
            true => Processor::HOST.refer_to(&mut memory[at..], pages.start + at, address),
            false => memory[at..at + size_of::<usize>()].copy_from_slice(&address.to_ne_bytes()),
        }
    }
    // SAFETY: the data begins with the tables, and the pages stay for ever.
    let program = unsafe { &*((pages.start + data_offset) as *const Program) };
    let fits_stacks = program.largest_frame <= program::get().largest_frame;
    (fits_stacks && Pages { size: data_offset, ..pages }.make_executable()).then_some(program)
}
