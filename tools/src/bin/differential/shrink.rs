//! Makes a program as small as it can while some property of it still holds.

use crate::kind::Kind;
use crate::tree::{Node, Part, Program};

/// Tries each node, outermost first, with simpler nodes in its place, until none can be replaced.
pub fn shrink(mut program: Program, mut holds: impl FnMut(&str) -> bool) -> Program {
    loop {
        let before = program.source();
        // The entry goes first, because losing a call loses the whole procedure.
        for procedure in (0..program.procedures.len()).rev() {
            shrink_node(&mut program, procedure, &mut Vec::new(), &mut holds);
        }
        if program.source() == before {
            return program;
        }
    }
}

fn shrink_node(
    program: &mut Program,
    procedure: usize,
    path: &mut Vec<usize>,
    holds: &mut impl FnMut(&str) -> bool,
) {
    let current = program.source();
    let original = node_at(program, procedure, path).clone();
    let mut kept = original.clone();
    for candidate in simpler(&original) {
        *node_at(program, procedure, path) = candidate.clone();
        let source = program.source();
        // An unchanged source means that the procedure is no longer called.
        if source == current || holds(&source) {
            kept = candidate;
            break;
        }
    }
    let operands: Vec<usize> =
        (0..kept.parts.len()).filter(|&index| matches!(kept.parts[index], Part::Node(_))).collect();
    *node_at(program, procedure, path) = kept;
    for index in operands.into_iter().rev() {
        path.push(index);
        shrink_node(program, procedure, path, holds);
        path.pop();
    }
}

fn node_at<'a>(program: &'a mut Program, procedure: usize, path: &[usize]) -> &'a mut Node {
    path.iter().fold(&mut program.procedures[procedure].body, |node, &index| match &mut node.parts[index] {
        Part::Node(operand) => operand,
        Part::Text(_) => unreachable!("paths lead through nodes"),
    })
}

/// Each candidate is shorter than the node, which is why shrinking ends.
fn simpler(node: &Node) -> Vec<Node> {
    let mut candidates: Vec<Node> = match node.kind {
        Kind::Statement if node.source().starts_with('{') => vec![Node::text(node.kind, "{}")],
        Kind::Test => node.kind.literals().iter().map(|literal| Node::text(node.kind, *literal)).collect(),
        kind => vec![Node::text(kind, kind.literals()[0])],
    };
    for child in node.children() {
        substitutes(node, child, &mut candidates);
    }
    let length = node.source().len();
    candidates.retain(|candidate| candidate.source().len() < length);
    candidates
}

/// Collects the outermost nodes, at or under `inner`, that could stand where `outer` does.
fn substitutes(outer: &Node, inner: &Node, found: &mut Vec<Node>) {
    let fits = inner.kind == outer.kind
        || matches!(outer.kind, Kind::Any | Kind::Test) && inner.kind != Kind::Statement;
    if fits && (inner.stored || !outer.stored) {
        found.push(Node { kind: outer.kind, ..inner.clone() });
    } else if outer.kind == Kind::Statement && inner.children().next().is_some() {
        found.push(Node { kind: outer.kind, stored: false, parts: vec![Part::Node(inner.clone())] });
    } else {
        inner.children().for_each(|child| substitutes(outer, child, found));
    }
}

#[cfg(test)]
mod tests {
    use crate::generate::generate;

    #[test]
    fn keeps_the_property_and_little_else() {
        let program = (0..)
            .map(|seed| generate(seed, false))
            .find(|program| program.source().contains("ishift("))
            .unwrap();
        let before = program.source().len();
        let after = super::shrink(program, |source| source.contains("ishift(")).source();
        assert!(after.contains("ishift("));
        assert!(after.len() < before / 4, "{after}");
    }
}
