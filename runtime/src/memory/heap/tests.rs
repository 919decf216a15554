//! What a collection keeps and frees, and how strings grow.

use std::hint::black_box;

use super::classes::{CLASSES, cell_size, cell_start, class_for};
use super::space::BLOCK;
use super::{collect, kind, set_stress, statistics, string_with, try_string_with};
use crate::control::coexpression;
use crate::control::collector::{self, poll};
use crate::operations::strings::{join, join_all, splice};
use crate::testing::Random;
use crate::value::{Boxed, List, Value, globals};

fn filled(length: usize, code: u8) -> Value {
    string_with(length, |bytes| bytes.fill(code))
}

/// Collects with exactly these roots, and says which of some objects survive. It ends the heap's useful life.
fn survivors<const COUNT: usize>(words: &[usize], objects: [usize; COUNT]) -> [bool; COUNT] {
    let mut marked = [false; COUNT];
    collect(&[crate::memory::thread_state::get()], |marker| {
        let words = words.as_ptr_range();
        // SAFETY: the words are a slice.
        unsafe { marker.stack(words.start as usize..words.end as usize, 0) };
        marker.finish();
        marked = objects.map(|object| marker.is_marked(object));
    });
    marked
}

#[test]
fn arithmetic_finds_the_cell_around_any_offset() {
    for class in 0..CLASSES {
        let size = cell_size(class);
        assert_eq!((class_for(size), class_for(size - 15)), (class, class));
        assert!((0..BLOCK).all(|offset| cell_start(class, offset) == offset / size * size));
    }
}

#[test]
fn bare_pointers_keep_the_arrays_they_point_into_or_just_past() {
    let child = List::with_capacity(0);
    let short = List::from_slice(&[child.into()]);
    let long = List::filled(5000, Value::NULL);
    let dead = List::with_capacity(9);
    let words = [short.as_slice().as_ptr_range().end as usize, &raw const long.as_slice()[4000] as usize];
    assert_eq!(survivors(&words, [child, short, long, dead].map(List::address)), [true, true, true, false]);
}

#[test]
fn a_pointer_to_a_free_cell_is_ignored() {
    let [kept, freed] = [(); 2].map(|()| Boxed::new(kind::VALUES, 0, 0, 3).address());
    let never_used = freed + 64;
    assert_eq!(survivors(&[kept, never_used], [kept, freed, never_used]), [true, false, false]);
    assert_eq!(survivors(&[kept, freed], [kept, freed]), [true, false]);
}

#[test]
fn a_long_chain_is_marked_without_recursion() {
    let head = &globals::all()[0];
    for _ in 0..500_000 {
        head.set(List::from_slice(&[head.get()]).into());
        poll();
    }
    collector::collect();
    assert_eq!(std::iter::successors(head.get().as_list(), |list| list.get(0)?.as_list()).count(), 500_000);
}

#[test]
fn garbage_is_recycled() {
    for round in 0..300_000 {
        black_box((List::filled(round % 20, Value::NULL), filled(round % 700, b'x')));
        poll();
    }
    assert!(super::with(|heap| heap.space.size) < 8 << 20);
    assert!(statistics().collections > 20);
}

#[test]
fn a_short_slice_does_not_keep_a_long_string() {
    let slices = List::with_capacity(0);
    for round in 0..200 {
        let long = join(filled(1 << 20, round), Value::text(b"end"));
        slices.put(Value::text(&long.bytes()[[0, 500_000, (1 << 20) - 5][usize::from(round % 3)]..][..5]));
        slices.put(Value::text(&long.bytes()[1 << 20..]));
        poll();
    }
    collector::collect();
    assert!(statistics().strings_used < 12 << 20, "{}", statistics().strings_used);
    assert!((0..200).all(|round| slices.get(2 * usize::from(round)).unwrap().bytes() == [round; 5]));
}

#[test]
fn strings_that_grow_in_turn_take_linear_space() {
    for count in [1, 3, 500] {
        let strings = List::filled(count, Value::EMPTY);
        let before = statistics();
        for step in 0..600_000 {
            let index = step % count;
            strings.set(index, join(strings.get(index).unwrap(), Value::text(b"12345678")));
            poll();
        }
        let after = statistics();
        let allocated = after.strings_allocated + after.objects_allocated
            - before.strings_allocated
            - before.objects_allocated;
        assert!(allocated < 6 * 8 * 600_000, "{count} strings allocated {allocated}");
        assert!(strings.as_slice().iter().all(|text| text.bytes() == b"12345678".repeat(600_000 / count)));
    }
}

#[test]
fn strings_agree_with_vectors() {
    for (seed, stress) in [(0, 0), (1, 1), (2, 0), (3, 7)] {
        set_stress(stress);
        let mut random = Random::new(seed);
        let (strings, mut model) = (List::filled(12, Value::EMPTY), vec![Vec::new(); 12]);
        for step in 0..6000 {
            let [target, left, right] = [(); 3].map(|()| random.below(12));
            let left = if step % 2 == 0 { target } else { left };
            let get = |index| strings.get(index).unwrap();
            let (from, to) = (random.below(model[left].len() + 1), model[left].len());
            let (text, expected) = match random.below(if to > 150_000 { 2 } else { 8 }) {
                0 => (Value::text(&get(left).bytes()[from..]), model[left][from..].to_vec()),
                1 => (Value::text(&get(left).bytes()[..from]), model[left][..from].to_vec()),
                2 => {
                    let length = random.below([10, 300, 40_000][step % 3]);
                    (filled(length, step as u8), vec![step as u8; length])
                }
                3 => (join(get(left), get(right)), [&model[left][..], &model[right]].concat()),
                4 => {
                    let text = splice(get(left), Value::text(b"new"), from, (to - from) / 2).unwrap();
                    (text, [&model[left][..from], b"new", &model[left][from + (to - from) / 2..]].concat())
                }
                _ => {
                    let number = step as i64 - 3000;
                    let text = join_all(&[get(left), number.into(), Value::text(b", ")]).unwrap();
                    (text, [&model[left], format!("{number}, ").as_bytes()].concat())
                }
            };
            strings.set(target, text);
            model[target] = expected;
            poll();
            if step % 20 == 0 {
                assert!(strings.as_slice().iter().map(|text| text.bytes()).eq(&model), "step {step}");
            }
        }
    }
}

#[test]
fn numbers_are_joined_as_their_strings() {
    let parts = [i64::MIN.into(), Value::text(b"/"), 0i64.into(), 2.5.into(), 10i64.into()];
    assert_eq!(join_all(&parts).unwrap().bytes(), b"-9223372036854775808/02.510");
    assert_eq!(join_all(&[Value::EMPTY, coexpression::main().into()]).unwrap_err().number, 103);
}

#[test]
fn an_absurd_string_is_error_306() {
    for length in [1 << 50, usize::MAX] {
        assert_eq!(try_string_with(length, |_| ()).unwrap_err().number, 306);
    }
}
