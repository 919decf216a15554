//! How a pattern is shown.

use super::{CAPTURED, TEXT, USAGE, usage};
use crate::value::digits::push_integer;
use crate::value::pattern_shapes::Shape;
use crate::value::{Pattern, View};

enum Task {
    /// A tree, and how many elements are numbered before its own. Elements are numbered from the right.
    Show(Pattern, u32),
    Write(&'static [u8]),
    /// The `||` before a pattern that may begin with `.>`, which takes its place.
    Concatenate,
}

/// The pattern as source, after its serial number and size. With `marked`, it is only the source, and the element
/// of that number is in brackets.
pub fn image(pattern: Pattern, marked: Option<i64>, out: &mut Vec<u8>) {
    if pattern.is_matcher() {
        return out.extend_from_slice(b"pattern match");
    }
    if marked.is_none() {
        out.extend_from_slice(b"pattern_");
        push_integer(out, pattern.serial() as i64);
        out.push(b'(');
        push_integer(out, pattern.traits().size.into());
        out.extend_from_slice(b") = ");
    }
    let (mut tasks, mut joining) = (vec![Task::Show(pattern, 0)], false);
    while let Some(task) = tasks.pop() {
        match task {
            Task::Write(text) => out.extend_from_slice(text),
            Task::Concatenate => joining = true,
            Task::Show(node, before) => {
                let shape = node.shape();
                if shape != Shape::Concat && std::mem::take(&mut joining) && shape != Shape::SetCursor {
                    out.extend_from_slice(b" || ");
                }
                show(
                    node,
                    before,
                    marked.map(|marked| marked.saturating_sub(before.into())),
                    &mut tasks,
                    out,
                );
            }
        }
    }
}

/// Writes the start of a node's image, and leaves the rest as tasks.
fn show(node: Pattern, before: u32, marked: Option<i64>, tasks: &mut Vec<Task>, out: &mut Vec<u8>) {
    use Task::{Concatenate, Show, Write};
    let (shape, size) = (node.shape(), i64::from(node.traits().size));
    let is_marked = marked.is_some_and(|marked| match shape {
        Shape::Concat | Shape::Alternate => false,
        Shape::OnMatch | Shape::Immediate => marked == size - 1,
        Shape::Arb | Shape::Breakx => marked == size || marked == size - 1,
        _ => marked == size,
    });
    if is_marked {
        tasks.push(Write(b"]"));
    }
    let bracket: &[u8] = if is_marked { b"[" } else { b"" };
    if let Shape::OnMatch | Shape::Immediate = shape {
        let arrow = Write(if shape == Shape::OnMatch { b"-> " } else { b"=> " });
        tasks.extend([Write(node.operand(TEXT).bytes()), arrow, Write(bracket), Write(b") ")]);
        tasks.extend([Show(node.part(CAPTURED), before), Write(b"(")]);
        return;
    }
    out.extend_from_slice(bracket);
    let first = || Show(node.part(0), before + node.part(1).traits().size);
    match shape {
        Shape::Concat => tasks.extend([Show(node.part(1), before), Concatenate, first()]),
        Shape::Alternate => {
            tasks.extend([Write(b")"), Show(node.part(1), before), Write(b" .| "), first(), Write(b"(")])
        }
        Shape::Literal => out.extend([b"\"", node.operand(0).bytes(), b"\""].concat()),
        Shape::SetCursor => out.extend([b" .> ", node.operand(TEXT).bytes()].concat()),
        Shape::Deferred => {
            let quote: &[u8] =
                if node.operand(USAGE).as_integer() == Some(usage::RESULT) { b"``" } else { b"`" };
            out.extend([quote, node.operand(TEXT).bytes(), quote].concat());
        }
        Shape::Abort | Shape::Arb | Shape::Bal | Shape::Fail | Shape::Fence | Shape::Rem | Shape::Succeed => {
            out.extend([function(shape), "()"].concat().bytes())
        }
        _ => {
            out.extend([function(shape), "("].concat().bytes());
            tasks.push(Write(b")"));
            match node.operand(0).view() {
                View::Pattern(inner) if matches!(shape, Shape::Arbno | Shape::Fenced) => {
                    tasks.push(Show(inner, before))
                }
                View::Pattern(deferred) => out.extend([b"`", deferred.operand(TEXT).bytes(), b"`"].concat()),
                _ => out.extend(crate::operations::image::image(node.operand(0))),
            }
        }
    }
}

fn function(shape: Shape) -> &'static str {
    match shape {
        Shape::Abort => "Abort",
        Shape::Any => "Any",
        Shape::Arb => "Arb",
        Shape::Arbno => "Arbno",
        Shape::Bal => "Bal",
        Shape::Break => "Break",
        Shape::Breakx => "Breakx",
        Shape::Fail => "Fail",
        Shape::Fence | Shape::Fenced => "Fence",
        Shape::Len => "Len",
        Shape::NotAny => "NotAny",
        // Unicon spells it so here.
        Shape::Nspan => "NSpan",
        Shape::Pos => "Pos",
        Shape::Rem => "Rem",
        Shape::Rpos => "Rpos",
        Shape::Rtab => "Rtab",
        Shape::Span => "Span",
        Shape::Succeed => "Succeed",
        Shape::Tab => "Tab",
        _ => unreachable!("no function makes this shape"),
    }
}
