use iconlift_abi::program::KeywordVariable;

use super::{assign, assign_both, dereference, element, keyword, named, substring};
use crate::control::names::{look_up_global, name};
use crate::memory::heap::kind;
use crate::operations::message::Message;
use crate::value::{Boxed, List, Record, Table, Value};

fn text_in(variable: Value) -> &'static [u8] {
    dereference(variable).unwrap().bytes()
}

fn name_of(variable: Value) -> &'static str {
    std::str::from_utf8(name(variable).unwrap().bytes()).unwrap()
}

fn shown(variable: Value) -> String {
    String::from_utf8(std::mem::take(&mut Message::default().value(variable).bytes)).unwrap()
}

#[test]
fn a_list_variable_follows_its_element_and_outlives_it() {
    let list = List::from_slice(&[Value::text(b"a"), Value::text(b"b")]);
    let variable = element(list.into(), Value::NULL, 1);
    (0..100).for_each(|_| list.push(Value::NULL));
    assign(variable, Value::text(b"c")).unwrap();
    assert_eq!((list.get(101).unwrap().bytes(), name_of(variable)), (&b"c"[..], "L[102]"));
    list.pull();
    assert_eq!(text_in(variable), b"c");
}

#[test]
fn a_table_variable_inserts_only_when_assigned() {
    let table = Table::new(Value::text(b"none"));
    let variable = element(table.into(), Value::text(b"k"), -1);
    assert_eq!((text_in(variable), table.len()), (&b"none"[..], 0));
    assign(substring(variable, 0, 1).unwrap(), Value::text(b"go")).unwrap();
    assert_eq!((text_in(variable), table.len()), (&b"goone"[..], 1));
    assert_eq!((name_of(variable), shown(variable).as_str()), (r#"T["k"]"#, r#"table_1(1)["k"]"#));
}

#[test]
fn a_substring_variable_takes_the_length_of_its_value() {
    let whole = named(Value::text(b"s"), Value::text(b"abcdef"));
    let part = substring(substring(whole, 1, 4).unwrap(), 1, 2).unwrap();
    assign(part, Value::integer(123)).unwrap();
    assert_eq!((name_of(part), shown(part).as_str()), ("s[3:6]", r#""ab123ef"[3+:3] = "123""#));
    assign(whole, Value::text(b"ab")).unwrap();
    assert_eq!(dereference(part).unwrap_err().number, 205);
    assign(whole, Value::NULL).unwrap();
    assert_eq!(assign(part, Value::EMPTY).unwrap_err().number, 103);
}

#[test]
fn substrings_of_one_variable_swap_and_swap_back() {
    for order in [[0, 1], [1, 0]] {
        let whole = named(Value::text(b"s"), Value::text(b"one-three!"));
        let [left, right] =
            order.map(|which| [(0, 3), (4, 5)][which]).map(|at| substring(whole, at.0, at.1).unwrap());
        let old = [left, right].map(|part| dereference(part).unwrap());
        assign_both(left, right, [old[1], old[0]]).unwrap();
        assert_eq!(text_in(whole), b"three-one!");
        assign_both(left, right, old).unwrap();
        assert_eq!(text_in(whole), b"one-three!");
    }
}

#[test]
fn keywords_check_what_is_assigned() {
    let position = look_up_global(b"&pos");
    assign(keyword(KeywordVariable::Subject), Value::integer(1234)).unwrap();
    assert!(assign(position, Value::integer(-1)).unwrap().is_null());
    assert!(assign(position, Value::integer(6)).unwrap().is_failure());
    assert_eq!(shown(position), "&pos = 4");
    assert_eq!(assign(position, Value::NULL).unwrap_err().number, 101);
}

#[test]
fn cells_are_named_by_where_they_lie() {
    let record = Record::from_boxed(Boxed::new(kind::RECORD, 0, 1, 2)).unwrap();
    assert_eq!(name_of(element(record.into(), Value::NULL, 1)), "pair.right");
    assert_eq!(name_of(look_up_global(b"second")), "second");
    assert!(look_up_global(b"third").is_failure());
    assert_eq!(name(Value::NULL).unwrap_err().number, 111);
}
