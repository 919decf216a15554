//! Co-expressions whose bodies are Rust functions.

use iconlift_abi::Context;

use super::{STARTED, activate, current, exhaust, main, produce, refresh, source};
use crate::control::collector;
use crate::memory::heap;
use crate::value::{Coexpression, List, Value};

type Body = extern "C" fn(*mut Context, &Value) -> !;

fn create(body: Body, captured: Value) -> Value {
    // SAFETY: the body has the right signature, and reads only its one value.
    unsafe { Coexpression::create(body as usize, &[captured]) }.into()
}

fn next(coexpression: Value) -> Value {
    activate(Value::NULL, coexpression).unwrap()
}

extern "C" fn count_to(_: *mut Context, limit: &Value) -> ! {
    (1..=limit.as_integer().unwrap()).for_each(|number| produce(number.into()));
    exhaust()
}

#[test]
fn results_come_in_order_and_then_failure_for_ever() {
    let counter = create(count_to, Value::integer(2));
    assert_eq!([(); 4].map(|()| next(counter).as_integer()), [Some(1), Some(2), None, None]);
    assert_eq!(next(refresh(counter).unwrap()).as_integer(), Some(1));
    assert!(current() == main() && source() == main());
}

#[test]
fn only_a_created_coexpression_can_be_refreshed() {
    assert_eq!(refresh(main().into()).unwrap_err().number, 215);
    assert_eq!(refresh(Value::NULL).unwrap_err().number, 118);
    assert_eq!(activate(Value::NULL, Value::EMPTY).unwrap_err().number, 118);
    assert_eq!(activate(Value::integer(3), main().into()).unwrap().as_integer(), Some(3));
}

#[test]
fn results_go_to_the_activators_in_reverse_order() {
    extern "C" fn middle(_: *mut Context, _: &Value) -> ! {
        let inner = create(call_back, current().into());
        // `inner` activates this one, so it is owed the first result and `&main` the second.
        let sent = next(inner);
        produce(Value::integer(sent.as_integer().unwrap() + 1));
        produce(Value::integer(if source() == main() { 100 } else { 0 }));
        exhaust()
    }
    extern "C" fn call_back(_: *mut Context, middle: &Value) -> ! {
        let reply = activate(Value::integer(10), *middle).unwrap();
        crate::value::globals::all()[0].set(reply);
        exhaust()
    }
    assert_eq!(next(create(middle, Value::NULL)).as_integer(), Some(100));
    assert_eq!(crate::value::globals::all()[0].get().as_integer(), Some(11));
}

#[test]
fn a_suspended_stack_keeps_its_values() {
    extern "C" fn remember(_: *mut Context, seed: &Value) -> ! {
        let list = List::from_slice(&[Value::string(format!("{:?}", seed.as_integer()).as_bytes())]);
        produce(Value::NULL);
        produce(list.get(0).unwrap());
        exhaust()
    }
    heap::set_stress(1);
    let all = List::with_capacity(0);
    for seed in 0..50 {
        all.put(create(remember, Value::integer(seed)));
        next(all.get(seed as usize).unwrap());
    }
    collector::collect();
    for seed in 0..50 {
        assert_eq!(next(all.get(seed).unwrap()).bytes(), format!("Some({seed})").as_bytes());
    }
}

#[test]
fn abandoned_coexpressions_give_their_stacks_back() {
    for _ in 0..50_000 {
        assert_eq!(next(create(count_to, Value::integer(9))).as_integer(), Some(1));
    }
    assert!(STARTED.with(|started| started.borrow().capacity()) <= 1024);
}

#[test]
fn a_coexpression_can_recurse_deeply() {
    fn descend(depth: i64) -> i64 {
        collector::poll();
        if depth == 0 { 0 } else { std::hint::black_box(descend(depth - 1)) + 1 }
    }
    extern "C" fn body(_: *mut Context, depth: &Value) -> ! {
        produce(descend(depth.as_integer().unwrap()).into());
        exhaust()
    }
    for _ in 0..3 {
        assert_eq!(next(create(body, Value::integer(50_000))).as_integer(), Some(50_000));
        collector::collect();
    }
}
