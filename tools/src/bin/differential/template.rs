//! Fills the holes of a rule's template. `rules` lists them.

use crate::generate::{Context, Generator};
use crate::kind::{Kind, STORABLE};
use crate::tree::{Flavour, Node, Part, Variable};
use crate::{classes, features, names, patterns};

/// The most nodes that the calls from one place may evaluate.
const MOST_CALL_COST: usize = 20_000;
/// The most calls that one activation of a procedure may make of itself.
const MOST_RECURSIVE_CALLS: usize = 3;

/// What the holes of one template share.
struct Bindings {
    same: Kind,
    some: Kind,
    identifier: String,
    counter: String,
    /// Tells the template's `own` locals from those of any other.
    number: usize,
}

fn holes(template: &str) -> impl Iterator<Item = (&str, &str)> {
    template.split('`').skip(1).step_by(2).map(|hole| hole.split_once(' ').unwrap_or((hole, "")))
}

impl Generator {
    pub fn can_fill(&self, template: &str, kind: Kind, context: Context) -> bool {
        holes(template).all(|hole| match hole {
            ("times", count) => self.can_repeat(count.parse().expect("a count")),
            ("block" | "body", _) => context.nesting > 0 && self.has_room(),
            ("call", "some") => !self.callable(None, false).is_empty(),
            ("call" | "through", _) => !self.callable(Some(kind), false).is_empty(),
            ("placecall", _) => !self.callable(Some(kind), true).is_empty(),
            ("recursion", _) => {
                let signature = self.frame.signature.as_ref();
                self.can_recur() && signature.is_some_and(|own| own.result == kind && !own.suspends)
            }
            ("delegation", _) => self.can_recur(),
            _ => true,
        })
    }

    pub fn expand(&mut self, template: &str, kind: Kind, context: Context) -> Node {
        let some = self.random.pick(STORABLE);
        let mut bindings = Bindings {
            same: kind,
            some,
            identifier: String::new(),
            counter: String::new(),
            number: self.frame.locals.len(),
        };
        let parts = (template.split('`').enumerate())
            .map(|(index, piece)| match index % 2 {
                0 => Part::Text(piece.to_owned()),
                _ => self.fill(piece, &mut bindings, context),
            })
            .collect();
        Node { kind, stored: context.stored, parts }
    }

    fn fill(&mut self, hole: &str, bindings: &mut Bindings, context: Context) -> Part {
        if hole.contains('¦') {
            return Part::Text(self.random.pick(&hole.split('¦').collect::<Vec<_>>()).to_owned());
        }
        let (word, operand) = hole.split_once(' ').unwrap_or((hole, hole));
        let kind = match operand {
            "same" => Some(bindings.same),
            "some" => Some(bindings.some),
            name => Kind::named(name),
        };
        let kind = || kind.unwrap_or_else(|| panic!("`{hole}` names no kind"));
        // Only a place's own operands have to avoid locals.
        let value = Context { avoid_locals: false, ..context };
        Part::Node(match word {
            "times" => {
                self.frame.repetitions *= operand.parse::<usize>().expect("a count");
                return Part::Text(String::new());
            }
            "variable" => {
                bindings.identifier = self.variable(kind(), context);
                return Part::Text(bindings.identifier.clone());
            }
            "again" => return Part::Text(bindings.identifier.clone()),
            "counter" => {
                if operand != "again" {
                    bindings.counter = format!("counter{}", self.frame.locals.len());
                    self.frame.locals.push(Variable::private(bindings.counter.clone(), "0"));
                }
                return Part::Text(bindings.counter.clone());
            }
            "own" => {
                let name = format!("own_{operand}{}", bindings.number);
                if self.frame.locals.iter().all(|local| local.name != name) {
                    self.frame.locals.push(Variable::private(name.clone(), "0"));
                }
                return Part::Text(name);
            }
            "named" => {
                bindings.identifier = self.variable(kind(), context);
                let name = format!("\"{}\"", bindings.identifier);
                return Part::Text(match names::are_pooled(self.seed) && self.random.percent(70) {
                    true => format!("variable(map({name}))"),
                    false => format!("variable({name})"),
                });
            }
            "pattern" => {
                let [x, y] = ["x", "y"].map(|target| format!("own_{target}{}", bindings.number));
                return Part::Text(patterns::pattern(&mut self.random, &[&x, &y]));
            }
            "disguise" => return Part::Text(self.random.pick(features::DISGUISES).to_owned()),
            "local" => return Part::Text(format!("{}{}", kind().name(), 1 + self.random.below(2))),
            "through" => self.call_through(operand, bindings.same, value),
            "having" => return Part::Text(self.names.runtime_record(operand).to_owned()),
            "kept" => self.expression(kind(), Context { stored: true, ..value }),
            "seen" => self.expression(kind(), Context { stored: false, ..value }),
            // In a control clause, `next` would skip the loop's own counting.
            "header" => self.expression(kind(), Context { stored: true, in_loop: false, ..value }),
            "bounded" | "created" => {
                let inner = match word {
                    "created" => Context { stored: true, in_loop: false, in_create: true, ..value },
                    _ => Context { stored: false, ..value },
                };
                let repetitions = self.frame.repetitions;
                let node = self.expression(kind(), inner);
                self.frame.repetitions = repetitions;
                node
            }
            "place" => self.place(kind(), context),
            "literal" => self.literal(kind()),
            "block" => self.block(value),
            "body" => self.block(Context { in_loop: true, ..value }),
            "result" => self.result(context),
            "recursion" | "delegation" => self.recursion(value),
            "call" | "placecall" => {
                let choices =
                    self.callable((operand == "same").then_some(bindings.same), word == "placecall");
                let index = self.random.pick(&choices);
                self.call_of(index, value)
            }
            _ => self.expression(kind(), value),
        })
    }

    /// `suspend` is a loop, so a `break` in its operand would not leave the loop around it.
    fn result(&mut self, context: Context) -> Node {
        let signature = self.frame.signature.clone().expect("only procedures return");
        let context = Context { stored: true, in_loop: false, ..context };
        let node = match signature.returns_places {
            true => self.place(signature.result, Context { avoid_locals: true, ..context }),
            false => self.expression(signature.result, context),
        };
        self.frame.results += self.frame.repetitions;
        node
    }

    fn callable(&self, result: Option<Kind>, as_place: bool) -> Vec<usize> {
        (0..self.finished.len())
            .filter(|&index| {
                let callee = &self.finished[index];
                result.is_none_or(|kind| kind == callee.result)
                    && (callee.returns_places || !as_place)
                    && self.frame.repetitions * callee.cost <= MOST_CALL_COST
            })
            .collect()
    }

    pub fn call_of(&mut self, index: usize, context: Context) -> Node {
        let callee = self.finished[index].clone();
        let (open, close) = match self.random.below(10) {
            choice if self.has_classes => classes::call(&callee.name, choice, &self.names),
            0 => (format!("({} ! [", callee.name), "])"),
            1 => (format!("[{}][1](", callee.name), ")"),
            2 | 3 if self.flavour == Flavour::Dynamic => (format!("\"{}\"(", callee.name), ")"),
            _ => (format!("{}(", callee.name), ")"),
        };
        self.call(index, &open, close, context)
    }

    /// In `callee`, `%` stands for the procedure's name and `#` for a `disguise`. A method is called as a procedure.
    fn call_through(&mut self, callee: &str, result: Kind, context: Context) -> Node {
        let index = self.random.pick(&self.callable(Some(result), false));
        let name = &self.finished[index].name;
        let (name, receiver) = match self.has_classes {
            true => (format!("{}_{name}", classes::BASE), "`variable record`, "),
            false => (name.clone(), ""),
        };
        let callee = callee.replace('%', &name).replace('#', "`disguise`");
        self.call(index, &format!("{callee}({receiver}"), ")", context)
    }

    /// `open` and `close` are the template before the arguments and after them.
    fn call(&mut self, index: usize, open: &str, close: &str, context: Context) -> Node {
        let callee = self.finished[index].clone();
        let mut template = format!("{open}`0¦1¦2¦2`{}{close}", arguments(&callee.parameters));
        let mut results = callee.results;
        if !self.can_repeat(results) {
            results = if self.can_repeat(3) { 3 } else { 1 };
            template = format!("({template} \\ {results})");
        }
        let node = self.expand(&template, callee.result, context);
        self.frame.cost += self.frame.repetitions * callee.cost;
        self.frame.repetitions *= results;
        node
    }

    fn can_recur(&self) -> bool {
        self.frame.recursive_calls + self.frame.repetitions <= MOST_RECURSIVE_CALLS
    }

    fn recursion(&mut self, context: Context) -> Node {
        let own = self.frame.signature.clone().expect("only procedures recur");
        // Reserved first, so that the arguments cannot spend the same allowance.
        self.frame.recursive_calls += self.frame.repetitions;
        let before = self.frame.repetitions;
        let wrapper = match own.result {
            Kind::Integer if !own.returns_places => "`¦¦depth + ¦1 - `",
            Kind::String if !own.returns_places => "`¦¦depth || `",
            _ => "",
        };
        let callee = match self.has_classes && self.names.is_field(&own.name) {
            true => format!("self{}{}", classes::INVOKE, own.name),
            false => own.name,
        };
        let template = format!("(depth > 0 & {wrapper}{callee}(depth - 1{}))", arguments(&own.parameters));
        let node = self.expand(&template, own.result, Context { in_loop: false, ..context });
        self.frame.recursive_calls += self.frame.repetitions - before;
        node
    }
}

fn arguments(kinds: &[Kind]) -> String {
    kinds.iter().map(|kind| format!(", `kept {}`", kind.name())).collect()
}
