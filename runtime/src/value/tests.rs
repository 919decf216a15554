//! Lists, sets and tables against simple models, with collections in between.

use std::collections::VecDeque;

use super::{Cset, Large, List, Set, Table, Value};
use crate::control::collector;
use crate::memory::heap;
use crate::testing::Random;

/// A string in the heap that stands for a number, so that a lost element shows.
fn word(number: usize) -> Value {
    Value::string(format!("{number:0width$}", width = 2 + number % 40).as_bytes())
}

fn number(word: Value) -> usize {
    std::str::from_utf8(word.bytes()).unwrap().parse().unwrap()
}

fn key(number: usize) -> Value {
    match number % 5 {
        0 => Value::integer((number as i64) << 20),
        1 => Value::real(number as f64),
        2 => Large::build(false, 2, |limbs| limbs.copy_from_slice(&[number as u64, 1])),
        3 => Cset::new([number as u64, 0, 0, 1]).into(),
        _ => word(number),
    }
}

#[test]
fn a_list_agrees_with_a_deque() {
    heap::set_stress(1);
    for seed in 0..12 {
        let mut random = Random::new(seed);
        let (list, mut model) = (List::with_capacity(random.below(40)), VecDeque::new());
        let mut origin = 0;
        for step in 0..4000 {
            // The list grows and shrinks by turns.
            match random.below(if step / 500 % 2 == 0 { 5 } else { 9 }) {
                0 | 1 => {
                    list.put(word(step));
                    model.push_back(step);
                }
                2 => {
                    list.push(word(step));
                    model.push_front(step);
                    origin -= 1;
                }
                3 | 5 | 6 => {
                    origin += i64::from(!model.is_empty());
                    assert_eq!(list.pop().map(number), model.pop_front());
                }
                _ => assert_eq!(list.pull().map(number), model.pop_back()),
            }
            if step % 97 == 0 {
                collector::collect();
                assert!(list.as_slice().iter().copied().map(number).eq(model.iter().copied()));
                assert_eq!(list.origin(), origin);
            }
        }
    }
}

#[test]
fn a_list_changed_in_the_middle_agrees_with_a_vector() {
    for seed in 0..12 {
        let mut random = Random::new(seed);
        let (list, mut model) = (List::with_capacity(random.below(40)), Vec::new());
        for step in 0..1500 {
            let index = random.below(model.len() + 1);
            match random.below(if step / 250 % 2 == 0 { 5 } else { 14 }) {
                0 | 1 => {
                    list.insert(index, word(step));
                    model.insert(index, step);
                }
                2 => {
                    let added = step..step + random.below(6);
                    list.extend(&Vec::from_iter(added.clone().map(word)));
                    model.extend(added);
                }
                _ if index == model.len() => assert!(list.get(index).is_none()),
                3 => {
                    list.set(index, word(step));
                    model[index] = step;
                }
                _ => {
                    list.remove(index);
                    model.remove(index);
                }
            }
            if step % 13 == 0 {
                collector::collect();
                let start = random.below(model.len() + 1);
                let section = list.section(|length| Some(start..length)).unwrap();
                assert_eq!(Vec::from_iter(list.as_slice().iter().copied().map(number)), model);
                assert_eq!(Vec::from_iter(section.as_slice().iter().copied().map(number)), model[start..]);
            }
        }
    }
}

#[test]
fn a_long_list_keeps_its_elements_as_it_grows() {
    let list = List::with_capacity(0);
    for index in 0..600_000 {
        list.put(Value::integer(index));
        collector::poll();
    }
    assert!(list.as_slice().iter().map(|element| element.as_integer().unwrap()).eq(0..600_000));
}

#[test]
fn a_queue_stops_allocating() {
    for size in [1, 100] {
        let list = List::filled(size, Value::NULL);
        let cycle = |count| (0..count).for_each(|_| list.put(list.pop().unwrap()));
        cycle(1000);
        let before = heap::statistics().objects_allocated;
        cycle(100_000);
        assert_eq!(heap::statistics().objects_allocated, before);
    }
}

#[test]
fn an_absurd_list_is_error_307() {
    assert_eq!(List::try_filled(1 << 40, Value::NULL).err().map(|error| error.number), Some(307));
}

#[test]
fn a_table_agrees_with_a_list_of_pairs() {
    heap::set_stress(1);
    for seed in 0..8 {
        let mut random = Random::new(seed);
        let (mut table, mut model) = (Table::new(word(7)), Vec::<(usize, usize)>::new());
        for step in 0..5000 {
            let chosen = random.below(20 << (seed % 5));
            let place = model.iter().position(|entry| entry.0 == chosen);
            assert_eq!(table.get(key(chosen)).map(number), place.map(|place| model[place].1));
            if random.below(10) < [8, 1][step / 1000 % 2] {
                table.insert(key(chosen), word(step));
                match place {
                    Some(place) => model[place].1 = step,
                    None => model.push((chosen, step)),
                }
            } else {
                table.remove(key(chosen));
                model.retain(|entry| entry.0 != chosen);
            }
            if step % 101 == 0 {
                table = if step % 3 == 0 { table.copy() } else { table };
                collector::collect();
                assert_eq!((table.len(), table.entries().count()), (model.len(), model.len()));
                for (entry, expected) in table.entries().zip(&model) {
                    assert!(entry.0.identical(key(expected.0)) && number(entry.1) == expected.1);
                }
            }
        }
        assert_eq!(number(table.default()), 7);
    }
}

/// Generates from a set while changing it at random, with further generators inside to the given depth.
fn generate_while_changing(set: Set, model: &mut Vec<usize>, random: &mut Random, pace: usize, depth: usize) {
    let (at_start, horizon) = (model.clone(), set.horizon());
    let (mut turns, mut cursor, mut strays) = (at_start.iter(), 0, Vec::new());
    loop {
        // SAFETY: the horizon is the set's, and the cursor its last.
        cursor = unsafe { set.advance(cursor, horizon) };
        let found = (cursor != 0).then(|| set.member_at(cursor as u32 as usize - 1).unwrap());
        let found = found.map(|found| *model.iter().find(|&&member| key(member).identical(found)).unwrap());
        // One that was deleted just before the generator began, and has been put back, may have a turn too.
        if let Some(stray) = found.filter(|found| !at_start.contains(found)) {
            assert!(!strays.contains(&stray));
            strays.push(stray);
            continue;
        }
        assert_eq!(found, turns.find(|member| model.contains(member)).copied());
        let Some(found) = found else { return };
        for _ in 0..random.below(pace) {
            let chosen = if random.below(4) == 0 { found } else { random.below(60) };
            if let Some(place) = model.iter().position(|&member| member == chosen) {
                set.remove(key(model.remove(place)));
            } else {
                set.insert(key(chosen));
                model.push(chosen);
            }
        }
        if depth > 0 && random.below(8) == 0 {
            generate_while_changing(set, model, random, pace, depth - 1);
        }
        collector::collect();
    }
}

#[test]
fn a_generator_gives_the_members_it_began_with_that_are_there_at_their_turn() {
    heap::set_stress(1);
    for seed in 0..40 {
        let (set, mut model) = (Set::new(), (0..40).collect::<Vec<usize>>());
        model.iter().for_each(|&member| set.insert(key(member)));
        generate_while_changing(set, &mut model, &mut Random::new(seed), 2 + seed as usize, 2);
    }
}

#[test]
fn picking_finds_every_live_member_and_no_other() {
    let set = Set::new();
    (0..40).for_each(|member| set.insert(Value::integer(member)));
    (0..40).filter(|member| member % 4 != 1).for_each(|member| set.remove(Value::integer(member)));
    let mut counts = [0; 40];
    for draw in 0..10_000 {
        let member = set.member_at(set.pick(f64::from(draw) / 1e4) as u32 as usize - 1).unwrap();
        counts[member.as_integer().unwrap() as usize] += 1;
    }
    for (member, count) in counts.into_iter().enumerate() {
        assert!(if member % 4 == 1 { (850..1150).contains(&count) } else { count == 0 }, "{member}: {count}");
    }
}

#[test]
fn regular_keys_do_not_cluster() {
    let check = |key: &dyn Fn(i64) -> Value| {
        let set = Set::new();
        (0..30_000).for_each(|index| set.insert(key(index)));
        assert_eq!(set.len(), 30_000);
        assert!(set.0.longest_cluster() < 80, "{}", set.0.longest_cluster());
    };
    for stride in [1, 1000, 832_040, 1 << 20, 1 << 32, 1 << 48] {
        check(&|index| Value::integer(index * stride));
    }
    for padding in [0, 3, 11, 20, 100].map(|length| "x".repeat(length)) {
        check(&|index| Value::string(format!("{padding}{index}").as_bytes()));
        check(&|index| Value::string(format!("{index}{padding}").as_bytes()));
    }
}

#[test]
fn keys_are_the_same_only_if_identical() {
    let set = Set::new();
    let distinct = [Value::integer(0), Value::real(0.0), Value::EMPTY, Value::NULL, Value::character(0)];
    distinct.into_iter().for_each(|member| set.insert(member));
    set.insert(Value::real(-0.0));
    set.insert(Value::text(&b"abc"[3..]));
    assert_eq!(set.len(), distinct.len());
}

#[test]
fn a_built_integer_is_small_if_it_fits() {
    let build = |negative, limb| Large::build(negative, 3, |limbs| limbs[0] = limb).as_integer();
    assert_eq!(build(true, 1 << 63), Some(i64::MIN));
    assert_eq!(build(false, 1 << 63), None);
    assert_eq!(build(true, 5), Some(-5));
    assert_eq!(build(true, 0), Some(0));
}
