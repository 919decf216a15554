//! The IR as text.

use super::{Constant, Edge, Function, Inst, Module, Op, SiteId, Terminator, Test, Value};
use iconlift_abi::Kinds;

/// Prints a function. `describe` gives the annotation of a value's definition.
pub fn function(module: &Module, function: &Function, describe: &dyn Fn(Value) -> String) -> String {
    let define = |value: &Value| format!("v{}{}", value.0, describe(*value));
    let define_inst = |inst: &Inst| format!("{} = {}", define(&inst.result), operation(module, inst));
    let mut lines =
        vec![format!("{} {}", if function.generates { "generator" } else { "function" }, function.name)];
    for (index, block) in function.blocks.iter().enumerate() {
        let params = block.params.iter().map(define).collect::<Vec<_>>().join(", ");
        lines.push(format!("  b{index}({params}){}:", if block.cold { " cold" } else { "" }));
        lines.extend(
            block.insts.iter().map(|inst| format!("    {}{}", define_inst(inst), origin(module, inst))),
        );
        let last = match &block.terminator {
            Terminator::Unreachable => "unreachable".to_string(),
            Terminator::Jump(to) => edge(to),
            Terminator::Try { inst, success, failure } => {
                format!(
                    "try {} then {} else {}{}",
                    define_inst(inst),
                    edge(success),
                    edge(failure),
                    origin(module, inst)
                )
            }
            Terminator::Switch { value, cases, edges } => {
                let labels = cases.iter().map(i64::to_string).chain(["default".to_string()]);
                let arms: Vec<_> =
                    labels.zip(edges).map(|(label, to)| format!("{label}: {}", edge(to))).collect();
                format!("switch v{} [{}]", value.0, arms.join(", "))
            }
            Terminator::Return(value) => format!("return v{}", value.0),
            Terminator::Fail => "fail".to_string(),
            Terminator::Suspend { value, resume } => format!("suspend v{} resume {}", value.0, edge(resume)),
            Terminator::Delegate { inst, resume } => {
                format!("delegate {} resume {}", operation(module, inst), edge(resume))
            }
        };
        lines.push(format!("    {last}"));
    }
    lines.join("\n") + "\n"
}

fn values(values: &[Value]) -> String {
    values.iter().map(|value| format!("v{}", value.0)).collect::<Vec<_>>().join(", ")
}

fn edge(edge: &Edge) -> String {
    format!("b{}({})", edge.block.0, values(&edge.args))
}

fn origin(module: &Module, inst: &Inst) -> String {
    match inst.site {
        _ if matches!(inst.op, Op::Constant(_) | Op::Refine(..) | Op::Narrow(_)) => String::new(),
        SiteId::NONE => String::new(),
        site => format!("  # line {}", module.tables.sites[site.0].at.line),
    }
}

fn tested(test: Test) -> String {
    const NAMES: &str = "null small large real character text cset file procedure list set table co-expression record pattern variable";
    let is_negated = test.kinds.0.count_ones() > Kinds::ANY.0.count_ones() / 2;
    let shown = if is_negated { Kinds::VALUE - test.kinds } else { test.kinds };
    let names = NAMES
        .split(' ')
        .zip(0..)
        .filter(|(_, bit)| shown.0 >> bit & 1 != 0)
        .map(|(name, _)| name.to_string());
    let names: Vec<String> = names.chain(test.record.map(|record| format!("record {record}"))).collect();
    format!("{}{}", if is_negated { "all but " } else { "" }, names.join(" "))
}

fn operation(module: &Module, inst: &Inst) -> String {
    let field = |verb: &str, field: u32| format!("{verb}.{}", module.tables.field_names[field]);
    let name = match inst.op {
        Op::Constant(Constant::Integer(number)) => return number.to_string(),
        Op::Constant(Constant::Real(bits)) => return format!("{:?}", f64::from_bits(bits)),
        Op::Constant(Constant::String(string)) => {
            return format!("\"{}\"", module.tables.strings[string].escape_ascii());
        }
        Op::Constant(other) => return format!("{other:?}"),
        Op::Builtin(builtin) => format!("{builtin:?}"),
        Op::Support(routine) => format!("{routine:?}"),
        Op::Call(callee) => format!("call {}", module.functions[callee.index()].name),
        Op::Invoke(entry) | Op::Apply(entry) => {
            let verb = if matches!(inst.op, Op::Invoke(_)) { "Invoke" } else { "Apply" };
            let traits = [(entry.variables, ".variables"), (entry.general == Some(true), ".general")];
            traits
                .into_iter()
                .filter(|(holds, _)| *holds)
                .fold(verb.to_owned(), |name, (_, text)| name + text)
        }
        Op::Is(test) => format!("is[{}]", tested(test)),
        Op::Refine(test, holds) => format!("as[{}{}]", if holds { "" } else { "not " }, tested(test)),
        Op::CheckField(number) => field("check", number),
        Op::LoadField(number) => field("load", number),
        Op::StoreField(number) => field("store", number),
        other => format!("{other:?}"),
    };
    format!("{name}({})", values(&inst.args))
}
