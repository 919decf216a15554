//! Puts uses of a program's live and dormant features among its statements and expressions.

use crate::features::Role;
use crate::generate::{Context, Generator};
use crate::kind::{Kind, STORABLE};
use crate::tree::{Node, Part};

impl Generator {
    /// Sometimes gives a statement that uses a feature.
    pub fn mixed_statement(&mut self, context: Context) -> Option<Node> {
        if self.mix.live.is_empty() || !self.random.percent(30) {
            return None;
        }
        let is_dormant = self.random.percent(40);
        let node = self.feature_statement(is_dormant, context)?;
        Some(if is_dormant { joined(Kind::Statement, "if \\awake$ then {\n", node, "\n}") } else { node })
    }

    /// Sometimes gives an expression that uses a live feature, or that has a dormant one as an alternative.
    pub fn mixed_expression(&mut self, kind: Kind, context: Context) -> Option<Node> {
        if self.mix.live.is_empty() || !STORABLE.contains(&kind) || !self.random.percent(12) {
            return None;
        }
        let is_dormant = self.random.percent(25);
        let fits = |role| matches!(role, Role::Same | Role::Place) || role == Role::Value(kind);
        let (_, template) = self.pick_use(is_dormant, fits)?;
        let template = match is_dormant {
            true => format!("(if \\awake$ then {template} else `same`)"),
            false => template.to_owned(),
        };
        self.expand_if_possible(&template, kind, context)
    }

    pub fn mixed_place(&mut self, kind: Kind, context: Context) -> Option<Node> {
        if self.mix.live.is_empty() || !self.random.percent(20) {
            return None;
        }
        let (_, template) = self.pick_use(false, |role| role == Role::Place)?;
        self.expand_if_possible(template, kind, context)
    }

    fn feature_statement(&mut self, is_dormant: bool, context: Context) -> Option<Node> {
        let (role, template) = self.pick_use(is_dormant, |role| is_dormant || role != Role::Asleep)?;
        let kind = match role {
            Role::Statement | Role::Asleep => {
                return self.expand_if_possible(template, Kind::Statement, context);
            }
            Role::Value(kind) => kind,
            Role::Same | Role::Place => self.random.pick(STORABLE),
        };
        let template = match role {
            Role::Place => format!("({template} := `kept same`)"),
            _ => template.to_owned(),
        };
        let node = self.expand_if_possible(&template, kind, context)?;
        Some(joined(Kind::Statement, "every show$(", node, ")"))
    }

    fn pick_use(&mut self, is_dormant: bool, fits: impl Fn(Role) -> bool) -> Option<(Role, &'static str)> {
        let feature = self.random.pick(if is_dormant { &self.mix.dormant } else { &self.mix.live });
        let uses: Vec<_> = feature.uses.iter().copied().filter(|&(role, _)| fits(role)).collect();
        (!uses.is_empty()).then(|| self.random.pick(&uses))
    }

    fn expand_if_possible(&mut self, template: &str, kind: Kind, context: Context) -> Option<Node> {
        let inner = Context { depth: context.depth.saturating_sub(1), ..context };
        self.can_fill(template, kind, context).then(|| self.expand(template, kind, inner))
    }
}

fn joined(kind: Kind, open: &str, node: Node, close: &str) -> Node {
    Node {
        kind,
        stored: false,
        parts: vec![Part::Text(open.into()), Part::Node(node), Part::Text(close.into())],
    }
}
