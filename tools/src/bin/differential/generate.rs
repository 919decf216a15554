//! Makes a program from a seed: its procedures, their variables, and the choice of a rule for each node.

use crate::changes::CHANGES;
use crate::classes;
use crate::fast_paths;
use crate::features::{self, Mix};
use crate::kind::{Kind, STORABLE};
use crate::names::{self, Names};
use crate::random::Random;
use crate::rules::{self, Rule, When};
use crate::tree::{Flavour, Node, Part, Procedure, Program, Variable};

/// The most often that one node may be evaluated in one call of its procedure.
const MOST_REPETITIONS: usize = 600;
/// A procedure gets no compound statements or deep expressions once it has this many nodes.
const NODES_PER_PROCEDURE: usize = 130;

/// What a caller needs to know about a procedure.
#[derive(Clone)]
pub struct Signature {
    pub name: String,
    /// After the first, which is the depth of recursion left.
    pub parameters: Vec<Kind>,
    pub result: Kind,
    pub returns_places: bool,
    pub suspends: bool,
    /// Estimates of the results it produces and of the nodes it evaluates.
    pub results: usize,
    pub cost: usize,
}

/// What flows down from a node to its operands.
#[derive(Clone, Copy, Default)]
pub struct Context {
    pub depth: usize,
    pub nesting: usize,
    pub stored: bool,
    pub in_loop: bool,
    pub in_create: bool,
    /// A procedure's result is dereferenced if it is a local, so a place to be returned cannot be one.
    pub avoid_locals: bool,
}

/// The procedure being generated.
#[derive(Default)]
pub struct Frame {
    /// `None` in the entry.
    pub signature: Option<Signature>,
    pub parameters: Vec<Variable>,
    pub locals: Vec<Variable>,
    pub statics: Vec<Variable>,
    /// How often the next node may be evaluated. Generators raise it until their bounded expression ends.
    pub repetitions: usize,
    pub recursive_calls: usize,
    pub results: usize,
    pub cost: usize,
    nodes: usize,
}

pub struct Generator {
    pub seed: u64,
    pub flavour: Flavour,
    /// Whether its records are objects, and its procedures methods.
    pub has_classes: bool,
    makes_types: bool,
    pub names: Names,
    pub mix: Mix,
    pub random: Random,
    globals: Vec<Variable>,
    pub finished: Vec<Signature>,
    pub frame: Frame,
}

pub fn generate(seed: u64, has_classes: bool) -> Program {
    let flavour = Flavour::of(seed);
    let mut generator = Generator {
        seed,
        flavour,
        has_classes,
        makes_types: false,
        names: Names::default(),
        mix: Mix::of(seed, has_classes),
        random: Random::new(seed.wrapping_mul(0x2545_f491_4f6c_dd1d)),
        globals: Vec::new(),
        finished: Vec::new(),
        frame: Frame::default(),
    };
    if names::are_pooled(seed) {
        generator.names = Names::draw(&mut generator.random, has_classes);
        generator.makes_types = has_classes && generator.random.percent(60);
    }
    if generator.makes_types {
        let initial = generator.random.pick(classes::MADE_TYPES);
        generator.globals.push(Variable::private("made$".into(), initial));
    }
    // Like any global, these are declared only if they are used.
    let globals = [features::AWAKE, features::HELD];
    generator.globals.extend(globals.map(|(name, initial)| Variable::private(name.into(), initial)));
    let count = 1 + generator.random.below(3);
    let mut procedures: Vec<Procedure> = (1..=count).flat_map(|number| generator.routine(number)).collect();
    procedures.push(generator.entry());
    let Generator { names, mix, globals, .. } = generator;
    Program { seed, has_classes, names, mix, globals, procedures }
}

impl Generator {
    /// A procedure, or the implementations of a method.
    fn routine(&mut self, number: usize) -> Vec<Procedure> {
        let kinds: Vec<Kind> = (0..self.random.below(3)).map(|_| self.random.pick(STORABLE)).collect();
        let result =
            self.random.pick(&[Kind::Integer, Kind::Integer, Kind::Integer, Kind::String, Kind::Any]);
        let mut signature = Signature {
            name: format!("routine{number}$"),
            parameters: kinds.clone(),
            result: if self.random.percent(20) { self.random.pick(STORABLE) } else { result },
            returns_places: self.random.percent(20),
            suspends: self.random.percent(55),
            results: 1,
            cost: 1,
        };
        let mut owners = vec![self.has_classes.then_some(classes::BASE)];
        if self.has_classes {
            owners.extend(classes::OVERRIDERS.into_iter().filter(|_| self.random.percent(35)).map(Some));
        }
        let (mut procedures, mut calls, mut cost, mut results) = (Vec::new(), 0, 0, 0);
        for class in owners {
            let statements = self.body(&signature);
            calls = calls.max(self.frame.recursive_calls);
            (cost, results) = (cost.max(self.frame.cost), results.max(self.frame.results));
            procedures.push(Procedure { class, ..self.finish(signature.name.clone(), statements) });
        }
        // Callers allow two levels of recursion.
        let activations = 1 + calls + calls * calls;
        signature.cost = cost * activations;
        signature.results = if signature.suspends { results * activations } else { 1 };
        self.finished.push(signature);
        procedures
    }

    fn body(&mut self, signature: &Signature) -> Vec<Node> {
        let parameters = (signature.parameters.iter().enumerate())
            .map(|(index, &kind)| Variable {
                name: format!("given_{}{index}", kind.name()),
                kind,
                initial: "",
            })
            .collect();
        self.frame =
            Frame { signature: Some(signature.clone()), parameters, repetitions: 1, ..Frame::default() };

        // Short procedures are the ones that get inlined.
        let mut statements: Vec<Node> = (0..self.random.below(4)).map(|_| self.statement(1)).collect();
        let ending = if signature.suspends { "suspend `result`" } else { "return `result`" };
        statements.push(self.expand(ending, Kind::Statement, Context { depth: 2, ..Context::default() }));
        statements
    }

    fn entry(&mut self) -> Procedure {
        // A second round meets the values and types that the first left. A single one is open to constant folding.
        let rounds = self.random.pick(&[1, 2, 3, 4]);
        self.frame = Frame { repetitions: rounds, ..Frame::default() };
        let mut statements = Vec::new();
        if self.flavour == Flavour::Errors {
            statements.push(Node::text(Kind::Statement, "&error := -1"));
        }
        let round = self.round();
        if rounds == 1 {
            statements.extend(round);
        } else {
            let parts =
                vec![Part::Text(format!("every 1 to {rounds} do ")), Part::Node(sequence("{\n", round, "}"))];
            statements.push(Node { kind: Kind::Statement, stored: false, parts });
        }
        // Some programs risk a fatal error, last, where it hides no other output.
        if self.flavour != Flavour::Errors && self.random.percent(10) {
            let risk = "write(`variable any` `+¦||¦<` `seen integer`)";
            statements.push(self.expand(risk, Kind::Statement, Context { depth: 1, ..Context::default() }));
        }
        // The dump shows the locals only of calls that have not ended.
        if self.mix.runs(features::DUMP) {
            statements.push(Node::text(Kind::Statement, "exit()"));
        }
        self.finish(String::new(), statements)
    }

    /// Some statements, a call of each procedure, and a report of every variable.
    fn round(&mut self) -> Vec<Node> {
        let rounds = self.frame.repetitions;
        let mut statements = vec![Node::text(Kind::Statement, "&subject := \"ab, a(b) 12 cab\"")];
        for _ in 0..8 {
            // The entry is where the other procedures get exercised, so it has more room than they do.
            self.frame.nodes /= 2;
            statements.push(self.statement(2));
        }
        for index in 0..self.finished.len() {
            let call = self.call_of(index, Context { depth: 1, ..Context::default() });
            let parts = vec![Part::Text("every show$(".into()), Part::Node(call), Part::Text(")".into())];
            statements.push(Node { kind: Kind::Statement, stored: false, parts });
            self.frame.repetitions = rounds;
        }
        for variable in self.frame.locals.iter().chain(&self.globals) {
            let printer = match variable.kind {
                Kind::Small | Kind::CoExpression => continue,
                Kind::Integer | Kind::String | Kind::Real => "write",
                Kind::Plain => "show_plain$",
                _ => "show$",
            };
            statements.push(Node::text(Kind::Statement, format!("{printer}({})", variable.name)));
        }
        statements
    }

    fn finish(&mut self, name: String, statements: Vec<Node>) -> Procedure {
        let frame = std::mem::take(&mut self.frame);
        let depth = frame.signature.map(|_| "depth".to_owned());
        Procedure {
            name,
            class: None,
            parameters: depth
                .into_iter()
                .chain(frame.parameters.into_iter().map(|variable| variable.name))
                .collect(),
            locals: frame.locals,
            statics: frame.statics,
            body: sequence("", statements, ""),
        }
    }

    fn statement(&mut self, nesting: usize) -> Node {
        self.nested_statement(Context { nesting, ..Context::default() })
    }

    fn nested_statement(&mut self, context: Context) -> Node {
        let context = Context { depth: 2 + self.random.below(3), stored: false, ..context };
        let repetitions = self.frame.repetitions;
        let tables = [rules::for_value(Kind::Statement), CHANGES, fast_paths::for_value(Kind::Statement)];
        let node = self.mixed_statement(context).or_else(|| self.apply(&tables, Kind::Statement, context));
        self.frame.repetitions = repetitions;
        node.expect("a simple statement is always possible")
    }

    pub fn block(&mut self, context: Context) -> Node {
        let context = Context { nesting: context.nesting.saturating_sub(1), ..context };
        let statements = (0..=self.random.below(2)).map(|_| self.nested_statement(context)).collect();
        sequence("{\n", statements, "}")
    }

    pub fn expression(&mut self, kind: Kind, context: Context) -> Node {
        self.frame.nodes += 1;
        self.frame.cost += self.frame.repetitions;
        let leaf_chance = match kind {
            Kind::Test => 0,
            Kind::Integer | Kind::String | Kind::Any | Kind::Number | Kind::Real => 25,
            // Mostly variables, so that structures are shared and their changes are seen.
            _ => 65,
        };
        let has_room = context.depth > 0 && self.frame.nodes < NODES_PER_PROCEDURE;
        if has_room && let Some(node) = self.mixed_expression(kind, context) {
            return node;
        }
        if (has_room || kind == Kind::Test && context.depth > 0) && !self.random.percent(leaf_chance) {
            let (own, fast) = (rules::for_value(kind), fast_paths::for_value(kind));
            let tables: &[&[Rule]] = match kind {
                Kind::Test | Kind::CoExpression => &[own, fast],
                Kind::Small => &[own, rules::COMMON],
                _ => &[own, rules::COMMON, rules::STORAGE, fast],
            };
            if let Some(node) = self.apply(tables, kind, context) {
                return node;
            }
        }
        match kind {
            Kind::Test => self.expand("(`integer` `<¦>¦~=` `integer`)", kind, context),
            Kind::Small => self.literal(kind),
            Kind::Integer | Kind::String | Kind::Cset | Kind::Number if self.random.percent(30) => {
                self.literal(kind)
            }
            _ => Node::text(kind, self.variable(kind, Context { avoid_locals: false, ..context })),
        }
    }

    pub fn place(&mut self, kind: Kind, context: Context) -> Node {
        if let Some(node) = self.mixed_place(kind, context) {
            return node;
        }
        let chance = if matches!(kind, Kind::Integer | Kind::Any) { 50 } else { 25 };
        let compound = context.depth > 0 && self.random.percent(chance);
        let node = if compound { self.apply(&rules::for_place(kind), kind, context) } else { None };
        node.unwrap_or_else(|| Node::text(kind, self.variable(kind, context)))
    }

    pub fn literal(&mut self, kind: Kind) -> Node {
        Node::text(kind, self.literal_text(kind))
    }

    fn literal_text(&mut self, kind: Kind) -> &'static str {
        let is_object = kind == Kind::Record && self.has_classes && self.random.percent(35);
        self.random.pick(if is_object { classes::LITERALS } else { kind.literals() })
    }

    /// Picks one of a few variables of this kind, and declares it if this is its first use.
    pub fn variable(&mut self, kind: Kind, context: Context) -> String {
        if let Some(member) =
            classes::member(kind).filter(|_| self.has_classes && self.frame.signature.is_some())
            && !(kind == Kind::Record && context.avoid_locals)
            && self.random.percent(35)
        {
            return member.to_owned();
        }
        let parameter = self.frame.parameters.iter().find(|parameter| parameter.kind == kind);
        if let Some(parameter) = parameter
            && !context.avoid_locals
            && self.random.percent(45)
        {
            return parameter.name.clone();
        }
        let number = 1 + self.random.below(if kind == Kind::Integer { 3 } else { 2 });
        let is_local = kind == Kind::CoExpression || !context.avoid_locals && self.random.percent(65);
        let (name, scope) = if is_local {
            (format!("{}{number}", kind.name()), &mut self.frame.locals)
        } else if self.frame.signature.is_some() && self.random.percent(20) {
            (format!("static_{}", kind.name()), &mut self.frame.statics)
        } else {
            (format!("global_{}$", kind.name()), &mut self.globals)
        };
        if scope.iter().all(|variable| variable.name != name) {
            scope.push(Variable { name: name.clone(), kind, initial: self.random.pick(kind.literals()) });
        }
        name
    }

    /// Expands a rule chosen by frequency among those allowed here.
    fn apply(&mut self, tables: &[&[Rule]], kind: Kind, context: Context) -> Option<Node> {
        let rules: Vec<&Rule> = tables.iter().copied().flatten().collect();
        let total: usize = rules.iter().map(|rule| rule.0).sum();
        for _ in 0..200 {
            let mut ticket = self.random.below(total);
            let index = rules
                .iter()
                .position(|rule| ticket.checked_sub(rule.0).map(|rest| ticket = rest).is_none())?;
            let (_, when, template) = *rules[index];
            // Each program goes without some rules, so that the others meet more often than they would by chance.
            let dropped = Random::new(self.seed << 16 | (kind as u64) << 8 | index as u64).percent(25);
            if !dropped && self.allows(when, context) && self.can_fill(template, kind, context) {
                let depth = context.depth.saturating_sub(1);
                return Some(self.expand(template, kind, Context { depth, ..context }));
            }
        }
        None
    }

    fn allows(&self, when: When, context: Context) -> bool {
        // iconx starts a thread for each co-expression, which is slow.
        let tasks =
            matches!(self.flavour, Flavour::CoExpressions | Flavour::Errors) && self.frame.repetitions <= 40;
        match when {
            When::Always => true,
            When::Unstored => !context.stored,
            When::Tasks => tasks,
            When::OuterTasks => tasks && !context.in_create,
            When::Faulty => self.flavour == Flavour::Errors,
            When::Dynamic => self.flavour == Flavour::Dynamic,
            When::Records => !self.has_classes,
            When::Classes => self.has_classes,
            When::Pooled => self.has_classes && names::are_pooled(self.seed),
            When::Made => self.makes_types,
            When::MadeDynamic => self.makes_types && self.flavour == Flavour::Dynamic,
            When::InLoop => context.in_loop,
            When::InProcedure => self.frame.signature.is_some(),
            When::InGenerator => self.frame.signature.as_ref().is_some_and(|signature| signature.suspends),
        }
    }

    pub fn can_repeat(&self, times: usize) -> bool {
        self.frame.repetitions * times <= MOST_REPETITIONS
    }

    pub fn has_room(&self) -> bool {
        self.frame.nodes < NODES_PER_PROCEDURE
    }
}

fn sequence(open: &str, statements: Vec<Node>, close: &str) -> Node {
    let mut parts = vec![Part::Text(open.to_owned())];
    parts.extend(statements.into_iter().flat_map(|node| [Part::Node(node), Part::Text("\n".to_owned())]));
    parts.push(Part::Text(close.to_owned()));
    Node { kind: Kind::Statement, stored: false, parts }
}

#[cfg(test)]
mod tests {
    use super::generate;

    #[test]
    fn a_seed_names_one_program() {
        assert_eq!(generate(7, false).source(), generate(7, false).source());
        assert_ne!(generate(7, false).source(), generate(8, false).source());
    }

    #[test]
    fn plain_programs_leave_the_optimiser_free() {
        for seed in (0..1000).step_by(10) {
            let source = generate(seed, false).source();
            for feature in ["&error", "create", "variable(", "invocable", "&level", "`"] {
                assert!(!source.contains(feature), "seed {seed} has {feature}");
            }
        }
    }

    #[test]
    fn mixed_programs_use_live_and_dormant_features() {
        let sources =
            |has_classes| (2..20_000).step_by(100).map(move |seed| generate(seed, has_classes).source());
        assert!(sources(false).filter(|source| source.contains("if \\awake then")).count() > 150);
        for feature in ["&trace := 9", "&dump", "reveal(", "(\":=\")(", "held[1] :="] {
            assert!(sources(false).any(|source| source.contains(feature)), "{feature}");
        }
        for feature in ["&current", "thread ", "trap(", "keyword("] {
            assert!(sources(true).any(|source| source.contains(feature)), "{feature}");
            assert!(!sources(false).any(|source| source.contains(feature)), "{feature}");
        }
    }

    #[test]
    fn some_programs_have_each_rare_feature() {
        let sources = |has_classes| (0..600).map(move |seed| generate(seed, has_classes).source());
        for feature in ["insert(delete(", "orders(", "variable(map(", "record size("] {
            assert!(sources(false).any(|source| source.contains(feature)), "{feature}");
        }
        for feature in ["method size(", "class size", ").size", "constructor(\"list\""] {
            assert!(sources(true).any(|source| source.contains(feature)), "{feature}");
        }
    }
}
