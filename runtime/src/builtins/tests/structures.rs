use iconlift_abi::Dialect;

use super::entry::*;
use super::{NULL, check, int, list, text, variadic};
use crate::operations::{image, order};
use crate::testing::{Random, with_runtime};
use crate::value::Value;

fn elements(list: Value) -> &'static [Value] {
    list.as_list().map_or(&[], |list| list.as_slice())
}

fn images(list: Value) -> std::string::String {
    let images: Vec<_> = elements(list).iter().map(|&element| image::image(element)).collect();
    std::string::String::from_utf8_lossy(&images.join(&b' ')).into_owned()
}

#[test]
fn the_dialects_sort_numbers_differently() {
    let sorted = || images(Sort(list(&[text("a"), Value::real(2.5), int(3), NULL, int(1)]), NULL));
    assert_eq!(sorted(), r#"&null 1 3 2.5 "a""#);
    assert_eq!(with_runtime(Dialect::Unicon, sorted), r#"&null 1 2.5 3 "a""#);
}

#[test]
fn specialised_sorts_agree_with_a_stable_comparison_sort() {
    let mut random = Random::new(3);
    for round in 0..600 {
        let mut sample = || match if round % 5 == 4 { random.below(4) } else { round % 5 } {
            0 => int((random.below(40) as i64 - 20) << random.below(58)),
            1 => Value::real((random.below(40) as f64 - 20.0) / 4.0),
            2 => Value::string(&Vec::from_iter((0..random.below(12)).map(|_| b"\0a\xff"[random.below(3)]))),
            _ => text(&format!("shared{:012}", random.below(3) * 1_000_000_000 + random.below(20))),
        };
        let keys = Vec::from_iter((0..round % 90).map(|_| sample()));
        let rows = Vec::from_iter(keys.iter().map(|&key| list(&[NULL, key])));
        let mut expected = Vec::from_iter(keys.iter().zip(&rows));
        expected.sort_by(|left, right| order::compare(*left.0, *right.0));
        let (sorted_keys, sorted_rows) =
            (elements(Sort(list(&keys), NULL)), elements(Sortf(list(&rows), int(-1))));
        assert_eq!((sorted_keys.len(), sorted_rows.len()), (keys.len(), keys.len()));
        for (index, (key, row)) in expected.into_iter().enumerate() {
            assert!(sorted_keys[index].identical(*key) && sorted_rows[index].identical(*row));
        }
    }
}

#[test]
fn tables_sort_by_key_or_value() {
    let table = Table(NULL);
    for (key, value) in [("b", 1), ("c", 0), ("a", 1)] {
        Insert(table, text(key), int(value));
    }
    assert_eq!(images(Sort(table, int(3))), r#""a" 1 "b" 1 "c" 0"#);
    assert_eq!(images(Sort(table, int(4))), r#""c" 0 "b" 1 "a" 1"#);
    assert_eq!(images(elements(Sort(table, int(2)))[0]), r#""c" 0"#);
    check! {
        Sort(table, int(5)) => "error 205: 5";
        Sortf(table, int(0)) => "error 125: table_1(3)";
    }
}

#[test]
fn sets_combine_only_with_sets() {
    let (x, y) = (Set(list(&[1, 2, 3, 4, 4].map(int))), Set(list(&[int(3)])));
    assert_eq!(images(Sort(Difference(x, y), NULL)), "1 2 4");
    assert_eq!(images(Sort(Difference(y, x), NULL)), "");
    assert_eq!(images(Sort(Intersection(x, y), NULL)), "3");
    assert_eq!(images(Sort(Union(y, x), NULL)), "1 2 3 4");
    check! { Union(text("a"), y) => "error 120: set_2(1)"; }
}

#[test]
fn lists_grow_at_both_ends() {
    let queue = List(int(1), int(0));
    variadic(Push, &[queue, int(1), int(2)]);
    variadic(Put, &[queue]);
    assert_eq!(images(ListConcatenate(queue, queue)), "2 1 0 &null 2 1 0 &null");
    check! {
        variadic(Put, &[]) => "error 108: &null";
        List(int(1 << 40), NULL) => "error 307";
        Get(list(&[])) => "fails";
    }
}
