//! Gathers machine code and data into the image that `load` maps.

use super::layout::{Blob, Symbol};
use super::{Compiled, Unit, object, tables, target};
use iconlift_abi::image::{self, Image, Relocation, Target};
use iconlift_abi::processor::{Processor, Reference};
use rustc_hash::FxHashMap;

const CODE_ALIGNMENT: usize = 32;
const DATA_ALIGNMENT: usize = 64;

/// Leads each branch to the host's code through a veneer, since the image may lie too far from it.
fn add_veneers(processor: Processor, code: &mut Blob, places: &FxHashMap<Symbol, usize>) {
    let mut veneers = FxHashMap::default();
    for (at, symbol, addend) in std::mem::take(&mut code.addresses) {
        if places.contains_key(&symbol) || processor.reference(&code.bytes[at..]) != Reference::Branch {
            code.addresses.push((at, symbol, addend));
            continue;
        }
        let veneer = *veneers.entry((symbol, addend)).or_insert_with(|| {
            let start = code.append(target::VENEER.map(u32::to_le_bytes).as_flattened(), 4);
            code.addresses.extend(target::VENEER_REFERENCES.map(|offset| (start + offset, symbol, addend)));
            start
        });
        processor.refer_to(&mut code.bytes[at..], at, veneer);
    }
}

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
    add_veneers(unit.processor(), &mut code, &places);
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
                unit.processor().refer_to(
                    &mut code.bytes[at..],
                    at,
                    place.wrapping_add_signed(addend as isize),
                );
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
