//! Gathers machine code and data into the image that `load` maps.

use super::layout::{Blob, Symbol};
use super::{Compiled, Unit, object, tables, target};
use iconlift_abi::image::{self, Image, Relocation, Target};
use rustc_hash::FxHashMap;

const CODE_ALIGNMENT: usize = 32;
const DATA_ALIGNMENT: usize = 64;

pub fn assemble(unit: &Unit, compiled: &[Compiled]) -> Vec<u8> {
    let (mut code, mut data, mut offsets) = (Blob::default(), Blob::default(), Blob::default());
    let mut places = FxHashMap::default();
    for function in compiled {
        let start = code.append(&function.code, CODE_ALIGNMENT);
        places.insert(function.symbol, start);
        let own_part = function.append_offsets(&mut offsets);
        code.addresses.extend(function.relocations.iter().map(|&(at, symbol, addend)| {
            (start + at as usize, symbol, if symbol == Symbol::Offsets { addend + own_part } else { addend })
        }));
    }
    let data_offset = image::data_offset(code.bytes.len());
    for (symbol, blob) in [
        (Symbol::Program, &tables::program(unit, compiled)),
        (Symbol::Procedures, &tables::procedures(unit)),
        (Symbol::Constants, &unit.layout.constants),
        (Symbol::Offsets, &offsets),
        (Symbol::State, &tables::state(unit)),
    ] {
        let start = data_offset + data.append(&blob.bytes, DATA_ALIGNMENT);
        places.insert(symbol, start);
        data.addresses
            .extend(blob.addresses.iter().map(|&(at, symbol, addend)| (start + at, symbol, addend)));
    }

    let routines: FxHashMap<&str, u32> = image::routines().zip(0..).collect();
    let mut relocations = Vec::new();
    for &(at, symbol, addend) in code.addresses.iter().chain(&data.addresses) {
        let (target, addend) = match (symbol, places.get(&symbol)) {
            (_, Some(&place)) if at < data_offset => {
                target::refer_to(&mut code.bytes[at..], place as i64 + addend - at as i64);
                continue;
            }
            (_, Some(&place)) => (Target::Own, place as i64 + addend),
            (Symbol::HostBuiltin(builtin), _) => (Target::Builtin(builtin as u32), addend),
            _ => (Target::Routine(routines[&*object::name(unit, symbol)]), addend),
        };
        relocations.push(Relocation { at: at as u32, target, addend: addend as i32 });
    }
    let runtime = unit.program.surroundings.runtime.as_bytes();
    Image { runtime, code: &code.bytes, data: &data.bytes, relocations }.encode()
}
